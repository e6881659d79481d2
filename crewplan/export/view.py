"""What every export derives from a plan: names, pieces of work and reliefs."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from crewplan.plan.check.setting import by_block, joints_of, key_of
from crewplan.plan.record import DRIVING, Duty, Event, PlanRecord


@dataclass(frozen=True)
class Piece:
    """Consecutive work on one bus. `first` and `last` are positions among the duty's events."""

    duty: Duty
    first: int
    last: int

    @property
    def opening(self) -> Event:
        return self.duty.events[self.first]

    @property
    def closing(self) -> Event:
        return self.duty.events[self.last]


@dataclass(frozen=True)
class Relief:
    """One driver leaves a bus, and another takes it on."""

    off: Piece
    on: Piece


class PlanView:
    def __init__(self, record: PlanRecord) -> None:
        self.record = record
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
    def pieces(self) -> list[list[Piece]]:
        """For each duty."""
        blocks = by_block(event for duty in self.record.duties for event in duty.events)
        follower = {key_of(a): key_of(b) for work in blocks.values() for a, b in joints_of(work)}
        pieces = []
        for duty in self.record.duties:
            spans: list[list[int]] = []
            expected = None
            for position, event in enumerate(duty.events):
                if event.kind in DRIVING:
                    if (key := key_of(event)) == expected:
                        spans[-1][1] = position
                    else:
                        spans.append([position, position])
                    expected = follower.get(key)
            pieces.append([Piece(duty, *span) for span in spans])
        return pieces

    @cached_property
    def blocks(self) -> dict[str, list[Piece]]:
        """Each block's pieces in order. Blocks come in the order in which they start."""
        blocks = defaultdict(list)
        every = (piece for pieces in self.pieces for piece in pieces)
        for piece in sorted(every, key=lambda piece: (piece.opening.start, piece.closing.end)):
            if piece.opening.block:
                blocks[piece.opening.block].append(piece)
        return dict(blocks)

    @cached_property
    def reliefs(self) -> list[Relief]:
        """In order of time."""
        pairs = (pair for pieces in self.blocks.values() for pair in pairwise(pieces))
        reliefs = [Relief(off, on) for off, on in pairs if off.duty is not on.duty]
        return sorted(reliefs, key=lambda relief: relief.off.closing.end)


def route_of(event: Event) -> str | None:
    return event.route or event.route_id


def routes_of(duty: Duty) -> list[str]:
    return list(dict.fromkeys(filter(None, map(route_of, duty.events))))
