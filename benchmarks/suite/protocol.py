"""Which runs are made, with which threads and limits."""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.shared_data import DATA

RESULTS = Path(__file__).with_name("results.csv")
RELEASE = "0ccfe4f"
VERSIONS = ("crewplan", RELEASE)
SEEDS = (0, 1, 2)
THREADS = 2
NEAR = 1.01

TASK_LISTS = {
    **{"jp_gunmachuo": 121, "gltc": 408, "cairns": 636, "kuopio": 1167, "kingston": 1416, "hart": 3163},
    **{"mta_staten": 4118, "mta_busco": 10371},
    **{"ortools_27": 27, "ortools_50": 50, "ortools_200": 200, "ortools_1356": 1356},
}
LARGE_FEEDS = {
    **{"kuopio": 1131, "chisinau": 1175, "kingston": 1416, "bluestar": 2175, "hart": 3163, "mta_staten": 4118},
    **{"kaunas": 4817, "hubballi": 8672, "mta_busco": 10371, "cdmx": 30992},
}
"""Every public feed with more than 1,000 bus trips."""
SMALL_FEEDS = {"gltc": 408, "bullrunner": 607, "kingston": 1416}
CPSAT_TRIPS = 500
"""The direct model has a variable for each pair of tasks, and is not tried above this."""
ALSO_ONE_THREAD = ("mta_staten", "kaunas", "mta_busco")
"""The feeds above 3,000 trips that come within 1%. For the others a ratio of times would rest on the limit."""


class Run(NamedTuple):
    group: str
    case: str
    trips: int
    solver: str
    threads: int
    limit: float | None
    seed: int


def runs() -> Iterator[Run]:
    """Runs that are compared follow each other, so that a slow spell of the machine falls on all alike."""
    for seed, (case, trips) in product(SEEDS, TASK_LISTS.items()):
        for solver in (*VERSIONS, "textbook", *["cpsat"] * (trips <= CPSAT_TRIPS)):
            yield Run("tasks", case, trips, solver, THREADS, round(8 + trips / 250), seed)
    for seed, (case, trips) in product(SEEDS, LARGE_FEEDS.items()):
        run = Run("feeds", case, trips, "crewplan", THREADS, 60 * math.ceil(trips / 20_000), seed)
        yield from (run, *[run._replace(threads=1)] * (case in ALSO_ONE_THREAD), run._replace(solver=RELEASE))
    for seed, (case, trips), solver in product(SEEDS, SMALL_FEEDS.items(), VERSIONS):
        yield Run("unlimited", case, trips, solver, THREADS, None, seed)
    for seed, solver in product(SEEDS, VERSIONS):
        yield Run("first run", "demo", 0, solver, THREADS, None, seed)
    for case, legs in austrian_instances().legs.items():
        for seed in SEEDS:
            yield Run("austria", str(case), legs, "crewplan", 1, round(8 + legs / 70), seed)


def austrian_instances() -> pd.DataFrame:
    """The first of each size, by the collection's numbers."""
    values = pd.read_csv(DATA / "benchmarks" / "austria" / "austria_values.csv", index_col="instance")
    numbers = values.index.to_series().str.extract(r"_(\d+)_(\d+)").astype(int).sort_values(1)
    return values.loc[numbers.drop_duplicates(0).index]
