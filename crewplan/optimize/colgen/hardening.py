"""Doing with fewer columns by letting the LP set slowly.

A dive binds pairs for good, and learns their price afterwards. Here the master only leans towards them, so it gives up
a pair that turns out dear. The leaning grows until the LP uses about as many columns as are wanted, and is held there.
Rows that stay fractional gain strength, so what is left to settle wanders through the solution until it finds room.

Some rows are stubborn: their leading pairs fit in no column together, and no leaning makes them whole. Settled last
they would cost a column each, so quick trials find them and they are bound first.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np

from crewplan.optimize.colgen.chains import Chains
from crewplan.optimize.colgen.diving import Style, bound_around, dive
from crewplan.optimize.colgen.generation import Crew, converge, generate
from crewplan.optimize.colgen.leaning import HASTY, THOROUGH, Leaning
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.pool import NO_JOINS, Pool
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.columns import Flags, Floats

TRIAL = (*np.geomspace(0.006, 0.08, 45), *[0.08] * 55)
"""The strength in each round of a trial. Doubt is judged over its second half."""
STUBBORN, CONFIRMED = 0.4, 0.1
"""The mean doubt of a stubborn row in one of two trials, and in the other. One trial blames some rows by chance."""
FEW_STUBBORN, STUBBORN_SHARE = 60, 0.1
"""With more stubborn rows than this number and this share, binding them is just a slow dive, so hardening gives up."""
RIVALS = 4
"""So many ways to bind stubborn rows are tried. They differ by a good part of a column."""
MOST_TRIALS, TELLING = 3, 0.05
"""Another trial follows if binding raised the LP by this much."""
WEAKEST, STRONGEST, GROWTH = 0.003, 0.03, 0.025
SETTING = 200
"""For so many rounds the strength grows at half its pace."""
SHORT, OVER, CYCLE, FULL_PUSH = 0.1, 0.25, 100, 0.2
"""Over each cycle of rounds, the LP is steered from this far below the count wanted to this far above."""
AMBITION, YIELDING = 0.6, 450
"""The count wanted first closes this share of the gap to the LP. It rises by one in so many rounds, while it can."""
RISE, FADE = 0.1, 0.02
"""Each round a row's own strength gains this times its doubt, and loses this share."""
NEARLY_WHOLE = 0.015
"""The share of the flow off the leading pairs, below which every few solutions are rounded."""
TAKEN = 0.85
"""Rounding keeps the columns above this amount. Keeping all above a half succeeds half as often."""
ROUNDING_LOSS = 0.1
"""Rounding adds at least about this many columns for each column's worth of that flow."""
MEMORY = 0.003
"""The weight of the latest round in a row's usual doubt."""
FIRST_PATIENCE, FIRST_SHARE = 1200, 0.45
"""Until it has saved a column it gives up after these rounds or this share of its time, to leave time for squeezing."""
MOST_IN_FLIGHT = 3
FINISH = Style(pace=0.15, rounds=1, sweep=0.0)


def harden(search: Search, crew: Crew, patience: float, cost_share: float) -> None:
    """Stops on reaching the bound, or after `patience` rounds without saving a column. It heeds no quotas."""
    search.report("hardening")
    hardening = _Hardening(search, crew, cost_share, patience)
    for _ in range(MOST_TRIALS):
        if hardening.over or hardening.bind(hardening.try_quickly()) < TELLING:
            break
    while not hardening.over:
        hardening.bind(hardening.set_slowly())


