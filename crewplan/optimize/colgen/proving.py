"""Raising a search's bounds, on copies of its LP, so that it can go on improving its incumbent meanwhile."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crewplan.optimize.colgen.bounding import Certifier, DualBound
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.problem import COUNT, Objective
from crewplan.optimize.colgen.search import Search


class Prover:
    """Goes by the LP and the incumbent of its last `catch_up`. Each call takes up the work where the last one ended.

    `attempts` are exact pricings, counted over all calls.
    """

    def __init__(self, search: Search) -> None:
        self.search, self.params, self.shares = search, search.params.bounds, search.params.time_shares
        self._certifiers: dict[tuple[Objective, bool], Certifier] = {}
        self._capped: tuple[Search, Prover] | None = None

    def catch_up(self) -> "Prover":
        search = self.search
        self._root, self._incumbent, self._count = search.root.copy(), search.incumbent, search.count
        self._uncovered, self._most_columns = search.uncovered, search.most_columns
        self._is_feasible = not (search.uncovered or search.violation)
        return self

    def hand_over(self) -> None:
        """Give the search the columns that only exact pricing finds."""
        search = self.search
        if search.root.objective != COUNT and (own := self._certifiers.get((search.root.objective, False))):
            search.root = own.master.copy()
        if (counting := self._certifiers.get((COUNT, False))) and not search.count_proven:
            search.root.add(counting.master.pool.take(counting.master.primal > 0))

    def likely_count(self) -> int:
        """What the bound on the count will probably come to, or 0 if its LP cannot tell yet."""
        counting = self._certifiers.get((COUNT, False))
        if (
            counting is None
            or counting.master.error > self.params.rough_error
            or self.search.uncovered
            or self.search.violation
        ):
            return 0
        return math.ceil(counting.master.value - self.params.count_noise)

    def bound_count(self, context: SearchContext, attempts: int) -> None:
        search, columns = self.search, len(self._incumbent)
        for relaxed, share in ((True, self.shares.relaxed_count_bound), (False, 1.0)):
            if self._count <= search.count_bound or not (certifier := self._certifier(COUNT, relaxed)):
                continue
            own = context.for_share(share)
            for bound in self._bounds(certifier, own, attempts, worthless=search.count_bound):
                if bound:
                    best = search.count_duals
                    if best is None or bound.least_value(columns) > best.least_value(columns):
                        search.count_duals = bound
                    if bound.least_count() > search.count_bound:
                        search.count_bound = bound.least_count()
                        search.report("bounding")
                if self._count <= search.count_bound or self._is_spent(certifier):
                    break

    def _is_spent(self, certifier: Certifier) -> bool:
        """The LP of the count has no more to give once it has settled below the bound."""
        master, search = certifier.master, self.search
        value = master.value - master.artificial_costs.max() * self._uncovered
        count = max(value, float(master.primal.sum())) + self._uncovered
        certifier.is_done |= master.error < self.params.settled_error and count < search.count_bound + 1e-4
        return certifier.is_done

    def bound_cost(self, context: SearchContext, attempts: int) -> None:
        if self._root.objective.weight == 0:
            return
        if not self.search.problem.count_first and (relaxed := self._certifier(self._root.objective, relaxed=True)):
            self._bound_cost(relaxed, context.for_share(self.shares.relaxed_cost_bound), attempts)
        if certifier := self._certifier(self._root.objective, relaxed=False):
            self._bound_cost(certifier, context, attempts)

    def _bound_cost(self, certifier: Certifier, context: SearchContext, attempts: int) -> None:
        search, params, master, most = self.search, self.params, certifier.master, self._most_columns
        gap, earlier, far_behind = math.inf, search.cost_duals, 0
        for bound in filter(None, self._bounds(certifier, context, attempts)):
            if search.cost_duals is None or bound.least_cost(most) > search.cost_duals.least_cost(most):
                search.cost_duals = bound
                search.report("bounding")
            scale = max(abs(bound.base), 1e-9)
            gap = min(gap, (bound.base - bound.least_value(most)) / scale)
            if earlier is not None and earlier.objective == bound.objective:
                far_behind += gap * abs(bound.base) > 2 * (bound.base - earlier.least_value(most))
            # Time goes further on the incumbent once that is much further from the LP than the bound is.
            incumbent_gap = master.objective.of(self._incumbent).sum() / scale - 1
            enough = np.clip(params.incumbent_gap_share * incumbent_gap, *params.cost_gaps)
            if (gap < enough and master.error < params.usable_error) or far_behind > params.far_behind:
                break

    def bound_capped_cost(self, context: SearchContext, attempts: int) -> None:
        """A bound from count and cost together loses a column's value for each that the incumbent has beyond the LP's.

        With the count as a side constraint it loses none.
        """
        search, root, cost = self.search, self._root, float(self._incumbent.costs.sum())
        if root.objective.weight == 0 or not self._is_feasible:
            return
        loss = (self._count - root.primal.sum()) * root.objective.per_column / root.objective.weight
        bound = max(search.cost_duals.least_cost(self._count) if search.cost_duals else 0.0, search.capped_cost_bound)
        if min(loss, cost - bound) <= self.params.capping_gap * cost:
            return
        if self._capped is None or self._capped[0].count != self._count:
            problem = replace(search.problem.capped(self._count), count_first=False)
            capped = Search(problem, self._incumbent, search.count_bound, search.sizes, lambda _: None, search.params)
            capped.root.add(root.pool)
            capped.generate(context.for_share(self.shares.bound_lp), search.params.lp)
            self._capped = capped, Prover(capped).catch_up()
        self._capped[1].bound_cost(context, attempts)
        search.capped_cost_bound = max(search.capped_cost_bound, self._capped[0].cost_bound())
        search.report("bounding")

    def _certifier(self, objective: Objective, relaxed: bool) -> Certifier | None:
        """None if there is no looser source."""
        root = self._root
        if known := self._certifiers.get((objective, relaxed)):
            known.master.add(root.pool.take(root.primal > 0))
            return known
        if (source := root.source.relaxed() if relaxed else root.source) is None:
            return None
        made = self._certifiers[objective, relaxed] = Certifier(replace(root.with_objective(objective), source=source))
        return made

    def _bounds(
        self, certifier: Certifier, context: SearchContext, attempts: int, worthless: float = -math.inf
    ) -> Iterator[DualBound | None]:
        return certifier.bounds(context, self.search.problem.may_be_uncovered, self._uncovered, attempts, worthless)
