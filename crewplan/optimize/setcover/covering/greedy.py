"""Building covers a column at a time."""

import numpy as np

from crewplan.common.jit import inlined, jit, lean
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder, cover_counts
from crewplan.optimize.setcover.incumbent import Incumbent

MOST_RANKED = 10_000
"""Finding the dearest redundant column again and again is quadratic, so chosen columns past so many go as they come."""


def greedy(best: Incumbent) -> None:
    balas_ho(best, Remainder.whole(best.columns))


def balas_ho(best: Incumbent, rest: Remainder, prices: Floats | None = None) -> None:
    """Try each of Balas and Ho's five functions, taking the rows with the fewest columns first."""
    matrix = rest.matrix
    order = np.argsort(matrix.row_sizes, kind="stable")
    for divisors in balas_ho_divisors(matrix.row_count):
        chosen = np.zeros(len(matrix.costs), np.bool_)
        complete(matrix, chosen, matrix.costs if prices is None else prices, order, divisors)
        best.offer(rest.completed(chosen))


def balas_ho_divisors(row_count: int) -> Floats:
    """What a price is divided by when a column covers k open rows: 1, k, log2 k, k log2 k and k ln k."""
    k = np.maximum(np.arange(row_count + 1.0), 1)
    log2, ln = np.maximum(np.log2(k), 1), np.maximum(np.log(k), 1)
    return np.array([np.ones_like(k), k, log2, k * log2, k * ln])


@jit
def complete(matrix: Matrix, chosen: Flags, prices: Floats, row_order: Ints, divisors: Floats) -> float:
    """Give each open row in turn its best column, then drop redundant columns. Returns the cost."""
    counts = cover_counts(matrix, chosen)
    if not extend(matrix, chosen, counts, prices, row_order, divisors):
        return np.inf
    return drop_redundant(matrix, chosen, counts)


@jit
def extend(matrix: Matrix, chosen: Flags, counts: Ints, prices: Floats, row_order: Ints, divisors: Floats) -> bool:
    """The first half of `complete`, which keeps `counts` up to date. False if a row has no column."""
    _, starts, rows, row_starts, columns = matrix
    for row in row_order:
        if counts[row]:
            continue
        pick, least = -1, np.inf
        for place in range(row_starts[row], row_starts[row + 1]):
            column = columns[place]
            if prices[column] >= least * divisors[starts[column + 1] - starts[column]] and least > 0:
                continue
            gain = 0
            for at in range(starts[column], starts[column + 1]):
                gain += counts[rows[at]] == 0
            score = prices[column] / divisors[gain] if prices[column] > 0 else prices[column] * divisors[gain]
            if score < least:
                pick, least = column, score
        if pick < 0:
            return False
        chosen[pick] = True
        for at in range(starts[pick], starts[pick + 1]):
            counts[rows[at]] += 1
    return True


@jit
def drop_redundant(matrix: Matrix, chosen: Flags, counts: Ints) -> float:
    """Drop columns whose rows are all covered twice, dearest first. Returns the cost of the rest."""
    costs = matrix.costs
    spare = np.empty(len(chosen), np.int64)
    count, cost = 0, 0.0
    for column in range(len(chosen)):
        if chosen[column] and count >= MOST_RANKED and not _needed(matrix, counts, column):
            _drop(matrix, chosen, counts, column)
        elif chosen[column]:
            spare[count] = column
            count += 1
    while count:
        left, dearest = 0, 0
        for column in spare[:count]:
            if _needed(matrix, counts, column):
                cost += costs[column]
            elif chosen[column]:
                spare[left] = column
                if costs[column] > costs[spare[dearest]]:
                    dearest = left
                left += 1
        if not left:
            break
        _drop(matrix, chosen, counts, spare[dearest])
        count = left - 1
        spare[dearest] = spare[count]
    return cost


@lean
def _needed(matrix: Matrix, counts: Ints, column: int) -> bool:
    for at in range(matrix.column_starts[column], matrix.column_starts[column + 1]):
        if counts[matrix.rows[at]] == 1:
            return True
    return False


@lean
def _drop(matrix: Matrix, chosen: Flags, counts: Ints, column: int) -> None:
    chosen[column] = False
    for at in range(matrix.column_starts[column], matrix.column_starts[column + 1]):
        counts[matrix.rows[at]] -= 1


def offer_completed(
    best: Incumbent, rest: Remainder, prices: Floats, start: Flags | None = None, divisors: Floats | None = None
) -> None:
    """Offer what `complete` makes of `start`, with the rows in random order. By default, by price for each open row."""
    matrix = rest.matrix
    chosen = np.zeros(len(prices), np.bool_) if start is None else start.copy()
    divisors = np.arange(matrix.row_count + 1.0) if divisors is None else divisors
    if (
        rest.fixed_cost + complete(matrix, chosen, prices, best.rng.permutation(matrix.row_count), divisors)
        <= best.cutoff
    ):
        best.offer(rest.completed(chosen))


def offer_greedy(best: Incumbent, rest: Remainder) -> None:
    chosen, cost = lagrangian_greedy(rest.matrix, rest.duals, len(rest.ids))
    if rest.fixed_cost + cost <= best.cutoff:
        best.offer(rest.completed(chosen))


@jit
def lagrangian_greedy(matrix: Matrix, duals: Floats, most: int) -> tuple[Flags, float]:
    """Caprara, Fischetti and Toth's greedy: up to `most` columns, by Lagrangian cost over the rows still open.

    A score only worsens as rows are covered, so it is brought up to date when it reaches the top of the heap.
    """
    costs, starts, rows, row_starts, columns = matrix
    count = len(costs)
    prices, gains = costs.copy(), np.empty(count, np.int64)
    scores, heap = np.empty(count), np.empty(count, np.int64)
    for column in range(count):
        for at in range(starts[column], starts[column + 1]):
            prices[column] -= duals[rows[at]]
        gains[column] = starts[column + 1] - starts[column]
        scores[column], heap[column] = _score(prices[column], gains[column]), column
    for place in range(count // 2 - 1, -1, -1):
        _sift_down(scores, heap, place)
    chosen, counts = np.zeros(count, np.bool_), np.zeros(len(duals), np.int64)
    open_rows = len(duals)
    while open_rows and most and count and scores[0] < np.inf:
        pick = heap[0]
        score = _score(prices[pick], gains[pick])
        if score > scores[0]:
            scores[0] = score
            _sift_down(scores, heap, 0)
            continue
        chosen[pick] = True
        most -= 1
        for row in rows[starts[pick] : starts[pick + 1]]:
            counts[row] += 1
            if counts[row] == 1:
                open_rows -= 1
                for at in range(row_starts[row], row_starts[row + 1]):
                    prices[columns[at]] += duals[row]
                    gains[columns[at]] -= 1
    return chosen, np.inf if open_rows else drop_redundant(matrix, chosen, counts)


@inlined
def _score(price: float, gain: int) -> float:
    if gain == 0:
        return np.inf
    return price / gain if price > 0 else price * gain


@inlined
def _sift_down(scores: Floats, heap: Ints, top: int) -> None:
    score, column, place, last = scores[top], heap[top], top, len(heap) - 1
    while 2 * place < last:
        left = 2 * place + 1
        right = min(left + 1, last)
        child = left + int(scores[right] < scores[left])
        if scores[child] >= score:
            break
        scores[place], heap[place] = scores[child], heap[child]
        place = child
    scores[place], heap[place] = score, column
