"""Settles the number of lines: the fewest that are legal, then within the kinds' limits, then by pay and change."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewplan.common.deadline import Deadline
from crewplan.roster.packing.bounds import column_bound, settled
from crewplan.roster.packing.exchange import Exchange, with_duties, with_fewer_lines, with_more_lines
from crewplan.roster.packing.kinds import QUOTAS_FIRST, shortfall
from crewplan.roster.packing.patterns import fewest_by_patterns, first_grid
from crewplan.roster.packing.scoring import line_scores
from crewplan.roster.packing.week import DAYS, EARLIER, OFF, Grid, Week, days_off, patterns_of, widened

GRACE_SECONDS = 1.0
"""What a packing may take even when time is up: its very first legal roster is a poor one."""
PATIENCE = 150
SIZES_TRIED = 8
LAST_STEPS = (1, 1, 2)
"""Resizing ends when these steps in a row have failed. A share may rule out every other size."""


def fewest_lines(exchange: Exchange, bound: int, seed: int, deadline: Deadline) -> tuple[Grid, int, bool]:
    """A legal grid, a bound, and whether time ran out. `exchange` takes no account of the kinds' limits."""
    week = exchange.week
    grid = _made_legal(exchange, first_grid(week, bound), deadline)
    grid = _reduced(exchange, grid, bound, PATIENCE, deadline)
    bounding = deadline.share(0.5)
    bound = column_bound(week, grid[:, :DAYS], bound, bounding)
    cut_short = bounding.passed
    # A small fixed roster is settled exactly below, but a small cycle has only this search.
    grid = _reduced(exchange, grid, bound, min(max(20 * len(week.duties), 600 * week.rotating), 2000), deadline)
    if len(grid) > bound and not deadline.passed:
        grid, bound = settled(week, grid[:, :DAYS], bound, seed, deadline)
    return widened(grid), bound, cut_short or deadline.passed


def _made_legal(exchange: Exchange, grid: Grid, deadline: Deadline) -> Grid:
    more, hurry = 1 + len(grid) // 100, None
    while True:
        if deadline.passed and hurry is None:
            hurry = Deadline.after(GRACE_SECONDS)
        grid, legal = exchange.repaired(grid, 100, (hurry or deadline).share(0.5))
        if legal:
            return without_idle_lines(exchange.week, grid)
        grid, more = with_more_lines(exchange.week, grid, more), 2 * more


def without_idle_lines(week: Week, grid: Grid) -> Grid:
    """Only a cycle has a use for a week off."""
    return grid if week.rotating else grid[patterns_of(grid) > 0]


def _reduced(exchange: Exchange, grid: Grid, bound: int, patience: int, deadline: Deadline) -> Grid:
    """Take lines away for as long as the rest can be made legal again."""
    step = len(grid)
    while (step := min(step, (len(grid) - bound + 1) // 2)) > 0 and not deadline.passed:
        fewer = with_fewer_lines(exchange.week, grid, step, exchange.random)
        fewer, legal = exchange.repaired(fewer, patience if step == 1 else min(patience, 300), deadline)
        grid, step = (fewer, step) if legal else (grid, step // 2)
    return grid


def within_limits(exchange: Exchange, grid: Grid, bound: int, deadline: Deadline) -> tuple[Exchange, Grid, int]:
    """A grid that keeps the kinds' counts and least duties, or the counts alone, or else this one.

    With it come the exchange that holds to as much, and a bound for rosters that keep both.
    """
    for full_lines in (True, False):
        strict = replace(exchange, week=exchange.week._replace(full_lines=full_lines), quota_cost=QUOTAS_FIRST)
        lines = fewest_by_patterns(strict.week, bound)
        least = lines or bound
        limits_bound = least if full_lines else bound
        if not shortfall(exchange.week, grid):
            return strict, strict.with_kinds(grid), limits_bound
        for attempt in range(SIZES_TRIED):
            if lines is None or (attempt and deadline.passed):
                break
            patience = 4 * PATIENCE if lines >= len(grid) else PATIENCE
            trial, legal = strict.repaired(first_grid(strict.week, lines), patience, deadline.share(0.5))
            if legal:
                return strict, _reduced(strict, trial, max(least, len(grid)), 4 * PATIENCE, deadline), limits_bound
            lines = fewest_by_patterns(strict.week, max(lines + 1 + attempt * lines // 50, len(grid)))
    return exchange, exchange.with_kinds(grid), bound


def from_earlier(exchange: Exchange, fresh: Grid, bound: int, deadline: Deadline) -> Grid:
    """The earlier lines with the new duties worked in. If they cannot keep the limits that `fresh` does, it serves."""
    week = exchange.week
    grid = widened(np.maximum(week.earlier[:, :DAYS], OFF))
    grid[:, EARLIER] = np.arange(len(grid))
    grid = np.vstack([grid, days_off(max(bound - len(grid), 0))])
    grid = with_duties(week, grid, np.setdiff1d(np.arange(len(week.duties)), grid[:, :DAYS]), exchange.random)
    grid = _made_legal(Exchange(week.without_limits(), exchange.random), grid, deadline)
    for change in (0, len(fresh) - len(grid), 1, 2):
        trial, legal = exchange.repaired(_resized(exchange, grid, change), 4 * PATIENCE, deadline)
        if legal and shortfall(week, trial) <= shortfall(week, fresh):
            return trial
    alike = (fresh[:, None, :DAYS] == week.earlier[:, :DAYS]).sum(axis=2)
    rows, earlier = linear_sum_assignment(alike, maximize=True)
    fresh[rows, EARLIER] = earlier
    return fresh


def _resized(exchange: Exchange, grid: Grid, change: int) -> Grid:
    if change < 0:
        return with_fewer_lines(exchange.week, grid, -change, exchange.random)
    return np.insert(grid, exchange.random.integers(len(grid), size=change), days_off(change), axis=0)


def cheapest(exchange: Exchange, grid: Grid, bound: int, line_price: float, deadline: Deadline) -> Grid:
    """With lines taken away or added while that lowers the price, in which a line counts as so many paid seconds."""
    week = exchange.week

    def rank(grid: Grid) -> tuple[int, float, int]:
        return shortfall(week, grid), round(line_scores(week, grid).price.sum() + line_price * len(grid), 1), len(grid)

    best = rank(grid)
    for sign in (-1,) if line_price else (-1, 1, -1):
        steps = list(LAST_STEPS)
        while steps and not deadline.passed and (len(grid) > bound if sign < 0 else best[1] > 0):
            step = min(steps.pop(0), len(grid) - bound if sign < 0 else len(grid))
            trial, legal = exchange.repaired(_resized(exchange, grid, sign * step), PATIENCE, deadline)
            trial = without_idle_lines(week, exchange.polished(trial, deadline.share(0.5))) if legal else grid
            if (score := rank(trial)) < best:
                grid, best, steps = trial, score, [2 * step, *LAST_STEPS]
    return grid
