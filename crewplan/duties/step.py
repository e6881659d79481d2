"""The one statement of the duty rules: open a duty, extend it by a task, close it.

The enumerator, the pricers and the first cut all go through here. Everything is a numpy record, which compiled code
passes as a bare pointer. Times are seconds. A resource that no rule limits stays zero, so it never blocks dominance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import lean, wide

Record = Any
Records = NDArray[Any]

NO_LIMIT = 50_000_000
ILLEGAL = np.inf
PATTERN_BITS = 3


def record_type(**fields: Any) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


TASK = record_type(
    start="i4",
    end="i4",
    origin="i4",
    destination="i4",
    block="i4",
    follower="i4",  # the block's next task, or -1 if that is not among these
    next_on_bus="i4",  # the block's next task among these, or -1
    fixed_next="i4",  # the task that the same driver must do next, or -1
    fixed_previous="i4",
    row="i4",  # the chain of tasks, fixed to each other, that this one is in
    lead="i4",  # sign-on and travel before it, if it comes first
    tail="i4",  # travel and sign-off after it, if it comes last
    soonest_off="i4",  # no duty that holds it ends before this
    allowed="?",
    rest_at_origin="?",
    rest_at_destination="?",
)

LABEL = record_type(
    value="f8",  # weighted costs of the gaps so far, less the duals of the tasks
    task="i4",
    parent="i4",
    start="i4",
    stretch_start="i4",
    stretch_driving="i4",
    driving="i4",
    split_time="i4",
    unpaid="i4",  # an over-estimate where it depends on the duty's end
    rest="i4",
    pattern="i4",  # parts done of each break pattern
    paused="i4",  # pauses added up, towards a break in parts or towards the sixth
    pause_start="i4",  # the pause before this task, unless that is a split
    pause="i4",
    pieces="i2",
    splits="i1",
    meals="i1",
)

LIMITS = record_type(
    **dict.fromkeys(("max_spread", "min_spread", "max_driving", "max_work", "max_pieces"), "i4"),
    **dict.fromkeys(("earliest_start", "latest_start", "earliest_end", "latest_end"), "i4"),
    **dict.fromkeys(("split_gap", "min_splits", "max_splits"), "i4"),
    **dict.fromkeys(("min_break", "max_stretch", "max_stretch_driving", "min_part", "min_rest", "most_rest"), "i4"),
    **dict.fromkeys(("min_change", "min_change_in_place", "max_travel"), "i4"),
    **dict.fromkeys(("unpaid_break", "unpaid_margin", "max_unpaid", "max_unpaid_centred", "most_unpaid"), "i4"),
    **dict.fromkeys(("centre_margin", "centre_length", "guarantee", "overtime_after", "premium_after"), "i4"),
    **dict.fromkeys(("pattern_count", "meal_count", "rest_total_count"), "i4"),
    **dict.fromkeys(("one_sixth", "travel_counts", "splits_are_rests", "counts_driving", "counts_splits"), "?"),
    has_gap_rules="?",  # any rule beyond the core ones looks at gaps
    looks_back="?",  # unpaid time depends on when the duty ends
    start_matters="?",  # a later start can be a worse one
    patterns=("i4", (8, 8)),
    meals=("i4", (4, 5)),  # length, above, earliest, latest, by_clock
    rest_totals=("i4", (8, 2)),  # above_work, total
    **dict.fromkeys(("overtime_extra", "premium_rate", "per_paid", "per_spread", "per_travel"), "f8"),
    **dict.fromkeys(("per_duty", "per_change", "per_split"), "f8"),
    weight="f8",  # a closed duty is worth offset + weight * cost - duals
    offset="f8",
)


@lean
def open_duty(index: int, task: Record, limits: Record, label: Record) -> bool:
    """Make `label` the duty that begins with this task. False if no legal duty does."""
    start = task.start - task.lead
    if not task.allowed or task.fixed_previous >= 0 or not limits.earliest_start <= start <= limits.latest_start:
        return False
    driving = task.end - task.start
    label.value = 0.0
    label.task = index
    label.parent = -1
    label.start = start
    label.stretch_start = task.start if limits.max_stretch < NO_LIMIT else 0
    label.stretch_driving = driving if limits.max_stretch_driving < NO_LIMIT else 0
    label.driving = driving if limits.counts_driving else 0
    label.pieces = 1 if limits.max_pieces < NO_LIMIT else 0
    label.split_time = label.unpaid = label.rest = label.pattern = label.paused = label.pause_start = label.pause = 0
    label.splits = label.meals = 0
    return _within_limits(label, task, limits)


@lean
def extend(old: Record, last: Record, index: int, task: Record, travel: int, limits: Record, label: Record) -> bool:
    """Make `label` the duty `old`, which ends with `last`, followed by `task`. False if that breaks a rule for good.

    The caller sets `label.parent`, and takes the task's dual off `label.value`.
    """
    free = task.start - last.end - travel
    if free < 0 or index <= old.task or not task.allowed:
        return False
    if (last.fixed_next >= 0 or task.fixed_previous >= 0) and last.fixed_next != index:
        return False
    label.pieces = old.pieces
    if last.follower != index:
        needed = change_time(wide(last.destination), wide(task.origin), limits)
        if free < needed or travel > limits.max_travel or old.pieces >= limits.max_pieces:
            return False
        if limits.max_pieces < NO_LIMIT:
            label.pieces = old.pieces + 1
    label.task = index
    label.start = old.start
    label.value = old.value
    label.split_time, label.unpaid, label.rest = old.split_time, old.unpaid, old.rest
    label.pattern, label.paused, label.splits, label.meals = old.pattern, old.paused, old.splits, old.meals
    if limits.has_gap_rules:
        rested = _spend_gap(last, task, travel, limits, label)
        if label.splits > limits.max_splits:
            return False
    else:
        rested = free >= limits.min_break
    driving = task.end - task.start
    label.driving = old.driving + driving if limits.counts_driving else 0
    label.stretch_start = task.start if rested and limits.max_stretch < NO_LIMIT else old.stretch_start
    label.stretch_driving = 0
    if limits.max_stretch_driving < NO_LIMIT:
        label.stretch_driving = driving if rested else old.stretch_driving + driving
    return _within_limits(label, task, limits)


@lean
def change_time(here: int, there: int, limits: Record) -> int:
    """The free time needed between two pieces."""
    return limits.min_change_in_place if here == there else limits.min_change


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
def _spend_gap(last: Record, task: Record, travel: int, limits: Record, label: Record) -> bool:
    """Book the gap's pay, meals and rest on `label`, and say whether it ends the stretch."""
    free = task.start - last.end - travel
    split = free >= limits.split_gap
    at_break_place = last.rest_at_destination or task.rest_at_origin
    pause_start = last.end if last.rest_at_destination else last.end + travel
    cost = limits.per_travel * travel
    if last.block != task.block or task.block < 0:
        cost += limits.per_change
    if at_break_place and (limits.splits_are_rests or not split):
        _take_rest(pause_start, free, limits, label)
    label.pause_start = pause_start
    label.pause = free if at_break_place and not split else 0
    if split:
        cost += limits.per_split
        label.split_time += free
        if limits.counts_splits and (limits.max_splits < NO_LIMIT or label.splits < limits.min_splits):
            label.splits += 1
    elif at_break_place:
        beyond_margin = pause_start + free - max(pause_start, label.start + limits.unpaid_margin)
        if beyond_margin >= limits.unpaid_break:
            label.unpaid = min(label.unpaid + beyond_margin, limits.most_unpaid)
    label.value += limits.weight * cost
    if not at_break_place:
        return False
    return _ends_stretch(free + travel if limits.travel_counts else free, limits, label)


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
    return _closing_cost(label, last, limits, label.unpaid)


