"""The trips of a day as arrays between places."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Chain = list[int]
"""Trips that one bus runs in turn."""


@dataclass(frozen=True)
class Trips:
    """Sorted by start."""

    start: Ints
    end: Ints
    origin: Ints
    destination: Ints

    def __len__(self) -> int:
        return len(self.start)

    def at_once(self, rows: Ints) -> int:
        """The most of these that are under way at once, and so a bound on their buses."""
        start, end = self.start[rows], self.end[rows]
        return peak(start[end > start], end[end > start])[0]

    def joined(self, firsts: Ints, lasts: Ints) -> "Trips":
        """Each from the start of one trip to the end of another."""
        return Trips(self.start[firsts], self.end[lasts], self.origin[firsts], self.destination[lasts])


def chains_of(successors: Ints) -> list[Chain]:
    """From each trip's next one, or -1. The chains come in order of their first trips."""
    following = successors.tolist()
    found = [[first] for first in np.setdiff1d(np.arange(len(following)), successors).tolist()]
    for chain in found:
        while following[chain[-1]] >= 0:
            chain.append(following[chain[-1]])
    return found


def successors_of(chains: list[Chain], count: int) -> Ints:
    successors = np.full(count, -1)
    for chain in chains:
        successors[chain[:-1]] = chain[1:]
    return successors


def peak(starts: ArrayLike, ends: ArrayLike) -> tuple[int, int]:
    """The most of these spans that are under way at once, and the first moment of that."""
    opened, closed = np.sort(starts), np.sort(np.maximum(ends, np.add(starts, 1)))
    if not len(opened):
        return 0, 0
    under_way = np.arange(1, len(opened) + 1) - np.searchsorted(closed, opened, "right")
    return int(under_way.max()), int(opened[under_way.argmax()])


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"
