"""The order of the phases, and how time is shared among them and among separate problems."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.count_minimisation import minimise_count
from crewplan.optimize.colgen.diving import repeated_dives
from crewplan.optimize.colgen.flow_penalties import penalise_flows
from crewplan.optimize.colgen.lns import search_neighbourhoods
from crewplan.optimize.colgen.params import SearchParams
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ListedSource


def run_auto(searches: list[Search], context: SearchContext, params: SearchParams) -> None:
    def for_each(share: float, step: Callable[[Search, SearchContext], None]) -> None:
        open_, whole = [search for search in searches if not search.optimal], context.for_share(share)
        sizes = [search.row_count + params.overhead_rows for search in open_]
        for position, search in enumerate(open_):
            if not context.out_of_time():
                step(search, whole.for_share(sizes[position] / sum(sizes[position:])))

    def phase(name: str, step: Callable[..., None], *arguments: object) -> None:
        for_each(getattr(params.time_shares, name), lambda search, own: search.run(name, step, own, *arguments))

    phase("tiny", _solve_if_tiny)
    phase("rough_lp", Search.generate, params.rough_lp)
    phase("quick_dive", Search.dive, params.diving.quick)
    phase("second_dive", _dive_again_if_rough)
    phase("lp", Search.generate, params.lp)
    phase("careful_dive", Search.dive, params.diving.careful)
    phase("bounds", _bound)
    phase("early_closing", _close_if_small)
    for_each(params.time_shares.improvement, _improve)
    phase("uncovered_proof", Search.prove_uncovered)
    phase("closing", Search.close, params.closing.effort)


def run_bounds(search: Search, context: SearchContext) -> None:
    """Only the bounds, for a solution found elsewhere.

    Where the count ranks first the problem must be capped, and the bound on the cost is for that many columns.
    """
    params, shares, count_first = search.params.bounds, search.params.time_shares, search.problem.count_first
    search.run("lp", Search.generate, context.for_share(shares.lp), search.params.lp)
    search.run("uncovered_proof", Search.prove_uncovered, context.for_share(shares.uncovered_proof))
    attempts = params.attempts if count_first else params.count_attempts
    search.run("bounds", Search.bound_count, context.for_share(shares.count_bound), attempts)
    if count_first and not search.count_proven:
        search.run("early_closing", _close_if_small, context.for_share(shares.early_closing))
    # An optimum of fewer columns says nothing of the cost of more.
    search.optimal = False
    search.problem = replace(search.problem, count_first=False)
    search.root = search.root.with_objective(search.problem.objective(1.0))
    attempts = params.cost_attempts[not search.is_small] if count_first else params.attempts
    search.run("bounds", Search.bound_cost, context.for_share(shares.cost_bound), attempts)
    search.run("closing", _close_if_small, context)


def _solve_if_tiny(search: Search, context: SearchContext) -> None:
    source, params = search.problem.source, search.params.closing
    if isinstance(source, ListedSource) and len(source.pool) <= params.tiny_columns:
        search.solve_over(source.pool, context, params.tiny_effort, whole=True)


def _dive_again_if_rough(search: Search, context: SearchContext) -> None:
    """A large LP takes long to settle, and gives a far better solution well before it has."""
    params = search.params
    if search.root.error > params.rough_error:
        search.generate(context.for_share(params.time_shares.second_lp), params.second_lp)
        search.dive(context, params.diving.quick)


def _bound(search: Search, context: SearchContext) -> None:
    params, shares = search.params.bounds, search.params.time_shares
    search.prove_uncovered(context)
    if search.problem.count_first:
        search.bound_count(context.for_share(shares.count_bound), params.attempts)
        if search.count_proven or search.is_small:
            _turn_to_cost(search, context)
    else:
        search.bound_cost(context.for_share(shares.cost_bound), params.attempts)
        if params.count_attempts:
            search.bound_count(context, params.count_attempts)


def _turn_to_cost(search: Search, context: SearchContext) -> None:
    if_small, if_large = search.params.bounds.cost_attempts
    search.weigh_cost_more(context.for_share(search.params.time_shares.cost_weighting))
    search.bound_cost(context, if_small if search.is_small else if_large)


def _close_if_small(search: Search, context: SearchContext) -> None:
    if search.is_small or isinstance(search.problem.source, ListedSource):
        search.close(context, search.params.closing.early_effort)


def _improve(search: Search, context: SearchContext) -> None:
    params, shares = search.params, search.params.time_shares
    patience = params.patience.first if math.isinf(context.deadline.at) else params.patience.first_timed
    if not search.problem.count_first:
        # The LP has gained the columns that only exact pricing finds.
        diving = context.for_share(shares.dives_for_cost)
        search.run("repeated_dives", _dive_repeatedly, diving, params.diving.repeats_for_cost)
        search.run("lns", search_neighbourhoods, context, patience)
        return
    if (search.uncovered and not search.uncovered_proven) or search.violation:
        search.run("lns", search_neighbourhoods, context.for_share(shares.feasibility_lns), patience)
    if not search.count_proven:
        _save_columns(search, context, patience)
        search.run("bounds", _turn_to_cost, context.for_share(shares.late_cost_bound))
    search.run("capped_cost_bound", _bound_capped_cost, context.for_share(shares.capped_cost_bound))
    search.run("lns", search_neighbourhoods, context, params.patience.second)


def _bound_capped_cost(search: Search, context: SearchContext) -> None:
    """A bound from count and cost together loses a column's value for each that the incumbent has beyond the LP's.

    With the count as a side constraint it loses none. This has random numbers of its own, and changes no solution.
    """
    root, params, cost = search.root, search.params.bounds, float(search.incumbent.costs.sum())
    if root.objective.weight == 0 or search.uncovered or search.violation:
        return
    loss = (search.count - root.primal.sum()) * root.objective.per_column / root.objective.weight
    if min(loss, cost - search.cost_bound()) <= params.capping_gap * cost:
        return
    problem = replace(search.problem.capped(search.count), count_first=False)
    capped = Search(problem, search.incumbent, search.count_bound, search.sizes, lambda _: None, search.params)
    capped.root.add(root.pool)
    context = replace(context, random=np.random.default_rng(0))
    capped.generate(context.for_share(search.params.time_shares.bound_lp), search.params.lp)
    capped.bound_cost(context, params.capped_attempts)
    search.capped_cost_bound = capped.cost_bound()
    search.report("bounding")


def _dive_repeatedly(search: Search, context: SearchContext, repeats: int) -> None:
    for chosen in repeated_dives(search.root, context, search.params.diving.careful, repeats):
        search.offer(chosen, "diving")
        if search.problem.count_first and search.count_proven:
            return


def _save_columns(search: Search, context: SearchContext, patience: float) -> None:
    """The means that cost least come first."""
    params, shares = search.params, search.params.time_shares
    factor, margin = params.near_count
    if search.count <= factor * search.count_bound + margin:
        diving = context.for_share(shares.dives_for_count)
        search.run("repeated_dives", _dive_repeatedly, diving, params.diving.repeats_for_count)
        if search.count_proven:
            return
        gently = context.for_share(shares.gentle_count_minimisation)
        search.run("count_minimisation", minimise_count, gently, params.patience.second, params.master.cost_share)
    columns, cost_share = len(search.incumbent), params.saving_cost_share
    if not (search.count_proven or search.row_count > params.penalties.max_rows or len(search.problem.sides)):
        rounds = patience / params.patience.penalty_round
        search.run("flow_penalties", penalise_flows, context.for_share(shares.flow_penalties), rounds, cost_share)
    # Count minimisation adds little to what the flow penalties gain.
    if not search.count_proven and len(search.incumbent) == columns:
        minimising = context.for_share(shares.count_minimisation)
        search.run("count_minimisation", minimise_count, minimising, patience, cost_share)
