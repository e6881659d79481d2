"""From the plans of a week to its roster."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from crewplan.common.deadline import Deadline
from crewplan.plan.record import DRIVING, Duty, Run
from crewplan.roster.check import Turn, check_roster, unmet_limits, weekly_findings
from crewplan.roster.depots import nearest
from crewplan.roster.earlier import Earlier, EarlierLine, carried_over, changes_of, with_ids
from crewplan.roster.packing import ANY, GONE, OFF, Midnights, Packing, Person, Shift, pack
from crewplan.roster.record import FORMAT, WEEKDAYS, Depot, Driver, Line, Plans, RosterRecord, dates_from, run_of
from crewplan.rules.roster import RosterRules
from crewplan.rules.units import seconds

DAY = 86_400


@dataclass(frozen=True)
class Brief:
    """All that a roster depends on besides the plans."""

    monday: dt.date
    rules: RosterRules
    depots: Sequence[Depot]
    timezone: str | None = None
    rotating: bool = False
    drivers: Sequence[Driver] = ()
    seed: int = 0
    least_pay: bool = False
    """Weekly pay comes before the number of lines."""
    earlier: Earlier | None = None
    change_price: float = 60
    """Paid minutes for each earlier line that is not kept."""


def roster_of(plans: Plans, brief: Brief, deadline: Deadline) -> RosterRecord:
    """A roster that has passed the checker. Each depot is packed by itself."""
    by_depot = _turns_by_depot(plans, brief.depots)
    carried = carried_over(brief.earlier, by_depot) if brief.earlier else []
    lines: list[Line] = []
    bound, cut_short, turns_left = 0, False, sum(map(len, by_depot.values()))
    for depot, turns in ((depot, turns) for depot, turns in by_depot.items() if turns):
        taken = {line.driver for line in lines}
        drivers = [driver for driver in brief.drivers if driver.depot in (None, depot) and driver.id not in taken]
        earlier = [each for each in carried if each.depot == depot and not each.line.breaches]
        packing = pack(
            shifts_of(turns),
            brief.rules,
            midnights=midnights(brief.monday, brief.timezone),
            rotating=brief.rotating,
            least_pay=brief.least_pay,
            people=[_person(driver, earlier) for driver in drivers],
            earlier=_earlier_rows(earlier, turns, brief.rules),
            change_price=seconds(brief.change_price),
            seed=brief.seed,
            deadline=deadline.share(len(turns) / turns_left),
        )
        lines += _lines(packing, depot, turns, drivers, earlier, brief)
        bound += packing.lower_bound + len(packing.unfit)
        cut_short |= packing.cut_short
        turns_left -= len(turns)
    lines = with_ids(lines, carried)
    record = RosterRecord(
        format=FORMAT if brief.rules.kinds or brief.rules.has_weekly_pay else 1,
        week_of=brief.monday,
        lines_lower_bound=bound,
        rotating=brief.rotating,
        rules=brief.rules,
        unmet_limits=tuple(": ".join(finding) for finding in unmet_limits(lines, brief.rules)),
        changes=changes_of(lines, carried) if brief.earlier else None,
        run=Run(seed=brief.seed, stopped="time limit" if cut_short else "finished"),
        depots=tuple(brief.depots),
        drivers=tuple(brief.drivers),
        lines=tuple(lines),
    )
    if faults := check_roster(record, plans, brief.timezone):
        raise RuntimeError(f"crewplan made a faulty roster, which is a bug in crewplan: {faults[0]}")
    return record


def midnights(monday: dt.date, timezone: str | None) -> Midnights:
    """For two weeks, the moments from which a day's times count: 12 hours before noon."""
    try:
        zone = ZoneInfo(timezone or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zone = ZoneInfo("UTC")
    noons = [dt.datetime.combine(date, dt.time(12), zone).timestamp() for date in dates_from(monday, 14)]
    days = [later - noon for noon, later in pairwise(noons)]
    return Midnights(*([0.0, *accumulate(limited(day, DAY) for day in days)] for limited in (min, max)))


def _turns_by_depot(plans: Plans, depots: Sequence[Depot]) -> dict[str, list[Turn]]:
    turns: dict[str, list[Turn]] = {depot.name: [] for depot in depots}
    for date, plan in sorted(plans.items()):
        places = {place.id: place for place in plan.places}
        homes = {_home(duty) for duty in plan.duties}
        names = {home: nearest(depots, places[home].lat or 0, places[home].lon or 0).name for home in homes}
        for duty in plan.duties:
            turns[names[_home(duty)]].append(Turn(date, duty))
    return turns


def _home(duty: Duty) -> str:
    return duty.depot or duty.events[0].origin


def shifts_of(turns: Sequence[Turn]) -> list[Shift]:
    runs: dict[object, int] = {}
    return [_shift(turn, runs.setdefault(run_of(turn.duty), len(runs))) for turn in turns]


def _shift(turn: Turn, run: int) -> Shift:
    events, pay = turn.duty.events, turn.duty.pay
    start, end = events[0].start, events[-1].end
    paid, work, overtime = (60 * pay.paid, 60 * pay.work, 60 * pay.overtime) if pay else (end - start, end - start, 0)
    driving = sum(event.end - event.start for event in events if event.kind in DRIVING)
    return Shift(turn.date.weekday(), start, end, paid, work, driving, overtime, run, turn.duty.type)


def _earlier_rows(earlier: Sequence[EarlierLine], turns: Sequence[Turn], rules: RosterRules) -> list[list[int]]:
    positions = {(turn.date.weekday(), turn.duty.id): at for at, turn in enumerate(turns)}
    kinds: dict[str | None, int] = {name: at for at, name in enumerate(rules.kinds)}
    return [
        [positions.get((day, each.days[day] or ""), GONE) if day in each.days else OFF for day in range(7)]
        + [kinds.get(each.line.kind, ANY)]
        for each in earlier
    ]


def _person(driver: Driver, earlier: Sequence[EarlierLine]) -> Person:
    return Person(
        max_paid=math.inf if driver.contract_minutes is None else seconds(driver.contract_minutes),
        never=sum(1 << WEEKDAYS.index(day) for day in driver.unavailable_weekdays),
        away=sum(1 << date.weekday() for date in driver.unavailable_dates),
        shared=driver.depot is None,
        earlier=next((at for at, each in enumerate(earlier) if each.line.driver == driver.id), None),
    )


def _lines(
    packing: Packing, depot: str, turns: list[Turn], drivers: list[Driver], earlier: list[EarlierLine], brief: Brief
) -> Iterator[Line]:
    """Only those that carry on an earlier line have an id yet."""
    days_off: dict[dt.date, str | None] = dict.fromkeys(dates_from(brief.monday))
    for (*row, kind, was), person in zip(packing.lines.tolist(), packing.people, strict=True):
        yield Line(
            id="" if was == ANY else earlier[was].line.id,
            depot=depot,
            driver=None if person is None else drivers[person].id,
            kind=[*brief.rules.all_terms][kind],
            days=days_off | {turns[at].date: turns[at].duty.id for at in row if at != OFF},
        )
    for turn in (turns[at] for at in packing.unfit):
        breaches = tuple(": ".join(finding) for finding in weekly_findings([[turn]], brief.rules, brief.timezone))
        yield Line(id="", depot=depot, breaches=breaches, days=days_off | {turn.date: turn.duty.id})
