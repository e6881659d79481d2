"""Sharing work among the shapes of window, with the most for those that have paid of late."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crewplan.optimize.generated.windows import Shape

MEMORY = 0.8
LEAST_SHARE = 0.2
"""What a shape that gains nothing gets, where the best gets 1 more."""


class Schedule:
    def __init__(self, shapes: Sequence[Shape], row_count: int) -> None:
        # Shapes that are larger than the problem come to the same.
        self.shapes = list(dict.fromkeys(replace(shape, rows=min(shape.rows, row_count)) for shape in shapes))
        self.turns, self.gains, self.works, self.tries = np.zeros((4, len(self.shapes)))

    def next(self) -> Shape:
        """Its usual work is booked at once, since more may be drawn before the result is in."""
        which = int(np.argmin(self.turns))
        rates = self.gains / np.maximum(self.works, 1)
        usual = self.works[which] / self.tries[which] if self.tries[which] else 10 * self.shapes[which].rows
        self.turns[which] += usual / (LEAST_SHARE + rates[which] / max(rates.max(), 1e-30))
        return self.shapes[which]

    def learn(self, shape: Shape, work: int, gain: float) -> None:
        which = self.shapes.index(shape)
        for record, value in ((self.gains, gain), (self.works, work), (self.tries, 1)):
            record[which] = MEMORY * record[which] + value
