"""The restricted master: a pool of columns with an approximate LP solution, growing by generation, kept small by
elimination."""

from dataclasses import dataclass, field, replace

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen.chains import followed_to_the_end
from crewplan.optimize.colgen.descent import descend
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Objective, Quotas
from crewplan.optimize.colgen.source import ColumnSource, Prices
from crewplan.optimize.columns import Columns, Flags, Floats, Ints
from crewplan.optimize.glop import solve_relaxation

COLUMNS_PER_ROW = 8
UNCOVERED = 6.0
"""What the LP pays for leaving a row out, or for missing a quota by one."""
GENTLE, FIRM, BOLD = 0.005, 0.015, 0.15
"""Step sizes for the duals. Gentle ones steady the generation of columns; firm ones make the cover exact sooner."""


@dataclass
class Master:
    source: ColumnSource
    objective: Objective
    quotas: Quotas
    duals: Floats
    ceiling: Floats
    """The price of leaving each row out."""
    quota_duals: Floats
    pool: Pool = field(default_factory=Pool.empty)
    amounts: Floats = field(default_factory=lambda: np.empty(0))
    error: float = 1.0
    """By how much the last solution missed a row's cover, on average."""
    rho: float = GENTLE

    @staticmethod
    def start(source: ColumnSource, objective: Objective, quotas: Quotas, duals: Floats) -> "Master":
        master = Master(source, objective, quotas, duals.copy(), np.full(len(duals), UNCOVERED), np.zeros(len(quotas)))
        master.add(source.alone())
        return master

    @property
    def row_count(self) -> int:
        return len(self.duals)

    @property
    def prices(self) -> Prices:
        offsets = self.objective.per_column - self.quota_duals @ self.quotas.matrix
        return Prices(self.duals.copy(), offsets, self.objective.weight)

    @property
    def value(self) -> float:
        """The dual objective. It is a bound only with a certificate."""
        return float(self.duals.sum() + self.quota_duals @ self.quotas.least)

    def net_worth(self, columns: Pool) -> Floats:
        """What each column costs, less the price of leaving its rows out."""
        return self.objective.of(columns) - columns.sums(self.ceiling)

    def copy(self) -> "Master":
        return replace(self, duals=self.duals.copy(), quota_duals=self.quota_duals.copy(), amounts=self.amounts.copy())

    def recast(self, objective: Objective) -> "Master":
        """A warm copy for another objective."""
        before, after = (float(each.of(self.pool) @ self.amounts) for each in (self.objective, objective))
        scale = after / before if before > 0 else 1.0
        duals = np.where(self.duals < self.ceiling, self.duals * scale, self.duals)
        return replace(self.copy(), objective=objective, duals=duals, quota_duals=self.quota_duals * scale)

    def add(self, columns: Pool, amount: float = 0.0) -> None:
        marks = columns.fingerprints(self.row_count)
        _, first = np.unique(marks, return_index=True)
        known = np.append(np.sort(self.pool.fingerprints(self.row_count)), np.iinfo(np.int64).max)
        new = first[known[np.searchsorted(known, marks[first])] != marks[first]]
        self.pool = Pool.of([self.pool, columns.take(new)])
        self.amounts = np.concatenate((self.amounts, np.full(len(new), amount)))

    def eliminate(self) -> None:
        """Drop the unused columns of highest reduced cost."""
        if len(self.pool) > 1.2 * (COLUMNS_PER_ROW * self.row_count + 200):
            self.keep_best(self.prices.reduced_costs(self.pool), COLUMNS_PER_ROW)

    def keep_best(self, reduced: Floats, per_row: int) -> None:
        room = per_row * self.row_count + 200
        if len(self.pool) > room:
            reduced = np.where(self.amounts > 0, -np.inf, reduced)
            kept = reduced <= np.partition(reduced, room)[room]
            self.pool, self.amounts = self.pool.take(kept), self.amounts[kept]

    def solve(self, seed: int, rho: float = FIRM, updates: int = 10, sweeps: int = 5) -> None:
        """Move towards the LP's optimum. More `sweeps` give duals that fit the pool better."""
        pool, quotas = self.pool, self.quotas
        columns = pool.starts, pool.rows, self.objective.of(pool), pool.kinds, self.amounts
        sides = quotas.matrix, quotas.least, self.quota_duals, UNCOVERED / 2
        self.error = descend(*columns, self.duals, 0.0, self.ceiling, *sides, rho, updates, sweeps, seed)

    def solve_exactly(self, deadline: Deadline) -> bool:
        """Jump to an optimum that GLOP finds. False if it cannot."""
        if len(self.quotas):
            return False
        rows = self.row_count
        artificial = Columns(rows, np.arange(rows + 1), np.arange(rows, dtype=np.int32), self.ceiling)
        columns = self.pool.columns(rows, self.objective.of(self.pool)).joined(artificial)
        if (solved := solve_relaxation(columns, np.ones(rows), np.full(rows, np.inf), deadline)) is None:
            return False
        self.amounts, self.duals, self.error = (
            np.maximum(solved.primal[: len(self.pool)], 0),
            np.array(solved.duals),
            0.0,
        )
        return True

    def restricted(self, kept_rows: Flags, joins: Ints, quotas: Quotas) -> "Master":
        """The master of `source.restricted`, warm from this one."""
        head = np.arange(self.row_count)
        head[joins[:, 1]] = joins[:, 0]
        head = followed_to_the_end(head)
        left = kept_rows & (head == np.arange(self.row_count))
        pool, index = self.pool.restricted(kept_rows, joins)
        return Master(
            self.source.restricted(kept_rows, joins),
            self.objective,
            quotas,
            np.bincount(head, self.duals, self.row_count)[left],
            np.bincount(head, self.ceiling, self.row_count)[left],
            self.quota_duals.copy(),
            pool,
            self.amounts[index],
        )
