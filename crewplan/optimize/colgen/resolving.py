"""Solving windows of a solution again, several at a time."""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from crewplan.optimize.colgen.chains import Chains
from crewplan.optimize.colgen.choosing import choose
from crewplan.optimize.colgen.diving import Style, dive
from crewplan.optimize.colgen.generation import Crew, generate
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Problem
from crewplan.optimize.colgen.windows import Window
from crewplan.optimize.columns import Flags

CPSAT_EFFORT = 0.1


@dataclass(frozen=True)
class Attempt:
    """A window of `solution`. Leaving a row out costs its ceiling in `root`."""

    root: Master
    solution: Pool
    window: Window
    style: Style

    def applied(self, found: Pool, present: Pool) -> Pool:
        """`found` in place of the window: in the `present` solution if it still fits there, else in the old one."""
        inside = present.sums(self.window.kept_rows.astype(np.float64))
        fits = np.all((inside == 0) | (inside == np.diff(present.starts)))
        return Pool.of([self.others(present if fits else self.solution), found])

    def others(self, solution: Pool) -> Pool:
        return solution.take(~self.window.kept_rows[solution.rows[solution.starts[:-1]]])


def resolved(
    problem: Problem, draw: Callable[[Flags], Attempt], crew: Crew
) -> Generator[tuple[Attempt, Pool | None, int], None, None]:
    """Attempts until time runs out, each with the columns it found and the work it took.

    `draw` is told which rows are being worked on. Results come in the order of drawing, so timing cannot change them.
    """
    running: deque[tuple[Attempt, Crew, Future[Pool | None]]] = deque()
    try:
        while not crew.out_of_time():
            # One more than there are threads, so that a slow attempt leaves none idle.
            while len(running) < crew.threads + (crew.threads > 1):
                busy = np.zeros(problem.source.row_count, np.bool_)
                for attempt, _, _ in running:
                    busy |= attempt.window.kept_rows
                attempt, own = draw(busy), crew.solo()
                running.append((attempt, own, crew.start(partial(_resolve, attempt, problem, own))))
            attempt, own, future = running.popleft()
            yield attempt, future.result(), own.work[0] + problem.source.row_count // 4 + 100
    finally:
        wait([future for _, _, future in running if not future.cancel()])


def _resolve(attempt: Attempt, problem: Problem, crew: Crew) -> Pool | None:
    """Other columns for the window's rows, or None if none look better."""
    root, window = attempt.root, attempt.window
    master = root.restricted(window.kept_rows, window.joins, root.quotas.after(attempt.others(attempt.solution)))
    known = window.columns.restricted(window.kept_rows, window.joins)[0]
    whole = master.row_count == root.row_count
    if not whole:
        master.pool, master.amounts, warm = known, np.ones(len(known)), master.pool
        master.add(Pool.of([warm, master.source.alone()]))
    cutoff = np.inf if master.quotas.shortfall(known) else master.ceiling.sum() + master.net_worth(known).sum()
    for _ in range(3 if whole else 8 + master.row_count // 100):
        if crew.out_of_time():
            return None
        generate(master, crew)
    master.solve(crew.seed())
    if master.value > cutoff - 1e-4:
        return None
    part = replace(problem, source=master.source, quotas=master.quotas)
    if window.shape.by_cpsat:
        found: Pool | None = _by_cpsat(part, master, known, cutoff, crew)
    else:
        found = dive(master, crew, attempt.style, cutoff)
    if found is None:
        return None
    chains = Chains(root.row_count)
    chains.restrict(window.kept_rows, window.joins)
    return chains.expanded(found)


def _by_cpsat(part: Problem, master: Master, known: Pool, cutoff: float, crew: Crew) -> Pool:
    reduced = master.prices.reduced_costs(master.pool)
    promising = np.argsort(reduced, kind="stable")[: min(4 * master.row_count, np.sum(reduced < cutoff - master.value))]
    crew.work[0] += 20 * master.row_count
    return choose(part, master.pool.take(promising), known, crew, CPSAT_EFFORT).chosen
