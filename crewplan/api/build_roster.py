"""The way from a feed to a weekly roster."""

import datetime as dt
import math
import signal
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from crewplan import __version__
from crewplan.api.build import Feed, RulesSource, Table, build, check_search_options
from crewplan.api.plan import Plan
from crewplan.api.roster import Roster
from crewplan.common.deadline import Deadline
from crewplan.common.notices import Assumption, Notice, Notices
from crewplan.ingest import TravelTable, read_feed, read_travel, service_day
from crewplan.network import network_from_day
from crewplan.plan.record import Milestone, PlanRecord, Run
from crewplan.roster.days import SameDays, days_to_plan, monday_of, typical_week
from crewplan.roster.depots import depots_of
from crewplan.roster.drivers import read_drivers
from crewplan.roster.packing import load_compiled_code
from crewplan.roster.record import Plans, dates_from
from crewplan.roster.weekly import Brief, roster_of
from crewplan.rules import Rules, load_rules
from crewplan.tabular.download import local_copy
from crewplan.tabular.table import TableSource

__all__ = ["Roster", "build_roster"]

PACKING_SHARE = 0.12
MOST_PACKING_SECONDS = 60.0
"""Of a time limit, what is kept back for the packing. It also gets whatever the days leave."""
NO_TIME = 1e-3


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
    run = _Run(time.monotonic(), Deadline.after(time_limit), progress)
    run.announce("reading")
    notices = Notices(strict)
    monday = None if week_of is None else monday_of(week_of)
    rules = load_rules(rules, encoding=encoding, notices=notices)
    if not (travel is None or isinstance(travel, TravelTable)):
        travel = read_travel(travel, encoding=encoding, notices=notices)
    timetable = read_feed(local_copy(feed) if isinstance(feed, str) else feed, encoding=encoding, notices=notices)
    choice: dict[str, Any] = {"routes": _texts(routes), "agencies": _texts(agencies), "route_types": tuple(route_types)}
    assumed: list[Assumption] = []
    if monday is None:
        monday, assumption = typical_week(timetable, choice)
        assumed.append(assumption)
    days = days_to_plan(timetable, monday, choice, notices)

    # The depots are found once, on the day with the most work, and all days are held to them.
    busiest = service_day(timetable, days[0].dates[0], **choice)
    network = network_from_day(busiest, _without_buses(rules), depots=_texts(depots), travel=travel)
    homes = depots_of(network)
    default_depot = [each for each in network.assumptions if each.topic == "depot"]
    depots = homes[0].stop_ids[:1] if default_depot else depots
    people = (
        () if drivers is None else read_drivers(drivers, homes, dates_from(monday), encoding=encoding, notices=notices)
    )

    options: dict[str, Any] = {"rules": rules, "method": method, "seed": seed, "threads": threads, "encoding": encoding}
    plan_day = partial(build, timetable, travel=travel, depots=depots, strict=strict, **choice, **options)
    plans = run.planned(days, plan_day, default_depot)
    brief = Brief(monday, rules.roster, homes, timetable.timezone, rotating, people, seed)
    return run.packed(plans, brief, assumed, notices.all())


def _texts(values: Sequence[str] | str) -> tuple[str, ...]:
    return (values,) if isinstance(values, str) else tuple(map(str, values))


def _without_buses(rules: Rules) -> Rules:
    return rules.model_copy(update={"vehicles": rules.vehicles.model_copy(update={"blocks": "none"})})


