"""Duties as a TODS 2.1 package, to be laid over the feed that they were planned from."""

import csv
import datetime as dt
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from crewplan.export.alerts import stamp_of
from crewplan.export.table import as_text
from crewplan.export.view import Piece, PlanView
from crewplan.plan.record import Duty, Event, Place, PlanRecord

EVENT_TYPES = {
    "sign_on": "Sign-on",
    "travel": "Travel",
    "trip": "Trip",
    "stand": "Stand",
    "other": "Other work",
    "break": "Break",
    "sign_off": "Sign-off",
}
TRAVEL_TYPES = {"walk": "Travel on foot", "car": "Travel by relief car"}
HEADERS = {
    "run_events": "service_id run_id event_sequence piece_id block_id job_type event_type trip_id "
    "start_location start_time start_mid_trip end_location end_time end_mid_trip",
    "calendar_dates_supplement": "service_id date exception_type",
    "stops_supplement": "stop_id stop_name stop_lat stop_lon TODS_location_type",
    "trips_supplement": "trip_id block_id",
    "employee_run_dates": "date service_id run_id employee_id",
}
MID_TRIP, WHOLE_TRIP = 1, 2

logger = logging.getLogger("crewplan")

Row = tuple[Any, ...]


class Assignment(NamedTuple):
    date: dt.date
    duty: str
    employee: str


def write_tods(folder: Path, plans: Mapping[dt.date, PlanRecord], assignments: Iterable[Assignment] = ()) -> None:
    """One package for the plans of several dates. Dates that share one record object share a service."""
    services: dict[int, tuple[str, PlanRecord]] = {}
    service_on = {}
    for date, record in sorted(plans.items()):
        service_on[date] = services.setdefault(id(record), (f"crewplan-{date:%Y%m%d}", record))[0]
    records = [record for _, record in services.values()]
    garages, moved = _Garages(), _moved_trips(records)
    tables: dict[str, Sequence[Row]] = {
        "run_events": [row for each in services.values() for row in _Runs(*each, garages, moved).rows()],
        "calendar_dates_supplement": [(service, f"{date:%Y%m%d}", 1) for date, service in service_on.items()],
        "stops_supplement": list(garages.rows.values()),
        "trips_supplement": sorted(moved.items()),
        "employee_run_dates": [(f"{date:%Y%m%d}", service_on[date], *rest) for date, *rest in sorted(assignments)],
    }
    folder.mkdir(parents=True, exist_ok=True)
    if warnings := [f"{service}: {stamp}\n" for service, record in services.values() if (stamp := stamp_of(record))]:
        (folder / "WARNING.md").write_text("".join(warnings), encoding="utf-8", errors="replace")
    for name, rows in tables.items():
        if rows:
            with (folder / f"{name}.txt").open("w", encoding="utf-8", errors="replace", newline="") as file:
                csv.writer(file).writerows([HEADERS[name].split(), *rows])


class _Garages:
    """A new stop for each depot, so that no passenger stop is changed. Each day numbers its places anew."""

    def __init__(self) -> None:
        self.rows: dict[tuple[float | None, float | None], Row] = {}

    def stop_of(self, place: Place, is_terminal: bool) -> str:
        name = f"Depot at {place.name or place.id}" if is_terminal else as_text(place.name or place.id)
        position = (f"{place.lat or 0:.6f}", f"{place.lon or 0:.6f}")
        row = (f"crewplan-depot-{len(self.rows) + 1}", name.strip(), *position, "garage" if place.depot else "other")
        return self.rows.setdefault((place.lat, place.lon), row)[0]


def _moved_trips(records: Sequence[PlanRecord]) -> dict[str, str]:
    """The trips that leave the feed's block, for the same block on every date: a supplement knows no dates."""
    blocks: dict[str, set[str | None]] = defaultdict(set)
    moved = set()
    for record in records:
        for event in (event for duty in record.duties for event in duty.events):
            if event.trip_id and not event.by_frequency:
                blocks[event.trip_id].add(None if record.rules.vehicles.blocks == "none" else event.block)
                if event.feed_block:
                    moved.add(event.trip_id)
    return {trip: block for trip in moved if len(blocks[trip]) == 1 and (block := blocks[trip].pop())}


