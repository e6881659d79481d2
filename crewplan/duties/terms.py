"""The part of the step that most contracts do not need, and which is skipped unless `limits.has_terms`.

It has the lengths of pieces and splits, work without a break, platform time, night premiums and cars at a duty's ends.
"""

import numpy as np

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.gaps import at_break_place, free_time, is_split, pause_start_of
from crewplan.duties.records import ILLEGAL, Floats, Ints, Record, Records

DAY = 24 * 3600


@lean
def open_terms(task: Record, limits: Record, label: Record) -> bool:
    label.piece_start, label.may_be_short = task.takeover, task.may_be_short
    label.work_start, label.platform = label.start, task.end - task.takeover
    cost = limits.per_car_ride * task.lead_by_car + night_cost(wide(label.start), wide(task.end), limits)
    label.value += limits.weight * cost
    return _reach_end(task, limits, label)


@lean
def extend_terms(
    old: Record, last: Record, task: Record, way: Record, stays: bool, limits: Record, label: Record
) -> bool:
    free, wait_start = free_time(last, task, way, stays), pause_start_of(last, task, way)
    split = is_split(free, last, stays, limits)
    if split and free > limits.max_split_length:
        return False
    label.work_start = old.work_start
    pause = free if at_break_place(last, task) else -1
    if split or pause >= max(limits.min_rest, 1):
        if wait_start - old.work_start > limits.max_work_stretch:
            return False
        label.work_start = wait_start + free
    if stays:
        label.piece_start, label.may_be_short = old.piece_start, old.may_be_short
        layover = 0 if split or pause >= limits.platform_break else free
        label.platform = old.platform + layover + task.end - task.start
    else:
        label.piece_start, label.may_be_short = task.takeover, task.may_be_short
        label.platform = old.platform + task.end - task.takeover
    if limits.night_count:
        cost = gap_night_cost(last, task, way, stays, limits) + night_cost(wide(task.start), wide(task.end), limits)
        label.value += limits.weight * cost
    return _reach_end(task, limits, label)


@lean
def _reach_end(task: Record, limits: Record, label: Record) -> bool:
    label.owed = _owed(wide(label.piece_start), task, limits)
    return (
        task.end - label.piece_start <= limits.max_piece
        and task.end - label.work_start <= limits.max_work_stretch
        and label.platform <= limits.max_platform
    )


@lean
def close_terms(label: Record, last: Record, limits: Record) -> float:
    if not may_end_piece(label, last, limits) or label.platform < limits.min_platform:
        return ILLEGAL
    return ILLEGAL if last.end + last.tail - label.work_start > limits.max_work_stretch else tail_cost(last, limits)


@lean
def _owed(piece_start: int, last: Record, limits: Record) -> int:
    return max(limits.min_piece - (last.end - piece_start), 0)


@lean
def _is_long_enough(owed: int, may_be_short: bool, last: Record) -> bool:
    return owed == 0 or (may_be_short and last.brings_in)


@lean
def may_end_piece(label: Record, last: Record, limits: Record) -> bool:
    return limits.min_piece == 0 or _is_long_enough(wide(label.owed), label.may_be_short, last)


@lean
def shortest_piece(index: int, tasks: Records, limits: Record, path: Ints) -> int:
    """Put in `path` the tasks that a driver who takes over this one must do. Their number, or 0 if nobody can."""
    first, size = tasks[index], 0
    while index >= 0 and tasks[index].end - first.takeover <= limits.max_piece:
        path[size] = index
        size += 1
        if _is_long_enough(_owed(wide(first.takeover), tasks[index], limits), first.may_be_short, tasks[index]):
            return size
        index = wide(tasks[index].follower)
    return 0


@lean
def night_cost(start: int, end: int, limits: Record) -> float:
    cost = 0.0
    for night in range(limits.night_count):
        begin, length = limits.nights[night, 0], limits.nights[night, 1]
        days = (end - begin) // DAY - (start - begin) // DAY
        within = days * length + min((end - begin) % DAY, length) - min((start - begin) % DAY, length)
        cost += limits.per_night[night] * within
    return cost


@lean
def gap_night_cost(last: Record, task: Record, way: Record, stays: bool, limits: Record) -> float:
    """Up to the start of the driving."""
    free, cost = free_time(last, task, way, stays), night_cost(wide(last.end), wide(task.start), limits)
    if is_split(free, last, stays, limits) or (at_break_place(last, task) and free >= limits.unpaid_break):
        wait_start = pause_start_of(last, task, way)
        cost -= night_cost(wait_start, wait_start + free, limits)
    return cost


@lean
def tail_cost(last: Record, limits: Record) -> float:
    """What the way to sign-off costs besides its time."""
    return limits.per_car_ride * last.tail_by_car + night_cost(wide(last.end), last.end + last.tail, limits)


@jit
def net_duals(tasks: Records, limits: Record, duals: Floats) -> Floats:
    """Less the night premium of each task's driving."""
    gains = np.empty(len(tasks))
    for index in range(len(tasks)):
        gains[index] = duals[index] - limits.weight * night_cost(
            wide(tasks[index].start), wide(tasks[index].end), limits
        )
    return gains
