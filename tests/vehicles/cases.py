"""Random problems for the dispatcher, and what a blocking of one costs, worked out link by link."""

from collections import Counter
from itertools import pairwise

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.rules.vehicles import VehicleRules
from crewplan.vehicles.dispatch import Dispatcher, Published
from crewplan.vehicles.linking import FleetLimit, Linking, Pool
from crewplan.vehicles.times import TravelTimes
from crewplan.vehicles.trips import Trips

STEP = 600


def random_linking(seed, count, places=3, span=16, pools=1, limited=False, **rules):
    """Coarse times, so that ties and trips of no length are common. Travel is neither symmetric nor metric."""
    random = np.random.default_rng(seed)
    start = STEP * random.integers(0, span, count)
    end = start + STEP * random.integers(0, 4, count)
    order = np.lexsort((end, start))
    trips = Trips(start[order], end[order], *random.integers(0, places, (2, count)))
    seconds = (STEP * random.integers(0, 6, (2, places, places)) * (1 - np.eye(places))).astype(np.int32)
    empty = TravelTimes(seconds, np.array([STEP * span // 2]), np.array([0, seed % 2]), seconds > 0)
    recovery = STEP * random.integers(0, 2, count) * random.choice([0, 0, 1])
    allowed = random.random((count, pools)) < random.choice([0.5, 1])
    allowed[np.arange(count), random.integers(0, pools, count)] = True
    groups = [(pool,) for pool in range(pools)] + [(0, pools - 1)]
    limits = [FleetLimit("key", str(group), group, random.integers(1, 2 + count // 2)) for group in groups if limited]
    garages = tuple(Pool(int(depot), str(pool), "bus") for pool, depot in enumerate(random.integers(0, places, pools)))
    rules = {"return_after": [60, 60, None][seed % 3], "tight_layover": 10} | rules
    return Linking(trips, empty, recovery, np.full(count, -1), garages, allowed, tuple(limits), VehicleRules(**rules))


def dispatcher_of(linking, seconds=None):
    return Dispatcher(linking, Published.none(linking), Deadline.after(seconds))


def link_cost(linking, a, b, pool):
    """With whether the connection is tight."""
    weight, standing, ways = linking.empty_weight, linking.standing(a, b), []
    if linking.directly(a, b):
        ways.append((standing + weight * linking.running(a, b), standing < 60 * linking.rules.tight_layover))
    if linking.by_depot(a, b, pool):
        ways.append((weight * (linking.pull_in(a, pool) + linking.pull_out(b, pool)), False))
    return min(ways)


def score(linking, work):
    """Buses beyond the limits; buses, unless they have a price; cost; tight connections."""
    assert sorted(trip for _, chain in work for trip in chain) == list(range(len(linking.trips)))
    assert all(linking.allowed[chain, pool].all() for pool, chain in work)
    links = [link_cost(linking, a, b, pool) for pool, chain in work for a, b in pairwise(chain)]
    pulls = sum(linking.pull_out(chain[0], pool) + linking.pull_in(chain[-1], pool) for pool, chain in work)
    cost = sum(cost for cost, _ in links) + linking.empty_weight * pulls + (linking.bus_price or 0) * len(work)
    buses = Counter(pool for pool, _ in work)
    missing = sum(max(sum(buses[pool] for pool in set(limit.pools)) - limit.most, 0) for limit in linking.limits)
    return missing, len(work) * (linking.bus_price is None), cost, sum(int(tight) for _, tight in links)


def every_blocking(linking, work=(), trip=0):
    if trip == len(linking.trips):
        yield work
        return
    for pool in np.flatnonzero(linking.allowed[trip]):
        yield from every_blocking(linking, (*work, (pool, [trip])), trip + 1)
    for index, (pool, chain) in enumerate(work):
        if linking.may_follow(chain[-1], trip, pool):
            yield from every_blocking(linking, (*work[:index], (pool, [*chain, trip]), *work[index + 1 :]), trip + 1)
