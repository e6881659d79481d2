"""What the buses may do, as arcs with their tasks. The block cutter says what each link looks like to a driver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crewplan.duties.joint.graph import DEPOT, Arcs
from crewplan.network.layout import Layout
from crewplan.network.tasks import Task, task_table
from crewplan.network.values import Leg, Network
from crewplan.scheduling.joint.links import Link
from crewplan.vehicles.trips import Ints, Trips

FAR = 2**30
"""A time beyond the day, for a bus that may not go out twice."""


class _Arc(NamedTuple):
    before: int
    after: int
    link: Link
    run_after: Leg | None = None
    run_before: Leg | None = None
    tied: bool = False


@dataclass(frozen=True)
class BusOptions:
    nodes: Trips
    node_pools: Ints
    arcs: Arcs
    links: list[Link]
    """By arc. Within a trip, from that trip to itself."""
    network: Network
    """The arcs' tasks, each arc as a block of its own."""
    pools: Ints
    empty: Ints
    """Seconds of empty running."""
    held_from: Ints
    held_until: Ints
    """Between these times the arc takes up a bus. After a pull-in, that includes the least stay at the depot."""


def bus_options(network: Network, layout: Layout, links: Sequence[Link], pools: Ints) -> BusOptions:
    """`pools` are by trip."""
    linking, cutter = layout.linking, layout.cutter
    parts = sorted((leg.start, trip, part) for trip, legs in enumerate(cutter.legs) for part, leg in enumerate(legs))
    legs, trips = [cutter.legs[trip][part] for _, trip, part in parts], np.array([trip for _, trip, _ in parts])
    nodes_of: list[list[int]] = [[] for _ in cutter.legs]
    for node, trip in enumerate(trips.tolist()):
        nodes_of[trip].append(node)
    arcs = sorted(_arcs(layout, links, pools.tolist(), nodes_of), key=lambda arc: (arc.after == DEPOT, arc.after))

    tasks, routes = [], [cutter.routes[trip] for trip in trips]
    for number, arc in enumerate(arcs):
        if arc.before != DEPOT:
            tasks.append(Task([arc.run_after or legs[arc.before]], str(number), routes[arc.before], arc.after != DEPOT))
        if arc.after != DEPOT:
            tasks.append(Task([*filter(None, [arc.run_before]), legs[arc.after]], str(number), routes[arc.after]))
    table, task_legs = task_table(tasks, cutter.reliefs)
    owners, followed = table["block"].to_numpy().astype(np.int64), table["follower"].to_numpy() >= 0
    last_task, first_task = np.empty((2, len(arcs)), np.int64)
    last_task[owners] = first_task[owners] = np.arange(len(owners))
    last_task[owners[followed]], first_task[owners[followed]] = np.flatnonzero(followed), table["follower"][followed]

    before, after = np.array([arc[:2] for arc in arcs], np.int64).T.copy()
    runs = np.array([[leg.end - leg.start if leg else 0 for leg in (arc.run_after, arc.run_before)] for arc in arcs])
    runs_empty, tied = np.array([(arc.run_after is not None, arc.tied) for arc in arcs]).T.copy()
    nodes = Trips(*np.array([(leg.start, leg.end, leg.origin, leg.destination) for leg in legs], np.int64).T)
    leaves, free_again = nodes.start[after] - runs[:, 1], nodes.end[before] + runs[:, 0]
    free_again += linking.least_stay(trips[before])
    return BusOptions(
        nodes,
        pools[trips],
        Arcs(before, after, last_task, first_task, runs_empty, tied),
        [arc.link for arc in arcs],
        replace(network, tasks=table, legs=task_legs, blocking=None),
        pools[trips[np.maximum(before, after)]],
        runs.sum(axis=1),
        np.where(before == DEPOT, leaves if linking.may_return else -FAR, nodes.end[before]),
        np.where(after == DEPOT, free_again if linking.may_return else FAR, nodes.start[after]),
    )


def _arcs(layout: Layout, links: Sequence[Link], pools: list[int], nodes_of: list[list[int]]) -> Iterator[_Arc]:
    cutter = layout.cutter
    for trip, nodes in enumerate(nodes_of):
        yield from (_Arc(a, b, Link(trip, trip)) for a, b in pairwise(nodes))
    for link in links:
        a, b, pool = link.before, link.after, pools[max(link.before, link.after)]
        depot = layout.linking.pools[pool].depot
        if a == DEPOT:
            yield _Arc(DEPOT, nodes_of[b][0], link, run_before=cutter.run_before(b, depot))
        elif b == DEPOT:
            yield _Arc(nodes_of[a][-1], DEPOT, link, run_after=cutter.run_after(a, depot))
        else:
            yield _Arc(nodes_of[a][-1], nodes_of[b][0], link, *cutter.between(a, b, pool, link.pulls_in))
