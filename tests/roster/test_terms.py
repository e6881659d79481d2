"""Limits across lines, weekly pay, shifts and kinds of line."""

import random

import pytest

from crewplan.common.errors import InputError
from crewplan.export.roster.view import RosterView
from crewplan.roster.check import Turn, check_roster, week_pay
from crewplan.roster.packing.scoring import line_scores
from crewplan.roster.packing.week import days_off, week_of
from crewplan.roster.record import WEEKDAYS
from crewplan.roster.weekly import midnights, shifts_of
from crewplan.rules import load_rules
from crewplan.rules.roster import RosterRules
from tests.roster.weeks import (
    AUTUMN,
    LONDON,
    MONDAY,
    broken,
    by_hand,
    duty,
    every_day,
    fixed_rosters,
    keeps,
    monday_of,
    plans_of,
    random_week,
    rostered,
    shortest_cycle,
    turns_of,
    with_random_terms,
)

HOUR = 60
FIVES_AND_FOURS = {
    "five_eights": {"min_duties": 5, "max_duty_paid": 8 * HOUR},
    "four_tens": {"min_duties": 4, "max_duties": 4, "min_duty_paid": 9 * HOUR},
}


def test_sixty_hours_hold_across_two_lines():
    plans, lines = every_day((6, 17), days=("Mon", "Tue", "Wed", "Fri", "Sat", "Sun")), ("D1 D1 D1", "- - - - D1 D1 D1")
    for keys, faults in ({}, []), ({"any_seven_days": ["max_work"]}, ["roster.max_work"]):
        rules = RosterRules(max_work=60 * HOUR, **keys)
        assert broken(plans, *lines, rules=rules, rotating=True) == faults
        assert broken(plans, *lines, rules=rules) == []
    assert broken(plans, *lines, rules=rules.model_copy(update={"max_work": 66 * HOUR}), rotating=True) == []


@pytest.mark.parametrize(
    ("monday", "end", "legal"), [(MONDAY, 6, True), (MONDAY, 6.01, False), (AUTUMN, 5, True), (AUTUMN, 5.01, False)]
)
def test_a_weekly_rest_begins_within_144_hours_though_the_days_worked_are_few(monday, end, legal):
    plans = plans_of(monday, Tue=[(1, end)], Wed=[(6, 14)], Thu=[(22, 29)], Sat=[(6, 14)], Sun=[(20, 24)])
    rules = RosterRules(min_weekly_rest=45 * HOUR, weekly_rest_within=144 * HOUR)
    faults = broken(plans, "- - D1 D1 - D1 D1", "- D1", "-", rules=rules, rotating=True)
    # The week off gives the second line its rest. The first has had its own before Wednesday, but none after.
    assert ("roster.weekly_rest_within" not in faults) == legal


@pytest.mark.parametrize("seed", range(40))
def test_search_and_checker_agree_on_any_lines(seed):
    plans, rules = random_week(seed, 24)
    rules, turns, chance = with_random_terms(rules, seed), turns_of(plans), random.Random(seed)
    week = week_of(shifts_of(turns), rules, midnights(monday_of(plans), LONDON), rotating=seed % 2 == 1)
    kinds = list(rules.all_terms)
    for _ in range(25):
        grid = days_off(2 if week.rotating else 1)
        for row in grid:
            for at in chance.sample(range(len(turns)), chance.randint(1, 7)):
                row[turns[at].date.weekday()] = at
            row[7] = chance.randrange(len(kinds))
        cycle = [[turns[at] for at in row[:7] if at >= 0] for row in grid]
        legal = all(keeps(cycle[at:] + cycle[:at], rules, kinds[row[7]]) for at, row in enumerate(grid))
        scores = line_scores(week, grid)
        assert legal == (not scores.excess.any())
        assert scores.paid[0] == pytest.approx(sum(week_pay(cycle[0], rules.terms(kinds[grid[0, 7]]))))


@pytest.mark.parametrize("seed", range(300, 324))
def test_lines_pay_and_bound_against_brute_force(seed):
    plans, rules = random_week(seed, 6)
    rules, least_pay = with_random_terms(rules, seed), seed % 2 == 1
    record = rostered(plans, rules, least_pay=least_pay)
    if any(line.breaches for line in record.lines):
        assert not all(keeps([[turn]], rules) for turn in turns_of(plans))
    elif not (rosters := list(fixed_rosters(plans, rules))):
        assert record.unmet_limits
    else:
        order = -1 if least_pay and rules.has_weekly_pay else 1
        found = len(record.lines), round(sum(row.paid for row in RosterView(record, plans).rows))
        assert (record.unmet_limits, found[::order]) == ((), min(roster[::order] for roster in rosters))
        assert record.lines_lower_bound <= min(rosters)[0]


@pytest.mark.parametrize("seed", range(400, 406))
def test_a_cycle_under_limits_across_lines_is_the_shortest(seed):
    plans, rules = random_week(seed, 6)
    across = {"max_work": 18 * HOUR, "any_seven_days": ("max_work",), "keep_to_shift": seed % 2 == 0}
    rules = rules.model_copy(update=across | {"min_weekly_rest": 45 * HOUR, "weekly_rest_within": 60 * HOUR})
    record = rostered(plans, rules, rotating=True)
    assert record.lines_lower_bound <= shortest_cycle(plans, rules) == len(record.lines)


