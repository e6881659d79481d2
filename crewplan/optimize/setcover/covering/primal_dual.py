"""Ceria, Nobili and Sassano's heuristic: primal and dual multipliers on a fixed core, fixing one column at a time."""

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Flags, Floats
from crewplan.optimize.setcover.covering.core import core_of, priced_whole
from crewplan.optimize.setcover.covering.greedy import offer_greedy
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder
from crewplan.optimize.setcover.covering.reduction_tests import settled
from crewplan.optimize.setcover.covering.subgradient import move, relax, relaxed, step
from crewplan.optimize.setcover.incumbent import Incumbent

CORE_PER_ROW = 4
FIRST_STAGES, STEPS = 25, 30
FIRST_FACTOR, DIVING_FACTOR = 1.0, 0.5
DUAL_SHARE = 0.1
"""The duals start nearly optimal, so their steps are shorter than the primal's."""
MEMORY = 0.7
FRESH_DIVES, DIVES = 8, 60
"""The later dives start with a part of the best cover fixed."""
NOISE = 0.3


def primal_dual(best: Incumbent) -> None:
    core, rng = core_of(priced_whole(best), CORE_PER_ROW), best.rng
    primal = np.zeros(len(core.ids))
    for stage in range(FIRST_STAGES):
        if not best.done:
            enclose(core, primal, FIRST_FACTOR * 0.9**stage)
    for dive in range(DIVES):
        assert best.chosen is not None
        share = rng.uniform(0.2, 0.7) * (dive >= FRESH_DIVES)
        kept = np.isin(core.ids, best.chosen) & (rng.random(len(primal)) < share)
        _dive(best, core, primal, kept, cost_weight=dive % 4, noise=NOISE * rng.random())


def _dive(best: Incumbent, rest: Remainder, primal: Floats, fix: Flags, cost_weight: float, noise: float) -> None:
    """Fix a column that is high in the primal and low in Lagrangian cost, until no better cover can be left."""
    while not best.done:
        left = rest.narrowed(fix=fix)
        rest, primal = left, primal[np.searchsorted(rest.ids, left.ids)]
        if settled(best, rest) or rest.fixed_cost + enclose(rest, primal, DIVING_FACTOR)[0] > best.cutoff:
            return
        offer_greedy(best, rest)
        merit = primal - cost_weight * relaxed(rest.matrix, rest.duals)[1] / rest.matrix.costs
        fix = np.arange(len(merit)) == np.argmax(merit + noise * best.rng.random(len(merit)))


def enclose(rest: Remainder, primal: Floats, factor: float) -> tuple[float, float]:
    """Improve `primal` and the remainder's duals in place. Returns a lower and an upper bound on the LP's value."""
    return _enclose(rest.matrix, rest.matrix.row_minima(rest.matrix.costs), rest.duals, primal, factor)


@jit
def _enclose(matrix: Matrix, caps: Floats, duals: Floats, primal: Floats, factor: float) -> tuple[float, float]:
    """Subgradient steps on both Lagrangian problems, each aimed at the other's bound."""
    reduced, descent, ascent = np.empty(len(primal)), np.zeros(len(primal)), np.zeros(len(duals))
    lower, upper = -np.inf, np.inf
    for _ in range(STEPS):
        below, above = relax(matrix, duals, reduced), _relax_dual(matrix, caps, primal, descent)
        lower, upper = max(lower, below), min(upper, above)
        step(matrix, duals, reduced, DUAL_SHARE * factor * (upper - below), ascent, MEMORY)
        move(primal, descent, factor * (above - lower))
    return lower, upper


@jit
def _relax_dual(matrix: Matrix, caps: Floats, primal: Floats, descent: Floats) -> float:
    """The LP's dual with its constraints priced by `primal`: a row's dual is at its cap if the row is short, else 0.

    Returns the value, and updates the direction in which it falls.
    """
    costs, starts, rows, row_starts, columns = matrix
    short, value = np.ones(len(caps)), 0.0
    for column in range(len(costs)):
        descent[column] = MEMORY * descent[column] - costs[column]
        if primal[column]:
            value += costs[column] * primal[column]
            for at in range(starts[column], starts[column + 1]):
                short[rows[at]] -= primal[column]
    for row in range(len(caps)):
        if short[row] > 0:
            value += caps[row] * short[row]
            for at in range(row_starts[row], row_starts[row + 1]):
                descent[columns[at]] += caps[row]
    return value
