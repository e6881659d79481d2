"""What a replanning changed, run by run, as each run's driver must be told."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from crewplan.export.table import Column, Table
from crewplan.export.view import PlanView, route_of
from crewplan.export.wording import clock
from crewplan.plan.record import Duty, Event
from crewplan.plan.replan import EarlierRun, EarlierTrip

TRIP_COLUMNS = (
    *(Column("change"), Column("route"), Column("start", "clock"), Column("from")),
    *(Column("end", "clock"), Column("to"), Column("trip"), Column("note")),
)
Terms = tuple[int | None, int | None, float | None]
"""Sign-on, sign-off and paid minutes."""
UNKNOWN: Terms = (None, None, None)


@dataclass(frozen=True)
class RunChange:
    id: str
    fate: str
    """Changed, Dropped, New, or Retimed for a run that keeps its trips at other times."""
    reason: str
    before: Terms
    after: Terms
    trips: Table
    """Those that it loses or gains, or that move."""


def changes_of(view: PlanView) -> list[RunChange]:
    return list(_Changes(view).all()) if view.record.replan else []


class _Changes:
    def __init__(self, view: PlanView) -> None:
        record = view.record
        self._view = view
        self._runs = {run.id: run for run in (record.replan.runs if record.replan else ())}
        self._duties = {duty.id: duty for duty in record.duties}
        self._driven: dict[str | None, list[tuple[str, Event]]] = defaultdict(list)
        for duty in record.duties:
            for event in _trips(duty):
                self._driven[event.trip_id].append((duty.id, event))
        self._earlier_runs: dict[int, list[str]] = defaultdict(list)
        for run in self._runs.values():
            for trip in run.trips:
                self._earlier_runs[id(self._today(run, trip)[1])].append(run.id)

    def all(self) -> Iterator[RunChange]:
        for name in self._runs | self._duties:
            run, duty = self._runs.get(name), self._duties.get(name)
            rows = [*(self._earlier_trips(run) if run else ()), *(self._gained_trips(duty) if duty else ())]
            rows.sort(key=lambda row: row[2] or 0)
            before = (run.start, run.end, run.paid_minutes) if run else UNKNOWN
            after = (
                (duty.events[0].start, duty.events[-1].end, duty.pay.paid if duty.pay else None)
                if duty and duty.events
                else UNKNOWN
            )
            fate = "New" if run is None else "Retimed" if run.fate == "kept" else run.fate.capitalize()
            if fate != "Retimed" or rows or _moved(before[:2], after[:2]):
                yield RunChange(name, fate, run.reason if run else "", before, after, Table(TRIP_COLUMNS, rows))

    def _today(self, run: EarlierRun, trip: EarlierTrip) -> tuple[str | None, Event | None]:
        """A trip's id repeats in its parts, and in each departure by frequency; the nearest in time is meant."""

        def remoteness(driven: tuple[str, Event]) -> tuple[int, bool]:
            return 0 if trip.start is None else abs(driven[1].start - trip.start), driven[0] != run.id

        return min(self._driven[trip.today], key=remoteness) if trip.today in self._driven else (None, None)

    def _earlier_trips(self, run: EarlierRun) -> Iterator[tuple]:
        for trip in run.trips:
            driver, event = self._today(run, trip)
            if event is None or driver != run.id:
                note = f"Now in run {driver}" if driver else "Has no driver" if trip.today else "No longer runs"
                yield "Lost", trip.route, trip.start, trip.origin, trip.end, trip.destination, trip.trip_id, note
            elif _moved((trip.start, trip.end), (event.start, event.end)):
                was = "–".join(clock(time) for time in (trip.start, trip.end) if time is not None)
                yield self._row("Retimed", event, f"Was {was}")

    def _gained_trips(self, duty: Duty) -> Iterator[tuple]:
        for event in _trips(duty):
            earlier = self._earlier_runs.get(id(event), [])
            if duty.id not in earlier:
                yield self._row("Gained", event, f"From run {earlier[0]}" if earlier else "In no earlier run")

    def _row(self, change: str, event: Event, note: str) -> tuple:
        origin, destination = self._view.origin(event), self._view.destination(event)
        return change, route_of(event), event.start, origin, event.end, destination, event.trip_id, note


def _trips(duty: Duty) -> list[Event]:
    return [event for event in duty.events if event.kind == "trip"]


def _moved(before: tuple[int | None, ...], after: tuple[int | None, ...]) -> bool:
    return any(then is not None and then != now for then, now in zip(before, after, strict=True))
