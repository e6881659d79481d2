import threading

import numpy as np
import pytest
from scipy.optimize import linprog

from crewplan.common.deadline import Deadline
from crewplan.optimize.bounds import cost_step, rounded_up
from crewplan.optimize.columns import Columns
from crewplan.optimize.cpsat import solve_integer
from crewplan.optimize.exact import solve_exactly
from crewplan.optimize.glop import solve_relaxation
from tests.optimize.oracle import brute_force, cost_if_feasible, random_columns, row_bounds


def test_duals_are_not_shared_with_column_bounds():
    columns = Columns.from_lists(3, [[0], [1], [2], [0, 1]], [10, 10, 10, 12])
    relaxation = solve_relaxation(columns, *row_bounds(columns, False), Deadline())
    assert relaxation.value == pytest.approx(22)
    assert relaxation.duals.sum() == pytest.approx(22)
    assert columns.reduced_costs(relaxation.duals).min() > -1e-9


@pytest.mark.parametrize("partition", [False, True])
@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_pricing_a_wide_problem_gives_the_value_of_the_whole(seed, partition):
    columns = random_columns(seed, 20, 2000, 0.2)
    ones = np.ones(20)
    rows = {"A_eq": columns.matrix, "b_eq": ones} if partition else {"A_ub": -columns.matrix, "b_ub": -ones}
    relaxation = solve_relaxation(columns, *row_bounds(columns, partition), Deadline())
    assert relaxation.value == pytest.approx(linprog(columns.costs, **rows).fun)
    assert relaxation.primal @ columns.costs == pytest.approx(relaxation.value)
    assert columns.reduced_costs(relaxation.duals).min() > -1e-6


def test_an_infeasible_relaxation_is_none():
    columns = Columns.from_lists(3, [[0, 1], [1, 2]], [1, 1])
    assert solve_relaxation(columns, *row_bounds(columns, True), Deadline()) is None
    wide = columns.take(np.arange(2000) % 2)
    assert solve_relaxation(wide, *row_bounds(wide, True), Deadline()) is None


@pytest.mark.parametrize("solver", [solve_integer, solve_exactly])
def test_any_row_bounds_give_the_brute_force_optimum(solver):
    for seed in range(120):
        columns = random_columns(seed, 5, 12)
        kinds = np.array([(1, 1), (1, 1), (1, np.inf), (2, 3), (-np.inf, 1)])
        lower, upper = kinds[np.random.default_rng(seed).integers(5, size=5)].T
        best = brute_force(columns, lower, upper)
        result = solver(columns, lower, upper, Deadline())
        assert (result.infeasible, result.optimal) == (best == np.inf, best < np.inf), seed
        if result.optimal:
            assert cost_if_feasible(columns, lower, upper, result.chosen) == pytest.approx(best, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_growing_cores_end_at_the_optimum_of_the_whole(seed):
    columns = random_columns(seed, 14, 700, 0.3)
    whole, cores = (s(columns, *row_bounds(columns, True), Deadline()) for s in (solve_integer, solve_exactly))
    assert cores.optimal
    assert columns.costs[cores.chosen].sum() == pytest.approx(whole.bound)


@pytest.mark.parametrize("solver", [solve_integer, solve_exactly])
def test_a_cancelled_search_returns_no_worse_than_its_hint(solver):
    columns = random_columns(0, 200, 1500, 0.03)
    deadline = Deadline()
    threading.Timer(0.2, deadline.cancelled.set).start()
    result = solver(columns, *row_bounds(columns, False), deadline, hint=np.arange(1500))
    assert not result.optimal
    assert result.bound < cost_if_feasible(columns, *row_bounds(columns, False), result.chosen) <= 1500


@pytest.mark.parametrize("solver", [solve_integer, solve_exactly])
def test_an_empty_pool(solver):
    assert solver(Columns.from_lists(1, [], []), np.ones(1), np.ones(1), Deadline()).infeasible
    assert solver(Columns.from_lists(0, [], []), np.ones(0), np.ones(0), Deadline()).optimal


@pytest.mark.parametrize(("costs", "step"), [([4, 6], 2), ([0.1, 0.7], 0.1), ([1 / 3], 0), ([1e-9], 0), ([0], 1)])
def test_cost_step(costs, step):
    assert cost_step(np.array(costs, dtype=float)) == step


def test_rounding_noise_does_not_raise_a_bound():
    assert rounded_up(7 + 1e-12, 1) == 7
    assert rounded_up(7.001, 1) == 8
