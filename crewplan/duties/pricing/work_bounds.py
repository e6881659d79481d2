"""Lower bounds on the rest of a duty that follow its working time, for rules with splits or unpaid breaks.

Pay is counted to the second. The steps of a table decide only what is left of the cap on unpaid time, the guarantee,
overtime, the spread premium and the limits on work and spread, each rounded in the duty's favour. Every gap that is
long enough counts as unpaid, but for a straight line under what is paid of a split.
"""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import inlined, jit, lean, wide
from crewplan.duties.gaps import (
    busy_time,
    free_time,
    is_split,
    least_gap,
    move_cost,
    split_time_after,
    travel_cost,
    way_between,
)
from crewplan.duties.pricing.tables import ROUNDING, Table, any_departure, clear, first_departure, lower, next_stay
from crewplan.duties.pricing.work_layout import (
    birth_of,
    is_needed,
    layout_of,
    least_paid,
    least_split_time,
    may_split,
    paid_steps,
    row_after_split,
    row_of,
    section_of,
    stage_of,
)
from crewplan.duties.records import NO_LIMIT, Record, Records
from crewplan.duties.terms import gap_night_cost, net_duals, shortest_piece, tail_cost
from crewplan.duties.work import Floats, Ints, Timelines, Variant


class WorkBounds(NamedTuple):
    layout: Record
    after: Table  # by task: the best completion once it is done
    rested: Table  # by task: the best of joining it or a later departure from its place, fed and with the cap used up
    split: Table  # the same after a split, which began at time zero; by the age on joining, plus `drift`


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
        joined = np.full_like(bounds.after, np.inf) if limits.min_piece else bounds.after
        scratch = np.empty((2, *shape), np.float32), np.empty(count, np.int64), np.full(len(lines.departure_starts), -1)
        _fill(variant.tasks, lines, limits, net_duals(variant.tasks, limits, duals), bounds, joined, *scratch)
    return bounds


@lean
def _spent(label: Record, split_time: int, limits: Record, layout: Record) -> float:
    """The part of a duty's reduced cost that the tables leave out."""
    value = label.value + limits.offset + limits.weight * limits.per_duty - ROUNDING
    return value - layout.per_time * (label.start - layout.zero) - layout.per_work * (split_time + label.unpaid)


@lean
def work_bound(label: Record, task: Record, limits: Record, bounds: WorkBounds) -> float:
    """No duty that begins as `label` has a lower reduced cost."""
    if len(bounds.after) == 0:
        return -np.inf
    best = _bound(label, wide(label.split_time), task, limits, bounds)
    if bounds.layout.one_unpaid and label.split_time:
        best = min(best, _bound(label, wide(0), task, limits, bounds))
    return best


@inlined
def _bound(label: Record, split_time: int, task: Record, limits: Record, bounds: WorkBounds) -> float:
    """If so much of the splits so far stays unpaid."""
    layout = bounds.layout
    age = task.start // layout.step - birth_of(label, split_time, layout) // layout.step
    if age >= layout.ages:
        return np.inf
    section = section_of(wide(label.pieces), stage_of(split_time, layout), limits, layout)
    return _spent(label, split_time, limits, layout) + bounds.after[label.task, section, row_of(label, layout), age]


@lean
def work_bound_waiting(
    label: Record, leave: int, index: int, task: Record, limits: Record, bounds: WorkBounds
) -> float:
    """A bound for changing to `task` or any later departure from its place, being free there from `leave`."""
    if len(bounds.after) == 0 or task.takeover - leave < bounds.layout.long_from:
        return -np.inf
    best = _bound_waiting(label, wide(label.split_time), leave, index, task, limits, bounds)
    if bounds.layout.one_unpaid and label.split_time:
        best = min(best, _bound_waiting(label, wide(0), leave, index, task, limits, bounds))
    return best


@inlined
def _bound_waiting(
    label: Record, split_time: int, leave: int, index: int, task: Record, limits: Record, bounds: WorkBounds
) -> float:
    layout, free = bounds.layout, task.takeover - leave
    best, birth = np.inf, birth_of(label, split_time, layout)
    pieces, stage = label.pieces + 1, stage_of(split_time, layout)
    age = task.takeover // layout.step - birth // layout.step
    if age < layout.ages and (free < layout.split_from or layout.one_unpaid):
        section = section_of(pieces, stage, limits, layout)
        best = bounds.rested[index, section, age] - layout.per_work * max(layout.cap - label.unpaid, 0)
    if len(bounds.split) and may_split(stage, limits, layout):
        stage = stage_of(split_time_after(split_time, max(free, layout.split_from), limits), layout)
        section, row = section_of(pieces, stage, limits, layout), row_after_split(row_of(label, layout), layout)
        youngest = max(leave + least_paid(free, layout) - birth, 0) // layout.step
        for age in range(youngest, min(youngest + 2 + 2 * layout.drift, layout.ages)):
            best = min(best, bounds.split[index, section, row, age] + _split_fare(leave, layout))
    return _spent(label, split_time, limits, layout) + best


