"""One problem's best solution and bounds, and the steps that improve them."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from crewplan.optimize.colgen.bounding import Proof, proofs
from crewplan.optimize.colgen.choosing import choose
from crewplan.optimize.colgen.diving import Style, dive
from crewplan.optimize.colgen.generation import Crew, converge
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import COUNT, Problem
from crewplan.optimize.colgen.source import Prices
from crewplan.optimize.columns import Floats

PROOF_COLUMNS = 100_000
PROOF_ROWS = 1500
DIVES_FOR_QUOTAS = 2
FAR_BEHIND = 3
"""A bound is given up after so many attempts with twice the gap that an earlier one left."""


class Search:
    """Another thread may read the solution and the bounds at any moment."""

    def __init__(
        self, problem: Problem, first: Pool, fewest: int, sizes: Floats, report: Callable[[str], None]
    ) -> None:
        """`sizes` say roughly how the rows' duals compare."""
        self.problem, self.sizes, self.report = problem, sizes, report
        self.best = problem.completed(first)
        self.fewest = fewest
        """A bound on the columns plus the rows left out."""
        self.optimal = False
        self.left_out_proven = False
        """Every solution leaves out the rows that the best one does."""
        self.count_proof: Proof | None = None
        self.cost_proof: Proof | None = None

    @property
    def row_count(self) -> int:
        return self.problem.source.row_count

    @property
    def left_out(self) -> int:
        return self.row_count - len(self.best.rows)

    @property
    def count_proven(self) -> bool:
        return len(self.best) + self.left_out <= self.fewest

    @property
    def most_columns(self) -> int:
        """Of a solution that ranks no worse than the best, and leaves out no fewer rows."""
        if self.problem.count_first:
            return len(self.best) + self.left_out
        cheapest = self.problem.least_column_cost
        return min(self.row_count, int(self.best.costs.sum() / cheapest) + 1) if cheapest > 0 else self.row_count

    def work_of(self, rounds: float) -> float:
        """Of so many rounds of generation, on the whole problem or on a large window."""
        return rounds * min(self.row_count + 100, 3000)

    def least_cost(self) -> float:
        """A bound on the cost of the solutions that rank no worse than the best."""
        cost = float(self.best.costs.sum())
        if self.optimal:
            return cost
        return 0.0 if self.cost_proof is None else min(self.cost_proof.least_cost(self.most_columns), cost)

    def offer(self, chosen: Pool | None, phase: str) -> None:
        if chosen is None:
            return
        chosen = self.problem.completed(chosen)
        before, after = self.problem.rank(self.best), self.problem.rank(chosen)
        if after <= before:
            self.best = chosen
        if after < before:
            self.report(phase)

    @cached_property
    def root(self) -> Master:
        """The LP of the whole problem. Its rows begin by sharing a little less than the first solution's worth."""
        objective = self.problem.objective()
        worth = objective.of(self.best).sum() * self.row_count / max(len(self.best.rows), 1)
        guess = 0.85 * worth * self.sizes / self.sizes.sum()
        root = Master.start(self.problem.source, objective, self.problem.quotas, guess)
        root.add(self.best, 1.0)
        return root

    def generate(self, crew: Crew, tolerance: float, most_rounds: int) -> None:
        self.report("generating")
        converge(self.root, crew, tolerance, most_rounds)

    def dive(self, crew: Crew, style: Style) -> None:
        self.report("diving")
        master, quotas = self.root, self.problem.quotas
        for _ in range(1 + DIVES_FOR_QUOTAS):
            chosen = dive(master, crew, style)
            self.offer(chosen, "diving")
            if chosen is None or not quotas.shortfall(chosen) or crew.out_of_time():
                return
            # The LP meets a quota exactly, and rounding then misses it as often as not.
            missed = quotas.after(chosen).least
            master = replace(master, quotas=master.quotas.raised(np.where(missed > 1e-7, missed + 0.5, 0)))

    def prove_left_out(self, crew: Crew) -> None:
        """Find out whether any column at all holds a row that the best solution leaves out."""
        if self.left_out and not self.left_out_proven:
            rewards = np.where(self.best.covered(self.row_count), 0.0, 1.0)
            prices = Prices(rewards, np.full(self.problem.quotas.matrix.shape[1], 0.5), 0.0)
            if self.problem.source.certify(prices, 1, 0.0, crew.deadline).floors.min() > -0.25:
                self.left_out_proven = True

    def bound_count(self, crew: Crew, attempts: int) -> None:
        if not self.count_proven and (relaxed := self.problem.source.relaxed()):
            self._bound_count(replace(self.root.recast(COUNT), source=relaxed), crew.for_share(0.6), attempts)
        if not self.count_proven:
            master = self.root.recast(COUNT)
            self._bound_count(master, crew, attempts)
            self.root.add(master.pool.take(master.amounts > 0))

    def _bound_count(self, master: Master, crew: Crew, attempts: int) -> None:
        self.report("bounding")
        count = len(self.best)
        for proof in proofs(master, crew, self.problem.may_be_left_out, self.left_out, attempts):
            if self.count_proof is None or proof.least_value(count) > self.count_proof.least_value(count):
                self.count_proof = proof
            if proof.fewest() > self.fewest:
                self.fewest = proof.fewest()
                self.report("bounding")
            # The LP has no more to give once it has settled clearly below the bound.
            if self.count_proven or (master.error < 0.003 and self._settled_count(master) < self.fewest + 1e-4):
                break

    def _settled_count(self, master: Master) -> float:
        return max(master.value - master.ceiling.max() * self.left_out, float(master.amounts.sum())) + self.left_out

    def weigh_cost_more(self, crew: Crew) -> None:
        """With the count proven, only cost is left to gain: give it more weight, if that does not raise the count."""
        if not (self.problem.count_first and self.count_proven and self.problem.typical_cost > 0):
            return
        trial = self.root.recast(self.problem.objective(cost_share=0.5))
        converge(trial, crew, 2e-4, 60)
        trial.solve(crew.seed(), updates=30)
        if trial.amounts.sum() <= len(self.best) + 0.05 + 1e-4 * len(self.best) and trial.error < 0.01:
            self.root = trial

    def bound_cost(self, crew: Crew, attempts: int) -> None:
        """Also gives the dives to come the columns that only exact pricing finds."""
        if self.root.objective.weight == 0:
            return
        relaxed = None if self.problem.count_first else self.problem.source.relaxed()
        if relaxed:
            self._bound_cost(replace(self.root.copy(), source=relaxed), crew.for_share(0.7), attempts)
        self._bound_cost(self.root, crew, attempts)

    def _bound_cost(self, master: Master, crew: Crew, attempts: int) -> None:
        self.report("bounding")
        most, gap, rival, far_behind = self.most_columns, math.inf, self.cost_proof, 0
        for proof in proofs(master, crew, self.problem.may_be_left_out, self.left_out, attempts):
            if self.cost_proof is None or proof.least_cost(most) > self.cost_proof.least_cost(most):
                self.cost_proof = proof
                self.report("bounding")
            gap = min(gap, (proof.base - proof.least_value(most)) / max(abs(proof.base), 1e-9))
            if rival is not None and rival.objective == proof.objective:
                far_behind += gap * abs(proof.base) > 2 * (proof.base - rival.least_value(most))
            # Time goes further on the solution once that is much further from the LP than the bound is.
            enough = max(3e-4, 0.1 * (master.objective.of(self.best).sum() / max(abs(proof.base), 1e-9) - 1))
            if (gap < min(enough, 2e-3) and master.error < 0.01) or far_behind > FAR_BEHIND:
                break

    def close(self, crew: Crew, effort: float) -> None:
        """The closing proof: list every column that a better solution could hold, and choose among them."""
        source, rank = self.problem.source, self.problem.rank(self.best)
        if self.row_count > PROOF_ROWS:
            return
        if self.cost_proof is None or rank.left_out or rank.shortfall:
            if (everything := source.list_below(self.root.prices, math.inf, PROOF_COLUMNS)) is not None:
                self.choose_among(everything, crew, effort, whole=True)
            return
        pools = []
        if self.problem.count_first and not self.count_proven:
            proof, count = self.count_proof, len(self.best) - 1
            if proof is None:
                return
            if (fewer := source.list_below(proof.prices, proof.threshold(count, count), PROOF_COLUMNS)) is None:
                return
            pools.append(fewer)
        threshold = self.cost_proof.threshold(self.cost_proof.objective.of(self.best).sum(), self.most_columns)
        if (cheaper := source.list_below(self.cost_proof.prices, threshold, PROOF_COLUMNS)) is not None:
            pools.append(cheaper)
        if pools:
            self.choose_among(Pool.of(pools), crew, effort, whole=cheaper is not None)

    def choose_among(self, pool: Pool, crew: Crew, effort: float, whole: bool) -> None:
        """`pool` holds all that a solution of fewer columns could use; if `whole`, all that any better one could."""
        self.report("proving")
        choice = choose(self.problem, pool, self.best, crew, effort, self.fewest)
        self.offer(choice.chosen, "proving")
        if choice.count_proven and not self.problem.rank(self.best).shortfall:
            self.fewest = max(self.fewest, len(self.best) + self.left_out)
        self.optimal = whole and choice.optimal
        if not self.optimal:
            crew.note_time()
        self.report("proving")
