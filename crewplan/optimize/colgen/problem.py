"""What is minimised, and under which side constraints."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.source import ColumnSource
from crewplan.optimize.columns import Flags, Floats

FEASIBILITY = 1e-7
"""A side constraint that is missed by no more is met."""


@dataclass(frozen=True)
class Objective:
    """A column is worth `per_column + weight * cost`. The master works best when that is near 1."""

    per_column: float
    weight: float

    def of(self, pool: Pool) -> Floats:
        return self.per_column + self.weight * pool.costs


COUNT = Objective(1.0, 0.0)


@dataclass(frozen=True)
class SideConstraints:
    """Rows `matrix @ (columns chosen of each kind) >= least`. A row holds at most two different values."""

    matrix: Floats
    least: Floats

    @staticmethod
    def none(kind_count: int) -> "SideConstraints":
        return SideConstraints(np.zeros((0, kind_count)), np.zeros(0))

    def __len__(self) -> int:
        return len(self.least)

    @property
    def kind_count(self) -> int:
        return self.matrix.shape[1]

    def after(self, chosen: Pool) -> "SideConstraints":
        """What is left for the other columns."""
        counts = np.bincount(chosen.kinds, minlength=self.kind_count)
        return replace(self, least=self.least - self.matrix @ counts)

    def tightened(self, margins: Floats) -> "SideConstraints":
        return replace(self, least=self.least + margins)

    def violation(self, chosen: Pool) -> float:
        short = self.after(chosen).least
        return float(short[short > FEASIBILITY].sum())


class Rank(NamedTuple):
    """Orders solutions, the best first."""

    uncovered: int
    violation: float
    first: float
    second: float


@dataclass(frozen=True)
class Problem:
    """Cover each row once. Only a row that has no column of its own may stay uncovered, and as few as can be."""

    source: ColumnSource
    sides: SideConstraints
    count_first: bool
    """The fewest columns and then the least cost, or the other way round."""
    typical_cost: float
    least_column_cost: float = 0.0
    max_columns: int | None = None
    """Set by `capped`."""

    @cached_property
    def alone(self) -> Pool:
        """The cheapest column of one row, for each row that has one."""
        pool = self.source.alone()
        order = np.lexsort((pool.costs, pool.rows))
        return pool.take(order[np.unique(pool.rows[order], return_index=True)[1]])

    @cached_property
    def may_be_uncovered(self) -> Flags:
        return ~self.alone.covered(self.source.row_count)

    def capped(self, max_columns: int) -> "Problem":
        """With a side constraint on the number of columns."""
        matrix = np.vstack((self.sides.matrix, -np.ones(self.sides.kind_count)))
        return replace(
            self, sides=SideConstraints(matrix, np.append(self.sides.least, -max_columns)), max_columns=max_columns
        )

    def objective(self, cost_share: float) -> Objective:
        """One number that orders solutions as `rank` does, but for extreme trades of count against cost."""
        if self.typical_cost <= 0:
            return COUNT
        cost_share = cost_share if self.count_first else 1.0
        return Objective(1 - cost_share, cost_share / self.typical_cost)

    def completed(self, chosen: Pool) -> Pool:
        covered = chosen.covered(self.source.row_count)
        return Pool.of([chosen, self.alone.take(~covered[self.alone.rows])])

    def rank(self, chosen: Pool) -> Rank:
        figures = len(chosen), round(float(chosen.costs.sum()), 6)
        first, second = figures if self.count_first else reversed(figures)
        return Rank(self.source.row_count - len(chosen.rows), round(self.sides.violation(chosen), 6), first, second)
