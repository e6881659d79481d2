"""The best answer so far, which every method of `solve` improves in place."""

import math
from collections.abc import Callable

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.optimize.bounds import cost_step, cutoff, rounded_up, satisfies
from crewplan.optimize.columns import Columns, Ints


class Incumbent:
    """Takes only choices that it has checked, so a search can be cut off at any moment."""

    def __init__(
        self,
        columns: Columns,
        partition: bool,
        deadline: Deadline,
        seed: int = 0,
        on_better: Callable[["Incumbent"], None] = lambda best: None,
    ) -> None:
        self.columns, self.partition, self.deadline, self.seed = columns, partition, deadline, seed
        self.on_better = on_better
        self.rng = np.random.default_rng(seed)
        self.lower = np.ones(columns.row_count)
        self.upper = self.lower if partition else self.lower * np.inf
        self.step = cost_step(columns.costs)
        self.chosen: Ints | None = None
        self.cost = math.inf
        self.bound = 0.0
        self.nodes = 0

    @property
    def cutoff(self) -> float:
        """Only a cost up to this is an improvement."""
        return cutoff(self.cost, self.step)

    @property
    def closed(self) -> bool:
        """Proven optimal or, with nothing chosen, infeasible."""
        return self.bound >= self.cost or self.bound > self.cutoff

    @property
    def done(self) -> bool:
        return self.closed or self.deadline.passed

    def offer(self, chosen: Ints | None) -> None:
        if chosen is None:
            return
        cost = float(self.columns.costs[chosen].sum())
        if cost <= self.cutoff and cost < self.cost and satisfies(self.columns, self.lower, self.upper, chosen):
            self.chosen, self.cost = np.sort(chosen), math.fsum(self.columns.costs[chosen])
            self.on_better(self)

    def prove(self, bound: float) -> None:
        """Record that no choice cheaper than the best so far costs less than `bound`."""
        self.bound = min(max(self.bound, rounded_up(bound, self.step)), self.cost)

    def accept(self, chosen: Ints | None, bound: float) -> None:
        self.offer(chosen)
        self.prove(bound)