@lean
def _merge(target: Table, source: Table, older: int, add: float) -> None:
    """Lower one row to another, in which the same duty is `older` steps older."""
    start = max(older, 0)
    if abs(older) < len(target):
        lower(target, start - older, source, start, len(target) - abs(older), add)


@lean
def _saved_until(time: int, layout: Record) -> float:
    """By a split that began at time zero."""
    return layout.per_work * (1 - layout.paid_share) * (time - layout.zero)


@lean
def _split_fare(leave: int, layout: Record) -> float:
    """What the table `split` lacks for one that begins at `leave`."""
    return _saved_until(leave, layout) + layout.per_work * layout.paid_fixed + layout.per_split


@jit
def _fill(
    tasks: Records,
    lines: Timelines,
    limits: Record,
    gains: Floats,
    bounds: WorkBounds,
    joined: Table,
    young: Table,
    path: Ints,
    next_departure: Ints,
) -> None:
    """`joined` is `after` for a driver who has just taken the task over. `young` and `path` are scratch."""
    layout, after, rested, split = bounds
    for index in range(len(tasks) - 1, -1, -1):
        task = tasks[index]
        if task.allowed and task.fixed_next < 0:
            for stage in range(layout.stages):
                _sign_off(task, stage, limits, layout, after[index])
            _change(index, tasks, lines, limits, gains, bounds, joined)
        later = next_stay(index, index, tasks, limits, layout.spread) if task.allowed else -1
        while later >= 0:
            _move(task, later, tasks, lines.ways, limits, gains[later], layout, after[later], after[index])
            later = next_stay(index, later, tasks, limits, layout.spread)
        if task.fixed_previous >= 0:
            continue

        if limits.min_piece:
            _in_new_piece(index, tasks, lines.ways, limits, gains, bounds, young, path, joined[index])
        later = next_departure[task.departure]
        next_departure[task.departure] = index
        standing = task.start // layout.step - task.takeover // layout.step
        saved = _saved_until(wide(task.takeover), layout)
        for section in range(after.shape[1]):
            _merge(rested[index, section], joined[index, section, layout.section - 1], standing, -gains[index])
            if later >= 0:
                older = tasks[later].takeover // layout.step - task.takeover // layout.step
                _merge(rested[index, section], rested[later, section], older, 0.0)
            for row in range(layout.section if len(split) else 0):
                target = split[index, section, row]
                _merge(target, joined[index, section, row], standing - layout.drift, -gains[index] - saved)
                if later >= 0:
                    older = paid_steps(wide(tasks[later].takeover), layout) - paid_steps(wide(task.takeover), layout)
                    _merge(target, split[later, section, row], older, 0.0)


@lean
def _in_new_piece(
    index: int,
    tasks: Records,
    ways: Records,
    limits: Record,
    gains: Floats,
    bounds: WorkBounds,
    young: Table,
    path: Ints,
    joined: Table,
) -> None:
    """The driver must keep the bus for the shortest piece."""
    size = shortest_piece(index, tasks, limits, path)
    if size == 0:
        return
    source = bounds.after[path[size - 1]]
    for position in range(size - 2, -1, -1):
        later, table = path[position + 1], young[position & 1]
        for section in range(len(table)):
            clear(table[section])
        _move(tasks[path[position]], later, tasks, ways, limits, gains[later], bounds.layout, source, table)
        source = table
    for section in range(len(joined)):
        for row in range(bounds.layout.section):
            _merge(joined[section, row], source[section, row], wide(0), 0.0)


