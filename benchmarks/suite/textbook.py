"""Textbook column generation: a warm-started GLOP master with smoothed duals, and a dive on columns.

It has crewplan's compiled pricers, so what is compared is the master and the search around it.
"""

import math
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp  # type: ignore[attr-defined]

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import Prices
from crewplan.optimize.columns import Floats
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import first_solution

SMOOTHING = 0.8
"""The weight of the earlier duals in those that are priced."""
COST_SHARE = 0.02
"""Of a column's value. It breaks ties, and adds at most this share to any."""
ARTIFICIAL_COST = 3.0
LP_SHARE, DIVE_ROUNDS, TAILING_OFF = 0.55, 4, 2e-4
COLUMNS_PER_ROW = 0.5
"""So many of the best columns enter in a round."""


class _Master:
    def __init__(self, search: Search) -> None:
        assert isinstance(search.problem.source, PricedSource)
        self.source, self.objective = search.problem.source, search.problem.objective(COST_SHARE)
        self.solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve GLOP goes on from its last basis.
        self.solver.SetSolverSpecificParametersAsString("use_preprocessing: false")
        self.rows = [self.solver.Constraint(1, math.inf) for _ in range(search.row_count)]
        for row in np.flatnonzero(search.problem.may_be_uncovered).tolist():
            self.rows[row].SetCoefficient(artificial := self.solver.NumVar(0, math.inf, ""), 1)
            self.solver.Objective().SetCoefficient(artificial, ARTIFICIAL_COST)
        self.variables: list[Any] = []
        self.pool, self.primal, self.value = Pool.empty(), np.empty(0), math.inf
        self.open_rows = np.ones(search.row_count, np.bool_)
        self.smoothed: Floats = len(search.incumbent) * search.sizes / search.sizes.sum()
        self.add(Pool.of([search.incumbent, search.problem.alone]))

    def add(self, columns: Pool) -> None:
        goal = self.solver.Objective()
        for column, value in enumerate(self.objective.of(columns).tolist()):
            self.variables.append(variable := self.solver.NumVar(0, math.inf, ""))
            goal.SetCoefficient(variable, value)
            for row in columns[column].tolist():
                self.rows[row].SetCoefficient(variable, 1)
        self.pool = Pool.of([self.pool, columns])

    def solve(self, context: SearchContext) -> Floats | None:
        """The duals, or None if time ran out."""
        self.solver.SetTimeLimit(max(int(1000 * min(context.deadline.remaining, 1e6)), 1))
        if self.solver.Solve() != pywraplp.Solver.OPTIMAL:
            return None
        self.primal = np.array([variable.solution_value() for variable in self.variables])
        self.value = self.solver.Objective().Value()
        return np.array([row.dual_value() for row in self.rows]).clip(0) * self.open_rows

    def prices(self, duals: Floats) -> Prices:
        return Prices(duals, np.full(len(self.source.work.variants), self.objective.per_column), self.objective.weight)

    def generate(self, context: SearchContext, rounds: int) -> None:
        source, names = self.source.restricted(self.open_rows, NO_PAIRS), np.flatnonzero(self.open_rows)
        values: list[float] = []
        while (duals := self.solve(context)) is not None and len(values) < rounds:
            values.append(self.value)
            for weight in (SMOOTHING, 0.0):
                self.smoothed = weight * self.smoothed + (1 - weight) * duals
                jobs = source.searches(self.prices(self.smoothed[names]), context.random, context.threads)
                found = Pool.of(context.run(jobs)).renamed(names)
                reduced = self.prices(duals).reduced_costs(found)
                if len(
                    entering := np.argsort(reduced)[
                        : min(np.sum(reduced < -1e-6), int(COLUMNS_PER_ROW * len(names)) + 1)
                    ]
                ):
                    break
            stalled = len(values) > 20 and values[-20] - values[-1] < TAILING_OFF * values[-1]
            if stalled or not len(entering) or context.out_of_time():
                return
            self.add(found.take(entering))

    def fix(self, most: int) -> Pool:
        """Take the columns that are whole, and so many of the largest others."""
        taken: list[int] = []
        for column in np.argsort(-self.primal, kind="stable")[: np.sum(self.primal > 1e-6)].tolist():
            if self.open_rows[self.pool[column]].all() and (self.primal[column] > 0.99 or (most := most - 1) >= 0):
                self.open_rows[self.pool[column]] = False
                taken.append(column)
        chosen = self.pool.take(np.array(taken, np.int64))
        for row in chosen.rows.tolist():
            self.rows[row].SetLb(-math.inf)
        for column in np.flatnonzero(self.pool.sums(chosen.covered(len(self.rows)).astype(np.float64))).tolist():
            self.variables[column].SetUb(0)
        return chosen


def generate_and_dive(search: Search, context: SearchContext) -> None:
    """Dives again for as long as there is time and a gap, each time from a new LP with all the columns so far."""
    known = Pool.empty()
    while not (search.count_proven or context.out_of_time()):
        master = _Master(search)
        master.add(known)
        master.generate(context.for_share(LP_SHARE), 10_000)
        _bound(search, master, context)
        search.offer(_dive(master, context), "diving")
        reduced = master.prices(master.smoothed).reduced_costs(master.pool)
        known = master.pool.take(np.argsort(reduced)[: 4 * search.row_count])


def _bound(search: Search, master: _Master, context: SearchContext) -> None:
    """Farley's bound on the count, from exact pricing."""
    prices = Prices(master.smoothed, np.ones(len(master.source.work.variants)), 0.0)
    least = min(master.source.certify(prices, 0, 1e-3, context.out_of_time).floors.min(), 0.0)
    search.count_bound = max(search.count_bound, math.ceil(master.smoothed.sum() / (1 - least) - 1e-6))
    search.report("bounding")


def _dive(master: _Master, context: SearchContext) -> Pool:
    """Steps grow if the time would not do. What is left at the end is cut greedily."""
    taken, most, context = [], 1, context.for_share(0.95)
    while master.open_rows.any() and len(master.primal):
        before = context.deadline.remaining
        taken.append(master.fix(most if before else len(master.primal)))
        if not (before and master.open_rows.any() and len(taken[-1])):
            break
        master.generate(context, DIVE_ROUNDS)
        steps_left = context.deadline.remaining / max(before - context.deadline.remaining, 1e-6)
        most = math.ceil(master.primal.sum() / max(steps_left, 1))
    if master.open_rows.any():
        rest = master.source.restricted(master.open_rows, NO_PAIRS).work
        taken.append(first_solution(rest).renamed(np.flatnonzero(master.open_rows)))
    return Pool.of(taken)
