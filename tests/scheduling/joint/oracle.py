"""Tiny random feeds, solved by brute force: every blocking, and on each the oracle that knows only the checker."""

import random
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import pandas as pd

from crewplan.ingest.values import TaskList, TravelTable
from crewplan.rules import load_rules
from crewplan.vehicles.blocks import Block, Blocking
from tests.feeds import TinyFeed
from tests.oracle import Case, optimum
from tests.random_cases import random_rules, random_work
from tests.vehicles.cases import every_blocking


class Best(NamedTuple):
    """Of one blocking. Duties with breaches cost nothing."""

    breaches: int
    buses: int
    duties: int
    cost: float
    empty_minutes: float


def random_options(seed, folder, features=(), trips=5, **keys):
    """Those of `crewplan.build`, with joint blocks. Empty buses and drivers take different times."""
    chance = random.Random(seed)
    work, feed = random_work(chance, features), TinyFeed()
    names = sorted({*work.places, *work.depots})
    for name in names:
        feed.stop(name)
    time = 60 * work.start
    for trip in range(trips):
        time, length = time + 300 * chance.randint(0, 12), 300 * chance.randint(4, 10)
        calls = (f"{chance.choice(work.places)} {at // 3600}:{at // 60 % 60:02d}" for at in (time, time + length))
        feed.trip(f"T{trip}", ", ".join(calls), route=("r1", "r2")[trip % 2])
    driver, bus = ({(a, b): 300 * chance.randint(1, 4) * (a != b) for a, b in product(names, names)} for _ in "db")
    return {
        "feed": feed.write(folder / "feed.zip"),
        "travel": TravelTable("travel.csv", driver, bus),
        "depots": work.depots,
        "rules": load_rules(random_rules(work, features), {"vehicles.blocks": "joint"} | keys),
    }


def best_on_every_blocking(inputs, most_buses):
    layout, linking = inputs.network.layout, inputs.network.layout.linking
    found, seen = [], set()
    for work in every_blocking(linking):
        if len(work) > most_buses or any(sum(p in own.pools for p, _ in work) > own.most for own in linking.limits):
            continue
        links = [(a, b, pool) for pool, chain in work for a, b in pairwise(chain)]
        ways = [{bool(linking.by_depot(a, b, pool)), not linking.directly(a, b)} for a, b, pool in links]
        for by_depot in product(*ways):
            pull_ins = frozenset(a for (a, _, _), does in zip(links, by_depot, strict=True) if does)
            blocks = [Block(f"B{n}", chain, pool, pull_ins=pull_ins) for n, (pool, chain) in enumerate(work)]
            network = layout.network(Blocking(blocks))
            if (key := (network.legs, tuple(network.tasks.block))) not in seen:
                seen.add(key)
                empty = sum(leg.end - leg.start for legs in network.legs for leg in legs if leg.kind == "empty") / 60
                if best := optimum(_as_task_list(network, inputs)):
                    found.append(Best(best[0], len(work), *best[1:], empty))
    return found


def _as_task_list(network, inputs):
    names, tasks = [place.stop_ids[0] for place in network.places], network.tasks
    ends = {
        key: [names[place] for place in tasks[column]] for key, column in (("from", "origin"), ("to", "destination"))
    }
    table = pd.DataFrame({"task_id": [f"T{task:02d}" for task in tasks.index], "block_id": tasks.block, **ends})
    table = table.assign(start=tasks.start, end=tasks.end, route=tasks.route, line=tasks.index)
    return Case(TaskList("tasks.csv", table), replace(inputs.travel), inputs.rules)
