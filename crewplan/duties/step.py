"""The one statement of the duty rules: open a duty, extend it by a task, close it.

The enumerator, the pricers and the first cut all go through here. `gaps.py` has the arithmetic between two tasks, and
`terms.py` the rules that most contracts lack. The step reads nothing but the records passed to it, so a caller may
make up tasks as it goes: a piece goes on where `last.follower == index`.
"""

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import lean, wide
from crewplan.duties.gaps import (
    at_break_place,
    free_time,
    is_split,
    least_gap,
    move_cost,
    pause_start_of,
    split_time_after,
    way_between,
)
from crewplan.duties.records import ILLEGAL, NO_LIMIT, PATTERN_BITS, Record, Records
from crewplan.duties.terms import close_terms, extend_terms, may_end_piece, open_terms


@lean
def open_duty(index: int, task: Record, limits: Record, label: Record) -> bool:
    """Make `label` the duty that begins with this task. False if no legal duty does."""
    start = task.takeover - task.lead
    if not task.allowed or task.fixed_previous >= 0 or not limits.earliest_start <= start <= limits.latest_start:
        return False
    driving = task.end - task.start
    label.value = 0.0
    label.task = index
    label.parent = -1
    label.start = start
    label.stretch_start = task.takeover if limits.max_stretch < NO_LIMIT else 0
    label.stretch_driving = driving if limits.max_stretch_driving < NO_LIMIT else 0
    label.driving = driving if limits.counts_driving else 0
    label.pieces = 1 if limits.max_pieces < NO_LIMIT else 0
    label.split_time = label.unpaid = label.rest = label.pattern = label.paused = label.pause_start = label.pause = 0
    label.splits = label.meals = 0
    if limits.has_terms and not open_terms(task, limits, label):
        return False
    return _within_limits(label, task, limits)


@lean
def follow(old: Record, last: Record, index: int, task: Record, ways: Records, limits: Record, label: Record) -> bool:
    """`extend`, by the way that `ways` has between the two tasks."""
    return extend(old, last, index, task, way_between(last, task, last.follower == index, ways), limits, label)


@lean
def extend(old: Record, last: Record, index: int, task: Record, way: Record, limits: Record, label: Record) -> bool:
    """Make `label` the duty `old`, which ends with `last`, followed by `task`. False if that breaks a rule for good.

    The caller sets `label.parent`, and takes the task's dual off `label.value`.
    """
    stays = last.follower == index
    free = free_time(last, task, way, stays)
    if free < 0 or index <= old.task or not task.allowed:
        return False
    if (last.fixed_next >= 0 or task.fixed_previous >= 0) and last.fixed_next != index:
        return False
    label.pieces = old.pieces
    if not stays:
        if task.takeover - last.end < least_gap(last, task, way, limits) or way.ride > limits.max_travel:
            return False
        if old.pieces >= limits.max_pieces or not may_end_piece(old, last, limits):
            return False
        if limits.max_pieces < NO_LIMIT:
            label.pieces = old.pieces + 1
    label.task = index
    label.start = old.start
    label.value = old.value
    label.split_time, label.unpaid, label.rest = old.split_time, old.unpaid, old.rest
    label.pattern, label.paused, label.splits, label.meals = old.pattern, old.paused, old.splits, old.meals
    if limits.has_gap_rules:
        rested = _spend_gap(last, task, way, free, stays, limits, label)
        if label.splits > limits.max_splits:
            return False
    else:
        rested = free >= limits.min_break
    driving = task.end - task.start
    label.driving = old.driving + driving if limits.counts_driving else 0
    resumed = task.start if stays else task.takeover - task.check
    label.stretch_start = resumed if rested and limits.max_stretch < NO_LIMIT else old.stretch_start
    label.stretch_driving = 0
    if limits.max_stretch_driving < NO_LIMIT:
        label.stretch_driving = driving if rested else old.stretch_driving + driving
    if not _within_limits(label, task, limits):
        return False
    return not limits.has_terms or extend_terms(old, last, task, way, stays, limits, label)


@lean
def _within_limits(label: Record, task: Record, limits: Record) -> bool:
    spread = task.soonest_off - label.start
    return (
        spread <= limits.max_spread
        and task.end - label.stretch_start <= limits.max_stretch
        and label.stretch_driving <= limits.max_stretch_driving
        and label.driving <= limits.max_driving
        and task.end - label.start - label.split_time - label.unpaid <= limits.max_work
        and task.soonest_off <= limits.latest_end
    )


@lean
def _spend_gap(last: Record, task: Record, way: Record, free: int, stays: bool, limits: Record, label: Record) -> bool:
    """Book the gap's pay, meals and rest on `label`, and say whether it ends the stretch."""
    split, is_pause = is_split(free, last, stays, limits), at_break_place(last, task)
    pause_start = pause_start_of(last, task, way)
    cost = move_cost(last, task, way, limits)
    if is_pause and (limits.splits_are_rests or not split):
        _take_rest(pause_start, free, limits, label)
    label.pause_start = pause_start
    label.pause = free if is_pause and not split else 0
    if split:
        cost += limits.per_split
        label.split_time = split_time_after(wide(label.split_time), free, limits)
        if limits.counts_splits and (limits.max_splits < NO_LIMIT or label.splits < limits.min_splits):
            label.splits += 1
    elif is_pause:
        beyond_margin = pause_start + free - max(pause_start, label.start + limits.unpaid_margin)
        if beyond_margin >= limits.unpaid_break:
            label.unpaid = min(label.unpaid + beyond_margin, limits.most_unpaid)
    label.value += limits.weight * cost
    return is_pause and _ends_stretch(free + way.ride if limits.travel_counts else free, limits, label)


