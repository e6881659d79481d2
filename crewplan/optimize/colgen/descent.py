"""The fast master's kernel: an augmented Lagrangian of the LP, minimised by coordinate descent over the columns.

With `u = y + rho * (1 - Ax)`, a column's gradient is its reduced cost under the clipped `u`, and a step on it updates
`u` in place. Clipping at `ceiling` stands for an artificial column of that cost in each row.
"""

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.colgen.pool import Rows
from crewplan.optimize.columns import Floats, Ints

NEARLY_ACTIVE = 0.67
"""Sweeps skip the unused columns whose reduced cost is above this many times `rho`."""


@jit
def descend(
    starts: Ints,
    rows: Rows,
    costs: Floats,
    kinds: Ints,
    amounts: Floats,
    duals: Floats,
    floor: float,
    ceiling: Floats,
    quota_matrix: Floats,
    quota_least: Floats,
    quota_duals: Floats,
    quota_ceiling: float,
    rho: float,
    updates: int,
    sweeps: int,
    seed: int,
) -> float:
    """Improve `amounts`, `duals` and `quota_duals` in place. Returns the mean error of a row's cover."""
    count, quota_count = len(costs), len(quota_least)
    slack, quota_slack = np.ones(len(duals)), quota_least.copy()
    for column in range(count):
        if amounts[column] > 0:
            for entry in range(starts[column], starts[column + 1]):
                slack[rows[entry]] -= amounts[column]
            for quota in range(quota_count):
                quota_slack[quota] -= quota_matrix[quota, kinds[column]] * amounts[column]
    # A quota's row touches every column, so it gets a gentler penalty.
    quota_rho = rho * min(1.0, 30.0 / len(duals))
    trial, quota_trial = duals + rho * slack, quota_duals + quota_rho * quota_slack
    clipped = np.empty(len(duals))
    active, ends = np.empty(count, np.int64), np.zeros(count + 1, np.uint32)
    active_rows = np.empty(len(rows), np.uint32)
    active_costs, active_amounts = np.empty(count), np.empty(count)
    state, error, size = np.uint64(seed) | np.uint64(1), 0.0, 0

    for update in range(updates):
        for row in range(len(duals)):
            clipped[row] = min(max(trial[row], floor), ceiling[row])
        if update % 2 == 0:
            size = 0
            for column in range(count):
                reduced = -1.0
                if amounts[column] == 0:
                    reduced = costs[column]
                    for entry in range(starts[column], starts[column + 1]):
                        reduced -= clipped[np.uint32(rows[np.uint64(entry)])]
                    for quota in range(quota_count):
                        reduced -= quota_matrix[quota, kinds[column]] * quota_duals[quota]
                if reduced < NEARLY_ACTIVE * rho:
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
                active_costs[position], active_amounts[position] = costs[column], amounts[column]

        for _ in range(sweeps):
            for position in range(size):
                first, last = ends[position], ends[position + 1]
                gradient, curvature = active_costs[position], rho * (last - first)
                for entry in range(first, last):
                    gradient -= clipped[active_rows[entry]]
                for quota in range(quota_count):
                    share = quota_matrix[quota, kinds[active[position]]]
                    gradient -= share * min(max(quota_trial[quota], 0.0), quota_ceiling)
                    curvature += quota_rho * share * share
                step = max(-gradient / curvature, -active_amounts[position])
                if step == 0:
                    continue
                active_amounts[position] += step
                for entry in range(first, last):
                    at = active_rows[entry]
                    trial[at] -= rho * step
                    clipped[at] = min(max(trial[at], floor), ceiling[at])
                for quota in range(quota_count):
                    quota_trial[quota] -= quota_rho * step * quota_matrix[quota, kinds[active[position]]]
        for position in range(size):
            amounts[active[position]] = active_amounts[position]

        error = 0.0
        for row in range(len(duals)):
            move = clipped[row] - duals[row]
            error += abs(move)
            trial[row] += move
            duals[row] = clipped[row]
        for quota in range(quota_count):
            move = min(max(quota_trial[quota], 0.0), quota_ceiling) - quota_duals[quota]
            quota_trial[quota] += move
            quota_duals[quota] += move
    return error / (rho * len(duals))
