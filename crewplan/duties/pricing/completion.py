"""Lower bounds on what the rest of a duty can be worth, from one backward pass over the tasks.

The pass keeps three limits, each rounded in the duty's favour: pieces, the end of the stretch and the end of the duty.
A task's table is `[pieces left][stretch deadline][duty deadline - stretch deadline]`. Laid out so, moving in time is a
shift of whole rows, and merging two tables is one vectorised minimum. Without the stretch there is one row.

A table counts its deadlines from the task's start, but one that is for joining a task from its takeover.
"""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.gaps import busy_time, free_time, is_split, least_gap, move_cost, travel_cost, way_between
from crewplan.duties.pricing.tables import ROUNDING, Table, any_departure, clear, first_departure, lower, next_stay
from crewplan.duties.records import NO_LIMIT, Record, Records
from crewplan.duties.terms import gap_night_cost, net_duals, shortest_piece, tail_cost
from crewplan.duties.work import Floats, Ints, Timelines, Variant


class Completions(NamedTuple):
    shape: Record
    after: Table  # by task: the best completion once it is done
    rested: Table  # by task: the best of joining it or a later departure from its place, with a new stretch
    unpaid: Table  # the same after an unpaid gap, counted from time zero


class Scratch(NamedTuple):
    waiting: Table  # by task: `rested` for a stretch that goes on
    resumed: Table  # by task: the best of going on with it after a break with the bus
    fresh: Table  # the completions of the task at hand that begin a new stretch
    young: Table  # two tables like `after`, and one like `resumed`, for a piece that may not end yet
    young_resumed: Table
    path: Ints
    next_departure: Ints


def completions(variant: Variant, lines: Timelines, limits: Record, duals: Floats, shape: Record) -> Completions:
    count = len(variant.tasks)
    tables = Completions(
        shape,
        np.empty((count, shape.pieces, shape.stretches * shape.width), np.float32),
        np.empty((count, shape.pieces, shape.ends), np.float32),
        np.empty((count if shape.unpaid_from < NO_LIMIT else 0, shape.pieces, shape.ends), np.float32),
    )
    scratch = Scratch(
        waiting=np.empty_like(tables.after[: count * (shape.resets_from > 0)]),
        resumed=np.empty_like(tables.rested),
        fresh=np.empty_like(tables.rested[0]),
        young=np.empty((2, *tables.after.shape[1:]), np.float32),
        young_resumed=np.empty_like(tables.rested[0]),
        path=np.empty(count, np.int64),
        next_departure=np.full(len(lines.departure_starts), -1),
    )
    gains = net_duals(variant.tasks, limits, duals) - shape.toll * (variant.tasks["end"] - variant.tasks["start"])
    _fill(variant.tasks, lines, limits, gains, tables, scratch)
    return tables


