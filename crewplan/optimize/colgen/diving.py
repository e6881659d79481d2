"""From a fractional solution to a partition.

Whole columns are seldom near 1 in a large LP, but pairs of consecutive rows often are. The dive binds such pairs, takes
the columns that do reach 1, and generates columns for what is left. It sweeps from the first rows to the last: then
each choice is made while all that follows can still adapt, which loses less than settling the surest pairs first.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.colgen.chains import Chains
from crewplan.optimize.colgen.generation import Crew, converge, generate
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.pool import Pool, Rows
from crewplan.optimize.columns import Flags, Floats, Ints

SURE = 0.9
RIVAL_ROWS = 5000


@dataclass(frozen=True)
class Style:
    pace: float
    """The share of the open pairs that a step binds."""
    rounds: int
    """Rounds of generation after each step."""
    sweep: float = 10.0
    """How much flow the first pair may lack, and still go before the last."""
    sure: float = SURE
    """A pair with this flow is bound wherever it lies."""
    margin: float = 0.03
    """Allowed above the cutoff, since the value of an LP that is not fully priced may still fall."""


def dive(master: Master, crew: Crew, style: Style, cutoff: float = math.inf) -> Pool | None:
    """Disjoint columns that cover all rows, or nearly. None once the LP's value passes `cutoff`."""
    chains, taken, spent = Chains(master.row_count), [], 0.0
    master, pace, first_rows = master.copy(), style.pace, master.row_count
    master.solve(crew.seed())
    while True:
        began = time.monotonic()
        whole, joins = _decide(master, style, pace, chains.first / first_rows, crew.deadline.passed)
        if len(whole) + len(joins) == 0:
            break
        chosen = master.pool.take(whole)
        taken.append(chains.expanded(chosen))
        spent += master.objective.of(chosen).sum()
        kept = np.ones(master.row_count, np.bool_)
        kept[chosen.rows] = False
        if not kept.any():
            break
        chains.restrict(kept, joins)
        master = master.restricted(kept, joins, master.quotas.after(chosen))
        master.add(master.source.alone())
        for _ in range(0 if crew.out_of_time() else style.rounds):
            generate(master, crew)
        master.solve(crew.seed())
        if spent + master.value > cutoff + style.margin:
            return None
        pace = _affordable_pace(style.pace, time.monotonic() - began, crew)
    return Pool.of(taken)


