"""The linear relaxation, on GLOP."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from crewplan.common.deadline import Deadline
from crewplan.common.stoppable import run_stoppably
from crewplan.optimize.columns import Columns, Flags, Floats, Ints

# Its type stubs misdescribe arrays.
glop: Any = model_builder_helper

# GLOP now and then gives up on a sound problem, and other settings cure it.
SETTINGS = (
    "use_dual_simplex: true perturb_costs_in_dual_simplex: true",
    "",
    "use_preprocessing: false",
    "use_preprocessing: false use_scaling: false",
)
WIDE = 12
"""With more columns to a row than this, pricing is quicker than solving the whole."""


@dataclass(frozen=True)
class Relaxation:
    value: float
    primal: Floats
    duals: Floats


def solve_relaxation(columns: Columns, lower: Floats, upper: Floats, deadline: Deadline) -> Relaxation | None:
    """Minimise cost over `x >= 0` with `lower <= Ax <= upper`. None if that is infeasible or time ran out.

    Columns have no upper bound, which would take a part of the duals. A wide problem is solved on a core of its
    columns, which pricing extends until it is optimal for all.
    """
    if not np.all(np.isfinite(columns.costs)):
        raise ValueError("every cost must be finite")
    if len(columns) <= WIDE * columns.row_count + 1000:
        return solve_whole(columns, lower, upper, deadline)
    inside = np.zeros(len(columns), dtype=np.bool_)
    inside[_spread(columns, columns.costs, np.arange(len(columns)))] = True
    return _solve_by_pricing(columns, lower, upper, deadline, inside)


def solve_whole(
    columns: Columns, lower: Floats, upper: Floats, deadline: Deadline, settings: Sequence[str] = SETTINGS
) -> Relaxation | None:
    """Hand every column to GLOP at once, with each of the `settings` until one works."""
    return solve_matrix(columns.matrix, columns.costs, lower, upper, deadline, settings)


def solve_cover_near(columns: Columns, duals: Floats, deadline: Deadline) -> Relaxation | None:
    """The covering relaxation, started from nearly optimal `duals`, so that of many optimal ones it finds close ones.

    GLOP cannot be given a start, but its dual simplex begins at zero, and the costs can be shifted to put that there.
    """
    loads = columns.matrix.T @ duals
    start = duals * np.min(columns.costs[loads > 0] / loads[loads > 0], initial=1.0)
    with_surplus = sparse.hstack((columns.matrix, -sparse.eye_array(columns.row_count)))
    costs, ones = np.concatenate((columns.reduced_costs(start), start)), np.ones(columns.row_count)
    from_zero = f"{SETTINGS[0]} use_preprocessing: false initial_basis: NONE"
    solved = solve_matrix(with_surplus, costs, ones, ones, deadline, (from_zero, *SETTINGS))
    return solved and Relaxation(solved.value + start.sum(), solved.primal[: len(columns)], solved.duals + start)


def solve_matrix(
    matrix: sparse.sparray,
    costs: Floats,
    lower: Floats,
    upper: Floats,
    deadline: Deadline,
    settings: Sequence[str] = SETTINGS,
) -> Relaxation | None:
    """Like `solve_whole`, for any coefficients."""
    scale = float(np.abs(costs).max(initial=0)) or 1.0
    scale = 1.0 if 1e-2 <= scale <= 1e6 else scale / 1e3
    by_row = sparse.csr_matrix(matrix)
    by_row.sum_duplicates()
    model = glop.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        np.zeros(len(costs)), np.full(len(costs), np.inf), costs / scale, lower, upper, by_row
    )
    for attempt in settings:
        if deadline.passed:
            break
        solver = _run(model, attempt, deadline)
        if solver.status() == glop.SolveStatus.OPTIMAL:
            return Relaxation(solver.objective_value() * scale, solver.variable_values(), solver.dual_values() * scale)
        if solver.status() == glop.SolveStatus.INFEASIBLE:
            break
    return None


def _run(model: Any, settings: str, deadline: Deadline) -> Any:
    solver = glop.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(settings)
    if math.isfinite(deadline.remaining):
        solver.set_time_limit_in_seconds(max(deadline.remaining, 1e-3))
    run_stoppably(lambda: solver.solve(model), solver.interrupt_solve, deadline)
    return solver


def _solve_by_pricing(
    columns: Columns, lower: Floats, upper: Floats, deadline: Deadline, inside: Flags
) -> Relaxation | None:
    dearest = float(np.abs(columns.costs).max(initial=0)) or 1.0
    penalty = 2 * dearest
    while penalty < 1e5 * dearest:
        core = np.flatnonzero(inside)
        padded = columns.take(core).joined(singletons(columns.row_count, penalty))
        solved = solve_whole(padded, lower, upper, deadline)
        if solved is None:
            break
        if len(entering := priced_out(columns, solved.duals, inside)):
            inside[entering] = True
        elif solved.primal[len(core) :].sum() > 1e-7:
            penalty *= 30
        else:
            primal = np.zeros(len(columns))
            primal[core] = solved.primal[: len(core)]
            return Relaxation(solved.value, primal, solved.duals)
    return None if deadline.passed else solve_whole(columns, lower, upper, deadline)


def priced_out(columns: Columns, duals: Floats, inside: Flags) -> Ints:
    """Columns to add to the core `inside`; none if `duals` are feasible for all."""
    reduced, sizes = columns.reduced_costs(duals), np.abs(columns.costs)
    return _spread(columns, reduced, np.flatnonzero((reduced < -1e-9 * sizes - 1e-12 * sizes.max()) & ~inside))


def singletons(row_count: int, cost: float) -> Columns:
    """One artificial column for each row."""
    starts = np.arange(row_count + 1, dtype=np.int64)
    return Columns(row_count, starts, np.arange(row_count, dtype=np.int32), np.full(row_count, cost))


def _spread(columns: Columns, prices: Floats, candidates: Ints) -> Ints:
    """The best candidates, and the best for each row: the best alone tend to crowd on a few rows."""
    if len(candidates) <= 2 * columns.row_count:
        return candidates
    ranked = candidates[np.argsort(prices[candidates] / np.maximum(columns.sizes[candidates], 1), kind="stable")]
    by_row = columns.take(ranked).matrix.tocsr()
    place_in_row = np.arange(by_row.nnz) - np.repeat(by_row.indptr[:-1], np.diff(by_row.indptr))
    return np.union1d(ranked[by_row.indices[place_in_row < 3]], ranked[: columns.row_count])
