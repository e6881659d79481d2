"""A covering problem as compiled code reads it, and what is left of one after fixing and dropping."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit
from crewplan.optimize.columns import Columns, Flags, Floats, Ints

# Unsigned, so that numba leaves out its test for negative indices in every inner loop.
Indices = NDArray[np.uint32]


class Matrix(NamedTuple):
    """The same non-zeros by column and by row."""

    costs: Floats
    column_starts: Indices
    rows: Indices
    row_starts: Indices
    columns: Indices

    @classmethod
    def of(cls, columns: Columns) -> "Matrix":
        costs = np.array(columns.costs, dtype=np.float64)
        return indexed(costs, columns.starts.astype(np.uint32), columns.rows.astype(np.uint32), columns.row_count)

    @property
    def row_count(self) -> int:
        return len(self.row_starts) - 1

    @property
    def column_sizes(self) -> Ints:
        return np.diff(self.column_starts).astype(np.int64)

    @property
    def row_sizes(self) -> Ints:
        return np.diff(self.row_starts).astype(np.int64)

    @property
    def only_covers(self) -> Flags:
        """The columns that are alone on some row."""
        alone = np.zeros(len(self.costs), np.bool_)
        alone[self.columns[self.row_starts[:-1][self.row_sizes == 1]]] = True
        return alone

    def rows_of(self, column: int) -> Indices:
        return self.rows[self.column_starts[column] : self.column_starts[column + 1]]

    def columns_of(self, row: int) -> Indices:
        return self.columns[self.row_starts[row] : self.row_starts[row + 1]]

    def row_minima(self, prices: Floats) -> Floats:
        """For each row the least price among its columns. No row may be empty."""
        return np.minimum.reduceat(prices[self.columns], self.row_starts[:-1])

    def as_columns(self) -> Columns:
        return Columns(self.row_count, self.column_starts.astype(np.int64), self.rows.astype(np.int32), self.costs)


@jit
def indexed(costs: Floats, column_starts: Indices, rows: Indices, row_count: int) -> Matrix:
    row_starts = np.zeros(row_count + 2, np.uint32)
    for row in rows:
        row_starts[row + 2] += 1
    for row in range(row_count):
        row_starts[row + 2] += row_starts[row + 1]
    columns = np.empty(len(rows), np.uint32)
    for column in range(len(costs)):
        for at in range(column_starts[column], column_starts[column + 1]):
            columns[row_starts[rows[at] + 1]] = column
            row_starts[rows[at] + 1] += 1
    return Matrix(costs, column_starts, rows, row_starts[:-1], columns)


@jit
def restricted(matrix: Matrix, keep_columns: Flags, keep_rows: Flags) -> tuple[Matrix, Ints, Ints]:
    """The submatrix without its empty columns, and the former numbers of its columns and rows."""
    costs, starts, rows = matrix.costs, matrix.column_starts, matrix.rows
    renumbered, row_ids = np.empty(len(keep_rows), np.uint32), np.empty(len(keep_rows), np.int64)
    row_count = 0
    for row in range(len(keep_rows)):
        renumbered[row], row_ids[row_count] = row_count, row
        row_count += keep_rows[row]
    new_starts, new_rows = np.zeros(len(costs) + 1, np.uint32), np.empty(len(rows) + 1, np.uint32)
    new_costs, column_ids = np.empty(len(costs)), np.empty(len(costs), np.int64)
    count = filled = 0
    for column in range(len(costs)):
        if keep_columns[column]:
            for at in range(starts[column], starts[column + 1]):
                new_rows[filled] = renumbered[rows[at]]
                filled += keep_rows[rows[at]]
            if filled > new_starts[count]:
                new_costs[count], column_ids[count], new_starts[count + 1] = costs[column], column, filled
                count += 1
    inner = indexed(new_costs[:count], new_starts[: count + 1], new_rows[:filled], row_count)
    return inner, column_ids[:count], row_ids[:row_count]


@jit
def cover_counts(matrix: Matrix, chosen: Flags) -> Ints:
    starts, rows = matrix.column_starts, matrix.rows
    counts = np.zeros(len(matrix.row_starts) - 1, np.int64)
    for column in range(len(chosen)):
        if chosen[column]:
            for at in range(starts[column], starts[column + 1]):
                counts[rows[at]] += 1
    return counts


@dataclass(frozen=True)
class Remainder:
    """What is still to be decided. `ids` and `fixed` are column numbers of the whole problem."""

    matrix: Matrix
    duals: Floats
    ids: Ints
    fixed: Ints
    fixed_cost: float = 0.0

    @classmethod
    def whole(cls, columns: Columns) -> Self:
        """With the usual first duals: the least cost per row among a row's columns."""
        matrix = Matrix.of(columns)
        duals = matrix.row_minima(matrix.costs / np.maximum(matrix.column_sizes, 1))
        return cls(matrix, duals, np.arange(len(columns)), np.empty(0, np.int64))

    @property
    def coverable(self) -> bool:
        return bool(self.matrix.row_sizes.all())

    def narrowed(self, keep: Flags | None = None, fix: Flags | None = None, rows: Flags | None = None) -> Self:
        """With only the columns `keep` and the `rows`, after putting the columns `fix` into the cover."""
        keep = np.ones(len(self.ids), np.bool_) if keep is None else keep
        fix = np.zeros(len(self.ids), np.bool_) if fix is None else fix
        open_rows = cover_counts(self.matrix, fix) == 0
        matrix, column_ids, row_ids = restricted(self.matrix, keep, open_rows if rows is None else open_rows & rows)
        fixed_cost = self.fixed_cost + float(self.matrix.costs[fix].sum())
        return type(self)(matrix, self.duals[row_ids], self.ids[column_ids], self.completed(fix), fixed_cost)

    def completed(self, chosen: Flags) -> Ints:
        """A choice among the remaining columns as a choice for the whole problem."""
        return np.concatenate((self.fixed, self.ids[chosen]))
