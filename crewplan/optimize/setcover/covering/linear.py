"""The survey's uses of the LP: solving it from a Lagrangian core, and the improved exact scheme."""

from dataclasses import replace

import numpy as np

from crewplan.optimize.bounds import dual_bound
from crewplan.optimize.exact import CoreSearch
from crewplan.optimize.glop import Relaxation, priced_out, solve_cover_near
from crewplan.optimize.setcover.covering.cft import cft
from crewplan.optimize.setcover.covering.core import core_columns, priced_whole
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.covering.subgradient import relaxed
from crewplan.optimize.setcover.incumbent import Incumbent


def core_relaxation(best: Incumbent, whole: Remainder) -> Relaxation | None:
    """GLOP on the core that the duals of `whole` pick, extended by pricing until it is optimal for all columns."""
    inside = core_columns(whole.matrix, relaxed(whole.matrix, whole.duals)[1], per_row=4)
    while solved := solve_cover_near(best.columns.take(inside), whole.duals, best.deadline):
        entering = priced_out(best.columns, solved.duals, inside)
        if not len(entering):
            primal = np.zeros(len(inside))
            primal[inside] = solved.primal
            return replace(solved, primal=primal)
        inside[entering] = True
    return None


def lp(best: Incumbent) -> None:
    """The value of the relaxation, not rounded up."""
    # The more columns there are to choose a core from, the better the duals must be.
    whole = priced_whole(Incumbent(best.columns, False, best.deadline), max(200, len(best.columns) // 30))
    best.bound = max(relaxed(whole.matrix, whole.duals)[0], 0.0)
    if relaxation := core_relaxation(best, whole):
        best.bound = dual_bound(best.columns, best.lower, best.upper, relaxation.duals)[0]


def mip(best: Incumbent) -> None:
    cft(best)
    if not best.done and (relaxation := core_relaxation(best, priced_whole(best))):
        search_cores(best, relaxation)


def search_cores(best: Incumbent, relaxation: Relaxation, effort: float = np.inf) -> None:
    search = CoreSearch(best.columns, best.lower, best.upper, relaxation, best.seed, 1, best.offer)
    search.offer(best.chosen)
    result = search.run(best.deadline, effort)
    best.accept(result.chosen, result.bound)
