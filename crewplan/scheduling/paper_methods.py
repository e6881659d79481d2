"""`--method cg` and `--method cge`: the paper's algorithms on the list of all duties."""

import math

import numpy as np

from crewplan.common.errors import InputError
from crewplan.duties.work import Work
from crewplan.network.values import Network
from crewplan.optimize.bounds import dual_bound
from crewplan.optimize.colgen.generation import Crew
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ListedSource
from crewplan.optimize.columns import Columns
from crewplan.optimize.glop import solve_relaxation
from crewplan.optimize.paper import column_generation, column_generation_and_elimination
from crewplan.rules import Rules
from crewplan.scheduling.listing import every_duty
from crewplan.scheduling.problems import quotas_of

PAPER_METHODS = {"cge": column_generation_and_elimination, "cg": column_generation}
MOST_LISTED = 3_000_000


def list_for_paper(method: str, work: Work, network: Network, rules: Rules) -> Pool:
    if len(quotas_of(work, network, rules)):
        raise InputError(f"--method {method} cannot keep limits on the duties of a type or a depot; use --method auto")
    listed = every_duty(work, network, rules, MOST_LISTED)
    if listed is None:
        raise InputError(
            f"--method {method} lists every legal duty, and there are more than {MOST_LISTED:,}; "
            "use --method auto, or fewer --routes"
        )
    return listed


def run_paper_method(method: str, search: Search, crew: Crew) -> None:
    """The algorithm's answer replaces the first plan even if it is worse, so that methods can be compared."""
    problem, source = search.problem, search.problem.source
    assert isinstance(source, ListedSource)
    pool, rows = source.pool, source.row_count
    optional = np.flatnonzero(problem.may_be_left_out) if search.left_out else np.empty(0, np.int64)
    costs = problem.objective().of(pool) + 1e-9
    gaps = Columns.from_lists(rows, optional[:, None].tolist(), np.full(len(optional), 10 * costs.max(initial=1.0)))
    columns = pool.columns(rows, costs).joined(gaps)
    search.report(method)
    if not problem.count_first or not search.count_proven:
        _bound_count(search, Columns(rows, columns.starts, columns.rows, np.ones(len(columns))), crew.for_share(0.3))
    result = PAPER_METHODS[method](columns, crew.deadline, crew.seed())
    if result.chosen is None:
        crew.note_time()
        return
    chosen = pool.take(result.chosen[result.chosen < len(pool)])
    if crew.out_of_time() or len(chosen.rows) < len(search.best.rows):
        search.offer(chosen, method)
    else:
        search.best = chosen


def _bound_count(search: Search, unit: Columns, crew: Crew) -> None:
    ones = np.ones(unit.row_count)
    if (relaxation := solve_relaxation(unit, ones, ones, crew.deadline)) is not None:
        search.fewest = max(search.fewest, math.ceil(dual_bound(unit, ones, ones, relaxation.duals)[0] - 1e-6))
