"""The order of the phases, and how time and threads are shared among them and among separate problems."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.count_minimisation import minimise_count
from crewplan.optimize.colgen.diving import repeated_dives
from crewplan.optimize.colgen.lns import search_neighbourhoods
from crewplan.optimize.colgen.params import SearchParams
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.proving import Prover
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ListedSource

Step = Callable[[SearchContext], None]


def run_auto(searches: list[Search], context: SearchContext, params: SearchParams) -> None:
    """One pass through the phases. Under a time limit, the later ones are repeated while a gap is open."""
    runs, shares = [_Run(search) for search in searches], params.time_shares
    for_each = partial(_for_each, runs, context)

    def phase(name: str, step: Callable[..., None], *arguments: object) -> None:
        for_each(getattr(shares, name), lambda run, own: run.search.run(name, step, own, *arguments))

    phase("tiny", _solve_if_tiny)
    phase("rough_lp", Search.generate, params.rough_lp)
    phase("quick_dive", Search.dive, params.diving.quick)
    phase("second_dive", _dive_again_if_large)
    for_each(
        shares.large_first_bound if any(search.is_large for search in searches) else shares.first_bound,
        _Run.dive_and_bound,
    )
    for_each(shares.early_closing, _Run.close_if_small)
    for_each(shares.improvement, _Run.improve)
    phase("uncovered_proof", Search.prove_uncovered)
    phase("closing", Search.close, params.closing.effort)
    if params.phases.further_passes and context.is_timed:
        _pass_again(runs, context)


def run_further_passes(searches: list[Search], context: SearchContext) -> None:
    _pass_again([_Run(search) for search in searches], context)


def _pass_again(runs: list["_Run"], context: SearchContext) -> None:
    while (runs := [run for run in runs if run.search.has_open_gap]) and not context.out_of_time():
        _for_each(runs, context, 1.0, _Run.improve)


def _for_each(
    runs: list["_Run"], context: SearchContext, share: float, step: Callable[["_Run", SearchContext], None]
) -> None:
    """The problems that are not solved yet divide that share of the time by their sizes."""
    open_, whole = [run for run in runs if not run.search.optimal], context.for_share(share)
    sizes = [run.search.row_count + run.params.overhead_rows for run in open_]
    for position, run in enumerate(open_):
        if not context.out_of_time():
            step(run, whole.for_share(sizes[position] / sum(sizes[position:])))


def run_bounds(search: Search, context: SearchContext) -> None:
    """Only the bounds, for a solution found elsewhere.

    Where the count ranks first the problem must be capped, and the bound on the cost is for that many columns.
    """
    params, shares, count_first = search.params.bounds, search.params.time_shares, search.problem.count_first
    search.generate(context.for_share(shares.lp), search.params.lp)
    search.prove_uncovered(context.for_share(shares.uncovered_proof))
    attempts = params.attempts if count_first else params.count_attempts
    Prover(search).catch_up().bound_count(context.for_share(shares.count_bound), attempts)
    if count_first and not search.count_proven and search.closes_early:
        search.close(context.for_share(shares.early_closing), search.params.closing.early_effort)
    # An optimum of fewer columns says nothing of the cost of more.
    search.optimal = False
    search.problem = replace(search.problem, count_first=False)
    search.root = search.root.with_objective(search.problem.objective(1.0))
    attempts = params.cost_attempts[not search.is_small] if count_first else params.attempts
    Prover(search).catch_up().bound_cost(context.for_share(shares.cost_bound), attempts)
    if search.closes_early:
        search.close(context, search.params.closing.early_effort)


def _solve_if_tiny(search: Search, context: SearchContext) -> None:
    source, params = search.problem.source, search.params.closing
    if isinstance(source, ListedSource) and len(source.pool) <= params.tiny_columns:
        search.solve_over(source.pool, context, params.tiny_effort, whole=True)


def _dive_again_if_large(search: Search, context: SearchContext) -> None:
    """A large LP takes long to settle, and gives a far better solution well before it has."""
    params = search.params
    if search.is_large:
        search.generate(context.for_share(params.time_shares.lp), params.second_lp)
        search.dive(context, params.diving.quick)


class _Run:
    """The phases of one problem that have a side that searches and a side that proves.

    The sides meet only between phases, but for one signal: work on the count ends once that is proven. Nothing is kept
    of the work that is so cut short, so timing cannot change a result.
    """

    def __init__(self, search: Search) -> None:
        self.search, self.prover, self.passes = search, Prover(search), 0
        self.params, self.shares = search.params, search.params.time_shares
        self._proof_ended = threading.Event()

    def dive_and_bound(self, context: SearchContext) -> None:
        search, lp_share = self.search, self.shares.large_lp if self.search.is_large else self.shares.lp

        def searching(own: SearchContext) -> None:
            search.run("lp", Search.generate, own.for_share(lp_share), self.params.lp)
            search.run("careful_dive", Search.dive, own.for_share(self.shares.careful_dive), self.params.diving.careful)

        is_needless = search.problem.count_first and search.count_proven
        if self._is_parallel(context) and not is_needless:
            attempts = self.params.bounds.early_attempts[search.is_large]
            self._beside(context.without_thread(), searching, partial(self._bound_first, attempts))
        else:
            searching(context)
        search.run("uncovered_proof", Search.prove_uncovered, context)

    def close_if_small(self, context: SearchContext) -> None:
        search = self.search
        if search.closes_early:
            self._prove(context.for_share(self.shares.count_bound), partial(self._bound_first, None))
            if search.problem.count_first and search.count_proven:
                search.run("lp", Search.weigh_cost_more, context.for_share(self.shares.cost_weighting))
            if search.problem.count_first and (search.is_small or search.count_proven):
                self._prove(context, self._bound_second)
            search.run("early_closing", Search.close, context, self.params.closing.early_effort)

    def improve(self, context: SearchContext) -> None:
        search, params, shares = self.search, self.params, self.shares
        self.passes += 1
        patience, less_patience = (each[context.is_timed] for each in (params.patience.first, params.patience.second))
        if not search.problem.count_first:
            self._beside(context, partial(self._lower_cost, patience), self._bound_both)
            return
        if (search.uncovered and not search.uncovered_proven) or search.violation:
            search.run("lns", search_neighbourhoods, context.for_share(shares.feasibility_lns), patience)
        goal, is_lowered = self.prover.likely_count() if self.passes == 1 else 0, False
        while not search.count_proven:
            factor, margin = params.near_count
            is_near = self.passes == 1 and search.count <= factor * max(search.count_bound, goal) + margin
            self._proof_ended.clear()
            self._beside(context, partial(self._save_columns, goal, is_near), self._bound_count_to_the_end)
            # If the bound then falls short of the goal, there may be a column to save after all.
            if not (is_lowered := search.count <= goal) or context.out_of_time():
                break
            goal = 0
        if search.count_proven:
            search.run("lp", Search.weigh_cost_more, context.for_share(shares.cost_weighting))
        if is_lowered and not context.is_timed:
            self._prove(context, self._bound_second)
        else:
            self._beside(context, partial(self._lower_cost, less_patience), self._bound_second)

    def _save_columns(self, goal: int, is_near: bool, context: SearchContext) -> None:
        """At the `goal` the count is as good as proven, so the search turns to the cost meanwhile."""
        search, params, shares, proving = self.search, self.params, self.shares, self._until_count_proven(context)
        context, whole = context.for_share(shares.saving), context
        saving = context.forked().until(lambda: search.count <= goal or proving.is_needless())
        patience, less_patience = (each[context.is_timed] for each in (params.patience.first, params.patience.second))
        if is_near:
            diving = saving.for_share(shares.repeated_dives)
            search.run("repeated_dives", _dive_repeatedly, diving, params.diving.repeats_for_count, search.offer_fewer)
        if not saving.out_of_time():
            effort = (less_patience, params.master.cost_share) if is_near else (patience, params.saving_cost_share)
            search.run("count_minimisation", minimise_count, saving, *effort)
        if search.count <= goal:
            search.run("lp", Search.weigh_cost_more, context.for_share(shares.cost_weighting))
            context = context.for_share(shares.awaiting_proof)
        elif not context.out_of_time():
            return
        # The bound on the count may take the rest of the time. Once it ends, that on the cost is waiting for its turn.
        self._lower_cost(less_patience, whole.until(lambda: self._proof_ended.is_set() and context.out_of_time()))

    def _bound_count_to_the_end(self, context: SearchContext) -> None:
        self._bound_first(None, context)
        self._proof_ended.set()

    def _lower_cost(self, patience: float, context: SearchContext) -> None:
        search, diving = self.search, context.for_share(self.shares.repeated_dives)
        if not search.problem.count_first:
            search.run("repeated_dives", _dive_repeatedly, diving, self.params.diving.repeats, search.offer)
        search.run("lns", search_neighbourhoods, context, patience)

    def _bound_first(self, attempts: int | None, context: SearchContext) -> None:
        """On what ranks first."""
        search, most = self.search, self.params.bounds.attempts * max(self.passes, 1)
        attempts = most if attempts is None else min(attempts, most)
        if search.problem.count_first:
            self.prover.bound_count(self._until_count_proven(context), attempts)
        else:
            self.prover.bound_cost(context, attempts)

    def _bound_second(self, context: SearchContext) -> None:
        search, params, passes = self.search, self.params.bounds, max(self.passes, 1)
        if not search.problem.count_first:
            if params.count_attempts:
                self.prover.bound_count(context, params.count_attempts)
            return
        attempts = params.cost_attempts[not (search.is_small or context.is_timed)] * passes
        self.prover.bound_cost(context.for_share(self.shares.cost_bound), attempts)
        if self.passes:
            capping = params.capped_attempts * passes
            search.run("capped_cost_bound", lambda _: self.prover.bound_capped_cost(context, capping))

    def _bound_both(self, context: SearchContext) -> None:
        self._bound_first(None, context.for_share(self.shares.cost_bound))
        self._bound_second(context)

    def _until_count_proven(self, context: SearchContext) -> SearchContext:
        return context.until(lambda: self.search.count_proven and not self.search.violation)

    def _is_parallel(self, context: SearchContext) -> bool:
        return context.executor is not None and self.search.row_count >= self.params.generation.threaded_rows

    def _prove(self, context: SearchContext, proving: Step) -> None:
        self.prover.catch_up()
        self.search.run("bounds", lambda _: proving(context.spawn()))
        self.prover.hand_over()

    def _beside(self, context: SearchContext, searching: Step, proving: Step) -> None:
        """The prover takes a thread, which the search's jobs get back when it is done. With one, it comes first."""
        if not self._is_parallel(context):
            self._prove(context.for_share(self.shares.bounds), proving)
            searching(context.forked())
            return
        self.prover.catch_up()
        own = context.spawn_half()
        context.alongside(
            partial(searching, context.forked()), lambda: self.search.run("bounds", lambda _: proving(own))
        )
        self.prover.hand_over()


def _dive_repeatedly(search: Search, context: SearchContext, repeats: int, offer: Callable[[Pool, str], None]) -> None:
    for chosen in repeated_dives(search.root, context, search.params.diving.careful, repeats):
        offer(chosen, "diving")
