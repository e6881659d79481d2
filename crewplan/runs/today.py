"""A day's trips, or a list's tasks, in the one form that stated runs are compared with."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from crewplan.ingest.values import ServiceDay, TaskList
from crewplan.plan.check.coverage import rows_of
from crewplan.runs.stated import StatedTrip
from crewplan.tabular.clock import DAY


class Trip(NamedTuple):
    trip_id: str
    start: int
    end: int
    route: str
    from_stop: str
    to_stop: str
    block: str


class Today:
    def __init__(self, source: ServiceDay | TaskList) -> None:
        self.day = source if isinstance(source, ServiceDay) else None
        if isinstance(source, ServiceDay):
            rows = rows_of(source.trips, "trip_id", "start", "end", "route_id", "from_stop", "to_stop", "block_id")
        else:
            rows = rows_of(source.tasks, "task_id", "start", "end", "route", "from", "to", "block_id")
        self.trips = [Trip(*row) for row in rows]
        self.rows_of: dict[str, list[int]] = defaultdict(list)
        for row, trip in enumerate(self.trips):
            self.rows_of[trip.trip_id].append(row)
        self.noun = "trip" if self.day else "task"
        self.when = f"on {self.day.date:%A} {self.day.date}" if self.day else "in the task list"

    @cached_property
    def stop_names(self) -> dict[str, str]:
        return self.day.stops["name"].to_dict() if self.day else {}

    @cached_property
    def route_names(self) -> dict[str, str]:
        return dict(rows_of(self.day.trips, "route_id", "route_name")) if self.day else {}

    @cached_property
    def _calls(self) -> dict[str, list[tuple[str, int]]]:
        calls = defaultdict(list)
        for trip, stop, arrival in rows_of(self.day.calls, "trip_id", "stop_id", "arrival") if self.day else ():
            calls[trip].append((stop, arrival))
        return calls

    def call_on_the_way(self, row: int, stop: str, near: int | None) -> tuple[str, int] | None:
        """The stop and time of the trip's call at this stop, if one is given, that is nearest to this time."""
        trip = self.trips[row]
        calls = [(at, trip.start + time) for at, time in self._calls[trip.trip_id][1:-1] if stop in ("", at)]
        return min(calls, key=lambda call: abs(call[1] - (near or 0)), default=None)

    def stops_passed(self, block: str, stop: str, time: int) -> list[str]:
        """The stop, if a trip of the published block calls at it on its way at this time."""
        rows = (row for row, trip in enumerate(self.trips) if trip.block == block and trip.start < time < trip.end)
        return [stop for row in rows if self.call_on_the_way(row, stop, time)]

    def part_of(self, row: int, stated: StatedTrip, shift: int) -> tuple[int, int]:
        """Today's times of the stated part of a trip, which runs `shift` later than it did."""
        trip, times = self.trips[row], []
        for time, stop, is_cut, whole in (
            (stated.start, stated.from_stop, stated.joins, trip.start),
            (stated.end, stated.to_stop, stated.leaves, trip.end),
        ):
            near = None if time is None else trip.start + (time + shift - trip.start + DAY // 2) % DAY - DAY // 2
            # A sheet's row may give a part by its times alone. Other files say so.
            is_cut |= (
                not (stated.route or stop or shift) and near is not None and trip.start + 60 < near < trip.end - 60
            )
            call = self.call_on_the_way(row, stop, near) if is_cut and stop else None
            times.append(call[1] if call else near if is_cut and near is not None else whole)
        return times[0], times[1]
