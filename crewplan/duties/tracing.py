"""From the labels of a search to the duties worth keeping."""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit
from crewplan.duties.records import LABEL, Record, Records
from crewplan.duties.step import replay
from crewplan.duties.work import Floats, Ints


@jit
def trace_best(
    labels: Records,
    ranked: Ints,
    tasks: Records,
    ways: Records,
    limits: Record,
    crowding: float,
) -> tuple[Ints, NDArray[np.int32], Floats]:
    """The duties that end in the `ranked` labels, less those whose rows are on average in over `crowding` better ones.

    The best duties mostly share their tasks, and a master gains more from duties that differ.
    """
    uses = np.zeros(len(tasks), np.int32)
    path = np.empty(len(tasks), np.int32)
    steps = np.empty(len(tasks), LABEL)
    starts = np.zeros(len(ranked) + 1, np.int64)
    rows = np.empty(int((crowding + 1) * len(tasks)) * 4 + len(tasks), np.int32)
    costs = np.empty(len(ranked))
    count = 0
    for final in ranked:
        first, label, used = len(path), final, 0
        while label >= 0:
            first -= 1
            path[first] = labels[label].task
            used += uses[path[first]]
            label = labels[label].parent
        size = starts[count]
        if used > crowding * (len(path) - first) or size + len(path) - first > len(rows):
            continue
        costs[count] = replay(path[first:], tasks, ways, limits, steps)
        if costs[count] == np.inf:
            continue
        for task in path[first:]:
            uses[task] += 1
            if tasks[task].fixed_previous < 0:
                rows[size] = tasks[task].row
                size += 1
        count += 1
        starts[count] = size
    return starts[: count + 1], rows[: starts[count]], costs[:count]


@jit
def costs_alone(heads: Ints, tasks: Records, ways: Records, limits: Record) -> Floats:
    """The cost of each row as a duty of its own."""
    costs = np.empty(len(heads))
    path, steps = np.empty(len(tasks), np.int32), np.empty(len(tasks), LABEL)
    for row, task in enumerate(heads):
        size = 0
        while task >= 0:
            path[size] = task
            size += 1
            task = tasks[task].fixed_next
        costs[row] = replay(path[:size], tasks, ways, limits, steps)
    return costs
