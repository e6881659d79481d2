"""Swapping runs of tasks between two duties, so that a driver stays on a bus."""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean
from crewplan.duties.records import Record, Records
from crewplan.duties.step import replay

Path = NDArray[np.int32]


@jit
def best_exchange(
    one: Path,
    cut: int,
    other: Path,
    other_cut: int,
    rules: tuple[Records, Record, Records, Record],
    ways: Records,
    budget: float,
    path: Path,
    steps: Records,
) -> tuple[int, int, float, float]:
    """How many tasks each duty gives from its cut on, and their new costs, for the fewest changes within `budget`.

    The second number is 0 if no exchange saves a change. `path` and `steps` are scratch.
    """
    tasks, limits, other_tasks, other_limits = rules
    best = (0, 0, 0.0, 0.0)
    most_stays = _stays(one, tasks) + _stays(other, tasks)
    for given in range(len(one) - cut + 1):
        for taken in range(1, len(other) - other_cut + 1):
            size = _splice(one, cut, given, other, other_cut, taken, path)
            stays, cost = _stays(path[:size], tasks), replay(path[:size], tasks, ways, limits, steps)
            if cost == np.inf:
                continue
            size = _splice(other, other_cut, taken, one, cut, given, path)
            stays += _stays(path[:size], tasks)
            if size and stays > most_stays:
                other_cost = replay(path[:size], other_tasks, ways, other_limits, steps)
                if cost + other_cost <= budget:
                    best, most_stays = (given, taken, cost, other_cost), stays
    return best


@lean
def _splice(host: Path, at: int, removed: int, guest: Path, start: int, inserted: int, path: Path) -> int:
    size = len(host) - removed + inserted
    for position in range(size):
        if at <= position < at + inserted:
            path[position] = guest[start + position - at]
        else:
            path[position] = host[position if position < at else position - inserted + removed]
    return size


@lean
def _stays(path: Path, tasks: Records) -> int:
    count = 0
    for position in range(len(path) - 1):
        count += tasks[path[position]].follower == path[position + 1]
    return count
