"""Runs a method on a network, and has the best plan so far ready at any moment."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from crewplan.duties.survey import fewest_duties, hopeless_rows, least_cost, least_duty_cost, separate_parts
from crewplan.duties.work import Work, compile_work
from crewplan.network.connections import Reach
from crewplan.network.values import Network
from crewplan.optimize.deadline import Deadline
from crewplan.optimize.generated.auto import run_auto
from crewplan.optimize.generated.generation import Crew
from crewplan.optimize.generated.pool import NO_JOINS, Pool
from crewplan.optimize.generated.problem import Problem
from crewplan.optimize.generated.search import Search
from crewplan.optimize.generated.source import ColumnSource, ListedSource
from crewplan.planning.paper_methods import PAPER_METHODS, list_for_paper, run_paper_method
from crewplan.planning.priced_source import PricedSource
from crewplan.planning.problems import Part, every_duty, first_solution, quotas_of, typical_cost
from crewplan.rules import Rules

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


class Planner:
    def __init__(self, network: Network, rules: Rules, report: Callable[[str, Standing], None]) -> None:
        self.network, self.rules, self._report = network, rules, report
        self.work: Work = compile_work(network, rules)
        self.hopeless = hopeless_rows(self.work)
        self.standing: Standing | None = None
        self.pressed = False
        """The clock changed the course of the search."""
        self._searches: list[tuple[Part, Search]] = []

    def run(self, method: str, deadline: Deadline, seed: int, threads: int, most_listed: int = MOST_LISTED) -> None:
        quotas = quotas_of(self.work, self.network, self.rules)
        for part in self._parts(apart=method == "auto" and len(quotas) == 0):
            source = PricedSource(part.work, Reach.of(self.rules))
            cheapest = least_duty_cost(part.work)
            problem = Problem(source, quotas, self.rules.objective == "duties", typical_cost(part.work), cheapest)
            search = Search(problem, first_solution(part.work), fewest_duties(part.work), self.publish)
            self._searches.append((part, search))
        if method == "auto":
            self.publish("first plan")
            listed = every_duty(self.work, self.network, self.rules, most_listed)
        else:
            listed = list_for_paper(method, self.work, self.network, self.rules)
            self.publish("first plan")
        for part, search in self._searches if listed is not None else ():
            search.problem = replace(search.problem, source=self._listed_source(part, listed))
        with ThreadPoolExecutor(threads) as executor:
            crew = Crew(np.random.default_rng(seed), deadline, threads, executor if threads > 1 else None)
            if method == "auto":
                run_auto({search: _dual_guess(part, search) for part, search in self._searches}, crew)
            else:
                for _, search in self._searches:
                    run_paper_method(method, search, crew)
        self.pressed = crew.pressed.is_set()
        self.publish("done")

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
        self.standing = Standing(duties, count, fewest, cost, all(search.optimal for _, search in self._searches))
        self._report(phase, self.standing)


def _dual_guess(part: Part, search: Search) -> np.ndarray:
    """Rows share the first plan's worth by their driving time."""
    tasks = part.work.tasks
    driving = np.bincount(tasks["row"], tasks["end"] - tasks["start"] + 60)
    worth = search.problem.objective().of(search.best).sum() * len(driving) / max(len(search.best.rows), 1)
    return 0.85 * worth * driving / driving.sum()
