"""The quick pricer: a label search over the tasks in start order that keeps one label in each cell.

It finds good duties, not surely the best. A task gathers labels from its block, from the recent arrivals at nearby
places, and from each such place's table of drivers who have waited long enough to forget their stretch. So the work
grows with tasks times nearby places, never with pairs of tasks.

A label whose piece is still too short to end is *young*. Young labels compete only with those that joined the bus at
the same task, and are then carried along until they may leave it.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.gaps import way_between
from crewplan.duties.pricing.buckets import (
    better_cells,
    packed,
    start_bucket,
)
from crewplan.duties.pricing.cells import compete, thinned, undominated
from crewplan.duties.pricing.gathering import EMPTY, ENTRY, WAITING, Memory, collect, gather, join_waiting
from crewplan.duties.pricing.params import QuickParams
from crewplan.duties.records import LABEL, Record, Records
from crewplan.duties.step import close, cost_at_best, extend, follow, open_duty
from crewplan.duties.terms import may_end_piece, shortest_piece
from crewplan.duties.work import Floats, Ints, Timelines


class Effort(NamedTuple):
    """`QuickParams`, as compiled code can read them."""

    labels_per_task: int
    young_lists: int
    arcs_per_task: int
    crowded_share: float
    margin_step: float
    margin_growth: float
    margin_decay: float


_per_thread = threading.local()


def price(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    grid: Record,
    duals: Floats,
    openings: tuple[int, int],
    seed: int,
    params: QuickParams,
) -> tuple[Records, Floats, Ints]:
    """The labels, and for each task the best duty found that ends with it: its reduced cost and its label.

    Duties open in `range(*openings)`. The thread's next call reuses the labels.
    """
    lists = 1
    if limits["min_piece"]:
        lists += min(int(limits["min_piece"] / ((tasks["end"] - tasks["start"]).mean() + 1)) + 2, params.young_lists)
    memory = _memory_for(len(tasks), lists * params.labels_per_task, grid)
    effort = Effort(*(getattr(params, name) for name in Effort._fields))
    return memory.labels, *_search(tasks, lines, limits, grid, duals, *openings, effort, seed, memory)


def _memory_for(task_count: int, most_labels: int, grid: Record) -> Memory:
    """Room for the worst case, reused between rounds: touching fresh pages costs as much as the search."""
    labels, waiting = task_count * most_labels + 1, task_count * grid["ages"] * grid["per_stretch"]
    return Memory(_room("labels", labels, LABEL), _room("entries", labels, ENTRY), _room("waiting", waiting, WAITING))


def _room(name: str, size: int, kind: np.dtype[Any]) -> Records:
    if len(getattr(_per_thread, name, ())) < size:
        setattr(_per_thread, name, np.empty(size, kind))
    return getattr(_per_thread, name)[:size]


@jit
def _search(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    grid: Record,
    duals: Floats,
    first: int,
    last: int,
    effort: Effort,
    seed: int,
    memory: Memory,
) -> tuple[Floats, Ints]:
    most_labels, most_arcs = effort.labels_per_task, effort.arcs_per_task
    labels = memory.labels
    count, cells = len(tasks), grid.ages * grid.per_age
    best, best_label = np.full(count, np.inf), np.full(count, -1)
    # By task: the entries of its labels that may change, and all its labels.
    spans, whole = np.zeros((count, 2), np.int64), np.zeros((count, 2), np.int64)
    waiting_spans, path = np.zeros((count, 3), np.int64), np.empty(count, np.int64)
    leader = np.full(count, -1)
    for index in range(count):
        after = tasks[index].fixed_next if tasks[index].fixed_next >= 0 else tasks[index].follower
        if after > index and (tasks[after].fixed_previous < 0 or tasks[after].fixed_previous == index):
            leader[after] = index
    gathered = np.full((grid.class_count + 1, cells + 1), EMPTY)
    cursors = np.zeros(len(lines.inward), np.int64)
    newest_at, last_arcs = np.full(len(lines.arrival_starts), -1), np.zeros(len(lines.arrival_starts), np.int64)
    most_young = most_labels * effort.young_lists if limits.min_piece else 0
    candidates = np.empty(cells * (grid.class_count + 1) + most_labels + most_young + 2, LABEL)
    winners, scores, front = np.full(cells, -1), np.empty(cells), np.full(cells + 1, np.inf)
    kept, better = np.empty(cells, np.int64), better_cells(grid)
    label_count = waiting_count = arrived = wide(0)
    margin = 1e-9
    latest_start = tasks[last - 1].takeover + grid.spread

    for index in range(first, count):
        task = tasks[index]
        if task.takeover > latest_start:
            break
        while arrived < len(lines.by_end):
            done = lines.by_end[arrived]
            if tasks[done].end > task.takeover or done >= index:
                break
            waiting_count = join_waiting(
                done, tasks, limits, grid, memory, spans, waiting_spans, newest_at, waiting_count, gathered[0]
            )
            arrived += 1
        if not task.allowed or task.soonest_off - task.start > grid.spread:
            continue

        # Young labels must leave room for the others of this and every later task.
        room = min(most_young, len(labels) - 1 - label_count - most_labels * (count - index))
        whole[index, 0] = whole[index, 1] = label_count
        if task.fixed_previous >= 0 and task.fixed_next >= 0:
            label_count = _carry(index, tasks, lines, limits, duals, labels, whole, label_count + most_labels + room)
            continue

        oldest = start_bucket(task.soonest_off - grid.spread, grid)
        shortest = shortest_piece(index, tasks, limits, path) if limits.min_piece else 1
        # Where those who join are young, they have a second round to themselves.
        for second in range(2 if shortest > 1 else 1):
            staying, joining = second == 0, second == 1 or shortest == 1
            made = wide(0)
            if joining and index < last and open_duty(index, task, limits, candidates[0]):
                made += compete(candidates[0], made, task, limits, grid, oldest, winners, scores)
            previous = leader[index]
            if previous >= 0 and (staying if tasks[previous].follower == index else joining):
                before = tasks[previous]
                way = way_between(before, task, before.follower == index, lines.ways)
                for label in range(whole[previous, 0], whole[previous, 1]):
                    new = candidates[made]
                    if extend(labels[label], before, index, task, way, limits, new):
                        new.parent = label
                        if second or may_end_piece(new, task, limits):
                            made += compete(new, made, task, limits, grid, oldest, winners, scores)
                        elif room > 0:
                            new.value -= duals[index]
                            labels[label_count] = new
                            label_count, room = label_count + 1, room - 1
            if joining and task.fixed_previous < 0:
                seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
                share, credit = most_arcs / max(last_arcs[task.departure], most_arcs), seed / 2**31
                last_arcs[task.departure] = gather(
                    task, tasks, lines, limits, grid, memory, spans, waiting_spans, cursors, share, credit, gathered
                )
                for gap_class in range(grid.class_count + 1):
                    for position in range(collect(gathered[gap_class], kept)):
                        label, new = kept[position], candidates[np.uint64(made)]
                        before = tasks[np.uint32(labels[label].task)]
                        way = way_between(before, task, before.follower == index, lines.ways)
                        if extend(labels[label], before, index, task, way, limits, new):
                            new.parent = label
                            made += compete(new, made, task, limits, grid, oldest, winners, scores)
            if made == 0:
                continue

            size = undominated(candidates, limits, grid, margin, winners, better, front, kept)
            # Where labels crowd, one must beat the better cells by more. That loses less than thinning does.
            if size > effort.crowded_share * most_labels:
                margin = effort.margin_growth * margin + effort.margin_step
            else:
                margin = max(effort.margin_decay * margin, 1e-9)
            size = thinned(
                kept, size, min(most_labels, room, most_young // (shortest - 1)) if second else most_labels, winners
            )
            if staying:
                spans[index, 0] = spans[index, 1] = label_count
            for position in range(size):
                cell = kept[position]
                labels[label_count] = candidates[winners[cell]]
                winners[cell] = -1
                labels[label_count].value -= duals[index]
                if staying:
                    if labels[label_count].pieces < limits.max_pieces:
                        entry, score = memory.entries[spans[index, 1]], scores[cell] - duals[index]
                        _enter(entry, labels[label_count], packed(score) | label_count, cell, oldest, grid)
                        spans[index, 1] += 1
                    reduced = _closed(labels, label_count, task, limits, best[index])
                    if reduced < best[index]:
                        best[index], best_label[index] = reduced, label_count
                label_count += 1
        whole[index, 1] = label_count
    return best + limits.offset, best_label


@lean
def _enter(entry: Record, label: Record, key: int, cell: int, oldest: int, grid: Record) -> None:
    entry.key = key
    entry.cell = cell + oldest * grid.per_age
    # Unsigned and narrow, because a remainder is slow.
    within_age = np.uint32(cell) % np.uint32(grid.per_age)
    entry.rested_cell = entry.cell - within_age + np.uint32(within_age) % np.uint32(grid.per_stretch)
    entry.start, entry.stretch_start = label.start, label.stretch_start


@lean
def _closed(labels: Records, label: int, task: Record, limits: Record, to_beat: float) -> float:
    """The label's value as a whole duty, or infinity. Exact only where it is below `to_beat`."""
    value, cost = labels[label].value, cost_at_best(labels[label], task, limits)
    if limits.looks_back and cost < np.inf and value + limits.weight * cost < to_beat:
        cost = close(labels, label, task, limits)
    return value + limits.weight * cost if cost < np.inf else np.inf


@lean
def _carry(
    index: int, tasks: Records, lines: Timelines, limits: Record, duals: Floats, labels: Records, whole: Ints, stop: int
) -> int:
    """Inside a chain no label joins or leaves, so they need not compete until its end. Returns the new label count."""
    task, count = tasks[index], whole[index, 0]
    before = tasks[task.fixed_previous]
    for label in range(whole[task.fixed_previous, 0], whole[task.fixed_previous, 1]):
        if count < stop and follow(labels[label], before, index, task, lines.ways, limits, labels[count]):
            labels[count].parent = label
            labels[count].value -= duals[index]
            count += 1
    whole[index, 1] = count
    return count
