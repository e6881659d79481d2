"""Large neighbourhood search, for as long as it pays."""

from contextlib import closing

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.neighbourhoods import Neighbourhoods
from crewplan.optimize.colgen.operator_selection import OperatorSelection
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.subproblems import Subproblem, solve_subproblems
from crewplan.optimize.columns import Flags


def search_neighbourhoods(search: Search, context: SearchContext, patience: float) -> None:
    """Stops when the count falls to its bound, or after the work of `patience` rounds without a worthwhile gain."""
    params, random = search.params.lns, context.random
    selection = OperatorSelection(params.operators, search.row_count, context.threads, params.selection)
    neighbourhoods = Neighbourhoods(search.root, random)

    def draw(busy: Flags) -> Subproblem:
        drawn = neighbourhoods.draw(search.incumbent, selection.next(), busy)
        return Subproblem(search.root, search.incumbent, drawn, params.dives[random.integers(len(params.dives))])

    mark, idle, count = search.incumbent, 0, search.count
    with closing(solve_subproblems(search.problem, draw, context)) as results:
        for subproblem, found, work in results:
            before = search.incumbent
            if found is not None:
                other = subproblem.applied(found, before)
                search.offer(other, "improving")
                search.offer(search.crossed(before, other), "improving")
            selection.learn(subproblem.neighbourhood.operator, work, min(_gain(search, before), params.max_reward))
            idle += work
            if _gain(search, mark) > params.worthwhile_gain:
                mark, idle = search.incumbent, 0
            if idle > _allowance(search, context, patience) or (
                search.count < count and search.count_proven and search.problem.count_first
            ):
                break


def _allowance(search: Search, context: SearchContext, patience: float) -> float:
    """Without a time limit, the less there is left to gain by the LP, the less work may go without a gain."""
    params, root, work = search.params.patience, search.root, search.work_of(patience)
    if context.is_timed or search.uncovered or search.violation:
        return work
    left = root.objective.of(search.incumbent).sum() - root.value
    ample = params.ample_gap * root.objective.weight * search.incumbent.costs.sum()
    return (
        work
        if left >= ample
        else min(work, max(work * max(left, 0) / max(ample, 1e-9), params.least * search.row_count))
    )


def _gain(search: Search, before: Pool) -> float:
    """As a share of the cost; a gain in what ranks before cost counts as all of it."""
    old, new = search.problem.rank(before), search.problem.rank(search.incumbent)
    if new[:2] < old[:2] or (search.problem.count_first and len(search.incumbent) < len(before)):
        return 1.0
    return max(1 - search.incumbent.costs.sum() / max(before.costs.sum(), 1e-9), 0.0)
