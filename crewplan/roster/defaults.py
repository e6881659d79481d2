"""What a roster takes over from approved plans or an earlier roster, where the user does not say otherwise."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from crewplan.common.notices import Assumption
from crewplan.plan.record import Place
from crewplan.roster.approved import Approved
from crewplan.roster.days import monday_of, typical_week
from crewplan.roster.earlier import Earlier
from crewplan.roster.record import dates_from
from crewplan.rules import Rules
from crewplan.rules.loading import as_meant
from crewplan.scheduling.inputs import Given, read_given

CHOICE = ("routes", "agencies", "route_types")


def read_with_defaults(
    feed: Any, options: dict[str, Any], approved: Sequence[Approved], earlier: Earlier | None
) -> tuple[Given, list[Assumption]]:
    """`options` are those of `read_given`. The rules, routes and depots are filled in."""
    plans = [plan.record for plan in approved] + [*(earlier.plans.values() if earlier else ())]
    if not plans:
        return read_given(feed, **options), []
    taken: dict[str, Any] = {}
    if options["rules"] is None:
        taken["rules"] = as_meant(_rules_of(approved, earlier))
    if not any(options[name] for name in CHOICE):
        taken |= {name: chosen for name in CHOICE if (chosen := getattr(plans[0].source, name))}
    given = read_given(feed, **options | taken)
    if not given.depots and ("rules" in taken or not given.rules.depots):
        taken["depots"] = tuple(_label(place, given) for place in plans[0].places if place.depot)
        given = replace(given, depots=taken["depots"])
    if plans[0].source.own_travel_times and given.travel is None:
        given.notices.warn("travel_not_given", "The earlier plans had a table of travel times; give it with --travel.")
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
    return given, assumed


def _label(depot: Place, given: Given) -> str:
    """Its position serves if a new season's feed has other stop ids."""
    known = (stop for stop in depot.stop_ids if stop in given.timetable.stops.index)
    return next(known, f"{depot.lat},{depot.lon}")


def _rules_of(approved: Sequence[Approved], earlier: Earlier | None) -> Rules:
    """A plan holds the rules of its own day only, so a weekday's serve best for the days that have none."""
    if earlier is None:
        return min(approved, key=lambda plan: plan.date.weekday()).record.rules
    weekly = earlier.record.rules_with(earlier.plans)
    return earlier.record.all_rules or next(iter(earlier.plans.values())).rules.model_copy(update={"roster": weekly})


def default_week(given: Given, approved: Sequence[Approved], earlier: Earlier | None) -> tuple[dt.date, Assumption]:
    """That of the first plan, or the earlier roster's while the feed covers it, or else a typical one."""
    first, last = given.timetable.period
    typical = typical_week(given.timetable, given.choice)
    if approved and first <= approved[0].date <= last:
        monday = monday_of(approved[0].date)
        text = f"The week of Monday {monday} is that of the plan in {approved[0].name}."
        if _is_better(typical[0], monday, approved, given):
            return typical
    elif earlier and all(given.timetable.has_service(date, **given.choice) for date in earlier.plans):
        monday = monday_of(earlier.record.week_of)
        text = f"The week of Monday {monday} is that of the earlier roster."
    else:
        return typical
    return monday, Assumption(topic="week", text=text, option="--week-of")


def _is_better(typical: dt.date, own: dt.date, approved: Sequence[Approved], given: Given) -> bool:
    """A plan's own week may hold a holiday, or the feed's first day. The typical one must have a day for each plan."""
    kinds = {date: at for at, same in enumerate(given.timetable.day_types(**given.choice)) for date in same.dates}

    def days(dates: Iterable[dt.date]) -> list[tuple[int | None, Rules]]:
        return [(kinds.get(date), given.rules.on(date)) for date in dates]

    usual, wanted = days(dates_from(typical)), days(plan.date for plan in approved)
    return usual != days(dates_from(own)) and all(wanted.count(day) <= usual.count(day) for day in wanted)
