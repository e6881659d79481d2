"""The methods of `solve` for partitioning."""

import math

from crewplan.optimize.bounds import dual_bound
from crewplan.optimize.exact import solve_exactly
from crewplan.optimize.glop import solve_relaxation
from crewplan.optimize.paper import column_generation, column_generation_and_elimination, greedy_partition
from crewplan.optimize.setcover.incumbent import Incumbent
from crewplan.optimize.setcover.partitioning.pairs import PairSearch

FIRST_EFFORT = 3.0
FIRST_PIVOTS = 500_000
TURNS_WITHOUT_LIMIT = 3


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
    """CP-SAT on cores, which settles most problems at once, in turn with the pair search, each for ever longer."""
    best.offer(greedy_partition(best.columns))
    _search(best, FIRST_EFFORT)
    if best.chosen is None and not best.done:
        _search(best, first_only=True)
    if best.done:
        return
    pairs, turn = PairSearch(best), 0
    while not best.done and (turn < TURNS_WITHOUT_LIMIT or best.deadline.at < math.inf):
        pairs.run(FIRST_PIVOTS * 2**turn)
        if not best.done:
            _search(best, 6 * FIRST_EFFORT * 2**turn)
        turn += 1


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
        on_found=best.offer,
    )
    best.accept(result.chosen, result.bound)
