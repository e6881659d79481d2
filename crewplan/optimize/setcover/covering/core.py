"""The core problem: the few columns of least Lagrangian cost, renewed by pricing as the duals move."""

from dataclasses import replace

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.columns import Flags, Floats
from crewplan.optimize.setcover.covering.greedy import offer_greedy
from crewplan.optimize.setcover.covering.matrix import Matrix, Remainder
from crewplan.optimize.setcover.covering.subgradient import ascend, relaxed
from crewplan.optimize.setcover.incumbent import Incumbent

PER_ROW = 5
STAY = 8
"""Pricing rounds that a column stays in the core. If it left at once, the duals would swing back and forth."""
MEMORY = 0.9
GROWTH = 1.2
SHRINKAGE = 0.7
PERIOD = 20
"""Iterations between changes of the step size."""


def core_of(rest: Remainder, per_row: int = PER_ROW) -> Remainder:
    return rest.narrowed(core_columns(rest.matrix, relaxed(rest.matrix, rest.duals)[1], per_row))


def core_columns(matrix: Matrix, reduced: Floats, per_row: int = PER_ROW) -> Flags:
    """The best of each row, and the best of all: those that nearly price out, within limits."""
    inside = best_of_each_row(matrix, reduced, per_row)
    near = int(np.count_nonzero(reduced < 0.1 * matrix.costs.min()))
    # In a dense problem a few columns are the best of every row, and alone they would mislead the duals.
    count = min(max(near, per_row * matrix.row_count // 5), per_row * matrix.row_count, len(reduced))
    inside[np.argpartition(reduced, count - 1)[:count]] = True
    return inside


@jit
def best_of_each_row(matrix: Matrix, prices: Floats, per_row: int) -> Flags:
    row_starts, columns = matrix.row_starts, matrix.columns
    inside = np.zeros(len(prices), np.bool_)
    leaders = np.empty(per_row + 1, np.uint32)
    for row in range(len(row_starts) - 1):
        count, worst = 0, np.inf
        for at in range(row_starts[row], row_starts[row + 1]):
            price = prices[columns[at]]
            if price < worst:
                place = count
                while place and prices[leaders[place - 1]] > price:
                    leaders[place] = leaders[place - 1]
                    place -= 1
                leaders[place] = columns[at]
                count = min(count + 1, per_row)
                if count == per_row:
                    worst = prices[leaders[count - 1]]
        for place in range(count):
            inside[leaders[place]] = True
    return inside


def optimise_duals(best: Incumbent, rest: Remainder, most_steps: int | None = None) -> tuple[Remainder, float, float]:
    """The subgradient phase of Caprara, Fischetti and Toth.

    Returns `rest` with near-optimal duals, their bound on the whole cost, and the last step size.
    """
    matrix, target = rest.matrix, best.cost - rest.fixed_cost
    if target <= 0:
        return rest, rest.fixed_cost, 0.0
    best_bound, reduced = relaxed(matrix, rest.duals)
    duals, best_duals, direction = rest.duals.copy(), rest.duals, np.zeros(matrix.row_count)
    rounds_left_in_core = np.zeros(len(reduced))
    factor, previous, periods, done, checked = 0.1, -np.inf, 1, 0, (0, -np.inf)
    most_steps = most_steps or 10 * matrix.row_count + 600
    while done < most_steps and rest.fixed_cost + best_bound <= best.cutoff and not best.done:
        rounds_left_in_core = np.where(core_columns(matrix, reduced), STAY, rounds_left_in_core - 1)
        core = rest.narrowed(rounds_left_in_core > 0).matrix
        core_bound, core_duals = -np.inf, duals
        for _ in range(periods):
            reached, reached_duals = ascend(core, duals, direction, MEMORY, target, factor, PERIOD)
            factor = min(factor * GROWTH, 0.5) if reached > previous else factor * SHRINKAGE
            previous = reached
            if reached > core_bound:
                core_bound, core_duals = reached, reached_duals
        done += periods * PERIOD
        bound, reduced = relaxed(matrix, core_duals)
        if bound > best_bound:
            best_bound, best_duals = bound, core_duals
        periods = _periods_until_pricing(periods, (core_bound - bound) / target, matrix.row_count)
        if done >= checked[0] + 300 and factor < 0.02:
            if best_bound - checked[1] < 0.001 * abs(best_bound):
                break
            checked = (done, best_bound)
    return replace(rest, duals=best_duals), rest.fixed_cost + best_bound, factor


def _periods_until_pricing(periods: int, error: float, row_count: int) -> int:
    """Price less often while the core's bound stays close to the true one."""
    if error > 0.02:
        return 1
    growth = 10 if error <= 1e-6 else 5 if error <= 0.002 else 1
    return max(1, min(periods * growth, min(1000, row_count // 3) // PERIOD))


def priced_whole(best: Incumbent, most_steps: int | None = None) -> Remainder:
    """The whole problem with near-optimal duals. On the way `best` gets a first cover and their bound."""
    whole = Remainder.whole(best.columns)
    offer_greedy(best, whole)
    whole, bound, _ = optimise_duals(best, whole, most_steps)
    best.prove(bound)
    return whole
