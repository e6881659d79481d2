"""Which of today's trips each stated trip is: by its id, or by its route, stops and times where ids have changed."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from crewplan.runs.stated import StatedTrip
from crewplan.runs.today import Today
from crewplan.tabular.clock import DAY

NEAR = 20 * 60
"""A trip that has moved further is known only by its id."""
STABLE_SHARE = 0.9
"""Ids are trusted if this share of the trips that have not moved keep theirs."""
_FEATURES = ("route", "from_stop", "to_stop")


class Match(NamedTuple):
    row: int
    shift: int
    """How much later it runs today."""


@dataclass
class _Departure:
    """The parts of one trip."""

    whole: StatedTrip
    parts: list[StatedTrip]


def match_trips(stated: Iterable[StatedTrip], today: Today) -> dict[StatedTrip, Match]:
    """Those that no longer run are left out."""
    departures, matcher = list(_departures(stated)), _Matcher(today)
    rows = matcher.rows([departure.whole for departure in departures])
    matches: dict[StatedTrip, Match] = {}
    for at, row in rows.items():
        whole, trip = departures[at].whole, today.trips[row]
        is_part = whole.joins or (not whole.route and _lies_within(whole, trip.start, trip.end))
        shift = 0 if whole.start is None or is_part else trip.start - whole.start
        matches |= dict.fromkeys(departures[at].parts, Match(row, shift))
    return matches


def _lies_within(stated: StatedTrip, start: int, end: int) -> bool:
    return stated.start is not None and stated.end is not None and start <= stated.start <= stated.end <= end


def _departures(stated: Iterable[StatedTrip]) -> Iterator[_Departure]:
    by_id = defaultdict(list)
    for trip in dict.fromkeys(stated):
        by_id[trip.trip_id].append(trip)
    for parts in by_id.values():
        begun: dict[tuple[object, ...], _Departure] = {}
        ending: dict[int | None, _Departure] = {}
        for part in sorted(parts, key=lambda part: (part.start is not None, part.start or 0, part.joins)):
            if part.joins and (departure := ending.pop(part.start, None)):
                departure.whole = replace(departure.whole, end=part.end, to_stop=part.to_stop, leaves=part.leaves)
            else:
                departure = begun.setdefault((part.start, part.from_stop, part.to_stop), _Departure(part, []))
            departure.parts.append(part)
            ending[part.end] = departure
        yield from begun.values()


class _Matcher:
    def __init__(self, today: Today) -> None:
        self._today = today
        self._order = sorted(range(len(today.trips)), key=lambda row: today.trips[row].start)
        self._starts = [today.trips[row].start for row in self._order]
        stops = {*today.stop_names} or {stop for trip in today.trips for stop in (trip.from_stop, trip.to_stop)}
        self._known = {"route": {trip.route for trip in today.trips}, "from_stop": stops, "to_stop": stops}

    def rows(self, stated: list[StatedTrip]) -> dict[int, int]:
        """Surest first: the same in all; the same but for the id; and last those that have moved."""
        rows = {at: row for at, trip in enumerate(stated) if (row := self._unchanged(trip)) is not None}
        same_ids = len(rows)
        self._assign(stated, rows, 0, trust_ids=False)
        self._assign(stated, rows, NEAR, trust_ids=same_ids >= STABLE_SHARE * len(rows))
        return rows

    def _unchanged(self, stated: StatedTrip) -> int | None:
        rows = self._today.rows_of.get(stated.trip_id, ())
        for row in rows:
            trip = self._today.trips[row]
            on_time = stated.start is not None and (stated.start - trip.start) % DAY == 0
            is_part = len(rows) == 1 and (stated.start is None or _lies_within(stated, trip.start, trip.end))
            features = ("route", "from_stop") if on_time else ("route",)
            if (on_time or (is_part and (stated.joins or not stated.route))) and not self._compare(
                stated, row, features
            )[1]:
                return row
        return None

    def _assign(self, stated: list[StatedTrip], rows: dict[int, int], reach: int, *, trust_ids: bool) -> None:
        taken = set(rows.values())
        pairs = (
            (rank, at, row)
            for at, trip in enumerate(stated)
            if at not in rows and trip.start is not None
            for row in self._candidates(trip, trip.start, reach)
            if row not in taken and (rank := self._rank(trip, trip.start, row, reach, trust_ids))
        )
        for _, at, row in sorted(pairs):
            if at not in rows and row not in taken:
                rows[at] = row
                taken.add(row)

    def _candidates(self, stated: StatedTrip, start: int, reach: int) -> set[int]:
        near = self._order[bisect_left(self._starts, start - reach) : bisect_right(self._starts, start + reach)]
        return {*near, *(self._today.rows_of.get(stated.trip_id, ()) if reach else ())}

    def _rank(self, stated: StatedTrip, start: int, row: int, reach: int, trust_ids: bool) -> tuple[int, ...] | None:
        """Lower is likelier. None if it is another trip."""
        trip = self._today.trips[row]
        agree, differ = self._compare(stated, row, _FEATURES)
        moved, same_id = abs(trip.start - start), stated.trip_id == trip.trip_id
        same_times = not moved and stated.end == trip.end
        by_id = (
            same_id and trust_ids and differ <= agree and (moved <= NEAR or len(self._today.rows_of[trip.trip_id]) == 1)
        )
        alike = not differ and moved <= reach and (agree or same_times or same_id)
        if not (by_id or alike or (reach and same_times and differ == 1 and agree)):
            return None
        return not by_id, differ, moved, stated.block != trip.block, abs(trip.end - (stated.end or trip.end))

    def _compare(self, stated: StatedTrip, row: int, features: Iterable[str]) -> tuple[int, int]:
        """How many features agree, and how many differ. An id that today's feed lacks tells nothing."""
        cut = {"from_stop": stated.joins, "to_stop": stated.leaves}
        pairs = (
            (value, getattr(self._today.trips[row], name))
            for name in features
            if not cut.get(name) and (value := getattr(stated, name)) and value in self._known[name]
        )
        same = [earlier == now for earlier, now in pairs]
        return sum(same), len(same) - sum(same)
