"""The time-space network in which buses flow from trip to trip.

Each place has a line of its arrivals and a line of its departures, in time order, and the depot has a line of its
pull-outs. A bus waits by moving along a line. A link takes it from an arrival to the first departure that it can reach
at some place; of several arrivals that first reach the same departure, only the last needs the link.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.vehicles.trips import Flags, Ints, Trips

NEVER = 10**9


@dataclass(frozen=True)
class Chaining:
    """Trips for buses that can all stand in for each other. Costs are in seconds of waiting away from the depot."""

    trips: Trips
    empty: NDArray[np.int32]
    """A bus's time from a trip's destination to another's origin."""
    recovery: Ints
    pull_out: Ints
    pull_in: Ints
    leaves: Ints
    """When a bus must leave the depot for each trip."""
    free_again: Ints
    """From when the bus that pulls in after each trip may leave again, if ever."""
    apart: Flags
    """Published blocks, which are reached from the depot only."""
    empty_weight: float
    tight: int


class Links(NamedTuple):
    arrival: Ints
    departure: Ints
    is_tight: Flags

    def joined(self, other: "Links") -> "Links":
        return Links._make(map(np.concatenate, zip(self, other, strict=True)))


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    cost: Ints


class TimeSpace:
    """Trip `t` sends a bus from node `t` and takes one at node `count + t`. Buses go from `dawn` to `dusk`."""

    def __init__(self, problem: Chaining) -> None:
        self.problem, trips = problem, problem.trips
        self.count = count = len(trips)
        self.dawn, self.dusk, self.node_count = 4 * count, 5 * count, 7 * count + 2
        self.open = np.flatnonzero(~problem.apart)
        self.ready = trips.end + problem.recovery
        self.arrivals = _lines(self.open, trips.destination, self.ready)
        self.departures = _lines(self.open, trips.origin, trips.start)
        self.pull_outs = np.argsort(problem.leaves, kind="stable")
        self.back_for = np.searchsorted(problem.leaves[self.pull_outs], problem.free_again)
        """For each trip, the first of the pull-outs that its bus could make."""

    def links(self, neighbours: int) -> Links:
        """From each place to so many of its nearest, itself included. With a tight link goes the next that is not."""
        problem, trips, count = self.problem, self.problem.trips, self.count
        departures = self.open[np.argsort(trips.origin[self.open], kind="stable")]
        keys = np.append(trips.origin[departures] * count + departures, np.iinfo(np.int64).max)
        origins = np.unique(trips.origin[self.open])
        rested = np.maximum(self.ready, trips.end + problem.tight)
        found = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, bool))]
        for line in self.arrivals:
            running = problem.empty[trips.destination[line[0]]]
            near = origins[np.argsort(running[origins], kind="stable")[:neighbours]][:, None]
            # Only a later row may follow, or trips of no length could form a loop.
            first, easy = (
                np.searchsorted(
                    keys, near * count + np.maximum(np.searchsorted(trips.start, time[line] + running[near]), line + 1)
                )
                for time in (self.ready, rested)
            )
            for target, is_tight in ((easy, False), (first, True)):
                needed = (keys[target] < (near + 1) * count) & ((first != easy) | (not is_tight))
                needed[:, :-1] &= target[:, :-1] != target[:, 1:]
                found.append((line[needed.nonzero()[1]], departures[target[needed]], np.full(needed.sum(), is_tight)))
        return Links(*map(np.concatenate, zip(*found, strict=True)))

    def arcs(self, links: Links, strides: tuple[int, ...] = (1,)) -> Arcs:
        """The links come first, then each trip's pull-in, then its pull-out.

        Longer strides add waiting arcs that skip along a line. They change no answer, but shorten a solver's paths.
        """
        problem, count, every = self.problem, self.count, np.arange(self.count)
        arrival, departure = 2 * count, 3 * count
        recovery = problem.recovery
        returning, leaving, standing = self._depot(skipping=len(strides) > 1)
        link_costs = self.link_costs(links.arrival, links.departure) - recovery[links.arrival]
        parts = [
            (arrival + links.arrival, departure + links.departure, link_costs),
            (every, returning, self.empty_costs(problem.pull_in)),
            (leaving, count + every, self.empty_costs(problem.pull_out)),
            (self.open, arrival + self.open, recovery[self.open]),
            (departure + self.open, count + self.open, np.zeros_like(self.open)),
            standing,
        ]
        for lines, times, offset in (
            (self.arrivals, self.ready, arrival),
            (self.departures, problem.trips.start, departure),
        ):
            for stride in strides if lines else ():
                earlier = np.concatenate([line[:-stride] for line in lines])
                later = np.concatenate([line[stride:] for line in lines])
                parts.append((offset + earlier, offset + later, times[later] - times[earlier]))
        return Arcs(*map(np.concatenate, zip(*parts, strict=True)))

    def _depot(self, skipping: bool) -> tuple[Ints, Ints, Arcs]:
        """Each trip's node for its pull-in and for its pull-out, and the free arcs that join those in time.

        One long line of such arcs slows the flow solver tenfold. With `skipping` only every so many moments are on
        the line, and a bus goes straight to a moment before the next of those.
        """
        moments = np.unique([0, *self.back_for, self.count])
        stride, last = math.isqrt(len(moments)) if skipping else 1, len(moments) - 1
        on_line = np.unique(np.append(moments[::stride], self.count))
        back, out = self.dusk + 1, self.dusk + self.count + 2
        every = np.arange(last)
        earlier, later = np.repeat(every, stride), (every[:, None] + np.arange(stride)).ravel()
        near = (later // stride == earlier // stride) & (later < last)
        parts = (
            (self.dawn + on_line[:-1], self.dawn + on_line[1:]),
            (back + np.arange(last + 1), self.dawn + on_line[np.searchsorted(on_line, moments)]),
            (self.dawn + on_line[every // stride], out + every),
            (back + earlier[near], out + later[near]),
        )
        tail, head = map(np.concatenate, zip(*parts, strict=True))
        leaving = np.searchsorted(moments, np.argsort(self.pull_outs), "right") - 1
        return back + np.searchsorted(moments, self.back_for), out + leaving, Arcs(tail, head, np.zeros_like(tail))

    def empty_costs(self, running: Ints) -> Ints:
        return np.rint(self.problem.empty_weight * running).astype(np.int64)

    def link_costs(self, before: Ints, after: Ints) -> Ints:
        trips = self.problem.trips
        running = self.problem.empty[trips.destination[before], trips.origin[after]].astype(np.int64)
        return trips.start[after] - trips.end[before] - running + self.empty_costs(running)

    def successors(self, links: Links, flows: Ints) -> Ints:
        """Say which waiting bus is which: the last in leaves first. `flows` are those of `arcs(links)`.

        The total wait is the same in any order, but this one gathers it in a few long stands. Sharing it out would put
        a long gap after every off-peak trip, and a driver would have to sit it out or change buses.
        """
        count, opened = self.count, len(self.open)
        buses, pulls_in, pulls_out, stays, boards, _ = np.split(
            flows, np.cumsum([len(links.arrival), count, count, opened, opened])
        )
        arriving, leaving = set(self.open[stays > 0].tolist()), set(self.open[boards > 0].tolist())
        bound_for = _grouped(np.repeat(links.arrival, buses), np.repeat(links.departure, buses), count)
        coming: list[list[int]] = [[] for _ in range(count)]
        standing: list[int] = []
        for trip in (trip for line in self.arrivals for trip in line.tolist()):
            standing += [trip] if trip in arriving else []
            for departure in sorted(bound_for[trip]):
                coming[departure].append(standing.pop())
        successors = np.full(count, -1)
        for trip in (trip for line in self.departures for trip in line.tolist()):
            standing += sorted(coming[trip])
            if trip in leaving:
                successors[standing.pop()] = trip
        returning = _grouped(self.back_for[pulls_in > 0], np.flatnonzero(pulls_in), count + 1)
        for trip, back in zip(self.pull_outs.tolist(), returning, strict=False):
            standing += back
            if pulls_out[trip] and standing:
                successors[standing.pop()] = trip
        return successors


def _lines(trips: Ints, places: Ints, times: Ints) -> list[Ints]:
    """For each place, its trips in order of time."""
    order = trips[np.lexsort((times[trips], places[trips]))]
    return np.split(order, np.flatnonzero(np.diff(places[order])) + 1) if len(order) else []


def _grouped(keys: Ints, values: Ints, count: int) -> list[list[int]]:
    groups: list[list[int]] = [[] for _ in range(count)]
    for key, value in zip(keys.tolist(), values.tolist(), strict=True):
        groups[key].append(value)
    return groups
