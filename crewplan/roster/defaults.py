"""What a roster takes over from approved plans or an earlier roster, where the user does not say otherwise."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from crewplan.common.notices import Assumption
from crewplan.roster.approved import Approved
from crewplan.roster.days import monday_of, typical_week
from crewplan.roster.earlier import Earlier
from crewplan.rules import Rules
from crewplan.scheduling.inputs import Given

CHOICE = ("routes", "agencies", "route_types")


def taken_over(
    options: dict[str, Any], approved: Sequence[Approved], earlier: Earlier | None
) -> tuple[dict[str, Any], list[Assumption]]:
    """`options` of `read_given`, with the rules, routes and depots filled in."""
    plans = [plan.record for plan in approved] + [*(earlier.plans.values() if earlier else ())]
    if not plans:
        return options, []
    taken: dict[str, Any] = {}
    if options["rules"] is None:
        taken["rules"] = _rules_of(approved, earlier)
    if not any(options[name] for name in CHOICE):
        taken |= {name: chosen for name in CHOICE if (chosen := getattr(plans[0].source, name))}
    if not options["depots"] and (options["rules"] is None or not plans[0].rules.depots):
        places = (place for place in plans[0].places if place.depot)
        taken["depots"] = [place.stop_ids[0] if place.stop_ids else f"{place.lat},{place.lon}" for place in places]
    source = f"the plan in {approved[0].name}" if approved else "the earlier roster"
    sources = {"rules": "the earlier roster"} if earlier else {}
    flags = {"agencies": "--agency", "route_types": "--route-types", "depots": "--depot"}
    assumed = [
        Assumption(
            topic=name,
            text=f"The {name.replace('_', ' ')} are those of {sources.get(name, source)}.",
            option=flags.get(name, f"--{name}"),
        )
        for name in taken
    ]
    return options | taken, assumed


def _rules_of(approved: Sequence[Approved], earlier: Earlier | None) -> Rules:
    """A plan holds the rules of its own day only, so a weekday's serve best for the days that have none."""
    if earlier is None:
        return min(approved, key=lambda plan: plan.date.weekday()).record.rules
    weekly = earlier.record.rules_with(earlier.plans)
    return earlier.record.all_rules or next(iter(earlier.plans.values())).rules.model_copy(update={"roster": weekly})


def default_week(given: Given, approved: Sequence[Approved], earlier: Earlier | None) -> tuple[dt.date, Assumption]:
    """That of the first plan, or the earlier roster's while the feed covers it, or else a typical one."""
    first, last = given.timetable.period
    if approved and first <= approved[0].date <= last:
        monday = monday_of(approved[0].date)
        text = f"The week of Monday {monday} is that of the plan in {approved[0].name}."
    elif earlier and all(given.timetable.has_service(date, **given.choice) for date in earlier.plans):
        monday = monday_of(earlier.record.week_of)
        text = f"The week of Monday {monday} is that of the earlier roster."
    else:
        return typical_week(given.timetable, given.choice)
    return monday, Assumption(topic="week", text=text, option="--week-of")