def rival_dives(master: Master, crew: Crew, style: Style, most: int) -> Iterator[Pool]:
    """One on each thread at a time, until about `most` are done or time runs out.

    There are none for a large problem: its luck evens out, and windows use the time better.
    """
    for _ in range(-(-most // crew.threads) if master.row_count <= RIVAL_ROWS else 0):
        if not crew.out_of_time():
            yield from filter(None, crew.run([partial(dive, master, crew.solo(), style) for _ in range(crew.threads)]))


def bound_around(master: Master, chains: Chains, rows: Flags, crew: Crew) -> Master:
    """A dive that binds only the pairs into and out of `rows`, one doubtful pair at a time. `chains` keeps track."""
    marked = np.zeros(len(chains.next), np.bool_)
    marked[chains.first[rows]] = marked[chains.last[rows]] = True
    master = master.copy()
    while not crew.out_of_time():
        support = _Support.of(master)
        touching = marked[chains.last[support.firsts]] | marked[chains.first[support.seconds]]
        ranked = np.flatnonzero(touching & (support.flows > 0.3))
        if len(ranked) == 0:
            break
        ranked = ranked[np.argsort(-support.flows[ranked], kind="stable")]
        joins, everything = support.settle(ranked, 1, 0.95, math.inf)[1], np.ones(master.row_count, np.bool_)
        chains.restrict(everything, joins)
        master = master.restricted(everything, joins, master.quotas)
        master.add(master.source.alone())
        for _ in range(2):
            generate(master, crew, updates=20)
    converge(master, crew, 2e-4, 30)
    return master


def _affordable_pace(pace: float, step_seconds: float, crew: Crew) -> float:
    """Steps shrink with the rows, so all the rest take about `1 / pace` times this one, and some more."""
    needed = 2 * step_seconds / max(crew.deadline.remaining, 1e-3)
    if needed > pace:
        crew.pressed.set()
    return min(max(pace, needed), 0.5)


def _decide(master: Master, style: Style, pace: float, positions: Floats, at_once: bool) -> tuple[Ints, Ints]:
    support = _Support.of(master)
    flows = support.flows
    merit = np.where(flows > 0.1, flows - style.sweep * positions[support.seconds], flows - 2 * style.sweep - 1)
    ranked = np.argsort(-np.where(flows >= style.sure, 2 + flows, merit), kind="stable")
    wanted = max(int(pace * (master.row_count - support.amounts.sum())), 2)
    return support.settle(ranked, wanted, style.sure, 0.0 if at_once else SURE)


@dataclass(frozen=True)
class _Support:
    """The columns that the LP uses, the largest first, and the flow on their pairs."""

    row_count: int
    used: Ints
    columns: Pool
    amounts: Floats
    firsts: Ints
    seconds: Ints
    flows: Floats

    @staticmethod
    def of(master: Master) -> "_Support":
        row_count = master.row_count
        used = np.flatnonzero(master.amounts > 1e-4)
        used = used[np.argsort(-master.amounts[used], kind="stable")]
        columns, amounts = master.pool.take(used), master.amounts[used]
        passes, passers = columns.pairs()
        pairs, which = np.unique(passes @ [row_count, 1], return_inverse=True)
        firsts, seconds = np.divmod(pairs, row_count)
        cover = np.maximum(np.bincount(columns.rows, amounts[columns.owners], row_count), 1.0)
        flows = np.bincount(which, amounts[passers], len(pairs)) / np.maximum(cover[firsts], cover[seconds])
        return _Support(row_count, used, columns, amounts, firsts, seconds, flows)

    def settle(self, ranked: Ints, wanted: int, sure_pair: float, sure_column: float) -> tuple[Ints, Ints]:
        """The master's columns to take, and those of the `ranked` pairs to bind."""
        rows = self.columns.rows
        by_row = np.argsort(rows, kind="stable")
        row_starts = np.searchsorted(rows[by_row], np.arange(self.row_count + 1))
        whole, joins = _settle(
            *(self.columns.starts, rows, self.amounts, row_starts, by_row, self.columns.owners),
            *(self.firsts[ranked], self.seconds[ranked], self.flows[ranked], wanted, sure_pair, sure_column),
        )
        return self.used[whole], joins


@jit
def _settle(
    starts: Ints,
    rows: Rows,
    amounts: Floats,
    row_starts: Ints,
    by_row: Ints,
    owners: Ints,
    firsts: Ints,
    seconds: Ints,
    flows: Floats,
    wanted: int,
    sure_pair: float,
    sure_column: float,
) -> tuple[Ints, Ints]:
    """Choose columns to take and pairs to bind, so that each bound chain still lies in a column of the solution."""
    alive, gone = np.ones(len(amounts), np.bool_), np.zeros(len(row_starts) - 1, np.bool_)
    whole, joins = np.empty(len(amounts), np.int64), np.empty((len(flows), 2), np.int64)
    whole_count = join_count = 0
    for column in range(len(amounts)):
        if amounts[column] < sure_column and (whole_count or (len(flows) and flows.max() > 0.05)):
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
        if flows[pair] < sure_pair and join_count >= wanted:
            break
        if gone[first] or gone[second] or flows[pair] <= 0.05:
            continue
        left = 0.0
        for entry in by_row[row_starts[first] : row_starts[first + 1]]:
            column = owners[entry]
            if alive[column] and entry + 1 < starts[column + 1] and rows[entry + 1] == second:
                left += amounts[column]
        if left < 0.7 * flows[pair]:
            continue
        for entry in by_row[row_starts[first] : row_starts[first + 1]]:
            if entry + 1 == starts[owners[entry] + 1] or rows[entry + 1] != second:
                alive[owners[entry]] = False
        for entry in by_row[row_starts[second] : row_starts[second + 1]]:
            if entry == starts[owners[entry]] or rows[entry - 1] != first:
                alive[owners[entry]] = False
        joins[join_count, 0], joins[join_count, 1] = first, second
        join_count += 1
    return whole[:whole_count], joins[:join_count]