class _Hardening:
    def __init__(self, search: Search, crew: Crew, cost_share: float, patience: float) -> None:
        self.search, self.patience = search, patience
        self.crew, self.patient_crew = crew.for_share(FIRST_SHARE), crew
        self.rounds_left = min(patience, FIRST_PATIENCE)
        self.chains, covered = Chains(search.row_count), search.best.covered(search.row_count)
        self.chains.restrict(covered, NO_JOINS)
        root = search.root.recast(search.problem.objective(cost_share))
        self.root = root.restricted(covered, NO_JOINS, root.quotas)
        converge(self.root, crew.for_share(0.1), 2e-4, 60)

    @property
    def over(self) -> bool:
        return self.search.count_proven or self.rounds_left <= 0 or self.crew.out_of_time()

    def bind(self, stubborn: Flags) -> float:
        """Returns what that adds to the LP's value."""
        before = self.root.value
        if stubborn.sum() > max(FEW_STUBBORN, STUBBORN_SHARE * len(stubborn)):
            self.rounds_left = 0
        if stubborn.any() and not self.over:
            rivals = self.crew.run([partial(self._bound, stubborn, self.crew.solo()) for _ in range(RIVALS)])
            self.root, self.chains = min(rivals, key=lambda rival: rival[0].value)
        return self.root.value - before

    def _bound(self, stubborn: Flags, crew: Crew) -> tuple[Master, Chains]:
        chains = deepcopy(self.chains)
        return bound_around(self.root, chains, stubborn, crew), chains

    def try_quickly(self) -> Flags:
        """Returns the stubborn rows."""
        leanings = [Leaning.of(self.root) for _ in range(2)]
        doubts = self.crew.run([partial(self._trial, leaning, self.crew.solo()) for leaning in leanings])
        for leaning in leanings:
            self._offer_rounded(leaning)
        return (np.maximum(*doubts) > STUBBORN) & (np.minimum(*doubts) > CONFIRMED)

    def _trial(self, leaning: Leaning, crew: Crew) -> Floats:
        scales, doubts = self._scales(), deque[Floats](maxlen=len(TRIAL) // 2)
        with closing(_rounds(leaning, crew)) as rounds:
            for strength, _ in zip(TRIAL, rounds, strict=False):
                leaning.solve(strength * scales, crew.random, HASTY)
                doubts.append(leaning.doubt)
        return sum(doubts, np.zeros(len(scales))) / max(len(doubts), 1)

    def set_slowly(self) -> Flags:
        """Goes on until the search is over or rows prove stubborn after all, and returns those."""
        leaning, scales, strength = Leaning.of(self.root), self._scales(), WEAKEST
        own, usual_doubt = np.zeros((2, len(scales)))
        best, fewest = len(self.search.best), self.search.fewest - self.search.left_out
        goal = max(math.floor(best - AMBITION * (best - self.root.amounts.sum())), fewest)
        with closing(_rounds(leaning, self.patient_crew)) as rounds:
            for number in rounds:
                self.rounds_left -= 1
                leaning.solve(strength * (scales + own), self.crew.random, THOROUGH)
                wanted = min(goal + max(number - SETTING, 0) / YIELDING, len(self.search.best) - 1)
                count, unsettled = self._count(leaning), 1 - leaning.lead.mean()
                strength = min(strength * math.exp(GROWTH * _push(count, wanted, number)), STRONGEST)
                if number > 0.7 * SETTING:
                    own = (1 - FADE) * own + RISE * leaning.doubt
                promising = count * (1 + ROUNDING_LOSS * unsettled) < len(self.search.best) - 0.5
                if promising and unsettled < NEARLY_WHOLE and number % 4 == 0:
                    self._offer_rounded(leaning)
                if unsettled < NEARLY_WHOLE / 2:
                    usual_doubt += MEMORY * (leaning.doubt - usual_doubt)
                if self.over or usual_doubt.max() > STUBBORN:
                    break
        return usual_doubt > STUBBORN / 2

    def _count(self, leaning: Leaning) -> float:
        """The columns that the LP uses, and the worth of the cover that its descent still lacks."""
        master, worth = leaning.master, self.root.duals * (self.root.duals < self.root.ceiling)
        used = master.amounts > 0
        return float(master.amounts.sum() + worth.sum() - master.amounts[used] @ master.pool.take(used).sums(worth))

    def _scales(self) -> Floats:
        """Rows of high dual have more to lose by a poor pair, and are pressed to settle sooner."""
        return np.sqrt(self.root.duals / max(self.root.duals.mean(), 1e-9) + 0.05)

    def _offer_rounded(self, leaning: Leaning) -> None:
        """The columns that are nearest to whole, and a dive for the rows that they leave."""
        pool, amounts, crew = leaning.master.pool, leaning.master.amounts, self.crew.solo()
        left, taken = np.ones(self.root.row_count, np.bool_), np.zeros(len(pool), np.bool_)
        for column in np.argsort(-amounts, kind="stable")[: np.sum(amounts > TAKEN)]:
            if left[pool[column]].all():
                left[pool[column]], taken[column] = False, True
        parts, count = [pool.take(taken)], len(self.search.best)
        if left.any() and not crew.out_of_time():
            rest = replace(self.root, pool=pool, amounts=amounts).restricted(left, NO_JOINS, self.root.quotas)
            rest.add(rest.source.alone())
            for _ in range(8):
                generate(rest, crew)
            parts.append((dive(rest, crew, FINISH) or Pool.empty()).renamed(np.flatnonzero(left)))
        self.search.offer(self.chains.expanded(Pool.of(parts)), "hardening")
        if len(self.search.best) < count:
            self.rounds_left, self.crew = self.patience, self.patient_crew


def _push(count: float, wanted: float, number: int) -> float:
    """From -1 to 1: whether the LP has columns to spare, and so can bear more strength."""
    aim = wanted - SHORT + (SHORT + OVER) * (max(number - SETTING, 0) % CYCLE) / CYCLE
    return float(np.clip((aim - count) / FULL_PUSH, -1, 0.5 if number < SETTING else 1))


def _rounds(leaning: Leaning, crew: Crew) -> Generator[int, None, None]:
    """Adds new columns and gives the round's number, until time runs out.

    Threads price the duals of the last few rounds while the master moves on. They are heard in order of starting, so
    timing cannot change a result.
    """
    running: deque[Future[Pool]] = deque()
    number = 0
    try:
        while not crew.out_of_time():
            while len(running) < min(crew.threads + (crew.threads > 1), MOST_IN_FLIGHT):
                jobs = leaning.master.source.searches(leaning.prices, crew.random, 1)
                running.append(crew.start(partial(_found_by, jobs)))
            leaning.master.add(running.popleft().result())
            yield number
            number += 1
    finally:
        wait([future for future in running if not future.cancel()])


def _found_by(jobs: list[Callable[[], Pool]]) -> Pool:
    return Pool.of([job() for job in jobs])
