"""Rounds of column generation and elimination."""

import numpy as np

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params import Convergence
from crewplan.optimize.colgen.pool import Pool


def generate(master: Master, context: SearchContext, rho: float | None = None, updates: int | None = None) -> float:
    """One round. Returns the least reduced cost that pricing found."""
    params = master.params.generation
    context.work.rows += master.row_count + params.round_overhead
    # Pricing beside the master would fill the threads better, but its stale duals lose more than that gains.
    master.solve(context.seed(), rho, updates)
    prices = master.prices
    if master.row_count < params.threaded_rows:
        found = Pool.of([job() for job in master.source.searches(prices, context.random, 1)])
    else:
        found = Pool.of(context.run(master.source.searches(prices, context.random, context.threads)))
    master.eliminate()
    master.add(found)
    return float(prices.reduced_costs(found).min(initial=0.0))


def generate_adaptively(master: Master, context: SearchContext) -> float:
    """While new columns lower the value, small dual steps steady them. While it climbs, the duals have far to go."""
    params, steps, before = master.params.generation, master.params.master, master.value
    least = generate(master, context, master.rho, None if master.rho < steps.max_rho / 2 else params.far_updates)
    factor = params.rho_growth if master.value > before else params.rho_decay
    master.rho = float(np.clip(master.rho * factor, steps.min_rho, steps.max_rho))
    return least


def converge(master: Master, context: SearchContext, until: Convergence) -> None:
    """Generate until the value is steady, the cover nearly exact, and no column prices out by much."""
    params, tolerance, values = master.params.generation, until.tolerance, []
    for _ in range(until.max_rounds):
        if context.out_of_time():
            return
        least = generate_adaptively(master, context)
        values.append(master.value)
        if (
            len(values) >= params.steady_rounds
            and np.ptp(values[-params.steady_rounds :]) <= tolerance * abs(values[-1])
            and master.error < params.cover_error + params.cover_error_per_tolerance * tolerance
            and least > -params.reduced_cost_per_tolerance * tolerance
        ):
            return
