"""What every export derives from a plan: names, pieces of work, reliefs and each bus's spells out of the depot."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

from crewplan.plan.check.buses import Buses
from crewplan.plan.record import DRIVING, Duty, Event, PlanRecord

NOBODY = ""
"""The id under which work without a driver is shown."""


@dataclass(frozen=True)
class Piece:
    """Consecutive work on one bus. `first` and `last` are the positions of its first and last drive in the duty."""

    duty: Duty
    first: int
    last: int
    span: tuple[int, int]
    """The same positions, widened by any standing with the bus."""

    @property
    def opening(self) -> Event:
        return self.duty.events[self.first]

    @property
    def closing(self) -> Event:
        return self.duty.events[self.last]

    @property
    def events(self) -> Sequence[Event]:
        first, last = self.span
        return self.duty.events[first : last + 1]

    @property
    def start(self) -> int:
        return self.events[0].start

    @property
    def end(self) -> int:
        return self.events[-1].end


@dataclass(frozen=True)
class Relief:
    """One driver leaves a bus, and another takes it on."""

    off: Piece
    on: Piece


@dataclass(frozen=True)
class Outing:
    """A bus's driving from leaving the depot until it is parked there again."""

    drives: list[Event]
    duties: list[str]
    """The driver of each."""


class PlanView:
    def __init__(self, record: PlanRecord) -> None:
        self.record = record
        self.depots = {place.id for place in record.places if place.depot}
        self._place_names = {place.id: place.name or place.id for place in record.places}

    def place(self, place_id: str) -> str:
        return self._place_names.get(place_id, place_id)

    def stop(self, stop_id: str) -> str:
        return self.record.stop_names.get(stop_id) or stop_id

    def origin(self, event: Event) -> str:
        """The name of the very stop if it is known, else of its place."""
        return self.record.stop_names.get(event.from_stop or "") or self.place(event.origin)

    def destination(self, event: Event) -> str:
        return self.record.stop_names.get(event.to_stop or "") or self.place(event.destination)

    def depot(self, duty: Duty) -> str | None:
        return None if duty.depot is None else self.place(duty.depot)

    @cached_property
    def unassigned(self) -> Duty:
        """The driving that no duty holds, bus by bus."""
        events = sorted(self.record.unassigned, key=lambda event: (event.block or "", event.start, event.end))
        return Duty(id=NOBODY, events=tuple(events))

    def pieces_of(self, duties: Sequence[Duty]) -> list[list[Piece]]:
        """For each of these duties. It reads only the buses that they drive."""
        driven = {event.block for duty in duties for event in duty.events}
        every = (*self.record.duties, self.unassigned)
        buses = Buses((event for duty in every for event in duty.events if event.block in driven), self.depots)
        return [_pieces(duty, buses) for duty in duties]

    @cached_property
    def pieces(self) -> list[list[Piece]]:
        """For each duty."""
        return self.pieces_of(self.record.duties)

    @cached_property
    def blocks(self) -> dict[str, list[Piece]]:
        """Each block's pieces in order, also those with no driver. Blocks come in the order in which they start."""
        blocks = defaultdict(list)
        every = chain(*self.pieces, *self.pieces_of([self.unassigned]))
        for piece in sorted(every, key=lambda piece: (piece.opening.start, piece.closing.end)):
            if piece.opening.block:
                blocks[piece.opening.block].append(piece)
        return dict(blocks)

    @cached_property
    def reliefs(self) -> list[Relief]:
        """In order of time."""
        pairs = (pair for pieces in self.blocks.values() for pair in pairwise(pieces))
        reliefs = [Relief(off, on) for off, on in pairs if off.duty is not on.duty]
        return sorted(reliefs, key=lambda relief: relief.off.end)

    @cached_property
    def outings(self) -> list[Outing]:
        """Block by block."""
        outings: list[Outing] = []
        is_parked = Buses((), self.depots).is_parked
        for pieces in self.blocks.values():
            last = None
            for duty, event in ((p.duty.id, event) for p in pieces for event in p.events if event.kind in DRIVING):
                if last is None or is_parked(last, event):
                    outings.append(Outing([], []))
                outings[-1].drives.append(last := event)
                outings[-1].duties.append(duty)
        return outings


def _pieces(duty: Duty, buses: Buses) -> list[Piece]:
    spans: list[list[int]] = []
    drive, standing_from = None, None
    for position, event in enumerate(duty.events):
        if event.kind in DRIVING:
            if drive is None or not buses.follows(drive, event):
                spans.append([position, position, position if standing_from is None else standing_from, position])
            spans[-1][1] = spans[-1][3] = position
            drive, standing_from = event, None
        elif event.kind == "stand" and standing_from is None:
            follower = drive and buses.after(drive)
            if drive and drive.block == event.block and (follower is None or event.end <= follower.start):
                spans[-1][3] = position
            else:
                standing_from = position
    return [Piece(duty, first, last, (head, tail)) for first, last, head, tail in spans]


def driver_of(duty_id: str) -> str:
    return duty_id or "No driver"


def route_of(event: Event) -> str | None:
    return event.route or event.route_id


def routes_of(duty: Duty) -> list[str]:
    return routes_in(duty.events)


def routes_in(events: Iterable[Event]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(route_of, events))))


def kilometres(events: Iterable[Event]) -> float | None:
    """None unless the length of every drive is known: a part must not pass for the whole."""
    lengths = [event.km for event in events if event.kind in DRIVING]
    return round(sum(filter(None, lengths)), 3) if lengths and None not in lengths else None
