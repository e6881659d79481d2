"""The search's one statement of the weekly rules. Excess is the distance from legal; discomfort ranks the legal."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean
from crewplan.roster.packing.week import (
    AGAIN,
    CLOCK,
    DAYS,
    DRIVING,
    END,
    HOUR,
    OFF,
    PAID,
    SPREAD,
    START,
    TOLERANCE,
    WORK,
    Floats,
    Grid,
    Week,
)

START_RANGE = 10.0
"""Discomfort of each hour between a line's earliest and latest start. A wide range costs more by the hour."""
UNEVEN_HOURS = 0.25
"""Discomfort of a line's paid hours, squared. As their sum is fixed, it is least when they are even."""
MISFIT = 1e6
"""Discomfort of a line that its driver cannot work."""


class Outline(NamedTuple):
    """A line within its own week."""

    pattern: int
    first_again: float
    """Its first start, if it were worked next week."""
    last_end: float
    longest_rest: float
    paid: float
    excess: float
    discomfort: float


@lean
def outline(week: Week, grid: Grid, row: int, donor: int, days: int) -> Outline:
    """The line of `row`, with the cells of `donor` on the pattern `days`."""
    duties = week.duties
    pattern, first, end, longest, excess = 0, np.inf, -np.inf, 0.0, 0.0
    paid = work = driving = spread = 0.0
    earliest, latest = np.inf, -np.inf
    for day in range(DAYS):
        duty = grid[donor if days >> day & 1 else row, day]
        if duty == OFF:
            continue
        if pattern:
            rest = duties[duty, START] - end
            excess += max(week.min_rest - rest, 0.0)
            longest = max(longest, rest)
        else:
            first = duties[duty, AGAIN]
        pattern |= 1 << day
        end = duties[duty, END]
        paid += duties[duty, PAID]
        work += duties[duty, WORK]
        driving += duties[duty, DRIVING]
        spread += duties[duty, SPREAD]
        earliest, latest = min(earliest, duties[duty, CLOCK]), max(latest, duties[duty, CLOCK])
    excess += week.pattern_excess[pattern] + _over(paid, week.caps[0]) + _over(work, week.caps[1])
    excess += _over(driving, week.caps[2]) + _over(spread, week.caps[3])
    start_range = max(latest - earliest, 0.0) / HOUR
    discomfort = START_RANGE * start_range * (1 + start_range / 5) + UNEVEN_HOURS * (paid / HOUR) ** 2
    return Outline(pattern, first, end, longest, paid, excess, discomfort)


@lean
def _over(total: float, cap: float) -> float:
    return total - cap if total > cap + TOLERANCE else 0.0


@lean
def link(week: Week, line: Outline, following: Outline) -> tuple[float, float]:
    """The excess and discomfort of working one line and then the other. The rest between counts for the first."""
    rest = following.first_again - line.last_end
    excess = max(week.min_rest - rest, 0.0) + max(week.weekly_rest - max(line.longest_rest, rest), 0.0)
    return excess + week.link_excess[line.pattern, following.pattern], week.link_discomfort[
        line.pattern, following.pattern
    ]


@lean
def _misfit(line: Outline, demands: Floats, row: int) -> float:
    clashes = line.pattern & int(demands[row, 0])
    distance = _over(line.paid, demands[row, 1]) / (8 * HOUR)
    for day in range(DAYS):
        distance += clashes >> day & 1
    return MISFIT * (1 + distance / 4) if distance else 0.0


@jit
def line_scores(week: Week, grid: Grid, demands: Floats) -> Floats:
    """Each line's excess within its week, its excess with the link to the next, and its discomfort.

    `demands` has, for the driver of each row, the pattern of days unavailable and the most paid seconds.
    """
    scores = np.empty((3, len(grid)))
    for row in range(len(grid)):
        after = (row + 1) % len(grid) if week.rotating else row
        line = outline(week, grid, row, row, 0)
        excess, discomfort = link(week, line, outline(week, grid, after, after, 0))
        scores[0, row] = line.excess
        scores[1, row] = line.excess + excess
        scores[2, row] = line.discomfort + discomfort + _misfit(line, demands, row)
    return scores


@jit
def exchange_scores(week: Week, grid: Grid, demands: Floats, rows: Grid, days: int) -> Floats:
    """Excess and discomfort if each of `rows` took the `days` of each other. In a cycle no two may be neighbours."""
    scores = np.empty((2, len(rows), len(rows)))
    for taker in range(len(rows)):
        row = rows[taker]
        before = outline(week, grid, (row + len(grid) - 1) % len(grid), row, 0)
        after = outline(week, grid, (row + 1) % len(grid), row, 0)
        for giver in range(len(rows)):
            line = outline(week, grid, row, rows[giver], days)
            excess, discomfort = link(week, line, after if week.rotating else line)
            if week.rotating:
                entering = link(week, before, line)
                excess, discomfort = excess + entering[0], discomfort + entering[1]
            scores[0, taker, giver] = line.excess + excess
            scores[1, taker, giver] = line.discomfort + discomfort + _misfit(line, demands, row)
    return scores


@jit
def link_scores(week: Week, grid: Grid, rows: Grid) -> Floats:
    """In a cycle, excess and discomfort if each of `rows` were followed by the line that now follows each other."""
    scores = np.empty((2, len(rows), len(rows)))
    for first in range(len(rows)):
        line = outline(week, grid, rows[first], 0, 0)
        for second in range(len(rows)):
            following = outline(week, grid, (rows[second] + 1) % len(grid), 0, 0)
            scores[0, first, second], scores[1, first, second] = link(week, line, following)
    return scores


def no_demands(lines: int) -> Floats:
    return np.tile([0.0, np.inf], (lines, 1))


def excess_of(week: Week, grid: Grid) -> Floats:
    return line_scores(week, grid, no_demands(len(grid)))[1]


def possible(week: Week, grid: Grid) -> np.ndarray:
    """Which rows could be a line of some roster. In a cycle, that takes no account of what follows them."""
    return line_scores(week, grid, no_demands(len(grid)))[0 if week.rotating else 1] == 0
