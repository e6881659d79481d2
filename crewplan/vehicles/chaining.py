"""Chains trips into the fewest blocks, by min-cost flow on a time-space network.

Each place has a line of its arrivals and a line of its departures, in time order. A bus waits by moving along a line.
A link takes it from an arrival to the first departure that it can reach at some place; of several arrivals that first
reach the same departure, only the last needs the link. A unit of flow joins two trips, and so saves one block.
"""

from bisect import bisect_right, insort
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from crewplan.vehicles.trips import Ints, Trips

EMPTY_RUNNING_WEIGHT = 2
"""A second of empty running costs as much as this many of waiting."""
TRIP_PLACE_PAIRS = 6_000_000
"""Beyond this many, each place is linked to its nearest only, so that time and memory stop growing."""
SECONDS_PER_LINK = 1e-5
"""A cautious guess at the solver's pace. Once started, it cannot be stopped."""
STRIDES = (1, 4, 16, 64, 256)
"""Waiting arcs that skip along a line change no answer, but shorten the solver's paths and so its time severalfold."""


@dataclass(frozen=True)
class Chaining:
    """A trip may follow an earlier one if the bus can run empty to its start and stand there for `layover`."""

    trips: Trips
    empty: NDArray[np.int32]
    """A bus's time from place to place."""
    layover: int
    pull_out: Ints
    """From the nearest depot to each place."""
    pull_in: Ints


@dataclass(frozen=True)
class Links:
    arrival: Ints
    departure: Ints


