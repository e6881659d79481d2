"""The one statement of which bus may run a trip, and of which trip it may run next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from crewplan.rules.units import seconds
from crewplan.rules.vehicles import VehicleRules
from crewplan.vehicles.times import TravelTimes
from crewplan.vehicles.trips import Chain, Flags, Ints, Trips

DEPOT_STAY = 30 * 60
"""A bus goes to its depot between two trips only if it can stay this long."""
EMPTY_RUNNING_WEIGHT = 2
"""Unless it has a price, a second of empty running costs as much as this many of waiting."""


class Pool(NamedTuple):
    """Buses that can stand in for each other."""

    depot: int
    type: str | None
    mode: str


class FleetLimit(NamedTuple):
    """These pools together have at most so many buses."""

    key: str
    subject: str
    """The garage or the type, as a message names it."""
    pools: tuple[int, ...]
    most: int


@dataclass(frozen=True)
class Linking:
    """A block is of one pool, which may run all its trips, and each of them may follow the one before.

    Methods take trips and pools as numbers, or as arrays that broadcast.
    """

    trips: Trips
    empty: TravelTimes
    recovery: Ints
    """The least standing time after each trip."""
    linked: Ints
    """The trip that the feed says each one's bus runs next, or -1. Such a link needs no recovery."""
    pools: tuple[Pool, ...]
    allowed: Flags
    """By trip and pool."""
    limits: tuple[FleetLimit, ...]
    rules: VehicleRules

    @property
    def empty_weight(self) -> float:
        price = self.rules.per_empty_minute
        return EMPTY_RUNNING_WEIGHT if price is None else 1 + price

    @property
    def bus_price(self) -> int | None:
        return None if self.rules.per_bus is None else seconds(self.rules.per_bus)

    @property
    def may_return(self) -> bool:
        return self.rules.return_after is not None

    def running(self, a: Any, b: Any) -> Any:
        return self.empty.at(self.trips.destination[a], self.trips.origin[b], self.trips.end[a])

    def standing(self, a: Any, b: Any) -> Any:
        """What is left between two trips if the bus goes straight from one to the other."""
        return self.trips.start[b] - self.trips.end[a] - self.running(a, b)

    def pull_out(self, trip: Any, pool: Any) -> Any:
        return self.empty.at(self._depots[pool], self.trips.origin[trip], self.trips.start[trip])

    def pull_in(self, trip: Any, pool: Any) -> Any:
        return self.empty.at(self.trips.destination[trip], self._depots[pool], self.trips.end[trip])

    def least_stay(self, trip: Any) -> Any:
        return np.maximum(self.recovery[trip], DEPOT_STAY)

    def directly(self, a: Any, b: Any) -> Any:
        """Whether there is time to run empty from `a` to `b`, and to recover."""
        return (a < b) & (self.standing(a, b) >= self.recovery[a])

    def by_depot(self, a: Any, b: Any, pool: Any) -> Any:
        """Whether there is time to pull in after `a` and to pull out for `b`."""
        away = self.pull_in(a, pool) + self.least_stay(a) + self.pull_out(b, pool)
        return (self.trips.end[a] + away <= self.trips.start[b]) & self.may_return

    def may_follow(self, a: Any, b: Any, pool: Any) -> Any:
        """Whether a bus of the pool may run `b` next after `a`."""
        unbound = (self.linked[a] < 0) & ~self._is_linked_to[b]
        in_time = self.directly(a, b) | self.by_depot(a, b, pool)
        return self.allowed[a, pool] & self.allowed[b, pool] & ((self.linked[a] == b) | (unbound & in_time))

    def pools_of(self, trips: Sequence[int]) -> Ints:
        """Those that may run all these trips."""
        return np.flatnonzero(self.allowed[trips].all(axis=0))

    def may_run(self, chain: Chain) -> Flags:
        """By pool, whether its buses may run these trips in turn."""
        trips = np.array(chain)[:, None]
        return self.allowed[chain[0]] & self.may_follow(trips[:-1], trips[1:], np.arange(len(self.pools))).all(axis=0)

    def nearest_pool(self, chain: Chain) -> int:
        """Of those that may run the chain, the one with the least pull-out and pull-in."""
        pools = self.pools_of(chain)
        return int(pools[(self.pull_out(chain[0], pools) + self.pull_in(chain[-1], pools)).argmin()])

    def glued(self, chains: list[Chain]) -> "Linking":
        """With each chain as one trip. They must be in order of their first trips, and hold each link whole."""
        firsts, lasts = (np.array([chain[end] for chain in chains], np.int64) for end in (0, -1))
        allowed = self.allowed[firsts]
        for index, chain in enumerate(chains):
            if len(chain) > 1:
                allowed[index] = self.allowed[chain].all(axis=0)
        trips, unlinked = self.trips.joined(firsts, lasts), np.full(len(chains), -1)
        return replace(self, trips=trips, recovery=self.recovery[lasts], linked=unlinked, allowed=allowed)

    @cached_property
    def _depots(self) -> Ints:
        return np.array([pool.depot for pool in self.pools])

    @cached_property
    def _is_linked_to(self) -> Flags:
        return np.isin(np.arange(len(self.trips)), self.linked)
