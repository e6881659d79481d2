"""From a duty's tasks to the events that its driver follows."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from crewplan.ingest.values import ServiceDay, TaskList
from crewplan.network.connections import break_places
from crewplan.network.values import UNREACHABLE, Leg, Network
from crewplan.plan.record import Event
from crewplan.rules import Rules
from crewplan.rules.units import seconds

TIMEPOINT_SPACING = 8 * 60


class EventWriter:
    def __init__(self, network: Network, source: ServiceDay | TaskList) -> None:
        self.network, self.source = network, source
        self.ids = [place.id for place in network.places]
        self.depot_places = {depot.place for depot in network.depots}
        self.blocks = network.tasks["block"].tolist()
        self.trips = (source.trips if isinstance(source, ServiceDay) else source.tasks).to_dict("records")
        self.timepoints = cache(self._timepoints)
        if isinstance(source, ServiceDay):
            self.call_rows = source.calls.groupby("trip_id", sort=False).indices
            self.calls = {name: source.calls[name].to_numpy() for name in source.calls}

    def events(self, tasks: Sequence[int], depot: int, rules: Rules, *, one_sixth: bool = False) -> tuple[Event, ...]:
        """The duty that does these rows of `network.tasks`, in this order, from `network.depots[depot]`.

        `rules` are those of the duty's type, and `one_sixth` says that it takes the sixth instead of ordinary breaks.
        The tasks need not make a legal duty. Travel takes its full time even so, and is left out where there is no
        way or the tasks overlap.
        """
        events: list[Event] = []
        restful, shortest = break_places(self.network, rules), _shortest_break(rules, one_sixth)
        for before, task in zip([None, *tasks], tasks, strict=False):
            if before is not None:
                legs = self.network.legs[before][-1], self.network.legs[task][0]
                events += self._between(*legs, restful, shortest, rules.breaks.travel_counts)
            for leg in self.network.legs[task]:
                event = self._driving(leg, self.blocks[task] or None)
                events.append(_joined(events.pop(), event) if events and _continues(events[-1], event) else event)
        first, last = self.network.legs[tasks[0]][0], self.network.legs[tasks[-1]][-1]
        depot, travel, duty = self.network.depots[depot].place, self.network.travel, rules.duty
        # Work that cannot be reached from the depot is a breach, and is signed for on the spot.
        stranded = (
            max(
                travel[depot, first.origin] * (duty.sign_on_away is None),
                travel[last.destination, depot] * (duty.sign_off_away is None),
            )
            >= UNREACHABLE
        )
        on_at, on = self._signing(first.origin, first.origin if stranded else depot, duty.sign_on, duty.sign_on_away)
        off_at, off = self._signing(
            last.destination, last.destination if stranded else depot, duty.sign_off, duty.sign_off_away
        )
        leave, back = first.start - int(travel[on_at, first.origin]), last.end + int(travel[last.destination, off_at])
        return (
            self._event("sign_on", leave - on, leave, on_at, on_at),
            *self._travel(leave, on_at, first.origin),
            *events,
            *self._travel(last.end, last.destination, off_at),
            self._event("sign_off", back, back + off, off_at, off_at),
        )

    def _signing(self, work_at: int, depot: int, at_depot: float, away: float | None) -> tuple[int, int]:
        if away is None:
            return depot, seconds(at_depot)
        return work_at, seconds(at_depot if work_at in self.depot_places else away)

    def _between(
        self, before: Leg, after: Leg, restful: np.ndarray, shortest_break: int, travel_counts: bool
    ) -> Iterator[Event]:
        here, there, end, start = before.destination, after.origin, before.end, after.start
        ride = int(self.network.travel[here, there])
        free = start - end - ride
        if free < 0:
            if ride < UNREACHABLE and start >= end:
                yield from self._travel(end, here, there)
            return
        counts = free > 0 and free + ride * travel_counts >= shortest_break
        if restful[here] or not restful[there]:
            if counts and restful[here]:
                yield self._event("break", end, end + free, here, here)
            yield from self._travel(start - ride, here, there)
        else:
            yield from self._travel(end, here, there)
            if counts:
                yield self._event("break", end + ride, start, there, there)

    def _travel(self, start: int, origin: int, destination: int) -> list[Event]:
        end = start + int(self.network.travel[origin, destination])
        return [] if origin == destination else [self._event("travel", start, end, origin, destination)]

    def _event(self, kind: str, start: int, end: int, origin: int, destination: int, **details: object) -> Event:
        fields = {"kind": kind, "start": start, "end": end, "from": self.ids[origin], "to": self.ids[destination]}
        return Event.model_validate(fields | details)

    def _driving(self, leg: Leg, block: str | None) -> Event:
        details = {} if leg.trip is None else self._trip_details(leg, self.trips[leg.trip], block)
        return self._event(leg.kind, leg.start, leg.end, leg.origin, leg.destination, block=block, **details)

    def _trip_details(self, leg: Leg, trip: dict, block: str | None) -> dict[str, object]:
        if isinstance(self.source, TaskList):
            return {"trip_id": trip["task_id"], "route_id": trip["route"] or None, "route": trip["route"] or None}
        details = {name: trip[name] for name in ("trip_id", "route_id", "from_stop", "to_stop", "by_frequency")}
        details |= {"route": trip["route_name"], "headsign": trip["headsign"] or None}
        details["feed_block"] = trip["block_id"] if trip["block_id"] not in ("", block) else None
        times = ((stop, trip["start"] + offset) for stop, offset in self.timepoints(trip["trip_id"]))
        details["via"] = tuple((stop, time) for stop, time in times if leg.start < time < leg.end)
        if leg.calls is not None:
            rows = self.call_rows[trip["trip_id"]]
            for end, position, whole in (("from", leg.calls[0], 0), ("to", leg.calls[1], len(rows) - 1)):
                if position != whole:
                    details[f"{end}_stop"] = self.calls["stop_id"][rows[position]]
                    details[f"{end}_sequence"] = int(self.calls["stop_sequence"][rows[position]])
        return details

    def _timepoints(self, trip_id: str) -> list[tuple[str, int]]:
        """Many feeds time every stop, which is more than a driver's paddle can hold; those are thinned."""
        rows = self.call_rows.get(trip_id, np.empty(0, np.int64))[1:-1]
        timed = rows[self.calls["timepoint"][rows]]
        spacing = TIMEPOINT_SPACING if 2 * len(timed) > len(rows) else 1
        kept, last = [], 0
        for stop, time in zip(
            self.calls["stop_id"][timed].tolist(), self.calls["departure"][timed].tolist(), strict=True
        ):
            if time - last >= spacing:
                kept.append((stop, last := int(time)))
        return kept


def _shortest_break(rules: Rules, one_sixth: bool) -> int:
    """The shortest pause that any rule counts."""
    breaks = rules.breaks
    lengths = [rules.pay.unpaid_break, rules.duty.split_gap, *(meal.length for meal in breaks.meals)]
    lengths.append(breaks.one_sixth_part if one_sixth else breaks.min_break)
    if breaks.rest_totals:
        lengths.append(breaks.min_rest)
    if not one_sixth and (breaks.max_stretch, breaks.max_stretch_driving) != (None, None):
        lengths += [breaks.min_part, *(part for pattern in breaks.patterns for part in pattern)]
    return min(seconds(length) for length in lengths if length is not None)


def _continues(before: Event, event: Event) -> bool:
    return (
        event.from_sequence is not None
        and (before.trip_id, before.block, before.end) == (event.trip_id, event.block, event.start)
        and before.to_sequence == event.from_sequence
    )


def _joined(before: Event, event: Event) -> Event:
    ending = {name: getattr(event, name) for name in ("end", "destination", "to_stop", "to_sequence")}
    return before.model_copy(update=ending | {"via": (*before.via, (event.from_stop, event.start), *event.via)})
