"""Lagrangian bounds, which hold for any duals.

A solution's value is the dual objective plus its columns' reduced costs. Its columns are disjoint, so each is charged
to a different row, and their reduced costs add up to no less than the lowest floors of as many rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.generation import converge, generate_adaptively
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params.lp import Convergence, DualRepairParams, ExactPricingParams
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Objective
from crewplan.optimize.colgen.source import Certificate, Prices
from crewplan.optimize.columns import Flags, Floats

SAFETY = 1e-6
"""Taken off each bound, against rounding errors."""


@dataclass(frozen=True)
class DualBound:
    """Speaks of the solutions that keep the side constraints and leave no more rows uncovered than the incumbent."""

    objective: Objective
    prices: Prices
    base: float
    losses: Floats
    """`losses[n]` is the least that the reduced costs of `n` columns add up to."""

    @staticmethod
    def of(master: Master, certificate: Certificate, optional: Flags, uncovered: int) -> "DualBound":
        # An uncovered row counts as a column, and costs nothing.
        savings = np.sort(np.minimum(master.objective.per_column - master.duals[optional], 0))[:uncovered].sum()
        losses = np.concatenate(([0.0], np.cumsum(np.sort(np.minimum(certificate.floors, 0)))))
        return DualBound(master.objective, master.prices, master.value + float(savings) - SAFETY, losses)

    def least_value(self, most_columns: int) -> float:
        return self.base + float(self.losses[min(most_columns, len(self.losses) - 1)])

    def least_cost(self, most_columns: int) -> float:
        return (self.least_value(most_columns) - self.objective.per_column * most_columns) / self.objective.weight

    def least_count(self) -> int:
        """For the objective that counts."""
        possible = np.arange(len(self.losses)) >= self.base + self.losses
        return int(np.argmax(possible)) if possible.any() else math.ceil(self.base + self.losses[-1])

    def threshold(self, value: float, most_columns: int) -> float:
        """No column of a solution worth at most `value` has a higher reduced cost."""
        return value - self.least_value(most_columns) + SAFETY


class Certifier:
    """Exact pricing of one LP's duals, in turn with further generation."""

    def __init__(self, master: Master) -> None:
        self.master, self.params, self.attempts = master, master.params.bounds, 0
        self.is_done = False
        self._control = _PricingControl(self.params.pricing, self.params.pricing.slack)

    def bounds(
        self, context: SearchContext, optional: Flags, uncovered: int, attempts: int, worthless: float
    ) -> Iterator[DualBound | None]:
        """Ends after `attempts` in all, or when the bound no longer rises.

        Duals that are worth no more than `worthless` are not priced, and give None.
        """
        master, params, control, repaired = self.master, self.params, self._control, None
        if not (self.is_done or (self.attempts and self.attempts >= attempts)):
            self._converge(context.for_share(master.params.time_shares.bound_lp))
        control.idle = 0
        while self.attempts < attempts and not (self.is_done or control.exhausted or context.out_of_time()):
            by_glop = master.row_count <= params.glop_rows and self.attempts % 2 == 1
            self.attempts += 1
            if master.value <= worthless and master.row_count > master.params.closing.max_rows:
                _generate_some(master, context)
                yield None
                continue
            priced = repaired or _fitted(master, context, by_glop)
            count = max(math.ceil(priced.primal.sum()), 1)
            slack = control.slack(count)
            priced.duals = _without_noise(priced.duals, count * slack, params.dual_repair)
            certify = partial(master.source.certify, priced.prices, control.effort, slack, context.out_of_time)
            certificate = context.alongside(certify, partial(_generate_some, master, context.spawn()))
            bound = DualBound.of(priced, certificate, optional, uncovered)
            master.add(certificate.found)
            control.learn(bound, certificate, count)
            master.solve(context.seed(), master.rho)
            repaired = _repaired(priced, certificate.found, bound.base - bound.least_value(count), count)
            yield bound

    def _converge(self, context: SearchContext) -> None:
        master, params = self.master, self.params
        if master.error > params.rough_error:
            converge(master, context, master.params.lp)
        else:
            tolerance = min(params.lp.tolerance, params.lp_drift / max(master.primal.sum(), 1))
            converge(master, context, Convergence(tolerance=tolerance, max_rounds=params.lp.max_rounds))


