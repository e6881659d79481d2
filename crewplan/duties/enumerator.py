"""Lists legal duties by walking the connection DAG depth first. It counts before it stores anything."""

from typing import TYPE_CHECKING

import numpy as np

from crewplan.common.jit import jit, wide
from crewplan.duties.pricing.completion import Completions, at_best
from crewplan.duties.records import LABEL, Record, Records
from crewplan.duties.step import close, follow, open_duty
from crewplan.duties.work import Floats, Ints, Paths, Variant, Work
from crewplan.network.connections import Connections

if TYPE_CHECKING:
    import networkx as nx

STEPS_PER_DUTY = 400
"""A walk that tries this many connections for each duty it may list is lost among dead ends, and gives up."""

NOWHERE = Paths(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0))
"""A walk that stores its duties here only counts them."""

Pruning = tuple[Record, Floats, Completions, float]
"""Weighted limits, task duals, completion bounds under both, and the highest reduced cost wanted."""


def duties_in_graph(graph: "nx.DiGraph", work: Work, limit: int) -> list[Paths] | None:
    """The legal duties among the graph's paths, by variant; None if there may be more than `limit`.

    The nodes, in order, stand for the tasks of `work`.
    """
    task_of = {node: task for task, node in enumerate(sorted(graph))}
    successors = [sorted(task_of[later] for later in graph.successors(node)) for node in task_of]
    flat = np.fromiter((task for later in successors for task in later), np.int64)
    return duties_along(Connections(np.cumsum([0, *map(len, successors)]), flat), work, limit)


def duties_along(connections: Connections, work: Work, limit: int) -> list[Paths] | None:
    """The same, for a caller that has no use for a graph."""
    sizes: list[tuple[int, int]] = []
    for variant in work.variants:
        sizes.append(_walked(variant, work.ways, connections, limit - sum(count for count, _ in sizes), None, NOWHERE))
        if sizes[-1][0] < 0:
            return None
    return [
        _stored(variant, work.ways, connections, limit, None, *size)
        for variant, size in zip(work.variants, sizes, strict=True)
    ]


def list_duties(
    variant: Variant, ways: Records, connections: Connections, limit: int, pruning: Pruning
) -> Paths | None:
    """The duties up to a reduced cost, or None if there may be more than `limit`."""
    count, size = _walked(variant, ways, connections, limit, pruning, NOWHERE)
    return None if count < 0 else _stored(variant, ways, connections, limit, pruning, count, size)


def _stored(
    variant: Variant,
    ways: Records,
    links: Connections,
    limit: int,
    pruning: Pruning | None,
    count: int,
    size: int,
) -> Paths:
    paths = Paths(np.zeros(count + 1, np.int64), np.empty(size, np.int32), np.empty(count))
    _walked(variant, ways, links, limit, pruning, paths)
    return paths


def _walked(
    variant: Variant, ways: Records, links: Connections, limit: int, pruning: Pruning | None, paths: Paths
) -> tuple[int, int]:
    """The number of duties and of their rows in all, or -1 twice if the walk gave up."""
    limits, duals, tables, threshold = pruning or (variant.limits, np.zeros(len(variant.tasks)), None, np.inf)
    # Under a weight of zero a label would forget its cost, so the walk keeps the plain one and weighs it itself.
    plain = variant.limits
    stack, steps = np.empty(len(variant.tasks) + 1, LABEL), STEPS_PER_DUTY * max(limit, 10_000)
    return _walk(variant.tasks, ways, *links, plain, limits, duals, tables, threshold, limit, steps, stack, paths)


@jit
def _walk(
    tasks: Records,
    ways: Records,
    starts: Ints,
    successors: Ints,
    plain: Record,
    limits: Record,
    duals: Floats,
    tables: Completions | None,
    threshold: float,
    limit: int,
    steps: int,
    stack: Records,
    paths: Paths,
) -> tuple[int, int]:
    cursors, gained = np.empty(len(stack), np.int64), np.empty(len(stack))
    count = size = 0
    for first in range(len(tasks)):
        depth = wide(0 if open_duty(first, tasks[first], plain, stack[0]) else -1)
        arrived = True
        while depth >= 0:
            label = stack[depth]
            task = tasks[label.task]
            if arrived:
                arrived = False
                gained[depth] = duals[label.task] + (gained[depth - 1] if depth else 0.0)
                cursors[depth] = starts[label.task]
                if tables is not None:
                    gaps = label.value
                    label.value = limits.weight * gaps - gained[depth]
                    hopeless = at_best(label, task, limits, tables.shape, tables.after) > threshold
                    label.value = gaps
                    if hopeless:
                        depth -= 1
                        continue
                cost = label.value + close(stack, depth, task, plain)
                if cost < np.inf and limits.offset + limits.weight * cost - gained[depth] <= threshold:
                    for step in range(depth + 1):
                        if tasks[stack[step].task].fixed_previous < 0:
                            if len(paths.rows):
                                paths.rows[size] = tasks[stack[step].task].row
                            size += 1
                    if len(paths.rows):
                        paths.costs[count], paths.starts[count + 1] = cost, size
                    count += 1
            steps -= 1
            if count > limit or steps < 0:
                return -1, -1
            if cursors[depth] == starts[label.task + 1]:
                depth -= 1
                continue
            later = successors[cursors[depth]]
            cursors[depth] += 1
            if follow(label, task, later, tasks[later], ways, plain, stack[depth + 1]):
                stack[depth + 1].parent = depth
                depth += 1
                arrived = True
    return count, size
