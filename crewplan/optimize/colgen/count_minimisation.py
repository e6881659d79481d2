"""Count minimisation with penalised uncovered rows.

A neighbourhood saves a column only if it holds a whole column's worth of waste, and most hold far less. So this search
keeps a solution that has too few columns and leaves some rows uncovered, each at a penalty a little above its dual.
Then a neighbourhood gains by taking in a single row. A row that stays uncovered grows dearer, until it pushes out one
that is easier to place.
"""

from contextlib import closing
from dataclasses import replace

import numpy as np

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.crossover import partition_crossover
from crewplan.optimize.colgen.diving import dive, repeated_dives
from crewplan.optimize.colgen.generation import converge
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.neighbourhoods import Neighbourhoods
from crewplan.optimize.colgen.operator_selection import OperatorSelection
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.subproblems import Subproblem, solve_subproblems
from crewplan.optimize.columns import Flags


def minimise_count(search: Search, context: SearchContext, patience: float, cost_share: float) -> None:
    """Stops after the work of `patience` rounds without saving a column.

    The less of a column's value is `cost_share`, the fewer columns it may find, but the more they cost.
    """
    search.report("reducing")
    params = search.params
    root = search.root.with_objective(search.problem.objective(cost_share))
    converge(root, context.for_share(params.time_shares.reweighted_lp), params.generation.reweighted)
    partial = _PartialSolution(search, root, context)
    partial.begin_with_dives(context.for_share(params.time_shares.first_dives))
    idle = 0
    with closing(solve_subproblems(search.problem, partial.draw, context)) as results:
        for number, (subproblem, found, work) in enumerate(results):
            partial.take_in(subproblem, found, work)
            columns, completing = len(search.incumbent), number % params.count.completion_interval == 0
            search.offer_fewer(partial.completed(context) if completing else partial.chosen, "reducing")
            idle += work
            if len(search.incumbent) < columns:
                idle = 0
                partial.start_over()
            if idle > search.work_of(patience):
                break


class _PartialSolution:
    """A solution of fewer columns than the incumbent, and the penalties on uncovered rows."""

    chosen: Pool

    def __init__(self, search: Search, root: Master, context: SearchContext) -> None:
        self.search, self.root, self.random, self.params = search, root, context.random, search.params.count
        self.neighbourhoods, selection = Neighbourhoods(root, context.random), search.params.lns.selection
        self.selection = OperatorSelection(self.params.operators, root.row_count, context.threads, selection)
        self.start_over()

    def begin_with_dives(self, context: SearchContext) -> None:
        """Neighbourhoods gain slowly, so it pays to begin from the best of several dives."""
        most = self.params.first_dives[context.is_timed]
        for found in repeated_dives(self.master, context, self.params.thorough_dive, most):
            self.search.offer_fewer(found, "reducing")
            self.chosen = min(self._trimmed(self.chosen), self._trimmed(found), key=self._rank)

    def start_over(self) -> None:
        self.surcharges = np.zeros(self.root.row_count)
        self.chosen = self._trimmed(self.search.incumbent)
        self.wanted = self.search.incumbent.covered(self.root.row_count)

    @property
    def master(self) -> Master:
        penalties = self.params.dual_markup * self.root.duals + self.params.base_penalty + self.surcharges
        return replace(self.root, artificial_costs=np.minimum(penalties, self.root.params.master.artificial_cost))

    @property
    def uncovered(self) -> Flags:
        return self.wanted & ~self.chosen.covered(self.root.row_count)

    def draw(self, busy: Flags) -> Subproblem:
        """Around an uncovered row, drawn in proportion to its penalty."""
        master, dives = self.master, self.params.dives
        chances = master.artificial_costs * self.uncovered * np.where(busy, 1e-6, 1)
        around = int(np.argmax(chances / self.random.exponential(size=len(busy))))
        drawn = self.neighbourhoods.draw(self.chosen, self.selection.next(), busy, around)
        return Subproblem(master, self.chosen, drawn, dives[self.random.integers(len(dives))])

    def take_in(self, subproblem: Subproblem, found: Pool | None, work: int) -> None:
        master, before, rows = self.master, self.chosen, subproblem.neighbourhood.kept_rows
        decay = self.params.penalty_decay
        if found is not None:
            other = subproblem.applied(found, before)
            mixed = partition_crossover(before, other, master.row_count, master.net_values)
            decay += self.params.penalty_relief * (len(mixed) >= len(self.search.incumbent))
            self.chosen = min(self._trimmed(mixed), self._trimmed(other), before, key=self._rank)
        gain = max(self._rank(before)[1] - self._rank(self.chosen)[1], 0)
        self.selection.learn(subproblem.neighbourhood.operator, work, gain)
        self.surcharges[rows] *= 1 - decay
        still = rows & self.uncovered
        self.surcharges[still] += self.params.penalty_rise / max(still.sum(), 1)

    def completed(self, context: SearchContext) -> Pool:
        uncovered = self.uncovered
        if len(self.chosen) + 1 >= len(self.search.incumbent) or not uncovered.any():
            return self.chosen
        rest, own = self.root.restricted(uncovered, NO_PAIRS, self.root.sides.after(self.chosen)), context.spawn()
        rest.add(rest.source.alone())
        converge(rest, own, self.params.completion_lp)
        added = dive(rest, own, self.params.thorough_dive) or Pool.empty()
        return Pool.of([self.chosen, added.renamed(np.flatnonzero(uncovered))])

    def _rank(self, chosen: Pool) -> tuple[float, float]:
        return round(self.root.sides.violation(chosen), 6), round(self.master.net_values(chosen).sum(), 9)

    def _trimmed(self, chosen: Pool) -> Pool:
        """Without the columns that do least, if there are too many."""
        return chosen.take(np.argsort(self.master.net_values(chosen), kind="stable")[: len(self.search.incumbent) - 1])
