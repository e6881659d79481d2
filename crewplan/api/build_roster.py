"""The way from a feed to a weekly roster."""

import datetime as dt
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from crewplan.api.build import MOST_CHANGE_PRICE, Feed, RulesSource, Table, build, check_search_options
from crewplan.api.plan import Plan
from crewplan.api.roster import Roster
from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.plan.record import Milestone, PlanRecord
from crewplan.roster.approved import Approved, approved_days
from crewplan.roster.dating import SAME_RUN_PRICE, as_if_fresh, dated_plans
from crewplan.roster.days import SameDays, days_to_plan, monday_of
from crewplan.roster.defaults import default_week, read_with_defaults
from crewplan.roster.depots import week_depots
from crewplan.roster.drivers import read_drivers
from crewplan.roster.earlier import Earlier
from crewplan.roster.notes import annotated
from crewplan.roster.record import dates_from
from crewplan.roster.sharing import Progress, Timekeeper
from crewplan.roster.weekly import Brief, roster_of
from crewplan.runs.copies import differing_files
from crewplan.tabular.table import TableSource

__all__ = ["Roster", "build_roster"]

Folder = str | PathLike[str]


def build_roster(
    feed: Feed,
    *,
    week_of: dt.date | str | None = None,
    rotating: bool = False,
    drivers: TableSource | None = None,
    plans: Sequence[Plan | Folder] | Plan | Folder = (),
    start: Roster | Folder | None = None,
    change_price: float = 60,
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

    `week_of` is any date of the week, and `drivers` a CSV file or a DataFrame. `plans` are approved days, taken as
    they are. `start` is an earlier roster whose lines are kept where they can be. The other options are those of
    `build`. At the time limit or on Ctrl-C the roster is finished quickly from what there is.
    """
    check_search_options(method, time_limit, seed, threads)
    if not 0 <= change_price <= MOST_CHANGE_PRICE:
        raise InputError(f"--change-price must be from 0 to {MOST_CHANGE_PRICE:,} minutes, not {change_price:g}")
    clock = Timekeeper(Deadline.after(time_limit), progress)
    clock.announce("reading")
    monday = None if week_of is None else monday_of(week_of)
    plans = [plans] if isinstance(plans, Plan | str | PathLike) else list(plans)
    approved, earlier = _approved(plans), _earlier(start)
    options: dict[str, Any] = {"routes": routes, "agencies": agencies, "route_types": route_types}
    options |= {"travel": travel, "depots": depots, "rules": rules, "encoding": encoding, "strict": strict}
    given, assumed = read_with_defaults(feed, options, approved, earlier)
    timetable, notices = given.timetable, given.notices
    _warn_of_edits([*plans, start], notices)
    if monday is None:
        monday, assumption = default_week(given, approved, earlier)
        assumed.insert(0, assumption)
    days = days_to_plan(given, monday)
    homes = week_depots(given, days[0].dates[0])
    settled = approved_days(approved, days, given, homes.depots)
    week = dates_from(monday)
    people = () if drivers is None else read_drivers(drivers, homes.depots, week, encoding=encoding, notices=notices)
    if drivers is None and earlier and (people := earlier.drivers_at({depot.name for depot in homes.depots})):
        text = "The drivers are those of the earlier roster."
        assumed.append(Assumption(topic="drivers", text=text, option="--drivers"))

    def plan_day(same: SameDays, model: PlanRecord | None, seconds: float | None, tell: Progress) -> PlanRecord:
        before = earlier.plan_for(same.dates) if earlier else None
        origin = (before or model) if method == "auto" else None
        record = build(
            timetable,
            date=same.dates[0],
            travel=given.travel,
            depots=homes.options,
            rules=given.rules,
            start=origin and Plan(origin),
            change_price=None if origin is None else change_price if before else SAME_RUN_PRICE,
            method=method,
            time_limit=seconds,
            seed=seed,
            threads=threads,
            encoding=encoding,
            strict=strict,
            progress=tell,
            **given.choice,
        ).record
        record = record if before else as_if_fresh(record)
        return record.model_copy(update={"assumptions": (*homes.assumed, *record.assumptions)})

    open_days = [same for same in days if same.dates[0] not in settled]
    clock.keep_back_saving(sum(same.trips * len(same.dates) for same in days))
    clock.compile(with_search=bool(open_days), joint=given.rules.has_joint_blocks)
    dated = dated_plans(clock.planned(open_days, plan_day, settled), settled, given)
    clock.announce(f"packing {sum(len(plan.duties) for plan in dated.values()):,} duties into lines")
    rotating = rotating or bool(earlier and earlier.record.rotating)
    aims: dict[str, Any] = {
        "least_pay": given.rules.objective == "pay",
        "earlier": earlier,
        "change_price": change_price,
    }
    brief = Brief(monday, given.rules.roster, homes.depots, timetable.timezone, rotating, people, seed, **aims)
    with clock.cancelled_by_ctrl_c():
        record = roster_of(dated, brief, clock.deadline)
    return Roster(annotated(record, dated, clock, assumed, given), dated, given.travel)


def _warn_of_edits(sources: Sequence[object], notices: Notices) -> None:
    folders = [Path(source) for source in sources if isinstance(source, str | PathLike) and Path(source).is_dir()]
    edited = [str(folder / name) for folder in folders for name in differing_files(folder, {})]
    message = "Edits to these files are not in the roster; `crewplan check SHEET --out DIR` makes a plan of a run sheet"
    notices.warn("edited_files", message, edited)


def _approved(plans: Sequence[Plan | Folder]) -> list[Approved]:
    return [
        Approved.of(f"plans[{at}]", plan.record)
        if isinstance(plan, Plan)
        else Approved.of(str(plan), Plan.load(plan).record)
        for at, plan in enumerate(plans)
    ]


def _earlier(start: Roster | Folder | None) -> Earlier | None:
    if start is None:
        return None
    roster = start if isinstance(start, Roster) else Roster.load(start)
    return Earlier(roster.record, {date: plan.record for date, plan in roster.plans.items()})
