"""Beasley's depth-first tree search, with a short subgradient ascent at every node."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.setcover.covering.greedy import complete
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder, cover_counts, restricted
from crewplan.optimize.setcover.covering.subgradient import relax, step
from crewplan.optimize.setcover.incumbent import Incumbent

WORK_PER_CALL = 30_000_000
DEPTH, BACKTRACKED, NODES, WORK = range(4)


class Ascent(NamedTuple):
    """Six stages of `stage` steps, twice as many after backtracking. `factor` is halved at each stage."""

    factor: float
    stage: int
    memory: float
    overshoot: float
    """The steps aim at this multiple of the best cost."""


class Path(NamedTuple):
    """The way from the root. Only a branch that takes a column goes deeper; its sibling reuses the parent's level."""

    fixed_at: Ints
    """For each column, 1 + the depth at which it was taken or dropped; 0 while it is free."""
    taken: Flags
    branches: Ints
    duals: Floats
    """A line for each depth."""
    counters: Ints
    found: Flags


class TreeSearch:
    """A search that can be resumed. `sole` is that of `sole_covers`, if known."""

    def __init__(self, best: Incumbent, rest: Remainder, ascent: Ascent, sole: Flags | None = None) -> None:
        self.best, self.rest, self.ascent = best, rest, ascent
        self.sole = np.zeros(len(rest.matrix.rows), np.bool_) if sole is None else sole
        self.unicost = len(np.unique(rest.matrix.costs)) == 1
        numbers, flags = np.zeros(len(rest.ids), np.int64), np.zeros(len(rest.ids), np.bool_)
        duals = np.tile(rest.duals, (4, 1))
        self.path = Path(numbers, flags, numbers.copy(), duals, np.zeros(4, np.int64), flags.copy())

    def run(self, work: float = np.inf) -> None:
        best, rest, counters = self.best, self.rest, self.path.counters
        while work > 0 and not best.done:
            if counters[DEPTH] + 2 >= len(self.path.duals):
                self.path = self.path._replace(duals=np.vstack((self.path.duals, self.path.duals)))
            counters[NODES] = counters[WORK] = 0
            limit, cost = best.cutoff - rest.fixed_cost, best.cost - rest.fixed_cost
            budget = int(min(work, WORK_PER_CALL))
            if _search(rest.matrix, self.sole, self.path, self.ascent, self.unicost, limit, cost, budget):
                best.offer(rest.completed(self.path.found))
            best.nodes += int(counters[NODES])
            work -= counters[WORK]
            if counters[DEPTH] < 0:
                best.prove(np.inf)


@jit
def _search(
    matrix: Matrix, sole: Flags, path: Path, ascent: Ascent, unicost: bool, limit: float, cost: float, budget: int
) -> bool:
    """Visit nodes until a cover within `limit` is found, which is reported, or the tree or the budget ends."""
    fixed_at, taken, branches, duals, counters, _ = path
    reduced = np.empty(len(taken))
    improved = False
    while not improved and counters[WORK] <= budget and 0 <= counters[DEPTH] < len(duals) - 1:
        depth = counters[DEPTH]
        counters[NODES] += 1
        counters[WORK] += 2 * len(matrix.rows) + 1000
        branch = -1
        if _include_single_covers(matrix, sole, path):
            alive, improved = _bound(matrix, sole, path, ascent, limit, cost, reduced)
            if alive and _include_single_covers(matrix, sole, path):
                branch = _branching_column(matrix, path, reduced, unicost)
                if branch < 0:
                    # The fixings have settled the node, which a second visit will see.
                    counters[NODES] -= 1
                    continue
        counters[BACKTRACKED] = branch < 0
        if branch >= 0:
            branches[depth] = branch
            for row in range(duals.shape[1]):
                duals[depth + 1, row] = duals[depth, row]
            counters[DEPTH] += 1
            _take(matrix, sole, path, branch)
            continue
        for column in range(len(taken)):
            if fixed_at[column] > depth:
                fixed_at[column], taken[column] = 0, False
        counters[DEPTH] -= 1
        if depth:
            fixed_at[branches[depth - 1]] = depth
    return improved


@jit
def _take(matrix: Matrix, sole: Flags, path: Path, column: int) -> None:
    _, starts, rows, row_starts, columns = matrix
    level = path.counters[DEPTH] + 1
    path.fixed_at[column], path.taken[column] = level, True
    for at in range(starts[column], starts[column + 1]):
        if sole[at]:
            for place in range(row_starts[rows[at]], row_starts[rows[at] + 1]):
                if not path.fixed_at[columns[place]]:
                    path.fixed_at[columns[place]] = level


