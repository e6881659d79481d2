"""Lower bounds on the rest of a duty that follow its working time, for rules with splits or unpaid breaks.

A task's table is `[meal taken][unpaid time used][age]`. Age is the time since sign-on, less splits, in whole steps of
the clock. Pay is counted to the second; the steps decide only what is left of the cap on unpaid time, the guarantee,
overtime and the limit on work, each rounded in the duty's favour. Every gap that is long enough counts as unpaid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan._jit import jit, lean, wide
from crewplan.duties.completion import ROUNDING, Table, first_departure, lower
from crewplan.duties.limits import longest_meal
from crewplan.duties.relaxation import STEP_MINUTES
from crewplan.duties.step import NO_LIMIT, Record, Records, record_type
from crewplan.duties.work import Floats, Ints, Timelines, Variant, longest_spread

LAYOUT = record_type(
    **dict.fromkeys(("step", "ages", "uses", "layers", "zero", "spread"), "i8"),
    **dict.fromkeys(("cap", "meal", "meal_length", "meal_above", "split_from", "long_from"), "i8"),
    **dict.fromkeys(("per_work", "per_time", "per_split"), "f8"),
    splits_feed="?",  # a split counts as the meal
    breaks_are_splits="?",  # unpaid time has no cap, so it is taken off the age as splits are
)


class WorkBounds(NamedTuple):
    layout: Record
    after: Table  # by task: the best completion once it is done
    rested: Table  # by task: the best of joining it or a later departure from its place, fed and with the cap used up
    split: Table  # the same after a split, which began at time zero; by the age on joining


def work_bounds(variant: Variant, lines: Timelines, limits: Record, duals: Floats, cells: int) -> WorkBounds:
    """The tables are empty where working time decides nothing that the spread does not."""
    layout = _layout(variant, limits, cells)
    count, rows = len(variant.tasks) * _is_needed(layout, limits), layout.layers * layout.uses
    bounds = WorkBounds(
        layout,
        np.full((count, rows, layout.ages), np.inf, np.float32),
        np.full((count, 1, layout.ages), np.inf, np.float32),
        np.full((count * (layout.split_from < NO_LIMIT), rows, layout.ages), np.inf, np.float32),
    )
    if count:
        _fill(variant.tasks, lines, limits, duals, bounds, np.full(len(lines.travel), -1))
    return bounds


def _is_needed(layout: Record, limits: Record) -> bool:
    bends = layout.cap > 0 or limits.guarantee > 0 or limits.overtime_after < layout.spread
    matters = limits.max_work < layout.spread or (bends and layout.per_work > 0)
    return bool(matters and (layout.cap > 0 or layout.split_from < NO_LIMIT))


def _layout(variant: Variant, limits: Record, cells: int) -> Record:
    layout = np.zeros(1, LAYOUT)[0]
    layout.spread, layout.zero = longest_spread(variant), variant.tasks["start"].min()
    layout.per_work = limits.weight * limits.per_paid
    layout.per_time = layout.per_work + limits.weight * limits.per_spread
    layout.breaks_are_splits = limits.unpaid_break < NO_LIMIT and limits.most_unpaid >= layout.spread
    layout.cap = limits.most_unpaid if limits.unpaid_break < NO_LIMIT and not layout.breaks_are_splits else 0
    split_gap = limits.split_gap if limits.max_splits > 0 else NO_LIMIT
    layout.split_from = min(split_gap, limits.unpaid_break if layout.breaks_are_splits else NO_LIMIT)
    layout.per_split = limits.weight * limits.per_split if split_gap == layout.split_from else 0.0
    layout.splits_feed = limits.splits_are_rests or layout.breaks_are_splits
    layout.meal, layout.meal_above = longest_meal(limits), NO_LIMIT
    if layout.meal >= 0:
        layout.meal_length, layout.meal_above = limits.meals[layout.meal, :2]
    layout.layers = 2 if layout.meal >= 0 else 1
    layout.long_from = min(max(layout.cap, layout.meal_length), layout.split_from)
    for minutes in STEP_MINUTES:
        layout.step = 60 * minutes
        layout.ages = min(layout.spread, limits.max_work + layout.cap) // layout.step + 2
        layout.uses = -(-layout.cap // layout.step) + 1
        if layout.layers * layout.uses * layout.ages <= cells:
            break
    return layout


@lean
def _spent(label: Record, limits: Record, layout: Record) -> float:
    """The part of a duty's reduced cost that the tables leave out."""
    value = label.value + limits.offset + limits.weight * limits.per_duty - ROUNDING
    return value - layout.per_time * (label.start - layout.zero) - layout.per_work * (label.split_time + label.unpaid)


