"""Sharing work among the shapes of window, with the most for those that have paid of late."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crewplan.optimize.colgen.windows import Shape

MEMORY = 0.8
LEAST_SHARE = 0.2
"""What a shape that gains nothing gets, where the best gets 1 more."""


class Schedule:
    def __init__(self, shapes: Sequence[Shape], row_count: int, threads: int) -> None:
        # Shapes that are larger than the problem come to the same.
        self.shapes = list(dict.fromkeys(replace(shape, rows=min(shape.rows, row_count)) for shape in shapes))
        self.run_length, self.drawn, self.present = 2 * threads - 1, 0, 0
        self.turns, self.gains, self.works, self.tries = np.zeros((4, len(self.shapes)))

    def next(self) -> Shape:
        """Shapes come in runs, so that threads finish together. Work is booked at once, at the shape's usual amount."""
        if self.drawn % self.run_length == 0:
            self.present = int(np.argmin(self.turns))
        which, self.drawn = self.present, self.drawn + 1
        rates = self.gains / np.maximum(self.works, 1)
        usual = self.works[which] / self.tries[which] if self.tries[which] else 10 * self.shapes[which].rows
        self.turns[which] += usual / (LEAST_SHARE + rates[which] / max(rates.max(), 1e-30))
        return self.shapes[which]

    def learn(self, shape: Shape, work: int, gain: float) -> None:
        which = self.shapes.index(shape)
        for record, value in ((self.gains, gain), (self.works, work), (self.tries, 1)):
            record[which] = MEMORY * record[which] + value
