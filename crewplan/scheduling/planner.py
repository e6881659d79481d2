"""Runs a method on a network, and has the best plan so far ready at any moment."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.duties.survey import fewest_duties, hopeless_rows, least_cost, least_duty_cost, separate_parts
from crewplan.duties.work import Work, compile_work
from crewplan.network.connections import Reach
from crewplan.network.values import Network
from crewplan.optimize.colgen.auto import run_auto
from crewplan.optimize.colgen.generation import Crew
from crewplan.optimize.colgen.pool import NO_JOINS, Pool
from crewplan.optimize.colgen.problem import Problem, Quotas
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ColumnSource, ListedSource
from crewplan.rules import Rules
from crewplan.scheduling.listing import every_duty
from crewplan.scheduling.paper_methods import PAPER_METHODS, list_for_paper, run_paper_method
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import Part, first_solution, quotas_of, typical_cost
from crewplan.scheduling.tidying import with_fewer_changes

METHODS = ("auto", *PAPER_METHODS)
MOST_LISTED = 100_000


@dataclass(frozen=True)
class Standing:
    """The best plan so far, in rows of the whole work. Rows in no duty become duties with breaches."""

    duties: Pool
    count: int
    fewest: int
    least_cost: float
    """For the duties without breaches."""
    optimal: bool
    breaches_proven: bool = False
    """No legal duty holds any of the rows in no duty."""


class Planner:
    def __init__(self, network: Network, rules: Rules, report: Callable[[str, Standing], None]) -> None:
        self.network, self.rules, self._report = network, rules, report
        self.work: Work = compile_work(network, rules)
        self.hopeless = hopeless_rows(self.work)
        self.standing: Standing | None = None
        self.pressed = False
        """The clock changed the course of the search."""
        self._searches: list[tuple[Part, Search]] = []

    def run(self, method: str, deadline: Deadline, seed: int, threads: int) -> None:
        quotas = quotas_of(self.work, self.network, self.rules)
        # A method that cannot be used is refused whatever the time limit, so its list comes before the first plan.
        listed = None if method == "auto" else list_for_paper(method, self.work, self.network, self.rules)
        parts = self._parts(apart=method == "auto" and len(quotas) == 0)
        self._searches = [(part, self._search(part.work, quotas)) for part in parts]
        self.publish("first plan")
        if method == "auto":
            listed = every_duty(self.work, self.network, self.rules, MOST_LISTED)
        if listed is not None:
            for part, search in self._searches:
                search.problem = replace(search.problem, source=self._listed_source(part, listed))
        with ThreadPoolExecutor(threads) as executor:
            crew = Crew(np.random.default_rng(seed), deadline.share(0.99), threads, executor if threads > 1 else None)
            if method == "auto":
                run_auto([search for _, search in self._searches], crew)
            else:
                for _, search in self._searches:
                    run_paper_method(method, search, crew)
        for part, search in self._searches:
            search.best = with_fewer_changes(search.best, part.work, deadline)
        self.pressed = crew.pressed.is_set() or deadline.passed
        self.publish("done")

    def _search(self, work: Work, quotas: Quotas) -> Search:
        source, count_first = PricedSource(work, Reach.of(self.rules)), self.rules.objective == "duties"
        problem = Problem(source, quotas, count_first, typical_cost(work), least_duty_cost(work))
        driving = np.bincount(work.tasks["row"], work.tasks["end"] - work.tasks["start"]).astype(np.float64) + 60
        return Search(problem, first_solution(work), fewest_duties(work), driving, self.publish)

    def _parts(self, apart: bool) -> list[Part]:
        if self.hopeless.all():
            return []
        possible = Part.of(self.work, np.flatnonzero(~self.hopeless))
        return (
            [Part.of(self.work, possible.rows[rows]) for rows in separate_parts(possible.work)] if apart else [possible]
        )

    def _listed_source(self, part: Part, listed: Pool) -> ColumnSource:
        kept = np.isin(np.arange(len(self.work.heads)), part.rows)
        return ListedSource(len(part.rows), listed.restricted(kept, NO_JOINS)[0])

    def publish(self, phase: str) -> None:
        pools, fewest, cost = [], int(self.hopeless.sum()), 0.0
        for part, search in self._searches:
            pools.append(search.best.renamed(part.rows))
            fewest += search.fewest
            cost += max(search.least_cost(), 0.0 if search.left_out else least_cost(part.work, search.fewest))
        duties = Pool.of(pools)
        count = len(duties) + len(self.work.heads) - len(duties.rows)
        searches = [search for _, search in self._searches]
        breaches_proven = all(search.left_out_proven or not search.left_out for search in searches)
        self.standing = Standing(duties, count, fewest, cost, all(s.optimal for s in searches), breaches_proven)
        self._report(phase, self.standing)
