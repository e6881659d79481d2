import numpy as np
import pytest

from crewplan.common.deadline import Deadline
from crewplan.export.roster.view import RosterView
from crewplan.roster.packing import bounds
from crewplan.roster.packing.week import alone, week_of
from crewplan.roster.record import WEEKDAYS
from crewplan.roster.weekly import midnights, shifts_of
from crewplan.rules.roster import RosterRules
from tests.roster.weeks import (
    AUTUMN,
    LONDON,
    MONDAY,
    SPRING,
    duty,
    every_day,
    fewest_lines,
    monday_of,
    plans_of,
    random_week,
    rostered,
    shortest_cycle,
    turns_of,
)


def counts(record):
    return len(record.lines), record.lines_lower_bound


@pytest.mark.parametrize("seed", range(25))
def test_a_small_week_gets_the_fewest_lines_and_the_proof(seed):
    plans, rules = random_week(seed, 10)
    assert counts(rostered(plans, rules)) == (fewest_lines(plans, rules),) * 2


@pytest.mark.parametrize("seed", range(100, 115))
def test_a_small_cycle_is_the_shortest_and_its_bound_holds(seed):
    plans, rules = random_week(seed, 6)
    lines, bound = counts(rostered(plans, rules, rotating=True))
    assert bound <= shortest_cycle(plans, rules) == lines


@pytest.mark.parametrize("seed", range(200, 225))
def test_bounds_hold_with_coarse_classes_and_pricing_cut_short(seed, monkeypatch):
    plans, rules = random_week(seed, 11)
    week = week_of(shifts_of(turns_of(plans)), rules, midnights(monday_of(plans), LONDON), False)
    fewest = fewest_lines(plans, rules)
    grid, bound = bounds.settled(week, alone(week)[:, :7], 0, 0, Deadline())
    assert (len(grid), bound) == (fewest, fewest)
    assert sorted(grid[grid >= 0]) == list(range(11))
    monkeypatch.setattr(bounds, "CLASSES_A_DAY", 1 + seed % 2)
    monkeypatch.setattr(bounds, "STEPS_A_DUTY", 1 + seed % 5)
    assert 0 < bounds.column_bound(week, alone(week)[:, :7], 0, Deadline()) <= fewest
    assert bounds.settled(week, alone(week)[:, :7], 0, 0, Deadline())[1] <= fewest


def test_the_bound_sees_that_long_duties_do_not_pack():
    """Counting gives 28 lines, and hours 32. But a line of five needs three of the seven short duties."""
    plans = every_day(*[(6, 15 + at / 100) for at in range(19)], (6, 13))
    assert counts(rostered(plans, RosterRules(max_paid=40 * 60))) == (35, 35)


@pytest.mark.parametrize(
    ("monday", "start", "lines"),
    [(MONDAY, 12, 1), (MONDAY, 11.99, 2), (SPRING, 12.99, 2), (SPRING, 13, 1), (AUTUMN, 11.99, 2), (AUTUMN, 12, 1)],
)
def test_rest_runs_across_midnight_and_clock_changes(monday, start, lines):
    assert counts(rostered(plans_of(monday, Sat=[(17, 25)], Sun=[(start, 18)]))) == (lines, lines)


@pytest.mark.parametrize(("start", "lines"), [(10, 1), (9.99, 2)])
def test_rest_runs_into_next_week(start, lines):
    assert counts(rostered(plans_of(Mon=[(start, 15)], Sun=[(15, 23)]))) == (lines, lines)


def test_a_cycle_can_need_fewer_lines_than_a_fixed_roster():
    """Hours pair the early Monday with the late Sunday, and such a line cannot follow itself."""
    days = dict.fromkeys(("Mon", "Sun"), ((5, 9), (15, 23)))
    rules = RosterRules(max_paid=12 * 60)
    assert len(rostered(plans_of(**days), rules, rotating=True).lines) == 2
    assert counts(rostered(plans_of(**days), rules)) == (3, 3)


def test_a_cycle_may_hold_a_week_off():
    record = rostered(plans_of(Mon=[(5, 13)], Sun=[(15, 23)]), rotating=True)
    assert sorted(sum(map(bool, line.days.values())) for line in record.lines) == [0, 2]


def test_days_off_come_together_and_starts_stay_steady():
    plans = every_day(*[(5, 13)] * 5, *[(8, 16)] * 5)
    view = RosterView(rostered(plans), plans)
    assert (len(view.rows), view.single_days_off, max(row.start_range for row in view.rows)) == (14, 0, 0)


def test_hours_are_even():
    plans = plans_of(
        **{day: [(6 + at / 10, 10 + at / 10), (6 + at / 10, 14 + at / 10)] for at, day in enumerate(WEEKDAYS[:4])}
    )
    assert [row.paid / 60 for row in RosterView(rostered(plans), plans).rows] == [24, 24]


@pytest.mark.parametrize("rotating", [False, True])
def test_a_line_keeps_to_one_depot(rotating):
    plans = plans_of(Mon=[duty("D1", 6, 14)], Tue=[duty("D1", 6, 14, depot="South")], Wed=[duty("D1", 6, 14)])
    record = rostered(plans, rotating=rotating)
    assert [(line.depot, sum(map(bool, line.days.values()))) for line in record.lines] == [("North", 2), ("South", 1)]
    assert record.lines_lower_bound == 2


@pytest.mark.parametrize("rotating", [False, True])
def test_a_duty_that_no_line_can_hold_gets_its_own_and_says_why(rotating):
    record = rostered(plans_of(Mon=[(6, 9), (6, 15)], Tue=[(6, 9)]), RosterRules(max_paid=8 * 60), rotating=rotating)
    assert counts(record) == (2, 2)
    assert record.lines[0].breaches == ()
    assert record.lines[1].days[MONDAY] == "D2"
    assert record.lines[1].breaches == (
        "roster.max_paid: the week's paid time is 540 min, 60 min over the limit of 480 min",
    )


def test_a_seed_repeats():
    plans, rules = random_week(3, 60)
    assert rostered(plans, rules, seed=7) == rostered(plans, rules, seed=7)


@pytest.mark.parametrize("seed", range(6))
def test_with_no_time_the_roster_is_still_legal(seed, monkeypatch):
    monkeypatch.setattr("crewplan.roster.packing.sizing.GRACE_SECONDS", 0)
    plans, rules = random_week(seed, 80)
    record = rostered(plans, rules, rotating=seed % 2 == 1, deadline=Deadline.after(0))
    assert record.run.stopped == "time limit"
    assert np.count_nonzero([list(line.days.values()) for line in record.lines]) == 80
