"""The oracle's random cases, as the engine sees them."""

import random

import pandas as pd
import pytest

from crewplan.duties.work import compile_work
from crewplan.ingest.values import TaskList
from crewplan.network import network_from_tasks
from tests.oracle import FEATURES, random_case

CASES_PER_FAMILY = 12

every_family = pytest.mark.parametrize("family", [*sorted(FEATURES), "mixed-a", "mixed-b", "mixed-c"])


def cases(family, count=CASES_PER_FAMILY):
    """Each rule family alone, or a few of them together."""
    for seed in range(count):
        rng = random.Random(f"{family}-{seed}")
        features = {family} if family in FEATURES else set(rng.sample(sorted(FEATURES), rng.randint(2, 6)))
        yield random_case(rng, features | {"core"})


def compiled(case):
    network = network_from_tasks(case.tasks, case.rules, travel=case.travel)
    return network, compile_work(network, case.rules)


def named(pool, case, network, work):
    """The pool in the oracle's terms. A duty that is legal both with and without the sixth counts once."""
    ids = [case.tasks.tasks["task_id"].iloc[legs[0].trip] for legs in network.legs]
    chains = [[ids[task] for task in range(len(ids)) if work.tasks[task].row == row] for row in range(len(work.heads))]
    duties = {}
    for column in range(len(pool)):
        variant = work.variants[pool.kinds[column]]
        tasks = tuple(task for row in pool[column] for task in chains[row])
        duties[tasks, network.places[network.depots[variant.depot].place].id, variant.type] = pool.costs[column]
    return duties


def all_day_shuttles(rng, buses=12):
    """Trips from the depot and back, from 5:00 to midnight."""
    rows = []
    for bus in range(buses):
        start = 300 + int(rng.integers(60))
        while start < 1380:
            end = start + int(rng.integers(20, 50))
            rows.append((f"T{len(rows)}", f"B{bus}", 60 * start, 60 * end, "depot", "depot", "", len(rows) + 2))
            start = end + int(rng.integers(3, 15))
    columns = ["task_id", "block_id", "start", "end", "from", "to", "route", "line"]
    return TaskList("tasks.csv", pd.DataFrame(rows, columns=columns))
