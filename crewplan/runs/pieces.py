"""A sheet's pieces: on the blocks as they were when it was written, or else on today's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from crewplan.plan.check.fault import clock
from crewplan.runs.laying import Laid, Laying, Misfit, times_in
from crewplan.runs.matching import Match
from crewplan.runs.stated import StatedPiece, StatedTrip
from crewplan.runs.today import Today


def by_times(work: Sequence[StatedTrip | StatedPiece], today: Today) -> tuple[StatedTrip | StatedPiece, ...]:
    """With times for each piece that is given by its first and last trips, as in runcut.txt."""
    return tuple(_timed(item, today) if isinstance(item, StatedPiece) else item for item in work)


def _timed(piece: StatedPiece, today: Today) -> StatedPiece:
    if rows := today.rows_of.get(piece.first_trip):
        trip = today.trips[rows[0]]
        call = piece.from_stop not in ("", trip.from_stop) and today.call_on_the_way(rows[0], piece.from_stop, None)
        piece = replace(piece, block=trip.block or piece.block, start=call[1] if call else trip.start)
    if rows := today.rows_of.get(piece.last_trip):
        trip = today.trips[rows[-1]]
        call = piece.to_stop not in ("", trip.to_stop) and today.call_on_the_way(rows[-1], piece.to_stop, trip.end)
        piece = replace(piece, end=call[1] if call else trip.end)
    return piece


class Pieces:
    def __init__(self, laying: Laying, planned: Sequence[StatedTrip], exact: bool) -> None:
        """With `exact`, a piece also holds the trips that have been added within it since."""
        self._laying, self._exact = laying, exact
        self._of_line: dict[int | None, list[StatedTrip]] = defaultdict(list)
        self._of_block: dict[str, list[StatedTrip]] = defaultdict(list)
        for trip in planned:
            self._of_line[trip.line].append(trip)
        for trip in sorted({replace(trip, line=None): trip for trip in planned}.values(), key=_times):
            self._of_block[trip.block].append(trip)

    def laid(self, piece: StatedPiece) -> Laid:
        laying = self._laying
        named = [StatedTrip(trip, line=piece.line) for trip in (piece.first_trip, piece.last_trip) if trip]
        if unknown := [trip for trip in named if trip.trip_id not in laying.today.rows_of]:
            return Laid([], laying.trip(unknown[0]).misfits)
        own = self._as_planned(piece, [trip for trip in self._of_line[piece.line] if trip.block == piece.block])
        if own.tasks and not own.misfits and laying.span(own.tasks) == (piece.start, piece.end):
            return own
        planned = self._of_block.get(piece.block, [])
        if not planned or (self._is_as_planned(piece.block, planned) and not self._added(own.tasks)):
            return laying.piece(piece)
        start, end = times_in(piece, _times(planned[0])[0], max(_times(trip)[1] for trip in planned))
        laid = self._as_planned(piece, [trip for trip in planned if 2 * start <= sum(_times(trip)) <= 2 * end])
        for time in (start, end):
            for trip in (trip for trip in planned if _times(trip)[0] + 60 <= time <= _times(trip)[1] - 60):
                ends = " to ".join(map(clock, _times(trip)))
                laid.misfits.append(
                    Misfit(piece.line, f"{clock(time)} is in the middle of trip {trip.trip_id} ({ends})")
                )
        return laid if laid.planned or laid.misfits else laying.piece(piece)

    def _as_planned(self, piece: StatedPiece, trips: list[StatedTrip]) -> Laid:
        each = [self._laying.trip(trip) for trip in trips]
        tasks = [task for laid in each for task in laid.tasks]
        misfits = [misfit._replace(line=piece.line, gone=True) for laid in each for misfit in laid.misfits]
        return Laid([*tasks, *(self._added(tasks) if self._exact else ())], misfits, trips)

    def _is_as_planned(self, block: str, planned: list[StatedTrip]) -> bool:
        laying = self._laying
        matches = (laying.matches.get(trip) for trip in planned)
        return all(m and not m.shift and laying.blocks[laying.of_trip[m.row][0]] == block for m in matches)

    def _added(self, tasks: list[int]) -> list[int]:
        """The trips that one block now runs among these tasks, and that no row lists."""
        laying = self._laying
        if not tasks or len({laying.blocks[task] for task in tasks}) > 1 or not laying.blocks[tasks[0]]:
            return []
        block = laying.of_block[laying.blocks[tasks[0]]]
        within = block[min(map(block.index, tasks)) : max(map(block.index, tasks))]
        return [task for task in within if (leg := laying.trip_legs[task]) and leg.trip not in laying.stated_rows]

    def shown(self, item: StatedTrip | StatedPiece, laid: Laid) -> Iterator[tuple[StatedTrip, Match | None]]:
        """The trips that a trip or piece stood for, each with what it is today."""
        laying = self._laying
        if (trips := [item] if isinstance(item, StatedTrip) else laid.planned) is not None:
            yield from ((trip, laying.matches.get(trip)) for trip in trips)
            return
        legs = [(leg, laying.blocks[task]) for task in laid.tasks if (leg := laying.trip_legs[task])]
        for (row, block), group in groupby(legs, lambda pair: (pair[0].trip or 0, pair[1])):
            parts = [leg for leg, _ in group]
            yield StatedTrip(laying.today.trips[row].trip_id, parts[0].start, parts[-1].end, block=block), Match(row, 0)


def _times(trip: StatedTrip) -> tuple[int, int]:
    return trip.start or 0, trip.end or 0
