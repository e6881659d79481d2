"""When a duty may list breaches: only for work that cannot be divided, and that breaks a rule by itself."""

from collections.abc import Iterator
from itertools import pairwise

from crewplan.plan.check.duty import Examination, examine_duty
from crewplan.plan.check.fault import Finding
from crewplan.plan.check.setting import Setting
from crewplan.plan.record import Duty, Event


def breach_findings(duty: Duty, examined: Examination, setting: Setting) -> Iterator[Finding]:
    stranded = _is_stranded(examined, setting)
    yield from (finding for finding in examined.defects() if not (stranded and finding[0] == "depot"))
    if duty.type is not None:
        yield "breaches", f'a duty that lists breaches has no type, but this one is "{duty.type}"'
    if not is_indivisible(examined.shape.drives, setting):
        yield "breaches", "only one task, or tasks that must keep their driver, may list breaches"
        yield from examined.breaches()
    elif any(examine_duty(duty.events, setting, name, duty.depot).is_legal for name in setting.rules.types or [None]):
        yield "breaches", "it lists breaches, but breaks no rule"


def is_indivisible(drives: list[Event], setting: Setting) -> bool:
    if not all(setting.follows(a, b) for a, b in pairwise(drives)):
        return False
    trips = [position for position, event in enumerate(drives) if event.kind == "trip"]
    return all(_keep_their_driver(drives[first : last + 1], setting) for first, last in pairwise(trips))


def _keep_their_driver(run: list[Event], setting: Setting) -> bool:
    """`run` is two trips and the empty runs between them."""
    if any(a.start == b.end for a, b in pairwise(run)):  # Only one driver's events can show the order of an instant.
        return True
    ties = [setting.tie(a, b) for a, b in pairwise(run)]
    return all(ties) or any(tie and tie[0] == "vehicles.max_unattended" for tie in ties)


def _is_stranded(examined: Examination, setting: Setting) -> bool:
    """No depot that may work the task has a travel time to it and back."""
    if not (drives := examined.shape.drives):
        return False
    ground, duty, first, last = setting.ground, setting.rules.duty, drives[0], drives[-1]
    return not any(
        (duty.sign_on_away is not None or ground.driver_time(depot, first.origin, first.start) is not None)
        and (duty.sign_off_away is not None or ground.driver_time(last.destination, depot, last.end) is not None)
        and all(ground.may_work(depot, route) for route in examined.routes())
        for depot in ground.depots
    )
