"""Numbers of lines that no legal roster of these duties can go below. Grids here have the days' columns only."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.optimize.columns import Columns
from crewplan.optimize.cpsat import solve_integer
from crewplan.optimize.glop import solve_whole
from crewplan.roster.packing.classes import alike, merged
from crewplan.roster.packing.patterns import fewest_by_patterns
from crewplan.roster.packing.pricing import completions, lines_above, outlook_of
from crewplan.roster.packing.week import (
    AGAIN,
    DAYS,
    END,
    OFF,
    PAID,
    SPREAD,
    START,
    TOLERANCE,
    Floats,
    Grid,
    Week,
    alone,
)

CLASSES_A_DAY = 36
MOST_EXACT_DUTIES = 260
MOST_ROUNDS = 60
STEPS_A_DUTY = 20_000
MOST_LINES_LISTED = 20_000
EFFORT = 4.0
"""CP-SAT's deterministic seconds."""


def counting_bound(week: Week, max_days_in_row: int | None) -> int:
    """From the days' numbers of duties, the hours in all, and the duties that are too close to share a driver."""
    by_hours = (week.duties[:, PAID:].sum(axis=0) / (week.caps + TOLERANCE)).max()
    by_days_off = 0 if max_days_in_row is None else len(week.duties) * (1 + 1 / max_days_in_row) / DAYS
    by_day = int(week.duties_by_day.max())
    return max(by_day, fewest_by_patterns(week) or 0, _whole(by_hours), _whole(by_days_off), _most_at_once(week))


def _whole(bound: float) -> int:
    return math.ceil(bound - 1e-6)


def _most_at_once(week: Week) -> int:
    """The most duties, of this week and next Monday, that are under way or being rested from at one moment."""
    monday = week.duties[week.days == 0]
    starts = np.concatenate([week.duties[:, START], monday[:, AGAIN]])
    ends = starts + np.concatenate([week.duties[:, SPREAD], monday[:, SPREAD]]) + week.min_rest
    starts, ends = np.sort(starts), np.sort(ends)
    return int((np.searchsorted(starts, starts, "right") - np.searchsorted(ends, starts, "right")).max())


@dataclass(frozen=True)
class Prices:
    """A price for each duty at which no possible line is worth more than 1. Their sum is a bound."""

    prices: Floats
    total: float
    pool: Grid


def column_bound(week: Week, grid: Grid, bound: int, deadline: Deadline) -> int:
    """`bound`, raised by the linear programme over all lines, with like duties merged. `grid` is a legal roster."""
    for columns in _aspects(week):
        if bound < len(grid) and not deadline.passed:
            smaller, class_of = merged(week, alike(week, columns, CLASSES_A_DAY))
            known = np.where(grid == OFF, OFF, class_of[grid])
            bound = max(bound, _whole(_priced(smaller, np.bincount(class_of), known, bound, deadline).total))
    return bound


def _aspects(week: Week) -> Iterator[list[int]]:
    """Sets of columns by which to merge duties: few classes cannot tell both hours and times of day apart."""
    binding = week.duties[:, PAID:].max(axis=0) * week.most_duties > week.caps
    if binding.any():
        yield (PAID + np.flatnonzero(binding)).tolist()
    yield [START, END]


def settled(week: Week, grid: Grid, bound: int, seed: int, deadline: Deadline) -> tuple[Grid, int]:
    """For a small week, the grid and the bound after pricing the duties themselves and choosing lines by CP-SAT.

    Each line of a smaller roster is worth at least 1 less the gap. If all such lines can be listed, that is a proof.
    """
    if len(week.duties) > MOST_EXACT_DUTIES:
        return grid, bound
    ordered, place = merged(week, np.arange(len(week.duties)))
    priced = _priced(ordered, np.ones(len(place)), np.where(grid == OFF, OFF, place[grid]), 0, deadline)
    bound = max(bound, _whole(priced.total))
    if bound >= len(grid) or week.rotating or deadline.passed:
        return grid, bound
    least = 1 - (len(grid) - 1 - priced.total) - 1e-6
    lines, missed = _search(ordered, priced.prices, least, every=True)
    complete = missed <= least
    lines = lines if complete else priced.pool
    ones = np.ones(len(place))
    result = solve_integer(_columns(lines, len(place)), ones, ones * np.inf, deadline, seed=seed, effort=EFFORT)
    if complete:
        bound = max(bound, _whole(min(result.bound, len(grid))) if math.isfinite(result.bound) else len(grid))
    if result.chosen is None or len(result.chosen) >= len(grid):
        return grid, bound
    chosen = lines[result.chosen]
    return _without_repeats(np.where(chosen == OFF, OFF, np.argsort(place)[chosen])), bound


def _without_repeats(grid: Grid) -> Grid:
    once = np.full(grid.size, OFF, np.int64)
    duties, cells = np.unique(grid, return_index=True)
    once[cells] = duties
    lines = once.reshape(grid.shape)
    return lines[(lines != OFF).any(axis=1)]


def _priced(week: Week, needed: np.ndarray, known: Grid, to_beat: int, deadline: Deadline) -> Prices:
    """Column generation. It ends once the bound can gain no further whole line, or none above `to_beat`."""
    pool = np.unique(np.vstack([known[(known != OFF).any(axis=1)], alone(week)[:, :DAYS]]), axis=0)
    needed = needed.astype(np.float64)
    best, total = np.zeros(len(needed)), 0.0
    for _ in range(MOST_ROUNDS):
        solved = solve_whole(_columns(pool, len(needed)), needed, np.full(len(needed), np.inf), deadline)
        if solved is None or _whole(solved.value) <= max(to_beat, _whole(total)):
            break
        duals, fresh = np.maximum(solved.duals, 0), []
        # Prices between the duals and the best so far swing less, and so prove more.
        for prices in (duals, 0.3 * duals + 0.7 * best if total else _by_size(week)):
            lines, missed = _search(week, prices, 1 + 1e-7, every=False)
            proven = prices / max(missed, _worth(lines, prices).max(initial=0))
            if proven @ needed > total:
                best, total = proven, float(proven @ needed)
            fresh.append(lines[_worth(lines, duals) > 1 + 1e-7])
        if not any(map(len, fresh)):
            break
        pool = np.unique(np.vstack([_promising(pool, duals, solved.primal), *fresh]), axis=0)
    return Prices(best, total, pool)


def _by_size(week: Week) -> Floats:
    return np.maximum((week.duties[:, PAID:] / (week.caps + TOLERANCE)).max(axis=1), 1 / week.most_duties)


def _promising(pool: Grid, duals: Floats, primal: Floats) -> Grid:
    """The lines in use and the next best, few enough to keep the linear programme quick."""
    return pool[np.argsort(-_worth(pool, duals) - (primal > 1e-9), kind="stable")[: 6 * len(duals)]]


def _search(week: Week, prices: Floats, least: float, *, every: bool) -> tuple[Grid, float]:
    outlook = outlook_of(week)
    found = np.empty((MOST_LINES_LISTED if every else len(prices), DAYS), np.int64)
    count, missed = lines_above(week, outlook, prices, completions(outlook, prices), least, every, STEPS_A_DUTY, found)
    return found[:count], missed


def _worth(lines: Grid, prices: Floats) -> Floats:
    return np.where(lines == OFF, 0, prices[lines]).sum(axis=1)


def _columns(lines: Grid, duties: int) -> Columns:
    works = lines != OFF
    starts = np.concatenate([[0], np.cumsum(works.sum(axis=1))]).astype(np.int64)
    return Columns(duties, starts, lines[works].astype(np.int32), np.ones(len(lines)))
