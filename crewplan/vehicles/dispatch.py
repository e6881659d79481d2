"""Finds the work of every bus, over all garages and types.

As long as each trip has one pool, a flow for each is exact. Otherwise a flow that lets any bus end at any garage gives
a bound and a start, and an integer program shares the trips out. Where that would be too large, most links of the best
blocks so far are held, and it is solved a few times with different ones free.
"""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.rules.units import seconds
from crewplan.vehicles.allotting import Allotment, Allotting, Objective
from crewplan.vehicles.chaining import Kept, Method, chain_trips
from crewplan.vehicles.linking import FleetLimit, Linking
from crewplan.vehicles.timespace import NEVER, Chaining
from crewplan.vehicles.trips import Chain, Flags, Ints, chains_of, successors_of

MOST_CHOICES = 2000
"""Pairs of a trip and a pool in one integer program."""
SHARE_OF_TIME_LEFT = 0.25
ROUNDS = 3
ROUNDS_IF_SHORT = 8
BUS_MINUTES = 2000
"""What a bus without a price weighs in the integer program. A second solve makes sure of the count."""
MISSING_BUS_FACTOR = 20

Work = list[tuple[int, Chain]]
"""The pool and the trips of each bus."""


@dataclass(frozen=True)
class Published:
    """Which trips stand for published blocks, and by pool how long before and after each its bus is out."""

    flags: Flags
    before: Ints
    after: Ints

    @classmethod
    def none(cls, linking: Linking) -> "Published":
        return cls(np.zeros(len(linking.trips), bool), *np.zeros((2, *linking.allowed.shape), np.int64))


