"""Row-weighting local search.

The choice is always kept cheaper than the best cover, so some rows stay open. Open rows gain weight at every move,
until covering them is worth uncovering others.
"""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import inlined, jit
from crewplan.optimize.bounds import cutoff
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.setcover.covering.greedy import lagrangian_greedy
from crewplan.optimize.setcover.covering.matrix import Indices, Matrix, Remainder
from crewplan.optimize.setcover.incumbent import Incumbent

WORK_PER_CALL = 20_000_000
CALL_OVERHEAD = 10_000
MEAN_FIRST_WEIGHT = 300


class Walk(NamedTuple):
    chosen: Flags
    weights: Floats
    moved_at: Ints
    clock: Ints


class WeightingSearch:
    """A search of one remainder, which can be resumed. Work is counted in non-zeros visited.

    It starts from the Lagrangian greedy's cover, with weights in proportion to the duals.
    """

    def __init__(self, best: Incumbent, rest: Remainder) -> None:
        self.best, self.rest = best, rest
        start, _ = lagrangian_greedy(rest.matrix, rest.duals, len(rest.ids))
        weights = 1 + np.rint(MEAN_FIRST_WEIGHT * rest.duals / (rest.duals.mean() or 1.0))
        self.walk = Walk(start, weights, np.zeros(len(start), np.int64), np.full(1, 10, np.int64))

    def run(self, work: int, limit: float) -> Ints | None:
        """The cheapest cover found that costs at most `limit`."""
        best, rest, found = self.best, self.rest, None
        while work > 0 and not best.done and limit >= rest.fixed_cost:
            seed = int(best.rng.integers(2**31))
            covered, spent = _walk(rest.matrix, self.walk, limit - rest.fixed_cost, min(work, WORK_PER_CALL), seed)
            work -= spent + CALL_OVERHEAD
            if covered:
                found = rest.completed(self.walk.chosen)
                best.offer(found)
                limit = cutoff(float(best.columns.costs[found].sum()), best.step)
        return found


@jit
def _walk(matrix: Matrix, walk: Walk, limit: float, budget: int, seed: int) -> tuple[bool, int]:
    """Move until a cover costs at most `limit` or the budget is spent. Returns which, and the work done.

    A column's score is the weight that it would cover if added, or uncover if removed. `sole` is the exclusive or of
    a row's chosen columns, which names the column when there is just one.
    """
    costs, starts, rows, row_starts, columns = matrix
    chosen, weights, moved_at, clock = walk
    scores, counts, sole = np.zeros(len(costs)), np.zeros(len(weights), np.int32), np.zeros(len(weights), np.uint32)
    members, open_rows = np.empty(len(costs), np.uint32), np.empty(len(weights), np.uint32)
    places = np.empty(len(weights), np.uint32)
    member_count, open_count, cost, work = 0, 0, 0.0, len(rows)
    for column in range(len(costs)):
        if chosen[column]:
            members[member_count] = column
            member_count += 1
            cost += costs[column]
            for at in range(starts[column], starts[column + 1]):
                counts[rows[at]] += 1
                sole[rows[at]] ^= column
    for row in range(len(weights)):
        if counts[row] == 1:
            scores[sole[row]] += weights[row]
        elif counts[row] == 0:
            open_rows[open_count], places[row] = row, open_count
            open_count += 1
            _credit(scores, columns, row_starts[row], row_starts[row + 1], weights[row])
    now, added = clock[0], -1
    while True:
        while cost > limit and member_count:
            place = _least_loss(costs, scores, moved_at, members, member_count, added)
            column = members[place]
            member_count -= 1
            members[place] = members[member_count]
            chosen[column], moved_at[column], scores[column] = False, now, 0.0
            cost -= costs[column]
            work += member_count + starts[column + 1] - starts[column]
            for at in range(starts[column], starts[column + 1]):
                row = rows[at]
                counts[row] -= 1
                sole[row] ^= column
                if counts[row] == 1:
                    scores[sole[row]] += weights[row]
                elif counts[row] == 0:
                    open_rows[open_count], places[row] = row, open_count
                    open_count += 1
                    work += _credit(scores, columns, row_starts[row], row_starts[row + 1], weights[row])
        if not open_count or work > budget + len(rows):
            clock[0] = now
            return open_count == 0, work
        for place in range(open_count):
            row = open_rows[place]
            weights[row] += 1.0
            work += _credit(scores, columns, row_starts[row], row_starts[row + 1], 1.0)
        now += 1
        seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
        row = open_rows[(seed * open_count) >> 31]
        added = _most_gain(
            costs, scores, moved_at, columns, row_starts[row], row_starts[row + 1], now - 2 - (seed >> 8) % 3
        )
        members[member_count] = added
        member_count += 1
        chosen[added], moved_at[added] = True, now
        cost += costs[added]
        gain = scores[added]
        work += 50 + starts[added + 1] - starts[added]
        for at in range(starts[added], starts[added + 1]):
            row = rows[at]
            if counts[row] == 1:
                scores[sole[row]] -= weights[row]
            elif counts[row] == 0:
                open_count -= 1
                open_rows[places[row]], places[open_rows[open_count]] = open_rows[open_count], places[row]
                work += _credit(scores, columns, row_starts[row], row_starts[row + 1], -weights[row])
            counts[row] += 1
            sole[row] ^= added
        scores[added] = gain


@inlined
def _credit(scores: Floats, columns: Indices, first: int, end: int, amount: float) -> int:
    for at in range(first, end):
        scores[columns[at]] += amount
    return end - first


@inlined
def _least_loss(costs: Floats, scores: Floats, moved_at: Ints, members: Indices, count: int, spared: int) -> int:
    """The place of the member that loses least for its cost; among equals, the one that has rested longest."""
    pick, least, oldest = 0, np.inf, 0
    for place in range(count):
        column = members[place]
        loss = scores[column] / costs[column]
        if loss <= least and column != spared and (loss < least or moved_at[column] < oldest):
            pick, least, oldest = place, loss, moved_at[column]
    return pick


@inlined
def _most_gain(
    costs: Floats, scores: Floats, moved_at: Ints, columns: Indices, first: int, end: int, rested: int
) -> int:
    """The column of a row that gains most for its cost, among those not moved since `rested`."""
    pick, most, oldest = columns[first], -1.0, 0
    for at in range(first, end):
        column = columns[at]
        gain = scores[column] / costs[column]
        if gain >= most and moved_at[column] < rested and (gain > most or moved_at[column] < oldest):
            pick, most, oldest = column, gain, moved_at[column]
    return pick