@lean
def _up(time: int, step: int) -> int:
    return -(-time // step)


@lean
def spent(label: Record, limits: Record, shape: Record) -> float:
    """The part of a duty's reduced cost that the tables leave out."""
    off_work = max(label.unpaid, shape.unpaid_allowance) + label.split_time
    value = label.value + limits.offset + limits.weight * limits.per_duty + shape.per_duty - ROUNDING
    value -= (shape.per_work + shape.per_spread) * (label.start - shape.zero) + shape.per_work * off_work
    return value - shape.toll * (limits.max_driving - label.driving)


@lean
def _cell(end: int, stretch_start: int, task: Record, shape: Record) -> int:
    """Negative if a deadline has passed before the task starts."""
    if shape.stretches == 1:
        return end - _up(wide(task.start), shape.step)
    coarse = shape.step * shape.ratio
    stretch = min(_up(end, shape.ratio), _up(stretch_start + shape.max_stretch, coarse))
    row = stretch - _up(wide(task.start), coarse)
    return -1 if row < 0 else row * shape.width + end - stretch * shape.ratio + shape.ratio - 1


@lean
def at_best(label: Record, task: Record, limits: Record, shape: Record, after: Table) -> float:
    """No duty that begins as `label` has a lower reduced cost."""
    end = _up(label.start + shape.spread, shape.step)
    cell = _cell(end, wide(label.stretch_start), task, shape)
    if cell < 0:
        return np.inf
    pieces = limits.max_pieces - label.pieces if shape.counts_pieces else 0
    return spent(label, limits, shape) + after[label.task, pieces, cell]


@lean
def at_best_waiting(label: Record, leave: int, index: int, task: Record, limits: Record, tables: Completions) -> float:
    """A bound for changing to `task` or any later departure from its place, being free there from `leave`."""
    shape = tables.shape
    end = _up(label.start + shape.spread, shape.step) - _up(wide(task.takeover), shape.step)
    if end < 0:
        return np.inf
    pieces = limits.max_pieces - label.pieces - 1 if shape.counts_pieces else 0
    best = np.float64(tables.rested[index, pieces, end])
    if shape.unpaid_from < NO_LIMIT:
        best = min(
            best, tables.unpaid[index, pieces, end] + shape.per_unpaid * (leave - shape.zero) + shape.unpaid_extra
        )
    return spent(label, limits, shape) + best


@lean
def _merge(target: Table, source: Table, skipped: int, used: int, add: float) -> None:
    """Lower `target` to a later task's table, which begins `skipped` cells further on and costs `used` pieces."""
    if skipped < target.shape[1]:
        for pieces in range(used, target.shape[0]):
            lower(target[pieces], skipped, source[pieces - used], wide(0), target.shape[1] - skipped, add)


@jit
def _fill(
    tasks: Records, lines: Timelines, limits: Record, gains: Floats, tables: Completions, scratch: Scratch
) -> None:
    shape, after, rested, unpaid = tables
    waiting, fresh, coarse = scratch.waiting, scratch.fresh, shape.step * shape.ratio
    for index in range(len(tasks) - 1, -1, -1):
        task, table = tasks[index], after[index]
        clear(table)
        clear(fresh)
        if task.allowed:
            if task.fixed_next < 0:
                _sign_off(task, limits, shape, fresh)
                _change(index, tasks, lines, limits, tables, waiting, fresh)
            _stay(index, tasks, lines.ways, limits, gains, tables, scratch.resumed, fresh)
        _spread_over_stretches(task, shape, fresh, table)
        _begin_stretch(task, wide(task.start), gains[index], shape, table, scratch.resumed[index])
        if task.fixed_previous >= 0:
            continue

        size = shortest_piece(index, tasks, limits, scratch.path)
        if size != 1:
            _in_new_piece(size, tasks, lines.ways, limits, gains, tables, scratch)
            table = scratch.young[0]
        first_row, first_end = _up(wide(task.takeover), coarse), _up(wide(task.takeover), shape.step)
        later = scratch.next_departure[task.departure]
        scratch.next_departure[task.departure] = index
        _begin_stretch(task, wide(task.takeover), gains[index], shape, table, rested[index])
        if len(unpaid):
            clear(unpaid[index])
            _merge(unpaid[index], rested[index], wide(0), wide(0), -shape.per_unpaid * (task.takeover - shape.zero))
        if len(waiting):
            clear(waiting[index])
            rows = _up(wide(task.start), coarse) - first_row
            _merge(waiting[index], table, rows * shape.width, wide(0), -gains[index])
        if later >= 0:
            skipped = _up(wide(tasks[later].takeover), shape.step) - first_end
            _merge(rested[index], rested[later], skipped, wide(0), 0.0)
            if len(unpaid):
                _merge(unpaid[index], unpaid[later], skipped, wide(0), 0.0)
            if len(waiting):
                rows = _up(wide(tasks[later].takeover), coarse) - first_row
                _merge(waiting[index], waiting[later], rows * shape.width, wide(0), 0.0)


@lean
def _begin_stretch(task: Record, time: int, gain: float, shape: Record, table: Table, target: Table) -> None:
    """Fill `target`, which counts from `time`, with the best of doing the task in a stretch that begins then."""
    first_end = _up(time, shape.step)
    for end in range(shape.ends):
        cell = _cell(first_end + end, time, task, shape)
        for pieces in range(shape.pieces):
            target[pieces, end] = table[pieces, cell] - gain if cell >= 0 else np.inf


@lean
def _in_new_piece(
    size: int, tasks: Records, ways: Records, limits: Record, gains: Floats, tables: Completions, scratch: Scratch
) -> None:
    """Make `scratch.young[0]` the table of `scratch.path[0]` for a driver who must do the path's first `size` tasks."""
    shape, path, fresh = tables.shape, scratch.path, scratch.fresh
    if size == 0:
        clear(scratch.young[0])
        return
    source, resumed = tables.after[path[size - 1]], scratch.resumed[path[size - 1]]
    for position in range(size - 2, -1, -1):
        task, later, table = tasks[path[position]], path[position + 1], scratch.young[position & 1]
        clear(table)
        clear(fresh)
        _move(task, later, tasks, ways, limits, gains[later], shape, source, resumed, table, fresh)
        _spread_over_stretches(task, shape, fresh, table)
        source, resumed = table, scratch.young_resumed
        _begin_stretch(task, wide(task.start), gains[path[position]], shape, table, resumed)


@lean
def _sign_off(task: Record, limits: Record, shape: Record, fresh: Table) -> None:
    off = task.end + task.tail
    if not limits.earliest_end <= off <= limits.latest_end:
        return
    first_end, tail = _up(wide(task.start), shape.step), limits.weight * tail_cost(task, limits)
    for end in range(max(_up(wide(off), shape.step) - first_end, 0), shape.ends):
        # The duty's deadline tells when it began, to within a step.
        shortest = off - ((first_end + end) * shape.step - shape.spread)
        longest = shortest + shape.step - 1
        if longest < limits.min_spread or (shape.all_is_work and shortest > limits.max_work):
            continue
        extra = limits.premium_rate * max(shortest - limits.premium_after, 0)
        if shape.slope == 1:
            extra += max(limits.guarantee - longest, 0)
            extra += limits.overtime_extra * max(shortest - limits.overtime_after, 0) if shape.all_is_work else 0.0
        value = (shape.per_work + shape.per_spread) * (off - shape.zero) + limits.weight * limits.per_paid * extra
        for pieces in range(shape.pieces):
            fresh[pieces, end] = value + tail


@lean
def _change(
    index: int, tasks: Records, lines: Timelines, limits: Record, tables: Completions, waiting: Table, fresh: Table
) -> None:
    shape, task = tables.shape, tasks[index]
    coarse, used = shape.step * shape.ratio, 1 if shape.counts_pieces else 0
    first_row, first_end = _up(wide(task.start), coarse), _up(wide(task.start), shape.step)
    for link in range(lines.outward_starts[task.arrival], lines.outward_starts[task.arrival + 1]):
        node = lines.outward[link]
        sample = any_departure(node, tasks, lines)
        way = way_between(task, sample, False, lines.ways)
        if way.ride > limits.max_travel:
            continue
        fare, stop = limits.weight * (travel_cost(way, limits) + limits.per_change), lines.departure_starts[node + 1]
        leave, ready = task.end + busy_time(sample, way), task.end + least_gap(task, sample, way, limits)
        rest_over = max(ready, leave - (way.ride if limits.travel_counts else 0) + shape.resets_from)
        position = first_departure(tasks, lines, node, ready, index)
        if position < stop and tasks[lines.departures[position]].takeover < rest_over:
            later = lines.departures[position]
            rows = _up(wide(tasks[later].takeover), coarse) - first_row
            _merge(tables.after[index], waiting[later], rows * shape.width, used, fare)
            position = first_departure(tasks, lines, node, rest_over, index)
        if position < stop:
            later = lines.departures[position]
            _merge(fresh, tables.rested[later], _up(wide(tasks[later].takeover), shape.step) - first_end, used, fare)
        if shape.unpaid_from < NO_LIMIT:
            position = first_departure(tasks, lines, node, max(ready, leave + shape.unpaid_from), index)
            if position < stop:
                later = lines.departures[position]
                fare += shape.per_unpaid * (leave - shape.zero) + shape.unpaid_extra
                skipped = _up(wide(tasks[later].takeover), shape.step) - first_end
                _merge(fresh, tables.unpaid[later], skipped, used, fare)


@lean
def _stay(
    index: int,
    tasks: Records,
    ways: Records,
    limits: Record,
    gains: Floats,
    tables: Completions,
    resumed: Table,
    fresh: Table,
) -> None:
    shape, task, after = tables.shape, tasks[index], tables.after
    later = next_stay(index, index, tasks, limits, shape.spread)
    while later >= 0:
        _move(task, later, tasks, ways, limits, gains[later], shape, after[later], resumed[later], after[index], fresh)
        later = next_stay(index, later, tasks, limits, shape.spread)


@lean
def _move(
    task: Record,
    later: int,
    tasks: Records,
    ways: Records,
    limits: Record,
    gain: float,
    shape: Record,
    source: Table,
    resumed: Table,
    table: Table,
    fresh: Table,
) -> None:
    """Lower the task's `table` or `fresh` by the move to a later one, whose own are `source` and `resumed`."""
    target, stays = tasks[later], task.follower == later
    way = way_between(task, target, stays, ways)
    free = free_time(task, target, way, stays)
    if free < 0:
        return
    used = 1 if shape.counts_pieces and not stays else 0
    fare = limits.weight * (move_cost(task, target, way, limits) + gap_night_cost(task, target, way, stays, limits))
    if is_split(free, task, stays, limits) and free >= shape.unpaid_from:
        fare += shape.unpaid_extra - shape.per_unpaid * free
    elif free >= shape.unpaid_break:
        fare -= shape.per_work * free
    if (free + way.ride if limits.travel_counts else free) >= shape.resets_from:
        skipped = _up(wide(target.start), shape.step) - _up(wide(task.start), shape.step)
        _merge(fresh, resumed, skipped, used, fare)
    else:
        coarse = shape.step * shape.ratio
        rows = _up(wide(target.start), coarse) - _up(wide(task.start), coarse)
        _merge(table, source, rows * shape.width, used, fare - gain)


@lean
def _spread_over_stretches(task: Record, shape: Record, fresh: Table, table: Table) -> None:
    """Completions that end the stretch here are open under every deadline that the task itself meets."""
    if shape.stretches == 1:
        _merge(table, fresh, wide(0), wide(0), 0.0)
        return
    coarse = shape.step * shape.ratio
    first_row, first_end = _up(wide(task.start), coarse), _up(wide(task.start), shape.step)
    for row in range(shape.stretches):
        end = (first_row + row) * shape.ratio - shape.ratio + 1 - first_end
        skipped = max(-end, 0)
        length = min(shape.width - skipped, shape.ends - end - skipped)
        for pieces in range(shape.pieces):
            if (first_row + row) * coarse < task.end:
                for cell in range(row * shape.width, (row + 1) * shape.width):
                    table[pieces, cell] = np.inf
            elif length > 0:
                lower(table[pieces], row * shape.width + skipped, fresh[pieces], end + skipped, length, 0.0)
