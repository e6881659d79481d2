"""Which task a driver could do after which: as arrays, and as a networkx DAG."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.network.values import UNREACHABLE, Network
from crewplan.rules import Rules
from crewplan.rules.duty import PARKED_MINUTES
from crewplan.rules.units import seconds

if TYPE_CHECKING:
    import networkx as nx

COLUMNS = ("start", "end", "origin", "destination", "follower")


class Connections(NamedTuple):
    """Task `t` can be followed by `successors[starts[t]:starts[t + 1]]`, in start order."""

    starts: NDArray[np.int64]
    successors: NDArray[np.int64]


class Reach(NamedTuple):
    """The loosest limits on two tasks in a row, in seconds."""

    min_change: int
    max_travel: int
    max_spread: int

    @classmethod
    def of(cls, rules: Rules) -> "Reach":
        each = [rules.for_type(name) for name in rules.types or [None]]
        changes = [time for own in each for time in (own.changes.min_change, own.changes.min_change_in_place)]
        return cls(
            min(seconds(time) for time in changes if time is not None),
            max(_or_unlimited(own.changes.max_travel) for own in each),
            max(_or_unlimited(own.duty.max_spread) for own in each),
        )


def _or_unlimited(minutes: float | None) -> int:
    return UNREACHABLE - 1 if minutes is None else seconds(minutes)


def with_takeovers(network: Network) -> pd.DataFrame:
    """The tasks, with the time from which a driver who begins a piece with one must be with the bus."""
    return network.tasks.assign(takeover=network.tasks["start"] - network.tasks["stand"])


def depot_places(network: Network) -> NDArray[np.bool_]:
    return np.isin(np.arange(len(network.places)), [depot.place for depot in network.depots])


class Parking(NamedTuple):
    """By task, what its bus does before and after it."""

    takes_out: NDArray[np.bool_]
    brings_in: NDArray[np.bool_]
    stays_out: NDArray[np.bool_]
    """The bus waits for its next task away from a depot."""

    @classmethod
    def of(cls, network: Network) -> "Parking":
        start, end, origin, destination, follower = (network.tasks[name].to_numpy() for name in COLUMNS)
        is_depot = depot_places(network)
        stays_out = (follower >= 0) & ~is_depot[destination] & ~is_depot[origin[follower]]
        brings_in = (follower < 0) | (~stays_out & (start[follower] - end >= seconds(PARKED_MINUTES)))
        return cls(~np.isin(np.arange(len(start)), follower[~brings_in]), brings_in, stays_out)


def break_places(network: Network, rules: Rules) -> NDArray[np.bool_]:
    """By place, whether a driver may take a break there."""
    restful = depot_places(network) | (not rules.breaks.places)
    restful[[place for name in rules.breaks.places for place in network.named[name]]] = True
    return restful


def connect(tasks: Any, travel: NDArray[np.int32], reach: Reach, limit: int) -> Connections | None:
    """None if there are more than `limit`. `tasks` has `COLUMNS` and `takeover`, and `travel` the day's least times."""
    start, end, origin, destination, follower = (np.asarray(tasks[name], np.int64) for name in COLUMNS)
    takeover = np.asarray(tasks["takeover"], np.int64)
    firsts = np.maximum(np.searchsorted(takeover, end), np.arange(len(start)) + 1)
    lasts = np.searchsorted(takeover, start + reach.max_spread, side="right")
    found, total = [np.empty(0, np.int64)], 0
    for task, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        later = np.arange(first, last)
        ride = travel[destination[task], origin[later]]
        free = takeover[later] - end[task] - ride
        change = (free >= reach.min_change) & (ride <= reach.max_travel)
        fits = np.where(later == follower[task], free >= 0, change) & (end[later] - start[task] <= reach.max_spread)
        found.append(later[fits])
        if (total := total + len(found[-1])) > limit:
            return None
    return Connections(np.cumsum([len(successors) for successors in found]), np.concatenate(found))


def connection_dag(network: Network, rules: Rules, limit: int) -> "nx.DiGraph | None":
    """Nodes are task numbers, with `start`, `end`, `origin`, `destination`, `block` and `route`.

    Edges have `travel` and `free` time in seconds, and `same_bus` where the second task is the block's next.
    None if there would be more than `limit` of them.
    """
    import networkx as nx

    tasks, ids = with_takeovers(network), [place.id for place in network.places]
    if (connections := connect(tasks, network.rides.seconds.min(axis=0), Reach.of(rules), limit)) is None:
        return None
    graph = nx.DiGraph()
    for task, row in enumerate(tasks[["start", "end", "origin", "destination", "block", "route"]].to_dict("records")):
        graph.add_node(task, **row | {"origin": ids[row["origin"]], "destination": ids[row["destination"]]})
    before, after = np.repeat(np.arange(len(tasks)), np.diff(connections.starts)), connections.successors
    start, end, origin, destination, follower = (tasks[name].to_numpy() for name in COLUMNS)
    stays = follower[before] == after
    due = np.where(stays, start[after], tasks["takeover"].to_numpy()[after])
    ride = np.minimum(*(network.rides.at(destination[before], origin[after], moment) for moment in (end[before], due)))
    free = due - end[before] - ride
    edges = zip(*(column.tolist() for column in (before, after, ride, free, stays)), strict=True)
    graph.add_edges_from((a, b, {"travel": t, "free": f, "same_bus": same}) for a, b, t, f, same in edges)
    return graph
