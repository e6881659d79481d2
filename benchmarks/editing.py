"""How long an edit of a large plan takes.

    python -m benchmarks.editing [PLAN_DIR FEED]

Without a plan, a made-up city of 2,000 duties is priced from its run sheet under the `us` preset. An edit's time
includes reading the new plan's faults and pay. Times are CPU milliseconds.
"""

import random
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from statistics import median
from typing import TypeVar

import pandas as pd

import crewplan
from crewplan.tabular.clock import clock

BLOCKS, TRIPS_A_PIECE, PLACES, EDITS = 1000, 4, 40, 50
Result = TypeVar("Result")


def city(rng: random.Random) -> crewplan.Plan:
    """Each bus has two drivers, and each driver two pieces on it with a break between."""
    tasks, runs = [], []
    for block in range(BLOCKS):
        start, ends = 60 * rng.randrange(240, 480), [f"P{place}" for place in rng.sample(range(PLACES), 2)]
        for trip in range(4 * TRIPS_A_PIECE):
            start += 60 * (50 + 30 * (trip % (2 * TRIPS_A_PIECE) == TRIPS_A_PIECE))
            name, places = f"{block}.{trip}", (ends[trip % 2], ends[1 - trip % 2])
            tasks.append((name, block, clock(start), clock(start + 60 * 44), *places))
            runs.append((2 * block + trip // (2 * TRIPS_A_PIECE), name))
    names = ["depot", *(f"P{place}" for place in range(PLACES))]
    verdict = crewplan.check(
        pd.DataFrame(runs, columns=["run", "trip_id"]),
        tasks=pd.DataFrame(tasks, columns=["task_id", "block_id", "start", "end", "from", "to"]),
        travel=pd.DataFrame(
            [(*pair, rng.randint(5, 25)) for pair in combinations(names, 2)], columns=["from", "to", "minutes"]
        ),
        rules="us",
    )
    assert verdict.plan is not None
    return verdict.plan


def main(*source: str) -> None:
    rng, times = random.Random(0), defaultdict(list)

    def timed(name: str, work: Callable[..., Result], *arguments: object) -> Result:
        began = time.process_time()
        result = work(*arguments)
        if isinstance(result, crewplan.Plan):
            assert result.summary.paid_minutes > len(result.faults)
        times[name].append(1000 * (time.process_time() - began))
        return result

    plan = timed("load and check", crewplan.Plan.load, *source) if source else timed("price the sheet", city, rng)
    print(plan)
    timed("first use", plan.pieces, None)
    for _ in range(EDITS):
        one, other = rng.sample(list(plan.by_id), 2)
        piece = rng.choice(plan.pieces(one))
        if piece.cuts:
            timed("split", plan.split, one, piece.cuts[-1])
            piece = piece.cut(piece.cuts[-1])[1]
        timed("takers", plan.takers, piece)
        timed("swap", plan.swap, piece, plan.pieces(other)[0])
        timed("set aside", plan.set_aside, piece)
        timed("lock", plan.lock, one)
        plan = timed("move", plan.move, piece, other)
    timed("whole record", getattr, plan, "record")
    for name, each in times.items():
        print(f"{name:16} median {median(each):8.1f} ms, longest {max(each):8.1f} ms")
    print("numba was imported" if "numba" in sys.modules else "numba was not imported")


if __name__ == "__main__":
    main(*sys.argv[1:])
