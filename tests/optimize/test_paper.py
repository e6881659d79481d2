import numpy as np
import pytest

from crewplan.common.deadline import Deadline
from crewplan.optimize.columns import Columns
from crewplan.optimize.glop import singletons, solve_whole
from crewplan.optimize.paper import column_generation, column_generation_and_elimination, greedy_partition
from tests.optimize.oracle import brute_force, cost_if_feasible, random_columns, row_bounds

BOTH = pytest.mark.parametrize("algorithm", [column_generation, column_generation_and_elimination])


def test_greedy_takes_the_most_rows_for_the_cost_among_disjoint_columns():
    columns = Columns.from_lists(4, [[0, 1], [2, 3], [0, 1, 2], [3]], [1, 1, 1, 1])
    assert greedy_partition(columns).tolist() == [2, 3]


@BOTH
def test_a_failed_greedy_start_is_replaced(algorithm):
    columns = Columns.from_lists(4, [[0, 1], [2, 3], [0, 1, 2]], [1, 1, 1])
    assert greedy_partition(columns) is None
    result = algorithm(columns, Deadline())
    assert result.greedy_failed
    assert result.chosen.tolist() == [0, 1]


@BOTH
def test_the_answer_is_the_best_of_the_final_master_and_the_bound_holds_for_all(algorithm):
    for seed in range(42):
        columns = random_columns(seed, 5, 13)
        bounds = row_bounds(columns, True)
        best = brute_force(columns, *bounds)
        result = algorithm(columns, Deadline())
        assert result.bound <= best * (1 + 1e-9)
        assert (result.chosen is None) == (best == np.inf)
        if result.chosen is not None:
            expected = brute_force(columns.take(result.master), *bounds)
            assert cost_if_feasible(columns, *bounds, result.chosen) == pytest.approx(expected)


def test_generation_ends_at_the_value_of_the_whole_relaxation():
    columns = random_columns(1, 12, 150).joined(singletons(12, 30.0))
    rounds = column_generation(columns, Deadline()).rounds
    assert rounds[-1].value == pytest.approx(solve_whole(columns, *row_bounds(columns, True), Deadline()).value)
    assert not any(each.eliminated for each in rounds)


def test_only_algorithm_2_admits_columns_of_zero_reduced_cost():
    columns = Columns.from_lists(2, [[0, 1], [1, 0]], [1, 1])
    assert column_generation(columns, Deadline()).master.tolist() == [0]
    assert column_generation_and_elimination(columns, Deadline()).master.tolist() == [0, 1]


def test_elimination_shrinks_the_master_and_the_start_comes_back():
    columns = random_columns(0, 15, 200, 0.2).joined(singletons(15, 1.0))
    start = greedy_partition(columns)
    result = column_generation_and_elimination(columns, Deadline())
    assert sum(each.eliminated for each in result.rounds) > 0
    assert result.rounds[-1].size == len(start) + sum(each.added - each.eliminated for each in result.rounds)
    assert set(start) <= set(result.master)
