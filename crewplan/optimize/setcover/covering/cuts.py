"""Constraints other than covering rows: two that exclude the best cover, and Gomory's fractional cuts."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from crewplan.optimize.columns import Floats, Ints
from crewplan.optimize.setcover.covering.greedy import drop_redundant
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder, cover_counts
from crewplan.optimize.setcover.incumbent import Incumbent

DENOMINATOR = 2**30
TOLERANCE = 1e-7
LEAST_FRACTION = 0.05
LARGEST_BASIS = 1000
"""A basis is factorised as a dense matrix, which cannot be interrupted."""


class Constraints(NamedTuple):
    """`entries @ x >= sides`, in whole numbers."""

    entries: sparse.csr_array
    sides: Ints

    def joined(self, other: "Constraints") -> "Constraints":
        return Constraints(sparse.vstack((self.entries, other.entries), "csr"), np.append(self.sides, other.sides))


def covering_rows(matrix: Matrix) -> Constraints:
    return Constraints(matrix.as_columns().matrix.tocsr().astype(np.int64), np.ones(matrix.row_count, np.int64))


def exclusion_constraints(best: Incumbent, rest: Remainder) -> Constraints:
    """A better cover lacks a column of the best one and, since that has none to spare, has a column from outside it."""
    whole, inside = Matrix.of(best.columns), np.zeros(len(best.columns), np.bool_)
    inside[best.chosen] = True
    drop_redundant(whole, inside, cover_counts(whole, inside))
    best.offer(np.flatnonzero(inside))
    entries = np.array([-1 * inside, 1 * ~inside], np.int64)
    sides = np.array([1 - inside.sum(), 1]) - entries[:, rest.fixed].sum(axis=1)
    return Constraints(sparse.csr_array(entries[:, rest.ids]), sides)


def gomory_cuts(constraints: Constraints, primal: Floats, most: int) -> Constraints:
    """Cuts from the tableau rows of the most fractional columns of the vertex `primal`.

    Such a cut is a sum of the constraints, weighted by the fractional parts of a row of the basis's inverse, with all
    its numbers rounded up. Any weights that are not negative give a valid cut, and the sum is made in integers. So
    rounding errors in the inverse can weaken a cut, but never make it wrong.
    """
    entries, sides = constraints
    basic, tight = np.flatnonzero(primal > TOLERANCE), np.flatnonzero(entries @ primal - sides < TOLERANCE)
    fractions = np.abs(primal[basic] - np.rint(primal[basic]))
    sources = np.argsort(-fractions, kind="stable")[: min(most, np.count_nonzero(fractions > LEAST_FRACTION))]
    if not len(sources) or not len(basic) <= min(len(tight), LARGEST_BASIS):
        return Constraints(entries[:0], sides[:0])
    # A degenerate vertex has more tight rows than columns, and pivoting picks independent ones.
    block = entries[tight][:, basic].toarray().astype(np.float64)
    pivots = linalg.lu(block, p_indices=True)[0] < len(basic)
    entries, sides = entries[tight[pivots]], sides[tight[pivots]]
    inverse = np.linalg.pinv(block[pivots])[sources]
    # A basic column's sum is whole in theory. Erring downwards keeps it from being rounded up by one.
    fractional = inverse - np.floor(inverse + TOLERANCE) - TOLERANCE * np.sign(entries.sum(axis=1))
    weights = np.rint(np.clip(fractional, 0, 1) * DENOMINATOR).astype(np.int64)
    cuts, cut_sides = -(-weights @ entries // DENOMINATOR), -(-weights @ sides // DENOMINATOR)
    violated = cuts @ primal < cut_sides - TOLERANCE
    return Constraints(sparse.csr_array(cuts[violated]), cut_sides[violated])
