"""Lower bounds on the rest of a duty that follow its working time, for rules with splits or unpaid breaks.

Pay is counted to the second. The steps of a table decide only what is left of the cap on unpaid time, the guarantee,
overtime, the spread premium and the limits on work and spread, each rounded in the duty's favour. Every gap that is
long enough counts as unpaid.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.pricing.completion import ROUNDING, Table, first_departure, lower
from crewplan.duties.pricing.work_layout import (
    birth_of,
    is_needed,
    layout_of,
    least_split_time,
    may_split,
    row_after_split,
    row_of,
    section_of,
    stage_of,
)
from crewplan.duties.step import NO_LIMIT, Record, Records, change_time
from crewplan.duties.work import Floats, Ints, Timelines, Variant


class WorkBounds(NamedTuple):
    layout: Record
    after: Table  # by task: the best completion once it is done
    rested: Table  # by task: the best of joining it or a later departure from its place, fed and with the cap used up
    split: Table  # the same after a split, which began at time zero; by the age on joining


def work_bounds(variant: Variant, lines: Timelines, limits: Record, duals: Floats, cells: int) -> WorkBounds:
    """The tables are empty where working time decides nothing that the spread does not."""
    layout = layout_of(variant, limits, cells)
    count, sections = len(variant.tasks) * is_needed(layout, limits), layout.pieces * layout.stages
    shape = sections, layout.section, layout.ages
    bounds = WorkBounds(
        layout,
        np.full((count, *shape), np.inf, np.float32),
        np.full((count, sections, layout.ages), np.inf, np.float32),
        np.full((count * (layout.split_from < NO_LIMIT), *shape), np.inf, np.float32),
    )
    if count:
        _fill(variant.tasks, lines, limits, duals, bounds, np.full(len(lines.travel), -1))
    return bounds


@lean
def _spent(label: Record, limits: Record, layout: Record) -> float:
    """The part of a duty's reduced cost that the tables leave out."""
    value = label.value + limits.offset + limits.weight * limits.per_duty - ROUNDING
    return value - layout.per_time * (label.start - layout.zero) - layout.per_work * (label.split_time + label.unpaid)


@lean
def work_bound(label: Record, task: Record, limits: Record, bounds: WorkBounds) -> float:
    """No duty that begins as `label` has a lower reduced cost."""
    if len(bounds.after) == 0:
        return -np.inf
    layout = bounds.layout
    age = task.start // layout.step - birth_of(label, layout) // layout.step
    if age >= layout.ages:
        return np.inf
    section = section_of(wide(label.pieces), stage_of(wide(label.split_time), layout), limits, layout)
    return _spent(label, limits, layout) + bounds.after[label.task, section, row_of(label, layout), age]


@lean
def work_bound_waiting(
    label: Record, leave: int, index: int, task: Record, limits: Record, bounds: WorkBounds
) -> float:
    """A bound for changing to `task` or any later departure from its place, being free there from `leave`."""
    layout = bounds.layout
    if len(bounds.after) == 0 or task.start - leave < layout.long_from:
        return -np.inf
    best, birth = np.inf, birth_of(label, layout)
    pieces, stage = label.pieces + 1, stage_of(wide(label.split_time), layout)
    age = task.start // layout.step - birth // layout.step
    if age < layout.ages and task.start - leave < layout.split_from:
        section = section_of(pieces, stage, limits, layout)
        best = bounds.rested[index, section, age] - layout.per_work * max(layout.cap - label.unpaid, 0)
    if len(bounds.split) and may_split(stage, limits):
        stage = stage_of(label.split_time + max(task.start - leave, layout.split_from), layout)
        section, row = section_of(pieces, stage, limits, layout), row_after_split(row_of(label, layout), layout)
        youngest, fare = (leave - birth) // layout.step, layout.per_work * (leave - layout.zero) + layout.per_split
        for age in range(youngest, min(youngest + 2, layout.ages)):
            best = min(best, bounds.split[index, section, row, age] + fare)
    return _spent(label, limits, layout) + best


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
        if task.allowed and task.fixed_next >= 0:
            _move(index, wide(task.fixed_next), tasks, lines.travel, limits, duals, bounds)
        elif task.allowed:
            for stage in range(layout.stages):
                _sign_off(task, stage, limits, layout, after[index])
            _change(index, tasks, lines, limits, duals, bounds)
            _stay(index, tasks, lines.travel, limits, duals, bounds)
        if task.fixed_previous >= 0:
            continue
        later = next_departure[task.origin]
        next_departure[task.origin] = index
        for section in range(after.shape[1]):
            _merge(rested[index, section], after[index, section, layout.section - 1], wide(0), -duals[index])
            if later >= 0:
                older = tasks[later].start // layout.step - task.start // layout.step
                _merge(rested[index, section], rested[later, section], older, 0.0)
            for row in range(layout.section if len(split) else 0):
                saved = layout.per_work * (task.start - layout.zero)
                _merge(split[index, section, row], after[index, section, row], wide(0), -duals[index] - saved)
                if later >= 0:
                    _merge(split[index, section, row], split[later, section, row], wide(0), 0.0)


