"""Balas and Carrera's dynamic subgradient procedure, as a heuristic and as the bound of their branch and bound."""

from dataclasses import replace

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.setcover.covering.ascent import dual_ascent
from crewplan.optimize.setcover.covering.branching import depth_first, price_out, with_and_without
from crewplan.optimize.setcover.covering.greedy import offer_completed
from crewplan.optimize.setcover.covering.lagrangian import Iterate, subgradient_loop
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder, cover_counts
from crewplan.optimize.setcover.covering.reduction_tests import settled, without_entries
from crewplan.optimize.setcover.covering.subgradient import relax, step, subgradient_of
from crewplan.optimize.setcover.incumbent import Incumbent

STAGES, STEPS_PER_STAGE = 5, 6
"""At each node. The step factor is halved from stage to stage."""
FIRST_FACTOR = 1.5
MEMORY = 0.7
ZERO = 1e-9
"""A Lagrangian cost below this share of the true cost is taken for zero."""


def dynamic(best: Incumbent) -> None:
    subgradient_loop(best, _iterate)


def balas_carrera(best: Incumbent) -> None:
    root = subgradient_loop(best, _iterate)
    depth_first(best, root, lambda rest: children(best, rest))


def _iterate(best: Incumbent, rest: Remainder) -> Iterate:
    """Bound, covers and fixing come from a feasible copy of the multipliers. Steps from that copy would stall."""
    matrix, reduced = rest.matrix, np.empty(len(rest.ids))
    relax_but_for(matrix, disjoint_rows(matrix, _rising(matrix)), rest.duals, reduced)
    solution, feasible = reduced <= 0, rest.duals.copy()
    bound = _make_feasible(matrix, feasible, best.rng.permutation(matrix.row_count), reduced)
    tight, by_price_alone = reduced <= ZERO * matrix.costs, np.ones(matrix.row_count + 1)
    offer_completed(best, rest, reduced, tight)
    offer_completed(best, rest, reduced, solution & tight, by_price_alone)
    offer_completed(best, rest, matrix.costs, solution & tight)
    return Iterate(bound, feasible, subgradient_of(matrix, solution))


def children(best: Incumbent, rest: Remainder) -> list[Remainder]:
    if settled(best, rest):
        return []
    limit, target = best.cutoff - rest.fixed_cost, best.cost - rest.fixed_cost
    costs = rest.matrix.costs.copy()
    bound, duals = _ascend(rest.matrix._replace(costs=costs), rest.duals.copy(), _rising(rest.matrix), limit, target)
    if bound > limit:
        return []
    rest = replace(rest, duals=duals).narrowed(costs < np.inf)
    rest = rest.narrowed(fix=rest.matrix.only_covers)
    if settled(best, rest):
        return []
    # The columns that went may leave room for some duals to rise.
    reduced = np.empty(len(rest.ids))
    _make_feasible(rest.matrix, rest.duals, _rising(rest.matrix), reduced)
    offer_completed(best, rest, reduced)
    tight = reduced <= ZERO * rest.matrix.costs
    return branch_on_column(rest, tight) or branch_on_row(rest, tight) or with_and_without(rest, 0)


def branch_on_column(rest: Remainder, tight: Flags) -> list[Remainder]:
    """The first scheme: a column that alone holds down a positive dual, and shares another row with most others."""
    matrix, counts = rest.matrix, cover_counts(rest.matrix, tight)
    firsts = matrix.column_starts[:-1]
    alone = tight & np.logical_or.reduceat(((counts == 1) & (rest.duals > 0))[matrix.rows], firsts)
    if not alone.any():
        return []
    crowding = np.maximum.reduceat(counts[matrix.rows], firsts)
    return with_and_without(rest, int(np.lexsort((matrix.costs, crowding * alone))[-1]))


def branch_on_row(rest: Remainder, tight: Flags) -> list[Remainder]:
    """The second scheme: the row with the fewest tight columns is covered by one of them, or they all go."""
    matrix, counts = rest.matrix, cover_counts(rest.matrix, tight)
    mixed = np.flatnonzero((counts > 0) & (counts < matrix.row_sizes))
    if not len(mixed):
        return []
    row = int(mixed[np.argmin(counts[mixed])])
    members, keep = matrix.columns_of(row), np.ones(len(tight), np.bool_)
    keep[members[tight[members]]] = False
    tightened = replace(rest, matrix=without_entries(matrix, row, members[~tight[members]]))
    return [tightened.narrowed(), rest.narrowed(keep)]


def _rising(matrix: Matrix) -> Ints:
    return np.argsort(matrix.row_sizes, kind="stable")


@jit
def disjoint_rows(matrix: Matrix, rising: Ints) -> Flags:
    """Rows that share no column, taken greedily from the shortest."""
    row_starts, columns = matrix.row_starts, matrix.columns
    kept, used = np.zeros(len(rising), np.bool_), np.zeros(len(matrix.costs), np.bool_)
    for row in rising:
        kept[row] = True
        for at in range(row_starts[row], row_starts[row + 1]):
            if used[columns[at]]:
                kept[row] = False
                break
        if kept[row]:
            for at in range(row_starts[row], row_starts[row + 1]):
                used[columns[at]] = True
    return kept


@jit
def relax_but_for(matrix: Matrix, kept: Flags, duals: Floats, reduced: Floats) -> float:
    """Solve the relaxation in which the disjoint `kept` rows must still be covered, and return its value.

    Each such row buys its column of least Lagrangian cost, and the price becomes its dual. The solution is then the
    columns with `reduced` at most zero.
    """
    row_starts, columns = matrix.row_starts, matrix.columns
    for row in range(len(kept)):
        duals[row] *= not kept[row]
    bound = relax(matrix, duals, reduced)
    for row in range(len(kept)):
        if kept[row]:
            price = np.inf
            for at in range(row_starts[row], row_starts[row + 1]):
                price = min(price, max(reduced[columns[at]], 0.0))
            for at in range(row_starts[row], row_starts[row + 1]):
                reduced[columns[at]] -= price
            duals[row] = price
            bound += price
    return bound


@jit
def _make_feasible(matrix: Matrix, duals: Floats, row_order: Ints, reduced: Floats) -> float:
    """Turn multipliers into a maximal solution of the LP's dual. Its bound is no lower, and is returned."""
    if dual_ascent(matrix, matrix.costs, duals, np.zeros(len(duals), np.bool_), row_order) == np.inf:
        return np.inf
    return relax(matrix, duals, reduced)


@jit
def _ascend(matrix: Matrix, duals: Floats, rising: Ints, limit: float, target: float) -> tuple[float, Floats]:
    """The procedure at a node. Returns the best bound and its feasible duals. Fixing changes the matrix's costs."""
    kept, direction = disjoint_rows(matrix, rising), np.zeros(len(duals))
    reduced, slack = np.empty(len(matrix.costs)), np.empty(len(matrix.costs))
    best, best_duals = -np.inf, duals
    for taken in range(STAGES * STEPS_PER_STAGE):
        value = relax_but_for(matrix, kept, duals, reduced)
        if value > limit:
            return value, duals
        feasible = duals.copy()
        bound = _make_feasible(matrix, feasible, rising, slack)
        if bound > best:
            best, best_duals = bound, feasible
        if bound > limit:
            break
        price_out(matrix.costs, slack, limit - bound)
        factor = FIRST_FACTOR / (1 << taken // STEPS_PER_STAGE)
        if not step(matrix, duals, reduced, factor * (target - value), direction, MEMORY):
            break
    return best, best_duals
