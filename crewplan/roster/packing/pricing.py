"""The lines worth most at given prices of duties, by branch and bound. Duties are in order of day and start."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean
from crewplan.roster.packing.scoring import link, outline
from crewplan.roster.packing.week import (
    AGAIN,
    DAY_OF,
    DAYS,
    EARLIER,
    END,
    NO_DAYS,
    OFF,
    PAID,
    START,
    TOLERANCE,
    Floats,
    Grid,
    Week,
)

BUDGET_STEPS = 600


class Outlook(NamedTuple):
    """What lets the search over-estimate the worth of the rest of a line."""

    follower: Grid
    """For each duty, the first that may follow it."""
    rested_follower: Grid
    """The first that may follow it after a weekly rest."""
    sizes: Grid
    """Each duty's part of the tightest weekly limit, in whole steps rounded down."""
    budget: int
    most_duties: int


def outlook_of(week: Week) -> Outlook:
    shares = week.duties[:, PAID:] / (week.caps + 2 * TOLERANCE)
    tightest = shares[:, shares.sum(axis=0).argmax()]
    budget = BUDGET_STEPS if tightest.max() * week.most_duties > 1 else 0
    follower, rested = (_followers(week, rest) for rest in (week.min_rest, max(week.min_rest, week.weekly_rest)))
    return Outlook(follower, rested, np.floor(tightest * budget).astype(np.int64), budget, week.most_duties)


def _followers(week: Week, rest: float) -> Grid:
    days, duties = week.days, week.duties
    follows = (days > days[:, None]) & (duties[:, START] >= duties[:, END, None] + rest)
    return np.where(follows.any(axis=1), follows.argmax(axis=1), len(duties))


@jit
def completions(outlook: Outlook, prices: Floats) -> Floats:
    """The most that duties from each one on can add, by the duties and the budget that a line has left."""
    best = np.zeros((len(prices) + 1, outlook.most_duties + 1, outlook.budget + 1))
    for duty in range(len(prices) - 1, -1, -1):
        size, follower = outlook.sizes[duty], outlook.follower[duty]
        for left in range(1, outlook.most_duties + 1):
            for budget in range(outlook.budget + 1):
                taken = prices[duty] + best[follower, left - 1, budget - size] if size <= budget else 0.0
                best[duty, left, budget] = max(best[duty + 1, left, budget], taken)
    return best


@lean
def _fill_endings(week: Week, outlook: Outlook, prices: Floats, first: int, after: Floats, onward: Floats) -> None:
    """The most that a line can gain `after` each duty and still lead back to `first`, if hours are not limited.

    It is told by the duties that the line has left, and by whether it has had its weekly rest.
    """
    again = np.inf if week.rotating else week.duties[first, AGAIN]
    for duty in range(len(prices) - 1, first - 1, -1):
        last_rest = again - week.duties[duty, END]
        for left in range(outlook.most_duties):
            for rested in range(2):
                gain = 0.0 if last_rest >= week.min_rest and (rested or last_rest >= week.weekly_rest) else -np.inf
                gain = max(gain, onward[outlook.follower[duty], left, rested])
                after[duty, left, rested] = gain = max(gain, onward[outlook.rested_follower[duty], left, 1])
                onward[duty, left + 1, rested] = max(onward[duty + 1, left + 1, rested], prices[duty] + gain)


@lean
def _is_possible(week: Week, line: Grid) -> bool:
    drawn = outline(week, line, NO_DAYS, NO_DAYS, NO_DAYS)
    return drawn.excess == 0 and (week.rotating or link(week, line, drawn, drawn)[0] == 0)


@jit
def lines_above(
    week: Week, outlook: Outlook, prices: Floats, best: Floats, least: float, every: bool, steps: int, found: Grid
) -> tuple[int, float]:
    """Fill `found` with lines worth more than `least`: `every` one, or else the best for each first duty.

    Returns their number, and the most that a line it missed can be worth: it takes at most `steps` from a first duty.
    A line stays legal when it loses a duty, so only legal beginnings need be continued.
    """
    line = np.full((1, EARLIER + 1), OFF, np.int64)
    path, budgets, worths = np.zeros(DAYS + 1, np.int64), np.zeros(DAYS + 1, np.int64), np.zeros(DAYS + 1)
    rests = np.zeros(DAYS + 1, np.int64)
    after = np.empty((len(prices), DAYS, 2))
    onward = np.full((len(prices) + 1, DAYS + 1, 2), -np.inf)
    count, missed = 0, least
    for first in range(len(prices)):
        _fill_endings(week, outlook, prices, first, after, onward)
        bar, slot, depth, steps_left = least, count, 0, steps
        path[0], budgets[0] = first, outlook.budget
        while depth > 0 or path[0] == first:
            duty, left = path[depth], outlook.most_duties - depth
            if duty == len(prices) or left == 0 or worths[depth] + best[duty, left, budgets[depth]] <= bar:
                if depth == 0:
                    break
                depth -= 1
                line[0, int(week.duties[path[depth], DAY_OF])] = OFF
                path[depth] += 1
                continue
            worth, budget = worths[depth] + prices[duty], budgets[depth] - outlook.sizes[duty]
            rest = week.duties[duty, START] - week.duties[path[depth - 1], END] if depth else 0.0
            rested = 1 if rests[depth] or rest >= week.weekly_rest else 0
            by_hours = best[outlook.follower[duty], left - 1, budget] if budget >= 0 else -np.inf
            promise = worth + min(by_hours, after[duty, left - 1, rested])
            if promise <= bar or not (every or prices[duty] > 0):
                path[depth] += 1
                continue
            day = int(week.duties[duty, DAY_OF])
            steps_left -= 1
            if steps_left < 0 or slot == len(found):
                missed = max(missed, promise)
                path[depth] += 1
                continue
            line[0, day] = duty
            if not _is_possible(week, line):
                line[0, day] = OFF
                path[depth] += 1
                continue
            if worth > bar:
                for column in range(DAYS):
                    found[slot, column] = line[0, column]
                count = slot + 1
                slot, bar = (count, bar) if every else (slot, worth)
            depth += 1
            path[depth], budgets[depth], worths[depth], rests[depth] = outlook.follower[duty], budget, worth, rested
    return count, missed
