"""Choosing whole columns, on CP-SAT."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ortools.sat.python import cp_model

from crewplan.common.deadline import Deadline
from crewplan.common.stoppable import run_stoppably
from crewplan.optimize.bounds import cost_step, satisfies
from crewplan.optimize.columns import Columns, Floats, Ints

Listener = Callable[[Ints], None]
"""Told of feasible choices as a search finds them."""


@dataclass(frozen=True)
class IntegerResult:
    """`optimal`, `infeasible` and `bound` speak of the columns that were given, and of no others."""

    chosen: Ints | None
    optimal: bool = False
    infeasible: bool = False
    bound: float = -math.inf
    effort_spent: float = 0.0


def solve_integer(
    columns: Columns,
    lower: Floats,
    upper: Floats,
    deadline: Deadline,
    *,
    hint: Ints | None = None,
    seed: int = 0,
    workers: int = 1,
    effort: float | None = None,
    first_only: bool = False,
    on_found: Listener | None = None,
) -> IntegerResult:
    """The cheapest choice of columns with `lower <= Ax <= upper`, and never a dearer one than a feasible `hint`.

    `effort` limits CP-SAT's deterministic time. With `first_only` any feasible choice ends the search.
    """
    hint = np.unique(hint).astype(np.int64) if hint is not None else None
    if hint is not None and not satisfies(columns, lower, upper, hint):
        hint = None
    trivial = float(np.minimum(columns.costs, 0).sum())
    if deadline.passed:
        return IntegerResult(hint, bound=trivial)
    weights, unit = _whole_costs(columns.costs)
    model = _model(columns, lower, upper, weights, hint)
    solver = _solver(deadline, seed, workers, effort)
    solver.parameters.stop_after_first_solution = first_only
    relay = _Relay(on_found) if on_found else None
    status = run_stoppably(lambda: solver.solve(model, relay), solver.stop_search, deadline)
    spent = solver.response_proto.deterministic_time
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate()}")
    if status == cp_model.INFEASIBLE and hint is None:
        return IntegerResult(None, infeasible=True, bound=math.inf, effort_spent=spent)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return IntegerResult(hint, bound=trivial, effort_spent=spent)
    chosen = np.flatnonzero(list(solver.response_proto.solution))
    if hint is not None and columns.costs[hint].sum() <= columns.costs[chosen].sum():
        chosen = hint
    cost = float(columns.costs[chosen].sum())
    optimal = status == cp_model.OPTIMAL
    bound = cost if optimal else min(solver.best_objective_bound * unit, cost)
    return IntegerResult(chosen, optimal, bound=bound, effort_spent=spent)


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, listener: Listener) -> None:
        super().__init__()
        self.listener = listener

    def on_solution_callback(self) -> None:
        self.listener(np.flatnonzero(list(self.response_proto.solution)))


def _whole_costs(costs: Floats) -> tuple[Ints, float]:
    """Costs in whole units. Where that cannot be exact they are rounded down, so that bounds still hold."""
    step = cost_step(costs)
    total = float(np.abs(costs).sum())
    if step and total / step < 2.0**60:
        return np.rint(costs / step).astype(np.int64), step
    unit = total / 2.0**52
    return np.floor(costs / unit).astype(np.int64), unit


def _model(columns: Columns, lower: Floats, upper: Floats, weights: Ints, hint: Ints | None) -> cp_model.CpModel:
    model = cp_model.CpModel()
    proto = model.proto
    for _ in range(len(columns)):
        proto.variables.add().domain.extend((0, 1))
    by_row = columns.matrix.tocsr()
    by_row.sum_duplicates()
    for row in range(columns.row_count):
        span = slice(by_row.indptr[row], by_row.indptr[row + 1])
        counts = by_row.data[span].astype(np.int64)
        least, most = math.ceil(max(lower[row], 0)), math.floor(min(upper[row], counts.sum()))
        if least > most:
            model.add_bool_or([])
            continue
        linear = proto.constraints.add().linear
        linear.vars.extend(by_row.indices[span].tolist())
        linear.coeffs.extend(counts.tolist())
        linear.domain.extend((least, most))
    proto.objective.vars.extend(range(len(columns)))
    proto.objective.coeffs.extend(weights.tolist())
    if hint is not None:
        proto.solution_hint.vars.extend(range(len(columns)))
        proto.solution_hint.values.extend(np.bincount(hint, minlength=len(columns)).tolist())
    return model


def _solver(deadline: Deadline, seed: int, workers: int, effort: float | None) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = workers
    settings.random_seed = seed % 2**31
    settings.catch_sigint_signal = False
    settings.max_time_in_seconds = deadline.remaining
    if effort is not None:
        settings.max_deterministic_time = max(effort, 0.0)
    # These problems live by their LP: give it every row from the start, and spend little on logic.
    settings.linearization_level = 2
    settings.add_lp_constraints_lazily = False
    settings.root_lp_iterations = 100_000
    settings.cp_model_probing_level = 0
    settings.symmetry_level = 0
    settings.max_presolve_iterations = 1
    if workers > 1:
        settings.subsolvers.extend(["max_lp", "pseudo_costs", "reduced_costs", "quick_restart", "core"])
    return solver