@lean
def close(labels: Records, index: int, last: Record, limits: Record) -> float:
    """What closing the duty `labels[index]` adds to its cost, or ILLEGAL."""
    return _closing_cost(labels[index], last, limits, unpaid_breaks(labels, index, last, limits))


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
def _closing_cost(label: Record, last: Record, limits: Record, unpaid: int) -> float:
    end = last.end + last.tail
    spread = end - label.start
    if last.fixed_next >= 0 or not limits.min_spread <= spread <= limits.max_spread:
        return ILLEGAL
    work = spread - label.split_time - unpaid
    if work > limits.max_work or label.splits < limits.min_splits:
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
    return time_cost(work, spread, limits)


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
def sure_value(label: Record, limits: Record) -> float:
    """The value with the time cost that every completion pays, less a term common to all labels of a task."""
    per_work = limits.per_paid if limits.guarantee == 0 else 0.0
    counted_from = label.start + label.split_time + label.unpaid
    return label.value - limits.weight * (limits.per_spread * label.start + per_work * counted_from)


@lean
def dominates(one: Record, other: Record, task: Record, limits: Record) -> bool:
    """Whether every completion of `other` is open to `one` and costs it no more. Both end with `task`."""
    if (
        one.start < other.start
        or one.pieces > other.pieces
        or one.stretch_start < other.stretch_start
        or one.driving > other.driving
        or one.stretch_driving > other.stretch_driving
    ):
        return False
    later = one.start - other.start
    if later and (limits.start_matters or task.soonest_off - one.start < limits.min_spread):
        return False
    less_work = later
    if limits.has_gap_rules:
        less_attendance = later + one.split_time - other.split_time
        less_work = min(less_attendance, less_attendance + one.unpaid - other.unpaid)
        if less_work < 0 or limits.looks_back or (limits.start_matters and less_attendance):
            return False
        if later and one.start + limits.unpaid_margin > task.end:
            return False
        if one.rest < other.rest or other.meals & ~one.meals:
            return False
        # More parts done is not better: they end the stretch sooner, and the next stretch is then the longer one.
        if one.pattern != other.pattern or one.paused < other.paused:
            return False
        if one.paused != other.paused and not limits.one_sixth:
            return False
        if one.splits > other.splits or (one.splits < other.splits and one.splits < limits.min_splits):
            return False
    per_work = limits.per_paid if limits.guarantee == 0 else 0.0
    return one.value - limits.weight * (limits.per_spread * later + per_work * less_work) <= other.value + 1e-12


@lean
def replay(
    path: NDArray[np.int32], tasks: Records, travel: NDArray[np.int32], limits: Record, labels: Records
) -> float:
    """The cost of the duty that does these tasks, or ILLEGAL. `labels` gets its steps; `limits.weight` must be 1."""
    if not open_duty(wide(path[0]), tasks[path[0]], limits, labels[0]):
        return ILLEGAL
    for step in range(1, len(path)):
        last, task = tasks[path[step - 1]], tasks[path[step]]
        ride = wide(travel[last.destination, task.origin])
        if not extend(labels[step - 1], last, wide(path[step]), task, ride, limits, labels[step]):
            return ILLEGAL
        labels[step].parent = step - 1
    return labels[len(path) - 1].value + close(labels, len(path) - 1, tasks[path[-1]], limits)
