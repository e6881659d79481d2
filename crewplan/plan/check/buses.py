"""The order of work on each bus, read from the events of all duties."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from itertools import pairwise

from crewplan.plan.record import DRIVING, Event
from crewplan.rules.duty import PARKED_MINUTES

Key = tuple[str | None, int, int, str, str, str | None]


def key_of(event: Event) -> Key:
    return event.block, event.start, event.end, event.origin, event.destination, event.trip_id


def by_block(events: Iterable[Event]) -> dict[str, list[Event]]:
    blocks = defaultdict(list)
    for event in events:
        if event.block and event.kind in DRIVING:
            blocks[event.block].append(event)
    return {block: sorted(work, key=lambda event: (event.start, event.end)) for block, work in blocks.items()}


def joints_of(block: list[Event]) -> list[tuple[Event, Event]]:
    # A task list may give two tasks of one block the same times. Neither is then the next.
    copies = Counter((event.start, event.end) for event in block if event.start < event.end)
    return [(a, b) for a, b in pairwise(block) if copies[a.start, a.end] < 2 and copies[b.start, b.end] < 2]


class Buses:
    def __init__(self, events: Iterable[Event], depots: Container[str]) -> None:
        """Only the driving among `events` is read."""
        self.blocks = by_block(events)
        self.depots = depots
        self.joints = [joint for block in self.blocks.values() for joint in joints_of(block)]
        self._after = {key_of(a): b for a, b in self.joints}
        self._before = {key_of(b): a for a, b in self.joints}

    def after(self, event: Event) -> Event | None:
        """What the same bus does next."""
        return self._after.get(key_of(event))

    def before(self, event: Event) -> Event | None:
        return self._before.get(key_of(event))

    def follows(self, a: Event, b: Event) -> bool:
        follower = self.after(a) if a.block and a.block == b.block else None
        return follower is not None and (follower is b or key_of(follower) == key_of(b))

    def waits_at_depot(self, a: Event, b: Event) -> bool:
        return a.destination in self.depots or b.origin in self.depots

    def is_parked(self, a: Event, b: Event) -> bool:
        """Between `a` and the bus's next work `b`."""
        return b.start - a.end >= 60 * PARKED_MINUTES and self.waits_at_depot(a, b)

    def takes_out(self, drive: Event) -> bool:
        return (before := self.before(drive)) is None or self.is_parked(before, drive)

    def brings_in(self, drive: Event) -> bool:
        return (after := self.after(drive)) is None or self.is_parked(drive, after)
