"""The way from a feed to a weekly roster."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any

from crewplan.api.build import Feed, RulesSource, Table, build, check_search_options
from crewplan.api.roster import Roster
from crewplan.common.deadline import Deadline
from crewplan.plan.record import Milestone, PlanRecord
from crewplan.roster.days import SameDays, days_to_plan, monday_of, typical_week
from crewplan.roster.depots import week_depots
from crewplan.roster.drivers import read_drivers
from crewplan.roster.notes import annotated
from crewplan.roster.packing import load_compiled_code
from crewplan.roster.record import dates_from
from crewplan.roster.sharing import Progress, Timekeeper
from crewplan.roster.weekly import Brief, roster_of
from crewplan.scheduling.inputs import read_given
from crewplan.tabular.table import TableSource

__all__ = ["Roster", "build_roster"]


def build_roster(
    feed: Feed,
    *,
    week_of: dt.date | str | None = None,
    rotating: bool = False,
    drivers: TableSource | None = None,
    travel: "Table | None" = None,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    depots: Sequence[str] = (),
    rules: RulesSource | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    encoding: str | None = None,
    strict: bool = False,
    progress: Callable[[Milestone], None] | None = None,
) -> Roster:
    """Plan each day of a week, and pack the duties into the fewest weekly lines of work.

    `week_of` is any date of the week, and `drivers` a CSV file or a DataFrame. The other options are those of `build`.
    At the time limit or on Ctrl-C the roster is finished quickly from what there is.
    """
    check_search_options(method, time_limit, seed, threads)
    clock = Timekeeper(Deadline.after(time_limit), progress)
    clock.announce("reading")
    monday = None if week_of is None else monday_of(week_of)
    choice: dict[str, Any] = {"routes": routes, "agencies": agencies, "route_types": route_types}
    given = read_given(feed, travel=travel, depots=depots, rules=rules, encoding=encoding, strict=strict, **choice)
    timetable, notices, assumed = given.timetable, given.notices, []
    if monday is None:
        monday, assumption = typical_week(timetable, given.choice)
        assumed.append(assumption)
    days = days_to_plan(timetable, monday, given.choice, notices)
    homes = week_depots(given, days[0].dates[0])
    week = dates_from(monday)
    people = () if drivers is None else read_drivers(drivers, homes.depots, week, encoding=encoding, notices=notices)

    def plan_day(same: SameDays, seconds: float | None, tell: Progress) -> PlanRecord:
        record = build(
            timetable,
            date=same.dates[0],
            travel=given.travel,
            depots=homes.options,
            rules=given.rules,
            method=method,
            time_limit=seconds,
            seed=seed,
            threads=threads,
            encoding=encoding,
            strict=strict,
            progress=tell,
            **given.choice,
        ).record
        return record.model_copy(update={"assumptions": (*homes.assumed, *record.assumptions)})

    load_compiled_code()
    clock.keep_back_saving(sum(same.trips * len(same.dates) for same in days))
    records = clock.planned(days, plan_day)
    dated = {date: record.model_copy(update={"date": date}) for same, record in records.items() for date in same.dates}
    dated = dict(sorted(dated.items()))
    clock.announce(f"packing {sum(len(plan.duties) for plan in dated.values()):,} duties into lines")
    brief = Brief(monday, given.rules.roster, homes.depots, timetable.timezone, rotating, people, seed)
    with clock.cancelled_by_ctrl_c():
        record = roster_of(dated, brief, clock.deadline)
    return Roster(annotated(record, dated, clock, assumed, notices.all()), dated)
