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
from crewplan.duties.buckets import LABEL_MASK, better_cells, cell_of, packed, score_of, start_bucket, unpaid_price
from crewplan.duties.step import (
    LABEL,
    Record,
    Records,
    close,
    cost_at_best,
    extend,
    open_duty,
    record_type,
    sure_value,
)
from crewplan.duties.work import Floats, Ints, Timelines

EMPTY = 2**63 - 1
OPENING = -2
MARGIN_STEP = 0.001

# What merging reads of a label, kept apart so that it stays in the cache.
ENTRY = record_type(key="i8", cell="i4", start="i4", stretch_start="i4", rested_cell="i4")
WAITING = record_type(key="i8", cell="i4", start="i4")


class Memory(NamedTuple):
    labels: Records
    entries: Records
    waiting: Records


_per_thread = threading.local()


def memory_for(task_count: int, most_labels: int, grid: Record) -> Memory:
    """Room for the worst case, reused between rounds: touching fresh pages costs as much as the search."""
    labels, waiting = task_count * most_labels + 1, task_count * grid.ages * grid.per_stretch
    return Memory(_room("labels", labels, LABEL), _room("entries", labels, ENTRY), _room("waiting", waiting, WAITING))


def _room(name: str, size: int, kind: np.dtype[Any]) -> Records:
    if len(getattr(_per_thread, name, ())) < size:
        setattr(_per_thread, name, np.empty(size, kind))
    return getattr(_per_thread, name)


@jit
def search(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    grid: Record,
    duals: Floats,
    favoured: Ints,
    bonuses: Floats,
    first: int,
    last: int,
    most_labels: int,
    most_arcs: int,
    seed: int,
    memory: Memory,
) -> tuple[Floats, Ints]:
    """For each task, the best duty found that ends with it: reduced cost and label. Duties open in `first:last`.

    A duty earns `bonuses[task, slot]` for the task right after `favoured[task, slot]`, or first if that is OPENING.
    """
    labels, entries = memory.labels, memory.entries
    count, cells = len(tasks), grid.ages * grid.per_age
    best, best_label = np.full(count, np.inf), np.full(count, -1)
    spans, waiting_spans = np.zeros((count, 2), np.int64), np.zeros((count, 2), np.int64)
    leader = np.full(count, -1)
    for index in range(count):
        after = tasks[index].bound_to if tasks[index].bound_to >= 0 else tasks[index].follower
        if after > index and (tasks[after].bound_from < 0 or tasks[after].bound_from == index):
            leader[after] = index
    gathered = np.full((grid.class_count + 1, cells + 1), EMPTY)
    cursors = np.zeros(len(lines.inward), np.int64)
    newest_at = np.full(len(lines.travel), -1)
    slots = favoured.shape[1]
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
            waiting_count = _join_waiting(
                done, tasks, limits, grid, memory, spans, waiting_spans, newest_at, waiting_count, gathered[0]
            )
            arrived += 1
        if not task.allowed or task.soonest_off - task.start > grid.spread:
            continue

        if task.bound_from >= 0 and task.bound_to >= 0:
            label_count = _carry(index, tasks, lines, limits, duals, labels, spans, label_count)
            continue

        oldest = start_bucket(task.soonest_off - grid.spread, grid)
        made = 0
        if index < last and open_duty(index, task, limits, candidates[0]):
            for slot in range(slots):
                candidates[0].value -= bonuses[index, slot] * (favoured[index, slot] == OPENING)
            made += _compete(candidates[0], 0, task, limits, grid, oldest, winners, scores)
        for slot in range(slots + 1):
            previous, bonus = (favoured[index, slot], bonuses[index, slot]) if slot < slots else (leader[index], 0.0)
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
        if task.bound_from < 0:
            seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
            _gather(task, tasks, lines, limits, grid, memory, spans, waiting_spans, cursors, most_arcs, seed, gathered)
            for gap_class in range(grid.class_count + 1):
                for position in range(_collect(gathered[gap_class], kept)):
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
        margin = 1.1 * margin + MARGIN_STEP if size > 0.9 * most_labels else max(0.95 * margin, 1e-9)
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
    before = tasks[task.bound_from]
    ride = wide(lines.travel[before.destination, task.origin])
    spans[index, 0] = count
    for label in range(spans[task.bound_from, 0], spans[task.bound_from, 1]):
        if extend(labels[label], before, index, task, ride, limits, labels[count]):
            labels[count].parent = label
            labels[count].value -= duals[index]
            count += 1
    spans[index, 1] = count
    return count


