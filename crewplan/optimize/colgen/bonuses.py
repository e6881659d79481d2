"""Bonuses on follow-on pairs, which is how pricing sees the penalties on their flows."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.colgen.pool import Pool, Rows
from crewplan.optimize.columns import Floats, Ints

NOBODY = -1
"""In place of a row: an empty slot."""


class FollowOnBonuses(NamedTuple):
    """A column in which `row` directly follows `before[row, slot]` is cheaper by `sizes[row, slot]`."""

    before: Ints
    sizes: Floats

    @staticmethod
    def none(row_count: int, slots: int = 0) -> "FollowOnBonuses":
        return FollowOnBonuses(np.full((row_count, slots), NOBODY), np.zeros((row_count, slots)))

    def earned_by(self, pool: Pool) -> Floats:
        return _earned(pool.starts, pool.rows, pool.predecessors, self.before, self.sizes)


@jit
def _earned(starts: Ints, rows: Rows, predecessors: Rows, before: Ints, sizes: Floats) -> Floats:
    earned = np.zeros(len(starts) - 1)
    for slot in range(before.shape[1]):
        # Flat copies and unsigned numbers index several times faster.
        rewarded, bonus = before[:, slot].astype(np.int32), sizes[:, slot].copy()
        for column in range(len(earned)):
            total = 0.0
            for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
                row = np.uint32(rows[entry])
                total += bonus[row] * (rewarded[row] == predecessors[entry])
            earned[column] += total
    return earned
