"""Whole blocks from the arcs, by a min-cost flow of buses. It is what keeps a dive within the fleet."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from crewplan.duties.joint.graph import DEPOT
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.scheduling.joint.options import FAR, BusOptions
from crewplan.vehicles.blocks import Block
from crewplan.vehicles.trips import chains_of

COST_UNIT = 1000


class BusFlow:
    """Each node sends one bus and takes one. A pool's depot is a line of its pull-outs, which ends at dusk."""

    def __init__(self, options: BusOptions, pool_count: int) -> None:
        self.options, arcs, count = options, options.arcs, len(options.nodes)
        self._pulls_out, self._pulls_in = arcs.before == DEPOT, arcs.after == DEPOT
        self._keys = 4 * FAR * options.pools + np.where(self._pulls_out, options.held_from, options.held_until)
        dusks = 4 * FAR * np.arange(pool_count) + FAR
        line = np.union1d(self._keys[self._pulls_out], dusks)
        at_depot, dusk = (2 * count + np.searchsorted(line, keys) for keys in (self._keys, dusks))
        self._tails = np.where(self._pulls_out, at_depot, arcs.before)
        self._heads = np.where(self._pulls_in, at_depot, count + arcs.after)
        self._waits = np.setdiff1d(2 * count + np.arange(len(line)), dusk)
        self._nights = dusk, np.append(2 * count, dusk[:-1] + 1)

    def fewest(self, among: Flags) -> Ints:
        """By pool, the buses that these arcs need."""
        pools = len(self._nights[0])
        return self._solve(among, np.zeros(len(among)), np.full(pools, len(self.options.nodes)), 1)[-pools:]

    def best(self, among: Flags, scores: Floats, buses: Ints) -> Flags:
        """Of these arcs, the ones with the highest score in all that need no more buses. There must be such."""
        chosen = among.copy()
        chosen[among] = self._solve(among, -scores, buses, 0)[: among.sum()] > 0
        return chosen

    def blocks(self, chosen: Flags) -> list[Block]:
        """Without ids. The last bus to have come in is the next to go out."""
        links, pools = self.options.links, self.options.pools
        following = np.full(max(link.after for link in links) + 1, -1)
        parked: dict[int, list[int]] = defaultdict(list)
        pool_of, pull_ins = {}, set()
        for arc in sorted(np.flatnonzero(chosen), key=lambda arc: (self._keys[arc], self._pulls_out[arc])):
            link, at_depot = links[arc], parked[pools[arc]]
            pool_of[link.after] = int(pools[arc])
            if link.after == DEPOT:
                at_depot.append(link.before)
            elif link.before == DEPOT and at_depot:
                link = link._replace(before=at_depot.pop(), pulls_in=True)
            if DEPOT not in link[:2] and link.before != link.after:
                following[link.before] = link.after
                pull_ins.update([link.before] * link.pulls_in)
        blocks = (Block("", chain, pool_of[chain[0]]) for chain in chains_of(following))
        return [replace(block, pull_ins=frozenset(pull_ins.intersection(block.trips))) for block in blocks]

    def _solve(self, among: Flags, costs: Floats, buses: Ints, bus_cost: int) -> Ints:
        """The flows of the arcs, of the waits, and of each pool's buses overnight."""
        count, waits, flow = len(self.options.nodes), self._waits, SimpleMinCostFlow()
        arcs = self._tails[among], self._heads[among], np.ones(among.sum()), np.rint(COST_UNIT * costs[among])
        waiting = waits, waits + 1, np.full(len(waits), count), np.zeros(len(waits))
        nights = *self._nights, buses, np.full(len(buses), bus_cost)
        columns = (np.concatenate(parts).astype(np.int64) for parts in zip(arcs, waiting, nights, strict=True))
        added = flow.add_arcs_with_capacity_and_unit_cost(*columns)
        flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
        if (status := flow.solve()) != flow.OPTIMAL:
            raise RuntimeError(f"joint planning lost its blocks ({status}); this is a bug")
        return flow.flows(added)
