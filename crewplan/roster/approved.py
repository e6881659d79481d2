"""Plans that the user has approved, and the days of the week that they serve as they are."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from crewplan.common.errors import InputError
from crewplan.plan.check import check_plan
from crewplan.plan.record import PlanRecord
from crewplan.roster.days import SameDays, day_of
from crewplan.roster.depots import SAME_DEPOT_KM, km_to, nearest
from crewplan.roster.record import Depot
from crewplan.scheduling.inputs import Given


class Approved(NamedTuple):
    name: str
    """Its folder, for messages."""
    record: PlanRecord
    date: dt.date

    @classmethod
    def of(cls, name: str, record: PlanRecord) -> "Approved":
        if record.date is None:
            raise InputError("is the plan of a task list, and a roster needs plans of a feed's dates", name)
        return cls(name, record, record.date)


def approved_days(
    plans: Sequence[Approved], days: Sequence[SameDays], given: Given, depots: Sequence[Depot]
) -> dict[dt.date, PlanRecord]:
    """A plan serves each date with its trips and rules. Where several do, that of the nearest weekday is taken."""
    for plan in plans:
        _refuse_misfit(plan, given, depots)
    served: dict[dt.date, Approved] = {}
    for same in days:
        fitting = [plan for plan in plans if _serves(plan, same, given)]
        for date in same.dates if fitting else ():
            served[date] = min(fitting, key=lambda plan: _distance(plan.date, date))
    for plan in plans:
        if not any(plan is other for other in served.values()):
            raise InputError(_why_unused(plan, days, given), plan.name)
    others = [plan.name for plan in plans if _daily(plan.record) != _daily_rules(given, plan.date)]
    given.notices.warn("approved_rules", "Approved plans keep the daily rules that they were made under", others)
    return {date: plan.record for date, plan in served.items()}


def _daily(record: PlanRecord) -> dict[str, object]:
    return record.rules.model_dump(exclude={"roster"})


def _daily_rules(given: Given, date: dt.date) -> dict[str, object]:
    return given.rules.on(date).model_dump(exclude={"roster"})


def _distance(planned: dt.date, date: dt.date) -> tuple[bool, bool, bool]:
    return planned != date, planned.weekday() != date.weekday(), (planned.weekday() < 5) != (date.weekday() < 5)


def _refuse_misfit(plan: Approved, given: Given, depots: Sequence[Depot]) -> None:
    if plan.record.source.own_travel_times and given.travel is None:
        raise InputError("was made with a table of travel times; give it with --travel", plan.name)
    used = {duty.depot for duty in plan.record.duties}
    for place in (place for place in plan.record.places if place.id in used):
        position = place.lat or 0, place.lon or 0
        if km_to(nearest(depots, *position), *position) > SAME_DEPOT_KM:
            known = ", ".join(depot.name for depot in depots)
            cause = f"has its depot at {place.name or place.id}, and the roster at {known}; give each with --depot"
            raise InputError(cause, plan.name)


def _serves(plan: Approved, same: SameDays, given: Given) -> bool:
    """A plan of one of these very dates must pass the checker."""
    date = plan.date if plan.date in same.dates else same.dates[0]
    if date != plan.date and plan.record.summary.trips != same.trips:
        return False
    day = day_of(given, date)
    faults = [f for f in check_plan(plan.record.model_copy(update={"date": date}), day, given.travel) if not f.declared]
    if faults and date == plan.date:
        cause = f"does not pass the check on {date} ({faults[0]}); mend it with `crewplan build --from`"
        raise InputError(cause, plan.name)
    return not faults and given.rules.on(plan.date) == given.rules.on(date)


def _why_unused(plan: Approved, days: Sequence[SameDays], given: Given) -> str:
    if any(_serves(plan, same, given) for same in days):
        return "is for days that another --plan already covers; give only one of them"
    return (
        f"is the plan of {plan.date:%A} {plan.date}, and no day of this week has the same trips and rules; "
        "choose another week with --week-of, or replan it with `crewplan build --from`"
    )
