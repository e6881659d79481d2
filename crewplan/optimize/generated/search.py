"""The phases of `auto` on one problem: generate, dive, bound, improve, prove."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from crewplan.optimize.columns import Floats
from crewplan.optimize.generated.bounding import Proof
from crewplan.optimize.generated.choosing import choose
from crewplan.optimize.generated.diving import Style, dive
from crewplan.optimize.generated.generation import Crew, generate
from crewplan.optimize.generated.master import Master, T
from crewplan.optimize.generated.pool import Pool
from crewplan.optimize.generated.problem import COUNT, Problem
from crewplan.optimize.generated.windows import Shape, draw_windows, resolve

PROOF_COLUMNS = 100_000
PROOF_ROWS = 1500


class Search:
    """Holds the best solution and the bounds, which another thread may read at any moment."""

    def __init__(self, problem: Problem, first: Pool, fewest: int, report: Callable[[str], None]) -> None:
        self.problem, self.report = problem, report
        self.best = problem.completed(first)
        self.fewest = fewest
        """A bound on the columns plus the rows left out."""
        self.optimal = False
        self.count_proof: Proof | None = None
        self.cost_proof: Proof | None = None

    @property
    def left_out(self) -> int:
        return self.problem.source.row_count - len(self.best.rows)

    @property
    def count_proven(self) -> bool:
        return len(self.best) + self.left_out <= self.fewest

    def least_cost(self) -> float:
        """A bound on the cost of the solutions that rank no worse than the best."""
        objective = self.problem.objective
        if self.optimal:
            return float(self.best.costs.sum())
        if self.cost_proof is None or objective.weight == 0:
            return 0.0
        return (
            self.cost_proof.least_value(self._most_columns) - objective.per_column * self._most_columns
        ) / objective.weight

    @property
    def _most_columns(self) -> int:
        if self.problem.count_first and not self.left_out:
            return len(self.best)
        return self.problem.source.row_count

    def offer(self, chosen: Pool | None, phase: str) -> bool:
        if chosen is None:
            return False
        chosen = self.problem.completed(chosen)
        before, after = self.problem.rank(self.best), self.problem.rank(chosen)
        if after <= before:
            self.best = chosen
        if after < before:
            self.report(phase)
        return after < before

    def generate(self, crew: Crew, guess: Floats) -> None:
        problem = self.problem
        self.root = Master.start(problem.source, problem.objective, problem.quotas, guess)
        self.root.add(self.best, 1.0)
        self.report("generating")
        self._converge(self.root, crew, 2e-3, 60)

    def _converge(self, master: Master, crew: Crew, tolerance: float, most_rounds: int) -> None:
        values = []
        for _ in range(most_rounds):
            if crew.out_of_time():
                return
            least = generate(master, crew)
            values.append(master.value)
            steady = len(values) >= 8 and np.ptp(values[-8:]) <= tolerance * abs(values[-1])
            if steady and master.error < 0.03 and least > -100 * tolerance:
                return

    def dive(self, crew: Crew, style: Style) -> bool:
        self.report("diving")
        return self.offer(dive(self.root, crew, style), "diving")

    def bound_count(self, crew: Crew) -> None:
        if self.count_proven:
            return
        self.report("bounding")
        master = self.root.recast(COUNT, self.problem.quotas)

        def enough(proof: Proof) -> bool:
            if self.count_proof is None or proof.least_value(len(self.best)) > self.count_proof.least_value(
                len(self.best)
            ):
                self.count_proof = proof
            if proof.fewest() > self.fewest:
                self.fewest = proof.fewest()
                self.report("bounding")
            return self.count_proven or (self.fewest >= math.ceil(proof.base + 0.02) and master.error < 0.01)

        self._certify(master, crew, 1.0, enough)
        self.root.add(master.pool.take(master.amounts > 0))

    def bound_cost(self, crew: Crew) -> None:
        """Also sharpens the LP for the dives to come: it gets exact pricing, and the bound on the count as a row."""
        self.report("bounding")
        quotas = self.problem.quotas
        if self.problem.count_first:
            quotas = quotas.with_count(self.fewest - self.left_out)
        self.root = self.root.recast(self.problem.objective, quotas)

        def enough(proof: Proof) -> bool:
            value = proof.least_value(self._most_columns)
            if self.cost_proof is None or value > self.cost_proof.least_value(self._most_columns):
                self.cost_proof = proof
                self.report("bounding")
            return value > proof.base - 2e-4 * abs(proof.base)

        self._certify(self.root, crew, 0.0, enough)

    def _certify(self, master: Master, crew: Crew, per_left_out: float, enough: Callable[[Proof], bool]) -> None:
        self._converge(master, crew.for_share(0.5), 2e-4, 80)
        effort = 0
        for attempt in range(T.get("certs", 12)):
            master.solve(crew.seed(), 4, 40)
            certificate = master.source.certify(master.prices, effort, crew.deadline)
            proof = Proof.of(master, certificate, self.problem.may_be_left_out, self.left_out, per_left_out)
            real = master.prices.reduced_costs(certificate.found).min(initial=0)
            if T.get("log"):
                print(
                    "cert",
                    effort,
                    certificate.exact,
                    round(proof.base, 3),
                    round(proof.least_value(len(self.best)), 3),
                    round(real, 4),
                    round(certificate.floors.min(), 4),
                    round(master.error, 4),
                )
            master.add(certificate.found)
            if enough(proof) or crew.out_of_time():
                return
            if certificate.floors.min() < 1.5 * real - 1e-4 and effort < 4:
                effort += 1
            for _ in range(0 if crew.out_of_time() else 4):
                generate(master, crew)

    def resolve_windows(self, crew: Crew, shapes: list[Shape]) -> list[tuple[Shape, float]]:
        """Solve disjoint windows at once. Returns what each gained."""
        solution, objective = self.best, self.problem.objective
        windows = draw_windows(self.root, solution, shapes, crew.random)
        jobs = [partial(resolve, window, self.problem, self.root, solution, crew.solo()) for window in windows]
        gains = []
        for window, found in zip(windows, crew.run(jobs), strict=True):
            before = self.best
            if found is not None:
                outside = before.take(~window.kept_rows[before.rows[before.starts[:-1]]])
                self.offer(Pool.of([outside, found]), "improving")
            gain = objective.of(before).sum() - objective.of(self.best).sum()
            gains.append(
                (window.shape, max(gain, 0.0) + (self.problem.rank(self.best)[:2] < self.problem.rank(before)[:2]))
            )
        return gains

    def close(self, crew: Crew, effort: float) -> None:
        """The closing proof: list every column that a better solution could hold, and choose among them."""
        problem, most = self.problem, self._most_columns
        rank = problem.rank(self.best)
        if problem.source.row_count > PROOF_ROWS or crew.out_of_time():
            return
        if self.cost_proof is None or rank.left_out or rank.shortfall:
            everything = problem.source.list_below(self.root.prices, math.inf, PROOF_COLUMNS)
            if everything is not None:
                self.choose_among(everything, crew, effort, whole=True)
            return
        pools = []
        if problem.count_first and not self.count_proven:
            if self.count_proof is None:
                return
            threshold = self.count_proof.threshold(len(self.best) - 1, most)
            if (fewer := problem.source.list_below(self.count_proof.prices, threshold, PROOF_COLUMNS)) is None:
                return
            pools.append(fewer)
        threshold = self.cost_proof.threshold(problem.objective.of(self.best).sum(), most)
        cheaper = problem.source.list_below(self.cost_proof.prices, threshold, PROOF_COLUMNS)
        if pools or cheaper is not None:
            self.choose_among(
                Pool.of(pools if cheaper is None else [*pools, cheaper]), crew, effort, cheaper is not None
            )

    def choose_among(self, pool: Pool, crew: Crew, effort: float, whole: bool) -> None:
        """`pool` holds all that a solution of fewer columns could use; if `whole`, all that any better one could."""
        self.report("proving")
        choice = choose(self.problem, pool, self.best, crew, effort, self.fewest)
        self.offer(choice.chosen, "proving")
        if not self.problem.rank(self.best).shortfall and choice.count_proven:
            self.fewest = max(self.fewest, len(self.best) + self.left_out)
        self.optimal = whole and choice.optimal
        crew.out_of_time()
        self.report("proving")
