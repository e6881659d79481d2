"""A legal plan at once: each task, in start order, goes to the bus's own driver or to the one who came free last.

A driver keeps a bus at least until the piece is long enough and the rest of the block can still be cut into pieces.
"""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.records import LABEL, Record, Records
from crewplan.duties.step import close, follow, open_duty
from crewplan.duties.terms import may_end_piece
from crewplan.duties.work import Floats, Ints, Paths, Variant, Work

DRIVERS_ASKED = 400
"""For one row, which keeps the cut linear in the tasks."""


def first_cut(work: Work, variant: Variant) -> Paths:
    """Disjoint legal duties. Rows that fit none are left out."""
    tasks, limits = variant.tasks, variant.limits
    labels, lost = np.empty(len(tasks), LABEL), np.zeros(len(tasks) + 1, np.int64)
    # Otherwise, what one driver can go on with another can all but always begin with.
    if limits.min_piece > 0 or (tasks["takeover"] < tasks["start"]).any():
        _count_lost(tasks, work.heads, work.ways, limits, labels, lost)
    return Paths(*_cut(tasks, work.heads, work.timelines.by_end, work.ways, limits, labels, lost))


@jit
def _count_lost(tasks: Records, heads: Ints, ways: Records, limits: Record, labels: Records, lost: Ints) -> None:
    """For each head, the fewest rows of its block from there on that fit in no piece. `lost[-1]` stays 0."""
    for head in heads[::-1]:
        last = head
        while tasks[last].fixed_next >= 0:
            last = wide(tasks[last].fixed_next)
        lost[head] = 1 + lost[_next_row(last, tasks)]
        last = _take_row(wide(-1), head, tasks, ways, limits, labels)
        while last >= 0:
            after = _next_row(last, tasks)
            if may_end_piece(labels[last], tasks[last], limits):
                lost[head] = min(lost[head], lost[after])
            last = _take_row(last, after, tasks, ways, limits, labels) if after >= 0 and lost[head] else -1


@lean
def _next_row(last: int, tasks: Records) -> int:
    """The head that comes next on the same bus, or -1."""
    follower = wide(tasks[last].follower)
    return follower if follower >= 0 and tasks[follower].fixed_previous < 0 else -1


@jit
def _cut(
    tasks: Records, heads: Ints, by_end: Ints, ways: Records, limits: Record, labels: Records, lost: Ints
) -> tuple[Ints, NDArray[np.int32], Floats]:
    count = len(tasks)
    leader, driver = np.full(count, -1), np.full(count, -1)  # a driver is named after their first task
    is_free, idle = np.zeros(count, np.bool_), np.empty(count, np.int64)
    legal_end, costs = np.full(count, -1), np.empty(count)
    idle_count = arrived = 0
    for head in heads:
        if driver[head] >= 0:
            continue
        while arrived < len(by_end) and tasks[by_end[arrived]].end <= tasks[head].takeover and by_end[arrived] < head:
            idle[idle_count] = by_end[arrived]
            idle_count += 1
            arrived += 1
        last, asked, position, before = -1, 0, idle_count, leader[head]
        while True:
            if before >= 0 and is_free[before]:
                asked += 1
                last = _take_rows(before, head, tasks, ways, limits, labels, lost)
                if last >= 0 and (legal_end[driver[before]] < 0 or close(labels, last, tasks[last], limits) < np.inf):
                    is_free[before] = False
                    break
            position -= 1
            if position < 0 or asked >= DRIVERS_ASKED or position < idle_count - 20 * DRIVERS_ASKED:
                before = wide(-1)
                last = _take_rows(before, head, tasks, ways, limits, labels, lost)
                break
            before = idle[position]
        if last < 0:
            continue
        is_free[last], taken = True, last
        while taken != before:
            driver[taken], taken = driver[before] if before >= 0 else head, wide(labels[taken].parent)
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


@lean
def _take_rows(
    before: int, head: int, tasks: Records, ways: Records, limits: Record, labels: Records, lost: Ints
) -> int:
    """`_take_row`, and then the bus's next rows until it may be left."""
    last = _take_row(before, head, tasks, ways, limits, labels)
    while last >= 0:
        after = _next_row(last, tasks)
        if may_end_piece(labels[last], tasks[last], limits) and lost[after] <= lost[head]:
            break
        last = _take_row(last, after, tasks, ways, limits, labels) if after >= 0 else -1
    return last


@lean
def _take_row(before: int, task: int, tasks: Records, ways: Records, limits: Record, labels: Records) -> int:
    """Put the row that begins with `task` after the task `before`, or first if that is -1. Its last task, or -1."""
    while task >= 0:
        if before < 0:
            fits = open_duty(task, tasks[task], limits, labels[task])
        else:
            fits = follow(labels[before], tasks[before], task, tasks[task], ways, limits, labels[task])
        if not fits:
            return -1
        labels[task].parent = before
        before, task = task, wide(tasks[task].fixed_next)
    return before
