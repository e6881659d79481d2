"""What the optimiser asks of whoever makes its columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.columns import Flags, Floats, Ints


@dataclass(frozen=True)
class Prices:
    """A column's reduced cost is `offsets[kind] + weight * cost - duals[rows].sum()`."""

    duals: Floats
    offsets: Floats
    weight: float

    def reduced_costs(self, pool: Pool) -> Floats:
        return self.offsets[pool.kinds] + self.weight * pool.costs - pool.sums(self.duals)


@dataclass(frozen=True)
class Certificate:
    """Every column of negative reduced cost has a row whose floor is at most that cost."""

    floors: Floats
    found: Pool
    exact: bool
    """More effort would not raise the floors."""


class ColumnSource(Protocol):
    @property
    def row_count(self) -> int: ...

    def alone(self) -> Pool:
        """The columns of one row."""

    def searches(self, prices: Prices, random: np.random.Generator, parts: int) -> list[Callable[[], Pool]]:
        """Jobs that may run at once, each giving some columns of negative reduced cost."""

    def certify(self, prices: Prices, effort: int, slack: float, is_over: Callable[[], bool] = bool) -> Certificate:
        """`effort` counts from 0, and each step costs a few times more. Columns above `-slack` need not be found."""

    def list_below(self, prices: Prices, threshold: float, limit: int) -> Pool | None:
        """Every column of reduced cost up to `threshold`, or None if there may be more than `limit`."""

    def relaxed(self) -> "ColumnSource | None":
        """A source that is easier to certify and has all these columns, at no higher cost; or None."""

    def restricted(self, kept_rows: Flags, fixed_pairs: Ints) -> "ColumnSource":
        """The source of just the columns that `Pool.restricted` would keep."""


@dataclass(frozen=True)
class ListedSource:
    """A source that has all its columns at hand."""

    row_count: int
    pool: Pool

    def alone(self) -> Pool:
        return self.pool.take(np.diff(self.pool.starts) == 1)

    def searches(self, prices: Prices, random: np.random.Generator, parts: int) -> list[Callable[[], Pool]]:
        return [lambda: self.certify(prices, 0, 0.0).found]

    def certify(self, prices: Prices, effort: int, slack: float, is_over: Callable[[], bool] = bool) -> Certificate:
        reduced = prices.reduced_costs(self.pool)
        negative = np.flatnonzero(reduced < 0)
        negative = negative[np.argsort(reduced[negative], kind="stable")]
        rows, first = np.unique(self.pool.rows[self.pool.starts[negative + 1] - 1], return_index=True)
        floors = np.zeros(self.row_count)
        floors[rows] = reduced[negative[first]]
        return Certificate(floors, self.pool.take(negative[first]), exact=True)

    def list_below(self, prices: Prices, threshold: float, limit: int) -> Pool | None:
        below = prices.reduced_costs(self.pool) <= threshold
        return self.pool.take(below) if below.sum() <= limit else None

    def relaxed(self) -> None:
        return None

    def restricted(self, kept_rows: Flags, fixed_pairs: Ints) -> "ListedSource":
        return ListedSource(int(kept_rows.sum()) - len(fixed_pairs), self.pool.restricted(kept_rows, fixed_pairs)[0])
