"""How a task of the quick pricer finds the labels that could change to it, without trying each."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import lean, wide
from crewplan.duties.gaps import busy_time, least_gap, travel_cost, way_between
from crewplan.duties.pricing.buckets import LABEL_MASK, epoch_of, packed, start_bucket, unpaid_price
from crewplan.duties.records import NO_LIMIT, Record, Records, record_type
from crewplan.duties.work import Ints, Timelines

EMPTY = 2**63 - 1

# What merging reads of a label that may still change, kept apart so that it stays in the cache.
ENTRY = record_type(key="i8", cell="i4", start="i4", stretch_start="i4", rested_cell="i4")
WAITING = record_type(key="i8", cell="i4", start="i4")


class Memory(NamedTuple):
    labels: Records
    entries: Records
    waiting: Records


@lean
def gather(
    task: Record,
    tasks: Records,
    lines: Timelines,
    limits: Record,
    grid: Record,
    memory: Memory,
    spans: Ints,
    waiting_spans: Ints,
    cursors: Ints,
    share: float,
    credit: float,
    gathered: Ints,
) -> int:
    """For each class of gap and each cell, the best label that could change to this task.

    Only `share` of the short connections are tried, and a random `credit` below 1 says which. Returns their number.
    """
    entries, waiting = memory.entries, memory.waiting
    long_class = grid.class_count
    earliest_start, earliest_stretch = task.soonest_off - grid.spread, task.end - limits.max_stretch
    base = start_bucket(earliest_start, grid) * grid.per_age
    off_work = unpaid_price(limits, grid)
    long_price, expires = _long_gap_price(limits, grid), limits.max_split_length < NO_LIMIT
    arcs = 0
    for link in range(lines.inward_starts[task.departure], lines.inward_starts[task.departure + 1]):
        node = lines.inward[link]
        begin, end = lines.arrival_starts[node], lines.arrival_starts[node + 1]
        sample = tasks[lines.arrivals[begin]]
        way = way_between(sample, task, False, lines.ways)
        if way.ride > limits.max_travel:
            continue
        leave, last_chance = task.takeover - busy_time(task, way), task.takeover - least_gap(sample, task, way, limits)
        while begin + cursors[link] < end:
            if tasks[lines.arrivals[begin + cursors[link]]].end > leave - grid.class_starts[long_class]:
                break
            cursors[link] += 1
        recent = begin + cursors[link]
        fare = limits.weight * travel_cost(way, limits)
        latest, bonus = lines.arrivals[recent - 1] if recent > begin else -1, packed(fare - long_price * leave)
        too_early = leave - limits.max_split_length
        while latest >= 0 and tasks[latest].end >= too_early:
            drivers, table = waiting[waiting_spans[latest, 0] : waiting_spans[latest, 1]], gathered[long_class]
            if expires:
                for entry in drivers:
                    if tasks[memory.labels[entry.key & LABEL_MASK].task].end >= too_early:
                        _offer(entry.key + bonus, entry.cell - base, entry.start >= earliest_start, table)
            else:  # The pricer's hottest loop under split duties.
                for position in range(np.uint64(len(drivers))):
                    entry = drivers[position]
                    _offer(entry.key + bonus, entry.cell - base, entry.start >= earliest_start, table)
            latest = waiting_spans[latest, 2]

        for arrival in range(recent, end):
            before = lines.arrivals[arrival]
            if tasks[before].end > last_chance:
                break
            arcs, credit = arcs + 1, credit + share
            if credit < 1:
                continue
            credit, free = credit - 1, leave - tasks[before].end
            gap_class = 0
            while gap_class + 1 < long_class and free >= grid.class_starts[gap_class + 1]:
                gap_class += 1
            bonus = packed(fare - (off_work * free if free >= limits.unpaid_break else 0.0))
            stretch_from = -(2**31) if limits.has_gap_rules and gap_class > 0 else earliest_stretch
            table = gathered[gap_class]
            for position in range(np.uint64(spans[before, 0]), np.uint64(spans[before, 1])):
                entry = entries[position]
                fits = (entry.start >= earliest_start) & (entry.stretch_start >= stretch_from)
                _offer(entry.key + bonus, entry.cell - base, fits, table)
    return arcs


@lean
def _offer(key: int, cell: int, fits: bool, table: Ints) -> None:
    """One that does not fit goes to the table's spare last cell, which saves a branch."""
    slot = np.uint64(cell if fits else len(table) - 1)
    table[slot] = min(table[slot], key)


@lean
def _long_gap_price(limits: Record, grid: Record) -> float:
    """What a second of waiting takes off a score."""
    if limits.split_gap < limits.max_spread:
        return unpaid_price(limits, grid) * (1 - limits.split_paid_share)
    return unpaid_price(limits, grid) if limits.unpaid_break < limits.max_spread <= limits.most_unpaid else 0.0


@lean
def join_waiting(
    done: int,
    tasks: Records,
    limits: Record,
    grid: Record,
    memory: Memory,
    spans: Ints,
    waiting_spans: Ints,
    newest_at: Ints,
    count: int,
    table: Ints,
) -> int:
    """Record who waits at a place once `done` has arrived there. `table` is empty before and after.

    `waiting_spans[done]` gets their range in `memory.waiting`, and the node's last arrival of an earlier epoch.
    """
    entries, waiting, labels = memory.entries, memory.waiting, memory.labels
    task = tasks[done]
    previous = newest_at[task.arrival]
    newest_at[task.arrival] = done
    waiting_spans[done, 2] = previous
    if previous >= 0 and epoch_of(wide(tasks[previous].end), grid) == epoch_of(wide(task.end), grid):
        for part in range(3):
            waiting_spans[done, part] = waiting_spans[previous, part]
    if spans[done, 0] == spans[done, 1]:
        return count
    earliest_start = task.end - grid.spread
    base = start_bucket(earliest_start, grid) * grid.per_age
    for position in range(waiting_spans[done, 0], waiting_spans[done, 1]):
        entry = waiting[np.uint64(position)]
        if entry.start >= earliest_start:
            table[np.uint64(entry.cell - base)] = entry.key
    since = _long_gap_price(limits, grid) * task.end
    for position in range(spans[done, 0], spans[done, 1]):
        arriving = entries[position]
        old = labels[arriving.key & LABEL_MASK]
        may_wait = old.splits < limits.max_splits or grid.class_starts[grid.class_count] < limits.split_gap
        if may_wait and old.start >= earliest_start:
            forgotten = grid.stretch_price * (old.stretch_driving - old.stretch_start)
            cell = arriving.rested_cell - base
            table[cell] = min(table[cell], arriving.key + packed(since - forgotten))
    waiting_spans[done, 0] = count
    for age in range(grid.ages):
        for cell in range(np.uint64(age * grid.per_age), np.uint64(age * grid.per_age + grid.per_stretch)):
            if table[cell] != EMPTY:
                new = waiting[np.uint64(count)]
                new.key, new.cell, new.start = table[cell], wide(cell) + base, labels[table[cell] & LABEL_MASK].start
                table[cell] = EMPTY
                count += 1
    waiting_spans[done, 1] = count
    return count


@lean
def collect(table: Ints, labels: Ints) -> int:
    """Move the table's labels to a list. It has no branch: the processor could not guess which cells are full."""
    count = np.uint64(0)
    for cell in range(len(table) - 1):
        labels[count] = table[cell] & LABEL_MASK
        count += np.uint64(table[cell] != EMPTY)
        table[cell] = EMPTY
    return wide(count)