@lean
def _take_rest(start: int, length: int, limits: Record, label: Record) -> None:
    if length >= limits.min_rest:
        label.rest = min(label.rest + length, limits.most_rest)
    for meal in range(limits.meal_count):
        needed, earliest, latest = limits.meals[meal, 0], limits.meals[meal, 2], limits.meals[meal, 3]
        zero = 0 if limits.meals[meal, 4] else label.start + label.split_time
        if max(start, zero + earliest) <= min(start + length - needed, zero + latest):
            label.meals |= 1 << meal


@lean
def _ends_stretch(pause: int, limits: Record, label: Record) -> bool:
    rested = pause >= limits.min_break
    if limits.one_sixth:
        if rested:
            label.paused += pause
        return rested
    if pause >= limits.min_part:
        label.paused += pause
        rested = rested or label.paused >= limits.min_break
    for pattern in range(limits.pattern_count):
        done = (label.pattern >> (PATTERN_BITS * pattern)) & 7
        if pause >= limits.patterns[pattern, done]:
            label.pattern += 1 << (PATTERN_BITS * pattern)
            rested = rested or limits.patterns[pattern, done + 1] == 0
    if rested:
        label.pattern = label.paused = 0
    return rested


@lean
def cost_at_best(label: Record, last: Record, limits: Record) -> float:
    """What closing the duty adds to its cost, or ILLEGAL. Exact unless `limits.looks_back`; never too high."""
    return _closing_cost(label, last, limits, wide(label.unpaid), not limits.looks_back)


@lean
def close(labels: Records, index: int, last: Record, limits: Record) -> float:
    """What closing the duty `labels[index]` adds to its cost, or ILLEGAL."""
    return _closing_cost(labels[index], last, limits, unpaid_breaks(labels, index, last, limits), limits.min_work > 0)


@lean
def unpaid_breaks(labels: Records, index: int, last: Record, limits: Record) -> int:
    if not limits.looks_back:
        return labels[index].unpaid
    start, end = labels[index].start, last.end + last.tail
    unpaid, cap = 0, limits.max_unpaid
    while labels[index].parent >= 0:
        first, final = labels[index].pause_start, labels[index].pause_start + labels[index].pause
        inside = min(final, end - limits.unpaid_margin) - max(first, start + limits.unpaid_margin)
        if inside >= limits.unpaid_break:
            unpaid += inside
        central = min(final, end - limits.centre_margin) - max(first, start + limits.centre_margin)
        if central >= limits.centre_length and limits.max_unpaid_centred >= 0:
            cap = limits.max_unpaid_centred
        index = labels[index].parent
    return min(unpaid, cap)


@lean
def _closing_cost(label: Record, last: Record, limits: Record, unpaid: int, judges_min_work: bool) -> float:
    end = last.end + last.tail
    spread = end - label.start
    if last.fixed_next >= 0 or not limits.min_spread <= spread <= limits.max_spread:
        return ILLEGAL
    work = spread - label.split_time - unpaid
    if work > limits.max_work or (judges_min_work and work < limits.min_work) or label.splits < limits.min_splits:
        return ILLEGAL
    if not limits.earliest_end <= end <= limits.latest_end:
        return ILLEGAL
    if limits.one_sixth and 6 * label.paused < label.driving:
        return ILLEGAL
    for meal in range(limits.meal_count):
        if not label.meals & (1 << meal) and spread - label.split_time > limits.meals[meal, 1]:
            on_duty = label.start <= limits.meals[meal, 2] and end >= limits.meals[meal, 3]
            if on_duty or not limits.meals[meal, 4]:
                return ILLEGAL
    for total in range(limits.rest_total_count):
        if work > limits.rest_totals[total, 0] and label.rest < limits.rest_totals[total, 1]:
            return ILLEGAL
    return time_cost(work, spread, limits) + (close_terms(label, last, limits) if limits.has_terms else 0.0)


@lean
def time_cost(work: int, spread: int, limits: Record) -> float:
    """A duty's cost apart from its gaps. It never falls when work or spread grows."""
    paid = (
        max(work, limits.guarantee)
        + limits.overtime_extra * max(work - limits.overtime_after, 0)
        + limits.premium_rate * max(spread - limits.premium_after, 0)
    )
    return limits.per_duty + limits.per_paid * paid + limits.per_spread * spread


@lean
def replay(path: NDArray[np.int32], tasks: Records, ways: Records, limits: Record, labels: Records) -> float:
    """The cost of the duty that does these tasks, or ILLEGAL. `labels` gets its steps; `limits.weight` must be 1."""
    if not open_duty(wide(path[0]), tasks[path[0]], limits, labels[0]):
        return ILLEGAL
    for step in range(1, len(path)):
        last, task = tasks[path[step - 1]], tasks[path[step]]
        if not follow(labels[step - 1], last, wide(path[step]), task, ways, limits, labels[step]):
            return ILLEGAL
        labels[step].parent = step - 1
    return labels[len(path) - 1].value + close(labels, len(path) - 1, tasks[path[-1]], limits)
