"""The methods of `solve` for partitioning."""

import math

from crewplan.optimize.bounds import dual_bound
from crewplan.optimize.exact import solve_exactly
from crewplan.optimize.glop import solve_relaxation
from crewplan.optimize.incumbent import Incumbent
from crewplan.optimize.paper import column_generation, column_generation_and_elimination, greedy_partition

EFFORT_WITHOUT_LIMIT = 300.0


def greedy(best: Incumbent) -> None:
    """Where the greedy leaves rows over, the first partition that the exact search meets."""
    best.offer(greedy_partition(best.columns))
    if best.chosen is None:
        _search(best, first_only=True)


def cg(best: Incumbent) -> None:
    result = column_generation(best.columns, best.deadline, best.seed)
    best.accept(result.chosen, result.bound)


def cge(best: Incumbent) -> None:
    result = column_generation_and_elimination(best.columns, best.deadline, best.seed)
    best.accept(result.chosen, result.bound)


def lp(best: Incumbent) -> None:
    if relaxation := solve_relaxation(best.columns, best.lower, best.upper, best.deadline):
        best.bound = dual_bound(best.columns, best.lower, best.upper, relaxation.duals)[0]
    elif not best.deadline.passed:
        _search(best, first_only=True)


def mip(best: Incumbent) -> None:
    best.offer(greedy_partition(best.columns))
    _search(best)


def auto(best: Incumbent) -> None:
    """As `mip`; but with no time limit it ends once it has a partition and has made a fixed effort."""
    best.offer(greedy_partition(best.columns))
    _search(best, EFFORT_WITHOUT_LIMIT if best.deadline.at == math.inf else None)
    if best.chosen is None and not best.done:
        _search(best, first_only=True)


def _search(best: Incumbent, effort: float | None = None, first_only: bool = False) -> None:
    result = solve_exactly(
        best.columns,
        best.lower,
        best.upper,
        best.deadline,
        hint=best.chosen,
        seed=best.seed,
        effort=effort,
        first_only=first_only,
    )
    best.accept(result.chosen, result.bound)
