"""Cuts a plan's driving back into the tasks between which drivers may change."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from crewplan.ingest.values import ServiceDay, TaskList
from crewplan.network.names import StopNames
from crewplan.plan.check.coverage import Call, rows_of
from crewplan.plan.record import DRIVING, Event, PlanRecord

Task = tuple[Event, ...]
"""A trip, or its part between relief stops, with the empty runs that touch it; or an empty run that touches none."""


class TaskCutter:
    def __init__(self, record: PlanRecord, source: ServiceDay | TaskList) -> None:
        self._place_of = {stop: place.id for place in record.places for stop in place.stop_ids}
        self._calls: dict[str | None, list[Call]] = defaultdict(list)
        self._day = day = source if isinstance(source, ServiceDay) else None
        if day and (wanted := record.rules.reliefs.mid_trip_stops):
            names = StopNames(day.stops)
            stops = {stop for name in wanted for stop in names.find(name) if stop in self._place_of}
            calls = day.calls[day.calls["stop_id"].isin(stops) & day.calls["timepoint"]]
            for trip, *call in rows_of(calls, "trip_id", "stop_id", "stop_sequence", "arrival", "departure"):
                self._calls[trip].append(Call(*call))

    def tasks(self, events: Iterable[Event]) -> list[Task]:
        """Those of one duty, or of the unassigned driving."""
        tasks: list[Task] = []
        for event in (part for whole in events if whole.kind in DRIVING for part in self._parts(whole)):
            last = tasks[-1][-1] if tasks else None
            touches = last and (last.block, last.end, last.destination) == (event.block, event.start, event.origin)
            has_trip = bool(tasks) and any(each.kind == "trip" for each in tasks[-1])
            if touches and event.block and (last and last.kind == "trip" if event.kind == "empty" else not has_trip):
                tasks[-1] += (event,)
            else:
                tasks.append((event,))
        return tasks

    def _parts(self, event: Event) -> Iterator[Event]:
        calls = self._calls.get(event.trip_id, ()) if event.kind == "trip" and event.block else ()
        departure = event.start - next((call.arrival for call in calls if call.sequence == event.from_sequence), 0)
        cuts = {departure + call.arrival: call for call in reversed(calls)}
        times = sorted(time for time in cuts if event.start < time < event.end)
        if not times or self._day is None:
            yield event
            return
        for start, end in pairwise((event.start, *times, event.end)):
            fields = {"start": start, "end": end, "via": tuple(call for call in event.via if start < call[1] < end)}
            for side, place, time in (("from", "origin", start), ("to", "destination", end)):
                if time in times:
                    stop, sequence, *_ = cuts[time]
                    fields |= {place: self._place_of[stop], f"{side}_stop": stop, f"{side}_sequence": sequence}
            part = event.model_copy(update=fields)
            km = event.km and self._day.km(event.trip_id or "", part.from_sequence, part.to_sequence)
            yield part.model_copy(update={"km": km})
