"""The order of the phases, and how time is shared among them and among separate problems."""

from collections.abc import Callable

import numpy as np

from crewplan.optimize.columns import Floats
from crewplan.optimize.generated.diving import Style
from crewplan.optimize.generated.generation import Crew
from crewplan.optimize.generated.master import T
from crewplan.optimize.generated.search import Search
from crewplan.optimize.generated.source import ListedSource
from crewplan.optimize.generated.windows import Shape

FEW_COLUMNS = 3000
QUICK = Style(pace=0.2, rounds=2, sweep=2.0)
CAREFUL = Style(pace=0.04, rounds=4, sure=2.0)
SHAPES = (Shape(150, 1.0, by_cpsat=True), Shape(300, 1.0), Shape(700, 0.4), Shape(1400, 0.2))


def run_auto(searches: list[tuple[Search, Floats]], crew: Crew) -> None:
    """Each search comes with a guess at its duals."""
    guesses = {id(search): guess for search, guess in searches}

    def phase(share: float, step: Callable[[Search, Crew], object]) -> None:
        open_ = [search for search, _ in searches if not search.optimal]
        sizes, whole = [search.problem.source.row_count for search in open_], crew.for_share(share)
        for position, search in enumerate(open_):
            if not crew.out_of_time():
                step(search, whole.for_share((sizes[position] + 100) / (sum(sizes[position:]) + 100)))

    phase(0.5, _solve_if_tiny)
    phase(0.4, lambda search, crew: search.generate(crew, guesses[id(search)]))
    phase(0.5, lambda search, crew: search.dive(crew, QUICK))
    phase(0.4, Search.bound_count)
    phase(0.3, Search.bound_cost)
    phase(0.7, lambda search, crew: search.dive(crew, CAREFUL))
    phase(0.9, _improve)
    phase(1.0, lambda search, crew: search.close(crew, 5.0))


def _solve_if_tiny(search: Search, crew: Crew) -> None:
    source = search.problem.source
    if isinstance(source, ListedSource) and len(source.pool) <= FEW_COLUMNS:
        search.choose_among(source.pool, crew, 2.0, whole=True)


def _improve(search: Search, crew: Crew) -> None:
    import time

    rows = search.problem.source.row_count
    shapes = T.get("shapes") or SHAPES
    idle, stats = 0, {s: [0, 0.0, 0.0] for s in shapes}
    while idle < T.get("patience", 20) and not crew.out_of_time():
        shape = shapes[crew.random.integers(len(shapes))]
        t = time.process_time()
        gains = search.resolve_windows(crew, [shape] * max(crew.threads, min(rows // shape.rows, 4 * crew.threads)))
        stats[shape][0] += len(gains)
        stats[shape][1] += sum(g for _, g in gains)
        stats[shape][2] += time.process_time() - t
        idle = 0 if sum(gain for _, gain in gains) > 1e-4 else idle + 1
    if T.get("log"):
        print({(s.rows, s.free): np.round(v, 2).tolist() for s, v in stats.items()})
