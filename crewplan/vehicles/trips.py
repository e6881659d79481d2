"""The trips of a day as arrays between places."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Trips:
    """Sorted by start, then end."""

    start: Ints
    end: Ints
    origin: Ints
    destination: Ints

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: Ints) -> "Trips":
        return Trips(self.start[rows], self.end[rows], self.origin[rows], self.destination[rows])


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"
