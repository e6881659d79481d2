"""From the plans of a week to its roster."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from crewplan.common.deadline import Deadline
from crewplan.plan.record import DRIVING, Duty, Run
from crewplan.roster.check import Turn, check_roster, weekly_findings
from crewplan.roster.depots import nearest
from crewplan.roster.packing import OFF, Packing, Person, Shift, pack
from crewplan.roster.record import WEEKDAYS, Depot, Driver, Line, Plans, RosterRecord, dates_from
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


def roster_of(plans: Plans, brief: Brief, deadline: Deadline) -> RosterRecord:
    """A roster that has passed the checker. Each depot is packed by itself."""
    by_depot = _turns_by_depot(plans, brief.depots)
    lines: list[Line] = []
    bound, cut_short, turns_left = 0, False, sum(map(len, by_depot.values()))
    for depot, turns in ((depot, turns) for depot, turns in by_depot.items() if turns):
        taken = {line.driver for line in lines}
        drivers = [driver for driver in brief.drivers if driver.depot in (None, depot) and driver.id not in taken]
        packing = pack(
            [shift_of(turn) for turn in turns],
            brief.rules,
            midnights=midnights(brief.monday, brief.timezone),
            rotating=brief.rotating,
            people=[_person(driver) for driver in drivers],
            seed=brief.seed,
            deadline=deadline.share(len(turns) / turns_left),
        )
        lines += _lines(packing, depot, turns, drivers, brief)
        bound += packing.lower_bound + len(packing.unfit)
        cut_short |= packing.cut_short
        turns_left -= len(turns)
    digits = max(len(str(len(lines))), 2)
    record = RosterRecord(
        week_of=brief.monday,
        lines_lower_bound=bound,
        rotating=brief.rotating,
        rules=brief.rules,
        run=Run(seed=brief.seed, stopped="time limit" if cut_short else "finished"),
        depots=tuple(brief.depots),
        drivers=tuple(brief.drivers),
        lines=tuple(line.model_copy(update={"id": f"L{at:0{digits}}"}) for at, line in enumerate(lines, 1)),
    )
    if faults := check_roster(record, plans, brief.timezone):
        raise RuntimeError(f"crewplan made a faulty roster, which is a bug in crewplan: {faults[0]}")
    return record


def midnights(monday: dt.date, timezone: str | None) -> list[float]:
    """For two weeks, the moments from which a day's times count: 12 hours before noon. No day counts above 24 hours."""
    try:
        zone = ZoneInfo(timezone or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zone = ZoneInfo("UTC")
    noons = [dt.datetime.combine(date, dt.time(12), zone).timestamp() for date in dates_from(monday, 14)]
    return [0.0, *accumulate(min(later - noon, DAY) for noon, later in pairwise(noons))]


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


def shift_of(turn: Turn) -> Shift:
    events, pay = turn.duty.events, turn.duty.pay
    start, end = events[0].start, events[-1].end
    paid, work = (60 * pay.paid, 60 * pay.work) if pay else (end - start, end - start)
    driving = sum(event.end - event.start for event in events if event.kind in DRIVING)
    return Shift(turn.date.weekday(), start, end, paid, work, driving)


def _person(driver: Driver) -> Person:
    return Person(
        max_paid=math.inf if driver.contract_minutes is None else seconds(driver.contract_minutes),
        never=sum(1 << WEEKDAYS.index(day) for day in driver.unavailable_weekdays),
        away=sum(1 << date.weekday() for date in driver.unavailable_dates),
        shared=driver.depot is None,
    )


def _lines(packing: Packing, depot: str, turns: list[Turn], drivers: list[Driver], brief: Brief) -> Iterator[Line]:
    """Without their ids."""
    days_off: dict[dt.date, str | None] = dict.fromkeys(dates_from(brief.monday))
    for row, person in zip(packing.lines.tolist(), packing.people, strict=True):
        days = days_off | {turns[at].date: turns[at].duty.id for at in row if at != OFF}
        yield Line(id="", depot=depot, driver=None if person is None else drivers[person].id, days=days)
    for turn in (turns[at] for at in packing.unfit):
        breaches = tuple(": ".join(finding) for finding in weekly_findings([[turn]], brief.rules, brief.timezone))
        yield Line(id="", depot=depot, breaches=breaches, days=days_off | {turn.date: turn.duty.id})
