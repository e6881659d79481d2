"""One duty against the rules."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, zip_longest

from crewplan.plan.check.breaks import break_findings
from crewplan.plan.check.fault import Fault, Finding
from crewplan.plan.check.limits import Times, change_findings, condition_findings, duty_findings
from crewplan.plan.check.movement import movement_findings, signing_findings, signing_time
from crewplan.plan.check.pay import pay_of, platform_time, working_time
from crewplan.plan.check.setting import Setting
from crewplan.plan.check.shape import shape_of
from crewplan.plan.record import Event, Pay
from crewplan.rules.units import seconds


def examine_duty(
    events: Sequence[Event], setting: Setting, type_name: str | None = None, depot: str | None = None
) -> "Examination":
    """Judge a duty by the rules of a type. Without `depot`, it belongs to the depot at which it signs on or off."""
    return Examination(events, setting, type_name, depot)


class Examination:
    def __init__(self, events: Sequence[Event], setting: Setting, type_name: str | None, depot: str | None) -> None:
        self._events = events
        self._setting = setting
        self._rules, self._break_places = setting.for_type(type_name)
        self.shape = shape_of(events, self._rules, self._break_places, setting.buses)
        self.depot = self._own_depot() if depot is None else depot

    @property
    def pay(self) -> Pay:
        return pay_of(self.shape, self._events, self._rules)

    @property
    def platform(self) -> int:
        """Seconds."""
        return platform_time(self.shape, self._rules)

    @property
    def shares(self) -> frozenset[str]:
        """The names of the shares whose condition it meets."""
        shares = self._setting.rules.shares.items() if self.shape.work else ()
        return frozenset(name for name, own in shares if not any(condition_findings(self.shape, self._times, own.duty)))

    @cached_property
    def _times(self) -> Times:
        shape, duty, ground = self.shape, self._rules.duty, self._setting.ground
        ends = (("sign_on", self._events[0].origin), ("sign_off", self._events[-1].destination))
        signing = sum(seconds(signing_time(kind, place, duty, ground)[1]) for kind, place in ends)
        unpadded = shape.work[-1].end - shape.work[0].start + shape.commute + signing
        return Times(working_time(shape, self._rules), self.platform, shape.spread - unpadded)

    @property
    def faults(self) -> list[Fault]:
        return [Fault(None, *finding) for finding in chain(self.defects(), self.breaches())]

    @property
    def is_legal(self) -> bool:
        return next(chain(self.breaches(), self.defects()), None) is None

    def defects(self) -> Iterator[Finding]:
        """What makes the events impossible, or no proper duty. Listing a breach does not excuse these."""
        if not self.shape.work:
            yield "movement", "it drives nothing"
            return
        ground = self._setting.ground
        yield from self._handovers()
        yield from movement_findings(self._events, ground, self._break_places)
        yield from signing_findings(self._events, self.shape.work, self.depot, self._rules.duty, ground)

    def breaches(self) -> Iterator[Finding]:
        """The work rules that the duty breaks."""
        shape, rules, setting = self.shape, self._rules, self._setting
        if not shape.work:
            return
        yield from duty_findings(shape, self._times, rules.duty, setting.buses)
        yield from change_findings(shape, rules.changes, setting.buses)
        yield from break_findings(shape, rules.breaks, self._times.work)
        if self.depot in setting.ground.depot_rules:
            for route in sorted(self.routes()):
                if not setting.ground.may_work(self.depot, route):
                    yield "depots.routes", f'drivers of {setting.ground.name(self.depot)} may not work route "{route}"'

    def routes(self) -> set[str]:
        route_of = self._setting.route_of
        return {route_of[event.trip_id] for event in self.shape.drives if event.trip_id in route_of}

    def _handovers(self) -> Iterator[Finding]:
        """Each bus that the driver leaves, where it must keep them."""
        if not self._setting.may_tie:
            return
        drives = self.shape.drives
        for event, then in zip_longest(drives, drives[1:]):
            follower = self._setting.after(event)
            stays = follower is None or (then is not None and self._setting.follows(event, then))
            if follower and not stays and (tie := self._setting.tie(event, follower)):
                yield tie

    def _own_depot(self) -> str | None:
        if not self._events:
            return None
        duty = self._rules.duty
        ends = ((self._events[0].origin, duty.sign_on_away), (self._events[-1].destination, duty.sign_off_away))
        return next((place for place, away in ends if away is None and place in self._setting.ground.depots), None)
