"""Doing with fewer columns.

A window saves a column only if it holds a whole column's worth of waste, and most hold far less. So this search keeps
a solution that has too few columns and leaves some rows out, each at a price a little above its dual. Then a window
gains by taking in a single row. A row that stays out grows dearer, until it pushes out one that is easier to place.
"""

from contextlib import closing
from dataclasses import replace

import numpy as np

from crewplan.optimize.columns import Flags
from crewplan.optimize.generated.crossing import crossed
from crewplan.optimize.generated.diving import Style, dive
from crewplan.optimize.generated.generation import Crew, converge
from crewplan.optimize.generated.master import UNCOVERED, Master
from crewplan.optimize.generated.pool import NO_JOINS, Pool
from crewplan.optimize.generated.resolving import Attempt, resolved
from crewplan.optimize.generated.schedule import Schedule
from crewplan.optimize.generated.search import Search
from crewplan.optimize.generated.windows import Shape, Windows

SHAPES = (
    Shape(600),
    Shape(1700, band=0.35),
    Shape(1700, least_flow=0.25),
    Shape(1700, least_flow=0.5),
    Shape(3500, band=0.18),
    Shape(3500, least_flow=0.25),
)
FIRST_DIVE = Style(pace=0.05, rounds=4, sweep=2.0)
STYLES = tuple(Style(pace, rounds, sweep=0.0, margin=0.1) for pace, rounds in ((0.04, 1), (0.06, 2)))
COST_SHARE = 0.02
MARKUP, FEE = 1.5, 0.08
"""Leaving a row out first costs this many times its dual, and this much more."""
RISE, FADE = 0.003, 0.001
"""Each attempt adds this to the price of its rows that stay out, and takes this share off what has been added."""
RELIEF = 0.03
"""The share taken off when an attempt would rather add a column."""
COMPLETING = 10
"""After this many attempts, the rows left out get columns of their own, in case that still saves one."""


def squeeze(search: Search, crew: Crew, patience: float) -> None:
    """Stops on reaching the bound, or after the work of `patience` rounds without saving a column."""
    search.report("squeezing")
    root = search.root.recast(search.problem.objective(COST_SHARE))
    converge(root, crew.for_share(0.1), 2e-4, 60)
    partial = _Partial(search, root, crew)
    idle = 0
    with closing(resolved(search.problem, partial.draw, crew)) as results:
        for number, (attempt, found, work) in enumerate(results):
            partial.take_in(attempt, found, work)
            count = len(search.best)
            search.offer(partial.completed(crew) if number % COMPLETING == 0 else partial.chosen, "squeezing")
            idle += work
            if len(search.best) < count:
                idle = 0
                partial.start_over()
            if search.count_proven or idle > search.work_of(patience):
                break


class _Partial:
    """A solution of fewer columns than the best one, and the prices of leaving rows out."""

    def __init__(self, search: Search, root: Master, crew: Crew) -> None:
        self.search, self.root, self.random = search, root, crew.random
        self.windows, self.schedule = Windows(root, crew.random), Schedule(SHAPES, root.row_count, crew.threads)
        self.chosen = Pool.empty()
        self.start_over()
        # A dive that may leave rows out does not spoil its last columns to fit them all in.
        fresh = dive(self.master, crew.for_share(0.25), FIRST_DIVE)
        self.chosen = min(self.chosen, self._trimmed(fresh or self.chosen), key=self._rank)

    def start_over(self) -> None:
        self.surcharges = np.zeros(self.root.row_count)
        self.chosen = self._trimmed(self.search.best)
        self.wanted = self.search.best.covered(self.root.row_count)

    @property
    def master(self) -> Master:
        return replace(self.root, ceiling=np.minimum(MARKUP * self.root.duals + FEE + self.surcharges, UNCOVERED))

    def draw(self, busy: Flags) -> Attempt:
        master, out = self.master, self.wanted & ~self.chosen.covered(len(busy))
        around = int(np.argmax(master.ceiling * out * np.where(busy, 1e-6, 1) / self.random.exponential(size=len(out))))
        window = self.windows.draw(self.chosen, self.schedule.next(), busy, around)
        return Attempt(master, self.chosen, window, STYLES[self.random.integers(len(STYLES))])

    def take_in(self, attempt: Attempt, found: Pool | None, work: int) -> None:
        master, before, rows = self.master, self.chosen, attempt.window.kept_rows
        fading = FADE
        if found is not None:
            other = attempt.applied(found, before)
            mixed = crossed(before, other, master.row_count, master.net_worth)
            fading += RELIEF * (len(mixed) >= len(self.search.best))
            self.chosen = min(self._trimmed(mixed), self._trimmed(other), before, key=self._rank)
        self.schedule.learn(attempt.window.shape, work, max(self._rank(before)[1] - self._rank(self.chosen)[1], 0))
        self.surcharges[rows] *= 1 - fading
        self.surcharges[rows & ~self.chosen.covered(len(rows))] += RISE

    def completed(self, crew: Crew) -> Pool:
        out = self.wanted & ~self.chosen.covered(len(self.wanted))
        if len(self.chosen) + 1 >= len(self.search.best) or not out.any():
            return self.chosen
        rest, alone = self.root.restricted(out, NO_JOINS, self.root.quotas.after(self.chosen)), crew.solo()
        rest.add(rest.source.alone())
        converge(rest, alone, 1e-2, 15)
        return Pool.of([self.chosen, (dive(rest, alone, FIRST_DIVE) or Pool.empty()).renamed(np.flatnonzero(out))])

    def _rank(self, chosen: Pool) -> tuple[float, float]:
        return round(self.root.quotas.shortfall(chosen), 6), round(self.master.net_worth(chosen).sum(), 9)

    def _trimmed(self, chosen: Pool) -> Pool:
        """Without the columns that do least, if there are too many."""
        return chosen.take(np.argsort(self.master.net_worth(chosen), kind="stable")[: len(self.search.best) - 1])
