"""The weekly rules, for a driver who works some weeks in turn for ever."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import cycle as repeated
from itertools import groupby, islice
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from crewplan.plan.check.fault import Finding, above, below
from crewplan.roster.check.pay import Turn, week_pay, whole
from crewplan.roster.record import WEEKDAYS
from crewplan.rules.roster import RosterRules
from crewplan.rules.units import seconds

DAY = 86_400
TOTALS = {"work": "working time", "driving": "driving", "spread": "spread"}

Cycle = Sequence[Sequence[Turn]]


def weekly_findings(
    cycle: Cycle, rules: RosterRules, timezone: str | None, kind: str | None = None
) -> Iterator[Finding]:
    """The rules that the first of these weeks breaks. Without a kind, it is judged by the one that suits it best."""
    week = cycle[0]
    if not week:
        return
    kinds = [kind] if kind in rules.kinds else rules.all_terms
    yield from min((list(_kind_findings(week, rules, name)) for name in kinds), key=len)
    for item, what in TOTALS.items():
        rule, limit = f"roster.max_{item}", getattr(rules, f"max_{item}")
        own = list(above(rule, f"the week's {what}", whole(sum(turn.total(item) for turn in week)), limit))
        yield from own
        if f"max_{item}" in rules.any_seven_days and len(cycle) > 1 and not own:
            total, start = max(_seven_days(cycle, item))
            yield from above(rule, f"the {what} in seven days from {start} into the next line", total, limit)
    rests = _rests(cycle, timezone)
    for turn, (then, rest) in zip(week, rests, strict=True):
        what = f"the rest from {turn} to {then}" + " of the next week" * (turn is week[-1])
        yield from below("roster.min_rest", what, rest, rules.min_rest or 0)
    longest = max(rest for _, rest in rests)
    yield from below("roster.min_weekly_rest", "the week's longest rest", longest, rules.min_weekly_rest)
    yield from _stint_findings(cycle, rules, timezone)
    if (limit := rules.max_days_in_row) is not None and (run := _longest_run(cycle)) > limit:
        days = "every day" if math.isinf(run) else f"{run} days in a row"
        yield "roster.max_days_in_row", f"its driver works {days}, and the limit is {limit} in a row"
    if rules.keep_to_shift:
        shifts = {rules.shift_at(turn.duty.events[0].start): turn for turn in week}
        if len(shifts) > 1:
            yield "roster.keep_to_shift", ", and ".join(f"{turn} is {shift} work" for shift, turn in shifts.items())


def _kind_findings(week: Sequence[Turn], rules: RosterRules, kind: str | None) -> Iterator[Finding]:
    terms, table = rules.terms(kind), f"roster.kinds.{kind}" if kind else "roster"
    if len(week) > terms.max_duties:
        yield f"{table}.max_duties", f"it has {len(week)} duties, and the limit is {terms.max_duties}"
    yield from above(f"{table}.max_paid", "the week's paid time", whole(sum(week_pay(week, terms))), terms.max_paid)
    for turn in week if kind else ():
        paid, what = turn.total("paid"), f"the paid time of {turn}"
        yield from below(f"{table}.min_duty_paid", what, -whole(-paid), terms.min_duty_paid)
        yield from above(f"{table}.max_duty_paid", what, whole(paid), terms.max_duty_paid)
        if terms.duty_types and turn.duty.type not in terms.duty_types:
            yield f"{table}.duty_types", f"{turn} is not of the type {' or '.join(terms.duty_types)}"


def _seven_days(cycle: Cycle, item: str) -> Iterator[tuple[int, str]]:
    """The total of each seven days across the first two weeks, and when they start.

    On the calendar, they hold the end of the night's duty before them, and lack the end of their own last one.
    """

    def past_midnight(week: Sequence[Turn], day: int) -> float:
        return sum(min(max(_end(turn) - DAY, 0), turn.total(item)) for turn in week if turn.date.weekday() == day)

    for eve in range(7):
        turns = [turn for turn in cycle[0] if turn.date.weekday() > eve]
        turns += [turn for turn in cycle[1] if turn.date.weekday() <= eve]
        total = sum(turn.total(item) for turn in turns)
        if (carried := past_midnight(cycle[0], eve) - past_midnight(cycle[1], eve)) > 0:
            yield whole(total + carried), f"midnight after {WEEKDAYS[eve]}"
        elif eve < 6:
            yield whole(total), WEEKDAYS[eve + 1]


def _rests(cycle: Cycle, timezone: str | None) -> list[tuple[Turn, int]]:
    """After each duty of the first week, the next duty and the rest before it.

    A line is worked in other weeks too, so an hour that a clock change adds is not counted. One it takes is.
    """
    week = cycle[0]
    ahead = next(weeks for weeks in range(1, len(cycle) + 1) if cycle[weeks % len(cycle)])
    following = [*week[1:], _later(cycle[ahead % len(cycle)][0], ahead)]
    return [
        (then, sum(min(day, DAY) for day in _days(turn, then, timezone)) + _start(then) - _end(turn))
        for turn, then in zip(week, following, strict=True)
    ]


def _stint_findings(cycle: Cycle, rules: RosterRules, timezone: str | None) -> Iterator[Finding]:
    """From each duty of the first week to the next weekly rest. Here an hour that a clock change adds does count."""
    if rules.weekly_rest_within is None or not rules.min_weekly_rest:
        return
    last_before_rest = []
    for ahead, week in enumerate(islice(repeated(cycle), 2)):
        rests = _rests([*cycle[ahead:], *cycle[:ahead]], timezone) if week else []
        ends = (turn for turn, (_, rest) in zip(week, rests, strict=True) if rest >= seconds(rules.min_weekly_rest))
        last_before_rest += [_later(turn, ahead) for turn in ends]
    stints = [
        (sum(max(day, DAY) for day in _days(turn, last, timezone)) + _end(last) - _start(turn), str(turn), str(last))
        for turn in cycle[0]
        if (last := next((last for last in last_before_rest if last.date >= turn.date), None))
    ]
    if stints:  # Else a week has no weekly rest at all, which is a fault of its own.
        length, first, final = max(stints)
        what = f"the time without a weekly rest, from {first} to {final},"
        yield from above("roster.weekly_rest_within", what, length, rules.weekly_rest_within)


def _start(turn: Turn) -> int:
    return turn.duty.events[0].start


def _end(turn: Turn) -> int:
    return turn.duty.events[-1].end


def _later(turn: Turn, weeks: int) -> Turn:
    return Turn(turn.date + dt.timedelta(weeks=weeks), turn.duty)


def _days(turn: Turn, then: Turn, timezone: str | None) -> Iterator[int]:
    return (_noon_to_noon(turn.date + dt.timedelta(night), timezone) for night in range((then.date - turn.date).days))


@cache
def _noon_to_noon(date: dt.date, timezone: str | None) -> int:
    """The seconds from noon of this date to noon of the next."""
    try:
        zone = ZoneInfo(timezone or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return DAY
    noon = dt.datetime.combine(date, dt.time(12))
    today, tomorrow = (zone.utcoffset(moment) or dt.timedelta() for moment in (noon, noon + dt.timedelta(1)))
    return DAY - int((tomorrow - today).total_seconds())


def _longest_run(cycle: Cycle) -> float:
    """The longest run of working days that starts in the first week, or at its Monday."""
    days: list[bool] = []
    for week in (*cycle, cycle[0]):
        days += [any(turn.date.weekday() == day for turn in week) for day in range(7)]
        if not all(days[6:]):
            return max(len(list(run)) for works, run in groupby(days[: days.index(False, 6)]) if works)
    return math.inf
