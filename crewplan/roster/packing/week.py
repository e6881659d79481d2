"""A week's duties and rules as arrays.

A grid has a row for each line and a column for each day, and holds duty numbers or `OFF`. Two further columns hold the
line's kind and the earlier line that it carries on, or `ANY`. A pattern is the days on which a line works, with Monday
as the lowest bit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import wide
from crewplan.rules.roster import SHIFTS, LineKind, RosterRules
from crewplan.rules.units import seconds

Grid = NDArray[np.int64]
Floats = NDArray[np.float64]

OFF = ANY = -1
GONE = -2
"""In an earlier line, a duty that no longer exists."""
DAYS = 7
KIND, EARLIER = DAYS, DAYS + 1
NO_DAYS = wide(0)
"""The empty pattern. A plain 0 would have numba compile the function that takes it once more."""
PATTERNS = 1 << DAYS
EVERY_DAY = PATTERNS - 1
HOUR = 3600.0
DAY = 24 * HOUR
TOLERANCE = 1e-3
"""Seconds by which a sum of floats may pass its limit."""

DAY_OF, START, END, AGAIN, CLOCK, SHIFT, RUN, FITS, CREDIT, PAID, WORK, DRIVING, SPREAD = range(13)
"""The columns of `Week.duties`. START, END and AGAIN, which is next week's start, count from this Monday.

SHIFT is 0 unless lines keep to one. FITS has a bit for each kind that may hold the duty. CREDIT is its daily overtime.
"""
CAPS = ("max_paid", "max_work", "max_driving", "max_spread")
LEAST_DAYS, MOST_DAYS, MOST_PAID, GUARANTEE, PLAIN_WORK, PLAIN_DAYS, PREMIUM = range(7)
"""The columns of `Week.kinds`. Work beyond PLAIN_WORK or PLAIN_DAYS earns PREMIUM on top."""
NO_QUOTA = (0, 10**7, 0, 1)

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
    overtime: float = 0
    """The premium for daily overtime that `paid` holds."""
    run: int = 0
    """The same number for the same work on other days."""
    type: str | None = None


class Midnights(NamedTuple):
    """The moments from which the times of this week's and next week's days count."""

    for_rests: Sequence[float]
    """No day counts above 24 hours."""
    for_stints: Sequence[float]
    """No day counts below 24 hours."""


PLAIN_MIDNIGHTS = Midnights(*[[day * DAY for day in range(2 * DAYS)]] * 2)


class Week(NamedTuple):
    duties: Floats
    caps: Floats
    """The limits on the columns from PAID to SPREAD."""
    rolling: int
    """A bit for each of `caps` that holds over any seven days of a cycle."""
    min_rest: float
    weekly_rest: float
    longest_stint: float
    """From one weekly rest to the next."""
    drift: Floats
    """What a stint adds to the times of each day of two weeks."""
    kinds: Floats
    quotas: Floats
    """Each kind's least and most lines, and its least and greatest share."""
    full_lines: bool
    """A line with fewer duties than its kind should have is illegal, rather than a last resort."""
    earlier: Grid
    """The lines to keep, with their kinds."""
    change_price: float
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
        in_row = max(int(pattern).bit_count() for pattern in np.flatnonzero(self.pattern_excess == 0))
        return min(in_row, int(self.kinds[:, MOST_DAYS].max()))

    @property
    def has_quotas(self) -> bool:
        return bool((self.quotas != NO_QUOTA).any())

    def without_limits(self) -> "Week":
        """Without the kinds' counts and least duties, a line stays legal when it loses a duty."""
        return self._replace(quotas=np.tile(np.array(NO_QUOTA, np.float64), (len(self.kinds), 1)), full_lines=False)


