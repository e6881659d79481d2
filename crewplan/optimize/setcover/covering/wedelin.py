"""Wedelin's heuristic: multipliers set row by row, then split in two until the Lagrangian solution is a cover."""

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Floats, Ints
from crewplan.optimize.setcover.covering.core import core_of
from crewplan.optimize.setcover.covering.greedy import offer_completed, offer_greedy
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder
from crewplan.optimize.setcover.covering.subgradient import relaxed
from crewplan.optimize.setcover.incumbent import Incumbent

PLAIN_SWEEPS = 100
CORE_PER_ROW = 6
TRIALS, SWEEPS_PER_TRIAL = 4, 1000
FIRST_SPREAD, LAST_SPREAD = 0.1, 0.8
"""How far a row's two multipliers lie apart; see `_sweep`. The slower that grows, the better the cover."""
NOISE = 0.01
"""Each trial raises the costs at random by up to this share, since a tie between two columns would never be broken."""


def wedelin(best: Incumbent) -> None:
    whole = Remainder.whole(best.columns)
    offer_greedy(best, whole)
    plain = Multipliers(whole.matrix, whole.duals)
    for _ in range(PLAIN_SWEEPS):
        if best.done:
            return
        plain.sweep(best.rng.permutation(whole.matrix.row_count), 0.0)
    whole.duals[:] = plain.low
    best.prove(relaxed(whole.matrix, whole.duals)[0])
    core = core_of(whole, CORE_PER_ROW)
    for _ in range(TRIALS):
        _trial(best, core)


def _trial(best: Incumbent, core: Remainder) -> None:
    matrix = core.matrix
    costs = matrix.costs * (1 + NOISE * best.rng.random(len(core.ids)))
    multipliers = Multipliers(matrix._replace(costs=costs), core.duals)
    for spread in np.linspace(FIRST_SPREAD, LAST_SPREAD, SWEEPS_PER_TRIAL):
        if best.done:
            return
        changes = multipliers.sweep(best.rng.permutation(matrix.row_count), spread)
        offer_completed(best, core, matrix.costs, multipliers.reduced < 0)
        if not changes:
            return


class Multipliers:
    """Two for each row: `high` counts in the Lagrangian cost of the row's `favourite` column, `low` in the others'."""

    def __init__(self, matrix: Matrix, duals: Floats) -> None:
        self.matrix, self.low, self.high = matrix, duals.copy(), duals.copy()
        self.favourites = matrix.columns[matrix.row_starts[:-1]].astype(np.int64)
        self.reduced = relaxed(matrix, duals)[1]

    def sweep(self, order: Ints, spread: float) -> int:
        """Update the rows in that order. Returns how many of them changed their favourite while it mattered."""
        return _sweep(self.matrix, self.reduced, self.low, self.high, self.favourites, order, spread)


@jit
def _sweep(
    matrix: Matrix, reduced: Floats, low: Floats, high: Floats, favourites: Ints, order: Ints, spread: float
) -> int:
    """A row's multiplier goes midway between its two least costs without it, so that one column becomes negative.

    The two values lie `spread` times the difference of those costs above and below that.
    """
    costs, _, _, row_starts, columns = matrix
    changes = 0
    for row in order:
        reduced[favourites[row]] += high[row] - low[row]
        first, second, favourite = np.inf, np.inf, 0
        for at in range(row_starts[row], row_starts[row + 1]):
            price = reduced[columns[at]] + low[row]
            if price < first:
                first, second, favourite = price, first, columns[at]
            elif price < second:
                second = price
        if second == np.inf:
            second = abs(first) + costs[favourite]
        middle, apart = (first + second) / 2, spread * (second - first)
        before = low[row]
        low[row], high[row] = max(middle - apart, 0.0), max(middle + apart, 0.0)
        if low[row] != before:
            for at in range(row_starts[row], row_starts[row + 1]):
                reduced[columns[at]] += before - low[row]
        reduced[favourite] -= high[row] - low[row]
        changes += favourite != favourites[row] and high[row] > 0
        favourites[row] = favourite
    return changes
