"""A pool of 0/1 columns with costs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Columns:
    """Column `j` covers `rows[starts[j]:starts[j + 1]]` and costs `costs[j]`."""

    row_count: int
    starts: Ints
    rows: NDArray[np.int32]
    costs: Floats

    @classmethod
    def from_lists(cls, row_count: int, columns: Sequence[Iterable[int]], costs: ArrayLike) -> Self:
        listed = [list(column) for column in columns]
        starts = np.cumsum([0, *map(len, listed)], dtype=np.int64)
        rows = np.array([row for column in listed for row in column], dtype=np.int32)
        return cls(row_count, starts, rows, np.array(costs, dtype=np.float64))

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, column: int) -> NDArray[np.int32]:
        return self.rows[self.starts[column] : self.starts[column + 1]]

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def matrix(self) -> sparse.csc_array:
        # scipy may sort indices in place, and a duty's rows are kept in driving order.
        return sparse.csc_array((np.ones(len(self.rows)), self.rows.copy(), self.starts), (self.row_count, len(self)))

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.costs - self.matrix.T @ duals

    def take(self, which: ArrayLike) -> "Columns":
        """The columns that an index array or a mask selects."""
        index = np.asarray(which)
        index = np.flatnonzero(index) if index.dtype == np.bool_ else index.astype(np.int64)
        sizes = self.starts[index + 1] - self.starts[index]
        starts = np.concatenate(([0], np.cumsum(sizes)))
        positions = np.repeat(self.starts[index] - starts[:-1], sizes) + np.arange(starts[-1])
        return Columns(self.row_count, starts, self.rows[positions], self.costs[index])

    def joined(self, other: "Columns") -> "Columns":
        return Columns(
            self.row_count,
            np.concatenate((self.starts, other.starts[1:] + self.starts[-1])),
            np.concatenate((self.rows, other.rows)),
            np.concatenate((self.costs, other.costs)),
        )
