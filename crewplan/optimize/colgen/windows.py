"""Choosing a part of a solution to solve again.

A window is a set of related columns. In a narrow one every row is free. A wide one frees only some pairs of rows and
keeps the rest bound in chains, so that many columns can trade parts at the cost of a small problem.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.columns import Flags, Floats, Ints

FLOW_NOISE = 0.15
FAINT_FLOW = 0.01
"""What a column of the LP's pool adds to its pairs when it is not in use."""


@dataclass(frozen=True)
class Shape:
    rows: int
    """The rows of its columns, before binding."""
    band: float = 1.0
    """Pairs are free within a band of this share of the rows..."""
    least_flow: float | None = None
    """...or, if this is set, wherever the LP gives them less flow."""
    by_cpsat: bool = False


@dataclass(frozen=True)
class Window:
    shape: Shape
    columns: Pool
    kept_rows: Flags
    joins: Ints


class Windows:
    """Draws windows around the columns that the LP likes least, and along the pairs that it uses."""

    def __init__(self, root: Master, random: np.random.Generator) -> None:
        self.prices, self.random, size = root.prices, random, (root.row_count, root.row_count)
        pairs, passers = root.pool.pairs()
        self.flows = sparse.coo_array((root.amounts[passers], tuple(pairs.T)), size).tocsr()
        self.ties = sparse.coo_array((root.amounts[passers] + FAINT_FLOW, tuple(pairs.T)), size).tocsr().tocoo()

    def draw(self, solution: Pool, shape: Shape, busy: Flags, around: int | None = None) -> Window:
        """It holds the row `around`, keeps off the `busy` ones if it can, and also takes rows that are left out."""
        owner = np.full(len(busy), -1)
        owner[solution.rows] = solution.owners
        left_out = np.flatnonzero(owner < 0)
        owner[left_out] = len(solution) + np.arange(len(left_out))
        members = np.ones(len(solution) + len(left_out), np.bool_)
        if shape.rows < len(busy):
            open_ = np.bincount(owner, busy) == 0
            if open_[owner].sum() < 0.6 * shape.rows or (around is not None and not open_[owner[around]]):
                open_[:] = True
            members = self._grow(solution, owner, open_, shape.rows, around)
        columns = solution.take(members[: len(solution)])
        return Window(shape, columns, members[owner], self._joins(columns, shape, around))

    def _grow(self, solution: Pool, owner: Ints, open_: Flags, rows: int, around: int | None) -> Flags:
        count, sizes = len(open_), np.bincount(owner)
        links = sparse.coo_array((self.ties.data, (owner[self.ties.row], owner[self.ties.col])), (count, count))
        links = (links + links.T).tocsr()
        appeal, pull, members = self._appeal(solution, count), np.full(count, 1e-9), np.zeros(count, np.bool_)
        if around is not None:
            pull[owner[around]] = 1.0
        while rows > 0 and open_.any():
            # The largest of weight over an exponential draw picks in proportion to the weights.
            weights = np.where(open_, pull**2 * appeal / self.random.exponential(size=count), -1)
            joining = np.argsort(-weights)[: min(1 + members.sum() // 6, open_.sum())]
            members[joining], open_[joining] = True, False
            rows -= sizes[joining].sum()
            pull = 1e-9 + links @ members
        return members

    def _appeal(self, solution: Pool, count: int) -> Floats:
        waste = np.ones(count)
        waste[: len(solution)] = np.maximum(self.prices.reduced_costs(solution), 0)
        return (waste + 0.3 * waste.mean() + 1e-9) ** 0.5

    def _joins(self, columns: Pool, shape: Shape, around: int | None) -> Ints:
        pairs, band = columns.pairs()[0], shape.band
        if len(pairs) == 0:
            return pairs
        if shape.least_flow is not None:
            flows = self.flows[pairs[:, 0], pairs[:, 1]]
            return pairs[self.random.normal(flows, FLOW_NOISE) > shape.least_flow]
        if around is None:
            begin = self.random.uniform(-band / 3, 1 - 2 * band / 3)
        else:
            begin = np.mean(columns.rows < around) - band * self.random.uniform(0.2, 0.8)
        begin = np.clip(begin, 0, 1 - band)
        low, high = np.quantile(columns.rows, [begin, min(begin + band, 1)])
        return pairs[(pairs[:, 1] < low) | (pairs[:, 0] > high)]