def chain_trips(problem: Chaining, seconds: float) -> tuple[list[list[int]], Literal["exact", "nearest", "quick"]]:
    """The trips of each block, and the method that the problem's size and the time allowed."""
    neighbours = max(TRIP_PLACE_PAIRS // len(problem.trips), 1)
    links = _find_links(problem, neighbours)
    if SECONDS_PER_LINK * len(links.arrival) > seconds:
        return _chains(_quick_successors(problem)), "quick"
    if neighbours >= len(np.unique(problem.trips.origin)):
        return _chains(_best_successors(problem, links)), "exact"
    # The quick method's own links bring the few long empty runs that save a bus.
    quick = _quick_successors(problem)
    joined = np.flatnonzero(quick >= 0)
    links = Links(np.append(links.arrival, joined), np.append(links.departure, quick[joined]))
    return _chains(_best_successors(problem, links)), "nearest"


def _find_links(problem: Chaining, neighbours: int) -> Links:
    """The links from each place to so many of its nearest, itself included."""
    trips, count = problem.trips, len(problem.trips)
    departures = np.argsort(trips.origin, kind="stable")
    keys = np.append(trips.origin[departures] * count + departures, np.iinfo(np.int64).max)
    origins = np.unique(trips.origin)
    tails, heads = [], []
    for line in _lines(trips.destination, trips.end):
        running = problem.empty[trips.destination[line[0]]]
        near = origins[np.argsort(running[origins], kind="stable")[:neighbours]][:, None]
        in_time = np.searchsorted(trips.start, trips.end[line] + problem.layover + running[near])
        # Only a later row may follow, or trips of no length could form a loop.
        first = np.searchsorted(keys, near * count + np.maximum(in_time, line + 1))
        needed = keys[first] < (near + 1) * count
        needed[:, :-1] &= first[:, :-1] != first[:, 1:]
        tails.append(line[needed.nonzero()[1]])
        heads.append(departures[first[needed]])
    return Links(np.concatenate(tails), np.concatenate(heads))


def _best_successors(problem: Chaining, links: Links) -> Ints:
    """Each trip's next one, or -1: the fewest blocks, then the least cost of empty running and waiting."""
    trips, count = problem.trips, len(problem.trips)
    arrivals, departures = _lines(trips.destination, trips.end), _lines(trips.origin, trips.start)
    flow = SimpleMinCostFlow()

    def add_arcs(tails: Ints, heads: Ints, costs: Ints) -> NDArray[np.int32]:
        return flow.add_arcs_with_capacity_and_unit_cost(tails, heads, np.full(len(tails), count), costs)

    link_arcs = add_arcs(links.arrival, count + links.departure, _link_costs(problem, links))
    for lines, times, offset in ((arrivals, trips.end, 0), (departures, trips.start, count)):
        for stride in STRIDES:
            earlier = np.concatenate([line[:-stride] for line in lines])
            later = np.concatenate([line[stride:] for line in lines])
            add_arcs(offset + earlier, offset + later, times[later] - times[earlier])
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    status = flow.solve_max_flow_with_min_cost()
    if status != flow.OPTIMAL:
        raise RuntimeError(f"block building failed: {status}")
    buses = flow.flows(link_arcs)
    used = Links(np.repeat(links.arrival, buses), np.repeat(links.departure, buses))
    return _follow_buses(used, arrivals, departures, count)


def _quick_successors(problem: Chaining) -> Ints:
    """Each trip in turn takes the nearest bus that can reach it, and of those the last to have arrived."""
    trips = problem.trips
    successors = np.full(len(trips), -1)
    idle: list[list[tuple[int, int]]] = [[] for _ in problem.empty]
    never = np.iinfo(np.int32).max
    first_free = np.full(len(idle), never, np.int64)
    columns = (trips.start, trips.end, trips.origin, trips.destination)
    for trip, (start, end, origin, destination) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        running = problem.empty[:, origin]
        in_reach = np.flatnonzero(first_free + running <= start)
        if len(in_reach):
            place = in_reach[running[in_reach].argmin()]
            _, before = idle[place].pop(bisect_right(idle[place], (start - int(running[place]), trip)) - 1)
            successors[before] = trip
            first_free[place] = idle[place][0][0] if idle[place] else never
        insort(idle[destination], (end + problem.layover, trip))
        first_free[destination] = idle[destination][0][0]
    return successors


def _chains(successors: Ints) -> list[list[int]]:
    following = successors.tolist()
    found = [[first] for first in np.setdiff1d(np.arange(len(following)), successors).tolist()]
    for chain in found:
        while following[chain[-1]] >= 0:
            chain.append(following[chain[-1]])
    return found


def _lines(places: Ints, times: Ints) -> list[Ints]:
    """For each place, its trips in order of time."""
    order = np.lexsort((times, places))
    return np.split(order, np.flatnonzero(np.diff(places[order])) + 1)


def _link_costs(problem: Chaining, links: Links) -> Ints:
    """A link costs its empty running and waiting, and saves a pull-in and a pull-out."""
    trips = problem.trips
    here, there = trips.destination[links.arrival], trips.origin[links.departure]
    running = problem.empty[here, there]
    waiting = trips.start[links.departure] - trips.end[links.arrival] - running
    return waiting + EMPTY_RUNNING_WEIGHT * (running - problem.pull_in[here] - problem.pull_out[there])


def _follow_buses(used: Links, arrivals: list[Ints], departures: list[Ints], count: int) -> Ints:
    """Say which waiting bus is which: the last in leaves first.

    The total wait is the same in any order, but this one gathers it in a few long stands. Sharing it out would put
    a long gap after every off-peak trip, and a driver would have to sit it out or change buses.
    """
    leaving: list[list[int]] = [[] for _ in range(count)]
    coming: list[list[int]] = [[] for _ in range(count)]
    for arrival, departure in zip(used.arrival.tolist(), used.departure.tolist(), strict=True):
        leaving[arrival].append(departure)
    for line in arrivals:
        standing = []
        for trip in line.tolist():
            standing.append(trip)
            for departure in sorted(leaving[trip]):
                coming[departure].append(standing.pop())
    successors = np.full(count, -1)
    for line in departures:
        standing = []
        for trip in line.tolist():
            standing += sorted(coming[trip])
            if standing:
                successors[standing.pop()] = trip
    return successors
