"""A week's duties and rules as arrays.

A grid has a row for each line and a column for each day, and holds duty numbers or `OFF`. A pattern is the days on
which a line works, with Monday as the lowest bit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.rules.roster import RosterRules
from crewplan.rules.units import seconds

Grid = NDArray[np.int64]
Floats = NDArray[np.float64]

OFF = -1
DAYS = 7
PATTERNS = 1 << DAYS
EVERY_DAY = PATTERNS - 1
HOUR = 3600.0
DAY = 24 * HOUR
TOLERANCE = 1e-3
"""Seconds by which a sum of floats may pass its limit."""

DAY_OF, START, END, AGAIN, CLOCK, PAID, WORK, DRIVING, SPREAD = range(9)
"""The columns of `Week.duties`. START, END and AGAIN, which is next week's start, count from this Monday."""

DAY_TOO_MANY = 6 * HOUR
"""The excess that a day beyond a limit counts as, beside seconds beyond the other limits."""
SINGLE_DAY_OFF = 10_000.0
LONG_RUN = 20_000.0
"""Discomfort of each day by which a run across two lines of a cycle is longer than a line's duties and one more."""


@dataclass(frozen=True)
class Shift:
    """What a roster needs to know of a duty. All in seconds, and times from its own day's midnight."""

    day: int
    start: int
    end: int
    paid: float
    work: float
    driving: float


class Week(NamedTuple):
    duties: Floats
    caps: Floats
    """The limits on the columns from PAID to SPREAD."""
    min_rest: float
    weekly_rest: float
    rotating: bool
    pattern_excess: Floats
    link_excess: Floats
    """By the patterns of one week and the next."""
    link_discomfort: Floats

    @property
    def days(self) -> Grid:
        return self.duties[:, DAY_OF].astype(np.int64)

    @property
    def duties_by_day(self) -> Grid:
        return np.bincount(self.days, minlength=DAYS)

    @property
    def most_duties(self) -> int:
        return max(int(pattern).bit_count() for pattern in np.flatnonzero(self.pattern_excess == 0))


def week_of(shifts: Sequence[Shift], rules: RosterRules, midnights: Sequence[float], rotating: bool) -> Week:
    """`midnights` are the moments from which the times of this week's and next week's days count."""
    rows = [
        (s.day, now + s.start, now + s.end, later + s.start, s.start, s.paid, s.work, s.driving, s.end - s.start)
        for s in shifts
        for now, later in [(midnights[s.day], midnights[s.day + DAYS])]
    ]
    limits = (rules.max_paid, rules.max_work, rules.max_driving, rules.max_spread)
    return Week(
        np.array(rows, np.float64).reshape(-1, SPREAD + 1),
        np.array([math.inf if limit is None else seconds(limit) for limit in limits], np.float64),
        float(seconds(rules.min_rest or 0)),
        float(seconds(rules.min_weekly_rest or 0)),
        rotating,
        *_pattern_tables(rules.max_duties, rules.max_days_in_row, rotating),
    )


@cache
def _pattern_tables(max_duties: int, max_in_row: int | None, rotating: bool) -> tuple[Floats, Floats, Floats]:
    texts = [f"{pattern:07b}"[::-1] for pattern in range(PATTERNS)]
    runs = [[len(run) for run in text.split("0")] for text in texts]
    in_row = math.inf if max_in_row is None else max_in_row
    own = np.array([max(sum(run) - max_duties, 0) + max(max(run) - in_row, 0) for run in runs], np.float64)
    leading, trailing = (np.array([run[end] for run in runs], np.float64) for end in (0, -1))
    long_run = np.maximum(trailing[:, None] + leading - max_duties - 1, 0) * rotating
    if max_in_row is not None:
        # A run through a full week touches three weeks, so each of its two links gets half of the days to spare.
        spare = max(max_in_row - DAYS, 0)
        leading[EVERY_DAY] += spare - spare // 2
        trailing[EVERY_DAY] += spare // 2
    link = np.maximum(trailing[:, None] + leading - in_row, 0)
    link[0, :] = link[:, 0] = 0
    single = [[sum((a + b)[day : day + 3] == "101" for day in range(DAYS)) for b in texts] for a in texts]
    return own * DAY_TOO_MANY, link * DAY_TOO_MANY, np.array(single) * SINGLE_DAY_OFF + long_run * LONG_RUN


def alone(week: Week) -> Grid:
    """Each duty on a line of its own."""
    grid = np.full((len(week.duties), DAYS), OFF, np.int64)
    grid[np.arange(len(grid)), week.days] = np.arange(len(grid))
    return grid


def patterns_of(grid: Grid) -> Grid:
    return (grid != OFF) @ (1 << np.arange(DAYS))


def totals(week: Week, grid: Grid, column: int) -> Floats:
    return np.where(grid == OFF, 0, week.duties[grid, column]).sum(axis=1)
