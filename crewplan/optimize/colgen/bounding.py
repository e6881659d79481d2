"""Proven bounds from any duals.

A solution's value is the dual objective plus its columns' reduced costs. Its columns are disjoint, so each is charged
to a different row, and their reduced costs add up to no less than the lowest floors of as many rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from crewplan.optimize.colgen.generation import Crew, converge, generate_adaptively
from crewplan.optimize.colgen.master import FIRM, Master
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Objective
from crewplan.optimize.colgen.source import Certificate, Prices
from crewplan.optimize.columns import Flags, Floats

SAFETY = 1e-6
GLOP_ROWS = 250
"""Up to here GLOP's exact duals are worth their time."""
MOST_EFFORT = 4


@dataclass(frozen=True)
class Proof:
    """Speaks of the solutions that keep the quotas and leave out no more rows than the best one known."""

    objective: Objective
    prices: Prices
    base: float
    losses: Floats
    """`losses[n]` is the least that the reduced costs of `n` columns add up to."""

    @staticmethod
    def of(master: Master, certificate: Certificate, optional: Flags, left_out: int) -> "Proof":
        # A row that is left out counts as a column, and costs nothing.
        savings = np.sort(np.minimum(master.objective.per_column - master.duals[optional], 0))[:left_out].sum()
        losses = np.concatenate(([0.0], np.cumsum(np.sort(np.minimum(certificate.floors, 0)))))
        return Proof(master.objective, master.prices, master.value + float(savings) - SAFETY, losses)

    def least_value(self, most_columns: int) -> float:
        return self.base + float(self.losses[min(most_columns, len(self.losses) - 1)])

    def least_cost(self, most_columns: int) -> float:
        return (self.least_value(most_columns) - self.objective.per_column * most_columns) / self.objective.weight

    def fewest(self) -> int:
        """For the objective that counts."""
        possible = np.arange(len(self.losses)) >= self.base + self.losses
        return int(np.argmax(possible)) if possible.any() else math.ceil(self.base + self.losses[-1])

    def threshold(self, value: float, most_columns: int) -> float:
        """No column of a solution worth at most `value` has a higher reduced cost."""
        return value - self.least_value(most_columns) + SAFETY


def proofs(master: Master, crew: Crew, optional: Flags, left_out: int, attempts: int) -> Iterator[Proof]:
    """Exact pricing beside further generation. Ends after `attempts`, or when the bound no longer rises."""
    converge(master, crew.for_share(0.4), min(3e-4, 0.1 / max(master.amounts.sum(), 1)), 50)
    tuning, mended = _Tuning(), None
    for attempt in range(attempts):
        if crew.out_of_time() or tuning.exhausted:
            return
        priced = mended or _settled(master, crew, by_glop=master.row_count <= GLOP_ROWS and attempt % 2 == 1)
        count = max(math.ceil(priced.amounts.sum()), 1)
        priced.duals = _without_noise(priced.duals, count * tuning.slack(count))
        certify = partial(master.source.certify, priced.prices, tuning.effort, tuning.slack(count), crew.deadline)
        certificate = crew.alongside(certify, partial(_generate_some, master, crew.solo()))
        proof = Proof.of(priced, certificate, optional, left_out)
        master.add(certificate.found)
        yield proof
        tuning.learn(proof, certificate, count)
        master.solve(crew.seed(), master.rho)
        mended = _mended(priced, certificate.found, proof.base - proof.least_value(count), count)


def _settled(master: Master, crew: Crew, by_glop: bool) -> Master:
    """A copy whose duals fit the pool closely."""
    if not (by_glop and master.solve_exactly(crew.deadline)):
        master.solve(crew.seed(), min(master.rho, 2 * FIRM), updates=3, sweeps=30)
    return master.copy()


def _mended(priced: Master, found: Pool, loss: float, count: int) -> Master | None:
    """The same duals, lowered on the few rows that most of the columns found share; None if that gains little.

    Fresh duals would fit those columns too, but might rise elsewhere and open as many new holes.
    """
    if loss < 0.02 * count or not len(found):
        return None
    duals, prices = priced.duals.copy(), priced.prices
    excess = -prices.reduced_costs(found)
    blame = np.bincount(found.rows, excess[found.owners], len(duals)) * (duals > 0)
    for column in np.argsort(-excess, kind="stable"):
        rows = found[column]
        left = excess[column] - (priced.duals[rows] - duals[rows]).sum()
        for row in rows[np.argsort(-blame[rows], kind="stable")] if left > 1e-3 else ():
            cut = min(left, duals[row])
            duals[row], left = duals[row] - cut, left - cut
    paid = (priced.duals - duals).sum()
    return replace(priced, duals=duals) if 0 < paid < loss / 4 and excess.max() > 0.15 else None


def _without_noise(duals: Floats, allowance: float) -> Floats:
    """Where few rows matter, zero the smallest duals up to `allowance`: they keep labels from dominating."""
    if np.median(duals) > 1e-3:
        return duals
    order = np.argsort(duals, kind="stable")
    cleaned = duals.copy()
    cleaned[order[np.cumsum(duals[order]) <= allowance]] = 0.0
    return cleaned


def _generate_some(master: Master, crew: Crew) -> None:
    for _ in range(3):
        if not crew.out_of_time():
            generate_adaptively(master, crew)


@dataclass
class _Tuning:
    """How hard exact pricing works, and how much it is asked to prove."""

    effort: int = 0
    wanted_slack: float = 1e-3
    best: float = -math.inf
    idle: int = 0

    @property
    def exhausted(self) -> bool:
        return self.idle >= 8

    def slack(self, count: int) -> float:
        # Without some slack the pricer would chase the countless columns whose reduced cost is zero.
        return max(4e-5, min(0.2 / count, 2e-4), self.wanted_slack)

    def learn(self, proof: Proof, certificate: Certificate, count: int) -> None:
        value, slack = proof.least_value(count), self.slack(count)
        found = np.sort(proof.prices.reduced_costs(certificate.found))[:count]
        swamped = not certificate.exact and value - proof.base < 1.5 * found.sum() - 1.5 * slack * count
        self.idle = 0 if value > self.best + 1e-4 * count else self.idle + (3 if swamped and self.effort > 1 else 1)
        self.best = max(self.best, value)
        if swamped:
            # A lesser claim that can be proven is worth more than a greater one that cannot.
            self.wanted_slack = (proof.base - self.best) / count * (0.6 if self.effort > 1 else 0.03)
            self.effort = min(self.effort + 1, MOST_EFFORT)
        else:
            self.wanted_slack = max(slack / 3 * (slack > 4e-3), min(-found.min(initial=0.0) / 10, 1e-3))
