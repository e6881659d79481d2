"""Hand-made and random weeks, and the fewest lines by brute force, with the checker as the judge of a line."""

import datetime as dt
import random
from functools import cache
from itertools import product

from crewplan.common.deadline import Deadline
from crewplan.plan.record import Duty, Event, Pay, Place, PlanRecord, Summary
from crewplan.roster.check import Turn, check_roster, unmet_limits, week_pay, weekly_findings
from crewplan.roster.record import WEEKDAYS, Depot, Line, RosterRecord
from crewplan.roster.weekly import Brief, roster_of
from crewplan.rules import Rules
from crewplan.rules.roster import RosterRules

MONDAY = dt.date(2026, 1, 5)
SPRING, AUTUMN = dt.date(2026, 3, 23), dt.date(2026, 10, 19)
"""London's clocks change in the night before these weeks' Sundays."""
LONDON = "Europe/London"
DEPOTS = (Depot(name="North", lat=50.1, lon=10, stop_ids=("N",)), Depot(name="South", lat=50, lon=10, stop_ids=("S",)))


def duty(name, start, end, *, depot="North", paid=None, work=None, driving=None, overtime=0):
    """Times and durations are hours."""
    spread = end - start
    paid, work, driving = (spread if value is None else value for value in (paid, work, driving))
    times = [round(3600 * time) for time in (start, start + driving, end)]
    events = [
        Event(kind=kind, start=times[at], end=times[at + 1], origin=depot, destination=depot)
        for at, kind in enumerate(("empty", "sign_off"))
    ]
    zeros = dict.fromkeys(("unpaid", "top_up", "spread_premium", "cost"), 0)
    pay = Pay(driving=60 * driving, spread=60 * spread, work=60 * work, paid=60 * paid, overtime=60 * overtime, **zeros)
    return Duty(id=name, depot=depot, pay=pay, events=events)


def plans_of(monday=MONDAY, **days):
    """`Mon=[(6, 14), duty(...)]`: a pair of hours becomes a duty named by its position, from D1."""
    places = [Place(id=depot.name, name=depot.name, lat=depot.lat, lon=depot.lon, depot=True) for depot in DEPOTS]
    plans = {}
    for day, entries in days.items():
        date = monday + dt.timedelta(WEEKDAYS.index(day))
        duties = [each if isinstance(each, Duty) else duty(f"D{at}", *each) for at, each in enumerate(entries, 1)]
        summary = Summary(trips=0, blocks=0, duties=len(duties), duties_lower_bound=0, paid_minutes=0)
        plans[date] = PlanRecord(date=date, rules=Rules(), summary=summary, places=places, duties=duties)
    return plans


def every_day(*duties, days=WEEKDAYS):
    return plans_of(**dict.fromkeys(days, duties))


def monday_of(plans):
    return min(plans) - dt.timedelta(min(plans).weekday())


def rostered(plans, rules=None, *, deadline=None, **brief):
    return roster_of(
        plans, Brief(monday_of(plans), rules or RosterRules(), DEPOTS, LONDON, **brief), deadline or Deadline()
    )


def by_hand(plans, *lines, rules=None, **fields):
    """A line is text such as "D1 D1 - D2", from Monday on, or that and a dict of the line's further fields."""
    monday, made = monday_of(plans), []
    for at, line in enumerate(lines, 1):
        text, more = (line, {}) if isinstance(line, str) else line
        days = {monday + dt.timedelta(day): None if name == "-" else name for day, name in enumerate(text.split())}
        made.append(Line(**{"id": f"L{at}", "depot": "North", "days": days, **more}))
    fields = {"lines_lower_bound": 1, "depots": DEPOTS, **fields}
    return RosterRecord(week_of=monday, rules=rules or RosterRules(), lines=made, **fields)


def broken(plans, *lines, timezone=LONDON, **fields):
    return [fault.rule for fault in check_roster(by_hand(plans, *lines, **fields), plans, timezone)]


