"""All that one duty is judged against: the rules, the places, and the order of work on each bus."""

from collections.abc import Iterable
from functools import cached_property

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check.buses import Buses
from crewplan.plan.check.fault import Finding, clock, minutes
from crewplan.plan.check.ground import Ground
from crewplan.plan.record import Event, Place, PlanRecord
from crewplan.rules import Rules
from crewplan.rules.units import seconds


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
        self.buses = Buses(events, self.ground.depots)
        self.blocks = self.buses.blocks
        self._relief_places = self.ground.with_depots(rules.reliefs.places, "reliefs.places")
        self._by_type: dict[str | None, tuple[Rules, frozenset[str] | None]] = {}
        self.may_tie = (
            bool(rules.reliefs.places) or rules.vehicles.max_unattended is not None or rules.vehicles.attended
        )

    @classmethod
    def of(cls, record: PlanRecord, source: ServiceDay | TaskList, travel: TravelTable | None = None) -> "Setting":
        events = [*(event for duty in record.duties for event in duty.events), *record.unassigned]
        return cls(record.rules, record.places, events, source, travel)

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
        return self.buses.after(event)

    def follows(self, a: Event, b: Event) -> bool:
        return self.buses.follows(a, b)

    def tie(self, a: Event, b: Event) -> Finding | None:
        """The rule by which a bus must keep its driver from `a` to its next work `b`, if there is one."""
        moving = self.ground.driver_time(a.destination, b.origin, a.end)
        within_trip = a.to_sequence is not None and b.from_sequence is not None
        if not self.may_tie or within_trip or moving is None or (standing := b.start - a.end - moving) < 0:
            return None
        ends = (a.destination, b.origin)
        allowed = [place for place in ends if self._relief_places is None or place in self._relief_places]
        limit = None if self.rules.vehicles.attended else self.rules.vehicles.max_unattended
        if self.rules.vehicles.attended and a.destination != b.origin and not self.buses.waits_at_depot(a, b):
            here, there = map(self.ground.name, ends)
            return "vehicles.attended", f"bus {a.block} has no driver from {here} at {clock(a.end)} to {there}"
        if allowed and (limit is None or standing <= seconds(limit) or not self.ground.depots.isdisjoint(allowed)):
            return None
        where = f"at {self.ground.name(a.destination)} at {clock(a.end)}"
        if allowed and limit is not None:
            excess = f"{minutes(standing - seconds(limit))} over the limit of {minutes(seconds(limit))}"
            return "vehicles.max_unattended", f"bus {a.block} is left {where} for {minutes(standing)}, {excess}"
        return "reliefs.places", f"the driver leaves bus {a.block} {where}, which is no relief place"
