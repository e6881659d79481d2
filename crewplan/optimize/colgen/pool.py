"""Columns that each belong to a kind, and whose rows are in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit
from crewplan.optimize.columns import Columns, Flags, Floats, Ints

Rows = NDArray[np.int32]

OPENING = -2
"""Stands for the predecessor of a column's first row."""


@dataclass(frozen=True)
class Pool:
    """Column `j` covers `rows[starts[j]:starts[j + 1]]`. Side constraints count columns by kind."""

    starts: Ints
    rows: Rows
    costs: Floats
    kinds: Ints

    @staticmethod
    def empty() -> "Pool":
        return Pool(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0), np.empty(0, np.int64))

    @staticmethod
    def of(pools: Sequence["Pool"]) -> "Pool":
        pools = pools or [Pool.empty()]
        offsets = list(accumulate((len(pool.rows) for pool in pools), initial=0))
        return Pool(
            np.concatenate([*(pool.starts[:-1] + at for pool, at in zip(pools, offsets, strict=False)), offsets[-1:]]),
            np.concatenate([pool.rows for pool in pools]),
            np.concatenate([pool.costs for pool in pools]),
            np.concatenate([pool.kinds for pool in pools]),
        )

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, column: int) -> Rows:
        return self.rows[self.starts[column] : self.starts[column + 1]]

    @property
    def owners(self) -> Ints:
        """The column of each entry of `rows`."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    @property
    def predecessors(self) -> Rows:
        """For each entry of `rows`, the row before it in its column, or OPENING. The two are a *follow-on pair*."""
        before = np.roll(self.rows, 1)
        before[self.starts[:-1]] = OPENING
        return before

    def pairs(self) -> tuple[Ints, Ints]:
        """The follow-on pairs of two rows, as the lines of an array, and the column of each."""
        before = self.predecessors
        inner = np.flatnonzero(before != OPENING)
        return np.column_stack((before[inner], self.rows[inner])).astype(np.int64), self.owners[inner]

    def covered(self, row_count: int) -> Flags:
        return np.bincount(self.rows, minlength=row_count) > 0

    def take(self, which: Ints | Flags) -> "Pool":
        index = np.flatnonzero(which) if which.dtype == np.bool_ else which.astype(np.int64, copy=False)
        starts, rows = _take(self.starts, self.rows, index)
        return Pool(starts, rows, self.costs[index], self.kinds[index])

    def sums(self, by_row: Floats) -> Floats:
        return _sums(self.starts, self.rows, by_row)

    def fingerprints(self, row_count: int) -> Ints:
        return _fingerprints(self.starts, self.rows, self.costs, self.kinds, _salts(int(row_count).bit_length()))

    def extended(self, other: "Pool", row_count: int) -> "Pool":
        """With those of the other columns that it lacks, each once."""
        both = Pool.of([self, other])
        table = np.zeros(2 << len(both).bit_length(), np.int64)
        arrays = both.starts, both.rows, both.costs, both.kinds
        count = _drop_repeats(*arrays, both.fingerprints(row_count), len(self), table)
        return Pool(both.starts[: count + 1], both.rows[: both.starts[count]], both.costs[:count], both.kinds[:count])

    def renamed(self, names: Ints) -> "Pool":
        return Pool(self.starts, names[self.rows].astype(np.int32), self.costs, self.kinds)

    def restricted(self, kept_rows: Flags, fixed_pairs: Ints) -> tuple["Pool", Ints]:
        """The columns that lie within `kept_rows` and keep the `fixed_pairs` together, and their old numbers.

        The second row of a pair is merged into the first, and the rows that are left are numbered from 0.
        """
        after, before = np.full(len(kept_rows), -1), np.full(len(kept_rows), -1)
        after[fixed_pairs[:, 0]], before[fixed_pairs[:, 1]] = fixed_pairs[:, 1], fixed_pairs[:, 0]
        names = np.cumsum(kept_rows & (before < 0)) - 1
        starts, rows, index = _restrict(self.starts, self.rows, kept_rows, after, before, names)
        return Pool(starts, rows, self.costs[index], self.kinds[index]), index

    def columns(self, row_count: int, costs: Floats) -> Columns:
        return Columns(row_count, self.starts, self.rows, costs)


NO_PAIRS = np.empty((0, 2), np.int64)


@cache
def _salts(bits: int) -> Ints:
    return np.random.default_rng(0).integers(-(2**63), 2**63 - 1, 1 << bits)


@jit
def _take(starts: Ints, rows: Rows, index: Ints) -> tuple[Ints, Rows]:
    new_starts = np.zeros(len(index) + 1, np.int64)
    for new, old in enumerate(index):
        new_starts[new + 1] = new_starts[new] + starts[old + 1] - starts[old]
    new_rows = np.empty(new_starts[-1], np.int32)
    for new, old in enumerate(index):
        to, start = np.uint64(new_starts[new]), np.uint64(starts[old])
        for offset in range(np.uint64(starts[old + 1] - starts[old])):
            new_rows[to + offset] = rows[start + offset]
    return new_starts, new_rows


@jit
def _sums(starts: Ints, rows: Rows, by_row: Floats) -> Floats:
    sums = np.zeros(len(starts) - 1)
    for column in range(len(sums)):
        total = 0.0
        for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            total += by_row[np.uint32(rows[entry])]
        sums[column] = total
    return sums


@jit
def _fingerprints(starts: Ints, rows: Rows, costs: Floats, kinds: Ints, salts: Ints) -> Ints:
    marks = np.zeros(len(starts) - 1, np.int64)
    for column in range(len(marks)):
        mark = 0
        for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            mark ^= salts[np.uint32(rows[entry])]
        marks[column] = mark + kinds[column] * salts[-1] + np.int64(np.rint(costs[column] * 64))
    return marks


@jit
def _drop_repeats(starts: Ints, rows: Rows, costs: Floats, kinds: Ints, marks: Ints, kept: int, table: Ints) -> int:
    """Close up the columns after the first `kept`, and count all that are left. `table` is an empty hash table."""
    count, mask = kept, len(table) - 1
    for column in range(len(marks)):
        slot = marks[column] & mask
        while table[slot] and table[slot] != marks[column]:
            slot = (slot + 1) & mask
        if column >= kept and not table[slot]:
            first, last, to = starts[column], starts[column + 1], starts[count]
            for offset in range(last - first):
                rows[to + offset] = rows[first + offset]
            starts[count + 1], costs[count], kinds[count] = to + last - first, costs[column], kinds[column]
            count += 1
        table[slot] = marks[column]
    return count


@jit
def _restrict(starts: Ints, rows: Rows, kept: Flags, after: Ints, before: Ints, names: Ints) -> tuple[Ints, Rows, Ints]:
    new_starts, new_rows = np.zeros(len(starts), np.int64), np.empty(len(rows), np.int32)
    index = np.empty(len(starts), np.int64)
    count = 0
    for column in range(len(starts) - 1):
        size, due = new_starts[count], -1
        for entry in range(starts[column], starts[column + 1]):
            row = rows[entry]
            if not kept[row] or (row != due and (due >= 0 or before[row] >= 0)):
                due = 0
                break
            if before[row] < 0:
                new_rows[size] = names[row]
                size += 1
            due = after[row]
        if due < 0:
            index[count] = column
            count += 1
            new_starts[count] = size
    return new_starts[: count + 1], new_rows[: new_starts[count]], index[:count]
