"""Giving lines to people, and reshaping lines so that more of them can be given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewplan.common.deadline import Deadline
from crewplan.roster.packing.exchange import Exchange
from crewplan.roster.packing.scoring import line_scores, no_demands
from crewplan.roster.packing.week import DAY, DAYS, EARLIER, HOUR, TOLERANCE, Floats, Grid, Week, patterns_of

NOBODY = -1
RESHAPINGS = 3
CANNOT = 1e11
MOVED = 1e6
TAKEN_LAST = 1e5


@dataclass(frozen=True)
class Person:
    max_paid: float = np.inf
    """Seconds in a week."""
    never: int = 0
    """The pattern of days on which they work in no week."""
    away: int = 0
    """The pattern of further days on which they do not work in this week."""
    shared: bool = False
    """They could serve another depot too, so they are taken last."""
    earlier: int | None = None
    """The earlier line that was theirs."""


def staffed(exchange: Exchange, grid: Grid, people: Sequence[Person], deadline: Deadline) -> tuple[Grid, Grid]:
    """The lines, as many as before, and the person for each."""
    if not people:
        return grid, np.full(len(grid), NOBODY)
    week = exchange.week
    demands = np.array([(person.never | person.away, person.max_paid) for person in people], np.float64)
    best = grid, _matched(week, grid, people, demands)[1]
    for _ in range(0 if week.rotating else RESHAPINGS):
        if _given(best[1]) == min(len(grid), len(people)) or deadline.passed:
            break
        grid = exchange.polished(grid, deadline, _by_row(demands, _matched(week, grid, people, demands)[0]))
        drivers = _matched(week, grid, people, demands)[1]
        # Those who still do not fit have bent their lines for nothing.
        grid = exchange.polished(grid, deadline, _by_row(demands, drivers))
        if _given(drivers := _matched(week, grid, people, demands)[1]) > _given(best[1]):
            best = grid, drivers
    return best


def _given(drivers: Grid) -> int:
    return int((drivers != NOBODY).sum())


def _by_row(demands: Floats, drivers: Grid) -> Floats:
    return np.where(drivers[:, None] == NOBODY, no_demands(len(drivers)), demands[drivers])


def _matched(week: Week, grid: Grid, people: Sequence[Person], demands: Floats) -> tuple[Grid, Grid]:
    """For each line the person who comes closest, and the same without those who cannot work it.

    The most lines are given, then to their earlier drivers, and then with the fewest contract hours unused.
    """
    patterns, paid = patterns_of(grid)[:, None], line_scores(week, grid).paid[:, None]
    clashes = patterns & demands[:, 0].astype(np.int64)
    if week.rotating:  # Everyone comes to every line.
        clashes |= np.bitwise_or.reduce(patterns) & np.array([person.never for person in people])
    over = np.maximum((paid.max() if week.rotating else paid) - demands[:, 1] - TOLERANCE, 0)
    distance = over / HOUR + 8 * sum(clashes >> day & 1 for day in range(DAYS))
    unused = (np.minimum(demands[:, 1], DAYS * DAY) - paid) / HOUR
    waste = unused**2 + TAKEN_LAST * np.array([person.shared for person in people])
    waste += MOVED * (grid[:, EARLIER, None] != np.array([np.nan if p.earlier is None else p.earlier for p in people]))
    lines, persons = linear_sum_assignment(np.where(distance > 0, CANNOT + 100 * distance, waste))
    closest, able = np.full((2, len(grid)), NOBODY)
    closest[lines] = persons
    able[lines] = np.where(distance[lines, persons] > 0, NOBODY, persons)
    return closest, able
