"""The connection DAG, and the duties along its paths."""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from crewplan.api.build import Feed, RulesSource
from crewplan.common.errors import InputError
from crewplan.duties.enumerator import duties_in_graph
from crewplan.duties.work import compile_work
from crewplan.ingest.values import ServiceDay
from crewplan.network.connections import connection_dag
from crewplan.optimize.columns import Columns, Floats
from crewplan.scheduling.inputs import Inputs, read_inputs
from crewplan.scheduling.listing import pooled

MOST_EDGES = 3_000_000


class _Origin(str):
    """A key of `graph.graph` that remembers the inputs. Copies and subgraphs keep it, and exporters see only text."""

    inputs: Inputs


@dataclass(frozen=True)
class Duties(Columns):
    """Legal duties, ready for `solve(duties.matrix, duties.costs, partition=True)`.

    Each is a column, and has 1 in `costs`. Each row is a task, or several that must have the same driver.
    """

    pay: Floats
    """Each duty's cost under the rules, by default its paid minutes."""
    row_tasks: tuple[tuple[int, ...], ...]
    """The nodes of each row."""

    def tasks(self, duty: int) -> list[int]:
        """The duty's nodes in the graph, in driving order."""
        return [task for row in self[duty] for task in self.row_tasks[row]]

    @property
    def uncovered(self) -> list[int]:
        """The nodes that no duty holds. While there are any, `solve` finds no solution."""
        rows = np.flatnonzero(np.bincount(self.rows, minlength=self.row_count) == 0)
        return [task for row in rows for task in self.row_tasks[row]]

    def __repr__(self) -> str:
        return f"<{len(self):,} legal duties on {sum(map(len, self.row_tasks)):,} tasks>"


def connection_graph(feed: "Feed | None" = None, **options: Any) -> nx.DiGraph:
    """The DAG of tasks, with an edge wherever one driver could do the second after the first.

    `options` are those of `build` that describe the input. Nodes are numbered in start order and have `start`, `end`,
    `origin`, `destination`, `block`, `route` and `trip` ("" for an empty run alone); edges have `travel`, `free` and
    `same_bus`. Times are seconds.
    """
    origin = _Origin("made_by")
    origin.inputs = inputs = read_inputs(feed, **options)
    graph = connection_dag(inputs.network, inputs.rules, MOST_EDGES)
    if graph is None:
        raise InputError(f"the graph would have more than {MOST_EDGES:,} edges; choose fewer routes")
    source = inputs.source
    ids = (source.trips["trip_id"] if isinstance(source, ServiceDay) else source.tasks["task_id"]).tolist()
    for task, legs in enumerate(inputs.network.legs):
        graph.nodes[task]["trip"] = next((ids[leg.trip] for leg in legs if leg.trip is not None), "")
    graph.graph[origin] = "crewplan"
    return graph


def enumerate_duties(
    feed: "Feed | nx.DiGraph | None" = None,
    *,
    rules: RulesSource | None = "paper",
    limit: int = 3_000_000,
    **options: Any,
) -> Duties:
    """Every legal duty among the paths of a graph from `connection_graph`, or of the one that these arguments give.

    A graph keeps the rules and options that it was made with. Nodes and edges may be removed from it; their
    attributes are not read. More than `limit` duties raise `InputError`.
    """
    graph: Any = feed
    if not isinstance(feed, nx.Graph):
        graph = connection_graph(graph, rules=rules, **options)
    elif given := [*options, *["rules"] * (rules != "paper")]:
        raise InputError(f"a graph keeps the input that it was made from; give {', '.join(given)} to connection_graph")
    inputs = _inputs_of(graph)
    whole, nodes = compile_work(inputs.network, inputs.rules), np.array(sorted(graph), np.int64)
    work = whole.only(nodes, whole.tasks["fixed_next"])
    pool = pooled(duties_in_graph(graph, work, limit))
    if pool is None:
        raise InputError(f"there are more than {limit:,} legal duties; choose fewer routes")
    row_tasks = tuple(tuple(nodes[chain].tolist()) for chain in work.chains)
    return Duties(len(row_tasks), pool.starts, pool.rows, np.ones(len(pool)), pool.costs, row_tasks)


def _inputs_of(graph: nx.Graph) -> Inputs:
    origin = next((key for key in graph.graph if isinstance(key, _Origin)), None)
    if origin is None or not graph.is_directed():
        raise InputError("the graph must come from connection_graph, or be a copy or a subgraph of one that does")
    if not len(graph):
        raise InputError("the graph has no tasks left")
    tasks = range(len(origin.inputs.network.tasks))
    for node in (node for node in graph if node not in tasks):
        raise InputError(f"the node {node!r} is none of the graph's tasks; nodes may be removed, but not added")
    return origin.inputs
