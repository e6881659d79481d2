"""Chains trips into blocks for one pool of buses, by min-cost flow on the time-space network."""

from bisect import bisect_right, insort
from typing import Literal, NamedTuple

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from crewplan.vehicles.timespace import Arcs, Chaining, Links, TimeSpace
from crewplan.vehicles.trips import Chain, Ints, chains_of

TRIP_PLACE_PAIRS = 6_000_000
"""Beyond this many, each place is linked to its nearest only, so that time and memory stop growing."""
PRICED_LINKS = 400_000
"""The count comes from all links, but the least cost from about so many short ones and those that the count needs."""
SECONDS_PER_LINK, SECONDS_PER_TRIP = 2e-6, 5e-4
"""A cautious guess at the solver's pace. Once started, it cannot be stopped."""
STRIDES = (1, 4, 16, 64, 256)
LINKS_PER_BUS = 3.5
"""Rather than need a bus more than the earlier blocks did, up to this many of their links are broken."""

Method = Literal["exact", "nearest", "quick"]


class Chained(NamedTuple):
    chains: list[Chain]
    """The work of each bus."""
    method: Method
    fewest: int
    """The fewest buses that the method could do with."""


class Kept(NamedTuple):
    """What earlier blocks had. Each link, from `before` to `after`, can still be run."""

    before: Ints
    after: Ints
    firsts: Ints
    lasts: Ints


def chain_trips(
    problem: Chaining, seconds: float, bus_price: int | None = None, most: int | None = None, kept: Kept | None = None
) -> Chained:
    """The fewest buses unless they have a price, then the least cost, then the fewest tight connections.

    What is `kept` comes before all that. There are no more than `most` buses if that can be done.
    """
    space, count = TimeSpace(problem), len(problem.trips)
    neighbours = max(TRIP_PLACE_PAIRS // count, 1)
    links = space.links(neighbours)
    if kept is None and SECONDS_PER_LINK * len(links.arrival) + SECONDS_PER_TRIP * count > seconds:
        chains = chains_of(_quick_successors(problem))
        return Chained(chains, "quick", len(chains))
    method: Method = "exact" if neighbours >= len(space.departures) else "nearest"
    if method == "nearest":
        # The quick method's own links bring the few long empty runs that save a bus.
        quick = _quick_successors(problem)
        joined = np.flatnonzero(quick >= 0)
        links = links.joined(Links(joined, quick[joined], np.zeros(len(joined), bool)))
    arcs = space.arcs(links, STRIDES)
    fewest, flows = _fewest_buses(space, arcs)
    if len(flows) > 2 * PRICED_LINKS:
        needed = np.flatnonzero(flows[: len(links.arrival)])
        nearest = min(neighbours, len(space.departures)) * PRICED_LINKS // len(flows)
        links = space.links(max(nearest, 1)).joined(Links._make(part[needed] for part in links))
        arcs = space.arcs(links, STRIDES)
    if bus_price is None and kept is None:
        most = fewest
    most = count if most is None else max(most, fewest)
    return Chained(chains_of(_best_successors(space, links, arcs, bus_price or 0, most, kept)), method, fewest)


def _fewest_buses(space: TimeSpace, arcs: Arcs) -> tuple[int, Ints]:
    """Also the buses on each arc. Each that flows from one trip to another is one saved."""
    count, source, sink = space.count, space.node_count, space.node_count + 1
    flow = SimpleMaxFlow()
    added = flow.add_arcs_with_capacity(arcs.tail, arcs.head, np.full(len(arcs.tail), count))
    flow.add_arcs_with_capacity(np.full(count, source), np.arange(count), np.ones(count, np.int64))
    flow.add_arcs_with_capacity(count + np.arange(count), np.full(count, sink), np.ones(count, np.int64))
    if (status := flow.solve(source, sink)) != flow.OPTIMAL:
        raise RuntimeError(f"block building failed: {status}")
    return count - flow.optimal_flow(), flow.flows(added)


def _best_successors(space: TimeSpace, links: Links, arcs: Arcs, bus_price: int, most: int, kept: Kept | None) -> Ints:
    count = space.count
    extra, buses = _kept_arcs(space, kept, arcs, most) if kept else (Arcs(*np.empty((3, 0), np.int64)), [(most, 0)])
    fleet = Arcs(*np.array([(space.dusk, space.dawn, max(price, bus_price * (not kept))) for _, price in buses]).T)
    tail, head, cost = map(np.concatenate, zip(arcs, extra, fleet, strict=True))
    # Capacities as tight as they can be halve the solver's time.
    capacity = np.where((tail < count) | (head // count == 1), 1, most)
    capacity[-len(buses) :] = [number for number, _ in buses]
    # Tight connections only break ties: all of them together weigh less than the least difference in cost.
    cost = cost // max(np.gcd.reduce(cost), 1) * (count if links.is_tight.any() else 1)
    cost[: len(links.is_tight)] += links.is_tight
    flow = SimpleMinCostFlow()
    added = flow.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, cost)
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    if (status := flow.solve()) != flow.OPTIMAL:
        raise RuntimeError(f"block building failed: {status}")
    flows = flow.flows(added)
    successors = space.successors(links, flows)
    if kept:
        used = flows[len(arcs.tail) :][: len(kept.before)] > 0
        successors[kept.before[used]] = kept.after[used]
    return successors


def _kept_arcs(space: TimeSpace, kept: Kept, arcs: Arcs, most: int) -> tuple[Arcs, list[tuple[int, int]]]:
    """Arcs that reward each earlier link, and half as much each first and last trip; and buses by number and price."""
    trips = space.problem.trips
    reward = 4 * int(arcs.cost.max() + trips.end.max() - trips.start.min() + 1)
    tail = np.concatenate([kept.before, np.full(len(kept.firsts), space.dawn), kept.lasts])
    head = np.concatenate([space.count + kept.after, space.count + kept.firsts, np.full(len(kept.lasts), space.dusk)])
    cost = np.where(np.arange(len(tail)) < len(kept.before), -reward, -reward // 2)
    owned = min(len(kept.firsts), most)
    return Arcs(tail, head, cost), [(owned, reward // 4), (most - owned, int(LINKS_PER_BUS * reward))]


def _quick_successors(problem: Chaining) -> Ints:
    """Each trip in turn takes the nearest bus that can reach it, and of those the last to have arrived."""
    trips = problem.trips
    successors = np.full(len(trips), -1)
    idle: list[list[tuple[int, int]]] = [[] for _ in problem.empty]
    never = np.iinfo(np.int32).max
    first_free = np.full(len(idle), never, np.int64)
    rows = np.flatnonzero(~problem.apart)
    columns = (trips.start, trips.end + problem.recovery, trips.origin, trips.destination)
    for trip, start, ready, origin, destination in zip(
        rows.tolist(), *(c[rows].tolist() for c in columns), strict=True
    ):
        running = problem.empty[:, origin]
        in_reach = np.flatnonzero(first_free + running <= start)
        if len(in_reach):
            place = in_reach[running[in_reach].argmin()]
            _, before = idle[place].pop(bisect_right(idle[place], (start - int(running[place]), trip)) - 1)
            successors[before] = trip
            first_free[place] = idle[place][0][0] if idle[place] else never
        insort(idle[destination], (ready, trip))
        first_free[destination] = idle[destination][0][0]
    return successors
