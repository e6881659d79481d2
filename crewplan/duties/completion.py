"""Lower bounds on what the rest of a duty can be worth, from one backward pass over the tasks.

The pass keeps three limits, each rounded in the duty's favour: pieces, the end of the stretch and the end of the duty.
A task's table is `[pieces left][stretch deadline][duty deadline - stretch deadline]`. Laid out so, moving in time is a
shift of whole rows, and merging two tables is one vectorised minimum. A limit on driving enters as a toll per second.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan._jit import jit, lean
from crewplan.duties.step import NO_LIMIT, Record, Records, record_type
from crewplan.duties.work import Floats, Timelines, Variant, longest_spread

Table = NDArray[np.float32]

ROUNDING = 2e-5
"""Covers single-precision error, so that a bound is never too high."""
MOST_PIECES = 6

SHAPE = record_type(
    **dict.fromkeys(("spread", "step", "ratio", "pieces", "stretches", "width", "ends", "zero"), "i8"),
    **dict.fromkeys(("max_stretch", "resets_from", "unpaid_from", "unpaid_allowance"), "i8"),
    **dict.fromkeys(("per_work", "per_spread", "unpaid_extra", "toll"), "f8"),
    counts_pieces="?",
)


class Completions(NamedTuple):
    shape: Record
    after: Table  # by task: the best completion once it is done
    rested: Table  # by task: the best of joining it or a later departure from its place, with a new stretch
    unpaid: Table  # the same after an unpaid gap, counted from time zero


def completions(
    variant: Variant, lines: Timelines, limits: Record, duals: Floats, toll: float, cell_budget: int
) -> Completions:
    shape = _shape(variant, limits, toll, cell_budget)
    count = len(variant.tasks)
    tables = Completions(
        shape,
        np.empty((count, shape.pieces, shape.stretches * shape.width), np.float32),
        np.empty((count, shape.pieces, shape.ends), np.float32),
        np.empty((count if shape.unpaid_from < NO_LIMIT else 0, shape.pieces, shape.ends), np.float32),
    )
    gains = duals - toll * (variant.tasks["end"] - variant.tasks["start"])
    _fill(variant.tasks, lines, limits, gains, tables)
    return tables


def _shape(variant: Variant, limits: Record, toll: float, cell_budget: int) -> Record:
    shape = np.zeros(1, SHAPE)[0]
    shape.spread, shape.toll = longest_spread(variant), toll
    shape.zero = variant.tasks["start"].min() // 3600 * 3600
    shape.counts_pieces = limits.max_pieces <= MOST_PIECES
    shape.pieces = limits.max_pieces if shape.counts_pieces else 1
    shape.max_stretch = min(limits.max_stretch, shape.spread)
    for minutes in (1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 120, 100_000):
        shape.step = 60 * minutes
        shape.ends = -(-shape.spread // shape.step) + 1
        shape.ratio = (3 if minutes < 15 else 2) if shape.max_stretch < shape.spread else shape.ends
        shape.stretches = -(-shape.max_stretch // (shape.step * shape.ratio)) + 1
        shape.width = shape.ends + shape.ratio - 1
        if shape.pieces * shape.stretches * shape.width <= cell_budget:
            break

    last_parts = [parts[parts > 0][-1] for parts in limits.patterns[: limits.pattern_count]]
    shape.resets_from = min(limits.min_break, limits.min_part, *last_parts) if shape.max_stretch < shape.spread else 0
    shape.per_work, shape.per_spread = limits.weight * limits.per_paid, limits.weight * limits.per_spread
    capped = limits.unpaid_break < NO_LIMIT and limits.most_unpaid < shape.spread
    shape.unpaid_allowance = limits.most_unpaid if capped else 0
    shape.unpaid_from = min(limits.split_gap, NO_LIMIT if capped else limits.unpaid_break)
    shape.unpaid_extra = limits.weight * limits.per_split if limits.split_gap <= shape.unpaid_from else 0.0
    if shape.per_work == 0:
        shape.unpaid_from = NO_LIMIT
    return shape


@lean
def _up(time: int, step: int) -> int:
    return -(-time // step)


@lean
def spent(label: Record, limits: Record, shape: Record) -> float:
    """The part of a duty's reduced cost that the tables leave out."""
    off_work = max(label.unpaid, shape.unpaid_allowance) + label.split_time
    value = label.value + limits.offset + limits.weight * limits.per_duty - ROUNDING
    value -= (shape.per_work + shape.per_spread) * (label.start - shape.zero) + shape.per_work * off_work
    return value - shape.toll * (limits.max_driving - label.driving)


