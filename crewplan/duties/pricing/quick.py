"""The quick pricer: a label search over the tasks in start order that keeps one label in each cell.

It finds good duties, not surely the best. A task gathers labels from its block, from the recent arrivals at nearby
places, and from each such place's table of drivers who have waited long enough to forget their stretch. So the work
grows with tasks times nearby places, never with pairs of tasks.
"""

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.pricing.buckets import (
    better_cells,
    cell_of,
    packed,
    score_of,
    start_bucket,
)
from crewplan.duties.pricing.gathering import EMPTY, ENTRY, WAITING, Memory, collect, gather, join_waiting
from crewplan.duties.pricing.params import QuickParams
from crewplan.duties.step import (
    LABEL,
    Record,
    Records,
    close,
    cost_at_best,
    extend,
    open_duty,
    sure_value,
)
from crewplan.duties.work import Floats, Ints, Timelines
from crewplan.optimize.colgen.bonuses import FollowOnBonuses
from crewplan.optimize.colgen.pool import OPENING


class Effort(NamedTuple):
    """`QuickParams`, as compiled code can read them."""

    labels_per_task: int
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
    bonuses: FollowOnBonuses,
    openings: tuple[int, int],
    seed: int,
    params: QuickParams,
) -> tuple[Records, Floats, Ints]:
    """The labels, and for each task the best duty found that ends with it: its reduced cost and its label.

    Duties open in `range(*openings)`, and `bonuses` are by task. The thread's next call reuses the labels.
    """
    memory = _memory_for(len(tasks), params.labels_per_task, grid)
    effort = Effort(*(getattr(params, name) for name in Effort._fields))
    return memory.labels, *_search(tasks, lines, limits, grid, duals, *bonuses, *openings, effort, seed, memory)


def _memory_for(task_count: int, most_labels: int, grid: Record) -> Memory:
    """Room for the worst case, reused between rounds: touching fresh pages costs as much as the search."""
    labels, waiting = task_count * most_labels + 1, task_count * grid.ages * grid.per_stretch
    return Memory(_room("labels", labels, LABEL), _room("entries", labels, ENTRY), _room("waiting", waiting, WAITING))


def _room(name: str, size: int, kind: np.dtype[Any]) -> Records:
    if len(getattr(_per_thread, name, ())) < size:
        setattr(_per_thread, name, np.empty(size, kind))
    return getattr(_per_thread, name)


@jit
def _search(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    grid: Record,
    duals: Floats,
    predecessors: Ints,
    bonuses: Floats,
    first: int,
    last: int,
    effort: Effort,
    seed: int,
    memory: Memory,
) -> tuple[Floats, Ints]:
    most_labels, most_arcs = effort.labels_per_task, effort.arcs_per_task
    labels, entries = memory.labels, memory.entries
    count, cells = len(tasks), grid.ages * grid.per_age
    best, best_label = np.full(count, np.inf), np.full(count, -1)
    spans, waiting_spans = np.zeros((count, 2), np.int64), np.zeros((count, 2), np.int64)
    leader = np.full(count, -1)
    for index in range(count):
        after = tasks[index].fixed_next if tasks[index].fixed_next >= 0 else tasks[index].follower
        if after > index and (tasks[after].fixed_previous < 0 or tasks[after].fixed_previous == index):
            leader[after] = index
    gathered = np.full((grid.class_count + 1, cells + 1), EMPTY)
    cursors = np.zeros(len(lines.inward), np.int64)
    newest_at = np.full(len(lines.travel), -1)
    slots = predecessors.shape[1]
    candidates = np.empty(cells * (grid.class_count + 1) + most_labels * (slots + 1) + 2, LABEL)
    winners, scores, front = np.full(cells, -1), np.empty(cells), np.full(cells + 1, np.inf)
    kept, better = np.empty(cells, np.int64), better_cells(grid)
    label_count = waiting_count = arrived = 0
    margin = 1e-9
    latest_start = tasks[last - 1].start + grid.spread

    for index in range(first, count):
        task = tasks[index]
        if task.start > latest_start:
            break
        while arrived < len(lines.by_end):
            done = lines.by_end[arrived]
            if tasks[done].end > task.start or done >= index:
                break
            waiting_count = join_waiting(
                done, tasks, limits, grid, memory, spans, waiting_spans, newest_at, waiting_count, gathered[0]
            )
            arrived += 1
        if not task.allowed or task.soonest_off - task.start > grid.spread:
            continue

        if task.fixed_previous >= 0 and task.fixed_next >= 0:
            label_count = _carry(index, tasks, lines, limits, duals, labels, spans, label_count)
            continue

        oldest = start_bucket(task.soonest_off - grid.spread, grid)
        made = 0
        if index < last and open_duty(index, task, limits, candidates[0]):
            for slot in range(slots):
                candidates[0].value -= bonuses[index, slot] * (predecessors[index, slot] == OPENING)
            made += _compete(candidates[0], 0, task, limits, grid, oldest, winners, scores)
        for slot in range(slots + 1):
            previous, bonus = (
                (predecessors[index, slot], bonuses[index, slot]) if slot < slots else (leader[index], 0.0)
            )
            if previous < 0:
                continue
            if previous == leader[index]:
                leader[index] = -1
            before = tasks[previous]
            ride = wide(lines.travel[before.destination, task.origin])
            for label in range(spans[previous, 0], spans[previous, 1]):
                if extend(labels[label], before, index, task, ride, limits, candidates[made]):
                    candidates[made].parent = label
                    candidates[made].value -= bonus
                    made += _compete(candidates[made], made, task, limits, grid, oldest, winners, scores)
        if task.fixed_previous < 0:
            seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
            gather(task, tasks, lines, limits, grid, memory, spans, waiting_spans, cursors, most_arcs, seed, gathered)
            for gap_class in range(grid.class_count + 1):
                for position in range(collect(gathered[gap_class], kept)):
                    label = kept[position]
                    before = tasks[labels[label].task]
                    ride = wide(lines.travel[before.destination, task.origin])
                    if extend(labels[label], before, index, task, ride, limits, candidates[made]):
                        candidates[made].parent = label
                        made += _compete(candidates[made], made, task, limits, grid, oldest, winners, scores)
        if made == 0:
            continue

        spans[index, 0] = label_count
        size = _undominated(candidates, limits, grid, margin, winners, better, front, kept)
        # Where labels crowd, one must beat the better cells by more. That loses less than thinning does.
        if size > effort.crowded_share * most_labels:
            margin = effort.margin_growth * margin + effort.margin_step
        else:
            margin = max(effort.margin_decay * margin, 1e-9)
        for position in range(_thinned(kept, size, most_labels, winners)):
            cell = kept[position]
            labels[label_count] = candidates[winners[cell]]
            winners[cell] = -1
            new, entry = labels[label_count], entries[label_count]
            new.value -= duals[index]
            entry.key = packed(scores[cell] - duals[index]) | label_count
            entry.cell = cell + oldest * grid.per_age
            entry.rested_cell = entry.cell - cell % grid.per_age + cell % grid.per_stretch
            entry.start, entry.stretch_start = new.start, new.stretch_start
            cost = cost_at_best(new, task, limits)
            if cost < np.inf and new.value + limits.weight * cost < best[index]:
                if limits.looks_back:
                    cost = close(labels, label_count, task, limits)
                if cost < np.inf and new.value + limits.weight * cost < best[index]:
                    best[index], best_label[index] = new.value + limits.weight * cost, label_count
            label_count += 1
        spans[index, 1] = label_count
    return best + limits.offset, best_label


