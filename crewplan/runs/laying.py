"""Lays stated trips and pieces on a network's tasks, and words what does not fit."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from crewplan.network import Leg, Network
from crewplan.network.names import folded, suggestion
from crewplan.plan.check.fault import clock
from crewplan.runs.matching import Match
from crewplan.runs.sheet.cells import to_id
from crewplan.runs.stated import StatedPiece, StatedTrip
from crewplan.runs.today import Today
from crewplan.tabular.clock import DAY

ROUNDING = 59
"""People leave out the seconds."""
LONGEST_PULL = 90 * 60
"""A piece may reach this far beyond its block's trips, since the real empty runs need not be the estimated ones."""


class Misfit(NamedTuple):
    line: int | None
    text: str
    grave: bool = True
    """The run is not as it was stated."""
    gone: bool = False
    """It is no slip: the timetable has changed."""


@dataclass
class Laid:
    tasks: list[int] = field(default_factory=list)
    misfits: list[Misfit] = field(default_factory=list)
    planned: list[StatedTrip] | None = None
    """For a piece, its earlier trips, where they are known."""


class Laying:
    def __init__(self, network: Network, today: Today, matches: Mapping[StatedTrip, Match]) -> None:
        self.network, self.today, self.matches = network, today, matches
        self.blocks: list[str] = network.tasks["block"].tolist()
        self.trip_legs: list[Leg | None] = [next((x for x in legs if x.kind == "trip"), None) for legs in network.legs]
        self.of_trip: dict[int | None, list[int]] = defaultdict(list)
        self.of_block: dict[str, list[int]] = defaultdict(list)
        for task in sorted(range(len(self.blocks)), key=self.core):
            leg = self.trip_legs[task]
            self.of_trip[leg.trip if leg else None].append(task)
            self.of_block[self.blocks[task]].append(task)
        self.of_block.pop("", None)
        self.stated_rows = {match.row for match in matches.values()}

    def core(self, task: int) -> tuple[int, int]:
        """The times of its trip, or of all of it if it has none."""
        leg = self.trip_legs[task]
        return (leg.start, leg.end) if leg else self.span([task])

    def span(self, tasks: Sequence[int]) -> tuple[int, int]:
        return min(self.network.legs[t][0].start for t in tasks), max(self.network.legs[t][-1].end for t in tasks)

    def name(self, task: int) -> str:
        leg = self.trip_legs[task]
        trip = None if leg is None or leg.trip is None else self.today.trips[leg.trip]
        return f"{self.today.noun} {trip.trip_id}" if trip else "an empty run"

    def trip(self, stated: StatedTrip) -> Laid:
        if (match := self.matches.get(stated)) is None:
            return Laid([], [Misfit(stated.line, self._no_such_trip(stated), gone=bool(stated.route))])
        tasks, trip = self.of_trip[match.row], self.today.trips[match.row]
        start, end = self.today.part_of(match.row, stated, match.shift)
        chosen = [task for task in tasks if 2 * start <= sum(self.core(task)) <= 2 * end]
        joints = [time for task in tasks for time in self.core(task)]
        cuts = [time for time in (start, end) if trip.start < time < trip.end and not _meets(time, joints)]
        return Laid(chosen, [Misfit(stated.line, self._mid_trip(time, tasks, "the relief")) for time in cuts[:1]])

    def _no_such_trip(self, stated: StatedTrip) -> str:
        today, name = self.today, f"{self.today.noun} {stated.trip_id}".strip()
        if not (starts := [today.trips[row].start for row in today.rows_of.get(stated.trip_id, ())]):
            if stated.route or stated.from_stop:
                return f"{name} at {clock(stated.start or 0)} no longer runs"
            return f"there is no {name} {today.when}.{suggestion(stated.trip_id, today.rows_of)}".removesuffix(".")
        if stated.start is None:
            return f"{name} leaves {len(starts)} times, so its row needs a start, such as {clock(starts[0])}"
        nearest = min(starts, key=lambda start: abs(start - (stated.start or 0)))
        return f"{name} at {clock(stated.start)} no longer runs; the nearest of that id leaves at {clock(nearest)}"

    def block_named(self, name: str) -> str | None:
        """Spreadsheets drop leading zeros, and people letter case."""
        if name in self.of_block:
            return name
        alike = [block for block in self.of_block if _plain(block) == _plain(name)]
        return alike[0] if len(alike) == 1 else None

    def piece(self, piece: StatedPiece) -> Laid:
        if (block := self.block_named(piece.block)) is None:
            return Laid([], [Misfit(piece.line, self._no_such_block(piece))])
        tasks = self.of_block[block]
        start, end = times_in(piece, *self.span(tasks))
        chosen = [task for task in tasks if 2 * start <= sum(self.core(task)) <= 2 * end]
        misfits = [*self._edge(piece, block, start, "start"), *self._edge(piece, block, end, "end")]
        if not chosen and not any(misfit.grave for misfit in misfits):
            first, last = map(clock, self.span(tasks))
            text = f"block {block} has no {self.today.noun} from {clock(start)} to {clock(end)}"
            misfits = [Misfit(piece.line, f"{text}; it runs from {first} to {last}")]
        return Laid(chosen, misfits)

    def _no_such_block(self, piece: StatedPiece) -> str:
        hint = suggestion(piece.block, self.of_block)
        if piece.start is not None and piece.end is not None:
            fitting = (
                block
                for block, tasks in self.of_block.items()
                if all(_meets(time, self._ends(tasks)) for time in (piece.start, piece.end))
            )
            likely = list(fitting)
            hint = suggestion(piece.block, likely) or hint
            hint = hint or (f' Block "{likely[0]}" has work with these times.' if likely else "")
        known = f" The blocks include {', '.join(list(self.of_block)[:5])}." if self.of_block else ""
        rest = hint or known or " There are no blocks, so give each row a trip_id."
        return f'there is no block "{piece.block}" {self.today.when}.{rest}'.removesuffix(".")

    def _ends(self, tasks: Iterable[int]) -> list[int]:
        return [time for task in tasks for leg in self.network.legs[task] for time in (leg.start, leg.end)]

    def _edge(self, piece: StatedPiece, block: str, time: int, side: str) -> list[Misfit]:
        tasks, what = self.of_block[block], f"the {side} of the piece"
        first, last = self.core(tasks[0])[0], max(self.core(task)[1] for task in tasks)
        is_pull = first - LONGEST_PULL <= time <= first if side == "start" else last <= time <= last + LONGEST_PULL
        if is_pull or _meets(time, self._ends(tasks)):
            return []
        if any(self.trip_legs[task] and self.core(task)[0] < time < self.core(task)[1] for task in tasks):
            return [Misfit(piece.line, self._mid_trip(time, tasks, what))]
        nearest = min((self.core(task)[side == "end"] for task in tasks), key=lambda edge: abs(edge - time))
        text = f"no {self.today.noun} of block {block} {side}s at {clock(time)}; the nearest does at {clock(nearest)}"
        return [Misfit(piece.line, text, grave=False)]

    def _mid_trip(self, time: int, tasks: Sequence[int], what: str) -> str:
        task = next(task for task in tasks if self.core(task)[0] < time < self.core(task)[1])
        start, end = self.core(task)
        nearest, other = (start, end) if time - start < end - time else (end, start)
        text = f"{what} at {clock(time)} is in the middle of {self.name(task)}; "
        text += f"the nearest time at which drivers can change is {clock(nearest)}, and the next nearest {clock(other)}"
        leg = self.trip_legs[task]
        call = self.today.call_on_the_way(leg.trip, "", time) if leg and leg.trip is not None else None
        if call and _meets(time, [call[1]]):
            text += f'. To change at stop "{call[0]}", add it to reliefs.mid_trip_stops'
        return text

    def empty_runs(self, piece: StatedPiece) -> list[int]:
        """The tasks without a trip that it overlaps."""
        tasks = (task for task in self.of_block.get(piece.block, ()) if self.trip_legs[task] is None)
        return [t for t in tasks if self.core(t)[0] < (piece.end or 0) and (piece.start or 0) < self.core(t)[1]]

    def goes_with(self, task: int) -> int | None:
        """The task of the trip that an empty run leads to from a depot, or else of the one that it follows."""
        block = self.of_block.get(self.blocks[task], [task])
        at = block.index(task)
        before, after = ([other for other in side if self.trip_legs[other]] for side in (block[:at], block[at:]))
        pulls_out = any(depot.place == self.network.legs[task][0].origin for depot in self.network.depots)
        return after[0] if after and (pulls_out or not before) else before[-1] if before else None


def times_in(piece: StatedPiece, first: int, last: int) -> tuple[int, int]:
    """A piece's times on a block that runs from `first` to `last`. A clock that starts again at 00:00 is carried on."""
    start, end = piece.start, piece.end
    if start is None or end is None:
        start, end = (time + DAY if time is not None and time + DAY <= last else time for time in (start, end))
        return first if start is None else start, last if end is None else end
    end += DAY * (start - end > DAY // 2)
    days = max((0, DAY, -DAY), key=lambda day: max(min(end + day, last) - max(start + day, first), 0))
    return start + days, end + days


def _meets(time: int, times: Iterable[int]) -> bool:
    return any(time == other or (time % 60 == 0 and abs(time - other) <= ROUNDING) for other in times)


def _plain(block: str) -> str:
    with suppress(ValueError):
        block = to_id(block)
    return folded(block).replace(" ", "").lstrip("0")
