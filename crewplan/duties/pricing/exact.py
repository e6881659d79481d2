"""The exact pricer: a label search with true dominance, pruned by completion bounds.

A task keeps at most `width` labels, the most promising ones. Whatever it must drop is charged to it at its bound, so
the search proves something at any width, and is exact when it drops nothing.

Under the core rules all breaks are alike, however long. Rested drivers then join a queue at each nearby place, where
they dominate each other, instead of each trying every later departure.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.gaps import busy_time, least_gap, travel_cost, way_between
from crewplan.duties.pricing.completion import Completions, at_best, at_best_waiting
from crewplan.duties.pricing.label_store import Store, new_store, offer, pop, thin
from crewplan.duties.pricing.params import ExactParams
from crewplan.duties.pricing.relaxation import relaxations
from crewplan.duties.pricing.tables import any_departure, first_departure
from crewplan.duties.pricing.work_bounds import WorkBounds, work_bound, work_bound_waiting, work_bounds
from crewplan.duties.records import NO_LIMIT, Record, Records, record_type
from crewplan.duties.step import close, follow, open_duty
from crewplan.duties.terms import may_end_piece
from crewplan.duties.work import Floats, Ints, Timelines, Variant

# From the task at hand to a node: the first departure that can be reached, from when the driver is free, and the cost.
CHANGE = record_type(first="i8", leave="i8", fare="f8")

TASKS_PER_CALL = 100
"""The clock is read between calls."""

Tables = tuple[Completions, Completions, WorkBounds]
"""Relaxations that keep different limits. Each label is held to the highest bound."""


class Outcome(NamedTuple):
    labels: Records
    best: Floats  # by task, the least reduced cost found for a duty that ends with it
    best_label: Ints
    dropped: Floats


def price(
    variant: Variant,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    effort: int,
    is_over: Callable[[], bool],
    params: ExactParams,
) -> Outcome:
    """Search with the tables, width and steps of this effort, counted from 0."""
    nearby = int(np.diff(lines.outward_starts)[variant.tasks["arrival"]].mean())
    steps = (max(params.steps_per_task, params.steps_per_place * nearby) * len(duals) + params.spare_steps) * 2**effort
    sizes = params.tables
    cells = max(min(sizes.cells * 2**effort, sizes.total_cells // len(duals)), sizes.least_cells)
    tables = (
        *relaxations(variant, lines, limits, duals, cells, sizes),
        work_bounds(variant, lines, limits, duals, cells),
    )
    width = params.width * params.width_growth**effort
    return search(variant.tasks, lines, limits, duals, tables, width, steps, params, is_over)


def search(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    tables: Tables,
    width: int,
    steps: int,
    params: ExactParams,
    is_over: Callable[[], bool] = bool,
) -> Outcome:
    """Every duty of negative reduced cost holds a task whose `best` or `dropped` is at most that cost.

    After trying `steps` connections, or once its time `is_over`, the search drops all that is left.
    """
    count = len(tasks)
    # A list for the labels that end with each task, then one for the queue before each task.
    store = new_store(2 * count, params.queue_widths * width, params)
    outcome = Outcome(store.labels, np.full(count, np.inf), np.full(count, -1), store.dropped[:count])
    cursors = np.empty(len(lines.departure_starts), CHANGE), lines.departure_starts.copy()
    state = store, outcome.best, outcome.best_label, *cursors
    for first in range(0, count, TASKS_PER_CALL):
        last, steps = min(first + TASKS_PER_CALL, count), 0 if is_over() else steps
        steps = _search(first, last, tasks, lines, limits, duals, tables, width, steps, *state)
    return outcome


@jit
def _search(
    first: int,
    last: int,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    tables: Tables,
    width: int,
    steps: int,
    store: Store,
    best: Floats,
    best_label: Ints,
    changes: Records,
    departed: Ints,
) -> int:
    new = store.labels[len(store.labels) - 1]
    for index in range(first, last):
        task = tasks[index]
        if task.fixed_previous < 0:
            departed[task.departure] += 1
            position = departed[task.departure]
            after = lines.departures[position] if position < lines.departure_starts[task.departure + 1] else -1
            steps -= _board(index, after, tasks, lines, limits, duals, tables, width, store)
        if open_duty(index, task, limits, new):
            _keep(new, task, limits, duals, tables, width, store)
        thin(store, index, task, limits, width if steps > 0 else 0)
        if store.counts[index] == 0:
            continue
        for link in range(lines.outward_starts[task.arrival], lines.outward_starts[task.arrival + 1]):
            node = lines.outward[link]
            sample = any_departure(node, tasks, lines)
            way = way_between(task, sample, False, lines.ways)
            ready = task.end + least_gap(task, sample, way, limits) if way.ride <= limits.max_travel else NO_LIMIT
            change = changes[node]
            change.first = first_departure(tasks, lines, node, ready, index)
            change.leave, change.fare = task.end + busy_time(sample, way), limits.weight * travel_cost(way, limits)
        label = store.heads[index]
        while label >= 0:
            cost = close(store.labels, label, task, limits)
            if cost < np.inf:
                reduced = store.labels[label].value + limits.weight * cost + limits.offset
                if reduced < best[index]:
                    best[index], best_label[index] = reduced, label
            steps -= _expand(label, tasks, lines, limits, duals, tables, width, store, changes)
            label = wide(store.links[label])
    return steps


@lean
def _expand(
    label: int,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    tables: Tables,
    width: int,
    store: Store,
    changes: Records,
) -> int:
    """Offer the label's promising extensions, and return the work that took."""
    old, new = store.labels[label], store.labels[len(store.labels) - 1]
    task, work = tasks[old.task], 1
    stay = wide(task.fixed_next if task.fixed_next >= 0 else task.follower)
    if stay >= 0 and follow(old, task, stay, tasks[stay], lines.ways, limits, new):
        new.parent = label
        work += _keep(new, tasks[stay], limits, duals, tables, width, store)
    if task.fixed_next >= 0 or old.pieces >= limits.max_pieces or not may_end_piece(old, task, limits):
        return work
    for link in range(lines.outward_starts[task.arrival], lines.outward_starts[task.arrival + 1]):
        node = lines.outward[link]
        change = changes[node]
        for position in range(change.first, lines.departure_starts[node + 1]):
            later = lines.departures[position]
            target = tasks[later]
            free = target.takeover - change.leave
            work += 1
            # This bound grants a new stretch, so it holds for short gaps too.
            bound = _bound_waiting(old, change.leave, later, target, limits, tables)
            if bound + change.fare >= 0 or free > limits.max_split_length:
                break
            if not limits.has_gap_rules and free >= limits.min_break:
                if bound < store.dropped[len(tasks) + later]:
                    store.labels[len(store.labels) - 1] = old
                    new.parent, new.stretch_start, new.stretch_driving = label, 0, 0
                    offer(store, len(tasks) + later, bound, target, limits, store.greatest_width)
                    work += 4
                break
            if later != stay and follow(old, task, later, target, lines.ways, limits, new):
                new.parent = label
                work += _keep(new, target, limits, duals, tables, width, store)
    return work