class _Runs:
    def __init__(self, service: str, record: PlanRecord, garages: _Garages, moved: Mapping[str, str]) -> None:
        self._service = service
        self._view = PlanView(record)
        self._moved = moved
        self._has_buses = record.rules.vehicles.blocks != "none"
        self._depots = self._view.depots
        trips = (event for duty in record.duties for event in duty.events if event.kind == "trip")
        terminals = {place for trip in trips for place in (trip.origin, trip.destination)}
        self._stop_of = {
            place.id: garages.stop_of(place, place.id in terminals)
            if place.depot or not place.stop_ids
            else place.stop_ids[0]
            for place in record.places
        }

    def rows(self) -> Iterator[Row]:
        duties = self._view.record.duties
        for duty, pieces in sorted(zip(duties, self._view.pieces, strict=True), key=lambda pair: pair[0].id):
            for sequence, row in enumerate(self._events(duty, pieces), 1):
                yield (self._service, duty.id, sequence, *row)
        if early := [duty.id for duty in duties if duty.events and duty.events[0].start < 0]:
            message = "warning: TODS has no times before the date's midnight, so tods/ starts these duties at 00:00: %s"
            logger.warning(message, ", ".join(early))

    def _events(self, duty: Duty, pieces: list[Piece]) -> Iterator[Row]:
        piece_at = {
            position: f"{duty.id}-{number}"
            for number, piece in enumerate(pieces, 1)
            for position in range(piece.span[0], piece.span[1] + 1)
        }
        here = None
        for position, event in enumerate(duty.events):
            piece, start, end = piece_at.get(position), _time(event.start), _time(event.end)
            origin, destination = self._stops(duty.events, position, here)
            if here not in (None, origin):  # Every change of stop is an event, even between two bays of a station.
                within = piece if piece == piece_at.get(position - 1) else None
                yield within, None, "Operator", "Change of stop", None, here, start, None, origin, start, None
            here = destination
            # A departure of a frequency-based trip has no id in the feed.
            trip = None if event.by_frequency else event.trip_id
            joins, leaves = (
                None if trip is None else WHOLE_TRIP if sequence is None else MID_TRIP
                for sequence in (event.from_sequence, event.to_sequence)
            )
            agrees = trip is None or not event.feed_block or trip in self._moved
            block = event.block if agrees and self._has_buses else None
            kind = event.note or TRAVEL_TYPES.get(event.mode or "") or EVENT_TYPES.get(event.kind)
            kind = as_text(kind or self._empty_run_type(duty.events, position))
            yield piece, block, "Operator", kind, trip, origin, start, joins, destination, end, leaves

    def _stops(self, events: Sequence[Event], position: int, here: str | None) -> tuple[str, str]:
        event = events[position]
        usual = self._stop_of.get(event.destination, event.destination)
        if event.kind == "trip":
            return event.from_stop or self._stop_of.get(event.origin, event.origin), event.to_stop or usual
        if event.kind in ("sign_on", "sign_off") and event.origin in self._depots:
            return usual, usual
        if event.origin == event.destination and here:
            return here, here
        then = next(
            (later for later in events[position + 1 :] if later.kind == "trip" or later.origin != later.destination),
            event,
        )
        destination = then.from_stop or usual
        if event.origin == event.destination:
            return destination, destination
        return here or self._stop_of.get(event.origin, event.origin), destination

    def _empty_run_type(self, events: Sequence[Event], position: int) -> str:
        """A depot may also be a terminal, so a run from or to it may be an ordinary one between two trips."""
        event = events[position]
        before, after = events[max(position - 1, 0)], events[min(position + 1, len(events) - 1)]
        if event.origin in self._depots and (before.kind, before.block) != ("trip", event.block):
            return "Pull-out"
        if event.destination in self._depots and (after.kind, after.block) != ("trip", event.block):
            return "Pull-back"
        return "Deadhead"


def _time(seconds: int) -> str:
    seconds = max(seconds, 0)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
