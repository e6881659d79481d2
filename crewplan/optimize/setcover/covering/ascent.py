"""Beasley's two-pass dual ascent, and the small covers that his reduction tests rest on."""

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.setcover.covering.matrix import Matrix


@jit
def dual_ascent(matrix: Matrix, costs: Floats, duals: Floats, ignored: Flags, rising: Ints) -> float:
    """Make `duals` feasible for `costs`, then maximal, and return their sum. Those of `ignored` rows stay at zero.

    `rising` lists the rows by their number of columns.
    """
    _, starts, rows, row_starts, columns = matrix
    slack = costs.copy()
    for row in range(len(duals)):
        duals[row] *= not ignored[row]
    for column in range(len(costs)):
        for at in range(starts[column], starts[column + 1]):
            slack[column] -= duals[rows[at]]
    total = 0.0
    for turn in range(2 * len(rising)):
        lowering = turn < len(rising)
        row = rising[len(rising) - 1 - turn] if lowering else rising[turn - len(rising)]
        if ignored[row]:
            continue
        change = np.inf
        for at in range(row_starts[row], row_starts[row + 1]):
            change = min(change, slack[columns[at]])
        if change == np.inf:
            return np.inf
        change = max(min(change, 0.0) if lowering else change, -duals[row])
        if change:
            duals[row] += change
            for at in range(row_starts[row], row_starts[row + 1]):
                slack[columns[at]] -= change
        if not lowering:
            total += duals[row]
    return total


@jit
def has_cheaper_cover(matrix: Matrix, column: int, spared_row: int, divisors: Floats) -> bool:
    """Whether the greedy covers the column's rows, but for `spared_row`, with other columns for less than its cost."""
    costs, starts, rows, row_starts, columns = matrix
    own = rows[starts[column] : starts[column + 1]]
    wanted = np.zeros(len(row_starts) - 1, np.bool_)
    for row in own:
        wanted[row] = row != spared_row
    budget = costs[column] * (1 - 1e-12)
    for row in own:
        if not wanted[row]:
            continue
        pick, least = -1, np.inf
        for other in columns[row_starts[row] : row_starts[row + 1]]:
            if costs[other] < budget and costs[other] < least * divisors[len(own)]:
                gain = 0
                for at in range(starts[other], starts[other + 1]):
                    gain += wanted[rows[at]]
                if costs[other] / divisors[gain] < least:
                    pick, least = other, costs[other] / divisors[gain]
        if pick < 0:
            return False
        budget -= costs[pick]
        for at in range(starts[pick], starts[pick + 1]):
            wanted[rows[at]] = False
    return True
