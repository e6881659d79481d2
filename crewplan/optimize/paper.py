"""Algorithms 1 to 3 of the column generation and elimination paper, for set partitioning, as printed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from crewplan.common.deadline import Deadline
from crewplan.common.jit import jit
from crewplan.optimize.bounds import cost_step, dual_bound, rounded_up
from crewplan.optimize.columns import Columns, Flags, Floats, Ints
from crewplan.optimize.exact import solve_exactly
from crewplan.optimize.glop import Relaxation, singletons, solve_relaxation

TIE = 1e-9
"""Reduced costs this close are equal."""
LOOP_SHARE = 0.7
"""Under a time limit, the rest is kept for the final master."""


@dataclass(frozen=True)
class Round:
    """One pass through steps 2a to 2d. `size` is that of K afterwards."""

    value: float
    added: int
    eliminated: int
    size: int


@dataclass(frozen=True)
class PaperResult:
    """`master` is the final K. `bound` holds for the whole pool, and is infinite if the pool has no partition."""

    chosen: Ints | None
    rounds: tuple[Round, ...]
    master: Ints
    bound: float
    greedy_failed: bool
    master_solved: bool


def greedy_partition(columns: Columns) -> Ints | None:
    """Algorithm 3: take the disjoint column with the most rows for its cost. None if rows are left over."""
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.argsort(-(columns.sizes / columns.costs), kind="stable")
    chosen = np.flatnonzero(_pack(columns.row_count, columns.starts, columns.rows, order))
    return chosen if columns.sizes[chosen].sum() == columns.row_count else None


@jit
def _pack(row_count: int, starts: Ints, rows: NDArray[np.int32], order: Ints) -> Flags:
    covered = np.zeros(row_count, np.bool_)
    taken = np.zeros(len(order), np.bool_)
    for column in order:
        taken[column] = starts[column] < starts[column + 1]
        for at in range(starts[column], starts[column + 1]):
            if covered[rows[at]]:
                taken[column] = False
        if taken[column]:
            for at in range(starts[column], starts[column + 1]):
                covered[rows[at]] = True
    return taken


def column_generation(columns: Columns, deadline: Deadline, seed: int = 0) -> PaperResult:
    """Algorithm 1: free duals, and the columns of least reduced cost enter while that is negative."""
    return _generate(columns, deadline, seed, eliminate=False)


def column_generation_and_elimination(columns: Columns, deadline: Deadline, seed: int = 0) -> PaperResult:
    """Algorithm 2: duals within [0, 1], columns of zero reduced cost enter too, and those at 1 leave for good."""
    return _generate(columns, deadline, seed, eliminate=True)


def _generate(columns: Columns, deadline: Deadline, seed: int, eliminate: bool) -> PaperResult:
    ones = np.ones(columns.row_count)
    start = greedy_partition(columns)
    greedy_failed = start is None
    if start is None:
        # The paper assumes that the greedy start works. Any other partition serves its purpose.
        rescue = solve_exactly(columns, ones, ones, deadline, seed=seed, first_only=True)
        if rescue.chosen is None:
            return PaperResult(None, (), np.empty(0, np.int64), rescue.bound, True, False)
        start = rescue.chosen
    scale = max(float(columns.costs.max(initial=0)), 1.0)
    scaled = replace(columns, costs=columns.costs / scale)
    in_master, rounds, duals = _iterate(scaled, start, deadline.share(LOOP_SHARE), eliminate)
    master = np.union1d(np.flatnonzero(in_master), start)
    final = solve_exactly(columns.take(master), ones, ones, deadline, hint=np.searchsorted(master, start), seed=seed)
    bound = max(dual_bound(columns, ones, ones, duals * scale)[0], 0.0)
    return PaperResult(
        start if final.chosen is None else master[final.chosen],
        tuple(replace(each, value=each.value * scale) for each in rounds),
        master,
        rounded_up(bound, cost_step(columns.costs)),
        greedy_failed,
        final.optimal,
    )


def _iterate(columns: Columns, start: Ints, deadline: Deadline, eliminate: bool) -> tuple[Flags, list[Round], Floats]:
    """Step 2. `in_master` is the paper's K and `seen` its L; without elimination they are the same."""
    in_master = np.zeros(len(columns), dtype=np.bool_)
    in_master[start] = True
    seen = in_master.copy()
    rounds: list[Round] = []
    duals = np.zeros(columns.row_count)
    while relaxation := _solve_dual(columns.take(in_master), deadline, boxed=eliminate):
        duals = relaxation.duals
        reduced = columns.reduced_costs(duals)
        alpha = reduced[~seen].min(initial=math.inf)
        beta = reduced[in_master].max(initial=-math.inf)
        entering = ~seen & (reduced <= alpha + TIE) & (reduced <= TIE if eliminate else reduced < -TIE)
        leaving = in_master & (reduced >= beta - TIE) & (reduced >= 1 - TIE) & eliminate
        in_master = (in_master | entering) & ~leaving
        seen |= entering
        rounds.append(Round(relaxation.value, int(entering.sum()), int(leaving.sum()), int(in_master.sum())))
        if not entering.any() and not leaving.any():
            break
    return in_master, rounds, duals


def _solve_dual(master: Columns, deadline: Deadline, boxed: bool) -> Relaxation | None:
    """Equation (5) or (10), through the primal: `y >= 0` is a covering row, and `y <= 1` a column of cost 1."""
    ones = np.ones(master.row_count)
    if not boxed:
        return solve_relaxation(master, ones, ones, deadline)
    return solve_relaxation(master.joined(singletons(master.row_count, 1.0)), ones, ones * np.inf, deadline)
