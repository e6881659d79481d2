"""From one depot's duties to its lines: any legal roster, then fewer lines and a better bound, then comfort."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.roster.packing import sizing
from crewplan.roster.packing.bounds import counting_bound
from crewplan.roster.packing.exchange import Exchange
from crewplan.roster.packing.kinds import LEGAL_FIRST, shortfall, with_kinds
from crewplan.roster.packing.scoring import exchange_scores, line_scores, link_scores, no_demands
from crewplan.roster.packing.staffing import NOBODY, Person, staffed
from crewplan.roster.packing.week import (
    ANY,
    DAYS,
    EARLIER,
    GONE,
    KIND,
    OFF,
    PAID,
    PLAIN_MIDNIGHTS,
    Grid,
    Midnights,
    Shift,
    Week,
    alone,
    days_off,
    mean_starts,
    week_of,
)
from crewplan.rules.roster import RosterRules


@dataclass(frozen=True)
class Packing:
    lines: Grid
    """A grid of positions in the given shifts. In a rotating roster it is in the cycle's order."""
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
    midnights: Midnights = PLAIN_MIDNIGHTS,
    rotating: bool = False,
    least_pay: bool = False,
    people: Sequence[Person] = (),
    earlier: Sequence[Sequence[int]] = (),
    change_price: float = 0,
    seed: int = 0,
    deadline: Deadline | None = None,
) -> Packing:
    """Legal lines that hold each shift once. They are the same for a seed, unless the deadline cuts the search.

    With `least_pay`, weekly pay comes before the number of lines. Each of the `earlier` lines has seven positions in
    `shifts`, OFF or GONE, and then its kind. Changing one costs `change_price` paid seconds.
    """
    deadline = deadline or Deadline()
    if late := deadline.passed:
        deadline = Deadline.after(sizing.GRACE_SECONDS)
    whole = week_of(shifts, rules, midnights, rotating=False)
    fits = line_scores(whole, alone(whole)).excess == 0
    kept, unfit = np.flatnonzero(fits), tuple(np.flatnonzero(~fits).tolist())
    if not len(kept):
        return Packing(days_off(0), 0, (), unfit)
    week = week_of([shifts[at] for at in kept.tolist()], rules, midnights, rotating)
    random, loose = np.random.default_rng(seed % 2**32), week.without_limits()
    least_pay = least_pay and rules.has_weekly_pay
    counting = deadline.share(0.4 if rules.kinds or earlier or least_pay else 0.7)
    bound = counting_bound(loose, rules.max_days_in_row)
    grid, bound, cut_short = sizing.fewest_lines(Exchange(loose, random), bound, seed, counting)
    exchange, limits_bound = Exchange(week, random), bound
    if rules.kinds:
        exchange, grid, limits_bound = sizing.within_limits(exchange, grid, bound, deadline.share(0.6))
    if earlier:
        lines = _renumbered(np.array(earlier, np.int64), fits)
        exchange = replace(exchange, week=exchange.week._replace(earlier=lines, change_price=float(change_price)))
        grid = sizing.from_earlier(exchange, grid, bound, deadline.share(0.5))
    resizes = least_pay or bool(earlier)
    grid = exchange.polished(grid, deadline.share(0.5 if people or resizes else 1))
    if resizes:
        line_price = 0 if least_pay else week.duties[:, PAID].sum() / len(grid) + 1
        grid = sizing.cheapest(exchange, grid, limits_bound, line_price, deadline.share(0.7 if people else 1))
    week = exchange.week._replace(full_lines=False)
    grid = with_kinds(week, sizing.without_idle_lines(week, grid), LEGAL_FIRST)
    grid, drivers = staffed(exchange, grid, people, deadline)
    order = _reading_order(week, grid)
    names = tuple(None if person == NOBODY else person for person in drivers[order].tolist())
    bound = bound if shortfall(week, grid) else limits_bound
    grid[:, :DAYS] = np.where(grid[:, :DAYS] == OFF, OFF, kept[grid[:, :DAYS]])
    return Packing(grid[order], bound, names, unfit, late or cut_short or deadline.passed)


def _renumbered(earlier: Grid, fits: np.ndarray) -> Grid:
    """With positions among the shifts that fit a line."""
    cells = earlier[:, :DAYS]
    cells[cells >= 0] = np.where(fits, np.cumsum(fits) - 1, GONE)[cells[cells >= 0]]
    return earlier


def _reading_order(week: Week, grid: Grid) -> Grid:
    """Earlier lines as they were, then by kind from early to late. A cycle keeps its order, from the first of these."""
    earlier = np.where(grid[:, EARLIER] == ANY, len(week.earlier), grid[:, EARLIER])
    order = np.lexsort((mean_starts(week, grid), grid[:, KIND], earlier))
    return np.roll(np.arange(len(grid)), -int(order[0])) if week.rotating else order


def load_compiled_code() -> None:
    """Compile now what every packing needs, if it is not cached, so that this is not left to the last seconds."""
    week = week_of([Shift(0, 0, 1, 1, 1, 1)], RosterRules(), PLAIN_MIDNIGHTS, rotating=False)
    line_scores(week, alone(week))
    exchange_scores(week, alone(week), no_demands(1), np.zeros(1, np.int64), 1)
    link_scores(week, alone(week), np.zeros(1, np.int64))