@lean
def _sign_off(task: Record, stage: int, limits: Record, layout: Record, table: Table) -> None:
    off, step, tail = task.end + task.tail, layout.step, limits.weight * tail_cost(task, limits)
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
            if longest < layout.min_work:
                continue
            spread = shortest + least_split_time(stage, layout)
            if spread > limits.max_spread:
                break
            extra = max(limits.guarantee - (longest - least_unpaid), 0)
            overtime = limits.overtime_extra * max(shortest - most_unpaid - limits.overtime_after, 0)
            premium = limits.premium_rate * max(spread - limits.premium_after, 0)
            value = layout.per_time * (off - layout.zero) + layout.per_work * (extra + overtime + premium)
            for section in range(stage, len(table), layout.stages):
                table[section, row, age] = value + tail


@lean
def _change(
    index: int, tasks: Records, lines: Timelines, limits: Record, gains: Floats, bounds: WorkBounds, joined: Table
) -> None:
    """Each departure within a short gap by itself, and all later ones at once."""
    layout, task, table = bounds.layout, tasks[index], bounds.after[index]
    used = layout.stages if layout.pieces > 1 else 0
    for link in range(lines.outward_starts[task.arrival], lines.outward_starts[task.arrival + 1]):
        node = lines.outward[link]
        sample = any_departure(node, tasks, lines)
        way = way_between(task, sample, False, lines.ways)
        if way.ride > limits.max_travel:
            continue
        fare, stop = limits.weight * (travel_cost(way, limits) + limits.per_change), lines.departure_starts[node + 1]
        leave, ready = task.end + busy_time(sample, way), task.end + least_gap(task, sample, way, limits)
        long = first_departure(tasks, lines, node, max(ready, leave + layout.long_from), index)
        for position in range(first_departure(tasks, lines, node, ready, index), long):
            later = lines.departures[position]
            _move(task, later, tasks, lines.ways, limits, gains[later], layout, joined[later], table)
        if long < stop and (layout.long_from < layout.split_from or layout.one_unpaid):
            later = lines.departures[long]
            older = tasks[later].takeover // layout.step - task.start // layout.step
            for section in range(used, len(table)):
                for row in range(layout.section):
                    saved = layout.per_work * max(layout.cap - row % layout.uses * layout.step, 0)
                    _merge(table[section, row], bounds.rested[later, section - used], older, fare - saved)
        fare += _split_fare(leave, layout)
        for stage in range(max(layout.stages - 1, 1) if len(bounds.split) else 0):
            length = layout.split_from + stage * layout.stage_step
            position = first_departure(tasks, lines, node, max(ready, leave + length), index)
            if position < stop:
                later = lines.departures[position]
                paid = least_paid(tasks[later].takeover - leave, layout)
                gained = (leave + paid) // layout.step - task.start // layout.step
                _split(gained, 2 * layout.drift, length, used, limits, layout, table, bounds.split[later], fare)


@lean
def _move(
    task: Record,
    later: int,
    tasks: Records,
    ways: Records,
    limits: Record,
    gain: float,
    layout: Record,
    source: Table,
    table: Table,
) -> None:
    """Lower the task's `table` by the move to a later one, whose own is `source`."""
    target, stays = tasks[later], task.follower == later
    way = way_between(task, target, stays, ways)
    free = free_time(task, target, way, stays)
    if free < 0:
        return
    fare = (
        limits.weight * (move_cost(task, target, way, limits) + gap_night_cost(task, target, way, stays, limits)) - gain
    )
    used = layout.stages if layout.pieces > 1 and not stays else 0
    split = is_split(free, task, stays, limits)
    if free >= layout.split_from and (split or (layout.breaks_are_splits and free >= limits.unpaid_break)):
        off_work = split_time_after(wide(0), free, limits) if split else free
        gained = (target.start - off_work) // layout.step - task.start // layout.step
        fare += layout.per_split * split
        _split(gained, wide(0), free, used, limits, layout, table, source, fare - layout.per_work * off_work)
        if not layout.one_unpaid:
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
    gained: int,
    wider: int,
    length: int,
    used: int,
    limits: Record,
    layout: Record,
    table: Table,
    source: Table,
    fare: float,
) -> None:
    """The age has `gained` about so many steps. Rounding before and after leaves three ages, and `wider` more."""
    for stage in range(layout.stages):
        if not may_split(stage, limits, layout):
            return
        ahead = stage_of(split_time_after(least_split_time(stage, layout), length, limits), layout) - stage - used
        for section in range(used + stage, len(table), layout.stages):
            for row in range(layout.section):
                onward = source[section + ahead, row_after_split(row, layout)]
                for older in range(gained - 1, gained + 2 + wider):
                    _merge(table[section, row], onward, older, fare)
