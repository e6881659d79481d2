"""`--method cg` and `--method cge`: the paper's algorithms on the list of all duties."""

import math

import numpy as np

from crewplan.common.errors import InputError
from crewplan.duties.work import Work
from crewplan.network.values import Network
from crewplan.optimize.bounds import dual_bound
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ListedSource
from crewplan.optimize.columns import Columns
from crewplan.optimize.glop import solve_relaxation
from crewplan.optimize.paper import column_generation, column_generation_and_elimination
from crewplan.rules import Rules
from crewplan.scheduling.listing import every_path
from crewplan.scheduling.problems import side_constraints

PAPER_METHODS = {"cge": column_generation_and_elimination, "cg": column_generation}
MOST_LISTED = 3_000_000


def list_for_paper(method: str, work: Work, network: Network, rules: Rules) -> Pool:
    if len(side_constraints(work, network, rules)):
        raise InputError(f"--method {method} cannot keep limits on duty types, shares or depots; use --method auto")
    listed = every_path(work, network, rules, MOST_LISTED)
    if listed is None:
        raise InputError(
            f"--method {method} lists every legal duty, and there are more than {MOST_LISTED:,}; "
            "use --method auto, or fewer --routes"
        )
    return listed


def run_paper_method(method: str, search: Search, context: SearchContext) -> None:
    """The algorithm's answer replaces the first plan even if it is worse, so that methods can be compared."""
    problem, source = search.problem, search.problem.source
    assert isinstance(source, ListedSource)
    pool, rows = source.pool, source.row_count
    optional = np.flatnonzero(problem.may_be_uncovered) if search.uncovered else np.empty(0, np.int64)
    costs = problem.objective(search.params.master.cost_share).of(pool) + 1e-9
    gaps = Columns.from_lists(rows, optional[:, None].tolist(), np.full(len(optional), 10 * costs.max(initial=1.0)))
    columns = pool.columns(rows, costs).joined(gaps)
    search.report(method)
    if not problem.count_first or not search.count_proven:
        _bound_count(search, Columns(rows, columns.starts, columns.rows, np.ones(len(columns))), context.for_share(0.3))
    result = PAPER_METHODS[method](columns, context.deadline, context.seed())
    if result.chosen is None:
        context.note_time()
        return
    chosen = pool.take(result.chosen[result.chosen < len(pool)])
    if context.out_of_time() or len(chosen.rows) < len(search.incumbent.rows):
        search.offer(chosen, method)
    else:
        search.incumbent = chosen


def _bound_count(search: Search, unit: Columns, context: SearchContext) -> None:
    ones = np.ones(unit.row_count)
    if (relaxation := solve_relaxation(unit, ones, ones, context.deadline)) is not None:
        search.count_bound = max(
            search.count_bound, math.ceil(dual_bound(unit, ones, ones, relaxation.duals)[0] - 1e-6)
        )
