"""Which phase of the search gained what, for developers and benchmarks."""

from dataclasses import dataclass
from typing import NamedTuple


class Figures(NamedTuple):
    """An incumbent and its bounds."""

    uncovered: int
    violation: float
    columns: int
    cost: float
    count_bound: int
    cost_bound: float


@dataclass(frozen=True)
class PhaseTrace:
    """One run of one phase on one problem."""

    phase: str
    rows: int
    seconds: float
    before: Figures
    after: Figures

    @property
    def change(self) -> dict[str, float]:
        """The figures that moved, and by how much."""
        moves = zip(Figures._fields, self.before, self.after, strict=True)
        return {name: new - old for name, old, new in moves if new != old}
