"""The connection DAG, and the duties along its paths."""

from typing import TYPE_CHECKING, Any

import numpy as np

from crewplan.common.errors import InputError
from crewplan.duties.work import compile_work
from crewplan.network.connections import Reach, as_graph, connect
from crewplan.optimize.columns import Columns
from crewplan.scheduling.inputs import read_inputs
from crewplan.scheduling.listing import every_duty

if TYPE_CHECKING:
    import networkx as nx


from crewplan.api.build import Feed, RulesSource

MOST_EDGES = 3_000_000


def connection_graph(feed: "Feed | None" = None, **options: Any) -> "nx.DiGraph":
    """The DAG of tasks, with an edge wherever one driver could do the second after the first.

    `options` are those of `build` that describe the input. Nodes are numbered in start order and have `start`, `end`,
    `origin`, `destination`, `block` and `route`; edges have `travel`, `free` and `same_bus`. Times are seconds.
    """
    inputs = read_inputs(feed, **options)
    connections = connect(inputs.network.tasks, inputs.network.travel, Reach.of(inputs.rules), MOST_EDGES)
    if connections is None:
        raise InputError(f"the graph would have more than {MOST_EDGES:,} edges; choose fewer routes")
    return as_graph(inputs.network, connections)


def enumerate_duties(
    feed: "Feed | None" = None, *, rules: RulesSource | None = "paper", limit: int = 3_000_000, **options: Any
) -> Columns:
    """Every legal duty as a column of cost 1, for experiments with the paper's algorithms."""
    inputs = read_inputs(feed, rules=rules, **options)
    work = compile_work(inputs.network, inputs.rules)
    pool = every_duty(work, inputs.network, inputs.rules, limit)
    if pool is None:
        raise InputError(f"there are more than {limit:,} legal duties; choose fewer routes")
    return pool.columns(len(work.heads), np.ones(len(pool)))
