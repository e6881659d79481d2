"""Heuristics that build a cover at every subgradient step: Beasley's, Lorena and Lopes's, and Haddadi's."""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crewplan.optimize.columns import Flags, Floats
from crewplan.optimize.setcover.covering.greedy import drop_redundant, extend, offer_completed
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder, cover_counts
from crewplan.optimize.setcover.covering.reduction_tests import lagrangian_penalties, settled
from crewplan.optimize.setcover.covering.subgradient import move, relaxed, subgradient_of
from crewplan.optimize.setcover.covering.tree import Ascent, TreeSearch
from crewplan.optimize.setcover.incumbent import Incumbent

FIRST_FACTOR, LAST_FACTOR = 2.0, 0.005
PATIENCE = 60
"""Steps without a better bound before the factor is halved."""
OVERSHOOT = 1.05
REMOVAL_ASCENT = Ascent(factor=1.0, stage=2, memory=0.7, overshoot=1.0)
REMOVAL_WORK = 200_000
"""Non-zeros that the tree may visit to remove redundant columns. The first steps leave too many to try all ways."""


class Iterate(NamedTuple):
    """What a relaxation gives at one step. `duals` are Lagrangian multipliers that prove `bound`."""

    bound: float
    duals: Floats
    subgradient: Floats


def subgradient_loop(best: Incumbent, iterate: Callable[[Incumbent, Remainder], Iterate]) -> Remainder:
    """Held and Karp's steps. `iterate` solves a relaxation and offers a cover.

    Returns what Lagrangian cost fixing leaves of the problem.
    """
    rest = Remainder.whole(best.columns)
    factor, highest, idle = FIRST_FACTOR, -math.inf, 0
    while factor >= LAST_FACTOR:
        bound, duals, subgradient = iterate(best, rest)
        bound += rest.fixed_cost
        best.prove(bound)
        highest, idle = (bound, 0) if bound > highest + 1e-6 * abs(bound) else (highest, idle + 1)
        if idle == PATIENCE:
            factor, idle = factor / 2, 0
        if best.done or not move(rest.duals, subgradient, factor * (OVERSHOOT * best.cost - bound)):
            break
        rest = lagrangian_penalties(best, rest, duals)
        if settled(best, rest):
            best.prove(math.inf)
            break
    return rest


def lagrangian(best: Incumbent) -> None:
    subgradient_loop(best, lambda best, rest: _lagrangian_iterate(best, rest, _add_cheapest))


def haddadi(best: Incumbent) -> None:
    subgradient_loop(best, lambda best, rest: _lagrangian_iterate(best, rest, _add_greedily))


def surrogate(best: Incumbent) -> None:
    subgradient_loop(best, _surrogate_iterate)


def _lagrangian_iterate(
    best: Incumbent, rest: Remainder, repair: Callable[[Incumbent, Remainder, Flags], None]
) -> Iterate:
    bound, reduced = relaxed(rest.matrix, rest.duals)
    repair(best, rest, reduced <= 0)
    return Iterate(bound, rest.duals.copy(), subgradient_of(rest.matrix, reduced <= 0))


def _surrogate_iterate(best: Incumbent, rest: Remainder) -> Iterate:
    matrix = rest.matrix
    chosen, critical, share, ratio = continuous_knapsack(matrix, rest.duals)
    subgradient = subgradient_of(matrix, chosen)
    subgradient[matrix.rows_of(critical)] -= share
    _add_cheapest(best, rest, chosen)
    # Scaling leaves the knapsack as it is, and at this scale its value is the Lagrangian bound, which allows fixing.
    rest.duals[:] *= ratio
    return Iterate(relaxed(matrix, rest.duals)[0], rest.duals.copy(), subgradient)


def continuous_knapsack(matrix: Matrix, multipliers: Floats) -> tuple[Flags, int, float, float]:
    """Add all rows into one, weighted by `multipliers`, and fill it with the columns of least cost for their weight.

    Returns the columns taken whole, the critical column, the share taken of that, and its cost for its weight.
    """
    weights = matrix.costs - relaxed(matrix, multipliers)[1]
    order = np.argsort(-weights / matrix.costs)
    missing = multipliers.sum() - np.cumsum(weights[order])
    place = int(np.argmax(missing <= max(missing[-1], 0)))
    chosen, critical = np.zeros(len(order), np.bool_), int(order[place])
    chosen[order[:place]] = True
    if weights[critical] <= 0:
        return chosen, critical, 0.0, 1.0
    return chosen, critical, 1 + missing[place] / weights[critical], matrix.costs[critical] / weights[critical]


def _add_cheapest(best: Incumbent, rest: Remainder, chosen: Flags) -> None:
    """Beasley's repair: each open row gets its cheapest column. Among equals, that which covers most open rows."""
    offer_completed(best, rest, rest.matrix.costs, chosen, 1 + 1e-9 * np.arange(rest.matrix.row_count + 1))


def _add_greedily(best: Incumbent, rest: Remainder, chosen: Flags) -> None:
    """Haddadi's repair: columns by true cost for each open row that they cover."""
    matrix, counts = rest.matrix, cover_counts(rest.matrix, chosen)
    order, gains = best.rng.permutation(matrix.row_count), np.arange(matrix.row_count + 1.0)
    extend(matrix, chosen, counts, matrix.costs, order, gains)
    remove_redundant_optimally(best, rest, chosen)


def remove_redundant_optimally(best: Incumbent, rest: Remainder, cover: Flags) -> None:
    """Offer the cheapest cover within `cover`, by solving the covering problem of its redundant columns."""
    minimal = cover.copy()
    drop_redundant(rest.matrix, minimal, cover_counts(rest.matrix, cover))
    best.offer(rest.completed(minimal))
    within = rest.narrowed(cover)
    small = within.narrowed(fix=within.matrix.only_covers)
    if small.fixed_cost <= best.cutoff and small.matrix.row_count:
        # What the tree proves holds for the small problem only, so it reports to a copy.
        local = copy.copy(best)
        local.on_better = lambda found: best.offer(found.chosen)
        TreeSearch(local, small, REMOVAL_ASCENT).run(REMOVAL_WORK)