@pytest.mark.parametrize(
    ("days", "keys", "overtime", "top_up"),
    [
        ([8] * 4, {"guarantee": 40 * HOUR}, 0, 8),
        ([9] * 5, {"overtime_after": 40 * HOUR}, 2.5, 0),
        ([6] * 6, {"overtime_after_days": 5}, 3, 0),
        ([9] * 6, {"overtime_after": 40 * HOUR, "overtime_after_days": 5, "overtime_rate": 2}, 14, 0),
        ([6] * 6, {"overtime_after_days": 5, "guarantee": 40 * HOUR}, 3, 1),
    ],
)
def test_weekly_pay(days, keys, overtime, top_up):
    pay = week_pay([Turn(MONDAY, duty("D1", 6, 6 + hours)) for hours in days], RosterRules(**keys))
    assert (pay.overtime / 3600, pay.top_up / 3600) == (overtime, top_up)


def test_daily_overtime_is_not_paid_again():
    week = [Turn(MONDAY, duty("D1", 6, 15, paid=9.5, overtime=0.5))] * 5
    assert week_pay(week, RosterRules(overtime_after=40 * HOUR)).overtime == 0
    assert week_pay(week, RosterRules(overtime_after=38 * HOUR)).overtime == 3600


@pytest.mark.parametrize(("least_pay", "guarantee", "lines"), [(False, 0, 5), (True, 40, 6), (True, 47, 5)])
def test_the_objective_weighs_sixth_days_against_a_further_guarantee(least_pay, guarantee, lines):
    plans = every_day(*[(6, 14)] * 5, days=WEEKDAYS[:6])
    rules = RosterRules(max_duties=6, max_paid=None, guarantee=guarantee * HOUR, overtime_after_days=5)
    record = rostered(plans, rules, least_pay=least_pay)
    assert (len(record.lines), record.lines_lower_bound, record.format) == (lines, 5, 2)


def test_a_line_keeps_its_run_though_swapping_would_even_the_hours():
    plans = every_day((6, 10), (6, 12), (6, 15), days=WEEKDAYS[:5])
    record = rostered(plans)
    assert [len(set(line.days.values()) - {None}) for line in record.lines] == [1, 1, 1]
    assert (RosterView(record, plans).one_run_lines, record.format) == (3, 1)


def test_shifts_cost_lines_and_the_bound_knows():
    plans, rules = plans_of(Mon=[(5, 9)], Wed=[(12, 16)], Fri=[(25, 29)], Sun=[(2, 6)]), RosterRules(keep_to_shift=True)
    record = rostered(plans, rules)
    assert (len(record.lines), record.lines_lower_bound) == (3, 3)
    assert broken(plans, "D1 - D1", "- - - - D1 - D1", rules=rules) == ["roster.keep_to_shift"]


def test_kinds_side_by_side():
    plans = every_day(*[(6, 14)] * 5, *[(6, 16)] * 4, (7, 11))
    part_time = {"max_paid": 20 * HOUR, "min_count": 2, "max_share": 0.2}
    record = rostered(plans, RosterRules(kinds=FIVES_AND_FOURS | {"part_time": part_time}))
    kinds = [line.kind for line in record.lines]
    assert (len(kinds), record.lines_lower_bound, record.unmet_limits) == (16, 16, ())
    assert 2 <= kinds.count("part_time") <= 3


def test_limits_that_cannot_hold_are_listed_and_must_be():
    plans = every_day((6, 14), days=WEEKDAYS[:6])
    record = rostered(plans, RosterRules(kinds={"full": {"min_duties": 5, "max_count": 1}}))
    assert {limit.split(":")[0].split(".")[-1] for limit in record.unmet_limits} == {"min_duties", "max_count"}
    hidden = record.model_copy(update={"unmet_limits": ()})
    assert len(check_roster(hidden, plans, LONDON)) == len(record.unmet_limits)


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        ("five_eights", ["roster.kinds.five_eights.min_duties"]),
        ("four_tens", ["roster.kinds.four_tens.min_duty_paid"] * 4),
        ("typed", ["roster.kinds.typed.duty_types"] * 4),
        (None, ["roster.kinds"]),
    ],
)
def test_a_line_is_judged_by_its_kind(kind, rules):
    plans, kinds = every_day((6, 14), days=WEEKDAYS[:4]), FIVES_AND_FOURS | {"typed": {"duty_types": ["ten"]}}
    record = by_hand(plans, ("D1 D1 D1 D1", {"kind": kind}), rules=RosterRules(kinds=kinds))
    assert [fault.rule for fault in check_roster(record, plans, LONDON)] == rules


def test_a_kind_inherits_only_what_it_leaves_out():
    rules = load_rules({"roster": {"guarantee": "40:00", "kinds": {"long": {"max_paid": "none"}}}}).roster
    terms = RosterRules.model_validate_json(rules.model_dump_json()).terms("long")
    assert (terms.max_paid, terms.guarantee) == (None, 2400)
    with pytest.raises(InputError, match=r'"part", guarantee \(2400\) is above max_paid'):
        load_rules({"roster": {"guarantee": "40:00", "kinds": {"part": {"max_paid": "25:00"}}}})
