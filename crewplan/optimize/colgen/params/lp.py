"""Parameters of the LP and its bounds. Values and duals are on a scale where a typical column is worth 1."""

from typing import Self

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share


class MasterParams(Params):
    """The restricted master and its augmented Lagrangian descent."""

    cost_share: Share = 0.2
    """The part of a typical column's value that is its cost. It breaks the ties that make a unit-cost LP slow."""
    first_dual_share: Share = 0.85
    """The duals begin by sharing this part of the first solution's value."""
    artificial_cost: PositiveFloat = 6.0
    """What the LP pays for leaving a row uncovered."""
    side_artificial_cost: PositiveFloat = 3.0
    """What it pays for missing a side constraint by one."""
    columns_per_row: PositiveInt = 8
    """Elimination keeps so many columns to a row..."""
    spare_columns: NonNegativeInt = 200
    """...and so many more."""
    overflow: PositiveFloat = 1.2
    """Elimination runs once the pool is this many times that size."""
    min_rho: PositiveFloat = 0.005
    """The least dual step. Small steps steady the generation of columns."""
    rho: PositiveFloat = 0.015
    """The dual step in dives and subproblems, where the cover should become exact soon."""
    max_rho: PositiveFloat = 0.15
    """The greatest dual step."""
    updates: PositiveInt = 10
    """Dual updates in one solve."""
    sweeps: PositiveInt = 5
    """Passes over the columns for each dual update."""
    nearly_active: NonNegativeFloat = 0.67
    """Sweeps skip the unused columns whose reduced cost is above this many dual steps."""
    side_step_rows: PositiveFloat = 30.0
    """A side constraint touches every column, so its dual step is scaled by this over the number of rows."""

    @model_validator(mode="after")
    def _steps_are_in_order(self) -> Self:
        if not self.min_rho <= self.rho <= self.max_rho:
            raise ValueError("rho must lie between min_rho and max_rho")
        return self


class Convergence(Params):
    """When a run of column generation ends."""

    tolerance: NonNegativeFloat
    """The share by which the LP's value may still move."""
    max_rounds: NonNegativeInt
    """It ends after these in any case."""


class GenerationParams(Params):
    """Rounds of column generation."""

    round_overhead: NonNegativeInt = 60
    """The work of a round beyond its rows, in rows."""
    threaded_rows: NonNegativeInt = 300
    """With fewer rows, handing a round to threads costs more than it saves."""
    rho_growth: PositiveFloat = 1.2
    """The dual step is multiplied by this after a round that raised the LP's value..."""
    rho_decay: PositiveShare = 0.8
    """...and by this after any other."""
    far_updates: PositiveInt = 40
    """Dual updates in a round whose step is at least half the greatest."""
    steady_rounds: PositiveInt = 8
    """Convergence is judged over so many rounds."""
    cover_error: NonNegativeFloat = 0.005
    """A converged LP misses a row's cover by less than this on average..."""
    cover_error_per_tolerance: NonNegativeFloat = 8
    """...plus this many times the tolerance."""
    reduced_cost_per_tolerance: NonNegativeFloat = 100
    """It has no reduced cost below minus this many times the tolerance."""
    reweighted: Convergence = Convergence(tolerance=2e-4, max_rounds=60)
    """After cost is given another weight."""


class ExactPricingParams(Params):
    """How hard exact pricing works, and the slack: the reduced cost down to which it need find nothing."""

    max_effort: NonNegativeInt = 4
    """Effort starts at 0 and rises by one whenever the pricer is swamped."""
    high_effort: NonNegativeInt = 2
    """From this effort on, being swamped is taken to mean that too much is asked."""
    swamped_ratio: PositiveFloat = 1.5
    """The pricer is swamped if the bound loses this many times what the columns found and the slack explain."""
    slack: PositiveFloat = 1e-3
    """The first slack, and the most that the columns found can call for."""
    min_slack: PositiveFloat = 4e-5
    """Without some slack the pricer would chase the countless columns whose reduced cost is zero."""
    free_loss: NonNegativeFloat = 0.2
    """The slack may always cost the bound this much in all..."""
    free_slack: NonNegativeFloat = 2e-4
    """...up to this much for each column."""
    swamped_slack: tuple[Share, Share] = (0.03, 0.6)
    """The next slack after being swamped at low and at high effort, as a share of the best bound's loss a column."""
    wide_slack: PositiveFloat = 4e-3
    """A slack above this is narrowed step by step..."""
    narrowing: PositiveFloat = 3
    """...by this factor."""
    found_per_slack: PositiveFloat = 10
    """Otherwise the slack is the best reduced cost found over this."""
    least_gain: NonNegativeFloat = 1e-4
    """An attempt that raises the bound by less for each column is idle."""
    patience: PositiveInt = 8
    """Bounding ends after so many idle attempts in a row."""
    swamped_idleness: PositiveInt = 3
    """An idle attempt that was swamped at high effort counts as so many."""


