import numpy as np
import pytest

from benchmarks.covering_peers import highs
from crewplan.common.deadline import Deadline
from crewplan.optimize import exact
from crewplan.optimize.glop import singletons, solve_whole
from crewplan.optimize.setcover.covering.matrix import Matrix
from crewplan.optimize.setcover.incumbent import Incumbent
from crewplan.optimize.setcover.partitioning import methods, pairs
from crewplan.optimize.setcover.partitioning.simplex import Basis, dual_simplex
from crewplan.optimize.setcover.solve import solve
from tests.optimize.oracle import brute_force, cost_if_feasible, random_columns, row_bounds


def with_singletons(seed, *shape):
    """A problem whose last columns are a poor partition."""
    columns = random_columns(seed, *shape)
    columns = columns.take(columns.sizes > 0).joined(singletons(columns.row_count, columns.costs.max()))
    return columns, np.arange(len(columns) - columns.row_count, len(columns))


def searched(columns, start):
    best = Incumbent(columns, True, Deadline())
    best.offer(start)
    search = pairs.PairSearch(best)
    bounds = []
    while search.open and not best.closed:
        search.run(1)
        bounds.append(best.bound)
    return best, max(bounds, default=0)


@pytest.fixture(scope="module")
def solved():
    problems = [with_singletons(seed, 18, 110, 0.2) for seed in (0, 1, 2, 3, 4, 7, 8, 10)]
    return [(columns, start, columns.costs[highs(columns, True, 60)()[0]].sum()) for columns, start in problems]


def test_the_simplex_agrees_with_glop_also_after_columns_are_banned():
    columns, _ = with_singletons(4, 25, 200, 0.2)
    basis, allowed = Basis.artificial(25), np.ones(len(columns), bool)
    for _ in range(4):
        dual_simplex(Matrix.of(columns), allowed, basis, 1e3, 10_000)
        expected = solve_whole(columns.take(allowed), *row_bounds(columns, True), Deadline())
        assert basis.duals.sum() == pytest.approx(expected.value)
        assert basis.norms == pytest.approx((basis.inverse**2).sum(axis=0))
        allowed[basis.columns[columns.sizes[basis.columns] > 1][:3]] = False


def test_the_pair_search_never_claims_more_than_brute_force():
    closed = 0
    for seed in range(56):
        columns, start = with_singletons(seed, 5, 8, 0.45)
        optimum = brute_force(columns, *row_bounds(columns, True))
        best, bound = searched(columns, start)
        assert bound <= optimum * (1 + 1e-12), seed
        closed += best.closed
    assert closed >= 45


def test_the_pair_search_branches_to_the_optimum(solved):
    nodes = 0
    for columns, start, optimum in solved:
        best, bound = searched(columns, start)
        assert best.cost == pytest.approx(optimum)
        assert bound == pytest.approx(optimum)
        nodes += best.nodes
    assert nodes > 3 * len(solved)


@pytest.mark.parametrize("most_rows", [0, 1000])
def test_auto_goes_on_when_the_first_cores_do_not_settle_it(solved, monkeypatch, most_rows):
    monkeypatch.setattr(methods, "FIRST_EFFORT", 1e-4)
    monkeypatch.setattr(methods, "TURNS_WITHOUT_LIMIT", 30)
    monkeypatch.setattr(pairs, "MOST_ROWS", most_rows)
    columns, _, optimum = solved[1]
    solution = solve(columns.matrix, columns.costs, partition=True)
    assert (solution.cost, solution.optimal) == (optimum, True)


@pytest.mark.parametrize("partition", [False, True])
def test_solving_parts_again_improves_a_choice_when_cores_are_too_hard(monkeypatch, partition):
    monkeypatch.setattr(exact, "CORE_EFFORT", 0.0)
    columns, start = with_singletons(1, 20, 500, 0.2)
    bounds, costs = row_bounds(columns, partition), []

    def note(chosen):
        costs.append(cost_if_feasible(columns, *bounds, chosen))

    result = exact.solve_exactly(columns, *bounds, Deadline(), hint=start, on_found=note)
    assert result.optimal
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == result.bound == columns.costs[highs(columns, partition, 60)()[0]].sum()
