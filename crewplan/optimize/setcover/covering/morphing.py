"""Brusco, Jacobs and Thompson's annealing, in which the columns of a partial cover turn into similar ones."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean, wide
from crewplan.optimize.columns import Flags, Ints
from crewplan.optimize.setcover.covering.core import core_of, priced_whole
from crewplan.optimize.setcover.covering.greedy import drop_redundant, lagrangian_greedy
from crewplan.optimize.setcover.covering.matrix import Matrix, cover_counts
from crewplan.optimize.setcover.incumbent import Incumbent

CORE_PER_ROW = 3
TEMPERATURES, MOVES_PER_TEMPERATURE = 400, 100
MORPHS = 10
RANDOM_EVERY, MORPH_EVERY = 3, 4
MOST_REMOVED = 0.15
"""As a share of the cover's columns."""
HOTTEST, COLDEST = 0.6, 0.2
"""The temperature, as a share of the mean cost of a column in the cover."""


class Partial(NamedTuple):
    """A choice of columns, how often it covers each row, and how many open rows each column has."""

    chosen: Flags
    counts: Ints
    gains: Ints


def morphing(best: Incumbent) -> None:
    core = core_of(priced_whole(best), CORE_PER_ROW)
    matrix = core.matrix
    chosen, cost = lagrangian_greedy(matrix, core.duals, len(core.ids))
    best.offer(core.completed(chosen))
    current = Partial(chosen, cover_counts(matrix, chosen), np.zeros(len(chosen), np.int64))
    morphs = np.array([morphs_of(matrix, column) for column in range(len(chosen)) if not best.done])
    for temperature in np.geomspace(HOTTEST, COLDEST, TEMPERATURES) * cost / chosen.sum():
        if best.done:
            return
        order, seed = best.rng.permutation(matrix.row_count), int(best.rng.integers(2**31))
        current, cheapest = _anneal(matrix, morphs, current, order, temperature, seed)
        best.offer(core.completed(cheapest))


def morphs_of(matrix: Matrix, column: int) -> Ints:
    """The other columns that cover most of its rows for their cost, and in a second line how many each covers."""
    sharing = np.concatenate([matrix.columns_of(row) for row in matrix.rows_of(column)])
    shared = np.bincount(sharing[sharing != column], minlength=len(matrix.costs))
    alike = np.argsort(-shared / matrix.costs, kind="stable")[:MORPHS]
    return np.array([alike, shared[alike]])


@jit
def _anneal(
    matrix: Matrix, morphs: Ints, current: Partial, row_order: Ints, temperature: float, seed: int
) -> tuple[Partial, Flags]:
    """Make the moves of one temperature. Returns the cover that they end at, and the cheapest on the way."""
    np.random.seed(seed)
    cost = least = drop_redundant(matrix, current.chosen, current.counts)
    cheapest = current.chosen
    for move in range(MOVES_PER_TEMPERATURE):
        trial = Partial(current.chosen.copy(), current.counts.copy(), current.gains.copy())
        _remove_some(matrix, trial, move % RANDOM_EVERY == 0)
        _refill(matrix, morphs, trial, row_order)
        trial_cost = drop_redundant(matrix, trial.chosen, trial.counts)
        if trial_cost < least:
            least, cheapest = trial_cost, trial.chosen.copy()
        if trial_cost - cost <= -temperature * np.log(np.random.random()):
            current, cost = trial, trial_cost
    return current, cheapest


@jit
def _remove_some(matrix: Matrix, partial: Partial, at_random: bool) -> None:
    """Remove random columns, or those that leave the fewest rows open."""
    members, ranks, count = np.empty(len(partial.chosen), np.int64), np.empty(len(partial.chosen)), 0
    for column in range(len(members)):
        if partial.chosen[column]:
            members[count] = column
            ranks[count] = np.random.random() + (0 if at_random else _loss(matrix, partial.counts, column))
            count += 1
    for _ in range(min(1 + int(np.random.random() * (2 + MOST_REMOVED * count)), count)):
        first = 0
        for place in range(count):
            if ranks[place] < ranks[first]:
                first = place
        ranks[first] = np.inf
        _flip(matrix, partial, members[first])


@lean
def _refill(matrix: Matrix, morphs: Ints, partial: Partial, row_order: Ints) -> None:
    """Give open rows the column of least cost for each open row. Morph at the start and after every fourth column."""
    costs, _, _, row_starts, columns = matrix
    added = covered_in_turn = 0
    place = int(np.random.random() * len(row_order))
    morph(matrix, morphs, partial)
    while covered_in_turn < len(row_order):
        place = place + 1 if place + 1 < len(row_order) else 0
        row = row_order[place]
        covered_in_turn += 1
        if not partial.counts[row]:
            pick = wide(columns[row_starts[row]])
            for at in range(row_starts[row], row_starts[row + 1]):
                if costs[columns[at]] * partial.gains[pick] < costs[pick] * partial.gains[columns[at]]:
                    pick = wide(columns[at])
            _flip(matrix, partial, pick)
            added += 1
            if added % MORPH_EVERY == 0:
                morph(matrix, morphs, partial)
                covered_in_turn = 0  # A morph may open a row that was passed.


@jit
def morph(matrix: Matrix, morphs: Ints, partial: Partial) -> None:
    """Replace each column by the morph that most lowers the cost for each covered row.

    A morph must not leave more rows open, or adding and morphing could undo each other for ever.
    """
    costs, (chosen, counts, gains) = matrix.costs, partial
    cost, covered = 0.0, 0
    for column in range(len(costs)):
        if chosen[column]:
            cost += costs[column]
    for count in counts:
        covered += count > 0
    for column in range(len(costs)):
        if chosen[column] and _may_morph(matrix, morphs, partial, column):
            _flip(matrix, partial, column)
            cost, covered, pick = cost - costs[column], covered - gains[column], column
            least = (cost + costs[column]) / (covered + gains[column])
            for other in morphs[column, 0]:
                ratio = (cost + costs[other]) / (covered + gains[other])
                if gains[other] >= max(gains[column], 1) and ratio < least:
                    pick, least = other, ratio
            cost, covered = cost + costs[pick], covered + gains[pick]
            _flip(matrix, partial, pick)


@lean
def _may_morph(matrix: Matrix, morphs: Ints, partial: Partial, column: int) -> bool:
    """A quick test: a morph gains at most its open rows and those that it shares with the column."""
    loss = _loss(matrix, partial.counts, column)
    for place in range(morphs.shape[2]):
        other, shared = morphs[column, 0, place], morphs[column, 1, place]
        gain = partial.gains[other] + min(shared, loss)
        if not partial.chosen[other] and gain >= loss + (matrix.costs[other] >= matrix.costs[column]):
            return True
    return False


@lean
def _loss(matrix: Matrix, counts: Ints, column: int) -> int:
    """How many rows only this chosen column covers."""
    loss = 0
    for at in range(matrix.column_starts[column], matrix.column_starts[column + 1]):
        loss += counts[matrix.rows[at]] == 1
    return loss


@lean
def _flip(matrix: Matrix, partial: Partial, column: int) -> None:
    _, starts, rows, row_starts, columns = matrix
    chosen, counts, gains = partial
    change = -1 if chosen[column] else 1
    chosen[column] = change > 0
    for at in range(starts[column], starts[column + 1]):
        row = rows[at]
        counts[row] += change
        if counts[row] == (change > 0):
            for place in range(row_starts[row], row_starts[row + 1]):
                gains[columns[place]] -= change
