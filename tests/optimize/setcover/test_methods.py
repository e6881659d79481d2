import os
import signal
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.optimize.setcover.covering import heuristics, morphing, primal_dual, wedelin
from crewplan.optimize.setcover.methods import COVERING, PARTITIONING
from crewplan.optimize.setcover.solve import solve, solve_columns
from tests.optimize.oracle import brute_force, cost_if_feasible, random_columns, row_bounds
from tests.optimize.setcover.problems import shuffled

EXACT = ("auto", "beasley", "beasley-jornsten", "balas-carrera", "mip")
HEURISTICS = [name for name in COVERING if name not in (*EXACT, "greedy", "lp")]
SEARCHES = [(name, False) for name in COVERING if name != "lp"] + [
    (name, True) for name in PARTITIONING if name != "lp"
]


@pytest.fixture(autouse=True)
def short_heuristics(monkeypatch):
    monkeypatch.setattr(heuristics, "CHILDREN", 100)
    monkeypatch.setattr(heuristics, "ANNEALING_MOVES", 100)
    monkeypatch.setattr(morphing, "TEMPERATURES", 10)
    monkeypatch.setattr(primal_dual, "DIVES", 10)
    monkeypatch.setattr(wedelin, "SWEEPS_PER_TRIAL", 50)


@pytest.mark.parametrize(("method", "partition"), SEARCHES)
def test_cost_and_bound_enclose_the_brute_force_optimum(method, partition):
    for seed in range(28):
        columns = random_columns(seed, 5 if partition else 10, 12)
        bounds = row_bounds(columns, partition)
        best = brute_force(columns, *bounds)
        if best == np.inf:
            with pytest.raises(InputError, match="exactly once"):
                solve(columns.matrix, columns.costs, partition=partition, method=method)
            continue
        for given in [columns] if partition else [columns, shuffled(columns, seed)]:
            solution = solve(given.matrix, given.costs, partition=partition, method=method)
            assert solution.cost == pytest.approx(cost_if_feasible(given, *bounds, solution.columns), rel=1e-12, abs=0)
            assert solution.lower_bound <= best * (1 + 1e-12), seed
            assert solution.optimal or method not in EXACT, seed
            assert solution.optimal == (solution.lower_bound == solution.cost)


@pytest.mark.parametrize("partition", [False, True])
def test_lp_gives_the_value_of_the_relaxation_and_no_columns(partition):
    columns = random_columns(1, 25, 900, 0.2)
    ones = np.ones(25)
    rows = {"A_eq": columns.matrix, "b_eq": ones} if partition else {"A_ub": -columns.matrix, "b_ub": -ones}
    solution = solve(columns.matrix, columns.costs, partition=partition, method="lp")
    assert solution.lower_bound == pytest.approx(linprog(columns.costs, **rows).fun)
    assert (solution.cost, solution.columns, solution.optimal) == (None, [], False)


@pytest.mark.parametrize("method", HEURISTICS)
def test_heuristics_beat_the_greedy(method, monkeypatch):
    monkeypatch.setattr(heuristics, "CHILDREN", 1000)
    monkeypatch.setattr(heuristics, "ANNEALING_MOVES", 1000)
    problems = [random_columns(seed, 60, 300, 0.05) for seed in (1, 8, 15)]
    ours, greedy = (sum(solve(p.matrix, p.costs, method=m).cost for p in problems) for m in (method, "greedy"))
    assert ours < greedy


@pytest.mark.parametrize("method", ["auto", *HEURISTICS])
def test_the_same_seed_gives_the_same_columns(method):
    columns = random_columns(0, 30, 120, 0.12)
    first, second = (solve(columns.matrix, columns.costs, method=method, seed=5).columns for _ in range(2))
    assert first == second


@pytest.mark.parametrize("method", [name for name in COVERING if name != "lp"])
def test_there_is_a_cover_however_short_the_time(method):
    columns = random_columns(0, 100, 400, 0.05)
    solution = solve(columns.matrix, columns.costs, method=method, time_limit=1e-9)
    assert solution.cost == cost_if_feasible(columns, *row_bounds(columns, False), solution.columns)


@pytest.mark.skipif(os.name == "nt", reason="a process cannot send itself Ctrl-C on Windows")
@pytest.mark.parametrize("method", ["auto", "beasley-jornsten", "balas-carrera", "primal-dual", "wedelin", "morphing"])
def test_ctrl_c_returns_the_best_so_far(method):
    columns = random_columns(0, 300, 2000, 0.03)
    once = threading.Lock()

    def interrupt(best):
        if best.bound > 0 and once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = solve_columns(columns, False, method, Deadline(), 0, interrupt)
    finally:
        signal.signal(signal.SIGINT, before)
    assert solution.lower_bound < solution.cost == len(solution.columns)


def test_free_columns_are_used_only_where_needed():
    assert solve([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 0]], [0, 0, 2, 0]).columns in ([0, 2], [1, 2])


def test_a_problem_without_rows_costs_nothing():
    solution = solve(np.zeros((0, 2)), [1, 2])
    assert (solution.cost, solution.columns, solution.optimal) == (0, [], True)


def test_stored_zeros_cover_nothing_and_the_callers_matrix_is_untouched():
    matrix = sparse.csc_matrix(([1.0, 0.0, 1.0], [0, 1, 1], [0, 2, 3]))
    assert solve(matrix, [1, 5]).cost == 6
    assert matrix.nnz == 3


@pytest.mark.parametrize(
    ("matrix", "costs", "options", "message"),
    [
        ([[1, 1], [0, 0]], [1, 1], {}, "no column covers row 1"),
        ([[1, 2]], [1, 1], {}, r"matrix\[0, 1\] is 2"),
        ([[1, 1]], [1], {}, "has 2 columns"),
        ([[1, 1]], [1, -1], {}, r"costs\[1\] is -1"),
        ([[1, 1]], [np.nan, 1], {}, r"costs\[0\] is nan"),
        ([[1, 1]], [1e30, 1], {}, "too great"),
        ([1, 1], [1, 1], {}, "table of numbers"),
        ([[1]], [1], {"method": "cge"}, "not for a covering problem"),
        ([[1]], [1], {"method": "best"}, "unknown"),
        ([[1]], [1], {"time_limit": 0}, "time limit"),
        ([[1]], [1], {"seed": -1}, "seed"),
    ],
)
def test_bad_input_is_named(matrix, costs, options, message):
    with pytest.raises(InputError, match=message):
        solve(matrix, costs, **options)
