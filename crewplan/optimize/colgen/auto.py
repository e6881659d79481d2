"""The order of the phases, and how time is shared among them and among separate problems."""

import math
from collections.abc import Callable

from crewplan.optimize.colgen.diving import RIVAL_ROWS, Style, rival_dives
from crewplan.optimize.colgen.generation import Crew
from crewplan.optimize.colgen.hardening import harden
from crewplan.optimize.colgen.improving import improve
from crewplan.optimize.colgen.problem import COST_SHARE
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ListedSource
from crewplan.optimize.colgen.squeezing import squeeze

FEW_COLUMNS = 3000
SMALL = 300
ROUGH = 0.03
NEAR = 1.003
"""A count this near its bound, and two more, can mostly reach it without giving up cost."""
QUICK = Style(pace=0.2, rounds=2, sweep=0.0)
CAREFUL = Style(pace=0.05, rounds=4, sweep=2.0)
PATIENCE = 500
"""In rounds of generation. With a time limit, the search for what ranks first is far more patient."""


def run_auto(searches: list[Search], crew: Crew) -> None:
    def phase(share: float, step: Callable[[Search, Crew], object]) -> None:
        open_, whole = [search for search in searches if not search.optimal], crew.for_share(share)
        sizes = [search.row_count + 100 for search in open_]
        for position, search in enumerate(open_):
            if not crew.out_of_time():
                step(search, whole.for_share(sizes[position] / sum(sizes[position:])))

    phase(0.5, _solve_if_tiny)
    phase(0.3, lambda search, crew: search.generate(crew, 1e-2, 30))
    phase(0.5, lambda search, crew: search.dive(crew, QUICK))
    phase(0.2, _dive_again_if_rough)
    phase(0.25, lambda search, crew: search.generate(crew, 5e-4, 120))
    phase(0.45, lambda search, crew: search.dive(crew, CAREFUL))
    phase(0.7, _bound)
    phase(0.2, lambda search, crew: _close_if_small(search, crew, 1.0))
    phase(0.97, _improve)
    phase(0.5, Search.prove_left_out)
    phase(1.0, lambda search, crew: search.close(crew, 3.0))


def _solve_if_tiny(search: Search, crew: Crew) -> None:
    source = search.problem.source
    if isinstance(source, ListedSource) and len(source.pool) <= FEW_COLUMNS:
        search.choose_among(source.pool, crew, 2.0, whole=True)


def _dive_again_if_rough(search: Search, crew: Crew) -> None:
    """A large LP takes long to settle, and gives a far better plan well before it has."""
    if search.root.error > ROUGH:
        search.generate(crew.for_share(0.6), 1e-3, 12)
        search.dive(crew, QUICK)


def _bound(search: Search, crew: Crew) -> None:
    search.prove_left_out(crew)
    if search.problem.count_first:
        search.bound_count(crew.for_share(0.9), 40)
        if search.count_proven or search.row_count <= SMALL:
            _turn_to_cost(search, crew)
    else:
        search.bound_cost(crew.for_share(0.8), 40)
        search.bound_count(crew, 3)


def _turn_to_cost(search: Search, crew: Crew) -> None:
    search.weigh_cost_more(crew.for_share(0.6))
    search.bound_cost(crew, 20 if search.row_count <= SMALL else 5)


def _close_if_small(search: Search, crew: Crew, effort: float) -> None:
    if search.row_count <= SMALL or isinstance(search.problem.source, ListedSource):
        search.close(crew, effort)


def _improve(search: Search, crew: Crew) -> None:
    patience = 4 * PATIENCE if math.isinf(crew.deadline.at) else 40 * PATIENCE
    if not search.problem.count_first:
        # The LP has gained the columns that only exact pricing finds.
        for chosen in rival_dives(search.root, crew.for_share(0.35), CAREFUL, 2):
            search.offer(chosen, "diving")
        improve(search, crew, patience)
        return
    if (search.left_out and not search.left_out_proven) or search.problem.rank(search.best).shortfall:
        improve(search, crew.for_share(0.6), patience)
    if not search.count_proven:
        _save_columns(search, crew, patience)
        _turn_to_cost(search, crew.for_share(0.3))
    improve(search, crew, 2 * PATIENCE)


def _save_columns(search: Search, crew: Crew, patience: float) -> None:
    """The means that cost least come first."""
    if len(search.best) + search.left_out <= NEAR * search.fewest + 2:
        for chosen in rival_dives(search.root, crew.for_share(0.4), CAREFUL, 8):
            search.offer(chosen, "diving")
            if search.count_proven:
                return
        squeeze(search, crew.for_share(0.4), 2 * PATIENCE, COST_SHARE)
    count = len(search.best)
    if not search.count_proven and search.row_count <= RIVAL_ROWS and not len(search.problem.quotas):
        harden(search, crew.for_share(0.85), patience / 3, COST_SHARE / 10)
    # Squeezing adds little to what hardening gains.
    if not search.count_proven and len(search.best) == count:
        squeeze(search, crew.for_share(0.88), patience, COST_SHARE / 10)
