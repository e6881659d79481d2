"""Proven bounds from any duals.

A solution's value is the dual objective plus its columns' reduced costs. Its columns are disjoint, so each is charged to
a different row, and their reduced costs add up to no less than the lowest floors of as many rows.
"""

import math
from dataclasses import dataclass

import numpy as np

from crewplan.optimize.columns import Flags, Floats
from crewplan.optimize.generated.master import Master
from crewplan.optimize.generated.source import Certificate, Prices

SAFETY = 1e-6


@dataclass(frozen=True)
class Proof:
    """Speaks of the solutions that keep the quotas and leave out no more rows than the best one known."""

    prices: Prices
    base: float
    losses: Floats
    """`losses[n]` is the least that the reduced costs of `n` columns add up to."""

    @staticmethod
    def of(master: Master, certificate: Certificate, optional: Flags, left_out: int, per_left_out: float) -> "Proof":
        """`per_left_out` is what a row that is left out adds to the objective."""
        savings = np.sort(np.minimum(per_left_out - master.duals[optional], 0))[:left_out].sum()
        losses = np.concatenate(([0.0], np.cumsum(np.sort(np.minimum(certificate.floors, 0)))))
        return Proof(master.prices, master.value + float(savings) - SAFETY, losses)

    def least_value(self, most_columns: int) -> float:
        return self.base + float(self.losses[min(most_columns, len(self.losses) - 1)])

    def fewest(self) -> int:
        """For the objective that counts."""
        possible = np.arange(len(self.losses)) >= self.base + self.losses
        return int(np.argmax(possible)) if possible.any() else math.ceil(self.base + self.losses[-1])

    def threshold(self, value: float, most_columns: int) -> float:
        """No column of a solution worth at most `value` has a higher reduced cost."""
        return value - self.least_value(most_columns) + SAFETY