def random_week(seed, duties):
    """Plans and rules under which every duty fits a line."""
    chance = random.Random(seed)
    days = {}
    for at in range(duties):
        start, spread = chance.randrange(-2, 44) / 2, chance.randrange(6, 25) / 2
        hours = {"paid": spread + chance.choice([0, 0.25, -1]), "work": spread - 0.5, "driving": spread * 0.75}
        hours["overtime"] = max(spread - 9, 0) / 2
        days.setdefault(chance.choice(WEEKDAYS), []).append(duty(f"D{at}", start, start + spread, **hours))

    def sometimes(*hours):
        return 60 * chance.choice(hours) if chance.random() < 0.4 else None

    rules = RosterRules(
        max_duties=chance.choice([2, 3, 5, 5, 6, 7, 7]),
        max_paid=sometimes(16, 24, 30),
        max_work=sometimes(20, 28),
        max_driving=sometimes(15, 22),
        max_spread=sometimes(22, 35),
        min_rest=chance.choice([None, 8 * 60, 11 * 60, 16 * 60, 30 * 60]),
        min_weekly_rest=sometimes(24, 45, 70),
        max_days_in_row=chance.choice([None, None, 1, 2, 3, 6, 9]),
    )
    return plans_of(chance.choice([MONDAY, SPRING, AUTUMN]), **days), rules


def with_random_terms(rules, seed):
    chance = random.Random(seed)

    def some(**choices):
        return {key: chance.choice(values) for key, values in choices.items() if chance.random() < 0.4}

    def pay():
        return some(guarantee=[600, 900], overtime_after=[600, 1200], overtime_after_days=[1, 2], overtime_rate=[1, 2])

    kinds = {
        "long": pay() | some(min_duties=[2], min_duty_paid=[360], min_count=[1, 2], min_share=[0.5]),
        "short": pay() | some(max_duties=[1, 2], max_paid=[900], max_duty_paid=[600], max_count=[1], max_share=[0.5]),
    }
    across = some(any_seven_days=[["max_work"], ["max_driving", "max_spread"]], weekly_rest_within=[3000, 6000, 8640])
    return RosterRules(**rules.model_dump() | pay() | across | some(keep_to_shift=[True], kinds=[kinds]))


def turns_of(plans):
    return [Turn(date, each) for date, plan in sorted(plans.items()) for each in plan.duties]


def keeps(cycle, rules, kind=None):
    one_a_day = len({turn.date for turn in cycle[0]}) == len(cycle[0])
    return one_a_day and not any(weekly_findings(cycle, rules, LONDON, kind))


def fewest_lines(plans, rules):
    turns = turns_of(plans)
    subsets = range(1, 1 << len(turns))
    legal = [line for line in subsets if keeps([[t for at, t in enumerate(turns) if line >> at & 1]], rules)]

    @cache
    def fewest(left):
        fitting = (line for line in legal if line & left == line and line & left & -left)
        return 1 + min(fewest(left ^ line) for line in fitting) if left else 0

    return fewest((1 << len(turns)) - 1)


def splits_of(turns, is_legal):
    """Each way to split the duties into lines that are legal, and stay so when they lose their first duty."""
    if not turns:
        yield []
        return
    for lines in splits_of(turns[1:], is_legal):
        for at, line in enumerate([*lines, []]):
            if is_legal(longer := [turns[0], *line]):
                yield [*lines[:at], longer, *lines[at + 1 :]]


def fixed_rosters(plans, rules):
    """The lines and paid minutes of each roster that keeps every limit."""
    for weeks in splits_of(turns_of(plans), lambda week: keeps([week], rules)):
        for kinds in product(*([kind for kind in rules.all_terms if keeps([week], rules, kind)] for week in weeks)):
            pairs = list(zip(weeks, kinds, strict=True))
            lines = [Line(id="", kind=kind, days={turn.date: turn.duty.id for turn in week}) for week, kind in pairs]
            if not any(unmet_limits(lines, rules)):
                yield len(lines), round(sum(sum(week_pay(week, rules.terms(kind))) for week, kind in pairs) / 60)


def shortest_cycle(plans, rules):
    turns = turns_of(plans)
    for count in range(1, 2 * len(turns) + 1):
        for rest in product(range(count), repeat=len(turns) - 1):
            weeks = [[turn for turn, at in zip(turns, (0, *rest), strict=True) if at == line] for line in range(count)]
            if all(keeps(weeks[line:] + weeks[:line], rules) for line in range(count)):
                return count
    raise AssertionError("a week off after each duty is legal")
