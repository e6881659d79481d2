"""The survey's improved exact scheme: the LP, reductions and reduced-cost fixing, then CP-SAT on what is left."""

import math
from dataclasses import replace

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.optimize.bounds import cost_step, cutoff, dual_bound, rounded_up, satisfies
from crewplan.optimize.columns import Columns, Flags, Floats, Ints
from crewplan.optimize.cpsat import IntegerResult, Listener, solve_integer
from crewplan.optimize.glop import Relaxation, solve_relaxation
from crewplan.optimize.reductions import useful_columns

FIRST_CORE_PER_ROW = 3
CORE_EFFORT = 4.0
NEIGHBOURHOOD_EFFORT = 0.7
IDLE_NEIGHBOURHOODS = 15


def solve_exactly(
    columns: Columns,
    lower: Floats,
    upper: Floats,
    deadline: Deadline,
    *,
    hint: Ints | None = None,
    seed: int = 0,
    workers: int = 1,
    effort: float | None = None,
    first_only: bool = False,
    on_found: Listener = lambda chosen: None,
) -> IntegerResult:
    """As `solve_integer`, for large pools.

    CP-SAT gets a core of the columns with the least reduced costs. The core grows until it holds every column that
    could be in a cheaper choice. When a core proves too hard, parts of the best choice are solved again instead.
    """
    if hint is not None and not satisfies(columns, lower, upper, hint := np.unique(hint).astype(np.int64)):
        hint = None
    useful = np.arange(len(columns)) if deadline.passed else useful_columns(columns, lower, upper)
    if hint is not None:
        useful = np.union1d(useful, hint)
        hint = np.searchsorted(useful, hint)
    pool = columns.take(useful)
    relaxation = solve_relaxation(pool, lower, upper, deadline)
    if relaxation is None:
        result = solve_integer(
            pool, lower, upper, deadline, hint=hint, seed=seed, workers=workers, effort=effort, first_only=first_only
        )
    else:
        search = CoreSearch(pool, lower, upper, relaxation, seed, workers, lambda chosen: on_found(useful[chosen]))
        search.offer(hint)
        result = search.run(deadline, math.inf if effort is None else effort, first_only)
    return result if result.chosen is None else replace(result, chosen=useful[result.chosen])


class CoreSearch:
    """CP-SAT on ever larger cores of a pool whose relaxation is solved."""

    def __init__(
        self,
        columns: Columns,
        lower: Floats,
        upper: Floats,
        relaxation: Relaxation,
        seed: int,
        workers: int,
        on_found: Listener,
    ) -> None:
        self.columns, self.lower, self.upper, self.seed, self.workers = columns, lower, upper, seed, workers
        self.on_found = on_found
        self.step = cost_step(columns.costs)
        floor, reduced = dual_bound(columns, lower, upper, relaxation.duals)
        self.bound = rounded_up(floor, self.step)
        self.bound_with = floor + np.maximum(reduced, 0)
        self.primal, self.rng = relaxation.primal, np.random.default_rng(seed)
        ties = self.rng.random(len(columns))
        levels = np.round(np.maximum(reduced, 0) / (np.abs(columns.costs).max(initial=0) or 1.0), 9)
        self.ranked = np.lexsort((ties, relaxation.primal <= 1e-9, levels))
        self.chosen: Ints | None = None
        self.cost = math.inf
        self.spent = 0.0
        self.offer(np.flatnonzero(relaxation.primal > 0.5))

    @property
    def closed(self) -> bool:
        return self.bound == math.inf or self.bound > cutoff(self.cost, self.step)

    def offer(self, chosen: Ints | None) -> None:
        if chosen is None or not satisfies(self.columns, self.lower, self.upper, chosen):
            return
        if (cost := float(self.columns.costs[chosen].sum())) < self.cost:
            self.chosen, self.cost = chosen, cost
            self.on_found(chosen)

    def run(self, deadline: Deadline, effort: float = math.inf, first_only: bool = False) -> IntegerResult:
        size = FIRST_CORE_PER_ROW * self.columns.row_count + 200
        while not (self.closed or deadline.passed or self.spent >= effort or (first_only and self.chosen is not None)):
            candidates = self.ranked[self._promising()[self.ranked]]
            if len(candidates) <= 1.5 * size:
                self._solve_core(candidates, math.inf, deadline, effort - self.spent, first_only)
                break
            beyond = float(self.bound_with[candidates[size:]].min())
            allowance = min(CORE_EFFORT, (effort - self.spent) / 2)
            settled = self._solve_core(candidates[:size], beyond, deadline, allowance, first_only)
            size *= 2
            if not (settled or first_only or self.chosen is None) and effort - self.spent > CORE_EFFORT:
                self._polish(deadline, (self.spent + effort) / 2)
                size *= 2
        if self.closed:
            return IntegerResult(self.chosen, self.chosen is not None, self.chosen is None, self.cost, self.spent)
        return IntegerResult(self.chosen, bound=self.bound, effort_spent=self.spent)

    def _solve_core(self, core: Ints, beyond: float, deadline: Deadline, effort: float, first_only: bool) -> bool:
        """Whether the core was settled. `beyond` bounds every cheaper choice that uses a column outside it."""
        core = np.sort(core) if self.chosen is None else np.union1d(core, self.chosen)
        result = solve_integer(
            self.columns.take(core),
            self.lower,
            self.upper,
            deadline,
            hint=None if self.chosen is None else np.searchsorted(core, self.chosen),
            seed=self.seed,
            workers=self.workers,
            effort=effort,
            first_only=first_only,
            on_found=lambda chosen: self.offer(core[chosen]),
        )
        self.spent += result.effort_spent
        self.offer(None if result.chosen is None else core[result.chosen])
        self.bound = max(self.bound, min(rounded_up(min(result.bound, beyond), self.step), self.cost))
        return result.optimal or result.infeasible

    def _polish(self, deadline: Deadline, effort: float) -> None:
        """Keep a share of the choice, mostly where the LP agrees, and solve the rest. The share follows the effort."""
        share, idle = 0.5, 0
        while idle < IDLE_NEIGHBOURHOODS and self.spent < effort and not (self.closed or deadline.passed):
            assert self.chosen is not None
            doubt = self.rng.random(len(self.chosen)) * self.rng.choice((0.6, 3.0)) - self.primal[self.chosen]
            before = self.cost
            settled = self._solve_around(self.chosen[np.argsort(doubt)[: int(share * len(doubt))]], deadline)
            share = max(share - 0.02, 0.1) if settled else min(share + 0.06, 0.95)
            idle = 0 if self.cost < before else idle + 1

    def _solve_around(self, kept: Ints, deadline: Deadline) -> bool:
        assert self.chosen is not None
        counts = np.bincount(self.columns.take(kept).rows, minlength=self.columns.row_count)
        fits = self.columns.matrix.T @ (counts + 1 > self.upper) == 0
        free = np.setdiff1d(np.union1d(np.flatnonzero(fits & self._promising()), self.chosen), kept)
        result = solve_exactly(
            self.columns.take(free),
            self.lower - counts,
            self.upper - counts,
            deadline,
            hint=np.searchsorted(free, np.setdiff1d(self.chosen, kept)),
            seed=self.seed,
            workers=self.workers,
            effort=NEIGHBOURHOOD_EFFORT,
        )
        self.spent += result.effort_spent + 0.05
        self.offer(None if result.chosen is None else np.union1d(kept, free[result.chosen]))
        return result.optimal

    def _promising(self) -> Flags:
        """Reduced-cost fixing: the columns that could be in a cheaper choice."""
        return self.bound_with <= cutoff(self.cost, self.step)
