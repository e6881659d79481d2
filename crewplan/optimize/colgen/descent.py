"""The fast master's kernel: an augmented Lagrangian of the LP, minimised by coordinate descent over the columns.

With `u = y + rho * (1 - Ax)`, a column's gradient is its reduced cost under the clipped `u`, and a step on it updates
`u` in place. Clipping it from above stands for an artificial column of that cost in each row.
"""

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.colgen.pool import Rows
from crewplan.optimize.columns import Floats, Ints


@jit
def descend(
    starts: Ints,
    rows: Rows,
    costs: Floats,
    kinds: Ints,
    primal: Floats,
    duals: Floats,
    artificial_costs: Floats,
    side_matrix: Floats,
    side_least: Floats,
    side_duals: Floats,
    side_artificial_cost: float,
    rho: float,
    updates: int,
    sweeps: int,
    nearly_active: float,
    side_step_rows: float,
    seed: int,
) -> float:
    """Improve `primal`, `duals` and `side_duals` in place. Returns the mean error of a row's cover."""
    count, side_count = len(costs), len(side_least)
    slack, side_slack = np.ones(len(duals)), side_least.copy()
    for column in range(count):
        if primal[column] > 0:
            for entry in range(starts[column], starts[column + 1]):
                slack[rows[entry]] -= primal[column]
            for side in range(side_count):
                side_slack[side] -= side_matrix[side, kinds[column]] * primal[column]
    side_rho = rho * min(1.0, side_step_rows / len(duals))
    trial, side_trial = duals + rho * slack, side_duals + side_rho * side_slack
    clipped = np.empty(len(duals))
    active, ends = np.empty(count, np.int64), np.zeros(count + 1, np.uint32)
    active_rows = np.empty(len(rows), np.uint32)
    active_costs, active_primal = np.empty(count), np.empty(count)
    state, error, size = np.uint64(seed) | np.uint64(1), 0.0, 0

    for update in range(updates):
        for row in range(len(duals)):
            clipped[row] = min(max(trial[row], 0.0), artificial_costs[row])
        if update % 2 == 0:
            size = 0
            for column in range(count):
                reduced = -1.0
                if primal[column] == 0:
                    reduced = costs[column]
                    for entry in range(starts[column], starts[column + 1]):
                        reduced -= clipped[np.uint32(rows[np.uint64(entry)])]
                    for side in range(side_count):
                        reduced -= side_matrix[side, kinds[column]] * side_duals[side]
                if reduced < nearly_active * rho:
                    state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                    other = ((state >> np.uint64(32)) * np.uint64(size + 1)) >> np.uint64(32)
                    active[size] = active[other]
                    active[other] = column
                    size += 1
            # Copied side by side in their shuffled order, the sweeps read memory straight through.
            for position in range(size):
                column, at = active[position], ends[position]
                for entry in range(starts[column], starts[column + 1]):
                    active_rows[at] = rows[np.uint64(entry)]
                    at += np.uint32(1)
                ends[position + 1] = at
                active_costs[position], active_primal[position] = costs[column], primal[column]

        for _ in range(sweeps):
            for position in range(size):
                first, last = ends[position], ends[position + 1]
                gradient, curvature = active_costs[position], rho * (last - first)
                for entry in range(first, last):
                    gradient -= clipped[active_rows[entry]]
                for side in range(side_count):
                    share = side_matrix[side, kinds[active[position]]]
                    gradient -= share * min(max(side_trial[side], 0.0), side_artificial_cost)
                    curvature += side_rho * share * share
                step = max(-gradient / curvature, -active_primal[position])
                if step == 0:
                    continue
                active_primal[position] += step
                for entry in range(first, last):
                    at = active_rows[entry]
                    trial[at] -= rho * step
                    clipped[at] = min(max(trial[at], 0.0), artificial_costs[at])
                for side in range(side_count):
                    side_trial[side] -= side_rho * step * side_matrix[side, kinds[active[position]]]
        for position in range(size):
            primal[active[position]] = active_primal[position]

        error = 0.0
        for row in range(len(duals)):
            move = clipped[row] - duals[row]
            error += abs(move)
            trial[row] += move
            duals[row] = clipped[row]
        for side in range(side_count):
            move = min(max(side_trial[side], 0.0), side_artificial_cost) - side_duals[side]
            side_trial[side] += move
            side_duals[side] += move
    return error / (rho * len(duals))
