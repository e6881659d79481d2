"""The column and row reductions of Beasley's 1987 algorithm.

Each returns a remainder that has a cover cheaper than the best known if the given one has, and whose cheaper covers
are all covers of the given one. A test that runs out of time leaves the rest unreduced.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.setcover.covering.ascent import dual_ascent, has_cheaper_cover
from crewplan.optimize.setcover.covering.greedy import balas_ho_divisors
from crewplan.optimize.setcover.covering.matrix import Indices, Matrix, Remainder, indexed
from crewplan.optimize.setcover.covering.subgradient import relaxed
from crewplan.optimize.setcover.incumbent import Incumbent

NOTHING = np.empty(0, np.uint32)


def column_domination(best: Incumbent, rest: Remainder) -> Remainder:
    """Drop columns whose rows others cover for less: equation (17), then the greedy on those that pass it."""
    matrix = rest.matrix
    if matrix.costs.min() == matrix.costs.max():
        return rest
    one_by_one = matrix.as_columns().matrix.T @ matrix.row_minima(matrix.costs)
    rest = rest.narrowed(matrix.costs * (1 - 1e-12) <= one_by_one)
    divisors = balas_ho_divisors(matrix.row_count)[2]
    keep = np.ones(len(rest.ids), np.bool_)
    for column in _in_time(best, range(len(keep))):
        keep[column] = not has_cheaper_cover(rest.matrix, column, -1, divisors)
    return rest.narrowed(keep)


def settled(best: Incumbent, rest: Remainder) -> bool:
    """Whether nothing is left to decide. If that is because all rows are covered, the cover is offered."""
    if not rest.matrix.row_count:
        best.offer(rest.fixed)
    return not rest.matrix.row_count or not rest.coverable


def lagrangian_penalties(best: Incumbent, rest: Remainder, duals: Floats | None = None) -> Remainder:
    """Equations (18) and (19), with the remainder's own duals unless others are given."""
    bound, reduced = relaxed(rest.matrix, rest.duals if duals is None else duals)
    room = best.cutoff - rest.fixed_cost - bound
    if room < 0:
        return rest.narrowed(np.zeros(len(reduced), np.bool_))
    return rest if np.abs(reduced).max(initial=0) <= room else rest.narrowed(reduced <= room, -reduced > room)


def dual_ascent_penalties(best: Incumbent, rest: Remainder) -> Remainder:
    matrix, hopeless, sole = rest.matrix, _Hopeless(best, rest), sole_covers(best, rest.matrix)
    keep, fix = np.ones(len(rest.ids), np.bool_), np.zeros(len(rest.ids), np.bool_)
    for column in _in_time(best, range(len(keep))):
        fix[column] = hopeless(np.array([column]))
        keep[column] = not hopeless(_rivals(matrix, sole, column), matrix.rows_of(column), matrix.costs[column])
    return rest.narrowed(keep, fix)


def column_inclusion(best: Incumbent, rest: Remainder) -> Remainder:
    """Fix the only column of a row, and drop the columns that it makes needless."""
    matrix = rest.matrix
    keep, fix = np.ones(len(rest.ids), np.bool_), matrix.only_covers
    only = np.flatnonzero(fix).tolist()
    sole = sole_covers(best, matrix, only)
    for column in only:
        keep[_rivals(matrix, sole, column)] = False
    return rest.narrowed(keep, fix)


def row_domination(best: Incumbent, rest: Remainder) -> Remainder:
    """Drop a row that has all the columns of another. Of equal rows the first stays."""
    by_column, sizes = rest.matrix.as_columns().matrix, rest.matrix.row_sizes
    shared = (by_column @ by_column.T).tocoo()
    inner, outer = shared.coords
    keep = np.ones(len(sizes), np.bool_)
    keep[outer[(shared.data == sizes[inner]) & ((sizes[outer] > sizes[inner]) | (outer > inner))]] = False
    return rest.narrowed(rows=keep)


def row_redundancy(best: Incumbent, rest: Remainder) -> Remainder:
    """Drop a row if leaving it uncovered is too dear anyway. Each test is made without the rows dropped before."""
    hopeless = _Hopeless(best, rest)
    for row in _in_time(best, hopeless.rising[::-1]):
        hopeless.dropped[row] = hopeless(rest.matrix.columns_of(row), np.array([row]))
    return rest.narrowed(rows=~hopeless.dropped)


def row_splitting(best: Incumbent, rest: Remainder) -> Remainder:
    """If one of the cheaper half of a row's columns is needed, take the dearer half out of that row."""
    hopeless = _Hopeless(best, rest)
    for row in _in_time(best, hopeless.rising[::-1]):
        members = rest.matrix.columns_of(row)
        members = members[np.argsort(rest.matrix.costs[members], kind="stable")]
        size = len(members)
        while size > 1 and hopeless(members[: size // 2]):
            size //= 2
        if size < len(members):
            rest = replace(rest, matrix=without_entries(rest.matrix, row, members[size:]))
            hopeless = _Hopeless(best, rest)
    return rest.narrowed()


def sole_covers(best: Incumbent, matrix: Matrix, columns: Iterable[int] | None = None) -> Flags:
    """For each non-zero, by column: whether an optimal cover with that column has no other column on that row.

    This is so when the column's other rows can be covered for less than its cost.
    """
    divisors = balas_ho_divisors(matrix.row_count)[2]
    sole = np.zeros(len(matrix.rows), np.bool_)
    for column in _in_time(best, range(len(matrix.costs)) if columns is None else columns):
        for at, row in enumerate(matrix.rows_of(column).tolist(), int(matrix.column_starts[column])):
            sole[at] = has_cheaper_cover(matrix, column, row, divisors)
    return sole


class _Hopeless:
    """Asks dual ascent whether a variant of the problem has no cover cheaper than the best."""

    def __init__(self, best: Incumbent, rest: Remainder) -> None:
        self.rest, self.limit = rest, best.cutoff - rest.fixed_cost
        self.rising = np.argsort(rest.matrix.row_sizes, kind="stable")
        self.dropped = np.zeros(rest.matrix.row_count, np.bool_)

    def __call__(self, banned: Indices | Ints, free_rows: Indices | Ints = NOTHING, paid: float = 0.0) -> bool:
        costs, ignored = self.rest.matrix.costs.copy(), self.dropped.copy()
        costs[banned], ignored[free_rows] = np.inf, True
        return paid + dual_ascent(self.rest.matrix, costs, self.rest.duals.copy(), ignored, self.rising) > self.limit


def _rivals(matrix: Matrix, sole: Flags, column: int) -> Indices:
    rows = matrix.rows_of(column)[sole[matrix.column_starts[column] : matrix.column_starts[column + 1]]]
    sharing = np.concatenate([NOTHING, *map(matrix.columns_of, rows)])
    return sharing[sharing != column]


def without_entries(matrix: Matrix, row: int, columns: Indices) -> Matrix:
    owners = np.repeat(np.arange(len(matrix.costs)), matrix.column_sizes)
    keep = (matrix.rows != row) | ~np.isin(owners, columns)
    starts = np.concatenate(([0], np.cumsum(keep)))[matrix.column_starts].astype(np.uint32)
    return indexed(matrix.costs, starts, matrix.rows[keep], matrix.row_count)


def _in_time(best: Incumbent, numbers: Iterable[int]) -> Iterator[int]:
    for number in numbers:
        if best.deadline.passed:
            return
        yield number
