"""Re-solving windows for as long as that pays."""

import math
from contextlib import closing

from crewplan.optimize.colgen.crossing import crossed
from crewplan.optimize.colgen.diving import Style
from crewplan.optimize.colgen.generation import Crew
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.resolving import Attempt, resolved
from crewplan.optimize.colgen.schedule import Schedule
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.windows import Shape, Windows
from crewplan.optimize.columns import Flags

SHAPES = (
    Shape(150, by_cpsat=True),
    Shape(300),
    Shape(700, band=0.4),
    Shape(1000),
    Shape(1600, band=0.25),
    Shape(1600, least_flow=0.4),
    Shape(3500, band=0.3),
    Shape(3500, least_flow=0.25),
    Shape(3500),
)
STYLES = tuple(
    Style(pace, rounds, sweep, sure)
    for pace, rounds in ((0.04, 3), (0.08, 3), (0.14, 2))
    for sweep, sure in ((0.0, 0.9), (2.0, 0.9), (2.5, math.inf))
)
"""No one style is best on all networks, and different ones find different solutions."""
WORTHWHILE = 2e-4
"""A smaller share of the cost is no reason to go on."""


def improve(search: Search, crew: Crew, patience: float) -> None:
    """Stops when the count comes to be proven, or after the work of `patience` rounds without a worthwhile gain."""
    schedule, windows = Schedule(SHAPES, search.row_count, crew.threads), Windows(search.root, crew.random)

    def draw(busy: Flags) -> Attempt:
        window = windows.draw(search.best, schedule.next(), busy)
        return Attempt(search.root, search.best, window, STYLES[crew.random.integers(len(STYLES))])

    mark, idle, proven = search.best, 0, search.count_proven
    with closing(resolved(search.problem, draw, crew)) as results:
        for attempt, found, work in results:
            before = search.best
            if found is not None:
                other = attempt.applied(found, before)
                search.offer(other, "improving")
                search.offer(crossed(before, other, search.row_count, search.problem.merits), "improving")
            schedule.learn(attempt.window.shape, work, min(_gain(search, before), 2e-3))
            idle += work
            if _gain(search, mark) > WORTHWHILE:
                mark, idle = search.best, 0
            if idle > search.work_of(patience) or (search.count_proven != proven and search.problem.count_first):
                break


def _gain(search: Search, before: Pool) -> float:
    """As a share of the cost; a gain in what ranks before cost counts as all of it."""
    old, new = search.problem.rank(before), search.problem.rank(search.best)
    if new[:2] < old[:2] or (search.problem.count_first and len(search.best) < len(before)):
        return 1.0
    return max(1 - search.best.costs.sum() / max(before.costs.sum(), 1e-9), 0.0)
