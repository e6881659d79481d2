"""Every legal duty, as a pool of columns."""

from crewplan.duties.enumerator import duties_along, duties_in_graph
from crewplan.duties.work import Paths, Work
from crewplan.network.connections import Reach, connect, connection_dag
from crewplan.network.values import Network
from crewplan.optimize.colgen.pool import Pool
from crewplan.rules import Rules
from crewplan.scheduling.priced_source import as_pool

LEAST_CONNECTIONS = 100_000
"""So many connections are walked however few duties are wanted."""


def every_path(work: Work, network: Network, rules: Rules, limit: int) -> Pool | None:
    """All legal duties among the paths of the connection DAG, or None if there are more than `limit`."""
    graph = connection_dag(network, rules, max(limit, LEAST_CONNECTIONS))
    return None if graph is None else pooled(duties_in_graph(graph, work, limit))


def every_duty(work: Work, network: Network, rules: Rules, limit: int) -> Pool | None:
    """The same duties without the graph, for a search that mostly just learns that there are too many."""
    connections = connect(work.tasks, work.least_rides, Reach.of(rules), max(limit, LEAST_CONNECTIONS))
    return None if connections is None else pooled(duties_along(connections, work, limit))


def pooled(by_variant: list[Paths] | None) -> Pool | None:
    return None if by_variant is None else Pool.of([as_pool(paths, kind) for kind, paths in enumerate(by_variant)])
