"""`check`, for a roster."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from crewplan.api.verdict import Verdict
from crewplan.common.counting import counted
from crewplan.export.roster import overview
from crewplan.export.roster.view import RosterView
from crewplan.ingest import service_day
from crewplan.plan.check import Fault, under_rules
from crewplan.plan.sources import choice_of, require_sources
from crewplan.roster.check import check_roster
from crewplan.roster.files import ROSTER_FILE, read_roster
from crewplan.roster.record import Plans, RosterRecord
from crewplan.runs.copies import differing_files
from crewplan.runs.judging import faults_of
from crewplan.scheduling.inputs import Given, read_given


def check_week(start: Any, feed: Any, travel: Any, rules: Any, encoding: str | None) -> Verdict:
    """Each day's plan against the feed, and the lines against the plans. `start` is a path or a Roster."""
    differing = []
    if isinstance(start, Path):
        record, stated = read_roster(start)
        lines = {line.id: [line.days.get(date) for date in record.dates] for line in record.lines}
        days = {str(date): plan for date, plan in stated.items()}
        differing = differing_files(start if start.is_dir() else start.parent, days, lines)
    else:
        record, stated = start.record, {date: plan.record for date, plan in start.plans.items()}
    first = next(iter(stated.values()))
    require_sources(first, feed, None, travel, "roster")
    choice = {name: getattr(first.source, name) for name in ("routes", "agencies", "route_types")}
    given = read_given(feed, travel=travel, rules=rules, encoding=encoding or first.source.encoding, **choice)
    plans, faults = dict(stated), _unplanned_days(record, stated, given)
    for date, plan in stated.items():
        day = service_day(given.timetable, date, **choice_of(plan.source, plan.rules))
        plans[date] = plan if rules is None else under_rules(plan, given.rules, day, given.travel)
        found = faults_of(plans[date], day, given.travel)
        faults += (replace(fault, duty=f"{date} {fault.duty or ''}".strip()) for fault in found)
    if rules is not None:
        unexcused = tuple(line.model_copy(update={"breaches": ()}) for line in record.lines)
        record = record.model_copy(update={"rules": given.rules.roster, "lines": unexcused, "lines_lower_bound": 0})
    faults += check_roster(record, plans, given.timetable.timezone)
    of_the_feed = {finding.kind for plan in stated.values() for finding in plan.warnings}
    warnings = tuple(notice for notice in given.notices.all() if notice.kind not in of_the_feed)
    return replace(_verdict(record, plans, faults), not_judged=tuple(differing), warnings=warnings)


def _unplanned_days(record: RosterRecord, plans: Plans, given: Given) -> list[Fault]:
    chosen = {name: getattr(given.selection, name) for name in ("routes", "agencies", "route_types")}
    faults = [
        Fault(None, "coverage", f"trips run on {date:%A} {date}, but there is no {date}/plan.json")
        for date in record.dates
        if date not in plans and given.timetable.has_service(date, **chosen)
    ]
    if any(getattr(plan.source, name) != value for plan in plans.values() for name, value in chosen.items()):
        faults.append(Fault(None, "coverage", "the days' plans are of different routes, agencies or modes"))
    return faults


def _verdict(record: RosterRecord, plans: Plans, faults: list[Fault]) -> Verdict:
    view = RosterView(record, plans)
    trips = counted(sum(plan.summary.trips for plan in plans.values()), "trip")
    duties = counted(sum(len(plan.duties) for plan in plans.values()), "duty", "duties")
    paid = sum(row.paid for row in view.rows) / 60
    return Verdict(
        faults=tuple(faults),
        totals=f"{trips} in {duties} and {counted(len(record.lines), 'line')}, {paid:,.1f} paid hours",
        breaches=tuple(case for alert in overview.breaches(view) for case in alert.cases),
        gaps=tuple(f"{alert.heading}." for alert in overview.gaps(view)),
        judged=f"{ROSTER_FILE} and the days' plan.json",
    )
