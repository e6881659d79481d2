"""What the two kinds of completion bound and the exact pricer share."""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import lean, wide
from crewplan.duties.records import Record, Records
from crewplan.duties.work import Timelines

Table = NDArray[np.float32]

ROUNDING = 2e-5
"""Covers single-precision error, so that a bound is never too high."""


@lean
def lower(target: Table, to: int, source: Table, start: int, length: int, add: float) -> None:
    into, shift = target[to : to + length], np.float32(add)
    values = source[start : start + length]
    for cell in range(length):
        value = values[cell] + shift
        into[cell] = value if value < into[cell] else into[cell]


@lean
def clear(table: Table) -> None:
    for row in range(table.shape[0]):
        for cell in range(table.shape[1]):
            table[row, cell] = np.inf


@lean
def first_departure(tasks: Records, lines: Timelines, node: int, time: int, after: int) -> int:
    """The position of the node's first departure from `time` on that is later in order than the task `after`."""
    low, high = lines.departure_starts[node], lines.departure_starts[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if tasks[lines.departures[middle]].takeover < time or lines.departures[middle] <= after:
            low = middle + 1
        else:
            high = middle
    return low


@lean
def any_departure(node: int, tasks: Records, lines: Timelines) -> Record:
    """A change to any other of the node takes as long, and costs as much."""
    return tasks[lines.departures[lines.departure_starts[node]]]


@lean
def next_stay(index: int, previous: int, tasks: Records, limits: Record, spread: int) -> int:
    """One by one, from `previous == index` until -1, the moves from a task that a pass by nodes misses or overcharges.

    They lead to its fixed next task; or else to its follower and, where a change of bus costs, back to the same bus.
    """
    task = tasks[index]
    if task.fixed_next >= 0:
        return wide(task.fixed_next) if previous == index else -1
    if limits.weight * limits.per_change <= 0 or task.block < 0:
        is_open = previous == index and task.follower > index and tasks[task.follower].fixed_previous < 0
        return wide(task.follower) if is_open else -1
    later = wide(tasks[previous].next_on_bus)
    while later >= 0 and tasks[later].fixed_previous >= 0:
        later = wide(tasks[later].next_on_bus)
    return later if later >= 0 and tasks[later].takeover <= task.end + spread else -1
