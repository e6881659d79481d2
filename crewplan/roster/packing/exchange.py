"""Local search. A step cuts some days out of many lines and deals them out again, as one assignment problem."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewplan.common.deadline import Deadline
from crewplan.roster.packing.kinds import LEGAL_FIRST, QUOTAS_FIRST, keeps_quotas, with_kinds
from crewplan.roster.packing.scoring import exchange_scores, line_scores, link_scores, no_demands
from crewplan.roster.packing.week import (
    DAYS,
    EARLIER,
    EVERY_DAY,
    HOUR,
    OFF,
    PAID,
    Floats,
    Grid,
    Week,
    days_off,
    mean_starts,
    totals,
)

ROWS_A_STEP = 64
CUTS_A_STEP = 40
SMALL_CYCLE = 8
"""A shorter cycle has too few lines that are not neighbours, so it also tries plain swaps."""
STEPS_TO_A_KICK = 60
GUIDED_STEPS = 40
STEPS_TO_NEW_KINDS = 20
MOST_TIE = 1e7
"""The discomfort above which it would no longer just break ties in excess."""
MOST_POLISHING_STEPS = 30_000
ILLEGAL = 1e13
RUNS_OF_DAYS = [(run << first | run >> DAYS - first) & EVERY_DAY for run in (1, 3, 7) for first in range(DAYS)]


@dataclass(frozen=True)
class Exchange:
    week: Week
    random: np.random.Generator
    quota_cost: int = LEGAL_FIRST

    def with_kinds(self, grid: Grid, demands: Floats | None = None) -> Grid:
        """Without quotas a line needs no kind yet, as it is judged by the one that suits it best."""
        return with_kinds(self.week, grid, self.quota_cost, demands) if self.week.has_quotas else grid

    def repaired(self, grid: Grid, patience: int, deadline: Deadline) -> tuple[Grid, bool]:
        """The grid with the least excess found, and whether it is legal. `patience` counts steps without a gain."""
        demands, grid = no_demands(len(grid)), self.with_kinds(grid)
        if self.quota_cost == QUOTAS_FIRST and not keeps_quotas(self.week, grid):
            return grid, False
        best, least, idle, guided = grid, np.inf, 0, True
        while True:
            excess = line_scores(self.week, grid, demands).excess
            idle = 0 if excess.sum() < 0.99 * least else idle + 1
            if excess.sum() < least:
                best, least = grid, excess.sum()
            if least == 0 or idle > patience or deadline.passed:
                return best, least == 0
            # Comfort breaks ties while that leads somewhere. After that chance does, to cross level ground.
            guided = guided and idle < GUIDED_STEPS
            if idle % STEPS_TO_A_KICK == STEPS_TO_A_KICK - 1:
                grid = self._swapped(grid, excess)
            elif self._tries_new_kinds():
                grid = self.with_kinds(grid)
            elif self._tries_reordering(grid):
                grid = self._reordered(grid, excess > 0, 1e4)
            elif self._tries_swap(grid):
                trial = self._swapped(grid, excess)
                grid = trial if line_scores(self.week, trial, demands).excess.sum() <= excess.sum() else grid
            else:
                rows, days = self._rows(len(grid), excess > 0), self._days()
                cost, discomfort = exchange_scores(self.week, grid, demands, rows, days)
                ties = np.minimum(discomfort, MOST_TIE) * 1e-4 * (guided or len(self.week.earlier) > 0)
                ties += 0 if guided else self.random.random(cost.shape)
                grid = _dealt(grid, rows, days, cost + ties)

    def polished(self, grid: Grid, deadline: Deadline, demands: Floats | None = None) -> Grid:
        """A legal grid made more comfortable, until a round of steps gains next to nothing."""
        demands = no_demands(len(grid)) if demands is None else demands
        steps = 250 * (1 + len(grid) // ROWS_A_STEP)
        discomfort = line_scores(self.week, grid, demands).discomfort
        for _ in range(max(MOST_POLISHING_STEPS // steps, 1)):
            before = discomfort.sum()
            for _ in range(steps):
                if deadline.passed:
                    return grid
                trial = self._polishing_step(grid, demands, discomfort)
                _, excess, after, *_ = line_scores(self.week, trial, demands)
                if not excess.any() and after.sum() <= discomfort.sum() + 1e-6:
                    grid, discomfort = trial, after
            if before - discomfort.sum() < 0.05 * len(grid):
                break
        return grid

    def _polishing_step(self, grid: Grid, demands: Floats, discomfort: Floats) -> Grid:
        if self._tries_swap(grid):
            return self._swapped(grid, discomfort)
        if self._tries_new_kinds():
            return self.with_kinds(grid, demands)
        urgent = discomfort > 4 * np.median(discomfort)
        if self._tries_reordering(grid) and not len(self.week.earlier):
            return self._reordered(grid, urgent, ILLEGAL)
        if len(grid) > ROWS_A_STEP and self.random.random() < 0.5:
            # The days of one run lie on lines that start at about the same time.
            starts = mean_starts(self.week, grid)
            rows = self._rows(len(grid), urgent, abs(starts - self.random.choice(starts)))
        else:
            rows = self._rows(len(grid), urgent)
        days = self._days()
        excess, cost = exchange_scores(self.week, grid, demands, rows, days)
        return _dealt(grid, rows, days, np.where(excess > 0, ILLEGAL, cost + 1e-2 * self.random.random(cost.shape)))

    def _tries_new_kinds(self) -> bool:
        return len(self.week.kinds) > 1 and self.week.has_quotas and self.random.random() * STEPS_TO_NEW_KINDS < 1

    def _tries_reordering(self, grid: Grid) -> bool:
        return self.week.rotating and len(grid) > 2 and self.random.random() < 0.3

    def _reordered(self, grid: Grid, urgent: np.ndarray, excess_weight: float) -> Grid:
        """The cycle cut after three lines and joined the other way round, wherever that costs least."""
        rows = np.sort(np.argsort(self._ranks(urgent, CUTS_A_STEP))[:CUTS_A_STEP])
        excess, discomfort = link_scores(self.week, grid, rows)
        cost = excess_weight * excess + discomfort + self.random.random(excess.shape)
        change = cost - cost.diagonal()[:, None]
        first, second, third = _triples(len(rows))
        changes = change[first, second] + change[second, third] + change[third, first]
        if changes[best := changes.argmin()] >= 0:
            return grid
        head, early, late, tail = np.split(grid, rows[[first[best], second[best], third[best]]] + 1)
        return np.vstack([head, late, early, tail])

    def _tries_swap(self, grid: Grid) -> bool:
        return self.week.rotating and len(grid) < SMALL_CYCLE and self.random.random() < 0.7

    def _swapped(self, grid: Grid, badness: Floats) -> Grid:
        """With some days swapped between a bad line and any other."""
        rows = np.array([np.argmax(badness * self.random.random(len(grid))), self.random.integers(len(grid))])
        return _dealt(grid, rows, self._days(), np.eye(2))

    def _rows(self, lines: int, urgent: np.ndarray, ranks: Floats | None = None) -> Grid:
        rows = np.arange(lines)
        if self.week.rotating:
            urgent = urgent | np.roll(urgent, 1)
            rows = (np.arange(0, max(lines - 1, 1), 2) + self.random.integers(lines)) % lines
        ranks = self._ranks(urgent, ROWS_A_STEP) if ranks is None else ranks
        return rows[np.argsort(ranks[rows])[:ROWS_A_STEP]]

    def _ranks(self, urgent: np.ndarray, wanted: int) -> Floats:
        """Random ranks by which urgent rows make up to half of those wanted."""
        ranks = self.random.random(len(urgent))
        return ranks - (urgent & (ranks * urgent.sum() < wanted / 2))

    def _days(self) -> int:
        if self.random.random() < 0.5:
            return int(self.random.integers(1, EVERY_DAY + 1))
        days = RUNS_OF_DAYS[self.random.integers(len(RUNS_OF_DAYS))]
        return days ^ EVERY_DAY if self.random.random() < 0.5 else days


@cache
def _triples(count: int) -> Grid:
    return np.array(list(combinations(range(count), 3))).T


def _dealt(grid: Grid, rows: Grid, days: int, cost: Floats) -> Grid:
    _, givers = linear_sum_assignment(cost)
    dealt = grid.copy()
    dealt[rows] = np.where(days >> np.arange(grid.shape[1]) & 1, grid[rows[givers]], grid[rows])
    return dealt


def with_more_lines(week: Week, grid: Grid, count: int) -> Grid:
    """Up to `count` of the worst lines each followed by a new one. Repeated, this ends in a legal grid."""
    within, excess, *_ = line_scores(week, grid)
    worst = np.argsort(-excess, kind="stable")[: min(count, np.count_nonzero(excess))]
    grid, added = grid.copy(), days_off(len(worst))
    for row, new in zip(worst, added, strict=True):
        if within[row] or not week.rotating:  # Else a week off mends the link.
            day = np.flatnonzero(grid[row, :DAYS] != OFF)[-1]
            new[day], grid[row, day] = grid[row, day], OFF
    return np.insert(grid, worst + 1, added, axis=0)


def with_fewer_lines(week: Week, grid: Grid, count: int, random: np.random.Generator) -> Grid:
    """Without `count` light lines, new ones before earlier ones."""
    for _ in range(count):
        row = (_weights(week, grid, random) + 20 * HOUR * (grid[:, EARLIER] >= 0)).argmin()
        line = grid[row, :DAYS]
        grid = with_duties(week, np.delete(grid, row, axis=0), line[line != OFF], random)
    return grid


def with_duties(week: Week, grid: Grid, duties: Grid, random: np.random.Generator) -> Grid:
    """Each goes to the lightest line that is off on its day."""
    grid, paid = grid.copy(), _weights(week, grid, random)
    for duty, day in zip(duties, week.days[duties], strict=True):
        taker = np.where(grid[:, day] == OFF, paid, np.inf).argmin()
        grid[taker, day] = duty
        paid[taker] += week.duties[duty, PAID]
    return grid


def _weights(week: Week, grid: Grid, random: np.random.Generator) -> Floats:
    return totals(week, grid, PAID) + HOUR * random.random(len(grid))
