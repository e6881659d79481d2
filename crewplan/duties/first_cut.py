"""A legal plan at once: each task, in start order, goes to the bus's own driver or to the one who came free last."""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, wide
from crewplan.duties.step import LABEL, Record, Records, close, extend, open_duty
from crewplan.duties.work import Floats, Ints, Paths, Variant, Work

DRIVERS_ASKED = 400
"""For one row, which keeps the cut linear in the tasks."""


def first_cut(work: Work, variant: Variant) -> Paths:
    """Disjoint legal duties. Rows that fit none are left out."""
    labels = np.empty(len(variant.tasks), LABEL)
    return Paths(*_cut(variant.tasks, work.heads, work.timelines.by_end, work.travel, variant.limits, labels))


@jit
def _cut(
    tasks: Records, heads: Ints, by_end: Ints, travel: NDArray[np.int32], limits: Record, labels: Records
) -> tuple[Ints, NDArray[np.int32], Floats]:
    count = len(tasks)
    leader, driver = np.full(count, -1), np.full(count, -1)  # a driver is named after their first task
    is_free, idle = np.zeros(count, np.bool_), np.empty(count, np.int64)
    legal_end, costs = np.full(count, -1), np.empty(count)
    idle_count = arrived = 0
    for head in heads:
        while arrived < len(by_end) and tasks[by_end[arrived]].end <= tasks[head].start and by_end[arrived] < head:
            idle[idle_count] = by_end[arrived]
            idle_count += 1
            arrived += 1
        last, asked, position, before = -1, 0, idle_count, leader[head]
        while True:
            if before >= 0 and is_free[before]:
                asked += 1
                last = _take_row(before, head, tasks, travel, limits, labels)
                if last >= 0 and (legal_end[driver[before]] < 0 or close(labels, last, tasks[last], limits) < np.inf):
                    is_free[before] = False
                    break
            position -= 1
            if position < 0 or asked >= DRIVERS_ASKED or position < idle_count - 20 * DRIVERS_ASKED:
                before = wide(-1)
                last = _take_row(before, head, tasks, travel, limits, labels)
                break
            before = idle[position]
        if last < 0:
            continue
        driver[last], is_free[last] = driver[before] if before >= 0 else head, True
        if tasks[last].follower >= 0:
            leader[tasks[last].follower] = last
        cost = labels[last].value + close(labels, last, tasks[last], limits)
        if cost < np.inf:
            legal_end[driver[last]], costs[driver[last]] = last, cost

    starts, rows = np.zeros(count + 1, np.int64), np.empty(count, np.int32)
    made = 0
    for first in range(count):
        if legal_end[first] < 0:
            continue
        size, label = starts[made], legal_end[first]
        while label >= 0:
            size += tasks[label].fixed_previous < 0
            label = labels[label].parent
        costs[made], starts[made + 1], label = costs[first], size, legal_end[first]
        made += 1
        while label >= 0:
            if tasks[label].fixed_previous < 0:
                size -= 1
                rows[size] = tasks[label].row
            label = labels[label].parent
    return starts[: made + 1], rows[: starts[made]], costs[:made]


@jit
def _take_row(
    before: int, task: int, tasks: Records, travel: NDArray[np.int32], limits: Record, labels: Records
) -> int:
    """Put the row that begins with `task` after the task `before`, or first if that is -1. Its last task, or -1."""
    while task >= 0:
        if before < 0:
            fits = open_duty(task, tasks[task], limits, labels[task])
        else:
            ride = wide(travel[tasks[before].destination, tasks[task].origin])
            fits = extend(labels[before], tasks[before], task, tasks[task], ride, limits, labels[task])
        if not fits:
            return -1
        labels[task].parent = before
        before, task = task, wide(tasks[task].fixed_next)
    return before
