"""What surrounds a duty's driving: signing on and off, travel, breaks, and taking over buses."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from crewplan.plan.record import Event
from crewplan.rules import Rules
from crewplan.rules.units import seconds


class Ways(Protocol):
    """How drivers get about between places, which are named by their ids."""

    @property
    def depots(self) -> Container[str]: ...

    def driver_time(self, origin: str, destination: str, moment: int) -> int | None: ...

    def by_car(self, origin: str, destination: str) -> bool: ...


class Piece(NamedTuple):
    drives: list[Event]
    stand: int
    """How long before the first drive the driver must be with the bus."""
    takes_out: bool


@dataclass(frozen=True)
class Frame:
    rules: Rules
    """Those of the duty's type."""
    depot: str
    ways: Ways
    break_places: Container[str] | None
    """None means anywhere."""
    one_sixth: bool = False
    """The duty takes the sixth instead of ordinary breaks."""

    def around(self, pieces: Sequence[Piece]) -> tuple[Event, ...]:
        """All events of the duty with these pieces, which need not be legal.

        Travel takes its full time even where that is too long, and is left out where there is no way or work overlaps.
        """
        events: list[Event] = []
        for piece in pieces:
            for event in (*self._taking_over(piece, is_first=not events), *piece.drives):
                if events and _continues(events[-1], event):
                    event = _joined(events.pop(), event)
                elif events:
                    events += self._between(events[-1], event)
                events.append(event)
        return self._signed(events)

    def _taking_over(self, piece: Piece, is_first: bool) -> Iterator[Event]:
        drive, check = piece.drives[0], seconds(self.rules.changes.bus_check)
        takeover = drive.start - piece.stand
        if check and piece.takes_out and not is_first:
            yield stay("other", takeover - check, takeover, drive.origin, note="Bus check")
        if piece.stand:
            yield stay("stand", takeover, drive.start, drive.origin, block=drive.block)

    def _signed(self, events: list[Event]) -> tuple[Event, ...]:
        duty, first, last = self.rules.duty, events[0], events[-1]
        on_at = self.depot if duty.sign_on_away is None else first.origin
        off_at = self.depot if duty.sign_off_away is None else last.destination
        out = self.ways.driver_time(on_at, first.origin, first.start)
        home = self.ways.driver_time(last.destination, off_at, last.end)
        if out is None or home is None:
            # Work that cannot be reached from the depot is a breach, and is signed for on the spot.
            on_at, off_at, out, home = first.origin, last.destination, 0, 0
        leave, back = first.start - out, last.end + home
        return (
            stay("sign_on", leave - self._signing(on_at, duty.sign_on, duty.sign_on_away), leave, on_at),
            *self._travel(leave, out, on_at, first.origin),
            *events,
            *self._travel(last.end, home, last.destination, off_at),
            stay("sign_off", back, back + self._signing(off_at, duty.sign_off, duty.sign_off_away), off_at),
        )

    def _signing(self, place: str, at_depot: float, away: float | None) -> int:
        return seconds(at_depot if away is None or place in self.ways.depots else away)

    def _between(self, before: Event, after: Event) -> Iterator[Event]:
        here, there, end, start = before.destination, after.origin, before.end, after.start
        if here == there and end == start:
            return
        goes_first = self._rests_at(there) and not self._rests_at(here)
        ride = self.ways.driver_time(here, there, end if goes_first else start)
        if ride is None or start < end:
            return
        free = start - end - ride
        counts = free > 0 and free + ride * self.rules.breaks.travel_counts >= self._shortest_break()
        if goes_first or free < 0:
            yield from self._travel(end, ride, here, there)
            if counts:
                yield stay("break", end + ride, start, there)
        else:
            if counts and self._rests_at(here):
                yield stay("break", end, end + free, here)
            yield from self._travel(start - ride, ride, here, there)

    def _rests_at(self, place: str) -> bool:
        return self.break_places is None or place in self.break_places

    def _travel(self, start: int, length: int, origin: str, destination: str) -> Iterator[Event]:
        if origin != destination:
            mode = "car" if self.ways.by_car(origin, destination) else "walk"
            yield move("travel", start, start + length, origin, destination, mode=mode)

    def _shortest_break(self) -> int:
        """The shortest pause that any rule counts."""
        rules, breaks = self.rules, self.rules.breaks
        lengths = [rules.pay.unpaid_break, rules.duty.split_gap, *(meal.length for meal in breaks.meals)]
        lengths.append(breaks.one_sixth_part if self.one_sixth else breaks.min_break)
        if breaks.rest_totals or breaks.max_work_stretch is not None:
            lengths.append(breaks.min_rest)
        if not self.one_sixth and (breaks.max_stretch, breaks.max_stretch_driving) != (None, None):
            lengths += [breaks.min_part, *(part for pattern in breaks.patterns for part in pattern)]
        return min(seconds(length) for length in lengths if length is not None)


def move(kind: str, start: int, end: int, origin: str, destination: str, **details: Any) -> Event:
    return Event.model_validate({"kind": kind, "start": start, "end": end, "from": origin, "to": destination} | details)


def stay(kind: str, start: int, end: int, place: str, **details: Any) -> Event:
    return move(kind, start, end, place, place, **details)


def _continues(before: Event, event: Event) -> bool:
    return (
        event.from_sequence is not None
        and (before.trip_id, before.block, before.end) == (event.trip_id, event.block, event.start)
        and before.to_sequence == event.from_sequence
    )


def _joined(before: Event, event: Event) -> Event:
    """Two parts of a trip as one event."""
    ending = {name: getattr(event, name) for name in ("end", "destination", "to_stop", "to_sequence")}
    km = None if before.km is None or event.km is None else round(before.km + event.km, 3)
    via = (*before.via, (event.from_stop, event.start), *event.via)
    return before.model_copy(update=ending | {"via": via, "km": km})