@lean
def at_best(label: Record, task: Record, limits: Record, shape: Record, after: Table) -> float:
    """No duty that begins as `label` has a lower reduced cost."""
    end = _up(label.start + shape.spread, shape.step)
    stretch = _up(end, shape.ratio)
    if limits.max_stretch < shape.spread:
        stretch = min(stretch, _up(label.stretch_start + shape.max_stretch, shape.step * shape.ratio))
    row = stretch - _up(np.int64(task.start), shape.step * shape.ratio)
    if row < 0:
        return np.inf
    cell = row * shape.width + end - stretch * shape.ratio + shape.ratio - 1
    pieces = limits.max_pieces - label.pieces if shape.counts_pieces else 0
    return spent(label, limits, shape) + after[label.task, pieces, cell]


@lean
def at_best_waiting(label: Record, leave: int, index: int, task: Record, limits: Record, tables: Completions) -> float:
    """A bound for changing to `task` or any later departure from its place, being free there from `leave`."""
    shape = tables.shape
    end = _up(label.start + shape.spread, shape.step) - _up(np.int64(task.start), shape.step)
    if end < 0:
        return np.inf
    pieces = limits.max_pieces - label.pieces - 1 if shape.counts_pieces else 0
    best = np.float64(tables.rested[index, pieces, end])
    if shape.unpaid_from < NO_LIMIT:
        best = min(best, tables.unpaid[index, pieces, end] + shape.per_work * (leave - shape.zero) + shape.unpaid_extra)
    return spent(label, limits, shape) + best


@lean
def _lower(target: Table, to: int, source: Table, start: int, length: int, add: float) -> None:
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
            _lower(target[pieces], skipped, source[pieces - used], 0, target.shape[1] - skipped, add)


@jit
def _fill(tasks: Records, lines: Timelines, limits: Record, gains: Floats, tables: Completions) -> None:
    shape, after, rested, unpaid = tables
    coarse = shape.step * shape.ratio
    needs_waiting = shape.resets_from > 0
    waiting = np.empty((len(tasks) if needs_waiting else 0, after.shape[1], after.shape[2]), np.float32)
    joining, fresh = np.empty_like(rested), np.empty_like(rested[0])
    next_departure = np.full(len(lines.travel), -1)
    for index in range(len(tasks) - 1, -1, -1):
        task, table = tasks[index], after[index]
        first_row, first_end = _up(np.int64(task.start), coarse), _up(np.int64(task.start), shape.step)
        table[:] = np.inf
        fresh[:] = np.inf
        if task.allowed:
            if task.bound_to < 0:
                _sign_off(task, limits, shape, fresh)
                _change(index, tasks, lines, limits, tables, waiting, fresh)
            _stay(index, tasks, lines, limits, gains, tables, joining, fresh)
        _spread_over_stretches(task, shape, fresh, table)

        own_row = _up(task.start + shape.max_stretch, coarse)
        for pieces in range(shape.pieces):
            for end in range(shape.ends):
                row = min(own_row, _up(first_end + end, shape.ratio))
                cell = (row - first_row) * shape.width + first_end + end - row * shape.ratio + shape.ratio - 1
                joining[index, pieces, end] = table[pieces, cell] - gains[index]
        if task.bound_from >= 0:
            continue
        later = next_departure[task.origin]
        next_departure[task.origin] = index
        rested[index] = np.inf
        _merge(rested[index], joining[index], 0, 0, 0.0)
        if len(unpaid):
            unpaid[index] = np.inf
            _merge(unpaid[index], joining[index], 0, 0, -shape.per_work * (task.start - shape.zero))
        if needs_waiting:
            waiting[index] = np.inf
            _merge(waiting[index], table, 0, 0, -gains[index])
        if later >= 0:
            skipped = _up(np.int64(tasks[later].start), shape.step) - first_end
            _merge(rested[index], rested[later], skipped, 0, 0.0)
            if len(unpaid):
                _merge(unpaid[index], unpaid[later], skipped, 0, 0.0)
            if needs_waiting:
                rows = _up(np.int64(tasks[later].start), coarse) - first_row
                _merge(waiting[index], waiting[later], rows * shape.width, 0, 0.0)


