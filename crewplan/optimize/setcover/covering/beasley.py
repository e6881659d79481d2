"""Beasley's 1987 exact algorithm. The steps are numbered as in its section 4.1."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from crewplan.optimize.glop import solve_relaxation
from crewplan.optimize.setcover.covering import reduction_tests as tests
from crewplan.optimize.setcover.covering.ascent import dual_ascent
from crewplan.optimize.setcover.covering.greedy import balas_ho
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.covering.subgradient import relaxed, step
from crewplan.optimize.setcover.covering.tree import Ascent, TreeSearch
from crewplan.optimize.setcover.incumbent import Incumbent

Stage = Callable[[Incumbent, Remainder], Remainder]

FIRST_FACTOR, LAST_FACTOR = 2.0, 0.005
PATIENCE = 15
OVERSHOOT = 1.05
AT_NODES = Ascent(FIRST_FACTOR, stage=5, memory=0.0, overshoot=OVERSHOOT)


def beasley(best: Incumbent) -> None:
    rest = reduced_root(best)
    if not best.done:
        TreeSearch(best, rest, AT_NODES, tests.sole_covers(best, rest.matrix)).run()


def reduced_root(best: Incumbent) -> Remainder:
    """All the steps before the tree."""
    whole = Remainder.whole(best.columns)
    # Step 2 is also made first, so that there is an answer however early the search is cut off.
    balas_ho(best, whole)
    return _apply(
        best,
        whole,
        tests.column_domination,
        _upper_bound,
        _dual_ascent,
        _subgradient_ascent,
        _reduce,
        _linear_programme,
        _reduce,
    )


def _apply(best: Incumbent, rest: Remainder, *stages: Stage) -> Remainder:
    """Run stages in turn, until one of them leaves nothing to decide."""
    for stage in stages:
        if best.done:
            break
        rest = stage(best, rest)
        if tests.settled(best, rest):
            best.prove(np.inf)
    return rest


def _upper_bound(best: Incumbent, rest: Remainder) -> Remainder:
    balas_ho(best, rest)
    return rest


def _lagrangian_bounds(best: Incumbent, rest: Remainder) -> Remainder:
    bound, reduced = relaxed(rest.matrix, rest.duals)
    balas_ho(best, rest, reduced)
    best.prove(rest.fixed_cost + bound)
    return rest


def _dual_ascent(best: Incumbent, rest: Remainder) -> Remainder:
    matrix, duals = rest.matrix, np.zeros(rest.matrix.row_count)
    rising = np.argsort(matrix.row_sizes, kind="stable")
    best.prove(rest.fixed_cost + dual_ascent(matrix, matrix.costs, duals, np.zeros(len(duals), np.bool_), rising))
    return replace(rest, duals=duals)


def _subgradient_ascent(best: Incumbent, rest: Remainder) -> Remainder:
    """Step 4. `rest` keeps the best multipliers, and `moving` the current ones."""
    factor = FIRST_FACTOR
    while factor >= LAST_FACTOR and not best.done:
        moving = replace(rest, duals=rest.duals.copy())
        highest, idle = rest.fixed_cost + relaxed(rest.matrix, rest.duals)[0], 0
        while idle < PATIENCE:
            moving = _apply(best, moving, _lagrangian_bounds, tests.lagrangian_penalties)
            if best.done:
                return rest
            bound, reduced = relaxed(moving.matrix, moving.duals)
            bound += moving.fixed_cost
            idle += 1
            if bound > highest + 1e-6 * abs(highest):
                rest, highest, idle = replace(moving, duals=moving.duals.copy()), bound, 0
            length = factor * (OVERSHOOT * best.cost - bound)
            if not step(moving.matrix, moving.duals, reduced, length, np.zeros(len(moving.duals)), 0.0):
                break
        factor /= 2
        rest = _apply(best, rest, tests.lagrangian_penalties, tests.column_domination, tests.column_inclusion)
    return rest


def _reduce(best: Incumbent, rest: Remainder) -> Remainder:
    """Steps 5 and 7: the dear test once, and the others until they find nothing more."""
    rest = _apply(best, rest, _lagrangian_bounds, tests.lagrangian_penalties, tests.dual_ascent_penalties)
    before = None
    while before != (len(rest.matrix.rows), best.cost):
        before = (len(rest.matrix.rows), best.cost)
        rest = _apply(
            best,
            rest,
            tests.column_inclusion,
            tests.column_domination,
            tests.row_domination,
            tests.row_redundancy,
            tests.row_splitting,
            _upper_bound,
            _lagrangian_bounds,
            tests.lagrangian_penalties,
        )
    return rest


def _linear_programme(best: Incumbent, rest: Remainder) -> Remainder:
    ones = np.ones(rest.matrix.row_count)
    relaxation = solve_relaxation(rest.matrix.as_columns(), ones, ones * np.inf, best.deadline)
    if relaxation is None:
        return rest
    best.offer(rest.completed(relaxation.primal > 0.5))
    return replace(rest, duals=np.maximum(relaxation.duals, 0))
