"""A column is a list of *items*, and each item has its own cost and entries. So rows can be added at any time."""

from dataclasses import dataclass, field, replace

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt
from scipy import sparse

from crewplan.optimize.colgen.params.base import Params
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.columns import Flags, Floats
from crewplan.optimize.signed.descent import descend


class SignedMasterParams(Params):
    """Values and duals are on a scale where a typical column is worth 1."""

    updates: PositiveInt = 10
    """Dual updates in one solve."""
    sweeps: PositiveInt = 4
    """Passes over the columns for each dual update."""
    near: NonNegativeFloat = 2.0
    """A solve leaves out the unused columns whose reduced cost is above this many dual steps..."""
    moving: NonNegativeFloat = 0.2
    """...and its later sweeps those above this many."""
    spare_columns: NonNegativeInt = 500
    """Kept on top of what the caller asks for."""


@dataclass(frozen=True)
class RowSet:
    """Each row wants its target. Its dual stays in a range, whose ends are the prices of missing that either way."""

    entries: sparse.csr_array
    """By item and row."""
    targets: Floats
    lowest: Floats
    highest: Floats
    scales: Floats
    """Of the dual step."""

    @staticmethod
    def of(entries: sparse.sparray, targets: Floats | float, prices: tuple[float, float], scale: float) -> "RowSet":
        return RowSet(
            sparse.csr_array(entries), *(np.full(entries.shape[1], x, float) for x in (targets, *prices, scale))
        )

    def joined(self, other: "RowSet") -> "RowSet":
        names = ("targets", "lowest", "highest", "scales")
        vectors = (np.append(getattr(self, name), getattr(other, name)) for name in names)
        return RowSet(sparse.hstack((self.entries, other.entries), format="csr"), *vectors)


@dataclass
class SignedMaster:
    rows: RowSet
    item_costs: Floats
    """Infinite for an item that is barred."""
    duals: Floats
    params: SignedMasterParams
    pool: Pool = field(default_factory=Pool.empty)
    """Its `rows` are items, and its costs come on top of theirs."""
    primal: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def gains(self) -> Floats:
        """What each item takes off a column's reduced cost."""
        return self.rows.entries @ self.duals - self.item_costs

    @property
    def flows(self) -> Floats:
        """How much of each item the solution holds."""
        used = self.primal > 0
        columns = self.pool.take(used)
        return np.bincount(columns.rows, self.primal[used][columns.owners], len(self.item_costs)).astype(np.float64)

    @property
    def value(self) -> float:
        """The dual objective. It bounds nothing."""
        return float(self.duals @ self.rows.targets)

    def copy(self) -> "SignedMaster":
        return replace(self, duals=self.duals.copy(), primal=self.primal.copy())

    def add_rows(self, rows: RowSet) -> None:
        self.rows, self.duals = self.rows.joined(rows), np.append(self.duals, np.zeros(len(rows.targets)))

    def add(self, columns: Pool) -> None:
        marks, first = np.unique(columns.fingerprints(len(self.item_costs)), return_index=True)
        new = first[~np.isin(marks, self.pool.fingerprints(len(self.item_costs)))]
        self.pool, self.primal = Pool.of([self.pool, columns.take(new)]), np.append(self.primal, np.zeros(len(new)))

    def bar(self, items: Flags) -> None:
        self.item_costs = np.where(items, np.inf, self.item_costs)
        self._keep(np.isfinite(self.pool.sums(self.item_costs)))

    def fix(self, amounts: Floats, items: Flags) -> None:
        """Hold these items at their amounts, outside the solution."""
        self.rows = replace(self.rows, targets=self.rows.targets - amounts @ self.rows.entries)
        self.bar(items)

    def solve(self, random: np.random.Generator, rho: float, room: int) -> None:
        """Move towards the LP's optimum. Unused columns beyond `room` are dropped, those of highest reduced cost."""
        params, rows, room = self.params, self.rows, room + self.params.spare_columns
        reduced = np.where(self.primal > 0, -np.inf, self.pool.costs - self.pool.sums(self.gains))
        near = random.permutation(np.flatnonzero(reduced < params.near * rho))
        columns, primal = self.pool.take(near), self.primal[near]
        items = np.ones(len(columns.rows)), columns.rows, columns.starts.astype(np.int32)
        matrix = sparse.csr_array(items, (len(near), len(self.item_costs))) @ rows.entries
        descend(
            *(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data),
            *(columns.costs + columns.sums(self.item_costs), primal, self.duals),
            *(rows.targets, rows.lowest, rows.highest, rho * rows.scales),
            *(params.updates, params.sweeps, params.moving * rho),
        )
        self.primal[near] = primal
        if len(self.pool) > room:
            self._keep((reduced <= np.partition(reduced, room)[room]) | (self.primal > 0))

    def _keep(self, columns: Flags) -> None:
        self.pool, self.primal = self.pool.take(columns), self.primal[columns]
