"""Saving columns by penalties on follow-on flows.

A dive fixes pairs for good, and learns their price afterwards. Here the master is only drawn towards them, so it gives
up a pair that turns out dear. The penalties' weight grows until the LP uses about as many columns as are wanted, and is
held there. Rows that stay fractional gain weight, so the fractional part wanders through the solution until it finds
room.

Some rows are persistently fractional: their leading pairs fit in no column together, and no weight makes them whole.
Settled last they would cost a column each, so quick trials find them and their pairs are fixed first.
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

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.diving import dive, fix_around
from crewplan.optimize.colgen.follow_ons import FollowOnFixings
from crewplan.optimize.colgen.generation import converge, generate
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.penalised_master import PenalisedMaster
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.columns import Flags, Floats


def penalise_flows(search: Search, context: SearchContext, patience: float, cost_share: float) -> None:
    """Stops on reaching the bound, or after `patience` rounds without saving a column. It heeds no side constraints."""
    search.report("settling")
    run, params = _PenaltyRun(search, context, cost_share, patience), search.params.penalties.trials
    for _ in range(params.max_trials):
        if run.over or run.fix(run.try_quickly()) < params.telling_rise:
            break
    while not run.over:
        run.fix(run.steer())


class _PenaltyRun:
    def __init__(self, search: Search, context: SearchContext, cost_share: float, patience: float) -> None:
        self.search, self.patience, self.params = search, patience, search.params.penalties
        shares = search.params.time_shares
        # Until it has saved a column it gives up early, to leave time for count minimisation.
        self.context, self.patient_context = context.for_share(shares.first_saving), context
        self.rounds_left = min(patience, self.params.first_patience)
        self.fixings, covered = FollowOnFixings(search.row_count), search.incumbent.covered(search.row_count)
        self.fixings.restrict(covered, NO_PAIRS)
        root = search.root.with_objective(search.problem.objective(cost_share))
        self.root = root.restricted(covered, NO_PAIRS, root.sides)
        converge(self.root, context.for_share(shares.reweighted_lp), search.params.generation.reweighted)

    @property
    def over(self) -> bool:
        return self.search.count_proven or self.rounds_left <= 0 or self.context.out_of_time()

    def fix(self, fractional: Flags) -> float:
        """Fix the pairs around these rows. Returns what that adds to the LP's value."""
        before, params = self.root.value, self.params.trials
        if fractional.sum() > max(params.max_rows, params.max_share * len(fractional)):
            self.rounds_left = 0
        if fractional.any() and not self.over:
            jobs = [partial(self._fixed, fractional, self.context.spawn()) for _ in range(params.fixings)]
            self.root, self.fixings = min(self.context.run(jobs), key=lambda fixed: fixed[0].value)
        return self.root.value - before

    def _fixed(self, fractional: Flags, context: SearchContext) -> tuple[Master, FollowOnFixings]:
        fixings = deepcopy(self.fixings)
        return fix_around(self.root, fixings, fractional, context), fixings

    def try_quickly(self) -> Flags:
        """Returns the rows that stay fractional in two trials."""
        masters, params = [PenalisedMaster.of(self.root) for _ in range(2)], self.params.trials
        means = self.context.run([partial(self._trial, penalised, self.context.spawn()) for penalised in masters])
        for penalised in masters:
            self._offer_rounded(penalised)
        return (np.maximum(*means) > params.fractionality) & (np.minimum(*means) > params.confirmation)

    def _trial(self, penalised: PenalisedMaster, context: SearchContext) -> Floats:
        """Each row's mean fractionality."""
        (first, last), (rising, held) = self.params.trials.weights, self.params.trials.rounds
        weights = (*np.geomspace(first, last, rising), *[last] * held)
        scales, latest = self._scales(), deque[Floats](maxlen=len(weights) // 2)
        with closing(_rounds(penalised, context)) as rounds:
            for weight, _ in zip(weights, rounds, strict=False):
                penalised.solve(weight * scales, context.random, self.params.master.hasty)
                latest.append(penalised.fractionality)
        return sum(latest, np.zeros(len(scales))) / max(len(latest), 1)

    def steer(self) -> Flags:
        """The main run. Goes on until the phase is over or rows stay fractional after all, and returns those."""
        search, params, rounding = self.search, self.params, self.params.rounding
        penalised, scales, weight = PenalisedMaster.of(self.root), self._scales(), params.first_weight
        row_weights, usual_fractionality = np.zeros((2, len(scales)))
        columns, least = len(search.incumbent), search.count_bound - search.uncovered
        goal = max(math.floor(columns - params.ambition * (columns - self.root.primal.sum())), least)
        with closing(_rounds(penalised, self.patient_context)) as rounds:
            for number in rounds:
                self.rounds_left -= 1
                penalised.solve(weight * (scales + row_weights), self.context.random, params.master.thorough)
                yielded = max(number - params.warm_up, 0) / params.yielding_rounds
                wanted = min(goal + yielded, len(search.incumbent) - 1)
                count, unsettled = self._count(penalised), 1 - penalised.lead.mean()
                weight = min(weight * math.exp(params.growth * self._push(count, wanted, number)), params.max_weight)
                if number > params.row_weights_after:
                    rise = params.row_weight_rise * penalised.fractionality
                    row_weights = (1 - params.row_weight_decay) * row_weights + rise
                promising = count * (1 + rounding.loss * unsettled) < len(search.incumbent) - 0.5
                if promising and unsettled < rounding.nearly_whole and number % rounding.interval == 0:
                    self._offer_rounded(penalised)
                if unsettled < rounding.nearly_whole / 2:
                    usual_fractionality += params.fractionality_memory * (penalised.fractionality - usual_fractionality)
                if self.over or usual_fractionality.max() > params.trials.fractionality:
                    break
        return usual_fractionality > params.trials.fractionality / 2

    def _push(self, count: float, wanted: float, number: int) -> float:
        """From -1 to 1: whether the LP has columns to spare, and so can bear more weight."""
        params, (below, above) = self.params, self.params.cycle_range
        aim = wanted - below + (below + above) * (max(number - params.warm_up, 0) % params.cycle) / params.cycle
        most = params.warm_up_pace if number < params.warm_up else 1
        return float(np.clip((aim - count) / params.full_push, -1, most))

    def _count(self, penalised: PenalisedMaster) -> float:
        """The columns that the LP uses, and the value of the cover that its descent still lacks."""
        master, duals = penalised.master, self.root.duals * (self.root.duals < self.root.artificial_costs)
        used = master.primal > 0
        return float(master.primal.sum() + duals.sum() - master.primal[used] @ master.pool.take(used).sums(duals))

    def _scales(self) -> Floats:
        """Rows of high dual have more to lose by a poor pair, and are pressed to settle sooner."""
        return np.sqrt(self.root.duals / max(self.root.duals.mean(), 1e-9) + self.params.base_dual)

    def _offer_rounded(self, penalised: PenalisedMaster) -> None:
        """The columns that are nearest to whole, and a dive for the rows that they leave."""
        pool, primal, params = penalised.master.pool, penalised.master.primal, self.params.rounding
        left, taken = np.ones(self.root.row_count, np.bool_), np.zeros(len(pool), np.bool_)
        for column in np.argsort(-primal, kind="stable")[: np.sum(primal > params.kept_value)]:
            if left[pool[column]].all():
                left[pool[column]], taken[column] = False, True
        parts, columns, context = [pool.take(taken)], len(self.search.incumbent), self.context.spawn()
        if left.any() and not context.out_of_time():
            rest = replace(self.root, pool=pool, primal=primal).restricted(left, NO_PAIRS, self.root.sides)
            rest.add(rest.source.alone())
            for _ in range(params.rounds):
                generate(rest, context)
            parts.append((dive(rest, context, params.dive) or Pool.empty()).renamed(np.flatnonzero(left)))
        self.search.offer(self.fixings.expanded(Pool.of(parts)), "settling")
        if len(self.search.incumbent) < columns:
            self.rounds_left, self.context = self.patience, self.patient_context


def _rounds(penalised: PenalisedMaster, context: SearchContext) -> Generator[int, None, None]:
    """Adds new columns and gives the round's number, until time runs out.

    Threads price the duals of the last few rounds while the master moves on. They are heard in order of starting, so
    timing cannot change a result.
    """
    running: deque[Future[Pool]] = deque()
    master, number = penalised.master, 0
    try:
        while not context.out_of_time():
            while len(running) < min(context.jobs_in_flight, master.params.penalties.rounds_in_flight):
                jobs = master.source.searches(penalised.prices, context.random, 1)
                running.append(context.start(partial(_found_by, jobs)))
            master.add(running.popleft().result())
            yield number
            number += 1
    finally:
        wait([future for future in running if not future.cancel()])


def _found_by(jobs: list[Callable[[], Pool]]) -> Pool:
    return Pool.of([job() for job in jobs])
