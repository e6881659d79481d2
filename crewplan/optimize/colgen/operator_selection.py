"""Adaptive operator selection: the kinds of neighbourhood that have gained of late get most of the work."""

from collections.abc import Sequence

import numpy as np

from crewplan.optimize.colgen.params.heuristics import Operator, SelectionParams


class OperatorSelection:
    def __init__(self, operators: Sequence[Operator], row_count: int, threads: int, params: SelectionParams) -> None:
        self.params = params
        # Operators that are larger than the problem come to the same.
        capped = (operator.model_copy(update={"rows": min(operator.rows, row_count)}) for operator in operators)
        self.operators = list(dict.fromkeys(capped))
        self.run_length, self.drawn, self.present = 2 * threads - 1, 0, 0
        self.turns, self.gains, self.works, self.tries = np.zeros((4, len(self.operators)))

    def next(self) -> Operator:
        """Operators come in runs, so that threads finish together. Their usual work is booked at once."""
        if self.drawn % self.run_length == 0:
            self.present = int(np.argmin(self.turns))
        which, self.drawn = self.present, self.drawn + 1
        rates = self.gains / np.maximum(self.works, 1)
        untried = self.params.untried_rounds * self.operators[which].rows
        usual = self.works[which] / self.tries[which] if self.tries[which] else untried
        self.turns[which] += usual / (self.params.least_share + rates[which] / max(rates.max(), 1e-30))
        return self.operators[which]

    def learn(self, operator: Operator, work: int, gain: float) -> None:
        which = self.operators.index(operator)
        for record, value in ((self.gains, gain), (self.works, work), (self.tries, 1)):
            record[which] = self.params.memory * record[which] + value
