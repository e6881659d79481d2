"""`crewplan check`, for a folder that `crewplan roster` wrote."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from crewplan.common.errors import InputError

if TYPE_CHECKING:
    from crewplan.ingest import Timetable
    from crewplan.plan.check import Fault
    from crewplan.plan.record import PlanRecord
    from crewplan.roster.record import Plans, RosterRecord


class RosterVerdict(NamedTuple):
    faults: "list[Fault]"
    lines: list[str]
    """What to print if there are no faults."""
    has_breaches: bool


def is_roster(path: Path) -> bool:
    return path.name == "roster.json" or (path.is_dir() and (path / "roster.json").exists())


def check_roster_folder(
    folder: Path,
    *,
    gtfs: str | PathLike[str] | None,
    travel: Path | None = None,
    rules: str | None = None,
    encoding: str | None = None,
) -> RosterVerdict:
    """Each day's plan against the feed, and the lines against the plans. `rules` replace the stated ones."""
    from crewplan.ingest import read_feed, read_travel, service_day
    from crewplan.plan.check import check_plan, under_rules
    from crewplan.roster.check import check_roster
    from crewplan.roster.files import read_roster
    from crewplan.rules import load_rules
    from crewplan.tabular.download import local_copy

    other_rules = None if rules is None else load_rules(rules, encoding=encoding)
    record, stated = read_roster(folder)
    chosen = next(iter(stated.values())).source
    if gtfs is None:
        raise InputError(
            f"the roster was made from a feed{f' ({chosen.name})' * bool(chosen.name)}; give it with --gtfs"
        )
    if travel is None and chosen.own_travel_times:
        raise InputError("the roster was made with a table of travel times; give it with --travel")
    timetable = read_feed(local_copy(str(gtfs)), encoding=encoding or chosen.encoding)
    table = None if travel is None else read_travel(travel, encoding=encoding or chosen.encoding)
    plans, faults = dict(stated), _unplanned_days(record, stated, timetable)
    for date, plan in stated.items():
        day = service_day(timetable, date, **_choice(plan))
        plans[date] = plan if other_rules is None else under_rules(plan, other_rules, day, table)
        found = check_plan(plans[date], day, table)
        faults += (replace(fault, duty=f"{date} {fault.duty or ''}".strip()) for fault in found)
    if other_rules is not None:
        lines = tuple(line.model_copy(update={"breaches": ()}) for line in record.lines)
        record = record.model_copy(update={"rules": other_rules.roster, "lines": lines, "lines_lower_bound": 0})
    return RosterVerdict(faults + check_roster(record, plans, timetable.timezone), *_verdict(record, plans))


def _choice(plan: "PlanRecord") -> dict[str, Any]:
    return {name: getattr(plan.source, name) for name in ("routes", "agencies", "route_types")}


def _unplanned_days(record: "RosterRecord", plans: "Plans", timetable: "Timetable") -> "list[Fault]":
    from crewplan.plan.check import Fault

    choices = [_choice(plan) for plan in plans.values()]
    faults = [
        Fault(None, "coverage", f"trips run on {date:%A} {date}, but there is no {date}/plan.json")
        for date in record.dates
        if date not in plans and timetable.has_service(date, **choices[0])
    ]
    if any(choice != choices[0] for choice in choices):
        faults.append(Fault(None, "coverage", "the days' plans are of different routes, agencies or modes"))
    return faults


def _verdict(record: "RosterRecord", plans: "Plans") -> tuple[list[str], bool]:
    from crewplan.export.roster import overview
    from crewplan.export.roster.view import RosterView
    from crewplan.export.wording import counted

    view = RosterView(record, plans)
    breaches = [case for alert in overview.breaches(view) for case in alert.cases]
    trips = counted(sum(plan.summary.trips for plan in plans.values()), "trip")
    duties = counted(sum(len(plan.duties) for plan in plans.values()), "duty", "duties")
    verdict = "No faults beyond the listed breaches" if breaches else "Legal"
    paid = sum(row.paid for row in view.rows) / 60
    total = f"{verdict}: {trips} in {duties} and {counted(len(record.lines), 'line')}, {paid:,.1f} paid hours."
    return [*breaches, total, *(f"{alert.heading}." for alert in overview.gaps(view))], bool(breaches)
