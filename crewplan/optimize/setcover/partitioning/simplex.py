"""A dual simplex for `Ax = 1, x >= 0` whose whole state can be copied.

A tree search tries thousands of small changes from saved bases, which GLOP's Python interface cannot do. Nothing is
proven on this code's word: its duals are only offered to the Lagrangian bound.
"""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.setcover.covering.matrix import Matrix

PRIMAL_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-9
LEAST_PIVOT = 1e-6


class Basis(NamedTuple):
    inverse: Floats
    """Dense and transposed, so that every long loop runs along memory."""
    columns: Ints
    """-1 is an artificial column, which must end at zero."""
    values: Floats
    duals: Floats
    norms: Floats
    """Squared lengths of the inverse's rows, for steepest-edge pricing."""

    @classmethod
    def artificial(cls, size: int) -> "Basis":
        return cls(np.eye(size), np.full(size, -1, np.int64), np.ones(size), np.zeros(size), np.ones(size))

    def copy(self) -> "Basis":
        return Basis._make(np.copy(part) for part in self)


@jit
def dual_simplex(matrix: Matrix, allowed: Flags, basis: Basis, limit: float, most_pivots: int) -> int:
    """Pivot until optimal or until the duals sum to more than `limit`. Returns the pivots made.

    Costs should be at most about 1, and no allowed column may price out against the basis.
    """
    costs, starts, rows = matrix.costs, matrix.column_starts, matrix.rows
    inverse, basic, values, duals, norms = basis
    size, count = len(duals), 0
    live, reduced = np.empty(len(costs), np.uint32), np.empty(len(costs))
    for column in range(len(costs)):
        if allowed[column]:
            live[count], reduced[count] = column, costs[column]
            for at in range(starts[column], starts[column + 1]):
                reduced[count] -= duals[rows[at]]
            count += 1
    ray, slopes, objective = np.empty(size), np.empty(count), 0.0
    for row in range(size):
        objective += duals[row]
    for pivots in range(most_pivots):
        leaving, steepest = -1, 0.0
        for place in range(size):
            excess = -values[place] if basic[place] >= 0 and allowed[basic[place]] else abs(values[place])
            if excess > PRIMAL_TOLERANCE and excess * excess > steepest * norms[place]:
                leaving, steepest = place, excess * excess / norms[place]
        if leaving < 0 or objective > limit:
            return pivots
        sign = 1.0 if values[leaving] > 0 else -1.0
        for row in range(size):
            ray[row] = sign * inverse[row, leaving]
        for place in range(count):
            slope = 0.0
            for at in range(starts[live[place]], starts[live[place] + 1]):
                slope += ray[rows[at]]
            slopes[place] = slope
        entering = _ratio_test(reduced, slopes)
        far = 2 * (limit - objective + 1) / abs(values[leaving])
        length = far if entering < 0 else max(reduced[entering], 0.0) / slopes[entering]
        objective += length * abs(values[leaving])
        for row in range(size):
            duals[row] += length * ray[row]
        if entering < 0:
            return pivots
        for place in range(count):
            reduced[place] -= length * slopes[place]
        _exchange(matrix, basis, leaving, live[entering])
    return most_pivots


@jit
def _ratio_test(reduced: Floats, slopes: Floats) -> int:
    """Harris's: of the columns that block the step within the tolerance, the one with the largest pivot."""
    longest = np.inf
    for place in range(len(slopes)):
        room = max(reduced[place], 0.0) + DUAL_TOLERANCE
        if (slopes[place] > LEAST_PIVOT) & (room < longest * slopes[place]):
            longest = room / slopes[place]
    pick, largest = -1, LEAST_PIVOT
    for place in range(len(slopes)):
        if (slopes[place] > largest) & (reduced[place] <= longest * slopes[place]):
            pick, largest = place, slopes[place]
    return pick


@jit
def _exchange(matrix: Matrix, basis: Basis, leaving: int, entering: int) -> None:
    inverse, basic, values, _, norms = basis
    size = len(values)
    change = np.zeros(size)
    for at in range(matrix.column_starts[entering], matrix.column_starts[entering + 1]):
        line = inverse[matrix.rows[at]]
        for place in range(size):
            change[place] += line[place]
    pivot, value = change[leaving], values[leaving]
    change[leaving] -= 1.0
    for place in range(size):
        change[place] /= pivot
        values[place] -= value * change[place]
    for row in range(size):
        line, factor = inverse[row], inverse[row, leaving]
        if abs(factor) > 1e-13:
            for place in range(size):
                before = line[place]
                after = before - factor * change[place]
                line[place] = after
                norms[place] += after * after - before * before
    for place in range(size):
        norms[place] = max(norms[place], 1e-4)
    basic[leaving] = entering
