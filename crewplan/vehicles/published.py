"""The feed's own blocks, mended where no one bus can run them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from crewplan.common.notices import Notices
from crewplan.vehicles.linking import Linking
from crewplan.vehicles.trips import Chain, chains_of, clock, successors_of

MOST_SPLIT_PARTS = 3
"""A block id that needs more buses than this says nothing about the order of its trips."""
NOTABLE_SHORTFALL = 5 * 60


@dataclass(frozen=True)
class PublishedBlocks:
    table: pd.DataFrame
    """`ServiceDay.trips`."""
    linking: Linking
    notices: Notices
    build: Callable[[Chain], list[Chain]]
    """Chains some trips among themselves."""

    def parts(self) -> list[Chain]:
        """The chains of the trips that have a block id. Each agency's blocks are its own."""
        published: dict[str, dict[str, Chain]] = defaultdict(lambda: defaultdict(list))
        for trip, (block, agency) in enumerate(
            zip(self.table.block_id.tolist(), self.table.agency_id.tolist(), strict=True)
        ):
            if block:
                published[block][agency].append(trip)
        shared = [
            f"block {block}: {' and '.join(agencies)}" for block, agencies in published.items() if len(agencies) > 1
        ]
        self.notices.warn("block_of_two_agencies", "Block ids of several agencies, each taken as its own bus", shared)
        by_frequency = self.table.by_frequency.to_numpy()
        return [
            part
            for block, agencies in published.items()
            for trips in agencies.values()
            for part in (self._frequency_parts if by_frequency[trips].any() else self._parts)(block, trips)
        ]

    def warn_of_tight_runs(self, chains: dict[str, Chain]) -> None:
        """Of the connections in these blocks, by id, that the feed dictates."""
        linking = self.linking
        links = [(block, a, b) for block, chain in chains.items() for a, b in pairwise(chain)]
        before, after = np.array([link[1:] for link in links], np.int64).reshape(-1, 2).T
        standing, running, recovery = (
            linking.standing(before, after),
            linking.running(before, after),
            linking.recovery[before],
        )
        self.notices.warn(
            "tight_empty_run",
            "Published blocks that leave less time for an empty run than it seems to need; the timetable is trusted",
            [
                f"block {links[i][0]}: {(standing[i] + running[i]) // 60} min instead of {running[i] // 60} "
                f"after {self._describe(links[i][1])}"
                for i in np.flatnonzero(-standing > NOTABLE_SHORTFALL)
            ],
        )
        self.notices.warn(
            "short_recovery",
            'Published blocks are kept with less recovery than the rules ask; vehicles.blocks = "built" would keep it',
            [
                f"block {links[i][0]}: {max(standing[i], 0) / 60:.3g} min instead of {recovery[i] / 60:.3g} "
                f"after {self._describe(links[i][1])}"
                for i in np.flatnonzero((np.maximum(standing, 0) < recovery) & (linking.linked[before] != after))
            ],
        )

    def _parts(self, block: str, trips: Chain) -> list[Chain]:
        overlaps = [(a, b) for a, b in pairwise(trips) if self._gap(a, b) < 0]
        self.notices.repair(
            "overlapping_block",
            "Split blocks in which trips overlap",
            [f"block {block}: {self._describe(a)} and {self._describe(b)}" for a, b in overlaps],
        )
        if self._has_bus(block, trips) and not overlaps:
            return [trips]
        return self._split(trips) or self.build(trips)

    def _frequency_parts(self, block: str, trips: Chain) -> list[Chain]:
        """Every departure inherits its template's block id, so here the id is not trusted over the travel times."""
        if self._has_bus(block, trips) and (self.linking.standing(trips[:-1], trips[1:]) >= 0).all():
            return [trips]
        parts = self.build(trips)
        self.notices.repair(
            "frequency_block",
            "Shared out frequency-based departures that one bus cannot run",
            [f"block {block}: {len(trips)} departures on {len(parts)} buses"],
        )
        return parts

    def _has_bus(self, block: str, trips: Chain) -> bool:
        if len(self.linking.pools_of(trips)):
            return True
        case = f"block {block}: routes {', '.join(sorted(set(self.table.route_id.iloc[trips])))}"
        if len({self.linking.pools[pool].mode for pool in self.linking.allowed[trips].argmax(axis=1)}) > 1:
            self.notices.repair("block_of_two_modes", "Split blocks whose routes are of different modes", [case])
        else:
            who = "depot and type of bus" if self.linking.rules.fleet else "depot"
            self.notices.repair("block_of_two_depots", f"Split blocks whose routes no one {who} may work", [case])
        return False

    def _split(self, trips: Chain) -> list[Chain] | None:
        """Keep as much of the published order as can be run; None if that takes too many buses."""
        linking, parts = self.linking, [[trips[0]]]
        for before, trip in pairwise(trips):
            able = [
                (linking.running(part[-1], trip), index)
                for index, part in enumerate(parts)
                if len(linking.pools_of([*part, trip]))
                and (self._gap(before, trip) if part[-1] == before else linking.standing(part[-1], trip)) >= 0
            ]
            if able:
                parts[min(able)[1]].append(trip)
            elif len(parts) == MOST_SPLIT_PARTS:
                return None
            else:
                parts.append([trip])
        return parts

    def _gap(self, a: int, b: int) -> int:
        return int(self.linking.trips.start[b] - self.linking.trips.end[a])

    def _describe(self, trip: int) -> str:
        times = self.linking.trips
        return f"trip {self.table.trip_id.iat[trip]} ({clock(times.start[trip])}-{clock(times.end[trip])})"


def with_links(parts: list[Chain], linking: Linking) -> tuple[list[Chain], list[tuple[int, int]]]:
    """Every trip in a chain, with the feed's links in force; and the links that overruled these parts.

    What a link cuts off is joined on again where a bus can run it.
    """
    count = len(linking.trips)
    after = successors_of(parts, count).tolist()
    before = {b: a for a, b in enumerate(after) if b >= 0}
    overruling = []
    for a, b in enumerate(linking.linked.tolist()):
        if b < 0 or after[a] == b:
            continue
        cut_off, left_behind = after[a], before.get(b, -1)
        if max(cut_off, left_behind) >= 0:
            overruling.append((a, b))
        before.pop(cut_off, None)
        if left_behind >= 0:
            after[left_behind] = -1
        after[a], before[b] = b, a
        if max(cut_off, left_behind) >= 0:
            tail = left_behind if left_behind >= 0 else _end_from(b, after.__getitem__)
            head = cut_off if cut_off >= 0 else _end_from(a, lambda trip: before.get(trip, -1))
            if linking.directly(tail, head) and len(linking.pools_of([tail, head])):
                after[tail], before[head] = head, tail
    return chains_of(np.array(after)), overruling


def _end_from(trip: int, step: Callable[[int], int]) -> int:
    while step(trip) >= 0:
        trip = step(trip)
    return trip
