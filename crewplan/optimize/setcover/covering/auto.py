"""The combination that `auto` runs on a covering problem.

Four searches take turns, by counted work and never by the clock, so that a run can be repeated.
"""

import itertools
import math

import numpy as np

from crewplan.optimize.bounds import noise
from crewplan.optimize.columns import Ints
from crewplan.optimize.setcover.covering.cft import gap_shares
from crewplan.optimize.setcover.covering.core import core_of, optimise_duals, priced_whole
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.covering.reduction_tests import lagrangian_penalties
from crewplan.optimize.setcover.covering.tree import Ascent, TreeSearch
from crewplan.optimize.setcover.covering.weighting import WeightingSearch
from crewplan.optimize.setcover.incumbent import Incumbent

AT_NODES = Ascent(factor=1.0, stage=5, memory=0.7, overshoot=1.0)
WORK_PER_NONZERO = 1500
REFINEMENTS_PER_TURN = 3
STALE_REFINEMENTS = 30
SMALL_TREE = 1500
"""With more columns left than this, the tree is seldom finished and gets little time."""
FIRST_CP_SAT_TURN = 24
CP_SAT_EFFORT_PER_TURN = 0.03
IDLE_TURNS = 350
"""With no time limit, the run ends after this many turns without a better cover."""


def auto(best: Incumbent) -> None:
    whole = priced_whole(best)
    if best.done:
        return
    core = core_of(whole)
    work = WORK_PER_NONZERO * min(len(core.matrix.rows), 20_000)
    walk, refiner, prover = WeightingSearch(best, core), _Refiner(best, whole, work // 2), _Prover(best, whole)
    last_gain, cost = 0, best.cost
    for turn in itertools.count(1):
        walk.run(work, best.cutoff)
        for _ in range(REFINEMENTS_PER_TURN):
            refiner.run()
        if best.cost < cost:
            last_gain, cost = turn, best.cost
        prover.branch(work, turn - last_gain)
        prover.solve_cores(turn)
        if best.done or (best.deadline.at == math.inf and turn - last_gain >= IDLE_TURNS):
            return


class _Refiner:
    """Keeps the soundest part of a cover, prices a new core for the other rows, and searches that.

    It accepts covers of equal cost, and so drifts across plateaus. When that stops paying it starts afresh.
    """

    def __init__(self, best: Incumbent, whole: Remainder, work: int) -> None:
        self.best, self.whole, self.work = best, whole, work
        self.wide_core = core_of(whole, per_row=30)
        self.cover: Ints | None = None
        self.stale = 0

    def run(self) -> None:
        best = self.best
        if best.done:
            return
        if self.cover is None or self.stale >= STALE_REFINEMENTS:
            self.cover, self.stale = WeightingSearch(best, core_of(self.whole, 4)).run(self.work, math.inf), 0
            return
        self.stale += 1
        cover = best.columns.take(self.cover)
        cost = float(cover.costs.sum())
        gaps = gap_shares(cover, self.whole.duals) + best.rng.random(len(cover)) * 0.07 * cost / len(cover)
        kept = self.cover[np.argsort(gaps)[: int(len(cover) * best.rng.uniform(0.3, 0.7))]]
        rest = self.wide_core.narrowed(fix=np.isin(self.wide_core.ids, kept))
        if not rest.matrix.row_count:
            return
        rest, _, _ = optimise_duals(best, rest)
        found = WeightingSearch(best, core_of(rest)).run(self.work, cost + noise(cost))
        if found is not None:
            self.cover = found
            if best.columns.costs[found].sum() < cost - noise(cost):
                self.stale = 0


class _Prover:
    """The Lagrangian tree suits small whole costs; CP-SAT suits problems whose LP is nearly whole."""

    def __init__(self, best: Incumbent, whole: Remainder) -> None:
        self.best, self.whole = best, whole
        self.tree: TreeSearch | None = None
        self.next_cores = FIRST_CP_SAT_TURN

    def branch(self, work: int, idle_turns: int) -> None:
        if self.best.done:
            return
        rest = lagrangian_penalties(self.best, self.whole)
        if self.tree is None or len(rest.ids) < 0.7 * len(self.tree.rest.ids):
            self.tree = TreeSearch(self.best, rest, AT_NODES)
        # The longer no better cover turns up, the likelier it is that only the proof is missing.
        share = min(1 + idle_turns / 2, 8) if len(rest.ids) <= SMALL_TREE else min(idle_turns / 50, 2)
        self.tree.run(work * share)

    def solve_cores(self, turn: int) -> None:
        if turn < self.next_cores or self.best.done:
            return
        # Most runs end before this, and need not wait for OR-Tools to load.
        from crewplan.optimize.setcover.covering.linear import core_relaxation, search_cores

        self.next_cores *= 3
        if relaxation := core_relaxation(self.best, self.whole):
            search_cores(self.best, relaxation, CP_SAT_EFFORT_PER_TURN * turn)
