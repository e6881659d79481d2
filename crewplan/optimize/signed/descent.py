"""The descent of `colgen/descent.py`, for any entries, with a step and a range for each dual."""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit
from crewplan.optimize.columns import Floats


@jit
def descend(
    starts: NDArray[np.uint32],
    rows: NDArray[np.uint32],
    entries: Floats,
    costs: Floats,
    primal: Floats,
    duals: Floats,
    targets: Floats,
    lowest: Floats,
    highest: Floats,
    steps: Floats,
    updates: int,
    sweeps: int,
    moving_below: float,
) -> None:
    """Improve `primal` and `duals` in place. Of each update's sweeps, only the first visits every column."""
    trial, curvatures = duals + steps * targets, np.full(len(costs), 1e-12)
    pulls = np.empty(len(entries))
    for column in range(len(costs)):
        for entry in range(starts[column], starts[column + 1]):
            pulls[entry] = steps[rows[entry]] * entries[entry]
            trial[rows[entry]] -= pulls[entry] * primal[column]
            curvatures[column] += pulls[entry] * entries[entry]
    clipped, moving = np.empty(len(duals)), np.empty(len(costs), np.uint32)
    for _ in range(updates):
        for row in range(len(duals)):
            clipped[row] = min(max(trial[row], lowest[row]), highest[row])
        size = len(costs)
        for sweep in range(sweeps):
            kept = 0
            for position in range(size):
                visited = np.uint32(position) if sweep == 0 else moving[position]
                first, last = starts[visited], starts[visited + np.uint32(1)]
                gradient = costs[visited]
                for entry in range(first, last):
                    gradient -= entries[entry] * clipped[rows[entry]]
                step = max(-gradient / curvatures[visited], -primal[visited])
                moving[kept] = visited
                kept += (primal[visited] > 0) | (gradient < moving_below)
                if step != 0:
                    primal[visited] += step
                    for entry in range(first, last):
                        at = rows[entry]
                        trial[at] -= pulls[entry] * step
                        clipped[at] = min(max(trial[at], lowest[at]), highest[at])
            size = kept
        for row in range(len(duals)):
            trial[row] += clipped[row] - duals[row]
            duals[row] = clipped[row]
