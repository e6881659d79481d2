"""Lower bounds on what the rest of a duty can be worth, from one backward pass over the tasks.

The pass keeps three limits, each rounded in the duty's favour: pieces, the end of the stretch and the end of the duty.
A task's table is `[pieces left][stretch deadline][duty deadline - stretch deadline]`. Laid out so, moving in time is a
shift of whole rows, and merging two tables is one vectorised minimum. Without the stretch there is one row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.step import NO_LIMIT, Record, Records, change_time
from crewplan.duties.work import Floats, Ints, Timelines, Variant

Table = NDArray[np.float32]

ROUNDING = 2e-5
"""Covers single-precision error, so that a bound is never too high."""


class Completions(NamedTuple):
    shape: Record
    after: Table  # by task: the best completion once it is done
    rested: Table  # by task: the best of joining it or a later departure from its place, with a new stretch
    unpaid: Table  # the same after an unpaid gap, counted from time zero


def completions(variant: Variant, lines: Timelines, limits: Record, duals: Floats, shape: Record) -> Completions:
    count = len(variant.tasks)
    tables = Completions(
        shape,
        np.empty((count, shape.pieces, shape.stretches * shape.width), np.float32),
        np.empty((count, shape.pieces, shape.ends), np.float32),
        np.empty((count if shape.unpaid_from < NO_LIMIT else 0, shape.pieces, shape.ends), np.float32),
    )
    waiting = np.empty_like(tables.after[: count * (shape.resets_from > 0)])
    scratch = waiting, np.empty_like(tables.rested), np.empty_like(tables.rested[0]), np.full(len(lines.travel), -1)
    gains = duals - shape.toll * (variant.tasks["end"] - variant.tasks["start"])
    _fill(variant.tasks, lines, limits, gains, tables, *scratch)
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
    end = _up(label.start + shape.spread, shape.step) - _up(wide(task.start), shape.step)
    if end < 0:
        return np.inf
    pieces = limits.max_pieces - label.pieces - 1 if shape.counts_pieces else 0
    best = np.float64(tables.rested[index, pieces, end])
    if shape.unpaid_from < NO_LIMIT:
        best = min(best, tables.unpaid[index, pieces, end] + shape.per_work * (leave - shape.zero) + shape.unpaid_extra)
    return spent(label, limits, shape) + best


@lean
def lower(target: Table, to: int, source: Table, start: int, length: int, add: float) -> None:
    into, shift = target[to : to + length], np.float32(add)
    values = source[start : start + length]
    for cell in range(length):
        value = values[cell] + shift
        into[cell] = value if value < into[cell] else into[cell]


@lean
def _merge(target: Table, source: Table, skipped: int, used: int, add: float) -> None:
    """Lower `target` to a later task's table, which begins `skipped` cells further on and costs `used` pieces."""
    if skipped < target.shape[1]:
        for pieces in range(used, target.shape[0]):
            lower(target[pieces], skipped, source[pieces - used], wide(0), target.shape[1] - skipped, add)


@lean
def _clear(table: Table) -> None:
    for pieces in range(table.shape[0]):
        for cell in range(table.shape[1]):
            table[pieces, cell] = np.inf


@jit
def _fill(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    gains: Floats,
    tables: Completions,
    waiting: Table,
    joining: Table,
    fresh: Table,
    next_departure: Ints,
) -> None:
    """`waiting` is `rested` for a stretch that goes on, and `joining` is `rested` for just the one task."""
    shape, after, rested, unpaid = tables
    coarse, needs_waiting = shape.step * shape.ratio, shape.resets_from > 0
    for index in range(len(tasks) - 1, -1, -1):
        task, table = tasks[index], after[index]
        first_row, first_end = _up(wide(task.start), coarse), _up(wide(task.start), shape.step)
        _clear(table)
        _clear(fresh)
        if task.allowed:
            if task.fixed_next < 0:
                _sign_off(task, limits, shape, fresh)
                _change(index, tasks, lines, limits, tables, waiting, fresh)
            _stay(index, tasks, lines, limits, gains, tables, joining, fresh)
        _spread_over_stretches(task, shape, fresh, table)

        for end in range(shape.ends):
            cell = _cell(first_end + end, wide(task.start), task, shape)
            for pieces in range(shape.pieces):
                joining[index, pieces, end] = table[pieces, cell] - gains[index]
        if task.fixed_previous >= 0:
            continue
        later = next_departure[task.origin]
        next_departure[task.origin] = index
        _clear(rested[index])
        _merge(rested[index], joining[index], wide(0), wide(0), 0.0)
        if len(unpaid):
            _clear(unpaid[index])
            _merge(unpaid[index], joining[index], wide(0), wide(0), -shape.per_work * (task.start - shape.zero))
        if needs_waiting:
            _clear(waiting[index])
            _merge(waiting[index], table, wide(0), wide(0), -gains[index])
        if later >= 0:
            skipped = _up(wide(tasks[later].start), shape.step) - first_end
            _merge(rested[index], rested[later], skipped, wide(0), 0.0)
            if len(unpaid):
                _merge(unpaid[index], unpaid[later], skipped, wide(0), 0.0)
            if needs_waiting:
                rows = _up(wide(tasks[later].start), coarse) - first_row
                _merge(waiting[index], waiting[later], rows * shape.width, wide(0), 0.0)