def _fitted(master: Master, context: SearchContext, by_glop: bool) -> Master:
    """A copy whose duals fit the pool closely."""
    params = master.params.bounds
    if not (by_glop and master.solve_exactly(context.deadline)):
        master.solve(context.seed(), min(master.rho, params.fitting_rho), params.fitting_updates, params.fitting_sweeps)
    return master.copy()


def _repaired(priced: Master, found: Pool, loss: float, count: int) -> Master | None:
    """The same duals, lowered on the few rows that most of the columns found share; None if that gains little.

    Fresh duals would fit those columns too, but might rise elsewhere and open as many new holes.
    """
    params = priced.params.bounds.dual_repair
    if loss < params.least_loss * count or not len(found):
        return None
    duals, prices = priced.duals.copy(), priced.prices
    excess = -prices.reduced_costs(found)
    blame = np.bincount(found.rows, excess[found.owners], len(duals)) * (duals > 0)
    for column in np.argsort(-excess, kind="stable"):
        rows = found[column]
        left = excess[column] - (priced.duals[rows] - duals[rows]).sum()
        for row in rows[np.argsort(-blame[rows], kind="stable")] if left > params.ignored_violation else ():
            cut = min(left, duals[row])
            duals[row], left = duals[row] - cut, left - cut
    paid = (priced.duals - duals).sum()
    pays = 0 < paid < params.max_price * loss and excess.max() > params.least_violation
    return replace(priced, duals=duals) if pays else None


def _without_noise(duals: Floats, allowance: float, params: DualRepairParams) -> Floats:
    """Where few rows matter, zero the smallest duals up to `allowance`: they keep labels from dominating."""
    if np.median(duals) > params.sparse_median:
        return duals
    order = np.argsort(duals, kind="stable")
    cleaned = duals.copy()
    cleaned[order[np.cumsum(duals[order]) <= allowance]] = 0.0
    return cleaned


def _generate_some(master: Master, context: SearchContext) -> None:
    for _ in range(master.params.bounds.rounds_alongside):
        if not context.out_of_time():
            generate_adaptively(master, context)


@dataclass
class _PricingControl:
    """How hard exact pricing works, and how much it is asked to prove."""

    params: ExactPricingParams
    wanted_slack: float
    effort: int = 0
    best: float = -math.inf
    idle: int = 0

    @property
    def exhausted(self) -> bool:
        return self.idle >= self.params.patience

    def slack(self, count: int) -> float:
        params = self.params
        return max(params.min_slack, min(params.free_loss / count, params.free_slack), self.wanted_slack)

    def learn(self, bound: DualBound, certificate: Certificate, count: int) -> None:
        params, value, slack = self.params, bound.least_value(count), self.slack(count)
        found = np.sort(bound.prices.reduced_costs(certificate.found))[:count]
        explained = params.swamped_ratio * found.sum() - params.swamped_ratio * slack * count
        swamped, high = not certificate.exact and value - bound.base < explained, self.effort >= params.high_effort
        idleness = params.swamped_idleness if swamped and high else 1
        self.idle = 0 if value > self.best + params.least_gain * count else self.idle + idleness
        self.best = max(self.best, value)
        if swamped:
            # A lesser claim that can be proven is worth more than a greater one that cannot.
            self.wanted_slack = (bound.base - self.best) / count * params.swamped_slack[high]
            self.effort = min(self.effort + 1, params.max_effort)
        else:
            narrowed = slack / params.narrowing if slack > params.wide_slack else 0.0
            self.wanted_slack = max(narrowed, min(-found.min(initial=0.0) / params.found_per_slack, params.slack))
