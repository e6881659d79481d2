"""Whether each trip or task of the source is driven exactly once, at its own times and places."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from crewplan.ingest.values import ServiceDay, TaskList
from crewplan.plan.check.fault import Fault, clock
from crewplan.plan.check.ground import SAME_PLACE_KM, Ground, km_to
from crewplan.plan.check.setting import Setting
from crewplan.plan.record import Event, PlanRecord

SAME_STATION_KM = 1.0
ROUNDING_KM = 0.01


class Driven(NamedTuple):
    duty: str
    event: Event


class Call(NamedTuple):
    stop: str
    sequence: int
    arrival: int
    departure: int


def rows_of(table: pd.DataFrame, *columns: str) -> Iterator[tuple]:
    return zip(*(table[column].tolist() for column in columns), strict=True)


def coverage_faults(record: PlanRecord, setting: Setting) -> Iterator[Fault]:
    driven = [Driven(duty.id, event) for duty in record.duties for event in duty.events if event.kind == "trip"]
    if isinstance(setting.source, TaskList):
        yield from _task_faults(driven, setting.source, setting.ground)
        return
    day = setting.source
    if record.date != day.date:
        yield Fault(None, "coverage", f"the plan is for {record.date}, but the trips are those of {day.date}")
    yield from _TripCoverage(driven, day, setting).faults()
    listed = {entry.trip_id for entry in record.left_out}
    for entry in day.left_out:
        if entry.trip_id not in listed:
            yield Fault(None, "coverage", f"trip {entry.trip_id} is neither driven nor listed as left out")
    yield from _distant_stops(day, setting.ground)


def _task_faults(driven: list[Driven], tasks: TaskList, ground: Ground) -> Iterator[Fault]:
    by_id = defaultdict(list)
    for entry in driven:
        by_id[entry.event.trip_id].append(entry)
    for task, block, start, end, *places in rows_of(tasks.tasks, "task_id", "block_id", "start", "end", "from", "to"):
        entries, name = by_id.pop(task, []), f"task {task} at {clock(start)}"
        if len(entries) != 1:
            yield _miscounted(name, entries)
        for duty, event in entries:
            ends = zip(places, (event.origin, event.destination), strict=True)
            if (event.start, event.end) != (start, end):
                yield Fault(duty, "coverage", f"{name} to {clock(end)} is driven {_times(event)}")
            if not all(planned == place if place else planned in ground.depots for place, planned in ends):
                yield Fault(duty, "coverage", f"{name} does not run from {event.origin} to {event.destination}")
            if (event.block or "") != block:
                yield Fault(duty, "coverage", f'{name} is of block "{block}", not "{event.block or ""}"')
    for task, entries in by_id.items():
        yield Fault(entries[0].duty, "coverage", f"task {task} is not in {tasks.file}")


def _miscounted(name: str, entries: list[Driven]) -> Fault:
    if not entries:
        return Fault(None, "coverage", f"{name} has no driver")
    duties = ", ".join(entry.duty for entry in entries)
    return Fault(entries[-1].duty, "coverage", f"{name} is driven more than once ({duties})")


def _times(event: Event) -> str:
    return f"from {clock(event.start)} to {clock(event.end)}"


class _TripCoverage:
    def __init__(self, driven: list[Driven], day: ServiceDay, setting: Setting) -> None:
        self._driven = driven
        self._day = day
        self._ground = setting.ground
        rows = rows_of(day.trips, "trip_id", "start", "end", "from_stop", "to_stop")
        self._departures = {(trip, start): rest for trip, start, *rest in rows}
        named = (
            self._ground.stop_names.resolve(n, "reliefs.mid_trip_stops") for n in setting.rules.reliefs.mid_trip_stops
        )
        self._relief_stops = {stop for stops in named for stop in stops}
        self._calls: dict[tuple[str | None, int | None], list[Call]] = defaultdict(list)
        if cut := {event.trip_id for _, event in driven if event.from_sequence is not None}:
            calls = day.calls[day.calls["trip_id"].isin(cut)]
            for trip, *call in rows_of(calls, "trip_id", "stop_id", "stop_sequence", "arrival", "departure"):
                self._calls[trip, call[1]].append(Call(*call))

    def faults(self) -> Iterator[Fault]:
        parts = defaultdict(list)
        for duty, event in self._driven:
            if (start := self._departure_of(event)) is None:
                cause = f"trip {event.trip_id} {_times(event)} is not among the trips of {self._day.date}"
                yield Fault(duty, "coverage", cause)
            else:
                parts[event.trip_id, start].append(Driven(duty, event))
        for (trip, start), (end, *stops) in self._departures.items():
            entries = sorted(parts.get((trip, start), ()), key=lambda entry: (entry.event.start, entry.event.end))
            yield from self._departure_faults(f"trip {trip} at {clock(start)}", start, end, stops, entries)

    def _departure_of(self, event: Event) -> int | None:
        offsets = [0]
        if event.from_sequence is not None:
            calls = self._calls.get((event.trip_id, event.from_sequence), [])
            offsets = [time for call in calls for time in (call.arrival, call.departure)]
        starts = (event.start - offset for offset in offsets)
        return next((start for start in starts if (event.trip_id, start) in self._departures), None)

    def _departure_faults(
        self, name: str, start: int, end: int, stops: list[str], parts: list[Driven]
    ) -> Iterator[Fault]:
        if not parts or any(a.event.end > b.event.start or a.event.start == b.event.start for a, b in pairwise(parts)):
            yield _miscounted(name, parts)
            return
        first, last = parts[0], parts[-1]
        if first.event.start > start:
            yield Fault(None, "coverage", f"{name} has no driver until {clock(first.event.start)}")
        elif first.event.origin != self._ground.of_stop.get(stops[0]):
            yield Fault(first.duty, "coverage", f"{name} does not start at {self._ground.name(first.event.origin)}")
        if last.event.end != end:
            yield Fault(last.duty, "coverage", f"{name} is driven until {clock(last.event.end)}, not {clock(end)}")
        elif last.event.destination != self._ground.of_stop.get(stops[1]):
            yield Fault(last.duty, "coverage", f"{name} does not end at {self._ground.name(last.event.destination)}")
        for before, after in pairwise(parts):
            yield from self._joint_faults(name, start, before, after)

    def _joint_faults(self, name: str, start: int, before: Driven, after: Driven) -> Iterator[Fault]:
        a, b = before.event, after.event
        calls = self._calls.get((b.trip_id, b.from_sequence), [])
        call = next(
            (call for call in calls if call.arrival <= a.end - start and b.start - start <= call.departure), None
        )
        if call is None:
            yield Fault(after.duty, "coverage", f"{name} has no driver from {clock(a.end)} to {clock(b.start)}")
            return
        if not a.destination == b.origin == self._ground.of_stop.get(call.stop):
            yield Fault(
                after.duty, "coverage", f"{name} is at stop {call.stop} at {clock(b.start)}, and not as planned"
            )
        if a.block != b.block:
            yield Fault(after.duty, "vehicles", f"{name} moves from bus {a.block} to bus {b.block} on its way")
        if before.duty != after.duty and call.stop not in self._relief_stops:
            cause = f"{name} changes drivers at stop {call.stop}, which is no relief stop"
            yield Fault(after.duty, "reliefs.mid_trip_stops", cause)


def _distant_stops(day: ServiceDay, ground: Ground) -> Iterator[Fault]:
    """Moving within a place takes no time, so a place must not gather stops from afar."""
    stops = day.stops[day.stops.index.isin(list(ground.of_stop))].dropna(subset=["lat", "lon"])
    for stop, (lat, lon, station) in zip(stops.index, rows_of(stops, "lat", "lon", "parent_station"), strict=True):
        km = km_to(ground.places[ground.of_stop[stop]], lat, lon)
        if km > (SAME_STATION_KM if station else SAME_PLACE_KM) + ROUNDING_KM:
            yield Fault(
                None, "places", f"stop {stop} is {km:.2f} km from its place, {ground.name(ground.of_stop[stop])}"
            )
