"""What costs and duals prove, whichever solver they came from."""

import math

import numpy as np

from crewplan.optimize.columns import Columns, Floats, Ints


def cost_step(costs: Floats) -> float:
    """The largest decimal amount of which every cost is a multiple, or 0 if there is none."""
    for digits in range(7):
        scaled = np.abs(costs) * 10.0**digits
        whole = np.rint(scaled)
        if whole.max(initial=0) < 2.0**53 and np.all(np.abs(scaled - whole) <= 1e-14 * scaled):
            return max(int(np.gcd.reduce(whole.astype(np.int64))), 1) / 10.0**digits
    return 0.0


def noise(value: float, step: float = 0.0) -> float:
    """How far rounding errors may have moved a sum of this size."""
    error = 1e-9 * abs(value)
    return min(error, step / 4) if step else error


def rounded_up(bound: float, step: float) -> float:
    """The least possible cost that is not below `bound`."""
    if not step or not math.isfinite(bound):
        return bound
    return round(math.ceil((bound - noise(bound, step)) / step - 1e-9) * step, 6)


def cutoff(cost: float, step: float) -> float:
    """A bound above this shows that nothing is cheaper than `cost`."""
    if not math.isfinite(cost):
        return cost
    return cost - step + noise(cost, step) if step else cost - noise(cost)


def dual_bound(columns: Columns, lower: Floats, upper: Floats, duals: Floats) -> tuple[float, Floats]:
    """The Lagrangian bound, which holds for any duals however inexact, and the reduced costs that go with it."""
    sides = np.where(duals > 0, lower, upper)
    usable = np.isfinite(sides)
    reduced = columns.reduced_costs(np.where(usable, duals, 0.0))
    return float((duals[usable] * sides[usable]).sum() + np.minimum(reduced, 0).sum()), reduced


def satisfies(columns: Columns, lower: Floats, upper: Floats, chosen: Ints) -> bool:
    counts = np.bincount(columns.take(chosen).rows, minlength=columns.row_count)
    return bool(np.all((lower <= counts) & (counts <= upper)))