@lean
def _sign_off(task: Record, limits: Record, shape: Record, fresh: Table) -> None:
    off = task.end + task.tail
    if not limits.earliest_end <= off <= limits.latest_end:
        return
    first_end = _up(wide(task.start), shape.step)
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
            fresh[pieces, end] = value


@lean
def first_departure(tasks: Records, lines: Timelines, place: int, time: int, after: int) -> int:
    """The position of the place's first departure from `time` on that is later in order than the task `after`."""
    low, high = lines.departure_starts[place], lines.departure_starts[place + 1]
    while low < high:
        middle = (low + high) >> 1
        if tasks[lines.departures[middle]].start < time or lines.departures[middle] <= after:
            low = middle + 1
        else:
            high = middle
    return low


@lean
def _change(
    index: int, tasks: Records, lines: Timelines, limits: Record, tables: Completions, waiting: Table, fresh: Table
) -> None:
    shape, task = tables.shape, tasks[index]
    coarse, used = shape.step * shape.ratio, 1 if shape.counts_pieces else 0
    first_row, first_end = _up(wide(task.start), coarse), _up(wide(task.start), shape.step)
    for link in range(lines.outward_starts[task.destination], lines.outward_starts[task.destination + 1]):
        place = lines.outward[link]
        ride, stop = lines.travel[task.destination, place], lines.departure_starts[place + 1]
        if ride > limits.max_travel:
            continue
        fare = limits.weight * (limits.per_travel * ride + limits.per_change)
        ready = task.end + ride + change_time(wide(task.destination), place, limits)
        rest_over = max(ready, task.end + (0 if limits.travel_counts else ride) + shape.resets_from)
        position = first_departure(tasks, lines, place, ready, index)
        if position < stop and tasks[lines.departures[position]].start < rest_over:
            later = lines.departures[position]
            rows = _up(wide(tasks[later].start), coarse) - first_row
            _merge(tables.after[index], waiting[later], rows * shape.width, used, fare)
            position = first_departure(tasks, lines, place, rest_over, index)
        if position < stop:
            later = lines.departures[position]
            _merge(fresh, tables.rested[later], _up(wide(tasks[later].start), shape.step) - first_end, used, fare)
        if shape.unpaid_from < NO_LIMIT:
            position = first_departure(tasks, lines, place, max(ready, task.end + ride + shape.unpaid_from), index)
            if position < stop:
                later = lines.departures[position]
                fare += shape.per_work * (task.end + ride - shape.zero) + shape.unpaid_extra
                skipped = _up(wide(tasks[later].start), shape.step) - first_end
                _merge(fresh, tables.unpaid[later], skipped, used, fare)


@lean
def _stay(
    index: int,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    gains: Floats,
    tables: Completions,
    joining: Table,
    fresh: Table,
) -> None:
    """The moves that `_change` misses or overcharges: to the fixed next task, the follower, or back to the same bus."""
    shape, task = tables.shape, tasks[index]
    if task.fixed_next >= 0:
        _move(index, wide(task.fixed_next), tasks, lines, limits, gains, tables, joining, fresh)
        return
    if task.follower > index and tasks[task.follower].fixed_previous < 0:
        _move(index, wide(task.follower), tasks, lines, limits, gains, tables, joining, fresh)
    if limits.weight * limits.per_change > 0 and task.block >= 0:
        later = task.next_on_bus
        while later >= 0 and tasks[later].start < task.end + shape.spread:
            if tasks[later].fixed_previous < 0:
                _move(index, wide(later), tasks, lines, limits, gains, tables, joining, fresh)
            later = tasks[later].next_on_bus


@lean
def _move(
    index: int,
    later: int,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    gains: Floats,
    tables: Completions,
    joining: Table,
    fresh: Table,
) -> None:
    shape, task, target = tables.shape, tasks[index], tasks[later]
    ride = lines.travel[task.destination, target.origin]
    free = target.start - task.end - ride
    if free < 0:
        return
    used = 1 if shape.counts_pieces and task.follower != later else 0
    fare = limits.weight * limits.per_travel * ride
    if task.block != target.block or task.block < 0:
        fare += limits.weight * limits.per_change
    if free >= shape.unpaid_from:
        fare += shape.unpaid_extra - shape.per_work * free
    if (free + ride if limits.travel_counts else free) >= shape.resets_from:
        skipped = _up(wide(target.start), shape.step) - _up(wide(task.start), shape.step)
        _merge(fresh, joining[later], skipped, used, fare)
    else:
        coarse = shape.step * shape.ratio
        rows = _up(wide(target.start), coarse) - _up(wide(task.start), coarse)
        _merge(tables.after[index], tables.after[later], rows * shape.width, used, fare - gains[later])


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
