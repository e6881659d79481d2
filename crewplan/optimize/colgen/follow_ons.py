"""Follow-on (Ryan-Foster) fixing: two rows that must follow each other in one column become one row."""

import numpy as np

from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.columns import Flags, Floats, Ints


class FollowOnFixings:
    """The way back to the original rows. Each present row stands for a path of them, from `first` along `next`."""

    def __init__(self, row_count: int) -> None:
        self.first, self.last = np.arange(row_count), np.arange(row_count)
        self.next = np.full(row_count, -1)

    def restrict(self, kept_rows: Flags, fixed_pairs: Ints) -> None:
        self.next[self.last[fixed_pairs[:, 0]]] = self.first[fixed_pairs[:, 1]]
        end = np.arange(len(kept_rows))
        end[fixed_pairs[:, 0]] = fixed_pairs[:, 1]
        left = kept_rows.copy()
        left[fixed_pairs[:, 1]] = False
        self.first, self.last = self.first[left], self.last[_followed_to_the_end(end)[left]]

    def expanded(self, pool: Pool) -> Pool:
        rows, ends = [], [0]
        for row in self.first[pool.rows].tolist():
            while row >= 0:
                rows.append(row)
                row = self.next[row]
            ends.append(len(rows))
        return Pool(np.array(ends)[pool.starts], np.array(rows, np.int32), pool.costs, pool.kinds)


def merged(kept_rows: Flags, fixed_pairs: Ints, *by_row: Floats) -> list[Floats]:
    """Each array on the rows that are left, with the values of a path of fixed pairs added up."""
    rows = np.arange(len(kept_rows))
    head = rows.copy()
    head[fixed_pairs[:, 1]] = fixed_pairs[:, 0]
    head = _followed_to_the_end(head)
    return [np.bincount(head, values, len(rows))[kept_rows & (head == rows)] for values in by_row]


def _followed_to_the_end(pointers: Ints) -> Ints:
    """Where each path of pointers stops, at a row that points to itself."""
    while not np.array_equal(pointers, further := pointers[pointers]):
        pointers = further
    return pointers
