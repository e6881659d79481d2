"""Judges a plan, a roster or people's own runs."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crewplan import __version__
from crewplan.api.plan import Plan
from crewplan.api.verdict import Verdict
from crewplan.common.counting import counted
from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.common.output import finish_saving
from crewplan.ingest import ServiceDay, parse_date, read_feed
from crewplan.plan.check import under_rules
from crewplan.plan.events import places_of
from crewplan.plan.files import PLAN_FILE, read_record
from crewplan.plan.record import PlanRecord, Run, Summary
from crewplan.plan.sources import options_of, read_sources
from crewplan.rules import load_rules
from crewplan.runs.copies import differing_files, unread_edits
from crewplan.runs.earlier import plan_beside, plan_file, read_earlier
from crewplan.runs.judging import Judged, faults_of, marked
from crewplan.runs.pricing import priced
from crewplan.runs.tods.audit import audit_runs
from crewplan.runs.tods.package import is_package, read_package
from crewplan.scheduling.inputs import inputs_on, read_given
from crewplan.tabular.download import local_copy

if TYPE_CHECKING:
    import pandas as pd

    from crewplan.api.build import Feed, RulesSource, Table
    from crewplan.api.roster import Roster

_DEFAULT_RULES = Assumption(topic="rules", text="The default rules hold.", option="--rules")


def check(
    start: "str | PathLike[str] | Plan | Roster | pd.DataFrame",
    feed: "Feed | None" = None,
    *,
    tasks: "Table | None" = None,
    travel: "Table | None" = None,
    date: dt.date | str | None = None,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    depots: Sequence[str] = (),
    rules: "RulesSource | None" = None,
    encoding: str | None = None,
) -> Verdict:
    """Verify a plan, a roster, a run sheet or a TODS package against a feed or task list, and the rules.

    The options are those of `crewplan check`. A plan or roster brings its own date, routes, depots and rules.
    Raises InputError for input that cannot be used.
    """
    date = parse_date(date) if isinstance(date, str) else date.date() if isinstance(date, dt.datetime) else date
    choice = {"routes": routes, "agencies": agencies, "route_types": route_types, "depots": depots}
    options: dict[str, Any] = {"travel": travel, "rules": rules, "encoding": encoding}
    if isinstance(start, str | PathLike):
        start = Path(start)
        finish_saving(start)
    if _is_roster(start):
        from crewplan.api.check_week import check_week

        if date or tasks is not None or any(choice.values()):
            raise InputError("a roster says what it was made from; give only --gtfs, --travel, --rules and --encoding")
        return check_week(start, feed, **options)
    file = plan_file(start) if isinstance(start, Path) else None
    record = start.record if isinstance(start, Plan) else read_record(file) if file else None
    if record and date in (None, record.date) and not any(choice.values()):
        return _check_plan(record, file, feed, tasks, **options)
    if record is None and isinstance(start, Path) and is_package(start):
        if feed is None or tasks is not None:
            raise InputError("TODS runs are laid over a feed; give it with --gtfs", start)
        return _of_runs(_audit(start, feed, date, choice | options), rules is None)
    verdict = _check_runs(start, feed, tasks, date, choice | options)
    if record and file and (differing := _beside(file, record)):
        return replace(verdict, not_judged=differing, judged=file.name)
    if isinstance(start, Path) and (beside := plan_beside(start)) and (unread := unread_edits(start, beside)):
        return replace(verdict, not_judged=tuple(unread), judged="the sheet Runs")
    return verdict


def _beside(file: Path, record: PlanRecord) -> tuple[str, ...]:
    return tuple(differing_files(file.parent, {"": record})) if file.name == PLAN_FILE else ()


def _is_roster(start: object) -> bool:
    if isinstance(start, Path):
        return start.name == "roster.json" or any(start.glob("roster.json"))
    return hasattr(start, "plans")


def _check_plan(
    record: PlanRecord, file: Path | None, feed: Any, tasks: Any, travel: Any, rules: Any, encoding: str | None
) -> Verdict:
    notices = Notices()
    other_rules = None if rules is None else load_rules(rules, encoding=encoding, notices=notices)
    source, table = read_sources(record, gtfs=feed, tasks=tasks, travel=travel, encoding=encoding)
    differing = _beside(file, record) if file else ()
    if other_rules is not None:
        record = under_rules(record, other_rules, source, table)
    faults = faults_of(record, source, table)
    verdict = _verdict(Judged(marked(record, faults) if faults else record, faults, source, table))
    return replace(verdict, not_judged=differing, judged=file.name if file else "the plan", warnings=notices.all())


def _audit(path: Path, feed: Any, date: dt.date | None, options: dict[str, Any]) -> Judged:
    early, encoding = Notices(), options["encoding"]
    package = read_package(path, encoding, early)
    feed = local_copy(feed) if isinstance(feed, str) else feed
    feed = feed.to_gtfs_kit() if hasattr(feed, "to_gtfs_kit") else feed  # Supplements change the tables themselves.
    given = read_given(read_feed(feed, encoding=encoding, amend=package.supplemented), **options)
    _tell(early, given.notices)
    setting: dict[str, Any] = {"date": date, "depots": given.depots, "travel": given.travel}
    return audit_runs(package, given.timetable, given.rules, given.selection, given.notices, **setting)


def _check_runs(start: Any, feed: Any, tasks: Any, date: dt.date | None, options: dict[str, Any]) -> Verdict:
    """A run sheet, or a plan on another date or other routes. What is not given is as in its plan, if it has one."""
    if feed is None and tasks is None:
        raise InputError("give the feed (--gtfs) or the task list (--tasks) that the runs work")
    early = Notices()
    earlier = read_earlier(start, encoding=options["encoding"], notices=early)
    record, assumed = earlier.record or plan_beside(start), []
    if record and (record.date is None) == (feed is None):
        if record.source.own_travel_times and options["travel"] is None:
            raise InputError(f"{earlier.name} was made with a table of travel times; give it with --travel")
        taken = {name: value for name, value in options_of(record).items() if not options[name] and value}
        options, date = options | taken, date or record.date
        text = f"What is not given is as in the plan{'' if earlier.record else ' beside the sheet'}."
        assumed = [Assumption(topic="start", text=text, option="--date, --routes, --depot, --rules")]
    if isinstance(start, Path) and start.name == "events.csv":
        text = "Only who drives which trip is read from events.csv. Times, travel and breaks are worked out afresh."
        assumed.append(Assumption(topic="start", text=text, option="edit and check tods/ to state them yourself"))
    given = read_given(feed, tasks=tasks, **options)
    _tell(early, given.notices)
    inputs = inputs_on(given, date, earlier=earlier)
    assert inputs.start is not None
    runs = inputs.start.duties(inputs.network, exact=True)
    source = inputs.source
    day = source if isinstance(source, ServiceDay) else None
    trips = len(source.trips if isinstance(source, ServiceDay) else source.tasks)
    blank = PlanRecord(
        date=day.date if day else None,
        rules=inputs.rules,
        summary=Summary(trips=trips, blocks=0, duties=0, duties_lower_bound=0, paid_minutes=0),
        source=inputs.selection,
        assumptions=(*assumed, *inputs.assumptions),
        warnings=inputs.notices.all(),
        run=Run(version=__version__),
        places=places_of(inputs.network),
        duties=(),
        left_out=day.left_out if day else (),
    )
    return _of_runs(priced(runs, blank, inputs.network, source, inputs.travel), options["rules"] is None)


def _tell(early: Notices, notices: Notices) -> None:
    for notice in early.all():
        cases = [*notice.examples, *[""] * (notice.count - len(notice.examples))]
        notices.warn(notice.kind, notice.message, cases if notice.examples else None)


def _of_runs(judged: Judged, default_rules: bool) -> Verdict:
    assumptions = (*[_DEFAULT_RULES] * default_rules, *judged.record.assumptions)
    return replace(_verdict(judged), warnings=judged.record.warnings, assumptions=assumptions)


def _verdict(judged: Judged) -> Verdict:
    record, summary = judged.record, judged.record.summary
    faulty = {fault.duty for fault in judged.faults}
    excused = [duty for duty in record.duties if duty.breaches and duty.id not in faulty]
    work, duties = counted(summary.trips, "trip" if record.date else "task"), counted(summary.duties, "duty", "duties")
    left_out = f"The plan lists {counted(len(record.left_out), 'trip')} as left out, with no driver."
    return Verdict(
        faults=tuple(judged.faults),
        totals=f"{work} in {duties}, {summary.paid_minutes / 60:,.1f} paid hours",
        breaches=tuple(f"{duty.id} cannot be made legal: {'; '.join(duty.breaches)}" for duty in excused),
        gaps=(left_out,) if record.left_out else (),
        plan=Plan(record, judged.source, judged.travel),
    )
