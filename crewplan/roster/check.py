"""Verifies a finished roster against its days' plans. It shares no code with the packing, so each tests the other."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from crewplan.plan.check.fault import Fault, Finding, above, below
from crewplan.plan.record import Duty, Place
from crewplan.roster.record import WEEKDAYS, Depot, Driver, Line, Plans, RosterRecord
from crewplan.rules.roster import RosterRules

DAY = 86_400
ROUNDING = 0.01
"""Seconds by which a sum of stated minutes may be off."""


@dataclass(frozen=True)
class Turn:
    """A duty on a date."""

    date: dt.date
    duty: Duty

    def total(self, item: str) -> float:
        """Seconds. A duty that states no pay is paid for its spread."""
        if self.duty.pay and item in ("paid", "work"):
            return 60 * getattr(self.duty.pay, item)
        events = self.duty.events
        if item == "driving":
            return sum(event.end - event.start for event in events if event.kind in ("trip", "empty"))
        return events[-1].end - events[0].start

    def __str__(self) -> str:
        return f"{self.duty.id} on {self.date:%A}"


def check_roster(record: RosterRecord, plans: Plans, timezone: str | None) -> list[Fault]:
    """Every fault of the roster. A breach that a line rightly lists is none. The plans have a checker of their own."""
    rules = record.rules or next(iter(plans.values())).rules.roster
    duties = {(date, duty.id): duty for date, plan in plans.items() for duty in plan.duties if duty.events}
    weeks = [
        [Turn(date, duties[date, name]) for date, name in sorted(line.days.items()) if name and (date, name) in duties]
        for line in record.lines
    ]
    faults = [Fault(None, *finding) for finding in _listing_findings(record, plans)]
    drivers = {driver.id: driver for driver in record.drivers}
    for line, week, cycle in zip(record.lines, weeks, _cycles(record, weeks), strict=True):
        findings = list(weekly_findings(cycle, rules, timezone))
        if line.breaches and len(week) == 1:
            findings = [] if findings else [("breaches", "it lists breaches, but keeps the rules")]
        findings += _depot_findings(line, week, record, plans)
        if line.driver in drivers:
            findings += _driver_findings(drivers[line.driver], line, cycle)
        elif line.driver is not None and drivers:
            findings.append(("drivers", f"{line.driver} is not among the drivers"))
        faults += (Fault(line.id, *finding) for finding in findings)
    return faults


def _cycles(record: RosterRecord, weeks: list[list[Turn]]) -> Iterator[list[list[Turn]]]:
    """For each line, the weeks that its driver works from now until they repeat."""
    members = defaultdict(list)
    for at, line in enumerate(record.lines):
        members[line.depot].extend([] if line.breaches else [at])
    for at, line in enumerate(record.lines):
        cycle = members[line.depot] if record.rotating and not line.breaches else [at]
        first = cycle.index(at)
        yield [weeks[member] for member in cycle[first:] + cycle[:first]]


def _listing_findings(record: RosterRecord, plans: Plans) -> Iterator[Finding]:
    if record.week_of.weekday():
        yield "week_of", f"{record.week_of} is a {record.week_of:%A}, and a week starts on Monday"
    for name, count in Counter(line.id for line in record.lines).items():
        if count > 1:
            yield "lines", f"line {name} is listed {count} times"
    for name, count in Counter(line.driver for line in record.lines if line.driver).items():
        if count > 1:
            yield "drivers", f"{name} has {count} lines"
    if record.lines_lower_bound > len(record.lines):
        yield "summary", f"lines_lower_bound is {record.lines_lower_bound}, above the roster's own {len(record.lines)}"
    holders: dict[tuple[dt.date, str], list[str]] = defaultdict(list)
    for line in record.lines:
        for date, duty in line.days.items():
            if duty is not None:
                holders[date, duty].append(line.id)
    for date, duty in ((date, duty.id) for date, plan in plans.items() for duty in plan.duties):
        if len(lines := holders.pop((date, duty), [])) != 1:
            yield "coverage", f"{duty} of {date} is in {' and '.join(lines) or 'no line'}"
    for (date, duty), lines in holders.items():
        yield "coverage", f"{lines[0]} has {duty} on {date}, but no plan of this week has that duty on that date"


def weekly_findings(cycle: Sequence[Sequence[Turn]], rules: RosterRules, timezone: str | None) -> Iterator[Finding]:
    """The rules that the first of these weeks breaks, for a driver who works them in turn for ever."""
    week = cycle[0]
    if not week:
        return
    if len(week) > rules.max_duties:
        yield "roster.max_duties", f"it has {len(week)} duties, and the limit is {rules.max_duties}"
    for item, what in (("paid", "paid time"), ("work", "working time"), ("driving", "driving"), ("spread", "spread")):
        yield from above(f"roster.max_{item}", f"the week's {what}", _sum(week, item), getattr(rules, f"max_{item}"))
    ahead = next(weeks for weeks in range(1, len(cycle) + 1) if cycle[weeks % len(cycle)])
    first = cycle[ahead % len(cycle)][0]
    following = [*week[1:], Turn(first.date + dt.timedelta(weeks=ahead), first.duty)]
    rests = [_rest(turn, then, timezone) for turn, then in zip(week, following, strict=True)]
    for turn, then, rest in zip(week, following, rests, strict=True):
        what = f"the rest from {turn} to {then}" + " of the next week" * (turn is week[-1])
        yield from below("roster.min_rest", what, rest, rules.min_rest or 0)
    yield from below("roster.min_weekly_rest", "the week's longest rest", max(rests), rules.min_weekly_rest)
    if (limit := rules.max_days_in_row) is not None and (run := _longest_run(cycle)) > limit:
        days = "every day" if math.isinf(run) else f"{run} days in a row"
        yield "roster.max_days_in_row", f"its driver works {days}, and the limit is {limit} in a row"


def _sum(week: Sequence[Turn], item: str) -> int:
    return math.ceil(sum(turn.total(item) for turn in week) - ROUNDING)


def _rest(turn: Turn, then: Turn, timezone: str | None) -> int:
    """A line is worked in other weeks too, so an hour that a clock change adds is not counted. One it takes is."""
    nights = (then.date - turn.date).days
    lost = sum(_time_lost(turn.date + dt.timedelta(night), timezone) for night in range(nights))
    return nights * DAY - lost + then.duty.events[0].start - turn.duty.events[-1].end


@cache
def _time_lost(date: dt.date, timezone: str | None) -> int:
    """How far the clocks go forward between noon of this date and noon of the next."""
    try:
        zone = ZoneInfo(timezone or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return 0
    noon = dt.datetime.combine(date, dt.time(12))
    today, tomorrow = (zone.utcoffset(moment) or dt.timedelta() for moment in (noon, noon + dt.timedelta(1)))
    return max(int((tomorrow - today).total_seconds()), 0)


def _longest_run(cycle: Sequence[Sequence[Turn]]) -> float:
    """The longest run of working days that starts in the first week, or at its Monday."""
    days: list[bool] = []
    for week in (*cycle, cycle[0]):
        days += [any(turn.date.weekday() == day for turn in week) for day in range(7)]
        if not all(days[6:]):
            return max(len(list(run)) for works, run in groupby(days[: days.index(False, 6)]) if works)
    return math.inf


def _depot_findings(line: Line, week: list[Turn], record: RosterRecord, plans: Plans) -> Iterator[Finding]:
    depots = record.depots or [
        Depot(name=place.name or place.id, lat=place.lat or 0, lon=place.lon or 0)
        for place in next(iter(plans.values())).places
        if place.depot
    ]
    if len(depots) < 2:
        return
    home = line.depot
    for turn in week:
        wanted = turn.duty.depot or turn.duty.events[0].origin
        for place in (place for place in plans[turn.date].places if place.id == wanted):
            depot = min(depots, key=lambda depot: _distance(depot, place)).name
            if depot != (home := home or depot):
                yield "depot", f"{turn} belongs to {depot}, and the line to {home}"


def _distance(depot: Depot, place: Place) -> float:
    lat, lon = place.lat or 0, place.lon or 0
    east = ((lon - depot.lon + 180) % 360 - 180) * math.cos(math.radians(lat))
    return math.hypot(lat - depot.lat, east)


def _driver_findings(driver: Driver, line: Line, cycle: list[list[Turn]]) -> Iterator[Finding]:
    if driver.depot is not None and driver.depot != line.depot:
        yield "drivers.depot", f"{driver.id} belongs to {driver.depot}, and the line to {line.depot}"
    paid = max(_sum(week, "paid") for week in cycle)
    yield from above("drivers.contract_hours", f"the paid time of {driver.id}", paid, driver.contract_minutes)
    worked = {WEEKDAYS[turn.date.weekday()] for week in cycle for turn in week}
    clashes: list[str] = [day for day in driver.unavailable_weekdays if day in worked]
    clashes += [str(turn.date) for turn in cycle[0] if turn.date in driver.unavailable_dates]
    if clashes:
        yield "drivers.unavailable", f"{driver.id} is given work on {', '.join(clashes)}, but is not available then"