@lean
def _sign_off(task: Record, limits: Record, shape: Record, fresh: Table) -> None:
    off = task.end + task.tail
    if not limits.earliest_end <= off <= limits.latest_end:
        return
    first_end = _up(np.int64(task.start), shape.step)
    all_is_work = min(limits.split_gap, limits.unpaid_break) >= NO_LIMIT
    for end in range(max(_up(np.int64(off), shape.step) - first_end, 0), shape.ends):
        # The duty's deadline tells when it began, to within a step.
        shortest = off - ((first_end + end) * shape.step - shape.spread)
        longest = shortest + shape.step - 1
        if longest < limits.min_spread or (all_is_work and shortest > limits.max_work):
            continue
        extra = max(limits.guarantee - longest, 0) + limits.premium_rate * max(shortest - limits.premium_after, 0)
        if all_is_work:
            extra += limits.overtime_extra * max(shortest - limits.overtime_after, 0)
        fresh[:, end] = (shape.per_work + shape.per_spread) * (off - shape.zero) + shape.per_work * extra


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
    first_row, first_end = _up(np.int64(task.start), coarse), _up(np.int64(task.start), shape.step)
    for link in range(lines.outward_starts[task.destination], lines.outward_starts[task.destination + 1]):
        place = lines.outward[link]
        ride, stop = lines.travel[task.destination, place], lines.departure_starts[place + 1]
        if ride > limits.max_travel:
            continue
        fare = limits.weight * (limits.per_travel * ride + limits.per_change)
        ready = task.end + ride + (limits.min_change_in_place if place == task.destination else limits.min_change)
        rest_over = max(ready, task.end + (0 if limits.travel_counts else ride) + shape.resets_from)
        position = first_departure(tasks, lines, place, ready, index)
        if position < stop and tasks[lines.departures[position]].start < rest_over:
            later = lines.departures[position]
            rows = _up(np.int64(tasks[later].start), coarse) - first_row
            _merge(tables.after[index], waiting[later], rows * shape.width, used, fare)
            position = first_departure(tasks, lines, place, rest_over, index)
        if position < stop:
            later = lines.departures[position]
            _merge(fresh, tables.rested[later], _up(np.int64(tasks[later].start), shape.step) - first_end, used, fare)
        if shape.unpaid_from < NO_LIMIT:
            position = first_departure(tasks, lines, place, max(ready, task.end + ride + shape.unpaid_from), index)
            if position < stop:
                later = lines.departures[position]
                fare += shape.per_work * (task.end + ride - shape.zero) + shape.unpaid_extra
                skipped = _up(np.int64(tasks[later].start), shape.step) - first_end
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
    """The moves that `_change` misses or overcharges: to the bound task, the follower, or back to the same bus."""
    shape, task = tables.shape, tasks[index]
    if task.bound_to >= 0:
        _move(index, np.int64(task.bound_to), tasks, lines, limits, gains, tables, joining, fresh)
        return
    if task.follower > index and tasks[task.follower].bound_from < 0:
        _move(index, np.int64(task.follower), tasks, lines, limits, gains, tables, joining, fresh)
    if limits.weight * limits.per_change > 0 and task.block >= 0:
        later = task.next_on_bus
        while later >= 0 and tasks[later].start < task.end + shape.spread:
            if tasks[later].bound_from < 0:
                _move(index, np.int64(later), tasks, lines, limits, gains, tables, joining, fresh)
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
        skipped = _up(np.int64(target.start), shape.step) - _up(np.int64(task.start), shape.step)
        _merge(fresh, joining[later], skipped, used, fare)
    else:
        coarse = shape.step * shape.ratio
        rows = _up(np.int64(target.start), coarse) - _up(np.int64(task.start), coarse)
        _merge(tables.after[index], tables.after[later], rows * shape.width, used, fare - gains[later])


@lean
def _spread_over_stretches(task: Record, shape: Record, fresh: Table, table: Table) -> None:
    """Completions that end the stretch here are open under every deadline that the task itself meets."""
    coarse = shape.step * shape.ratio
    first_row, first_end = _up(np.int64(task.start), coarse), _up(np.int64(task.start), shape.step)
    for row in range(shape.stretches):
        end = (first_row + row) * shape.ratio - shape.ratio + 1 - first_end
        skipped = max(-end, 0)
        length = min(shape.width - skipped, shape.ends - end - skipped)
        for pieces in range(shape.pieces):
            if (first_row + row) * coarse < task.end:
                table[pieces, row * shape.width : (row + 1) * shape.width] = np.inf
            elif length > 0:
                _lower(table[pieces], row * shape.width + skipped, fresh[pieces], end + skipped, length, 0.0)
