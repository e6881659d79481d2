"""Puts each trip of a day on a bus: in its published block where that can be run, else in a built one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, groupby, pairwise

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest.values import ServiceDay
from crewplan.vehicles.dispatch import Dispatcher, Published
from crewplan.vehicles.earlier import EarlierBlocks
from crewplan.vehicles.linking import Linking
from crewplan.vehicles.published import PublishedBlocks, with_links
from crewplan.vehicles.shortage import shortage
from crewplan.vehicles.trips import Chain, peak

IDLE_ROUTES = ("idle_depot_routes", "idle_vehicle_routes")
"""Warnings of mistyped route ids, which may be why the fleet seems short."""

Span = tuple[int, int]
"""From a block's pull-out to its pull-in."""


@dataclass(frozen=True)
class Block:
    id: str
    trips: Chain
    pool: int
    built: bool = True
    pull_ins: frozenset[int] = frozenset()
    """Trips after which the bus goes to its depot although no rule sends it there. It must have the time."""


@dataclass(frozen=True)
class Blocking:
    blocks: Sequence[Block]
    fewest_buses: int = 0
    """A lower bound."""
    fewest_built: int = 0
    """One on the buses that the trips of the built blocks need by themselves."""


def buses_by_pool(blocks: Iterable[Block], span: Callable[[Block], Span]) -> dict[int, int]:
    """A bus for each built block; in a pool with published blocks, the most that are under way at once."""
    by_pool = defaultdict(list)
    for block in blocks:
        by_pool[block.pool].append(block)
    return {
        pool: len(own) if all(block.built for block in own) else peak(*zip(*map(span, own), strict=True))[0]
        for pool, own in sorted(by_pool.items())
    }


