"""Which part of which departure a run's event works."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from crewplan.ingest.values import ServiceDay
from crewplan.plan.check.coverage import Call, rows_of
from crewplan.runs.tods.package import Step

TOLERANCE = 10 * 60
"""An event that falls this much short of its trip still works all of it."""


class TripFinder:
    def __init__(self, day: ServiceDay, running: pd.DataFrame, built: Mapping[int, str]) -> None:
        """`running` are all the feed's trips of the date. `built` are blocks for rows of `day.trips` that have none."""
        self._trips = {row["trip_id"]: row for row in day.trips.drop_duplicates("trip_id").to_dict("records")}
        self._departures = set(rows_of(day.trips, "trip_id", "start"))
        self._calls: dict[str, list[Call]] = defaultdict(list)
        self._timed: set[tuple[str, int]] = set()
        self._frequent_at: dict[str, list[tuple[str, int]]] = defaultdict(list)
        self._blocks: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for number, row in enumerate(day.trips.to_dict("records")):
            self._blocks[built.get(number, row["block_id"])].append(row)
        others = running[~running["trip_id"].isin(self._trips)].to_dict("records")
        self.others = {row["trip_id"]: row for row in others}
        """Trips that run but are not audited: empty runs, and those of other routes."""
        for row in filter(_has_times, others):
            self._blocks[row["block_id"]].append(row)
        self._taken: set[tuple[str, int, int]] = set()
        columns = ("trip_id", "timepoint", "stop_id", "stop_sequence", "arrival", "departure")
        for trip, timepoint, *call in rows_of(day.calls, *columns):
            if trip in self._trips:
                if timepoint:
                    self._timed.add((trip, call[1]))
                if self._trips[trip]["by_frequency"]:
                    self._frequent_at[call[0]].append((trip, len(self._calls[trip])))
                self._calls[trip].append(Call(*call))

    def times_of_other(self, step: Step) -> tuple[int, int]:
        """An event that works one of `others` from or to its terminal lasts at least as long as the timetable says."""
        if not _has_times(row := self.others[step.trip]):
            return step.start, step.end
        from_first = step.origin == row["from_stop"] and not step.joins_mid_trip
        to_last = step.destination == row["to_stop"] and not step.leaves_mid_trip
        return (
            min(step.start, row["start"]) if from_first else step.start,
            max(step.end, row["end"]) if to_last else step.end,
        )

    def fields_of(self, step: Step) -> dict[str, Any] | None:
        """Those of its `Event`, or None if it works none of the day's trips.

        A departure of a frequency-based trip has no id of its own, so it is known by its stops and times.
        """
        if step.trip in self._trips and not self._trips[step.trip]["by_frequency"]:
            return self._fields(step, step.trip, self._trips[step.trip]["start"], *self._ends(step))
        matches = sorted(self._frequent_matches(step), key=lambda match: (match[:3] in self._taken, match[2]))
        if not matches:
            return None
        self._taken.add(matches[0][:3])
        return self._fields(step, *matches[0])

    def within(self, piece: Step) -> Iterator[Step]:
        """A step for each trip that the block of this one runs in its time, or for the part up to its stops."""
        for row in sorted(self._blocks.get(piece.block, ()), key=lambda row: (row["start"], row["end"])):
            trip, start, end = row["trip_id"], row["start"], row["end"]
            if not ((piece.start < end and start < piece.end) or piece.start <= start <= end <= piece.end):
                continue
            joins = start < piece.start and self._passes(row, piece.origin, piece.start)
            leaves = piece.end < end and self._passes(row, piece.destination, piece.end)
            is_whole = (joins or piece.start <= start + TOLERANCE) and (leaves or end - TOLERANCE <= piece.end)
            if is_whole and (joins or leaves or piece.start <= (start + end) / 2 <= piece.end):
                yield piece._replace(
                    trip=trip,
                    origin=piece.origin if joins else row["from_stop"],
                    destination=piece.destination if leaves else row["to_stop"],
                    start=piece.start if joins else start,
                    end=piece.end if leaves else end,
                    joins_mid_trip=joins,
                    leaves_mid_trip=leaves,
                )

    def _passes(self, row: dict[str, Any], stop: str, time: int) -> bool:
        trip, start = row["trip_id"], row["start"]
        return any(c.stop == stop and abs(start + c.arrival - time) <= TOLERANCE for c in self._calls[trip][1:-1])

    def _ends(self, step: Step) -> tuple[int, int]:
        calls, start = self._calls[step.trip], self._trips[step.trip]["start"]

        def position(stop: str, time: int, mid_trip: bool, usual: int) -> int:
            there = [at for at, call in enumerate(calls) if call.stop == stop]
            if not there or (usual in there and not mid_trip):
                return usual
            return min(there, key=lambda at: abs(start + calls[at].arrival - time))

        first = position(step.origin, step.start, step.joins_mid_trip, 0)
        return first, position(step.destination, step.end, step.leaves_mid_trip, len(calls) - 1)

    def _frequent_matches(self, step: Step) -> Iterator[tuple[str, int, int, int]]:
        for trip, first in self._frequent_at.get(step.origin, ()):
            calls = self._calls[trip]
            for start in sorted({step.start - calls[first].departure, step.start - calls[first].arrival}):
                if (trip, start) in self._departures and (step.trip == trip or step.trip not in self._trips):
                    yield from (
                        (trip, start, first, last)
                        for last, call in enumerate(calls)
                        if last > first and call.stop == step.destination
                        if call.arrival <= step.end - start <= call.departure
                    )

    def _fields(self, step: Step, trip: str, start: int, first: int, last: int) -> dict[str, Any]:
        row, calls = self._trips[trip], self._calls[trip]
        joins, leaves = first > 0, last < len(calls) - 1
        starts = (calls[first].arrival, calls[first].departure) if joins else (0,)
        ends = (calls[last].arrival, calls[last].departure) if leaves else (row["end"] - row["start"],)
        times = _scheduled(step.start, start, starts, -1), _scheduled(step.end, start, ends, 1)
        if times[0] > times[1]:
            times = step.start, step.end
        return {
            "trip_id": trip,
            "start": times[0],
            "end": times[1],
            "from_stop": calls[first].stop if joins else row["from_stop"],
            "to_stop": calls[last].stop if leaves else row["to_stop"],
            "from_sequence": calls[first].sequence if joins else None,
            "to_sequence": calls[last].sequence if leaves else None,
            "route_id": row["route_id"],
            "route": row["route_name"],
            "headsign": row["headsign"] or None,
            "by_frequency": row["by_frequency"],
            "feed_block": row["block_id"] or None,
            "via": tuple(
                (c.stop, start + c.departure) for c in calls[first + 1 : last] if (trip, c.sequence) in self._timed
            ),
        }


def _has_times(trip: dict[str, Any]) -> bool:
    return not trip["problem"] and trip["departures"] == 1


def _scheduled(time: int, start: int, offsets: tuple[int, ...], outwards: int) -> int:
    """The timetable's time, unless the event falls far short of it. That is kept, for the checker to report."""
    nearest = min((start + offset for offset in offsets), key=lambda scheduled: abs(scheduled - time))
    return nearest if (nearest - time) * outwards <= TOLERANCE else time
