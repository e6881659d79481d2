"""Doing with fewer columns.

A window saves a column only if it holds a whole column's worth of waste, and most hold far less. So this search keeps
a solution that has too few columns and leaves some rows out, each at a price a little above its dual. Then a window
gains by taking in a single row. A row that stays out grows dearer, until it pushes out one that is easier to place.
"""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from crewplan.optimize.colgen.crossing import crossed
from crewplan.optimize.colgen.diving import Style, dive, rival_dives
from crewplan.optimize.colgen.generation import Crew, converge
from crewplan.optimize.colgen.master import UNCOVERED, Master
from crewplan.optimize.colgen.pool import NO_JOINS, Pool
from crewplan.optimize.colgen.resolving import Attempt, resolved
from crewplan.optimize.colgen.schedule import Schedule
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.windows import Shape, Windows
from crewplan.optimize.columns import Flags

SHAPES = (
    Shape(600),
    Shape(1700, band=0.35),
    Shape(1700, least_flow=0.35),
    Shape(1700, least_flow=0.65),
    Shape(1700, band=0.6),
    Shape(3500, band=0.18),
    Shape(3500, least_flow=0.25),
)
THOROUGH = Style(pace=0.025, rounds=3, sweep=2.5, sure=math.inf)
MOST_DIVES = 24
STYLES = Style(0.04, 1, sweep=0.0, margin=0.1), Style(0.06, 2, sweep=2.5, sure=math.inf, margin=0.1)
MARKUP, FEE = 1.5, 0.08
"""Leaving a row out first costs this many times its dual, and this much more."""
RISE, FADE = 0.02, 0.001
"""Each attempt shares this among the prices of its rows that stay out, and takes this share off what was added."""
RELIEF = 0.03
"""The share taken off when an attempt would rather add a column."""
COMPLETING = 10
"""After this many attempts, the rows left out get columns of their own, in case that still saves one."""


def squeeze(search: Search, crew: Crew, patience: float, cost_share: float) -> None:
    """Stops on reaching the bound, or after the work of `patience` rounds without saving a column.

    The less of a column's worth is `cost_share`, the fewer columns it may find, but the more they cost.
    """
    search.report("squeezing")
    root = search.root.recast(search.problem.objective(cost_share))
    converge(root, crew.for_share(0.1), 2e-4, 60)
    short = _Short(search, root, crew)
    short.begin_with_dives(crew.for_share(0.4))
    if search.count_proven:
        return
    idle = 0
    with closing(resolved(search.problem, short.draw, crew)) as results:
        for number, (attempt, found, work) in enumerate(results):
            short.take_in(attempt, found, work)
            count = len(search.best)
            search.offer(short.completed(crew) if number % COMPLETING == 0 else short.chosen, "squeezing")
            idle += work
            if len(search.best) < count:
                idle = 0
                short.start_over()
            if search.count_proven or idle > search.work_of(patience):
                break


class _Short:
    """A solution of fewer columns than the best one, and the prices of leaving rows out."""

    chosen: Pool

    def __init__(self, search: Search, root: Master, crew: Crew) -> None:
        self.search, self.root, self.random = search, root, crew.random
        self.windows, self.schedule = Windows(root, crew.random), Schedule(SHAPES, root.row_count, crew.threads)
        self.start_over()

    def begin_with_dives(self, crew: Crew) -> None:
        """Windows gain slowly, so it pays to begin from the best of several dives."""
        most = 4 if math.isinf(crew.deadline.at) else MOST_DIVES
        for found in rival_dives(self.master, crew, THOROUGH, most):
            self.search.offer(found, "squeezing")
            self.chosen = min(self._trimmed(self.chosen), self._trimmed(found), key=self._rank)
            if self.search.count_proven:
                return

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
        out = rows & self.wanted & ~self.chosen.covered(len(rows))
        self.surcharges[out] += RISE / max(out.sum(), 1)

    def completed(self, crew: Crew) -> Pool:
        out = self.wanted & ~self.chosen.covered(len(self.wanted))
        if len(self.chosen) + 1 >= len(self.search.best) or not out.any():
            return self.chosen
        rest, alone = self.root.restricted(out, NO_JOINS, self.root.quotas.after(self.chosen)), crew.solo()
        rest.add(rest.source.alone())
        converge(rest, alone, 1e-2, 15)
        return Pool.of([self.chosen, (dive(rest, alone, THOROUGH) or Pool.empty()).renamed(np.flatnonzero(out))])

    def _rank(self, chosen: Pool) -> tuple[float, float]:
        return round(self.root.quotas.shortfall(chosen), 6), round(self.master.net_worth(chosen).sum(), 9)

    def _trimmed(self, chosen: Pool) -> Pool:
        """Without the columns that do least, if there are too many."""
        return chosen.take(np.argsort(self.master.net_worth(chosen), kind="stable")[: len(self.search.best) - 1])
