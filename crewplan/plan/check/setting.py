"""All that one duty is judged against: the rules, the places, and the order of work on each bus."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check.fault import Finding, clock, minutes
from crewplan.plan.check.ground import Ground
from crewplan.plan.record import DRIVING, Event, Place
from crewplan.rules import Rules
from crewplan.rules.units import seconds

Key = tuple[str | None, int, int, str, str, str | None]


def key_of(event: Event) -> Key:
    return event.block, event.start, event.end, event.origin, event.destination, event.trip_id


class Setting:
    def __init__(
        self,
        rules: Rules,
        places: Iterable[Place],
        events: Iterable[Event],
        source: ServiceDay | TaskList,
        travel: TravelTable | None = None,
    ) -> None:
        """`events` are those of all duties, duty by duty; only the driving among them is read."""
        self.rules = rules
        self.source = source
        self.ground = Ground(places, rules.depots, source, travel, rules.travel)
        self.blocks = by_block(events)
        joints = [joint for block in self.blocks.values() for joint in joints_of(block)]
        self._after = {key_of(a): b for a, b in joints}
        self._relief_places = self.ground.with_depots(rules.reliefs.places, "reliefs.places")
        self._by_type: dict[str | None, tuple[Rules, frozenset[str] | None]] = {}
        self.may_tie = bool(rules.reliefs.places) or rules.vehicles.max_unattended is not None

    @cached_property
    def route_of(self) -> dict[str | None, str]:
        if isinstance(self.source, ServiceDay):
            return dict(zip(self.source.trips["trip_id"].tolist(), self.source.trips["route_id"].tolist(), strict=True))
        return dict(zip(self.source.tasks["task_id"].tolist(), self.source.tasks["route"].tolist(), strict=True))

    def for_type(self, name: str | None) -> tuple[Rules, frozenset[str] | None]:
        """The type's rules, and its break places (None for anywhere)."""
        if name not in self._by_type:
            rules = self.rules.for_type(name)
            self._by_type[name] = rules, self.ground.with_depots(rules.breaks.places, "breaks.places")
        return self._by_type[name]

    def after(self, event: Event) -> Event | None:
        """What the same bus does next."""
        return self._after.get(key_of(event))

    def follows(self, a: Event, b: Event) -> bool:
        follower = self.after(a) if a.block and a.block == b.block else None
        return follower is not None and (follower is b or key_of(follower) == key_of(b))

    def tie(self, a: Event, b: Event) -> Finding | None:
        """The rule by which a bus must keep its driver from `a` to its next work `b`, if there is one."""
        moving = self.ground.driver_time(a.destination, b.origin)
        within_trip = a.to_sequence is not None and b.from_sequence is not None
        if not self.may_tie or within_trip or moving is None or (standing := b.start - a.end - moving) < 0:
            return None
        ends = (a.destination, b.origin)
        allowed = [place for place in ends if self._relief_places is None or place in self._relief_places]
        limit = self.rules.vehicles.max_unattended
        if allowed and (limit is None or standing <= seconds(limit) or not self.ground.depots.isdisjoint(allowed)):
            return None
        where = f"at {self.ground.name(a.destination)} at {clock(a.end)}"
        if allowed and limit is not None:
            excess = f"{minutes(standing - seconds(limit))} over the limit of {minutes(seconds(limit))}"
            return "vehicles.max_unattended", f"bus {a.block} is left {where} for {minutes(standing)}, {excess}"
        return "reliefs.places", f"the driver leaves bus {a.block} {where}, which is no relief place"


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
