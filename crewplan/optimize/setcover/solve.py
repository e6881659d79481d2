"""Solving any set covering or partitioning problem."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.common.stoppable import run_stoppably
from crewplan.optimize.columns import Columns, Ints
from crewplan.optimize.setcover.incumbent import Incumbent
from crewplan.optimize.setcover.methods import check_method, run_method

GREATEST_COST = 1e15


@dataclass(frozen=True)
class Solution:
    """`columns` are counted from 0. With method `lp`, or if time ran out before any was found, `cost` is None."""

    cost: float | None
    lower_bound: float
    optimal: bool
    columns: list[int]
    seconds: float


def solve(
    matrix: sparse.sparray | sparse.spmatrix | ArrayLike,
    costs: ArrayLike,
    *,
    partition: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
) -> Solution:
    """Choose columns of a 0/1 `matrix`, at least cost, so that each row has one: exactly one if `partition` is set.

    At `time_limit` seconds, or on Ctrl-C, the best so far is returned. A problem that is malformed or has no
    solution raises `InputError`.
    """
    deadline = check_options(method, partition, time_limit, seed)
    return solve_columns(_checked_columns(matrix, costs), partition, method, deadline, seed)


def check_options(method: str, partition: bool, time_limit: float | None, seed: int) -> Deadline:
    """Refuse bad options, and start the clock."""
    check_method(method, partition)
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be more than 0 seconds, not {time_limit:g}")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed}")
    return Deadline.after(time_limit)


def solve_columns(
    columns: Columns,
    partition: bool,
    method: str,
    deadline: Deadline,
    seed: int,
    on_better: Callable[[Incumbent], None] = lambda best: None,
) -> Solution:
    started = time.monotonic()
    if columns.costs.max(initial=0) > GREATEST_COST:
        raise InputError(f"a cost of {columns.costs.max():g} is too great: scale costs to at most {GREATEST_COST:g}")
    free = np.flatnonzero((columns.costs == 0) & (not partition))
    rest, ids = _without(columns, free)
    best = Incumbent(rest, partition, deadline, seed, on_better)
    if rest.row_count:
        with suppress(KeyboardInterrupt):
            run_stoppably(lambda: run_method(method, best), deadline.cancelled.set, deadline)
    else:
        best.offer(np.empty(0, np.int64))
    if best.chosen is None and best.closed:
        raise InputError("no choice of columns covers every row exactly once")
    seconds = time.monotonic() - started
    if best.chosen is None or method == "lp":
        return Solution(None, best.bound, False, [], seconds)
    chosen = _with_needed(columns, ids[best.chosen], free)
    return Solution(best.cost, best.cost if best.closed else best.bound, best.closed, chosen, seconds)


def _without(columns: Columns, free: Ints) -> tuple[Columns, Ints]:
    """The rows that the `free` columns leave, the columns that cover any of them, and those columns' numbers."""
    open_rows = np.bincount(columns.take(free).rows, minlength=columns.row_count) == 0
    if open_rows.all() and columns.sizes.all():
        return columns, np.arange(len(columns))
    rest = _as_columns(columns.matrix.tocsr()[np.flatnonzero(open_rows)].tocsc(), columns.costs)
    return rest.take(rest.sizes > 0), np.flatnonzero(rest.sizes)


def _with_needed(columns: Columns, chosen: Ints, free: Ints) -> list[int]:
    counts = np.bincount(columns.take(np.concatenate((chosen, free))).rows, minlength=columns.row_count)
    needed = chosen.tolist()
    for column in free.tolist():
        if np.all(counts[columns[column]] > 1):
            counts[columns[column]] -= 1
        else:
            needed.append(column)
    return sorted(needed)


def _checked_columns(matrix: sparse.sparray | sparse.spmatrix | ArrayLike, costs: ArrayLike) -> Columns:
    try:
        by_column = sparse.csc_array(matrix if sparse.issparse(matrix) else np.asarray(matrix), dtype=float, copy=True)
        prices = np.array(costs, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the matrix must be a table of numbers, and the costs a list of numbers: {error}") from None
    if prices.shape != (by_column.shape[1],):
        raise InputError(f"the matrix has {by_column.shape[1]} columns, but the costs have the shape {prices.shape}")
    for column in np.flatnonzero(~((prices >= 0) & (prices < math.inf)))[:1]:
        raise InputError(f"costs must be finite and not negative, but costs[{column}] is {prices[column]:g}")
    by_column.sum_duplicates()
    by_column.eliminate_zeros()
    for at in np.flatnonzero(by_column.data != 1)[:1]:
        place = f"{by_column.indices[at]}, {np.searchsorted(by_column.indptr, at, side='right') - 1}"
        raise InputError(f"the matrix must hold only 0 and 1, but matrix[{place}] is {by_column.data[at]:g}")
    for row in np.flatnonzero(np.bincount(by_column.indices, minlength=by_column.shape[0]) == 0)[:1]:
        raise InputError(f"no column covers row {row} (counted from 0), so there is no solution")
    return _as_columns(by_column, prices)


def _as_columns(matrix: sparse.csc_array, costs: ArrayLike) -> Columns:
    return Columns(matrix.shape[0], matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), np.asarray(costs))
