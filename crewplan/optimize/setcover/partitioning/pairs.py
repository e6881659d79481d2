"""Branch and bound on Ryan and Foster's rule: two rows are in the same column, or they are not."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from crewplan.optimize.columns import Flags, Floats
from crewplan.optimize.reductions import useful_columns
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.covering.subgradient import relaxed
from crewplan.optimize.setcover.incumbent import Incumbent
from crewplan.optimize.setcover.partitioning.simplex import Basis, dual_simplex

MOST_ROWS = 1000
"""Every open node holds a dense inverse."""
CANDIDATES = 8
TRIAL_PIVOTS = 25
PIVOTS_PER_CALL = 300


@dataclass(frozen=True)
class _Node:
    allowed: Flags
    basis: Basis
    bound: float


class PairSearch:
    """A depth-first search that can be resumed. It needs a first partition in `best`."""

    def __init__(self, best: Incumbent) -> None:
        self.best = best
        keep = np.zeros(len(best.columns), np.bool_)
        keep[useful_columns(best.columns, best.lower, best.upper)] = True
        # Rows with the same columns say the same. To drop another by chance would only weaken the bound.
        signatures = best.columns.matrix @ (keep * best.rng.random(len(keep)))
        distinct = np.zeros(len(signatures), np.bool_)
        distinct[np.unique(signatures, return_index=True)[1]] = True
        self.rest = Remainder.whole(best.columns).narrowed(keep, rows=distinct)
        matrix = self.rest.matrix
        self.pool = matrix.as_columns()
        self.scale = float(matrix.costs.max()) or 1.0
        # Unequal costs keep the simplex from stalling.
        self.shaken = matrix._replace(costs=matrix.costs / self.scale + 1e-7 * best.rng.random(len(matrix.costs)))
        self.open: list[_Node] = []
        self.unsettled = math.inf if matrix.row_count <= MOST_ROWS else 0.0
        """The least bound of the nodes that were given up."""
        if matrix.row_count <= MOST_ROWS:
            self.open.append(_Node(np.ones(len(matrix.costs), np.bool_), Basis.artificial(matrix.row_count), 0.0))
        self.merits: dict[tuple[int, int], float] = {}
        self.pivots = 0

    def run(self, pivots: int) -> None:
        last = self.pivots + pivots
        while self.open and self.pivots < last and not self.best.done:
            self._visit(self.open.pop())
            self.best.prove(min([self.unsettled, *(node.bound for node in self.open)]))

    def _visit(self, node: _Node) -> None:
        best, basis = self.best, node.basis
        best.nodes += 1
        for _ in range(1 + 30 * len(basis.duals) // PIVOTS_PER_CALL):
            if self._pivot(node.allowed, basis, PIVOTS_PER_CALL) < PIVOTS_PER_CALL or best.deadline.passed:
                break
        support = (basis.columns >= 0) & (basis.values > 1e-6)
        best.offer(self.rest.ids[basis.columns[support & (basis.values > 0.5)]])
        bound, reduced = self._bound(node.allowed, basis.duals * self.scale)
        if bound > best.cutoff:
            return
        allowed = node.allowed & (bound + reduced <= best.cutoff)
        support &= node.allowed[basis.columns]
        pairs = self._candidates(self.pool.take(basis.columns[support]).matrix, basis.values[support])
        bound = max(bound, node.bound)
        if pairs and not best.deadline.passed:
            self.open += self._best_split(_Node(allowed, basis, bound), pairs)
            return
        # The shaking blurs the bound just enough to miss a tie, so price the basis at the true costs.
        true_duals = basis.inverse @ (self.pool.costs[basis.columns] * (basis.columns >= 0))
        bound = max(bound, self._bound(node.allowed, true_duals)[0])
        if bound <= best.cutoff:
            self.unsettled = min(self.unsettled, bound)

    def _bound(self, allowed: Flags, duals: Floats) -> tuple[float, Floats]:
        reduced = relaxed(self.rest.matrix, duals)[1]
        return float(duals.sum() + np.minimum(reduced[allowed], 0).sum()), reduced

    def _pivot(self, allowed: Flags, basis: Basis, most: int) -> int:
        made = dual_simplex(self.shaken, allowed, basis, self._limit, most)
        self.pivots += made + 5
        return made

    @property
    def _limit(self) -> float:
        """The cutoff in the simplex's terms, with room for the shaking."""
        return self.best.cutoff / self.scale + 2e-7 * self.pool.row_count

    def _candidates(self, support: sparse.csc_array, values: Floats) -> list[tuple[int, int]]:
        """Pairs that the LP puts together only in part: some that split well before, and some near one half."""
        together = sparse.triu((support * values) @ support.T, k=1, format="coo")
        doubts, places = np.unique(np.round(np.abs(together.data - 0.5), 7), return_index=True)
        places = places[doubts < 0.5 - 1e-5]
        pairs = list(zip(together.row[places].tolist(), together.col[places].tolist(), strict=True))
        tried = sorted((pair for pair in pairs[: len(pairs) // 2] if pair in self.merits), key=self.merits.__getitem__)
        return list(dict.fromkeys([*tried[: -CANDIDATES // 2 - 1 : -1], *pairs]))[:CANDIDATES]

    def _best_split(self, node: _Node, pairs: list[tuple[int, int]]) -> list[_Node]:
        """Strong branching: try a few pivots on both sides of each pair. The more promising child comes last."""
        matrix, value = self.rest.matrix, node.basis.duals.sum()
        room = max(self._limit - value, 1e-9)
        chosen, most = [], -1.0
        for pair in pairs:
            count = np.zeros(len(node.allowed), np.int8)
            for row in pair:
                count[matrix.columns_of(row)] += 1
            children = [_Node(node.allowed & (count != banned), node.basis.copy(), node.bound) for banned in (1, 2)]
            for child in children:
                self._pivot(child.allowed, child.basis, TRIAL_PIVOTS)
            gains = np.clip([child.basis.duals.sum() - value for child in children], 1e-6 * room, room)
            self.merits[pair] = merit = float(gains.prod())
            if merit > most:
                chosen, most = children if gains[0] > gains[1] else children[::-1], merit
            if gains.max() == room and merit == most:
                break
        return chosen
