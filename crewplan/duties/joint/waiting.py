"""The drivers between two pieces: for each meeting, the best who could be there, by class of gap, age and pieces done.

A driver is entered at the first meeting that they can reach at each place, and passed on from there to the later ones.
"""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import lean, wide
from crewplan.duties.gaps import travel_cost
from crewplan.duties.joint.graph import Graph
from crewplan.duties.pricing.buckets import packed, score_of, start_bucket, unpaid_price
from crewplan.duties.pricing.gathering import EMPTY
from crewplan.duties.records import Ints, Record, Records
from crewplan.duties.terms import may_end_piece


class Waiting(NamedTuple):
    """A key is a score with a label in its low half. The cells of a time begin with the oldest age possible then."""

    keys: Ints  # by meeting, class and cell
    passed: Ints  # by place, the meeting up to which drivers have been passed on
    records: Ints  # by place, class and cell: the best key that left from there, its time, and its age
    leaving: Ints  # room for one exit's keys, by cell
    cells: Ints  # room for the numbers of those that are full

    @staticmethod
    def empty(graph: Graph, grid: Record) -> "Waiting":
        cells = grid.ages * max(grid.pieces - 1, 1)
        shape = grid.class_count + 1, cells
        return Waiting(
            np.full((len(graph.meeting_times), *shape), EMPTY),
            graph.meeting_starts[:-1].copy(),
            np.zeros((len(graph.meeting_starts), *shape, 3), np.int64),
            *np.empty((2, cells), np.int64),
        )


@lean
def leave_bus(
    labels: Records,
    span: Ints,
    gain: float,
    last: Record,
    graph: Graph,
    ways: Records,
    limits: Record,
    grid: Record,
    waiting: Waiting,
) -> None:
    """Enter the labels of an exit at the meetings that they can reach."""
    per_age, oldest = len(waiting.leaving) // grid.ages, _oldest(wide(last.end), grid)
    for gap_class in range(grid.class_count + 1):
        gap = grid.class_starts[gap_class]
        off_work = unpaid_price(limits, grid) if gap >= min(limits.split_gap, limits.unpaid_break) else 0.0
        count = _best_to_leave(labels, span, off_work * last.end - gain, gap_class, last, limits, grid, waiting)
        for position in range(graph.near_starts[last.destination], graph.near_starts[last.destination + 1]):
            if count == 0:
                break
            place = graph.near[position]
            way = ways[last.end_layer, last.destination, place]
            change = limits.min_change_in_place if place == last.destination else limits.min_change
            meeting = _first_meeting(graph, place, last.end + way.ride + max(gap, change))
            if meeting < 0 or way.ride > limits.max_travel:
                continue
            shift = per_age * (_oldest(graph.meeting_times[meeting], grid) - oldest)
            fare = packed(limits.weight * travel_cost(way, limits) + off_work * way.ride)
            for entry in range(count):
                cell = waiting.cells[entry]
                if cell >= shift:
                    held = waiting.keys[meeting, gap_class, cell - shift]
                    waiting.keys[meeting, gap_class, cell - shift] = min(held, waiting.leaving[cell] + fare)


@lean
def _best_to_leave(
    labels: Records,
    span: Ints,
    extra: float,
    gap_class: int,
    last: Record,
    limits: Record,
    grid: Record,
    waiting: Waiting,
) -> int:
    """Fill `leaving` and `cells`, but for the labels that an earlier one from that place beats. Returns how many."""
    leaving, gap = waiting.leaving, grid.class_starts[gap_class]
    per_age, oldest, count = len(leaving) // grid.ages, _oldest(wide(last.end), grid), 0
    for cell in range(len(leaving)):
        leaving[cell] = EMPTY
    for number in range(span[0], span[1]):
        label = labels[number]
        age, splits = start_bucket(wide(label.start), grid) - oldest, label.splits + (gap >= limits.split_gap)
        may_go = label.pieces < limits.max_pieces and splits <= limits.max_splits and may_end_piece(label, last, limits)
        if may_go and 0 <= age < grid.ages:
            score = score_of(label, limits, grid) + extra
            if gap >= limits.min_break:
                score -= grid.stretch_price * (label.stretch_driving - label.stretch_start)
            cell = age * per_age + max(label.pieces - limits.max_pieces + per_age, 0)
            leaving[cell] = min(leaving[cell], packed(score) | number)
    for cell in range(len(leaving)):
        if leaving[cell] != EMPTY:
            age = oldest + cell // per_age
            record = waiting.records[last.destination, gap_class, age % grid.ages * per_age + cell % per_age]
            if record[2] != age or leaving[cell] < record[0]:
                record[0], record[1], record[2] = leaving[cell], last.end, age
            elif record[1] <= last.end:
                continue
            waiting.cells[count] = cell
            count += 1
    return count


@lean
def pass_on(meeting: int, place: int, graph: Graph, grid: Record, waiting: Waiting) -> None:
    """Complete the keys of a meeting. Every piece that ends before it must have been entered."""
    keys, times, per_age = waiting.keys, graph.meeting_times, len(waiting.leaving) // grid.ages
    for earlier in range(waiting.passed[place], meeting):
        shift = per_age * (_oldest(times[earlier + 1], grid) - _oldest(times[earlier], grid))
        for gap_class in range(keys.shape[1]):
            source, target = keys[earlier, gap_class], keys[earlier + 1, gap_class]
            for cell in range(np.uint64(max(len(source) - shift, 0))):
                target[cell] = min(target[cell], source[cell + np.uint64(shift)])
    waiting.passed[place] = max(waiting.passed[place], meeting)


@lean
def _oldest(time: int, grid: Record) -> int:
    return start_bucket(time - grid.spread, grid)


@lean
def _first_meeting(graph: Graph, place: int, time: int) -> int:
    low, size = graph.meeting_starts[place], graph.meeting_starts[place + 1] - graph.meeting_starts[place]
    if graph.meeting_times[low + size - 1] < time:
        return -1
    while size > 1:
        half = size // 2
        low += half * (graph.meeting_times[np.uint64(low + half - 1)] < time)
        size -= half
    return low
