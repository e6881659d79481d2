"""The restricted master: a pool of columns with an approximate LP solution, growing by generation, kept small by
elimination."""

from dataclasses import dataclass, field, replace

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen.descent import descend
from crewplan.optimize.colgen.follow_ons import merged
from crewplan.optimize.colgen.params import SearchParams
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Objective, SideConstraints
from crewplan.optimize.colgen.source import ColumnSource, Prices
from crewplan.optimize.columns import Columns, Flags, Floats, Ints
from crewplan.optimize.glop import solve_relaxation


@dataclass
class Master:
    source: ColumnSource
    objective: Objective
    sides: SideConstraints
    duals: Floats
    artificial_costs: Floats
    """The price of leaving each row uncovered."""
    side_duals: Floats
    params: SearchParams
    rho: float
    """The dual step, which generation adapts."""
    pool: Pool = field(default_factory=Pool.empty)
    primal: Floats = field(default_factory=lambda: np.empty(0))
    error: float = 1.0
    """By how much the last solution missed a row's cover, on average."""

    @staticmethod
    def start(
        source: ColumnSource, objective: Objective, sides: SideConstraints, duals: Floats, params: SearchParams
    ) -> "Master":
        artificial_costs, side_duals = np.full(len(duals), params.master.artificial_cost), np.zeros(len(sides))
        rho = params.master.min_rho
        master = Master(source, objective, sides, duals.copy(), artificial_costs, side_duals, params, rho)
        master.add(source.alone())
        return master

    @property
    def row_count(self) -> int:
        return len(self.duals)

    @property
    def prices(self) -> Prices:
        offsets = self.objective.per_column - self.side_duals @ self.sides.matrix
        return Prices(self.duals.copy(), offsets, self.objective.weight)

    @property
    def value(self) -> float:
        """The dual objective. It is a bound only with a certificate."""
        return float(self.duals.sum() + self.side_duals @ self.sides.least)

    def net_values(self, columns: Pool) -> Floats:
        """What each column costs, less the price of leaving its rows uncovered."""
        return self.objective.of(columns) - columns.sums(self.artificial_costs)

    def copy(self) -> "Master":
        return replace(self, duals=self.duals.copy(), side_duals=self.side_duals.copy(), primal=self.primal.copy())

    def with_objective(self, objective: Objective) -> "Master":
        """A warm copy for another objective."""
        before, after = (float(each.of(self.pool) @ self.primal) for each in (self.objective, objective))
        scale = after / before if before > 0 else 1.0
        duals = np.where(self.duals < self.artificial_costs, self.duals * scale, self.duals)
        return replace(self.copy(), objective=objective, duals=duals, side_duals=self.side_duals * scale)

    def add(self, columns: Pool, primal: float = 0.0) -> None:
        self.pool = self.pool.extended(columns, self.row_count)
        self.primal = np.concatenate((self.primal, np.full(len(self.pool) - len(self.primal), primal)))

    def eliminate(self) -> None:
        """Drop the unused columns of highest reduced cost."""
        params = self.params.master
        if len(self.pool) > params.overflow * (params.columns_per_row * self.row_count + params.spare_columns):
            self.keep_best(self.prices.reduced_costs(self.pool), params.columns_per_row)

    def keep_best(self, reduced: Floats, per_row: int) -> None:
        room = per_row * self.row_count + self.params.master.spare_columns
        if len(self.pool) > room:
            reduced = np.where(self.primal > 0, -np.inf, reduced)
            kept = reduced <= np.partition(reduced, room)[room]
            self.pool, self.primal = self.pool.take(kept), self.primal[kept]

    def solve(self, seed: int, rho: float | None = None, updates: int | None = None, sweeps: int | None = None) -> None:
        """Move towards the LP's optimum. More `sweeps` give duals that fit the pool better."""
        pool, params = self.pool, self.params.master
        columns = pool.starts, pool.rows, self.objective.of(pool), pool.kinds, self.primal
        sides = self.sides.matrix, self.sides.least, self.side_duals, params.side_artificial_cost
        effort = rho or params.rho, updates or params.updates, sweeps or params.sweeps
        tuning = params.nearly_active, params.side_step_rows
        self.error = descend(*columns, self.duals, self.artificial_costs, *sides, *effort, *tuning, seed)

    def solve_exactly(self, deadline: Deadline) -> bool:
        """Jump to an optimum that GLOP finds. False if it cannot."""
        if len(self.sides):
            return False
        rows = self.row_count
        artificial = Columns(rows, np.arange(rows + 1), np.arange(rows, dtype=np.int32), self.artificial_costs)
        columns = self.pool.columns(rows, self.objective.of(self.pool)).joined(artificial)
        if (solved := solve_relaxation(columns, np.ones(rows), np.full(rows, np.inf), deadline)) is None:
            return False
        self.primal, self.duals, self.error = (
            np.maximum(solved.primal[: len(self.pool)], 0),
            np.array(solved.duals),
            0.0,
        )
        return True

    def restricted(self, kept_rows: Flags, fixed_pairs: Ints, sides: SideConstraints) -> "Master":
        """The master of `source.restricted`, warm from this one."""
        duals, artificial_costs = merged(kept_rows, fixed_pairs, self.duals, self.artificial_costs)
        pool, index = self.pool.restricted(kept_rows, fixed_pairs)
        return Master(
            self.source.restricted(kept_rows, fixed_pairs),
            self.objective,
            sides,
            duals,
            artificial_costs,
            self.side_duals.copy(),
            self.params,
            self.params.master.min_rho,
            pool,
            self.primal[index],
        )
