"""Other solvers on the same instances, each on one thread with its default settings."""

import math
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import Bounds, LinearConstraint, milp

from crewplan.optimize.columns import Columns, Ints

Answer = tuple[Ints | None, bool]
"""The chosen columns, and whether they are proven optimal."""
Peer = Callable[[Columns, bool, float], Callable[[], Answer]]
"""Given an instance, whether it is partitioned and a time limit, prepares the call that is timed."""


def highs(columns: Columns, partition: bool, limit: float) -> Callable[[], Answer]:
    rows = LinearConstraint(columns.matrix, 1, 1 if partition else math.inf)

    def run() -> Answer:
        options = {"time_limit": limit, "mip_rel_gap": 0}
        result = milp(columns.costs, constraints=rows, integrality=1, bounds=Bounds(0, 1), options=options)
        return None if result.x is None else np.flatnonzero(result.x > 0.5), result.status == 0

    return run


def cpsat(columns: Columns, partition: bool, limit: float) -> Callable[[], Answer]:
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in range(len(columns))]
    by_row = columns.matrix.tocsr()
    for members in np.split(by_row.indices, by_row.indptr[1:-1]):
        (model.add_exactly_one if partition else model.add_bool_or)([used[column] for column in members])
    model.minimize(cp_model.LinearExpr.weighted_sum(used, columns.costs.astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = limit

    def run() -> Answer:
        status = solver.solve(model)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return np.flatnonzero([solver.value(each) for each in used]) if found else None, status == cp_model.OPTIMAL

    return run


def pycft(columns: Columns, partition: bool, limit: float) -> Callable[[], Answer]:
    from pycft import SetCoverSolver

    if partition:
        raise SystemExit("pycft solves covering problems only")
    solver = SetCoverSolver()
    for column, cost in enumerate(columns.costs):
        solver.add_set(columns[column].tolist(), cost)

    def run() -> Answer:
        solver.solve(time_limit=limit, verbose=0)
        return np.array(solver.get_solution()), False

    return run


PEERS: dict[str, Peer] = {"highs": highs, "cpsat": cpsat, "pycft": pycft}
