"""Bonuses for reaching a row from certain others."""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit
from crewplan.optimize.colgen.pool import Pool, Rows
from crewplan.optimize.columns import Floats, Ints

NOBODY, OPENING = -1, -2
"""In place of a row: an empty slot, and the start of a column."""


class Favours(NamedTuple):
    """A column in which `row` directly follows `before[row, slot]` is cheaper by `bonuses[row, slot]`."""

    before: Ints
    bonuses: Floats

    @staticmethod
    def none(row_count: int, slots: int = 0) -> "Favours":
        return Favours(np.full((row_count, slots), NOBODY), np.zeros((row_count, slots)))

    def earned_by(self, pool: Pool) -> Floats:
        return _earned(pool.starts, pool.rows, self.before, self.bonuses)


@jit
def _earned(starts: Ints, rows: Rows, before: Ints, bonuses: Floats) -> Floats:
    earned = np.zeros(len(starts) - 1)
    for slot in range(before.shape[1]):
        # Flat copies and unsigned numbers index several times faster.
        favoured, bonus = before[:, slot].astype(np.int32), bonuses[:, slot].copy()
        for column in range(len(earned)):
            previous, total = OPENING, 0.0
            for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
                row = np.uint32(rows[entry])
                total += bonus[row] * (favoured[row] == previous)
                previous = rows[entry]
            earned[column] += total
    return earned
