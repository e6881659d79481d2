"""Re-solving windows for as long as that pays, with the most work for the shapes that have paid of late."""

from functools import partial

import numpy as np

from crewplan.optimize.generated.generation import Crew
from crewplan.optimize.generated.pool import Pool
from crewplan.optimize.generated.search import Search
from crewplan.optimize.generated.windows import Shape, draw_windows, resolve

SHAPES = (
    Shape(150, 1.0, by_cpsat=True),
    Shape(300, 1.0),
    Shape(700, 0.4),
    Shape(1000, 1.0),
    Shape(1600, 0.25),
    Shape(3500, 0.4),
    Shape(3500, 1.0),
)
WORTHWHILE = 2e-4
"""A smaller share of the cost is no reason to go on."""
MEMORY = 0.8


def improve(search: Search, crew: Crew, patience: float) -> None:
    """Stops on reaching the bound, or after the work of `patience` rounds without a worthwhile gain."""
    shapes = _distinct_shapes(search.row_count)
    turn, gains, works = np.zeros(len(shapes)), np.zeros(len(shapes)), np.full(len(shapes), 1e-9)
    mark, idle, proven = search.best, 0, search.count_proven
    while idle < patience * min(search.row_count + 100, 3000) and not crew.out_of_time():
        which, before = int(np.argmin(turn)), search.best
        work = _resolve_some(search, shapes[which], crew)
        gain = _gain(search, before)
        gains[which], works[which] = MEMORY * gains[which] + min(gain, 2e-3), MEMORY * works[which] + work
        rates = gains / works
        turn[which] += work / (0.2 + rates[which] / max(rates.max(), 1e-30))
        idle += work
        if _gain(search, mark) > WORTHWHILE:
            mark, idle = search.best, 0
        if search.count_proven != proven and search.problem.count_first:
            break


def _distinct_shapes(row_count: int) -> list[Shape]:
    """Shapes that are larger than the problem come to the same."""
    return list(dict.fromkeys(Shape(min(s.rows, row_count), s.free, s.by_cpsat) for s in SHAPES))


def _gain(search: Search, before: Pool) -> float:
    """As a share of the cost; a gain in what ranks before cost counts as all of it."""
    old, new = search.problem.rank(before), search.problem.rank(search.best)
    if new[:2] < old[:2] or (search.problem.count_first and len(search.best) < len(before)):
        return 1.0
    return max(1 - search.best.costs.sum() / max(before.costs.sum(), 1e-9), 0.0)


def _resolve_some(search: Search, shape: Shape, crew: Crew) -> int:
    """Solve windows side by side: disjoint ones if enough fit, else rivals. Returns the work done."""
    solution, fit = search.best, search.row_count // shape.rows
    rivals = fit < crew.threads
    if rivals:
        windows = [draw_windows(search.root, solution, shape, 1, crew.random)[0] for _ in range(crew.threads)]
    else:
        windows = draw_windows(search.root, solution, shape, min(fit, 4 * crew.threads), crew.random)
    crews = [crew.solo() for _ in windows]
    jobs = [partial(resolve, w, search.problem, search.root, solution, c) for w, c in zip(windows, crews, strict=True)]
    for window, found in zip(windows, crew.run(jobs), strict=True):
        base = solution if rivals else search.best
        if found is not None:
            search.offer(Pool.of([base.take(~window.kept_rows[base.rows[base.starts[:-1]]]), found]), "improving")
    return sum(each.work[0] for each in crews) + search.row_count // 4 * len(windows) + 100