def week_of(shifts: Sequence[Shift], rules: RosterRules, midnights: Midnights, rotating: bool) -> Week:
    terms = list(rules.all_terms.values())
    rows = [
        (
            *(s.day, now + s.start, now + s.end, later + s.start, s.start),
            SHIFTS.index(rules.shift_at(s.start)) * rules.keep_to_shift,
            *(s.run, sum(_may_hold(kind, s) << at for at, kind in enumerate(terms))),
            *(s.overtime, s.paid, s.work, s.driving, s.end - s.start),
        )
        for s in shifts
        for now, later in [midnights.for_rests[s.day :: DAYS]]
    ]
    kinds = np.array([_kind_row(kind, rotating) for kind in terms], np.float64)
    quotas = [
        (k.min_count, NO_QUOTA[1] if k.max_count is None else k.max_count, k.min_share, k.max_share) for k in terms
    ]
    return Week(
        np.array(rows, np.float64).reshape(-1, SPREAD + 1),
        np.array([kinds[:, MOST_PAID].max(), *(_limit(getattr(rules, key)) for key in CAPS[1:])]),
        sum(1 << at for at, key in enumerate(CAPS) if rotating and key in rules.any_seven_days),
        float(seconds(rules.min_rest or 0)),
        float(seconds(rules.min_weekly_rest or 0)),
        _limit(rules.weekly_rest_within if rules.min_weekly_rest else None),
        np.subtract(midnights.for_stints, midnights.for_rests, dtype=np.float64),
        kinds,
        np.array(quotas, np.float64),
        False,
        np.empty((0, KIND + 1), np.int64),
        0.0,
        rotating,
        *_pattern_tables(int(kinds[:, MOST_DAYS].max()), rules.max_days_in_row, rotating),
    )


def _limit(minutes: float | None) -> float:
    return math.inf if minutes is None else float(seconds(minutes))


def _may_hold(kind: LineKind, shift: Shift) -> bool:
    in_range = seconds(kind.min_duty_paid) - TOLERANCE <= shift.paid <= _limit(kind.max_duty_paid) + TOLERANCE
    return in_range and (not kind.duty_types or shift.type in kind.duty_types)


def _kind_row(kind: LineKind, rotating: bool) -> tuple[float, ...]:
    return (
        *(max(kind.min_duties, not rotating), kind.max_duties, _limit(kind.max_paid), seconds(kind.guarantee)),
        *(_limit(kind.overtime_after), kind.overtime_after_days or DAYS, kind.overtime_rate - 1),
    )


@cache
def _pattern_tables(max_duties: int, max_in_row: int | None, rotating: bool) -> tuple[Floats, Floats, Floats]:
    texts = [f"{pattern:07b}"[::-1] for pattern in range(PATTERNS)]
    runs = [[len(run) for run in text.split("0")] for text in texts]
    in_row = math.inf if max_in_row is None else max_in_row
    own = np.array([max(max(run) - in_row, 0) for run in runs], np.float64)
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


def days_off(lines: int) -> Grid:
    return np.full((lines, EARLIER + 1), OFF, np.int64)


def widened(cells: Grid) -> Grid:
    """The grid of these days' cells, whose lines have any kind."""
    grid = days_off(len(cells))
    grid[:, : cells.shape[1]] = cells
    return grid


def alone(week: Week) -> Grid:
    """Each duty on a line of its own."""
    grid = days_off(len(week.duties))
    grid[np.arange(len(grid)), week.days] = np.arange(len(grid))
    return grid


def patterns_of(grid: Grid) -> Grid:
    return (grid[:, :DAYS] != OFF) @ (1 << np.arange(DAYS))


def totals(week: Week, grid: Grid, column: int) -> Floats:
    return np.where(grid[:, :DAYS] == OFF, 0, week.duties[grid[:, :DAYS], column]).sum(axis=1)


def mean_starts(week: Week, grid: Grid) -> Floats:
    """A week off counts as later than any."""
    duties = (grid[:, :DAYS] != OFF).sum(axis=1)
    return np.where(duties, totals(week, grid, CLOCK) / np.maximum(duties, 1), DAYS * DAY)
