"""Other methods in the place of crewplan's search. They share its reading, first plan, checking and writing."""

from collections.abc import Callable
from unittest.mock import patch

from benchmarks.suite.direct_model import solve_directly
from benchmarks.suite.textbook import generate_and_dive
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.search import Search
from crewplan.scheduling.params import PlannerParams
from crewplan.scheduling.planner import Planner

PEERS: dict[str, Callable[[Search, SearchContext], None]] = {"textbook": generate_and_dive, "cpsat": solve_directly}


def stand_in(peer: str) -> None:
    """From now on `build` searches by that peer, and reports only its bounds."""

    class Peer(Planner):
        def _begin(self, method: str) -> None:
            super()._begin(method)
            for _, search in self._searches:
                search.count_bound, search.least_cost = 1, lambda _: 0.0
            self.publish("first plan")

        def _solve(self, method: str, context: SearchContext) -> None:
            rows = sum(search.row_count for _, search in self._searches)
            for _, search in self._searches:
                PEERS[peer](search, context.for_share(search.row_count / rows))
                rows -= search.row_count

    params = PlannerParams(max_listed=0, path_cover=False, tidying=False)
    patch(
        "crewplan.api.build.planner_for", lambda given, report, _: Peer(given.network, given.rules, report, params)
    ).start()