class DualRepairParams(Params):
    """Changes to the duals that let exact pricing prove more."""

    least_loss: NonNegativeFloat = 0.02
    """Duals are lowered to fit the columns found only if the bound lost this much for each column..."""
    least_violation: NonNegativeFloat = 0.15
    """...and some column's reduced cost was below minus this..."""
    max_price: Share = 0.25
    """...and lowering them costs less than this share of the loss."""
    ignored_violation: NonNegativeFloat = 1e-3
    """A column that is no further below zero is left so."""
    sparse_median: NonNegativeFloat = 1e-3
    """If the median dual is no higher, the smallest duals are zeroed."""


class BoundParams(Params):
    """Lagrangian bounds on the count and on the cost."""

    lp: Convergence = Convergence(tolerance=3e-4, max_rounds=50)
    """Before the first exact pricing."""
    lp_drift: PositiveFloat = 0.1
    """That tolerance is tightened so that the value moves by at most so many columns."""
    glop_rows: NonNegativeInt = 250
    """Up to here GLOP's exact duals are worth their time, and are used in every other attempt."""
    fitting_rho: PositiveFloat = 0.03
    """The greatest dual step in the solve that fits the duals to the pool before exact pricing."""
    fitting_updates: PositiveInt = 3
    """The dual updates of that solve."""
    fitting_sweeps: PositiveInt = 30
    """Its sweeps for each update."""
    rounds_alongside: NonNegativeInt = 3
    """Rounds of generation beside each exact pricing."""
    rough_error: NonNegativeFloat = 0.02
    """An LP with more cover error than this first converges as the search's own does."""
    attempts: NonNegativeInt = 40
    """Exact pricings in each pass, for the bound on what ranks first..."""
    early_attempts: tuple[NonNegativeInt, NonNegativeInt] = (2, 0)
    """...of which so many run beside the careful dive. In a large problem one would outlast it, so only the LP does."""
    count_attempts: NonNegativeInt = 3
    """For the bound on the count, where cost ranks first."""
    cost_attempts: tuple[NonNegativeInt, NonNegativeInt] = (20, 5)
    """For the bound on the cost where the count ranks first: in a small problem or a timed search, and otherwise."""
    capping_gap: Share = 0.01
    """If the incumbent's columns beyond the LP's cost that bound more than this share, an LP with a cap follows..."""
    capped_attempts: NonNegativeInt = 8
    """...with so many exact pricings."""
    count_noise: NonNegativeFloat = 0.15
    """An LP of the count that lies so much above a whole number may still fall to it."""
    settled_error: NonNegativeFloat = 0.003
    """An LP with less cover error has no more to give to the bound on the count than its value."""
    usable_error: NonNegativeFloat = 0.01
    """An LP with less is trusted on cost."""
    cost_gaps: tuple[Share, Share] = (3e-4, 2e-3)
    """The bound on the cost is near enough to the LP at a gap between these two..."""
    incumbent_gap_share: Share = 0.1
    """...namely at this share of the incumbent's distance from the LP."""
    far_behind: NonNegativeInt = 3
    """A bound is given up after more attempts than this with twice the gap that an earlier one left."""
    proven_cost_share: Share = 0.5
    """The cost's part of a column's value once the count is proven."""
    count_margin: tuple[NonNegativeFloat, Share] = (0.05, 1e-4)
    """That weight is kept if the LP's count passes the incumbent's by at most this number plus this share."""
    count_updates: PositiveInt = 30
    """Dual updates before that count is read."""
    pricing: ExactPricingParams = ExactPricingParams()
    dual_repair: DualRepairParams = DualRepairParams()


class ClosingParams(Params):
    """The proof of optimality by reduced-cost fixing. Efforts are in CP-SAT's deterministic time."""

    max_rows: NonNegativeInt = 1500
    """Larger problems are not tried."""
    max_gap: PositiveFloat = 0.25
    """Nor is a wider gap in value, unless the problem is small or listed."""
    max_columns: PositiveInt = 100_000
    """It gives up if more columns lie within the gap."""
    tiny_columns: NonNegativeInt = 3000
    """A listed problem of no more columns goes to CP-SAT at once."""
    tiny_effort: PositiveFloat = 2.0
    """For such a problem."""
    early_effort: PositiveFloat = 1.0
    """Before the improvement phases."""
    effort: PositiveFloat = 3.0
    """At the end."""
