"""The exact pricer: a label search with true dominance, pruned by completion bounds.

A task keeps at most `width` labels, the most promising ones. Whatever it must drop is charged to it at its bound, so
the search proves something at any width, and is exact when it drops nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan._jit import jit, lean
from crewplan.duties.completion import Completions, at_best, at_best_waiting, first_departure
from crewplan.duties.step import LABEL, Record, Records, close, dominates, extend, open_duty, sure_value
from crewplan.duties.work import Floats, Ints, Timelines

MOST_LABELS = 3_000_000

Pair = tuple[Completions, Completions]
"""Two relaxations that keep different limits. Each label is held to the higher bound."""


class Store(NamedTuple):
    """Labels in a linked list for each task. The last list holds the free slots, and the last label is scratch."""

    labels: Records
    bounds: Floats
    links: NDArray[np.int32]
    heads: Ints
    counts: Ints
    dropped: Floats  # the least bound of what each task dropped; a new label must be below it, and below zero
    used: Ints
    slots: Ints  # this and the rest are scratch for thinning
    keys: Floats
    kept: Records


class Outcome(NamedTuple):
    labels: Records
    best: Floats  # by task, the least reduced cost found for a duty that ends with it
    best_label: Ints
    dropped: Floats


def search(
    tasks: Records, lines: Timelines, limits: Record, duals: Floats, tables: Pair, width: int, steps: int
) -> Outcome:
    """Every duty of negative reduced cost holds a task whose `best` or `dropped` is at most that cost.

    After trying `steps` connections the search drops all that is left.
    """
    count, listed = len(tasks), 2 * width + 2
    capacity = min(MOST_LABELS, count * listed) + 1
    store = Store(
        *(np.empty(capacity, LABEL), np.empty(capacity), np.empty(capacity, np.int32)),
        *(np.full(count + 1, -1), np.zeros(count, np.int64), np.zeros(count), np.zeros(1, np.int64)),
        *(np.empty(listed, np.int64), np.empty(listed), np.empty(listed, LABEL)),
    )
    outcome = Outcome(store.labels, np.full(count, np.inf), np.full(count, -1), store.dropped)
    firsts = np.empty(len(lines.travel), np.int64)
    _search(tasks, lines, limits, duals, tables, width, steps, store, outcome.best, outcome.best_label, firsts)
    return outcome


@jit
def _search(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    tables: Pair,
    width: int,
    steps: int,
    store: Store,
    best: Floats,
    best_label: Ints,
    firsts: Ints,
) -> None:
    new = store.labels[len(store.labels) - 1]
    for index in range(len(tasks)):
        task = tasks[index]
        if open_duty(index, task, limits, new):
            new.value -= duals[index]
            bound = _bound(new, task, limits, tables, store.dropped[index])
            if bound < store.dropped[index]:
                _offer(store, bound, task, limits, width)
        _thin(store, index, task, limits, width if steps > 0 else 0)
        if store.counts[index] == 0:
            continue
        for link in range(lines.outward_starts[task.destination], lines.outward_starts[task.destination + 1]):
            place = lines.outward[link]
            ready = task.end + lines.travel[task.destination, place]
            firsts[place] = first_departure(tasks, lines, place, np.int64(ready), index)
        label = store.heads[index]
        while label >= 0:
            cost = close(store.labels, label, task, limits)
            if cost < np.inf:
                reduced = store.labels[label].value + limits.weight * cost + limits.offset
                if reduced < best[index]:
                    best[index], best_label[index] = reduced, label
            steps -= _expand(label, tasks, lines, limits, duals, tables, width, store, firsts)
            label = np.int64(store.links[label])


@lean
def _expand(
    label: int,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    tables: Pair,
    width: int,
    store: Store,
    firsts: Ints,
) -> int:
    """Offer the label's promising extensions, and return how many were tried."""
    old, new = store.labels[label], store.labels[len(store.labels) - 1]
    task, tried = tasks[old.task], 1
    stay = np.int64(task.bound_to if task.bound_to >= 0 else task.follower)
    first_link, last_link = lines.outward_starts[task.destination], lines.outward_starts[task.destination + 1]
    if task.bound_to >= 0 or old.pieces >= limits.max_pieces:
        last_link = first_link
    # The turn before the first link is for staying on the bus.
    for link in range(first_link - (1 if stay > old.task else 0), last_link):
        staying = link < first_link
        place = tasks[stay].origin if staying else lines.outward[link]
        ride = np.int64(lines.travel[task.destination, place])
        for position in range(0 if staying else firsts[place], 1 if staying else lines.departure_starts[place + 1]):
            later = stay if staying else lines.departures[position]
            target = tasks[later]
            tried += 1
            if not staying:
                # This bound grants a new stretch, so it holds for short gaps too.
                fare = limits.weight * limits.per_travel * ride
                if at_best_waiting(old, task.end + ride, later, target, limits, tables[0]) + fare >= 0:
                    break
                if at_best_waiting(old, task.end + ride, later, target, limits, tables[1]) + fare >= 0:
                    break
            if (staying or later != stay) and extend(old, task, later, target, ride, limits, new):
                new.value -= duals[later]
                bound = _bound(new, target, limits, tables, store.dropped[later])
                if bound < store.dropped[later]:
                    new.parent = label
                    _offer(store, bound, target, limits, width)
                    tried += 4 + width // 16
    return tried


