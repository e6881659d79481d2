"""The links between trips that joint planning considers."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crewplan.duties.joint.graph import DEPOT
from crewplan.scheduling.joint.params import LinkParams
from crewplan.vehicles.blocks import Block
from crewplan.vehicles.linking import Linking
from crewplan.vehicles.trips import Ints

TRIPS_AT_ONCE = 128
"""Whose links are weighed together, which bounds the memory."""


class Link(NamedTuple):
    """From a trip to the next one of its bus. Either may be DEPOT."""

    before: int
    after: int
    pulls_in: bool = False
    """The bus goes by its depot, whether or not a rule sends it there."""


def links_of(blocks: Sequence[Block]) -> list[Link]:
    return [Link(a, b, a in block.pull_ins) for block in blocks for a, b in pairwise([DEPOT, *block.trips, DEPOT])]


def pools_of_trips(blocks: Sequence[Block]) -> Ints:
    return np.array([pool for _, pool in sorted((trip, block.pool) for block in blocks for trip in block.trips)])


def held_links(linking: Linking, blocks: Sequence[Block], pinned: Collection[int]) -> list[Link]:
    """Those of the blocks that must stay: the feed's own, and those before and after each pinned trip."""
    return [
        link
        for link in links_of(blocks)
        if link.before in pinned or link.after in pinned or (link.before != DEPOT and linking.linked[link.before] >= 0)
    ]


def candidate_links(
    linking: Linking, blocks: Sequence[Block], pinned: Collection[int], pause: int, params: LinkParams
) -> list[Link]:
    """The blocks' own links, each trip's pull-out and pull-in, and its cheapest links within its pool."""
    pools, held = pools_of_trips(blocks), held_links(linking, blocks, pinned)
    befores, afters = (np.setdiff1d(np.arange(len(pools)), [link[side] for link in held]) for side in (0, 1))
    links = {*links_of(blocks), *(Link(a, DEPOT) for a in befores.tolist()), *(Link(DEPOT, b) for b in afters.tolist())}
    for pool in np.unique(pools):
        own = befores[pools[befores] == pool], afters[pools[afters] == pool]
        for forward in (True, False):
            links.update(_cheapest(linking, *own, forward, pause, params))
    return sorted(links)


def _cheapest(
    linking: Linking, befores: Ints, afters: Ints, forward: bool, pause: int, params: LinkParams
) -> Iterator[Link]:
    start, end, choosers = linking.trips.start, linking.trips.end, befores if forward else afters
    for first in range(0, len(choosers), TRIPS_AT_ONCE):
        some = choosers[first : first + TRIPS_AT_ONCE]
        if forward:
            near = (start[afters] >= end[some].min()) & (start[afters] <= end[some].max() + params.horizon)
            a, b = np.broadcast_arrays(some[:, None], afters[near])
        else:
            near = (end[befores] <= start[some].max()) & (end[befores] >= start[some].min() - params.horizon)
            a, b = np.broadcast_arrays(befores[near], some[:, None])
        standing, possible = linking.standing(a, b), linking.directly(a, b) & (start[b] - end[a] <= params.horizon)
        cost = standing + linking.empty_weight * linking.running(a, b)
        for among, count in ((possible, params.nearest), (possible & (standing >= pause), params.with_break)):
            best = np.argsort(np.where(among, cost, np.inf), axis=1, kind="stable")[:, :count]
            at = np.arange(len(some))[:, None], best
            yield from map(Link, a[at][among[at]].tolist(), b[at][among[at]].tolist())
