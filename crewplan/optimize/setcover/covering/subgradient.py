"""The Lagrangian relaxation of covering, and steps along its subgradient."""

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Flags, Floats
from crewplan.optimize.setcover.covering.matrix import Matrix, cover_counts


@jit
def relax(matrix: Matrix, duals: Floats, reduced: Floats) -> float:
    """Fill in the Lagrangian costs, and return the bound."""
    costs, starts, rows = matrix.costs, matrix.column_starts, matrix.rows
    bound = 0.0
    for dual in duals:
        bound += dual
    for column in range(len(costs)):
        price = costs[column]
        for at in range(starts[column], starts[column + 1]):
            price -= duals[rows[at]]
        reduced[column] = price
        bound += min(price, 0.0)
    return bound


def relaxed(matrix: Matrix, duals: Floats) -> tuple[float, Floats]:
    reduced = np.empty(len(matrix.costs))
    return relax(matrix, duals, reduced), reduced


def subgradient_of(matrix: Matrix, solution: Flags) -> Floats:
    return (1 - cover_counts(matrix, solution)).astype(np.float64)


@jit
def step(matrix: Matrix, duals: Floats, reduced: Floats, length: float, direction: Floats, memory: float) -> bool:
    """Move the duals by `length` over the squared norm of the direction. False if that is zero.

    The direction is the subgradient plus `memory` times the last direction, which damps zigzags.
    """
    starts, rows = matrix.column_starts, matrix.rows
    for row in range(len(duals)):
        direction[row] = memory * direction[row] + 1.0
    for column in range(len(reduced)):
        if reduced[column] <= 0:
            for at in range(starts[column], starts[column + 1]):
                direction[rows[at]] -= 1.0
    return move(duals, direction, length)


@jit
def move(duals: Floats, direction: Floats, length: float) -> bool:
    """The step itself, for any multipliers that must not be negative."""
    norm = 0.0
    for row in range(len(duals)):
        direction[row] *= (duals[row] > 0) | (direction[row] > 0)
        norm += direction[row] * direction[row]
    if norm < 1e-12:
        return False
    length /= norm
    for row in range(len(duals)):
        duals[row] = max(duals[row] + length * direction[row], 0.0)
    return True


@jit
def ascend(
    matrix: Matrix, duals: Floats, direction: Floats, memory: float, target: float, factor: float, iterations: int
) -> tuple[float, Floats]:
    """Take steps of `factor` times the distance to `target`. Returns the best bound on the way, and its duals."""
    reduced, best_duals = np.empty(len(matrix.costs)), np.empty(len(duals))
    best = -np.inf
    for _ in range(iterations):
        bound = relax(matrix, duals, reduced)
        if bound > best:
            best = bound
            for row in range(len(duals)):
                best_duals[row] = duals[row]
        if bound >= target or not step(matrix, duals, reduced, factor * (target - bound), direction, memory):
            break
    return best, best_duals
