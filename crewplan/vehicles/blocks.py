"""Puts each trip of a day on a bus: in its published block where that can be run, else in a built one."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.common.notices import Notices
from crewplan.rules.units import seconds
from crewplan.rules.vehicles import VehicleRules
from crewplan.vehicles.chaining import Chaining, chain_trips
from crewplan.vehicles.trips import Trips, clock

if TYPE_CHECKING:
    from crewplan.common.deadline import Deadline

MOST_SPLIT_PARTS = 3
"""A block id that needs more buses than this says nothing about the order of its trips."""
NOTABLE_SHORTFALL = 5 * 60
SHARE_OF_TIME_LEFT = 0.25


@dataclass(frozen=True)
class Block:
    id: str
    trips: list[int]
    built: bool


@dataclass
class BlockMaker:
    table: pd.DataFrame
    """`ServiceDay.trips`."""
    trips: Trips
    empty: NDArray[np.int32]
    depots: list[frozenset[int]]
    """For each trip, the places of the depots that may work it."""
    rules: VehicleRules
    notices: Notices
    deadline: "Deadline | None"
    exact: bool = field(default=True, init=False)
    """Whether it is proven that no fewer built blocks would do."""

    def make(self) -> list[Block]:
        ids = self.table.block_id.tolist()
        published: dict[str, list[int]] = defaultdict(list)
        for trip, block in enumerate(ids):
            published[block if self.rules.blocks == "published" else ""].append(trip)
        loose = published.pop("", [])
        taken, blocks = set(ids), []
        by_frequency = set(self.table.block_id[self.table.by_frequency])
        for block, trips in published.items():
            parts = self._frequency_parts(block, trips) if block in by_frequency else self._parts(block, trips)
            blocks.append(Block(block, parts[0], built=False))
            names = unused_ids(f"{block}-", 2, taken)
            blocks += [Block(next(names), part, built=False) for part in parts[1:]]
        self._warn_of_tight_runs(blocks)
        names = unused_ids("B", 1, taken)
        return blocks + [Block(next(names), chain, built=True) for chain in self._build(loose)]

    def _parts(self, block: str, trips: list[int]) -> list[list[int]]:
        overlaps = [(a, b) for a, b in pairwise(trips) if self._gap(a, b) < 0]
        self.notices.repair(
            "overlapping_block",
            "Split blocks in which trips overlap",
            [f"block {block}: {self._describe(a)} and {self._describe(b)}" for a, b in overlaps],
        )
        if self._has_depot(block, trips) and not overlaps:
            return [trips]
        return self._split(trips) or self._build(trips)

    def _frequency_parts(self, block: str, trips: list[int]) -> list[list[int]]:
        """Every departure inherits its template's block id, so here the id is not trusted over the travel times."""
        if self._has_depot(block, trips) and all(self._shortfall(a, b) <= 0 for a, b in pairwise(trips)):
            return [trips]
        parts = self._build(trips)
        self.notices.repair(
            "frequency_block",
            "Shared out frequency-based departures that one bus cannot run",
            [f"block {block}: {len(trips)} departures on {len(parts)} buses"],
        )
        return parts

    def _has_depot(self, block: str, trips: list[int]) -> bool:
        if frozenset.intersection(*(self.depots[trip] for trip in trips)):
            return True
        routes = ", ".join(sorted(set(self.table.route_id.iloc[trips])))
        message = "Split blocks whose routes no one depot may work"
        self.notices.repair("block_of_two_depots", message, [f"block {block}: routes {routes}"])
        return False

    def _split(self, trips: list[int]) -> list[list[int]] | None:
        """Keep as much of the published order as can be run; None if that takes too many buses."""
        parts, homes = [[trips[0]]], [self.depots[trips[0]]]
        for before, trip in pairwise(trips):
            able = [
                (self._running(part[-1], trip), index)
                for index, part in enumerate(parts)
                if homes[index] & self.depots[trip]
                and (self._gap(before, trip) >= 0 if part[-1] == before else self._shortfall(part[-1], trip) <= 0)
            ]
            if able:
                _, index = min(able)
                parts[index].append(trip)
                homes[index] &= self.depots[trip]
            elif len(parts) == MOST_SPLIT_PARTS:
                return None
            else:
                parts.append([trip])
                homes.append(self.depots[trip])
        return parts

    def _build(self, trips: list[int]) -> list[list[int]]:
        """Chain the trips depot by depot, starting with the one that may work the most of them."""
        built = []
        while trips:
            workable = Counter(depot for trip in trips for depot in self.depots[trip])
            depot = min(workable, key=lambda depot: (-workable[depot], depot))
            built += self._chain([trip for trip in trips if depot in self.depots[trip]])
            trips = [trip for trip in trips if depot not in self.depots[trip]]
            self.exact &= not trips
        return sorted(built)

    def _chain(self, rows: list[int]) -> list[list[int]]:
        homes = sorted(frozenset.union(*{self.depots[trip] for trip in rows}))
        problem = Chaining(
            self.trips.take(np.array(rows)),
            self.empty,
            seconds(self.rules.min_layover),
            pull_out=self.empty[homes].min(axis=0).astype(np.int64),
            pull_in=self.empty[:, homes].min(axis=1).astype(np.int64),
        )
        chains, method = chain_trips(problem, SHARE_OF_TIME_LEFT * self.deadline.remaining if self.deadline else np.inf)
        self.exact &= method == "exact"
        if method == "quick":
            self.notices.warn(
                "quick_blocks",
                "Time was short, so blocks were built by a quick method that may use more buses. "
                "A longer --time-limit avoids this.",
            )
        return [[rows[trip] for trip in chain] for chain in chains]

    def _warn_of_tight_runs(self, blocks: list[Block]) -> None:
        self.notices.warn(
            "tight_empty_run",
            "Published blocks that leave less time for an empty run than it seems to need; the timetable is trusted",
            [
                f"block {block.id}: {self._gap(a, b) // 60} min instead of {self._running(a, b) // 60} "
                f"after {self._describe(a)}"
                for block in blocks
                for a, b in pairwise(block.trips)
                if self._shortfall(a, b) > NOTABLE_SHORTFALL
            ],
        )

    def _gap(self, a: int, b: int) -> int:
        return int(self.trips.start[b] - self.trips.end[a])

    def _running(self, a: int, b: int) -> int:
        return int(self.empty[self.trips.destination[a], self.trips.origin[b]])

    def _shortfall(self, a: int, b: int) -> int:
        return self._running(a, b) - self._gap(a, b)

    def _describe(self, trip: int) -> str:
        return f"trip {self.table.trip_id.iat[trip]} ({clock(self.trips.start[trip])}-{clock(self.trips.end[trip])})"


def unused_ids(prefix: str, first: int, taken: set[str]) -> Iterator[str]:
    """Numbered ids that are not taken; each is marked as taken when it is drawn."""
    for number in count(first):
        if (candidate := f"{prefix}{number}") not in taken:
            taken.add(candidate)
            yield candidate