@lean
def _bound(label: Record, task: Record, limits: Record, tables: Pair, enough: float) -> float:
    first = at_best(label, task, limits, tables[0].shape, tables[0].after)
    return first if first >= enough else max(first, at_best(label, task, limits, tables[1].shape, tables[1].after))


@lean
def _offer(store: Store, bound: float, task: Record, limits: Record, width: int) -> None:
    """File the scratch label under its task."""
    scratch, free = len(store.labels) - 1, len(store.heads) - 1
    index = np.int64(store.labels[scratch].task)
    slot = store.heads[free]
    if slot >= 0:
        store.heads[free] = store.links[slot]
    elif store.used[0] < scratch:
        slot = store.used[0]
        store.used[0] += 1
    else:
        store.dropped[index] = bound
        return
    store.labels[slot] = store.labels[scratch]
    store.bounds[slot], store.links[slot] = bound, store.heads[index]
    store.heads[index] = slot
    store.counts[index] += 1
    if store.counts[index] > 2 * width:
        _thin(store, index, task, limits, width)


@lean
def _thin(store: Store, index: int, task: Record, limits: Record, width: int) -> None:
    """Drop the task's dominated labels, then all but the `width` most promising."""
    count, free = store.counts[index], len(store.heads) - 1
    slots, keys, kept = store.slots, store.keys, store.kept
    slot = store.heads[index]
    for position in range(count):
        label = store.labels[slot]
        # Among equals, the one that has used less comes first.
        usage = label.pieces * 3600.0 + label.driving + label.stretch_driving - label.start - label.stretch_start
        slots[position], keys[position] = slot, sure_value(label, limits) + 1e-15 * usage
        slot = store.links[slot]
    _sort(keys, slots, count)
    size = 0
    for position in range(count):
        slot = slots[position]
        label = store.labels[slot]
        for rival in range(size - 1, -1, -1):
            other = kept[rival]
            likely = (other.start >= label.start) & (other.stretch_start >= label.stretch_start)
            if likely & (other.pieces <= label.pieces) & (other.driving <= label.driving) and dominates(
                other, label, task, limits
            ):
                store.links[slot], store.heads[free] = store.heads[free], slot
                break
        else:
            kept[size] = label
            slots[size], keys[size] = slot, store.bounds[slot]
            size += 1
    if size > width:
        _sort(keys, slots, size)
        store.dropped[index] = min(store.dropped[index], keys[width])
    store.heads[index], store.counts[index] = -1, min(size, width)
    for position in range(size):
        owner = index if position < width else free
        store.links[slots[position]], store.heads[owner] = store.heads[owner], slots[position]


@lean
def _sort(keys: Floats, values: Ints, count: int) -> None:
    """Shell sort, in place. numpy's sort allocates, and takes numba seconds to compile."""
    gap = 1
    while 3 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for position in range(gap, count):
            key, value, hole = keys[position], values[position], position
            while hole >= gap and keys[hole - gap] > key:
                keys[hole], values[hole] = keys[hole - gap], values[hole - gap]
                hole -= gap
            keys[hole], values[hole] = key, value
        gap //= 3
