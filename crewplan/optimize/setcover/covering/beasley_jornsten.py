"""Beasley and Jörnsten's exact algorithm: Beasley's root, then cuts, which every node relaxes along with the rows."""

from dataclasses import dataclass, replace

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Floats
from crewplan.optimize.glop import Relaxation, solve_matrix
from crewplan.optimize.setcover.covering.beasley import reduced_root
from crewplan.optimize.setcover.covering.branching import depth_first, price_out, with_and_without
from crewplan.optimize.setcover.covering.cuts import Constraints, covering_rows, exclusion_constraints, gomory_cuts
from crewplan.optimize.setcover.covering.greedy import offer_completed
from crewplan.optimize.setcover.covering.lagrangian import lagrangian
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder
from crewplan.optimize.setcover.covering.reduction_tests import settled
from crewplan.optimize.setcover.covering.subgradient import move, relax, subgradient_of
from crewplan.optimize.setcover.incumbent import Incumbent

MOST_CUTS = 30
STAGES, STEPS_PER_STAGE = 6, 10
"""At each node. The step factor is halved from stage to stage."""
FIRST_FACTOR = 1.5
MEMORY = 0.7

Node = tuple[Remainder, Floats]
"""A problem, and the multipliers of the cuts."""


def beasley_jornsten(best: Incumbent) -> None:
    lagrangian(best)
    if not best.done:
        root = reduced_root(best)
        if not best.done:
            branch_and_cut(best, root)


def branch_and_cut(best: Incumbent, root: Remainder) -> None:
    """`best` must have a cover already."""
    rows, cuts = root.matrix.row_count, exclusion_constraints(best, root)
    if first := _relaxation(best, root, cuts):
        cuts = cuts.joined(gomory_cuts(covering_rows(root.matrix).joined(cuts), first.primal, MOST_CUTS))
    # The LP only guides the tree, which proves its own bounds and can do without it.
    guide = _relaxation(best, root, cuts) or Relaxation(
        0.0, np.zeros(len(root.ids)), np.append(root.duals, np.zeros(len(cuts.sides)))
    )
    duals, entries = np.maximum(guide.duals, 0), cuts.entries.toarray()
    # The multipliers share one step length, so the cuts are scaled to be like rows. Powers of two do that exactly.
    scales = 2.0 ** np.ceil(np.log2(np.maximum(np.linalg.norm(entries, axis=1), 1)))
    tree = _Tree(best, root, entries / scales[:, None], cuts.sides / scales, guide.primal)
    depth_first(best, (replace(root, duals=duals[:rows]), duals[rows:] * scales), tree.children)


def _relaxation(best: Incumbent, root: Remainder, cuts: Constraints) -> Relaxation | None:
    entries, sides = covering_rows(root.matrix).joined(cuts)
    lower, upper = sides.astype(np.float64), np.full(len(sides), np.inf)
    return solve_matrix(1.0 * entries, root.matrix.costs, lower, upper, best.deadline)


@dataclass(frozen=True)
class _Tree:
    """The cuts and the LP's solution are given for the columns of `root`."""

    best: Incumbent
    root: Remainder
    cuts: Floats
    sides: Floats
    primal: Floats

    def children(self, node: Node) -> list[Node]:
        best, (rest, cut_duals) = self.best, node
        rest = rest.narrowed(fix=rest.matrix.only_covers)
        if settled(best, rest):
            return []
        places = np.searchsorted(self.root.ids, rest.ids)
        taken = np.searchsorted(self.root.ids, rest.fixed[len(self.root.fixed) :])
        cuts, sides = self.cuts.take(places, axis=1), self.sides - self.cuts[:, taken].sum(axis=1)
        limit, target = best.cutoff - rest.fixed_cost, best.cost - rest.fixed_cost
        costs, duals = rest.matrix.costs.copy(), np.append(rest.duals, cut_duals)
        bound, duals, reduced = _ascend(rest.matrix._replace(costs=costs), cuts, sides, duals, limit, target)
        if len(rest.ids) == len(self.root.ids):  # Only the root's bound holds for all covers.
            best.prove(rest.fixed_cost + bound)
        if bound > limit:
            return []
        rest = replace(rest, duals=duals[: len(rest.duals)])
        offer_completed(best, rest, reduced)
        left = rest.narrowed(costs < np.inf, -reduced > limit - bound)
        if settled(best, left):
            return []
        kept = np.searchsorted(rest.ids, left.ids)
        column = branching_column(left, reduced[kept], self.primal[places[kept]])
        return [(child, duals[len(rest.duals) :]) for child in with_and_without(left, column)]


def branching_column(rest: Remainder, reduced: Floats, primal: Floats) -> int:
    """In the row of greatest |subgradient x dual|, the Lagrangian solution's column that is highest in the root's LP.

    If that solution leaves the row open, it is the row's column of least Lagrangian cost.
    """
    subgradient = subgradient_of(rest.matrix, reduced <= 0)
    members = rest.matrix.columns_of(int(np.argmax(np.abs(subgradient * rest.duals))))
    merit = np.where(reduced[members] <= 0, primal[members], -np.inf)
    return int(members[np.lexsort((reduced[members], -merit))[0]])


@jit
def _ascend(
    matrix: Matrix, cuts: Floats, sides: Floats, duals: Floats, limit: float, target: float
) -> tuple[float, Floats, Floats]:
    """`duals` are those of the rows and then of the cuts. Fixing changes the matrix's costs.

    Returns the best bound, with its duals and Lagrangian costs.
    """
    costs, starts, rows, row_starts, columns = matrix
    first_cut, reduced, direction = len(row_starts) - 1, np.empty(len(costs)), np.zeros(len(duals))
    best, best_duals, best_reduced = -np.inf, duals, reduced
    for taken in range(STAGES * STEPS_PER_STAGE):
        prices, bound = costs.copy(), 0.0
        for cut in range(len(sides)):
            dual = duals[first_cut + cut]
            if dual > 0:
                bound += dual * sides[cut]
                for column in range(len(costs)):
                    prices[column] -= dual * cuts[cut, column]
        bound += relax(Matrix(prices, starts, rows, row_starts, columns), duals[:first_cut], reduced)
        if bound > best:
            best, best_duals, best_reduced = bound, duals.copy(), reduced.copy()
        if bound > limit:
            break
        price_out(costs, reduced, limit - bound)
        for row in range(first_cut):
            direction[row] = MEMORY * direction[row] + 1.0
        for cut in range(len(sides)):
            direction[first_cut + cut] = MEMORY * direction[first_cut + cut] + sides[cut]
        for column in range(len(costs)):
            if reduced[column] <= 0:
                for at in range(starts[column], starts[column + 1]):
                    direction[rows[at]] -= 1.0
                for cut in range(len(sides)):
                    direction[first_cut + cut] -= cuts[cut, column]
        if not move(duals, direction, FIRST_FACTOR / (1 << taken // STEPS_PER_STAGE) * (target - bound)):
            break
    return best, best_duals, best_reduced
