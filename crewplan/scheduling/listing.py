"""Every legal duty, as a pool of columns."""

from crewplan.duties.enumerator import count_duties, list_duties
from crewplan.duties.work import Work
from crewplan.network.connections import Reach, as_graph, connect, from_graph
from crewplan.network.values import Network
from crewplan.optimize.colgen.pool import Pool
from crewplan.rules import Rules
from crewplan.scheduling.priced_source import as_pool


def every_duty(work: Work, network: Network, rules: Rules, limit: int) -> Pool | None:
    """All legal duties of the whole work, or None if there are more than `limit`."""
    connections = connect(work.tasks, work.travel, Reach.of(rules), max(limit, 100_000))
    if connections is None:
        return None
    room = limit
    for variant in work.variants:
        if (counted := count_duties(variant, work.travel, connections, room)) is None:
            return None
        room -= counted[0]
    walk = from_graph(as_graph(network, connections))
    listed = [list_duties(variant, work.travel, walk, limit) for variant in work.variants]
    return Pool.of([as_pool(paths, kind) for kind, paths in enumerate(listed) if paths is not None])