@lean
def _board(
    index: int,
    after: int,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    duals: Floats,
    tables: Tables,
    width: int,
    store: Store,
) -> int:
    """Let those in the task's queue take it, and pass the queue on to the place's next departure."""
    queue, task, new = len(tasks) + index, tasks[index], store.labels[len(store.labels) - 1]
    thin(store, queue, task, limits, store.greatest_width)
    # What a queue drops could have taken any of its later departures.
    store.dropped[index] = min(store.dropped[index], store.dropped[queue])
    if after >= 0:
        store.dropped[len(tasks) + after] = min(store.dropped[len(tasks) + after], store.dropped[queue])
    work = 0
    while store.heads[queue] >= 0:
        old = store.labels[store.heads[queue]]
        last = tasks[old.task]
        if follow(old, last, index, task, lines.ways, limits, new):
            new.parent = old.parent
            work += _keep(new, task, limits, duals, tables, width, store)
        pop(store, queue)
        if after >= 0:
            bound = _bound_waiting(new, wide(last.end), after, tasks[after], limits, tables)
            if bound < store.dropped[len(tasks) + after]:
                offer(store, len(tasks) + after, bound, tasks[after], limits, store.greatest_width)
        work += 4
    return work


@lean
def _keep(new: Record, task: Record, limits: Record, duals: Floats, tables: Tables, width: int, store: Store) -> int:
    """Give the scratch label its task's dual, and file it if it is promising. Returns the work that took."""
    index = wide(new.task)
    new.value -= duals[index]
    bound = work_bound(new, task, limits, tables[2])
    if bound < store.dropped[index]:
        bound = max(bound, at_best(new, task, limits, tables[0].shape, tables[0].after))
    if bound < store.dropped[index]:
        bound = max(bound, at_best(new, task, limits, tables[1].shape, tables[1].after))
    if bound >= store.dropped[index]:
        return 0
    if limits.max_stretch < NO_LIMIT:
        # A stretch that may last beyond the duty's end is as good as any later one.
        new.stretch_start = min(new.stretch_start, new.start + limits.max_spread - limits.max_stretch)
    offer(store, index, bound, task, limits, width)
    return 4 + width // 16


@lean
def _bound_waiting(label: Record, leave: int, index: int, task: Record, limits: Record, tables: Tables) -> float:
    bound = work_bound_waiting(label, leave, index, task, limits, tables[2])
    if bound < 0:
        bound = max(bound, at_best_waiting(label, leave, index, task, limits, tables[0]))
    return bound if bound >= 0 else max(bound, at_best_waiting(label, leave, index, task, limits, tables[1]))