@jit
def _include_single_covers(matrix: Matrix, sole: Flags, path: Path) -> bool:
    """Take every column that is the last one left for a row. False if a row has none."""
    row_starts, columns, fixed_at, taken = matrix.row_starts, matrix.columns, path.fixed_at, path.taken
    for row in range(len(row_starts) - 1):
        options, last = 0, 0
        for at in range(row_starts[row], row_starts[row + 1]):
            if taken[columns[at]]:
                options = 2
            elif not fixed_at[columns[at]]:
                options, last = options + 1, columns[at]
            if options > 1:
                break
        if options == 0:
            return False
        if options == 1:
            _take(matrix, sole, path, last)
    return True


@jit
def _bound(
    matrix: Matrix, sole: Flags, path: Path, ascent: Ascent, limit: float, cost: float, reduced: Floats
) -> tuple[bool, bool]:
    """Ascend, fix columns by their Lagrangian penalties and try the greedy. Returns (still open, found a cover)."""
    fixed_at, taken, _, all_duals, counters, found = path
    depth, counts = counters[DEPTH], cover_counts(matrix, taken)
    free, open_rows = np.empty(len(taken), np.bool_), np.empty(len(counts), np.bool_)
    spent = 0.0
    for column in range(len(taken)):
        free[column] = not fixed_at[column]
        spent += taken[column] * matrix.costs[column]
    for row in range(len(counts)):
        open_rows[row] = not counts[row]
    if spent > limit:
        return False, False
    node, column_ids, row_ids = restricted(matrix, free, open_rows)
    duals, order = np.empty(len(row_ids)), np.empty(len(row_ids), np.int64)
    for row in range(len(row_ids)):
        duals[row], order[row] = all_duals[depth, row_ids[row]], row
    stage = ascent.stage * (1 + counters[BACKTRACKED])
    target = ascent.overshoot * cost - spent
    bound, steps, forced = _ascend(node, duals, ascent, stage, limit - spent, target)
    counters[WORK] += steps * (len(node.rows) + 4 * len(row_ids))
    if bound > limit - spent:
        return False, False
    prices, chosen = np.empty(len(column_ids)), np.zeros(len(column_ids), np.bool_)
    relax(node, duals, prices)
    divisors = np.empty(len(row_ids) + 1)
    for gain in range(len(divisors)):
        divisors[gain] = gain
    improved = spent + complete(node, chosen, prices, order, divisors) <= limit
    for column in range(len(taken)):
        found[column] = taken[column]
    for row in range(len(row_ids)):
        all_duals[depth, row_ids[row]] = duals[row]
    for place in range(len(column_ids)):
        column = column_ids[place]
        found[column], reduced[column] = chosen[place], prices[place]
        if node.costs[place] == np.inf and not fixed_at[column]:
            fixed_at[column] = depth + 1
    for place in range(len(column_ids)):
        if forced[place]:
            if fixed_at[column_ids[place]]:
                return False, improved
            _take(matrix, sole, path, column_ids[place])
    return len(row_ids) > 0, improved


@jit
def _ascend(
    node: Matrix, best_duals: Floats, ascent: Ascent, stage: int, limit: float, target: float
) -> tuple[float, int, Flags]:
    """Returns the best bound, the steps taken and the columns that must be used. Those that must not cost infinity."""
    costs = node.costs
    duals, direction = best_duals.copy(), np.zeros(len(best_duals))
    reduced, forced = np.empty(len(costs)), np.zeros(len(costs), np.bool_)
    best, factor, steps = -np.inf, ascent.factor, 0
    while steps < 6 * stage:
        bound = relax(node, duals, reduced)
        steps += 1
        if bound > best:
            best = bound
            for row in range(len(duals)):
                best_duals[row] = duals[row]
        if bound > limit:
            break
        for column in range(len(costs)):
            if reduced[column] > limit - bound:
                costs[column] = np.inf
            elif -reduced[column] > limit - bound:
                forced[column] = True
        if not step(node, duals, reduced, factor * (target - bound), direction, ascent.memory):
            break
        if steps % stage == 0:
            factor /= 2
    return best, steps, forced


@jit
def _branching_column(matrix: Matrix, path: Path, reduced: Floats, unicost: bool) -> int:
    """The least Lagrangian cost in the open row of greatest dual or, at equal costs, of fewest columns."""
    row_starts, columns, fixed_at = matrix.row_starts, matrix.columns, path.fixed_at
    duals, counts = path.duals[path.counters[DEPTH]], cover_counts(matrix, path.taken)
    pick, most = -1, -np.inf
    for row in range(len(counts)):
        if counts[row] or (not unicost and duals[row] <= most):
            continue
        options, cheapest = 0, -1
        for at in range(row_starts[row], row_starts[row + 1]):
            if not fixed_at[columns[at]]:
                options += 1
                if cheapest < 0 or reduced[columns[at]] < reduced[cheapest]:
                    cheapest = columns[at]
        merit = -float(options) if unicost else duals[row]
        if merit > most:
            pick, most = cheapest, merit
    return pick
