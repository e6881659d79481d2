"""Diving by follow-on fixing: from a fractional solution to a partition.

Whole columns are seldom near 1 in a large LP, but the flows of follow-on pairs often are. The dive fixes such pairs and
the columns that do reach 1, and generates columns for what is left. It sweeps from the first rows to the last: then
each choice is made while all that follows can still adapt, which loses less than fixing the surest pairs first.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.follow_ons import FollowOnFixings
from crewplan.optimize.colgen.generation import generate
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params.heuristics import DiveParams, DiveStrategy
from crewplan.optimize.colgen.pool import Pool, Rows
from crewplan.optimize.columns import Floats, Ints


def dive(master: Master, context: SearchContext, strategy: DiveStrategy, cutoff: float = math.inf) -> Pool | None:
    """Disjoint columns that cover all rows, or nearly. None once the LP's value passes `cutoff`."""
    fixings, taken, spent = FollowOnFixings(master.row_count), [], 0.0
    master, pace, first_rows = master.copy(), strategy.pace, master.row_count
    master.solve(context.seed())
    while True:
        began = time.monotonic()
        whole, fixed_pairs = _decide(master, strategy, pace, fixings.first / first_rows, context.deadline.passed)
        if len(whole) + len(fixed_pairs) == 0:
            break
        chosen = master.pool.take(whole)
        taken.append(fixings.expanded(chosen))
        spent += master.objective.of(chosen).sum()
        kept = np.ones(master.row_count, np.bool_)
        kept[chosen.rows] = False
        if not kept.any():
            break
        fixings.restrict(kept, fixed_pairs)
        master = master.restricted(kept, fixed_pairs, master.sides.after(chosen))
        master.add(master.source.alone())
        for _ in range(0 if context.out_of_time() else strategy.rounds):
            generate(master, context)
        master.solve(context.seed())
        if spent + master.value > cutoff + strategy.margin:
            return None
        pace = _affordable_pace(strategy.pace, time.monotonic() - began, context, master.params.diving)
    return Pool.of(taken)


def repeated_dives(master: Master, context: SearchContext, strategy: DiveStrategy, most: int) -> Iterator[Pool]:
    """One on each thread at a time, until about `most` are done or time runs out. None for a large problem."""
    for _ in range(-(-most // context.threads) if master.row_count <= master.params.diving.repeat_rows else 0):
        if not context.out_of_time():
            jobs = [partial(dive, master, context.spawn(), strategy) for _ in range(context.threads)]
            yield from filter(None, context.run(jobs))


def _affordable_pace(pace: float, step_seconds: float, context: SearchContext, params: DiveParams) -> float:
    """Steps shrink with the rows, so all the rest take about `1 / pace` times this one, and some more."""
    needed = params.time_margin * step_seconds / max(context.deadline.remaining, 1e-3)
    if needed > pace:
        context.cut_short.set()
    return min(max(pace, needed), params.max_pace)


def _decide(master: Master, strategy: DiveStrategy, pace: float, positions: Floats, at_once: bool) -> tuple[Ints, Ints]:
    support = _Support.of(master)
    flows, sweep, params = support.flows, strategy.sweep, master.params.diving
    # Sure pairs come first and weak ones last, wherever they lie.
    merit = np.where(flows > params.weak_flow, flows - sweep * positions[support.seconds], flows - 2 * sweep - 1)
    ranked = np.argsort(-np.where(flows >= strategy.sure_flow, 2 + flows, merit), kind="stable")
    wanted = max(int(pace * (master.row_count - support.primal.sum())), params.least_pairs)
    return support.select(ranked, wanted, strategy.sure_flow, 0.0 if at_once else params.sure_column)


@dataclass(frozen=True)
class _Support:
    """The columns that the LP uses, the largest first, and the flow on their pairs."""

    params: DiveParams
    row_count: int
    used: Ints
    columns: Pool
    primal: Floats
    firsts: Ints
    seconds: Ints
    flows: Floats

    @staticmethod
    def of(master: Master) -> "_Support":
        row_count = master.row_count
        used = np.flatnonzero(master.primal > master.params.diving.support)
        used = used[np.argsort(-master.primal[used], kind="stable")]
        columns, primal = master.pool.take(used), master.primal[used]
        held, holders = columns.pairs()
        pairs, which = np.unique(held @ [row_count, 1], return_inverse=True)
        firsts, seconds = np.divmod(pairs, row_count)
        cover = np.maximum(np.bincount(columns.rows, primal[columns.owners], row_count), 1.0)
        flows = np.bincount(which, primal[holders], len(pairs)) / np.maximum(cover[firsts], cover[seconds])
        return _Support(master.params.diving, row_count, used, columns, primal, firsts, seconds, flows)

    def select(self, ranked: Ints, wanted: int, sure_pair: float, sure_column: float) -> tuple[Ints, Ints]:
        """The master's columns to fix, and those of the `ranked` pairs to fix."""
        columns, rows = self.columns, self.columns.rows
        by_row = np.argsort(rows, kind="stable")
        row_starts = np.searchsorted(rows[by_row], np.arange(self.row_count + 1))
        whole, fixed_pairs = _select(
            *(columns.starts, rows, columns.predecessors, self.primal, row_starts, by_row, columns.owners),
            *(self.firsts[ranked], self.seconds[ranked], self.flows[ranked], wanted, sure_pair, sure_column),
            *(self.params.least_flow, self.params.surviving_flow),
        )
        return self.used[whole], fixed_pairs


@jit
def _select(
    starts: Ints,
    rows: Rows,
    predecessors: Rows,
    primal: Floats,
    row_starts: Ints,
    by_row: Ints,
    owners: Ints,
    firsts: Ints,
    seconds: Ints,
    flows: Floats,
    wanted: int,
    sure_pair: float,
    sure_column: float,
    least_flow: float,
    surviving_flow: float,
) -> tuple[Ints, Ints]:
    """Choose columns and pairs to fix, so that each path of fixed pairs still lies in a column of the solution."""
    alive, gone = np.ones(len(primal), np.bool_), np.zeros(len(row_starts) - 1, np.bool_)
    whole, fixed_pairs = np.empty(len(primal), np.int64), np.empty((len(flows), 2), np.int64)
    last_held = np.full(len(primal), -1)  # by column, the latest pair that it was seen to hold
    whole_count = pair_count = 0
    for column in range(len(primal)):
        if primal[column] < sure_column and (whole_count or (len(flows) and flows.max() > least_flow)):
            break
        if alive[column]:
            whole[whole_count] = column
            whole_count += 1
            for row in rows[starts[column] : starts[column + 1]]:
                gone[row] = True
                for entry in by_row[row_starts[row] : row_starts[row + 1]]:
                    alive[owners[entry]] = False
    for pair in range(len(flows)):
        first, second = firsts[pair], seconds[pair]
        if flows[pair] < sure_pair and pair_count >= wanted:
            break
        if gone[first] or gone[second] or flows[pair] <= least_flow:
            continue
        left = 0.0
        for entry in by_row[row_starts[second] : row_starts[second + 1]]:
            if alive[owners[entry]] and predecessors[entry] == first:
                left += primal[owners[entry]]
                last_held[owners[entry]] = pair
        if left < surviving_flow * flows[pair]:
            continue
        for row in (first, second):
            for entry in by_row[row_starts[row] : row_starts[row + 1]]:
                alive[owners[entry]] = last_held[owners[entry]] == pair
        fixed_pairs[pair_count, 0], fixed_pairs[pair_count, 1] = first, second
        pair_count += 1
    return whole[:whole_count], fixed_pairs[:pair_count]
