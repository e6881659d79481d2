"""What sets each of the survey's heuristics apart, alone."""

import numpy as np
import pytest
from scipy.optimize import linprog

from crewplan.common.deadline import Deadline
from crewplan.optimize.columns import Columns
from crewplan.optimize.setcover.covering import balas_carrera, greedy, lagrangian, morphing, primal_dual, wedelin
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder, cover_counts
from crewplan.optimize.setcover.incumbent import Incumbent
from tests.optimize.oracle import random_columns
from tests.optimize.setcover.problems import all_covers

SEEDS = [seed for seed in range(35) if seed % 7 in (0, 1, 3, 4)]


def problems(*shape):
    for seed in SEEDS:
        columns = random_columns(seed, *shape)
        columns = columns.take(columns.sizes > 0)
        yield columns, Remainder.whole(columns), np.random.default_rng(seed)


def test_the_knapsack_is_solved_and_its_value_is_a_lagrangian_bound():
    for columns, whole, rng in problems(10, 20):
        multipliers = rng.random(10) * (rng.random(10) < 0.8)
        chosen, critical, share, ratio = lagrangian.continuous_knapsack(whole.matrix, multipliers)
        value = linprog(columns.costs, [-multipliers @ columns.matrix], [-multipliers.sum()], bounds=(0, 1)).fun
        assert columns.costs[chosen].sum() + share * columns.costs[critical] == pytest.approx(value)
        duals = ratio * multipliers
        assert duals.sum() + np.minimum(columns.reduced_costs(duals), 0).sum() == pytest.approx(value)


def test_the_relaxation_that_keeps_disjoint_rows_is_solved():
    for columns, whole, rng in problems(10, 12, 0.2):
        kept = balas_carrera.disjoint_rows(whole.matrix, np.arange(10))
        assert kept.sum() > 1
        assert columns.matrix.toarray()[kept].sum(axis=0).max() == 1
        duals, reduced = whole.duals * 2 * rng.random(10) * ~kept, np.empty(len(columns))
        value = duals.sum() + (all_covers(columns, kept) @ columns.reduced_costs(duals)).min()
        assert balas_carrera.relax_but_for(whole.matrix, kept, duals, reduced) == pytest.approx(value)
        assert cover_counts(whole.matrix, reduced <= 0)[kept].all()


def test_redundant_columns_are_removed_optimally_and_that_proves_nothing():
    for columns, whole, rng in problems(12, 14):
        cover = rng.choice(all_covers(columns)) > 0
        best, within = Incumbent(columns, False, Deadline()), columns.take(cover)
        lagrangian.remove_redundant_optimally(best, whole, cover)
        assert (best.cost, best.bound) == (pytest.approx((all_covers(within) @ within.costs).min()), 0)


def test_a_dear_column_stays_if_two_cheap_ones_can_go_instead():
    columns = Columns.from_lists(2, [[0], [1], [0, 1]], [2, 2, 3])
    best = Incumbent(columns, False, Deadline())
    lagrangian.remove_redundant_optimally(best, Remainder.whole(columns), np.ones(3, bool))
    assert best.cost == 3


def test_primal_and_dual_multipliers_close_in_on_the_lp():
    for columns, whole, _ in problems(20, 50, 0.2):
        value, primal = linprog(columns.costs, -columns.matrix, -np.ones(20)).fun, np.zeros(len(columns))
        lower, upper = np.transpose([primal_dual.enclose(whole, primal, 0.95**stage) for stage in range(40)])
        assert 0.97 * value < lower.max() <= value + 1e-9
        assert value - 1e-9 <= upper.min() < 1.03 * value


@pytest.mark.parametrize("spread", [0.0, 0.4])
def test_wedelins_update_leaves_one_negative_column_in_a_row_that_has_a_price(spread):
    for columns, whole, _ in problems(10, 30):
        dense, multipliers = columns.matrix.toarray(), wedelin.Multipliers(whole.matrix, whole.duals)
        for row in range(10):
            multipliers.sweep(np.array([row]), spread)
            least, second = np.sort(multipliers.reduced[dense[row] > 0])[:2]
            assert multipliers.low[row] == 0 or least - 1e-9 < 0 < second + 1e-9
        prices = dense * multipliers.low[:, None]
        prices[np.arange(10), multipliers.favourites] = multipliers.high
        assert multipliers.reduced == pytest.approx(columns.costs - prices.sum(axis=0))
        assert spread or np.array_equal(multipliers.low, multipliers.high)


def test_two_values_cover_an_odd_cycle_that_one_value_cannot():
    whole = Remainder.whole(Columns.from_lists(3, [[0, 1], [1, 2], [2, 0]], [10, 11, 12]))
    for spread, chosen in ((0.0, 0), (0.8, 2)):
        multipliers = wedelin.Multipliers(whole.matrix, whole.duals)
        for _ in range(100):
            multipliers.sweep(np.arange(3), spread)
        assert np.count_nonzero(multipliers.reduced < -1e-6) == chosen


def test_a_column_morphs_into_one_that_covers_more_for_its_cost():
    # The last column has the best ratio, but would open a row.
    matrix = Matrix.of(Columns.from_lists(4, [[0, 1], [0, 1, 2], [2, 3], [0]], [4, 5, 9, 1]))
    morphs, chosen = np.array([morphing.morphs_of(matrix, column) for column in range(4)]), np.arange(4) == 0
    partial = morphing.Partial(chosen, cover_counts(matrix, chosen), np.array([0, 1, 2, 0]))
    morphing.morph(matrix, morphs, partial)
    assert [part.tolist() for part in partial] == [[False, True, False, False], [1, 1, 1, 0], [0, 0, 1, 0]]


def test_a_choice_too_large_to_rank_still_ends_as_a_minimal_cover():
    columns = random_columns(1, 30, greedy.MOST_RANKED + 500, 0.1)
    matrix, chosen = Matrix.of(columns), np.ones(len(columns), bool)
    cost = greedy.drop_redundant(matrix, chosen, cover_counts(matrix, chosen))
    counts = cover_counts(matrix, chosen)
    assert (cost, counts.min()) == (columns.costs[chosen].sum(), 1)
    assert all(counts[columns[column]].min() == 1 for column in np.flatnonzero(chosen))
