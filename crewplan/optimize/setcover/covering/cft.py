"""The heuristic of Caprara, Fischetti and Toth: three phases on a core problem, inside a refining loop."""

from dataclasses import replace

import numpy as np

from crewplan.optimize.columns import Columns, Flags, Floats
from crewplan.optimize.setcover.covering.core import core_of, optimise_duals, priced_whole
from crewplan.optimize.setcover.covering.greedy import lagrangian_greedy, offer_greedy
from crewplan.optimize.setcover.covering.matrix import Remainder, cover_counts
from crewplan.optimize.setcover.covering.subgradient import relaxed, step
from crewplan.optimize.setcover.incumbent import Incumbent

GREEDY_RUNS = 250
LEAST_FACTOR = 0.05
"""Shorter steps would give the same greedy cover every time."""
FIRST_SHARE_FIXED = 0.3
SHARE_GROWTH = 1.1


def cft(best: Incumbent) -> None:
    whole = priced_whole(best)
    rest, share = whole, FIRST_SHARE_FIXED
    while share < 1 and not best.done:
        before = best.cost
        _three_phases(best, rest)
        share = FIRST_SHARE_FIXED if best.cost < before else share * SHARE_GROWTH
        rest = whole.narrowed(fix=_soundest_columns(best, whole, share))


def _three_phases(best: Incumbent, rest: Remainder) -> None:
    """Subgradient, heuristic and column fixing, again and again until nothing better can be left."""
    while rest.matrix.row_count and not best.done:
        rest, bound, factor = optimise_duals(best, rest)
        if bound > best.cutoff:
            return
        core = core_of(rest)
        _heuristic_phase(best, core, max(factor, LEAST_FACTOR))
        rest = rest.narrowed(fix=np.isin(rest.ids, core.ids[_columns_to_fix(core)]))
        rest = replace(rest, duals=rest.duals * best.rng.uniform(0.9, 1.1, len(rest.duals)))
    best.offer(rest.fixed)


def _heuristic_phase(best: Incumbent, core: Remainder, factor: float) -> None:
    """Nearly equal duals give very different greedy covers, so try one after each of many steps."""
    core = replace(core, duals=core.duals.copy())
    direction = np.zeros(len(core.duals))
    for _ in range(GREEDY_RUNS):
        offer_greedy(best, core)
        bound, reduced = relaxed(core.matrix, core.duals)
        length = factor * (best.cost - core.fixed_cost - bound)
        if best.done or not step(core.matrix, core.duals, reduced, length, direction, 0.0):
            break


def _columns_to_fix(core: Remainder) -> Flags:
    """The columns of the Lagrangian solution that overlap no other, and the greedy's first choices."""
    matrix = core.matrix
    negative = relaxed(matrix, core.duals)[1] < -0.001 * matrix.costs
    overlaps = matrix.as_columns().matrix.T @ (cover_counts(matrix, negative) > 1)
    first, _ = lagrangian_greedy(matrix, core.duals, max(matrix.row_count // 200, 1))
    return first | (negative & (overlaps == 0))


def _soundest_columns(best: Incumbent, whole: Remainder, share: float) -> Flags:
    """The columns of the best cover that add least to its gap, enough of them to cover that share of the rows."""
    assert best.chosen is not None
    cover = best.columns.take(best.chosen)
    fix = np.zeros(len(whole.ids), np.bool_)
    covered = np.zeros(cover.row_count, np.bool_)
    for place in np.argsort(gap_shares(cover, whole.duals), kind="stable"):
        covered[cover[place]] = True
        if covered.mean() > share:
            break
        fix[best.chosen[place]] = True
    return fix


def gap_shares(cover: Columns, duals: Floats) -> Floats:
    """How much of the distance between a cover's cost and the Lagrangian bound is due to each of its columns."""
    counts = np.bincount(cover.rows, minlength=cover.row_count)
    return np.maximum(cover.reduced_costs(duals), 0) + cover.matrix.T @ (duals * (counts - 1) / counts)
