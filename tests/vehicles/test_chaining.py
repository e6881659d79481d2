from itertools import pairwise

import numpy as np
import pytest

from crewplan.vehicles import chaining
from crewplan.vehicles.chaining import EMPTY_RUNNING_WEIGHT, Chaining, chain_trips
from crewplan.vehicles.trips import Trips


def random_problem(seed, count, places, span):
    """Coarse times, so that ties and trips of no length are common. Travel is neither symmetric nor metric."""
    random = np.random.default_rng(seed)
    start = random.integers(0, span, count)
    end = start + random.integers(0, 4, count)
    order = np.lexsort((end, start))
    empty = random.integers(0, 6, (places, places)).astype(np.int32)
    np.fill_diagonal(empty, 0)
    trips = Trips(start[order], end[order], *random.integers(0, places, (2, count)))
    return Chaining(trips, empty, int(random.choice([0, 0, 1])), *random.integers(0, 6, (2, places)))


def running(problem, a, b):
    return problem.empty[problem.trips.destination[a], problem.trips.origin[b]]


def may_follow(problem, a, b):
    return a < b and problem.trips.end[a] + running(problem, a, b) + problem.layover <= problem.trips.start[b]


def score(problem, blocks):
    trips, cost = problem.trips, 0
    assert sorted(trip for block in blocks for trip in block) == list(range(len(trips)))
    for block in blocks:
        assert all(may_follow(problem, a, b) for a, b in pairwise(block))
        between = sum(running(problem, a, b) for a, b in pairwise(block))
        empty = problem.pull_out[trips.origin[block[0]]] + between + problem.pull_in[trips.destination[block[-1]]]
        cost += EMPTY_RUNNING_WEIGHT * empty + sum(trips.start[b] - trips.end[a] for a, b in pairwise(block)) - between
    return len(blocks), cost


def every_blocking(problem, blocks=(), trip=0):
    if trip == len(problem.trips):
        yield blocks
        return
    yield from every_blocking(problem, (*blocks, (trip,)), trip + 1)
    for index, block in enumerate(blocks):
        if may_follow(problem, block[-1], trip):
            yield from every_blocking(problem, (*blocks[:index], (*block, trip), *blocks[index + 1 :]), trip + 1)


def test_the_flow_finds_the_brute_force_optimum():
    for seed in range(300):
        problem = random_problem(seed, 1 + seed % 8, 1 + seed % 3, 14)
        blocks, method = chain_trips(problem, np.inf)
        assert method == "exact"
        assert score(problem, blocks) == min(score(problem, other) for other in every_blocking(problem)), seed


@pytest.mark.parametrize("seed", range(10))
def test_the_rougher_methods_give_blocks_that_can_be_run_and_rank_in_order(seed, monkeypatch):
    problem = random_problem(seed, 300, 12, 80)
    exact, quick = chain_trips(problem, np.inf), chain_trips(problem, 0)
    monkeypatch.setattr(chaining, "TRIP_PLACE_PAIRS", 600)
    nearest = chain_trips(problem, np.inf)
    assert (exact[1], nearest[1], quick[1]) == ("exact", "nearest", "quick")
    assert score(problem, exact[0]) <= score(problem, nearest[0]) <= score(problem, quick[0])


def test_the_last_bus_in_leaves_first():
    start, nowhere = np.array([0, 1, 12, 30, 31]), np.zeros(5, int)
    problem = Chaining(Trips(start, start + 10, nowhere, nowhere), np.zeros((1, 1), np.int32), 0, nowhere, nowhere)
    assert chain_trips(problem, np.inf)[0] == [[0, 4], [1, 2, 3]]