@lean
def _birth(label: Record, layout: Record) -> int:
    return label.start + label.split_time + (label.unpaid if layout.breaks_are_splits else 0)


@lean
def _row(label: Record, layout: Record) -> int:
    use = layout.uses - 1 if label.unpaid >= layout.cap else label.unpaid // layout.step
    return use + (layout.uses if layout.meal >= 0 and label.meals >> layout.meal & 1 else 0)


@lean
def work_bound(label: Record, task: Record, limits: Record, bounds: WorkBounds) -> float:
    """No duty that begins as `label` has a lower reduced cost."""
    if len(bounds.after) == 0:
        return -np.inf
    layout = bounds.layout
    age = task.start // layout.step - _birth(label, layout) // layout.step
    if age >= layout.ages:
        return np.inf
    return _spent(label, limits, layout) + bounds.after[label.task, _row(label, layout), age]


@lean
def work_bound_waiting(
    label: Record, leave: int, index: int, task: Record, limits: Record, bounds: WorkBounds
) -> float:
    """A bound for changing to `task` or any later departure from its place, being free there from `leave`."""
    layout = bounds.layout
    if len(bounds.after) == 0 or task.start - leave < layout.long_from:
        return -np.inf
    best, birth = np.inf, _birth(label, layout)
    age = task.start // layout.step - birth // layout.step
    if age < layout.ages and task.start - leave < layout.split_from:
        best = bounds.rested[index, 0, age] - layout.per_work * max(layout.cap - label.unpaid, 0)
    if len(bounds.split):
        row, youngest = _after_split(_row(label, layout), layout), (leave - birth) // layout.step
        for age in range(youngest, min(youngest + 2, layout.ages)):
            best = min(best, bounds.split[index, row, age] + layout.per_work * (leave - layout.zero) + layout.per_split)
    return _spent(label, limits, layout) + best


@lean
def _after_split(row: int, layout: Record) -> int:
    return row % layout.uses + (layout.layers - 1) * layout.uses if layout.splits_feed else row


@lean
def _merge(target: Table, source: Table, older: int, add: float) -> None:
    """Lower one row to another, in which the same duty is `older` steps older."""
    start = max(older, 0)
    if abs(older) < len(target):
        lower(target, start - older, source, start, len(target) - abs(older), add)


@jit
def _fill(
    tasks: Records, lines: Timelines, limits: Record, duals: Floats, bounds: WorkBounds, next_departure: Ints
) -> None:
    layout, after, rested, split = bounds
    for index in range(len(tasks) - 1, -1, -1):
        task = tasks[index]
        if task.allowed and task.bound_to >= 0:
            _move(index, wide(task.bound_to), tasks, lines.travel, limits, duals, bounds)
        elif task.allowed:
            _sign_off(task, limits, layout, after[index])
            _change(index, tasks, lines, limits, duals, bounds)
            _stay(index, tasks, lines.travel, limits, duals, bounds)
        if task.bound_from >= 0:
            continue
        later = next_departure[task.origin]
        next_departure[task.origin] = index
        _merge(rested[index, 0], after[index, after.shape[1] - 1], wide(0), -duals[index])
        if later >= 0:
            older = tasks[later].start // layout.step - task.start // layout.step
            _merge(rested[index, 0], rested[later, 0], older, 0.0)
        for row in range(split.shape[1] if len(split) else 0):
            saved = layout.per_work * (task.start - layout.zero)
            _merge(split[index, row], after[index, row], wide(0), -duals[index] - saved)
            if later >= 0:
                _merge(split[index, row], split[later, row], wide(0), 0.0)