@lean
def _collect(table: Ints, labels: Ints) -> int:
    """Move the table's labels to a list. It has no branch: the processor could not guess which cells are full."""
    count = np.uint64(0)
    for cell in range(len(table) - 1):
        labels[count] = table[cell] & LABEL_MASK
        count += np.uint64(table[cell] != EMPTY)
        table[cell] = EMPTY
    return wide(count)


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
def _gather(
    task: Record,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    grid: Record,
    memory: Memory,
    spans: Ints,
    waiting_spans: Ints,
    cursors: Ints,
    most_arcs: int,
    seed: int,
    gathered: Ints,
) -> None:
    """For each class of gap and each cell, the best label that could change to this task."""
    entries, waiting = memory.entries, memory.waiting
    spare, long_class = gathered.shape[1] - 1, grid.class_count
    earliest_start, earliest_stretch = task.soonest_off - grid.spread, task.end - limits.max_stretch
    base = start_bucket(earliest_start, grid) * grid.per_age
    off_work = unpaid_price(limits, grid)
    links = range(lines.inward_starts[task.origin], lines.inward_starts[task.origin + 1])
    per_place = max(most_arcs // max(len(links), 1), 2)
    for link in links:
        place = lines.inward[link]
        ride = lines.travel[place, task.origin]
        leave = task.start - ride
        begin, end = lines.arrival_starts[place], lines.arrival_starts[place + 1]
        while begin + cursors[link] < end:
            if tasks[lines.arrivals[begin + cursors[link]]].end > leave - grid.class_starts[long_class]:
                break
            cursors[link] += 1
        recent = begin + cursors[link]
        fare = limits.weight * limits.per_travel * ride
        if recent > begin:
            latest = lines.arrivals[recent - 1]
            bonus = packed(fare - (off_work * leave if _long_gaps_are_unpaid(limits) else 0.0))
            for position in range(waiting_spans[latest, 0], waiting_spans[latest, 1]):
                entry = waiting[position]
                cell = np.uint64(entry.cell - base if entry.start >= earliest_start else spare)
                gathered[long_class, cell] = min(gathered[long_class, cell], entry.key + bonus)

        needed = limits.min_change_in_place if place == task.origin else limits.min_change
        stop = recent
        while stop < end and tasks[lines.arrivals[stop]].end <= leave - needed:
            stop += 1
        # A busy place is sampled, differently each round.
        stride = (stop - recent + per_place - 1) // per_place if stop - recent > per_place else 1
        for arrival in range(recent + (seed >> 8) % stride if stride > 1 else recent, stop, stride):
            before = lines.arrivals[arrival]
            free = leave - tasks[before].end
            gap_class = 0
            while gap_class + 1 < long_class and free >= grid.class_starts[gap_class + 1]:
                gap_class += 1
            bonus = packed(fare - (off_work * free if free >= limits.unpaid_break else 0.0))
            stretch_from = -(2**31) if limits.has_gap_rules and gap_class > 0 else earliest_stretch
            for label in range(spans[before, 0], spans[before, 1]):
                entry = entries[np.uint64(label)]
                fits = (entry.start >= earliest_start) & (entry.stretch_start >= stretch_from)
                cell = np.uint64(entry.cell - base if fits else spare)
                gathered[gap_class, cell] = min(gathered[gap_class, cell], entry.key + bonus)


@lean
def _long_gaps_are_unpaid(limits: Record) -> bool:
    return limits.split_gap < limits.max_spread or limits.unpaid_break < limits.max_spread <= limits.most_unpaid


@lean
def _join_waiting(
    done: int,
    tasks: Records,
    limits: Record,
    grid: Record,
    memory: Memory,
    spans: Ints,
    waiting_spans: Ints,
    newest_at: Ints,
    count: int,
    table: Ints,
) -> int:
    """Record who waits at a place once `done` has arrived there. `table` is empty before and after."""
    entries, waiting, labels = memory.entries, memory.waiting, memory.labels
    task = tasks[done]
    previous = newest_at[task.destination]
    newest_at[task.destination] = done
    if previous >= 0:
        waiting_spans[done, 0], waiting_spans[done, 1] = waiting_spans[previous, 0], waiting_spans[previous, 1]
    if spans[done, 0] == spans[done, 1]:
        return count
    earliest_start = task.end - grid.spread
    base = start_bucket(earliest_start, grid) * grid.per_age
    for position in range(waiting_spans[done, 0], waiting_spans[done, 1]):
        if waiting[position].start >= earliest_start:
            table[waiting[position].cell - base] = waiting[position].key
    since = unpaid_price(limits, grid) * task.end if _long_gaps_are_unpaid(limits) else 0.0
    for label in range(spans[done, 0], spans[done, 1]):
        old = labels[label]
        may_wait = old.splits < limits.max_splits or grid.class_starts[grid.class_count] < limits.split_gap
        if may_wait and old.pieces < limits.max_pieces and old.start >= earliest_start:
            forgotten = grid.stretch_price * (old.stretch_driving - old.stretch_start)
            cell = entries[label].rested_cell - base
            table[cell] = min(table[cell], entries[label].key + packed(since - forgotten))
    waiting_spans[done, 0] = count
    for age in range(grid.ages):
        for cell in range(age * grid.per_age, age * grid.per_age + grid.per_stretch):
            if table[cell] != EMPTY:
                waiting[count].key, waiting[count].cell = table[cell], cell + base
                waiting[count].start = labels[table[cell] & LABEL_MASK].start
                table[cell] = EMPTY
                count += 1
    waiting_spans[done, 1] = count
    return count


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
