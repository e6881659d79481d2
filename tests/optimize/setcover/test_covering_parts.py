"""Each exact part alone, with no heuristic to hide a cover that it wrongly rules out."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.covering_peers import highs
from crewplan.common.deadline import Deadline
from crewplan.optimize.glop import solve_whole
from crewplan.optimize.setcover.covering import auto, beasley, reduction_tests
from crewplan.optimize.setcover.covering.ascent import dual_ascent
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.covering.tree import TreeSearch
from crewplan.optimize.setcover.covering.weighting import WeightingSearch
from crewplan.optimize.setcover.incumbent import Incumbent
from tests.optimize.oracle import brute_force, random_columns, row_bounds

SEEDS = [seed for seed in range(70) if seed % 7 != 2]  # The algorithms are never given free columns.


def problem(seed, *shape):
    columns = random_columns(seed, *shape)
    return columns.take(columns.sizes > 0)


def just_above(columns, optimum):
    """An incumbent that only an optimal cover improves."""
    best = Incumbent(columns, False, Deadline())
    best.cost = optimum + (best.step or 1e-6 * optimum)
    return best


@pytest.mark.parametrize(
    "name",
    [
        "column_domination",
        "lagrangian_penalties",
        "dual_ascent_penalties",
        "column_inclusion",
        "row_domination",
        "row_redundancy",
        "row_splitting",
    ],
)
def test_a_reduction_shrinks_problems_and_keeps_their_optimum(name):
    shrunk = 0
    for seed in SEEDS:
        columns = problem(seed, 9, 11)
        bounds = row_bounds(columns, False)
        optimum = brute_force(columns, *bounds)
        whole = replace(Remainder.whole(columns), duals=np.maximum(solve_whole(columns, *bounds, Deadline()).duals, 0))
        rest = getattr(reduction_tests, name)(just_above(columns, optimum), whole)
        left = rest.matrix.as_columns()
        assert rest.fixed_cost + brute_force(left, *row_bounds(left, False)) == pytest.approx(optimum, 1e-12, 0), seed
        shrunk += len(left.rows) < len(columns.rows)
    assert shrunk >= 10


def test_dual_ascent_ends_feasible_and_maximal():
    columns = problem(1, 20, 60)
    matrix = Remainder.whole(columns).matrix
    duals = np.random.default_rng(0).random(20) * 9
    total = dual_ascent(matrix, matrix.costs, duals, np.zeros(20, bool), np.argsort(matrix.row_sizes))
    assert total == pytest.approx(duals.sum())
    assert matrix.row_minima(columns.reduced_costs(duals)) == pytest.approx(0, abs=1e-9)


@pytest.fixture(scope="module")
def solved():
    problems = [problem(seed, 30, 50, 0.15) for seed in SEEDS[:30] if seed % 7 < 5]
    return [(columns, columns.costs[highs(columns, False, 60)()[0]].sum()) for columns in problems]


@pytest.mark.parametrize("ascent", [beasley.AT_NODES, auto.AT_NODES])
def test_the_tree_finds_the_optimum_when_resumed_node_by_node(solved, ascent):
    nodes = 0
    for columns, optimum in solved:
        for slack in (0, optimum):
            best, whole = just_above(columns, optimum + slack), Remainder.whole(columns)
            tree = TreeSearch(best, whole, ascent, reduction_tests.sole_covers(best, whole.matrix))
            while not best.closed:
                tree.run(1)
            assert best.cost == pytest.approx(optimum)
            nodes += best.nodes
    assert nodes > 4 * len(solved)


def test_row_weighting_finds_the_optimum(solved):
    for columns, optimum in solved:
        best = Incumbent(columns, False, Deadline())
        WeightingSearch(best, Remainder.whole(columns)).run(3_000_000, np.inf)
        assert best.cost == pytest.approx(optimum)


def test_auto_proves_by_cp_sat_what_the_tree_does_not(solved, monkeypatch):
    monkeypatch.setattr(TreeSearch, "run", lambda self, work: None)
    monkeypatch.setattr(auto, "FIRST_CP_SAT_TURN", 1)
    for columns, optimum in solved[:10]:
        best = Incumbent(columns, False, Deadline())
        auto.auto(best)
        assert best.closed
        assert best.cost == pytest.approx(optimum)


def test_auto_ends_by_itself_when_it_stops_gaining(monkeypatch):
    monkeypatch.setattr(auto, "IDLE_TURNS", 2)
    best = Incumbent(problem(0, 120, 400, 0.05), False, Deadline())
    auto.auto(best)
    assert 0 < best.bound < best.cost < 120
