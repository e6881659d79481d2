"""One problem's incumbent and bounds, and the steps that improve the incumbent or close the gap."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from crewplan.optimize.colgen.bounding import DualBound
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.crossover import partition_crossover
from crewplan.optimize.colgen.diving import dive
from crewplan.optimize.colgen.generation import converge
from crewplan.optimize.colgen.integer_master import solve_integer_master
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params import Convergence, SearchParams
from crewplan.optimize.colgen.params.heuristics import DiveStrategy
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import FEASIBILITY, Problem
from crewplan.optimize.colgen.source import ListedSource, Prices
from crewplan.optimize.colgen.trace import Figures, PhaseTrace
from crewplan.optimize.columns import Floats


class Search:
    """Another thread may read the incumbent and the bounds at any moment."""

    def __init__(
        self,
        problem: Problem,
        first: Pool,
        count_bound: int,
        sizes: Floats,
        report: Callable[[str], None],
        params: SearchParams,
    ) -> None:
        """`sizes` say roughly how the rows' duals compare."""
        self.problem, self.sizes, self.report, self.params = problem, sizes, report, params
        self.incumbent = problem.completed(first)
        self.count_bound = count_bound
        """A lower bound on `count`."""
        self.optimal = False
        self.uncovered_proven = False
        """Every solution leaves uncovered the rows that the incumbent does."""
        self.count_duals: DualBound | None = None
        self.cost_duals: DualBound | None = None
        self.capped_cost_bound = 0.0
        """From an LP of the cost alone, with no more columns than the incumbent once had."""
        self.least_cost: Callable[[int], float] = lambda columns: 0.0
        """Known without an LP, for the solutions of at least so many columns that cover every row."""
        self.trace: list[PhaseTrace] = []

    @property
    def row_count(self) -> int:
        return self.problem.source.row_count

    @property
    def is_small(self) -> bool:
        return self.row_count <= self.params.small_rows

    @property
    def is_large(self) -> bool:
        return self.row_count > self.params.large_rows

    @property
    def closes_early(self) -> bool:
        return self.is_small or isinstance(self.problem.source, ListedSource)

    @property
    def uncovered(self) -> int:
        return self.row_count - len(self.incumbent.rows)

    @property
    def violation(self) -> float:
        return self.problem.rank(self.incumbent).violation

    @property
    def count(self) -> int:
        """The incumbent's columns plus its uncovered rows."""
        return len(self.incumbent) + self.uncovered

    @property
    def count_proven(self) -> bool:
        return self.count <= self.count_bound

    @property
    def has_open_gap(self) -> bool:
        is_dear = self.incumbent.costs.sum() > (1 + self.params.open_gap) * self.cost_bound()
        return not self.optimal and bool(is_dear or (self.problem.count_first and not self.count_proven))

    @property
    def most_columns(self) -> int:
        """Of a solution that ranks no worse than the incumbent, and leaves no fewer rows uncovered."""
        if self.problem.count_first:
            return self.count
        cheapest, cost = self.problem.least_column_cost, self.incumbent.costs.sum()
        most = self.problem.max_columns or self.row_count
        return min(most, int(cost / cheapest) + 1) if cheapest > 0 else most

    def work_of(self, rounds: float) -> float:
        """Of so many rounds of generation, on the whole problem or on a large neighbourhood."""
        return rounds * min(self.row_count + self.params.overhead_rows, self.params.patience.max_round_rows)

    def cost_bound(self, spare_columns: int = 0) -> float:
        """A lower bound on the cost of the solutions that rank no worse than the incumbent.

        Where the count ranks first, `spare_columns` extends it to those with so many more.
        """
        cost, duals = float(self.incumbent.costs.sum()), self.cost_duals
        bound = 0.0 if duals is None else duals.least_cost(self.most_columns + spare_columns)
        if not self.uncovered:
            bound = max(bound, self.least_cost(self.count_bound))
        if not spare_columns:
            bound = cost if self.optimal else max(bound, self.capped_cost_bound)
        return min(bound, cost)

    def run(self, phase: str, step: Callable[..., None], *arguments: object) -> None:
        """Call `step(self, *arguments)` and trace what it gains, unless the phase is switched off."""
        if getattr(self.params.phases, phase):
            began, before = time.monotonic(), self._figures()
            step(self, *arguments)
            self.trace.append(PhaseTrace(phase, self.row_count, time.monotonic() - began, before, self._figures()))

    def _figures(self) -> Figures:
        columns, cost = len(self.incumbent), round(float(self.incumbent.costs.sum()), 6)
        return Figures(self.uncovered, self.violation, columns, cost, self.count_bound, self.cost_bound())

    def offer(self, chosen: Pool | None, activity: str) -> None:
        if chosen is None:
            return
        chosen = self.problem.completed(chosen)
        before, after = self.problem.rank(self.incumbent), self.problem.rank(chosen)
        if after <= before:
            self.incumbent = chosen
        if after < before:
            self.report(activity)

    def offer_fewer(self, chosen: Pool, activity: str) -> None:
        """Only a lower count is taken, so a search for one that proves needless leaves no trace."""
        if len(chosen) + self.row_count - len(chosen.rows) < self.count or self.violation:
            self.offer(chosen, activity)

    def crossed(self, old: Pool, new: Pool) -> Pool:
        """Partition crossover, by values whose sum orders solutions nearly as their rank does. Ties go to `new`."""
        params = self.params.lns
        objective = self.problem.objective(params.crossover_cost_share)

        def values(columns: Pool) -> Floats:
            return objective.of(columns) - params.crossover_row_value * np.diff(columns.starts)

        return partition_crossover(old, new, self.row_count, values)

    @cached_property
    def root(self) -> Master:
        """The LP of the whole problem. Its rows begin by sharing a little less than the first solution's value."""
        params = self.params.master
        objective = self.problem.objective(params.cost_share)
        value = objective.of(self.incumbent).sum() * self.row_count / max(len(self.incumbent.rows), 1)
        guess = params.first_dual_share * value * self.sizes / self.sizes.sum()
        root = Master.start(self.problem.source, objective, self.problem.sides, guess, self.params)
        root.add(self.incumbent, 1.0)
        return root

    def generate(self, context: SearchContext, until: Convergence) -> None:
        self.report("generating")
        converge(self.root, context, until)

    def dive(self, context: SearchContext, strategy: DiveStrategy) -> None:
        self.report("diving")
        master, sides, params = self.root, self.problem.sides, self.params.diving
        for _ in range(1 + params.side_retries):
            chosen = dive(master, context, strategy)
            self.offer(chosen, "diving")
            if chosen is None or not sides.violation(chosen) or context.out_of_time():
                return
            # The LP meets a side constraint exactly, and rounding then misses it as often as not.
            missed = sides.after(chosen).least
            margins = np.where(missed > FEASIBILITY, missed + params.side_margin, 0)
            master = replace(master, sides=master.sides.tightened(margins))

    def prove_uncovered(self, context: SearchContext) -> None:
        """Find out whether any column at all holds a row that the incumbent leaves uncovered."""
        if self.uncovered and not self.uncovered_proven:
            # Such a column has a reduced cost of -0.5 or less, and any other of 0.5.
            rewards = np.where(self.incumbent.covered(self.row_count), 0.0, 1.0)
            prices = Prices(rewards, np.full(self.problem.sides.kind_count, 0.5), 0.0)
            if self.problem.source.certify(prices, 1, 0.0, context.out_of_time).floors.min() > -0.25:
                self.uncovered_proven = True

    def weigh_cost_more(self, context: SearchContext) -> None:
        """With the count settled, only cost is left to gain: give it more weight, if that does not raise the count."""
        if self.problem.typical_cost <= 0:
            return
        params, columns = self.params.bounds, len(self.incumbent)
        if (objective := self.problem.objective(params.proven_cost_share)) == self.root.objective:
            return
        trial = self.root.with_objective(objective)
        converge(trial, context, self.params.generation.reweighted)
        trial.solve(context.seed(), updates=params.count_updates)
        margin, share = params.count_margin
        if trial.primal.sum() <= columns + margin + share * columns and trial.error < params.usable_error:
            self.root = trial

    def close(self, context: SearchContext, effort: float) -> None:
        """Reduced-cost fixing: list every column that a better solution could hold, and solve over those."""
        source, limit = self.problem.source, self.params.closing.max_columns
        if self.row_count > self.params.closing.max_rows:
            return
        if self.cost_duals is None or self.uncovered or self.violation:
            if (everything := source.list_below(self.root.prices, math.inf, limit)) is not None:
                self.solve_over(everything, context, effort, whole=True)
            return
        pools = []
        if self.problem.count_first and not self.count_proven:
            bound, count = self.count_duals, len(self.incumbent) - 1
            if bound is None:
                return
            if (fewer := source.list_below(bound.prices, bound.threshold(count, count), limit)) is None:
                return
            pools.append(fewer)
        threshold = self.cost_duals.threshold(self.cost_duals.objective.of(self.incumbent).sum(), self.most_columns)
        is_hopeless = threshold > self.params.closing.max_gap and not self.closes_early
        if (
            cheaper := None if is_hopeless else source.list_below(self.cost_duals.prices, threshold, limit)
        ) is not None:
            pools.append(cheaper)
        if pools:
            self.solve_over(Pool.of(pools), context, effort, whole=cheaper is not None)

    def solve_over(self, pool: Pool, context: SearchContext, effort: float, whole: bool) -> None:
        """`pool` holds all that a solution of fewer columns could use; if `whole`, all that any better one could."""
        self.report("proving")
        solution = solve_integer_master(self.problem, pool, self.incumbent, context, effort, self.count_bound)
        self.offer(solution.chosen, "proving")
        if solution.count_proven and not self.violation:
            self.count_bound = max(self.count_bound, self.count)
        self.optimal = whole and solution.optimal
        if not self.optimal:
            context.note_time()
        self.report("proving")