@dataclass
class Dispatcher:
    linking: Linking
    published: Published
    deadline: Deadline
    kept: Kept | None = None
    homes: Flags | None = None
    """By trip, the pools that it had before."""
    fewest: int = field(default=0, init=False)
    """A lower bound on the buses."""
    methods: set[Method] = field(default_factory=set, init=False)
    shortage_proven: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self._search, self._is_affordable = self.deadline.share(SHARE_OF_TIME_LEFT), False

    def dispatch(self) -> Work:
        """It exceeds a limit only if no way was found to keep them all."""
        allowed = self.linking.allowed
        relaxed = self._relaxed()
        self._is_affordable = "quick" not in self.methods
        has_choice = bool((allowed.sum(axis=1) > 1).any())
        work = [(self._first_pool(piece), piece) for chain in relaxed for piece in self._pieces(chain)]
        if has_choice:
            work = self._chained(_pool_of_each(work, len(allowed)))
        if self.kept and self.exceeded(work):
            work = self._improved(work, sorted(chain for _, chain in work))
        if not self.exceeded(work) and (self.kept or not has_choice):
            return work
        if allowed.sum() <= MOST_CHOICES:
            return self._exact(work)
        chance = np.random.default_rng(0)
        for attempt in range(ROUNDS_IF_SHORT):
            if not self._until(work).passed and (attempt < ROUNDS or self.exceeded(work)):
                work = self._improved(work, self._held(work, chance))
        return work

    def exceeded(self, work: Work) -> dict[FleetLimit, int]:
        """The limits that the work breaks, and the buses that it needs under each."""
        needs = {limit: sum(pool in limit.pools for pool, _ in work) for limit in self.linking.limits}
        return {limit: need for limit, need in needs.items() if need > limit.most}

    def _until(self, work: Work) -> Deadline:
        """Without blocks that keep the limits there is no plan, so that search may take all the time."""
        return self.deadline if self.exceeded(work) else self._search

    def _relaxed(self) -> list[Chain]:
        """The best chains if a bus could change its pool for any other that shares a trip with it."""
        linking, allowed = self.linking, self.linking.allowed
        group = np.linalg.matrix_power(allowed.T @ allowed, allowed.shape[1]).argmax(axis=1)
        chains = []
        for each in np.unique(group[allowed.argmax(axis=1)]):
            pools = np.flatnonzero((group == each) & allowed.any(axis=0))
            rows = np.flatnonzero(allowed[:, pools].any(axis=1))
            found, method, fewest = self._flow(rows, pools)
            chains += found
            own = [rows[allowed[rows, pool] & (allowed[rows].sum(axis=1) == 1)] for pool in pools]
            at_once = [linking.trips.at_once(some) for some in (rows, *own)]
            self.fewest += max(fewest if method == "exact" else at_once[0], sum(at_once[1:]))
        return chains

    def _pieces(self, chain: Chain) -> list[Chain]:
        """The chain, cut where no one pool could go on."""
        pieces: list[Chain] = []
        pools = np.zeros(len(self.linking.pools), bool)
        for trip in chain:
            pools &= self.linking.allowed[trip]
            if not pools.any():
                pools |= self.linking.allowed[trip]
                pieces.append([])
            pieces[-1].append(trip)
        return pieces

    def _first_pool(self, chain: Chain) -> int:
        had = None if self.homes is None else self.homes[chain].sum(axis=0) * self.linking.allowed[chain].all(axis=0)
        return int(had.argmax()) if had is not None and had.any() else self.linking.nearest_pool(chain)

    def _chained(self, pool_of: Ints, most: Ints | None = None) -> Work:
        work: Work = []
        for pool in np.unique(pool_of).tolist():
            rows = np.flatnonzero(pool_of == pool)
            work += [(pool, chain) for chain in self._flow(rows, np.array([pool]), most)[0]]
        return work

    def _flow(self, rows: Ints, pools: Ints, most: Ints | None = None) -> tuple[list[Chain], Method, int]:
        problem = _chaining(self.linking, self.published, rows, pools)
        limit, kept = None if most is None else int(most[pools].sum()), self._kept_among(rows, pools)
        # Where there was time for the first flows, a quick chaining of later ones would throw their gain away.
        time_left = math.inf if self._is_affordable else SHARE_OF_TIME_LEFT * self.deadline.remaining
        chains, method, fewest = chain_trips(problem, time_left, self.linking.bus_price, limit, kept)
        self.methods.add(method)
        return [rows[chain].tolist() for chain in chains], method, fewest

    def _kept_among(self, rows: Ints, pools: Ints) -> Kept | None:
        if not self.kept:
            return None
        own = np.full(len(self.linking.trips), -1)
        own[rows] = np.arange(len(rows))
        runs = self.linking.may_follow(self.kept.before[:, None], self.kept.after[:, None], pools).any(axis=1)
        before, after, firsts, lasts = (own[trips] for trips in self.kept)
        runs &= (before >= 0) & (after >= 0)
        return Kept(before[runs], after[runs], firsts[firsts >= 0], lasts[lasts >= 0])

    def _exact(self, work: Work) -> Work:
        linking, count = self.linking, len(self.linking.trips)
        model = _allotting(linking, self.published)
        work = self._better(work, model.solve(self._objective, self._until(work)))
        counts = linking.bus_price is None
        if not (self.exceeded(work) or (counts and len(work) > self.fewest)):
            return work
        least = model.solve(Objective(0, 1, count + 1), self._until(work))
        if least is None:
            return work
        self.shortage_proven = least.bound > count + 0.5
        if not self.shortage_proven:
            self.fewest = max(self.fewest, math.ceil(least.bound - 1e-6))
        fewer = self._better(work, least)
        if fewer is work or self.exceeded(fewer):
            return fewer
        strict = replace(self._objective, per_missing_bus=count * self._objective.per_missing_bus)
        return self._better(fewer, model.solve(strict, self._search, len(fewer) if counts else np.inf))

    def _improved(self, work: Work, held: list[Chain]) -> Work:
        """The best work in which each of these chains stays with one pool."""
        published = self.published
        firsts, lasts = ([chain[end] for chain in held] for end in (0, -1))
        # A published block shares its bus by way of the depot only, so it is never held to another.
        parts = Published(published.flags[firsts], published.before[firsts], published.after[lasts])
        found = _allotting(self.linking.glued(held), parts).solve(self._objective, self._until(work))
        if found is None:
            return work
        pools = _pool_of_each(list(zip(found.pools.tolist(), held, strict=True)), len(self.linking.trips))
        return self._better(work, found._replace(pools=pools))

    def _held(self, work: Work, chance: np.random.Generator) -> list[Chain]:
        """The chains that remain when as many links are cut as the program has room for, long gaps mostly."""
        linking, flags = self.linking, self.published.flags
        successors = successors_of([chain for _, chain in work], len(linking.trips))
        before = np.flatnonzero(successors >= 0)
        after = successors[before]
        gaps = (linking.trips.start[after] - linking.trips.end[before] + 60) * chance.lognormal(size=len(before))
        room = max(int(MOST_CHOICES / linking.allowed.sum(axis=1).mean()) - len(work), len(work) // 2)
        successors[before[np.argsort(-gaps)[:room]]] = -1
        successors[before[flags[before] | flags[after] | ~linking.directly(before, after)]] = -1
        return chains_of(successors)

    @property
    def _objective(self) -> Objective:
        price = self.linking.rules.per_bus
        per_bus = BUS_MINUTES if price is None else price
        return Objective(1, per_bus, MISSING_BUS_FACTOR * max(per_bus, BUS_MINUTES))

    def _better(self, work: Work, found: Allotment | None) -> Work:
        if found is None:
            return work
        other = self._chained(found.pools)
        if self.exceeded(other):
            other = self._chained(found.pools, found.buses)
        return min(work, other, key=self._score)

    def _score(self, work: Work) -> tuple[int, float, float]:
        linking, weight, price = self.linking, self.linking.empty_weight, self.linking.bus_price
        pools, firsts, lasts = np.array([(pool, chain[0], chain[-1]) for pool, chain in work]).T
        links = [(pool, *link) for pool, chain in work for link in pairwise(chain)]
        pool, a, b = np.array(links, np.int64).reshape(-1, 3).T
        shared = self.published.flags[a] | self.published.flags[b]
        direct = np.where(
            linking.directly(a, b) & ~shared, linking.standing(a, b) + weight * linking.running(a, b), NEVER
        )
        pulls = weight * (linking.pull_in(a, pool) + linking.pull_out(b, pool))
        cost = np.minimum(direct, np.where(linking.by_depot(a, b, pool) | shared, pulls, NEVER)).sum()
        cost += weight * (linking.pull_out(firsts, pools) + linking.pull_in(lasts, pools)).sum()
        missing = sum(need - limit.most for limit, need in self.exceeded(work).items())
        return (missing, len(work), cost) if price is None else (missing, cost + price * len(work), len(work))


def _pool_of_each(work: Work, count: int) -> Ints:
    pools = np.zeros(count, np.int64)
    for pool, chain in work:
        pools[chain] = pool
    return pools


def _allotting(linking: Linking, published: Published) -> Allotting:
    own = [np.flatnonzero(allowed) for allowed in linking.allowed.T]
    problems = [
        (rows, replace(_chaining(linking, published, rows, np.array([pool])), tight=0)) if len(rows) else None
        for pool, rows in enumerate(own)
    ]
    return Allotting(problems, linking.limits)


def _chaining(linking: Linking, published: Published, rows: Ints, pools: Ints) -> Chaining:
    """For these trips, each from and to the nearest of these pools that may run it."""
    trips, apart, column = linking.trips.joined(rows, rows), published.flags[rows], rows[:, None]

    def least(times: Ints) -> Ints:
        return np.where(linking.allowed[column, pools], times, NEVER).min(axis=1).astype(np.int64)

    pull_out, pull_in = least(linking.pull_out(column, pools)), least(linking.pull_in(column, pools))
    before = np.where(apart, least(published.before[column, pools]), pull_out)
    away = pull_in + linking.least_stay(rows) if linking.may_return or apart.any() else NEVER
    after = np.where(apart, np.maximum(least(published.after[column, pools]), trips.end == trips.start), away)
    return Chaining(
        replace(trips, destination=linking.empty.row(trips.destination, trips.end)),
        linking.empty.table,
        linking.recovery[rows],
        pull_out,
        pull_in,
        leaves=trips.start - before,
        free_again=trips.end + after,
        apart=apart,
        empty_weight=linking.empty_weight,
        tight=seconds(linking.rules.tight_layover),
    )
