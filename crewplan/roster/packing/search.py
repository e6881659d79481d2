"""From one depot's duties to its lines: any legal roster, then fewer lines and a better bound, then comfort."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.roster.packing.bounds import column_bound, counting_bound, settled
from crewplan.roster.packing.exchange import Exchange, with_fewer_lines, with_more_lines
from crewplan.roster.packing.patterns import first_grid
from crewplan.roster.packing.scoring import excess_of, exchange_scores, link_scores, no_demands
from crewplan.roster.packing.staffing import NOBODY, Person, staffed
from crewplan.roster.packing.week import CLOCK, DAY, DAYS, OFF, Grid, Shift, Week, alone, totals, week_of
from crewplan.rules.roster import RosterRules

PLAIN_MIDNIGHTS = tuple(day * DAY for day in range(2 * DAYS))
GRACE_SECONDS = 1.0
"""What a packing may take even when time is up: its very first legal roster is a poor one."""


@dataclass(frozen=True)
class Packing:
    lines: Grid
    """Positions in the given shifts, or OFF. In a rotating roster they are in the cycle's order."""
    lower_bound: int
    people: tuple[int | None, ...]
    """For each line, its driver's position in the given people."""
    unfit: tuple[int, ...]
    """The shifts that break a rule even on a line of their own. They are in no line, and not in the bound."""
    cut_short: bool = False


def pack(
    shifts: Sequence[Shift],
    rules: RosterRules,
    *,
    midnights: Sequence[float] = PLAIN_MIDNIGHTS,
    rotating: bool = False,
    people: Sequence[Person] = (),
    seed: int = 0,
    deadline: Deadline | None = None,
) -> Packing:
    """Legal lines that hold each shift once. They are the same for a seed, unless the deadline cuts the search."""
    deadline = deadline or Deadline()
    if late := deadline.passed:
        deadline = Deadline.after(GRACE_SECONDS)
    whole = week_of(shifts, rules, midnights, rotating=False)
    fits = excess_of(whole, alone(whole)) == 0
    kept, unfit = np.flatnonzero(fits), tuple(np.flatnonzero(~fits).tolist())
    if not len(kept):
        return Packing(np.empty((0, DAYS), np.int64), 0, (), unfit)
    week = week_of([shifts[at] for at in kept.tolist()], rules, midnights, rotating)
    exchange = Exchange(week, np.random.default_rng(seed % 2**32))
    counting = deadline.share(0.7)
    grid, bound, cut_short = _fewest_lines(exchange, counting_bound(week, rules.max_days_in_row), seed, counting)
    grid = exchange.polished(grid, deadline.share(0.5 if people else 1))
    grid, drivers = staffed(exchange, grid, people, deadline)
    order = _reading_order(week, grid)
    names = tuple(None if person == NOBODY else person for person in drivers[order].tolist())
    lines = np.where(grid == OFF, OFF, kept[grid])[order]
    return Packing(lines, bound, names, unfit, late or cut_short or deadline.passed)


def _fewest_lines(exchange: Exchange, bound: int, seed: int, deadline: Deadline) -> tuple[Grid, int, bool]:
    week = exchange.week
    grid = _first_legal(exchange, bound, deadline)
    grid = _reduced(exchange, grid, bound, 150, deadline)
    bounding = deadline.share(0.5)
    bound = column_bound(week, grid, bound, bounding)
    cut_short = bounding.passed
    grid = _reduced(exchange, grid, bound, min(20 * len(week.duties), 2000), deadline)
    if len(grid) > bound and not deadline.passed:
        grid, bound = settled(week, grid, bound, seed, deadline)
    return grid, bound, cut_short or deadline.passed


def _first_legal(exchange: Exchange, bound: int, deadline: Deadline) -> Grid:
    grid, more = first_grid(exchange.week, bound), 1 + bound // 100
    hurry = None
    while True:
        if deadline.passed and hurry is None:
            hurry = Deadline.after(GRACE_SECONDS)
        grid, legal = exchange.repaired(grid, 100, (hurry or deadline).share(0.5))
        if legal:
            return grid if exchange.week.rotating else grid[(grid != OFF).any(axis=1)]
        grid, more = with_more_lines(exchange.week, grid, more), 2 * more


def _reduced(exchange: Exchange, grid: Grid, bound: int, patience: int, deadline: Deadline) -> Grid:
    """Take lines away for as long as the rest can be made legal again."""
    step = len(grid)
    while (step := min(step, (len(grid) - bound + 1) // 2)) > 0 and not deadline.passed:
        fewer = with_fewer_lines(exchange.week, grid, step, exchange.random)
        fewer, legal = exchange.repaired(fewer, patience if step == 1 else min(patience, 300), deadline)
        grid, step = (fewer, step) if legal else (grid, step // 2)
    return grid


def _reading_order(week: Week, grid: Grid) -> Grid:
    """From early lines to late ones. A cycle keeps its order, and begins with its earliest line."""
    duties = (grid != OFF).sum(axis=1)
    mean_start = np.where(duties, totals(week, grid, CLOCK) / np.maximum(duties, 1), np.inf)
    if week.rotating:
        return np.roll(np.arange(len(grid)), -int(mean_start.argmin()))
    return np.argsort(mean_start, kind="stable")


def load_compiled_code() -> None:
    """Compile now what every packing needs, if it is not cached, so that this is not left to the last seconds."""
    week = week_of([Shift(0, 0, 1, 1, 1, 1)], RosterRules(), PLAIN_MIDNIGHTS, rotating=False)
    excess_of(week, alone(week))
    exchange_scores(week, alone(week), no_demands(1), np.zeros(1, np.int64), 1)
    link_scores(week, alone(week), np.zeros(1, np.int64))
