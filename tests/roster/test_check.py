import datetime as dt

import pytest

from crewplan.roster.check import check_roster
from crewplan.roster.record import WEEKDAYS, Driver
from crewplan.rules.roster import RosterRules
from tests.roster.weeks import AUTUMN, LONDON, MONDAY, SPRING, broken, by_hand, duty, plans_of

FIVE_DAYS = plans_of(**{day: [duty("D1", 6, 15, paid=8.5, work=8, driving=7)] for day in WEEKDAYS[:5]})
FULL_LINE = "D1 D1 D1 D1 D1"


@pytest.mark.parametrize(
    ("key", "kept", "step"),
    [
        ("max_duties", 5, -1),
        ("max_paid", 42.5 * 60, -1),
        ("max_work", 40 * 60, -1),
        ("max_driving", 35 * 60, -1),
        ("max_spread", 45 * 60, -1),
        ("min_rest", 15 * 60, 1),
        ("min_weekly_rest", 63 * 60, 1),
        ("max_days_in_row", 5, -1),
    ],
)
def test_each_rule_at_its_limit_and_just_past_it(key, kept, step):
    assert broken(FIVE_DAYS, FULL_LINE, rules=RosterRules(**{key: kept})) == []
    assert set(broken(FIVE_DAYS, FULL_LINE, rules=RosterRules(**{key: kept + step}))) == {f"roster.{key}"}


@pytest.mark.parametrize(
    ("monday", "timezone", "start", "legal"),
    [
        (MONDAY, LONDON, 12, True),
        (SPRING, LONDON, 12, False),
        (SPRING, LONDON, 13, True),
        (SPRING, "Asia/Tokyo", 12, True),
        (AUTUMN, LONDON, 11, False),
        (dt.date(2026, 3, 2), "America/New_York", 12, False),
        (SPRING, "No/Where", 12, True),
    ],
)
def test_rest_in_the_agencys_time_zone(monday, timezone, start, legal):
    plans = plans_of(monday, Sat=[(17, 25)], Sun=[(start, 18)])
    assert broken(plans, "- - - - - D1 D1", timezone=timezone) == ([] if legal else ["roster.min_rest"])


def test_the_wrap_leads_to_the_same_line_or_in_a_cycle_to_the_next():
    plans = plans_of(Mon=[(5, 13), (15, 23)], Sun=[(5, 13), (15, 23)])
    steady, crossed = ("D1 - - - - - D1", "D2 - - - - - D2"), ("D1 - - - - - D2", "D2 - - - - - D1")
    assert broken(plans, *steady) == broken(plans, *crossed, rotating=True) == []
    assert broken(plans, *crossed) == broken(plans, *steady, rotating=True) == ["roster.min_rest"]


def test_days_in_a_row_run_into_next_week():
    plans = plans_of(**{day: [(6, 12)] for day in WEEKDAYS})
    rules = RosterRules(max_duties=7, max_days_in_row=3)
    assert broken(plans, "D1 D1 - - - D1 D1", "- - D1 D1 D1", rules=rules) == ["roster.max_days_in_row"]
    rules = RosterRules(max_duties=7, max_days_in_row=30)
    assert broken(plans, "D1 " * 7, rules=rules) == ["roster.max_days_in_row"]
    assert broken(plans, "D1 " * 7, "-", rules=rules, rotating=True) == []


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["D1 D1 D1 D1"], "D1 of 2026-01-09 is in no line"),
        ([FULL_LINE, "D1"], "D1 of 2026-01-05 is in L1 and L2"),
        ([FULL_LINE, "D9"], "L2 has D9 on 2026-01-05, but no plan"),
        ([FULL_LINE, "- - - - - - - D1"], "L2 has D1 on 2026-01-12, but no plan"),
        ([FULL_LINE, ("-", {"id": "L1"})], "line L1 is listed 2 times"),
        ([(FULL_LINE, {"depot": "South"})], "belongs to North, and the line to South"),
        (["D1 D1 D1 D1", ("- - - - D1", {"breaches": ["none"]})], "lists breaches, but keeps the rules"),
        ([("D1", {"driver": "A"}), ("- D1 D1 D1 D1", {"driver": "A"})], "A has 2 lines"),
    ],
)
def test_faults_of_the_listing(lines, message):
    assert message in str(check_roster(by_hand(FIVE_DAYS, *lines), FIVE_DAYS, LONDON)[0])


def test_listed_breaches_do_not_excuse_a_line_that_could_be_split():
    line = (FULL_LINE, {"breaches": ["roster.max_duties"]})
    assert broken(FIVE_DAYS, line, rules=RosterRules(max_duties=4)) == ["roster.max_duties"]


def test_a_bound_above_the_roster_is_a_fault():
    assert broken(FIVE_DAYS, FULL_LINE, lines_lower_bound=2) == ["summary"]


def test_depots_are_checked_when_the_roster_names_none():
    plans = plans_of(Mon=[duty("D1", 6, 14)], Tue=[duty("D1", 6, 14, depot="South")])
    assert broken(plans, ("D1 D1", {"depot": None}), depots=()) == ["depot"]


@pytest.mark.parametrize(
    ("terms", "faults"),
    [
        ({"contract_minutes": 2550, "depot": "North", "unavailable_weekdays": ["Sat"]}, []),
        ({"contract_minutes": 2549}, ["drivers.contract_hours"]),
        ({"depot": "South"}, ["drivers.depot"]),
        ({"unavailable_weekdays": ["Fri"]}, ["drivers.unavailable"]),
        ({"unavailable_dates": [MONDAY]}, ["drivers.unavailable"]),
        ({"id": "B"}, ["drivers"]),
    ],
)
def test_a_drivers_terms(terms, faults):
    assert broken(FIVE_DAYS, (FULL_LINE, {"driver": "A"}), drivers=[Driver(**{"id": "A", **terms})]) == faults
