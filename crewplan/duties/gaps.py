"""The arithmetic between two tasks of a duty, for the step and the bounds alike.

A driver who `stays` goes on with the same bus's next task. Any other changes: they travel, check the bus if it is taken
out, and take it over.
"""

import numpy as np

from crewplan.common.jit import jit, lean
from crewplan.duties.records import Record, Records


@lean
def goes_first(last: Record, task: Record) -> bool:
    """Whether the driver travels at once and waits afterwards, rather than the other way round."""
    return task.rest_at_origin and not last.rest_at_destination


@lean
def way_between(last: Record, task: Record, stays: bool, ways: Records) -> Record:
    layer = task.start_layer if stays else task.change_layer
    layer = last.end_layer if goes_first(last, task) else layer
    # Unsigned numbers index faster.
    return ways[np.uint16(layer), np.uint32(last.destination), np.uint32(task.origin)]


@lean
def busy_time(task: Record, way: Record) -> int:
    """The part of a change that is work."""
    return way.ride + task.check


@lean
def least_gap(last: Record, task: Record, way: Record, limits: Record) -> int:
    """From the end of one piece to the takeover of the next."""
    needed = limits.min_change_in_place if last.destination == task.origin else limits.min_change
    return max(way.ride + needed, busy_time(task, way))


@lean
def free_time(last: Record, task: Record, way: Record, stays: bool) -> int:
    return task.start - last.end - way.ride if stays else task.takeover - last.end - busy_time(task, way)


@lean
def at_break_place(last: Record, task: Record) -> bool:
    return last.rest_at_destination or task.rest_at_origin


@lean
def pause_start_of(last: Record, task: Record, way: Record) -> int:
    """When the free time begins."""
    return last.end + (way.ride if goes_first(last, task) else 0)


@lean
def is_split(free: int, last: Record, stays: bool, limits: Record) -> bool:
    return free >= limits.split_gap and not (stays and last.attended)


@jit
def split_time_after(before: int, free: int, limits: Record) -> int:
    """A duty's unpaid split time, once it has a further split with so much free time."""
    unpaid = max(min(free, limits.split_paid_after) - limits.split_paid_first, 0)
    if limits.split_paid_share:
        unpaid -= int(limits.split_paid_share * unpaid)
    return max(before, unpaid) if limits.shorter_splits_paid else before + unpaid


def paid_line(limits: Record) -> tuple[float, float]:
    """Seconds and a share: at least the seconds plus that share of its free time are paid of any split."""
    gap, share = int(limits.split_gap), float(limits.split_paid_share)
    if limits.split_paid_first == share == 0:
        return 0.0, 0.0
    # The last second covers the rounding of the share.
    return gap - split_time_after(0, gap, limits) - share * gap - (share > 0), share


@lean
def travel_cost(way: Record, limits: Record) -> float:
    return limits.per_travel * way.ride + limits.per_car_ride * way.by_car


@lean
def move_cost(last: Record, task: Record, way: Record, limits: Record) -> float:
    return travel_cost(way, limits) + (limits.per_change if last.block != task.block or task.block < 0 else 0.0)
