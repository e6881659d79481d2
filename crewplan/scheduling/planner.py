"""Runs a method on a network, and has the best plan so far ready at any moment."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.duties.quick_bounds import QuickBounds, least_duty_cost
from crewplan.duties.survey import hopeless_rows, separate_parts
from crewplan.duties.work import Work, compile_work
from crewplan.network.connections import Reach
from crewplan.network.values import Network
from crewplan.optimize.colgen.auto import run_auto, run_further_passes
from crewplan.optimize.colgen.context import SearchContext, WorkClock
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.problem import Problem, SideConstraints
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ColumnSource, ListedSource
from crewplan.optimize.colgen.trace import PhaseTrace
from crewplan.optimize.columns import Floats
from crewplan.rules import Rules
from crewplan.scheduling.listing import every_duty
from crewplan.scheduling.paper_methods import PAPER_METHODS, list_for_paper, run_paper_method
from crewplan.scheduling.params import PlannerParams
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import Part, first_solution, side_constraints, typical_cost
from crewplan.scheduling.tidying import with_fewer_changes

METHODS = ("auto", *PAPER_METHODS)


@dataclass(frozen=True)
class Incumbent:
    """The best plan so far, in rows of the whole work. Rows in no duty become duties with breaches."""

    duties: Pool
    count: int
    count_bound: int
    cost_bound: float
    """For the duties without breaches."""
    optimal: bool
    breaches_proven: bool = False
    """No legal duty holds any of the rows in no duty."""
    violation: float = 0.0
    """By how much it misses the side constraints."""
    value_bound: float = 0.0
    """With a start, for the plans that keep its locks: on the value of the duties without breaches."""
    count_settled: bool = True
    """Among those plans the count is proven least, or does not rank first."""


class Planner:
    def __init__(
        self,
        network: Network,
        rules: Rules,
        report: Callable[[str, Incumbent], None],
        params: PlannerParams | None = None,
    ) -> None:
        self.params = params or PlannerParams()
        self.network, self.rules, self._report = network, rules, report
        self.work: Work = compile_work(network, rules)
        self.hopeless = hopeless_rows(self.work)
        self.incumbent: Incumbent | None = None
        self.cut_short = False
        """The deadline changed what the search did."""
        self._work_done, self._publishing = WorkClock(), threading.Lock()
        self._searches: list[tuple[Part, Search]] = []

    @property
    def trace(self) -> list[PhaseTrace]:
        """What each phase gained, part by part."""
        return [entry for _, search in self._searches for entry in search.trace]

    def starvation(self, compile_share: float) -> Literal["time limit", "compiling"] | None:
        """Why a search that the time limit stopped has a rough plan or bound, if it has."""
        params, best = self.params.starvation, self.incumbent
        if best is not None:
            count_near = self.rules.objective != "duties" or best.count <= (1 + params.gap) * best.count_bound
            if count_near and best.duties.costs.sum() <= (1 + params.gap) * best.cost_bound:
                return None
        if compile_share > params.compile_share:
            return "compiling"
        rounds = self._work_done.rows / (len(self.work.heads) + self.params.search.generation.round_overhead)
        return "time limit" if rounds < params.rounds else None

    def run(self, method: str, deadline: Deadline, seed: int, threads: int) -> None:
        self._begin(method)
        self._search_and_tidy(partial(self._solve, method), deadline, seed, threads)

    def go_on(self, deadline: Deadline, seed: int, threads: int) -> None:
        """After a `run` that made no further passes, use the time up to the deadline on any gap that is open."""
        if searches := [search for _, search in self._searches if search.has_open_gap]:
            self._search_and_tidy(partial(run_further_passes, searches), deadline, seed, threads)

    def _search_and_tidy(
        self, solve: Callable[[SearchContext], None], deadline: Deadline, seed: int, threads: int
    ) -> None:
        with ThreadPoolExecutor(threads) as executor:
            random, searching = np.random.default_rng(seed), deadline.share(self.params.search_share)
            context = SearchContext(random, searching, threads, executor if threads > 1 else None, work=self._work_done)
            solve(context)
        if self.params.tidying:
            self._tidy(deadline)
        self.cut_short = context.cut_short.is_set() or deadline.passed
        self.publish("done")

    def publish(self, activity: str) -> None:
        with self._publishing:
            self.incumbent = self._incumbent()
            self._report(activity, self.incumbent)

    def _begin(self, method: str) -> None:
        """Set up the searches, and publish their first plan."""
        sides = side_constraints(self.work, self.network, self.rules)
        # A method that cannot be used is refused whatever the time limit, so its list comes before the first plan.
        listed = None if method == "auto" else list_for_paper(method, self.work, self.network, self.rules)
        parts = self._parts(apart=method == "auto" and len(sides) == 0)
        bounds = [QuickBounds.of(part.work) for part in parts]
        self._searches = [(part, self._search(quick, sides)) for part, quick in zip(parts, bounds, strict=True)]
        self.publish("first plan")
        if method == "auto" and self.params.path_cover:
            for (_, search), quick in zip(self._searches, map(QuickBounds.with_path_cover, bounds), strict=True):
                search.count_bound, search.least_cost = quick.duties, quick.cost
            self.publish("bounding")
        if method == "auto":
            listed = self._every_duty()
        if listed is not None:
            for part, search in self._searches:
                search.problem = replace(search.problem, source=self._listed_source(part, listed))

    def _solve(self, method: str, context: SearchContext) -> None:
        if method == "auto":
            run_auto([search for _, search in self._searches], context, self.params.search)
        else:
            for _, search in self._searches:
                run_paper_method(method, search, context)

    def _tidy(self, deadline: Deadline) -> None:
        for part, search in self._searches:
            search.incumbent = with_fewer_changes(search.incumbent, part.work, deadline)

    def _search(self, bounds: QuickBounds, sides: SideConstraints) -> Search:
        problem, first, sizes = self._problem(bounds.work, sides), first_solution(bounds.work), self._sizes(bounds.work)
        search = Search(problem, first, bounds.duties, sizes, self.publish, self.params.search)
        search.least_cost = bounds.cost
        return search

    def _problem(self, work: Work, sides: SideConstraints) -> Problem:
        count_first = self.rules.objective == "duties"
        return Problem(self._priced_source(work), sides, count_first, typical_cost(work), least_duty_cost(work))

    def _priced_source(self, work: Work) -> PricedSource:
        return PricedSource(work, Reach.of(self.rules), self.params.pricing)

    def _sizes(self, work: Work) -> Floats:
        driving = np.bincount(work.tasks["row"], work.tasks["end"] - work.tasks["start"]).astype(np.float64)
        return driving + self.params.row_seconds

    def _every_duty(self) -> Pool | None:
        return every_duty(self.work, self.network, self.rules, self.params.max_listed)

    def _parts(self, apart: bool) -> list[Part]:
        if self.hopeless.all():
            return []
        possible = Part.of(self.work, np.flatnonzero(~self.hopeless))
        return (
            [Part.of(self.work, possible.rows[rows]) for rows in separate_parts(possible.work)] if apart else [possible]
        )

    def _listed_source(self, part: Part, listed: Pool) -> ColumnSource:
        kept = np.isin(np.arange(len(self.work.heads)), part.rows)
        return ListedSource(len(part.rows), listed.restricted(kept, NO_PAIRS)[0])

    def _incumbent(self) -> Incumbent:
        pools, count_bound, cost = [], int(self.hopeless.sum()), 0.0
        gaps = [search.count - search.count_bound for _, search in self._searches]
        for (part, search), gap in zip(self._searches, gaps, strict=True):
            # A plan of no more duties may spend in this part what it saves in the others.
            spare = max(sum(gaps) - gap, 0) if search.problem.count_first else 0
            pools.append(search.incumbent.renamed(part.rows))
            count_bound += search.count_bound
            cost += search.cost_bound(spare)
        duties = Pool.of(pools)
        count = len(duties) + len(self.work.heads) - len(duties.rows)
        searches = [search for _, search in self._searches]
        breaches_proven = all(search.uncovered_proven or not search.uncovered for search in searches)
        optimal, violation = all(s.optimal for s in searches), sum(search.violation for search in searches)
        return Incumbent(duties, count, count_bound, cost, optimal, breaches_proven, violation)