@lean
def _carry(
    index: int,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    labels: Records,
    spans: Ints,
    count: int,
) -> int:
    """Inside a chain no label joins or leaves, so they need not compete until its end. Returns the new label count."""
    task = tasks[index]
    before = tasks[task.fixed_previous]
    ride = wide(lines.travel[before.destination, task.origin])
    spans[index, 0] = count
    for label in range(spans[task.fixed_previous, 0], spans[task.fixed_previous, 1]):
        if extend(labels[label], before, index, task, ride, limits, labels[count]):
            labels[count].parent = label
            labels[count].value -= duals[index]
            count += 1
    spans[index, 1] = count
    return count


@lean
def _compete(
    label: Record, number: int, task: Record, limits: Record, grid: Record, oldest: int, winners: Ints, scores: Floats
) -> int:
    """Give the candidate its cell if it beats the holder. 1 if so, else 0."""
    age = start_bucket(wide(label.start), grid) - oldest
    if age < 0 or age >= grid.ages:
        return 0
    stretch, within = cell_of(label, task, limits, grid)
    cell = age * grid.per_age + stretch * grid.per_stretch + within
    score = score_of(label, limits, grid)
    if winners[cell] >= 0 and scores[cell] <= score:
        return 0
    winners[cell], scores[cell] = number, score
    return 1


@lean
def _undominated(
    candidates: Records,
    limits: Record,
    grid: Record,
    margin: float,
    winners: Ints,
    better: NDArray[np.uint32],
    front: Floats,
    kept: Ints,
) -> int:
    """List in `kept` the cells whose label is cheaper by `margin` than all in better cells, and empty the others."""
    count = 0
    for age in range(grid.ages - 1, -1, -1):
        for cell in range(np.uint64(age * grid.per_age), np.uint64((age + 1) * grid.per_age)):
            least = min(front[better[cell, 0]], front[better[cell, 1]], front[better[cell, 2]])
            least = min(least, min(front[better[cell, 3]], front[better[cell, 4]]))
            if winners[cell] >= 0:
                value = sure_value(candidates[winners[cell]], limits)
                if value < least - margin:
                    least, kept[count] = value, cell
                    count += 1
                else:
                    winners[cell] = -1
            front[cell] = least
    return count


@lean
def _thinned(kept: Ints, count: int, most: int, winners: Ints) -> int:
    """Evenly, so that every age keeps its share. The first stays: it is the youngest, and no other can stand in."""
    if count <= most:
        return count
    size = 0
    for position in range(count):
        if position * most >= size * count:
            kept[size] = kept[position]
            size += 1
        else:
            winners[kept[position]] = -1
    return size