@dataclass(frozen=True)
class BlockMaker:
    day: ServiceDay
    linking: Linking
    span: Callable[[Block], Span]
    notices: Notices
    deadline: Deadline
    earlier: EarlierBlocks

    def make(self) -> Blocking:
        linking, table = self.linking, self.day.trips
        is_published = (table.block_id != "").to_numpy() & (linking.rules.blocks == "published")
        feed = PublishedBlocks(table, linking, self.notices, self._among_themselves)
        chains = self._linked(feed.parts() if is_published.any() else [])
        fixed = [chain for chain in chains if is_published[chain].any()]
        loose = self.earlier.held([chain for chain in chains if not is_published[chain].any()], linking)
        blocks, fewest_built = self._dispatched(loose, [])
        blocks += [Block("", chain, linking.nearest_pool(chain), built=False) for chain in fixed]
        if fixed and linking.limits and self._exceeds_limits(blocks):
            blocks, _ = self._dispatched(loose, fixed)
        blocks = named(self._with_pull_ins(blocks), self.day, self.earlier.blocks)
        feed.warn_of_tight_runs({block.id: block.trips for block in blocks if not block.built})
        return Blocking(blocks, self._fewest_under_way(loose, fixed) if fixed else fewest_built, fewest_built)

    def _linked(self, parts: list[Chain]) -> list[Chain]:
        chains, overruling = with_links(parts, self.linking)
        ids = self.day.trips.trip_id.tolist()
        message = "Blocks were changed to keep trips on one bus that transfers.txt links"
        self.notices.repair("link_over_block", message, [f"trip {ids[a]} to trip {ids[b]}" for a, b in overruling])
        for chain in chains:
            if len(chain) > 1 and not len(self.linking.pools_of(chain)):
                routes = ", ".join(sorted(set(self.day.trips.route_id.iloc[chain])))
                raise InputError(
                    f"transfers.txt puts trips {ids[chain[0]]} and {ids[chain[-1]]} on one bus, but no one depot and "
                    f"type of bus may work its routes: {routes}. Add them to depots.routes or vehicles.fleet."
                )
        return chains

    def _among_themselves(self, trips: Chain) -> list[Chain]:
        linking = replace(self.linking.glued([[trip] for trip in trips]), limits=())
        work = Dispatcher(linking, Published.none(linking), self.deadline).dispatch()
        # The block's garage is chosen later, so a connection must not depend on it.
        parts: list[Chain] = []
        for _, chain in work:
            cuts = np.flatnonzero(~linking.directly(np.array(chain[:-1], int), np.array(chain[1:], int))) + 1
            parts += [part.tolist() for part in np.split(np.array(trips)[chain], cuts)]
        return sorted(parts)

    def _dispatched(self, loose: list[Chain], fixed: list[Chain]) -> tuple[list[Block], int]:
        """Blocks without ids for these chains, of which the `fixed` only get a pool; and a bound on the buses."""
        units = sorted(loose + fixed)
        if not units:
            return [], 0
        linking = self.linking.glued(units)
        published = Published.none(linking)
        published.flags[:] = np.isin([unit[0] for unit in units], [chain[0] for chain in fixed])
        for unit, pool in zip(*np.nonzero(linking.allowed & published.flags[:, None]), strict=True):
            out, back = self.span(Block("", units[unit], int(pool), built=False))
            published.before[unit, pool] = linking.trips.start[unit] - out
            published.after[unit, pool] = back - linking.trips.end[unit]
        for unit in (unit for unit, chain in enumerate(units) if len(chain) > 1 and not published.flags[unit]):
            linking.allowed[unit] = self.linking.may_run(units[unit])
        homes = self.earlier.homes(self.linking)[[unit[0] for unit in units]]
        dispatcher = Dispatcher(linking, published, self.deadline, None if fixed else self.earlier.kept(units), homes)
        work = dispatcher.dispatch()
        if dispatcher.exceeded(work):
            idle = (f" {notice}." for notice in self.notices.all() if notice.kind in IDLE_ROUTES)
            raise InputError(shortage(dispatcher, work) + "".join(idle))
        if "quick" in dispatcher.methods:
            self.notices.warn(
                "quick_blocks",
                "Time was short, so blocks were built by a quick method that may use more buses. "
                "A longer --time-limit avoids this.",
            )
        blocks = [
            Block("", [trip for unit in run for trip in units[unit]], pool, built=own_id < 0)
            for pool, chain in work
            for own_id, run in groupby(chain, key=lambda unit: unit if published.flags[unit] else -1)
        ]
        return blocks, dispatcher.fewest

    def _exceeds_limits(self, blocks: list[Block]) -> bool:
        buses = buses_by_pool(blocks, self.span)
        return any(sum(buses.get(pool, 0) for pool in limit.pools) > limit.most for limit in self.linking.limits)

    def _fewest_under_way(self, loose: list[Chain], fixed: list[Chain]) -> int:
        """The most that are out at once, with each published block run from its nearest garage."""
        linking, trips = self.linking, self.linking.trips
        spans = [(trips.start[chain[0]], trips.end[chain[-1]]) for chain in loose]
        for chain in fixed:
            pools = linking.pools_of(chain)
            out, back = linking.pull_out(chain[0], pools).min(), linking.pull_in(chain[-1], pools).min()
            spans.append((trips.start[chain[0]] - out, trips.end[chain[-1]] + back))
        starts, ends = np.array(spans).T
        return peak(starts[ends > starts], ends[ends > starts])[0]

    def _with_pull_ins(self, blocks: list[Block]) -> list[Block]:
        """A built block still goes to its depot on each earlier link on which it did, if there is the time."""
        links = self.earlier.links_by_depot(self.linking)

        def pull_ins(block: Block) -> frozenset[int]:
            own = links.intersection(pairwise(block.trips)) if block.built else ()
            return frozenset(a for a, b in own if self.linking.by_depot(a, b, block.pool))

        return [replace(block, pull_ins=pull_ins(block)) for block in blocks]


def named(blocks: Sequence[Block], day: ServiceDay, earlier: Mapping[str, Sequence[int]]) -> list[Block]:
    """With their ids, the published ones first. `earlier` has the trips of earlier blocks, whose ids are passed on."""
    ids = day.trips.block_id.tolist()
    taken = {*ids, *day.feed_block_ids}
    published: dict[str, Block] = {}
    for block in sorted((block for block in blocks if not block.built), key=lambda block: block.trips):
        own = next(ids[trip] for trip in block.trips if ids[trip])
        name = next(unused_ids(f"{own}-", 2, taken)) if own in published else own
        published[name] = replace(block, id=name)
    built = sorted((block for block in blocks if block.built), key=lambda block: block.trips)
    # An earlier id that is also the feed's may stay only with trips that the feed gives it.
    foreign = {name for name, trips in earlier.items() if all(ids[trip] != name for trip in trips)}
    inherited = EarlierBlocks(earlier).ids(
        [block.trips for block in built], {*published, *foreign & day.feed_block_ids}
    )
    fresh = unused_ids("B", 1, taken | set(earlier))
    return [*published.values(), *(replace(block, id=inherited.get(i) or next(fresh)) for i, block in enumerate(built))]


def unused_ids(prefix: str, first: int, taken: set[str]) -> Iterator[str]:
    """Numbered ids that are not taken; each is marked as taken when it is drawn."""
    for number in count(first):
        if (candidate := f"{prefix}{number}") not in taken:
            taken.add(candidate)
            yield candidate