@lean
def _sign_off(task: Record, stage: int, limits: Record, layout: Record, table: Table) -> None:
    off, step = task.end + task.tail, layout.step
    if not limits.earliest_end <= off <= limits.latest_end or (stage == 0 and layout.stages > 1 and limits.min_splits):
        return
    for row in range(layout.section):
        use, steps_per_break = row % layout.uses, limits.unpaid_break // step
        least_unpaid = min(use * step, layout.cap)
        # Each break may have been rounded down by up to a step.
        most_unpaid = min((use + 1 + use // steps_per_break) * step, layout.cap) if steps_per_break else layout.cap
        for age in range(layout.ages):
            longest = off - (task.start // step - age) * step
            shortest = longest - step + 1
            if shortest - most_unpaid > limits.max_work or (row < layout.uses and shortest > layout.meal_above):
                break
            spread = shortest + least_split_time(stage, layout)
            if spread > limits.max_spread:
                break
            extra = max(limits.guarantee - (longest - least_unpaid), 0)
            overtime = limits.overtime_extra * max(shortest - most_unpaid - limits.overtime_after, 0)
            premium = limits.premium_rate * max(spread - limits.premium_after, 0)
            value = layout.per_time * (off - layout.zero) + layout.per_work * (extra + overtime + premium)
            for section in range(stage, len(table), layout.stages):
                table[section, row, age] = value


@lean
def _change(index: int, tasks: Records, lines: Timelines, limits: Record, duals: Floats, bounds: WorkBounds) -> None:
    """Each departure within a short gap by itself, and all later ones at once."""
    layout, task, table = bounds.layout, tasks[index], bounds.after[index]
    used = layout.stages if layout.pieces > 1 else 0
    for link in range(lines.outward_starts[task.destination], lines.outward_starts[task.destination + 1]):
        place = lines.outward[link]
        ride, stop = lines.travel[task.destination, place], lines.departure_starts[place + 1]
        if ride > limits.max_travel:
            continue
        leave, fare = task.end + ride, limits.weight * (limits.per_travel * ride + limits.per_change)
        ready = leave + change_time(wide(task.destination), place, limits)
        long = first_departure(tasks, lines, place, max(ready, leave + layout.long_from), index)
        for position in range(first_departure(tasks, lines, place, ready, index), long):
            _move(index, lines.departures[position], tasks, lines.travel, limits, duals, bounds)
        if long < stop and layout.long_from < layout.split_from:
            later = lines.departures[long]
            older = tasks[later].start // layout.step - task.start // layout.step
            for section in range(used, len(table)):
                for row in range(layout.section):
                    saved = layout.per_work * max(layout.cap - row % layout.uses * layout.step, 0)
                    _merge(table[section, row], bounds.rested[later, section - used], older, fare - saved)
        fare += layout.per_work * (leave - layout.zero)
        for stage in range(max(layout.stages - 1, 1) if len(bounds.split) else 0):
            length = least_split_time(stage + 1, layout)
            position = first_departure(tasks, lines, place, max(ready, leave + length), index)
            if position < stop:
                source = bounds.split[lines.departures[position]]
                _split(task, leave, length, used, limits, layout, table, source, fare)


@lean
def _stay(
    index: int, tasks: Records, travel: NDArray[np.int32], limits: Record, duals: Floats, bounds: WorkBounds
) -> None:
    """The moves that `_change` misses or overcharges: to the follower, or back to the same bus."""
    task = tasks[index]
    if task.follower > index and tasks[task.follower].fixed_previous < 0:
        _move(index, wide(task.follower), tasks, travel, limits, duals, bounds)
    later = task.next_on_bus if limits.weight * limits.per_change > 0 else -1
    while later >= 0 and tasks[later].start < task.end + bounds.layout.spread:
        if tasks[later].fixed_previous < 0 and later != task.follower:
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
    used = layout.stages if layout.pieces > 1 and task.follower != later else 0
    if free >= layout.split_from:
        _split(task, task.end + ride, free, used, limits, layout, table, source, fare - layout.per_work * free)
        return
    older = target.start // layout.step - task.start // layout.step
    unpaid = free if free >= limits.unpaid_break else 0
    steps = unpaid // layout.step
    for layer in range(layout.layers):
        next_layer = layout.layers - 1 if free >= layout.meal_length else layer
        for use in range(layout.uses):
            saved = layout.per_work * min(unpaid, max(layout.cap - use * layout.step, 0))
            row = next_layer * layout.uses + min(use + steps, layout.uses - 1)
            for section in range(used, len(table)):
                _merge(table[section, layer * layout.uses + use], source[section - used, row], older, fare - saved)


@lean
def _split(
    task: Record,
    leave: int,
    length: int,
    used: int,
    limits: Record,
    layout: Record,
    table: Table,
    source: Table,
    fare: float,
) -> None:
    """The age stands still from `leave` on. Rounding before and after leaves three ages that it may have then."""
    gained = leave // layout.step - task.start // layout.step
    for stage in range(layout.stages):
        if not may_split(stage, limits):
            return
        ahead = stage_of(least_split_time(stage, layout) + length, layout) - stage - used
        for section in range(used + stage, len(table), layout.stages):
            for row in range(layout.section):
                onward = source[section + ahead, row_after_split(row, layout)]
                for older in range(gained - 1, gained + 2):
                    _merge(table[section, row], onward, older, fare + layout.per_split)
