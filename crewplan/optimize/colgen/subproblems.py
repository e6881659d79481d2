"""The repair step of large neighbourhood search: solving neighbourhoods again, several at a time."""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.diving import dive
from crewplan.optimize.colgen.follow_ons import FollowOnFixings
from crewplan.optimize.colgen.generation import generate
from crewplan.optimize.colgen.integer_master import solve_integer_master
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.neighbourhoods import Neighbourhood
from crewplan.optimize.colgen.params.heuristics import DiveStrategy
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Problem
from crewplan.optimize.columns import Flags


@dataclass(frozen=True)
class Subproblem:
    """A neighbourhood of `solution`. An uncovered row has its artificial cost in `root`."""

    root: Master
    solution: Pool
    neighbourhood: Neighbourhood
    strategy: DiveStrategy

    def applied(self, found: Pool, present: Pool) -> Pool:
        """`found` in place of the neighbourhood: in the `present` solution if it still fits, else in the old one."""
        inside = present.sums(self.neighbourhood.kept_rows.astype(np.float64))
        fits = np.all((inside == 0) | (inside == np.diff(present.starts)))
        return Pool.of([self.others(present if fits else self.solution), found])

    def others(self, solution: Pool) -> Pool:
        return solution.take(~self.neighbourhood.kept_rows[solution.rows[solution.starts[:-1]]])


def solve_subproblems(
    problem: Problem, draw: Callable[[Flags], Subproblem], context: SearchContext
) -> Generator[tuple[Subproblem, Pool | None, int], None, None]:
    """Subproblems until time runs out, each with the columns it found and the work it took.

    `draw` is told which rows are being worked on. Results come in the order of drawing, so timing cannot change them.
    """
    running: deque[tuple[Subproblem, SearchContext, Future[Pool | None]]] = deque()
    try:
        while not context.out_of_time():
            while len(running) < context.jobs_in_flight:
                busy = np.zeros(problem.source.row_count, np.bool_)
                for subproblem, _, _ in running:
                    busy |= subproblem.neighbourhood.kept_rows
                subproblem, own = draw(busy), context.spawn()
                running.append((subproblem, own, context.start(partial(_solve, subproblem, problem, own))))
            subproblem, own, future = running.popleft()
            params = subproblem.root.params.lns.subproblems
            overhead = problem.source.row_count // params.rows_per_overhead + params.overhead
            yield subproblem, future.result(), own.work.rows + overhead
    finally:
        wait([future for _, _, future in running if not future.cancel()])


def _solve(subproblem: Subproblem, problem: Problem, context: SearchContext) -> Pool | None:
    """Other columns for the neighbourhood's rows, or None if none look better."""
    root, neighbourhood, params = subproblem.root, subproblem.neighbourhood, subproblem.root.params.lns.subproblems
    master = root.restricted(
        neighbourhood.kept_rows, neighbourhood.fixed_pairs, root.sides.after(subproblem.others(subproblem.solution))
    )
    known = neighbourhood.columns.restricted(neighbourhood.kept_rows, neighbourhood.fixed_pairs)[0]
    whole = master.row_count == root.row_count
    if not whole:
        master.pool, master.primal, warm = known, np.ones(len(known)), master.pool
        master.add(Pool.of([warm, master.source.alone()]))
    cutoff = np.inf if master.sides.violation(known) else master.artificial_costs.sum() + master.net_values(known).sum()
    for _ in range(params.whole_rounds if whole else params.rounds + master.row_count // params.rows_per_round):
        if context.out_of_time():
            return None
        generate(master, context)
    master.solve(context.seed())
    if master.value > cutoff - params.least_gain:
        return None
    part = replace(problem, source=master.source, sides=master.sides)
    if neighbourhood.operator.by_cpsat:
        found: Pool | None = _by_cpsat(part, master, known, cutoff, context)
    else:
        found = dive(master, context, subproblem.strategy, cutoff)
    if found is None:
        return None
    fixings = FollowOnFixings(root.row_count)
    fixings.restrict(neighbourhood.kept_rows, neighbourhood.fixed_pairs)
    return fixings.expanded(found)


def _by_cpsat(part: Problem, master: Master, known: Pool, cutoff: float, context: SearchContext) -> Pool:
    reduced, params = master.prices.reduced_costs(master.pool), master.params.lns.subproblems
    count = min(params.cpsat_columns_per_row * master.row_count, np.sum(reduced < cutoff - master.value))
    promising = np.argsort(reduced, kind="stable")[:count]
    context.work.rows += params.cpsat_rounds * master.row_count
    return solve_integer_master(part, master.pool.take(promising), known, context, params.cpsat_effort).chosen
