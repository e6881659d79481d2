"""Parameters of the penalties on follow-on flows."""

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share
from crewplan.optimize.colgen.params.heuristics import DiveStrategy
from crewplan.optimize.colgen.params.lp import Convergence


class RoundEffort(Params):
    """Of one round of the penalised master."""

    columns_per_row: PositiveInt
    """Elimination keeps so many."""
    repricings: PositiveInt
    """How often the penalties are set anew from the flows."""
    dual_step: NonNegativeFloat
    """As a share of a row's weight."""


class PenalisedMasterParams(Params):
    """The descent on the LP with penalties."""

    hasty: RoundEffort = RoundEffort(columns_per_row=4, repricings=7, dual_step=0.5)
    """In trials."""
    thorough: RoundEffort = RoundEffort(columns_per_row=7, repricings=12, dual_step=0.25)
    """In the main run."""
    overflow: PositiveFloat = 1.1
    """Elimination runs once the pool is this many times the size that it keeps."""
    active_below: tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat] = (0.02, 0.006, 0.0006)
    """Unused columns count below these reduced costs: for a round, until the penalties change, until the duals do."""
    updates: PositiveInt = 3
    """Dual updates for each setting of the penalties."""
    sweeps: PositiveInt = 7
    """Passes over the columns for each dual update."""
    least_step: NonNegativeFloat = 1e-5
    """A smaller change to a primal value is not made."""
    least_cover: PositiveShare = 0.3
    """Flows are shares of a row's cover, or of this if the cover is less."""
    smoothing: PositiveShare = 0.05
    """Pricing sees a running mean of the duals. Their swings would draw all new columns to a few rows."""
    priced_pairs: PositiveInt = 2
    """Pricing is told of this many pairs to a row. The others have next to no bonus."""
    priced_flow: Share = 0.1
    """Nor is it told of a pair with no more flow."""


class TrialParams(Params):
    """Short runs with steep penalties, which find the rows that stay fractional, and the fixing of those rows."""

    weights: tuple[PositiveFloat, PositiveFloat] = (0.006, 0.08)
    """The penalty weight grows geometrically from the first to the second..."""
    rounds: tuple[PositiveInt, NonNegativeInt] = (45, 55)
    """...over the first number of rounds, and is held for the second. Fractionality is judged over the later half."""
    fractionality: Share = 0.4
    """A row is persistently fractional if its mean fractionality is above this in one of two trials..."""
    confirmation: Share = 0.1
    """...and above this in the other. One trial blames some rows by chance."""
    max_rows: NonNegativeInt = 60
    """With more such rows than this number..."""
    max_share: Share = 0.1
    """...and than this share, fixing them is just a slow dive, so the phase gives up."""
    max_trials: NonNegativeInt = 3
    """Pairs of trials before the main run."""
    telling_rise: NonNegativeFloat = 0.05
    """Another pair follows only if the fixing raised the LP by this much."""
    fixings: PositiveInt = 4
    """So many ways to fix the rows are tried. They differ by a good part of a column."""
    least_flow: Share = 0.3
    """Only pairs with more flow are fixed."""
    sure_flow: PositiveFloat = 0.95
    """A step fixes all pairs with this flow, or else one."""
    fixing_rounds: NonNegativeInt = 2
    """Rounds of generation after each step."""
    fixing_updates: PositiveInt = 20
    """Dual updates in each of those."""
    fixed_lp: Convergence = Convergence(tolerance=2e-4, max_rounds=30)
    """After the last step."""


class RoundingParams(Params):
    """From a nearly whole LP solution to a partition."""

    nearly_whole: Share = 0.015
    """The share of the flow off the leading pairs, below which solutions are rounded."""
    interval: PositiveInt = 4
    """Rounds between two roundings."""
    loss: NonNegativeFloat = 0.1
    """Rounding adds at least about this many columns for each column's worth of that flow."""
    kept_value: Share = 0.85
    """Columns above this primal value are kept. Keeping all above a half succeeds half as often."""
    rounds: NonNegativeInt = 8
    """Rounds of generation for the rows that they leave."""
    dive: DiveStrategy = DiveStrategy(pace=0.15, rounds=1, sweep=0.0)
    """For those rows."""


class PenaltyParams(Params):
    """The main run, in which the penalty weight is steered by the LP's count."""

    max_rows: NonNegativeInt = 5000
    """Larger problems skip the phase."""
    first_weight: PositiveFloat = 0.003
    """Of the penalties."""
    max_weight: PositiveFloat = 0.03
    """Likewise."""
    growth: PositiveFloat = 0.025
    """The most by which the weight's logarithm changes in a round."""
    warm_up: NonNegativeInt = 200
    """For so many rounds the weight grows more slowly..."""
    warm_up_pace: PositiveShare = 0.5
    """...at this share of its pace."""
    ambition: Share = 0.6
    """The count wanted first closes this share of the gap to the LP..."""
    yielding_rounds: PositiveInt = 450
    """...and rises by one in so many rounds, while it can."""
    cycle: PositiveInt = 100
    """Over so many rounds the LP is steered..."""
    cycle_range: tuple[NonNegativeFloat, NonNegativeFloat] = (0.1, 0.25)
    """...from this far below the count wanted to this far above."""
    full_push: PositiveFloat = 0.2
    """The weight changes at its full pace when the count is this far from that aim."""
    base_dual: NonNegativeFloat = 0.05
    """A row's weight is scaled by the root of this plus its dual over the mean dual."""
    row_weights_after: NonNegativeInt = 140
    """After so many rounds, rows get weights of their own on top."""
    row_weight_rise: NonNegativeFloat = 0.1
    """Each round that weight gains this times the row's fractionality..."""
    row_weight_decay: Share = 0.02
    """...and loses this share."""
    fractionality_memory: Share = 0.003
    """The weight of the latest round in a row's usual fractionality."""
    first_patience: NonNegativeInt = 1200
    """Until it has saved a column, the phase gives up after these rounds."""
    rounds_in_flight: PositiveInt = 3
    """Threads price the duals of at most so many rounds at once."""
    master: PenalisedMasterParams = PenalisedMasterParams()
    trials: TrialParams = TrialParams()
    rounding: RoundingParams = RoundingParams()