@dataclass
class _Run:
    """Shares out the time. Ctrl-C cancels the deadline, which leaves each later step only its first answer."""

    began: float
    deadline: Deadline
    progress: Callable[[Milestone], None] | None

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.began, 2)

    def announce(self, phase: str) -> None:
        self.tell("", Milestone(seconds=0, phase=phase, duties=None, cost=None, duties_lower_bound=0))

    def tell(self, label: str, milestone: Milestone) -> None:
        if self.progress:
            self.progress(milestone.model_copy(update={"seconds": self.seconds, "phase": label + milestone.phase}))

    def planned(self, days: list[SameDays], plan_day: Callable[..., Plan], assumed: list[Assumption]) -> Plans:
        load_compiled_code()
        saving = _saving_seconds(sum(same.trips * len(same.dates) for same in days))
        self.deadline = Deadline(self.deadline.at - saving, self.deadline.cancelled)
        kept_back = min(PACKING_SHARE * self.deadline.remaining, MOST_PACKING_SECONDS)
        planning = Deadline(self.deadline.at - kept_back, self.deadline.cancelled)
        first = {same: (limit.remaining, self._day(same, plan_day, limit)) for same, limit in _shares(days, planning)}
        records = {same: record for same, (_, record) in first.items()}
        # The first days also pay for loading the search. One that was cut short gets another go if much time is left.
        for same, limit in _shares([same for same in days if records[same].run.stopped == "time limit"], planning):
            if limit.remaining > max(first[same][0], 1):
                records[same] = min(self._day(same, plan_day, limit), records[same], key=_rank)
        plans = {
            date: record.model_copy(update={"date": date, "assumptions": (*assumed, *record.assumptions)})
            for same, record in records.items()
            for date in same.dates
        }
        return dict(sorted(plans.items()))

    def _day(self, same: SameDays, plan_day: Callable[..., Plan], deadline: Deadline) -> PlanRecord:
        limit = None if math.isinf(deadline.remaining) else max(deadline.remaining, NO_TIME)
        try:
            plan = plan_day(
                date=same.dates[0], time_limit=limit, progress=partial(self.tell, f"{_named(same.dates)}: ")
            )
        except KeyboardInterrupt:
            if deadline.cancelled.is_set():
                raise
            deadline.cancelled.set()
            return self._day(same, plan_day, deadline)
        if plan.record.run.stopped == "interrupted":
            deadline.cancelled.set()
        return plan.record

    def packed(self, plans: Plans, brief: Brief, assumed: list[Assumption], warnings: Sequence[Notice]) -> Roster:
        self.announce(f"packing {sum(len(plan.duties) for plan in plans.values()):,} duties into lines")
        with _cancelled_by_ctrl_c(self.deadline):
            record = roster_of(plans, brief, self.deadline)
        endings = {record.run.stopped, *(plan.run.stopped for plan in plans.values())}
        run = Run(
            version=__version__,
            method=next(iter(plans.values())).run.method,
            seed=brief.seed,
            seconds=self.seconds,
            stopped="interrupted"
            if self.deadline.cancelled.is_set()
            else "time limit"
            if endings - {"finished"}
            else "finished",
        )
        assumed = [*assumed, *_merged(plans, "assumptions", "text")]
        warnings = list(dict.fromkeys([*warnings, *_merged(plans, "warnings", "message")]))
        update = {"run": run, "assumptions": tuple(assumed), "warnings": tuple(warnings)}
        return Roster(record.model_copy(update=update), plans)


def _shares(days: list[SameDays], deadline: Deadline) -> Iterator[tuple[SameDays, Deadline]]:
    """Each day with its part of the time that is then left. Small days go first, and the large use what they leave."""
    # A gain on a day that comes five times counts five times, but gains grow rarer as a search goes on.
    weights = [same.trips * math.sqrt(len(same.dates)) for same in days]
    for at in reversed(range(len(days))):
        yield days[at], deadline.share(weights[at] / sum(weights[: at + 1]))


def _rank(plan: PlanRecord) -> tuple[float, ...]:
    duties = plan.summary.duties if plan.rules.objective == "duties" else 0
    return sum(bool(duty.breaches) for duty in plan.duties), len(plan.summary.unmet_limits), duties, plan.summary.cost


def _saving_seconds(trips: int) -> float:
    """What it takes to check and save a week, with some to spare."""
    return 0.8 + 0.00055 * trips


def _named(dates: Sequence[dt.date]) -> str:
    names = [f"{date:%a}" for date in dates]
    return f"{names[0]}-{names[-1]}" if 2 < len(dates) == (dates[-1] - dates[0]).days + 1 else ", ".join(names)


def _merged(plans: Plans, field: str, wording: str) -> Iterator[Any]:
    """Each of the plans' assumptions or warnings once, and with its days unless it is of them all."""
    dates = defaultdict(list)
    for date, plan in plans.items():
        for note in getattr(plan, field):
            dates[note].append(date)
    for note, days in dates.items():
        prefix = "" if len(days) == len(plans) else f"{_named(days)}: "
        yield note.model_copy(update={wording: prefix + getattr(note, wording)})


@contextmanager
def _cancelled_by_ctrl_c(deadline: Deadline) -> Iterator[None]:
    """If it is already cancelled, Ctrl-C gives up as usual."""

    def cancel(*_: object) -> None:
        if deadline.cancelled.is_set():
            raise KeyboardInterrupt
        deadline.cancelled.set()

    previous = None
    with suppress(ValueError):  # Only the main thread may set a handler, and only it is interrupted.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            previous = signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        if previous:
            signal.signal(signal.SIGINT, previous)
