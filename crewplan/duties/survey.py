"""What can be said of the work without searching: rows that no duty can hold, and separate parts."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from crewplan.common.jit import jit
from crewplan.duties.records import NO_LIMIT, Record, Records
from crewplan.duties.terms import shortest_piece
from crewplan.duties.work import Ints, Variant, Work


def hopeless_rows(work: Work) -> NDArray[np.bool_]:
    """Rows that break a limit whatever comes before and after them. There may be more than these."""
    return np.logical_and.reduce([_hopeless(work, variant) for variant in work.variants])


def _hopeless(work: Work, variant: Variant) -> NDArray[np.bool_]:
    tasks, limits = variant.tasks, variant.limits
    row, driving = tasks["row"], tasks["end"] - tasks["start"]
    by_end = np.argsort(tasks["end"], kind="stable")
    own_start = tasks["takeover"] - tasks["lead"]
    latest_before = np.concatenate(([-2 * NO_LIMIT], np.maximum.accumulate(own_start[by_end])))
    earlier = np.searchsorted(tasks["end"][by_end], tasks["start"], side="right")
    latest_on, soonest_off = np.maximum(own_start, latest_before[earlier])[work.heads], tasks["soonest_off"][work.ends]
    longest = min(limits.max_stretch, limits.max_stretch_driving, limits.max_work_stretch)
    unfit = ~tasks["allowed"] | (driving > longest)
    if limits.min_piece or limits.max_piece < NO_LIMIT:
        unfit |= ~_in_some_piece(tasks, limits)
    return (
        (np.bincount(row, unfit) > 0)
        | (np.bincount(row, driving) > most_driving(limits))
        | (soonest_off - latest_on > limits.max_spread)
        | (latest_on < limits.earliest_start)
        | (soonest_off > limits.latest_end)
    )


@jit
def _in_some_piece(tasks: Records, limits: Record) -> NDArray[np.bool_]:
    held, path = np.zeros(len(tasks), np.bool_), np.empty(len(tasks), np.int64)
    latest_start = np.full(len(tasks) + 1, -2 * NO_LIMIT)  # of a piece that can be long enough and reaches the task
    for index in range(len(tasks)):
        task = tasks[index]
        if shortest_piece(index, tasks, limits, path):
            latest_start[index] = task.takeover
        held[index] = task.end - latest_start[index] <= limits.max_piece
        latest_start[task.follower] = latest_start[index]
    return held


def most_driving(limits: Record) -> int:
    in_pieces = int(limits.max_pieces) * int(limits.max_piece)
    return min(int(limits.max_driving), int(limits.max_work), int(limits.max_platform), in_pieces)


def separate_parts(work: Work) -> list[Ints]:
    """Sets of rows such that no driver can work in two, the smallest first."""
    tasks, places = work.tasks, len(work.least_rides)
    lines = work.timelines
    linked = np.flatnonzero(np.maximum(tasks["follower"], tasks["fixed_next"]) >= 0)
    after = np.maximum(tasks["follower"], tasks["fixed_next"])[linked]
    near = np.repeat(np.arange(len(lines.outward_starts) - 1), np.diff(lines.outward_starts)) % places
    a = np.concatenate((tasks["origin"], tasks["destination"][linked], near))
    b = np.concatenate((tasks["destination"], tasks["origin"][after], lines.outward % places))
    _, part_of = connected_components(sparse.coo_array((np.ones(len(a)), (a, b)), (places, places)), directed=False)
    parts = part_of[tasks["origin"][work.heads]]
    return sorted((np.flatnonzero(parts == part) for part in np.unique(parts)), key=len)