@lean
def _sign_off(task: Record, limits: Record, layout: Record, table: Table) -> None:
    off, step = task.end + task.tail, layout.step
    if not limits.earliest_end <= off <= limits.latest_end:
        return
    for row in range(len(table)):
        use, steps_per_break = row % layout.uses, limits.unpaid_break // step
        least_unpaid = min(use * step, layout.cap)
        # Each break may have been rounded down by up to a step.
        most_unpaid = min((use + 1 + use // steps_per_break) * step, layout.cap) if steps_per_break else layout.cap
        for age in range(layout.ages):
            longest = off - (task.start // step - age) * step
            shortest = longest - step + 1
            if shortest - most_unpaid > limits.max_work or (row < layout.uses and shortest > layout.meal_above):
                break
            extra = max(limits.guarantee - (longest - least_unpaid), 0)
            overtime = limits.overtime_extra * max(shortest - most_unpaid - limits.overtime_after, 0)
            premium = limits.premium_rate * max(shortest - limits.premium_after, 0)
            table[row, age] = layout.per_time * (off - layout.zero) + layout.per_work * (extra + overtime + premium)


@lean
def _change(index: int, tasks: Records, lines: Timelines, limits: Record, duals: Floats, bounds: WorkBounds) -> None:
    """Each departure within a short gap by itself, and all later ones at once."""
    layout, task, table = bounds.layout, tasks[index], bounds.after[index]
    for link in range(lines.outward_starts[task.destination], lines.outward_starts[task.destination + 1]):
        place = lines.outward[link]
        ride, stop = lines.travel[task.destination, place], lines.departure_starts[place + 1]
        if ride > limits.max_travel:
            continue
        leave, fare = task.end + ride, limits.weight * (limits.per_travel * ride + limits.per_change)
        ready = leave + (limits.min_change_in_place if place == task.destination else limits.min_change)
        long = first_departure(tasks, lines, place, max(ready, leave + layout.long_from), index)
        for position in range(first_departure(tasks, lines, place, ready, index), long):
            _move(index, lines.departures[position], tasks, lines.travel, limits, duals, bounds)
        if long < stop and layout.long_from < layout.split_from:
            later = lines.departures[long]
            older = tasks[later].start // layout.step - task.start // layout.step
            for row in range(len(table)):
                unpaid = max(layout.cap - row % layout.uses * layout.step, 0)
                _merge(table[row], bounds.rested[later, 0], older, fare - layout.per_work * unpaid)
        if len(bounds.split):
            position = first_departure(tasks, lines, place, max(ready, leave + layout.split_from), index)
            if position < stop:
                fare += layout.per_work * (leave - layout.zero)
                _split(task, leave, layout, table, bounds.split[lines.departures[position]], fare)


@lean
def _stay(
    index: int, tasks: Records, travel: NDArray[np.int32], limits: Record, duals: Floats, bounds: WorkBounds
) -> None:
    """The moves that `_change` misses or overcharges: to the follower, or back to the same bus."""
    task = tasks[index]
    if task.follower > index and tasks[task.follower].bound_from < 0:
        _move(index, wide(task.follower), tasks, travel, limits, duals, bounds)
    later = task.next_on_bus if limits.weight * limits.per_change > 0 else -1
    while later >= 0 and tasks[later].start < task.end + bounds.layout.spread:
        if tasks[later].bound_from < 0 and later != task.follower:
            _move(index, wide(later), tasks, travel, limits, duals, bounds)
        later = tasks[later].next_on_bus


@lean
def _move(
    index: int,
    later: int,
    tasks: Records,
    travel: NDArray[np.int32],
    limits: Record,
    duals: Floats,
    bounds: WorkBounds,
) -> None:
    layout, task, target = bounds.layout, tasks[index], tasks[later]
    table, source = bounds.after[index], bounds.after[later]
    ride = travel[task.destination, target.origin]
    free = target.start - task.end - ride
    if free < 0:
        return
    fare = limits.weight * limits.per_travel * ride - duals[later]
    if task.block != target.block or task.block < 0:
        fare += limits.weight * limits.per_change
    if free >= layout.split_from:
        _split(task, task.end + ride, layout, table, source, fare - layout.per_work * free)
        return
    older = target.start // layout.step - task.start // layout.step
    unpaid = free if free >= limits.unpaid_break else 0
    steps = unpaid // layout.step
    for layer in range(layout.layers):
        next_layer = layout.layers - 1 if free >= layout.meal_length else layer
        for use in range(layout.uses):
            saved = layout.per_work * min(unpaid, max(layout.cap - use * layout.step, 0))
            row = next_layer * layout.uses + min(use + steps, layout.uses - 1)
            _merge(table[layer * layout.uses + use], source[row], older, fare - saved)


@lean
def _split(task: Record, leave: int, layout: Record, table: Table, source: Table, fare: float) -> None:
    """The age stands still from `leave` on. Rounding before and after leaves three ages that it may have then."""
    gained = leave // layout.step - task.start // layout.step
    for row in range(len(table)):
        for older in range(gained - 1, gained + 2):
            _merge(table[row], source[_after_split(row, layout)], older, fare + layout.per_split)
