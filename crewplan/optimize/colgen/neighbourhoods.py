"""The destroy step of large neighbourhood search: choosing a part of a solution to solve again.

A neighbourhood is a set of related columns. In a narrow one every row is free. A wide one frees only some follow-on
pairs and keeps the rest fixed, so that many columns can trade parts at the cost of a small problem.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params.heuristics import Operator
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.columns import Flags, Floats, Ints


@dataclass(frozen=True)
class Neighbourhood:
    operator: Operator
    columns: Pool
    kept_rows: Flags
    fixed_pairs: Ints


class Neighbourhoods:
    """Draws neighbourhoods around the columns that the LP likes least, and along the pairs that it uses."""

    def __init__(self, root: Master, random: np.random.Generator) -> None:
        self.prices, self.random, size = root.prices, random, (root.row_count, root.row_count)
        self.params = root.params.lns.neighbourhoods
        pairs, holders = root.pool.pairs()
        self.flows = sparse.coo_array((root.primal[holders], tuple(pairs.T)), size).tocsr()
        relatedness = root.primal[holders] + self.params.unused_flow
        self.ties = sparse.coo_array((relatedness, tuple(pairs.T)), size).tocsr().tocoo()

    def draw(self, solution: Pool, operator: Operator, busy: Flags, around: int | None = None) -> Neighbourhood:
        """It holds the row `around`, keeps off the `busy` ones if it can, and also takes uncovered rows."""
        owner = np.full(len(busy), -1)
        owner[solution.rows] = solution.owners
        uncovered = np.flatnonzero(owner < 0)
        owner[uncovered] = len(solution) + np.arange(len(uncovered))
        members = np.ones(len(solution) + len(uncovered), np.bool_)
        if operator.rows < len(busy):
            open_ = np.bincount(owner, busy) == 0
            crowded = open_[owner].sum() < self.params.least_open_share * operator.rows
            if crowded or (around is not None and not open_[owner[around]]):
                open_[:] = True
            members = self._grow(solution, owner, open_, operator.rows, around)
        columns = solution.take(members[: len(solution)])
        return Neighbourhood(operator, columns, members[owner], self._fixed_pairs(columns, operator, around))

    def _grow(self, solution: Pool, owner: Ints, open_: Flags, rows: int, around: int | None) -> Flags:
        count, sizes = len(open_), np.bincount(owner)
        links = sparse.coo_array((self.ties.data, (owner[self.ties.row], owner[self.ties.col])), (count, count))
        links = (links + links.T).tocsr()
        appeal, pull, members = self._appeal(solution, count), np.full(count, 1e-9), np.zeros(count, np.bool_)
        if around is not None:
            pull[owner[around]] = 1.0
        while rows > 0 and open_.any():
            # The largest of weight over an exponential draw picks in proportion to the weights.
            chances = pull**self.params.relatedness_power * appeal
            weights = np.where(open_, chances / self.random.exponential(size=count), -1)
            joining = np.argsort(-weights)[: min(1 + members.sum() // self.params.members_per_newcomer, open_.sum())]
            members[joining], open_[joining] = True, False
            rows -= sizes[joining].sum()
            pull = 1e-9 + links @ members
        return members

    def _appeal(self, solution: Pool, count: int) -> Floats:
        waste = np.ones(count)
        waste[: len(solution)] = np.maximum(self.prices.reduced_costs(solution), 0)
        return (waste + self.params.base_waste * waste.mean() + 1e-9) ** self.params.waste_power

    def _fixed_pairs(self, columns: Pool, operator: Operator, around: int | None) -> Ints:
        pairs, band = columns.pairs()[0], operator.band
        if len(pairs) == 0:
            return pairs
        if operator.least_flow is not None:
            flows = self.flows[pairs[:, 0], pairs[:, 1]]
            return pairs[self.random.normal(flows, self.params.flow_noise) > operator.least_flow]
        if around is None:
            # A band may overhang either end, so that the first and last rows get their turn.
            begin = self.random.uniform(-band / 3, 1 - 2 * band / 3)
        else:
            begin = np.mean(columns.rows < around) - band * self.random.uniform(*self.params.band_position)
        begin = np.clip(begin, 0, 1 - band)
        low, high = np.quantile(columns.rows, [begin, min(begin + band, 1)])
        return pairs[(pairs[:, 1] < low) | (pairs[:, 0] > high)]
