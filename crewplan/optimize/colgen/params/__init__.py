"""The search's tuning numbers and switches, for developers and benchmarks.

`SearchParams(phases={"lns": False}, master={"columns_per_row": 4})` changes two of them and keeps the rest.
"""

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share
from crewplan.optimize.colgen.params.heuristics import CountParams, DiveParams, LnsParams
from crewplan.optimize.colgen.params.lp import BoundParams, ClosingParams, Convergence, GenerationParams, MasterParams


class Phases(Params):
    """A switch for each phase, in the order of running. The trace uses the same names."""

    tiny: bool = True
    rough_lp: bool = True
    quick_dive: bool = True
    second_dive: bool = True
    lp: bool = True
    careful_dive: bool = True
    bounds: bool = True
    early_closing: bool = True
    repeated_dives: bool = True
    count_minimisation: bool = True
    capped_cost_bound: bool = True
    lns: bool = True
    uncovered_proof: bool = True
    closing: bool = True
    further_passes: bool = True


class TimeShares(Params):
    """What each step may take of the time that is left to the step around it. Without a time limit they do nothing."""

    tiny: PositiveShare = 0.5
    rough_lp: PositiveShare = 0.3
    quick_dive: PositiveShare = 0.5
    second_dive: PositiveShare = 0.2
    first_bound: PositiveShare = 0.75
    """For `lp` and `careful_dive`, and the first bound beside them."""
    large_first_bound: PositiveShare = 0.9
    """Instead, with a large problem, where a hurried dive loses more than an unfinished LP..."""
    large_lp: PositiveShare = 0.35
    """...and for its LP."""
    early_closing: PositiveShare = 0.5
    """With the bounds that it needs."""
    improvement: PositiveShare = 0.98
    """All from `count_minimisation` to `lns`, and their bounds."""
    uncovered_proof: PositiveShare = 0.5
    closing: PositiveShare = 1.0

    lp: PositiveShare = 0.6
    careful_dive: PositiveShare = 1.0
    bounds: PositiveShare = 0.45
    """Where they have no thread of their own."""
    count_bound: PositiveShare = 0.7
    """Before a bound on the cost."""
    cost_bound: PositiveShare = 0.7
    """Before a further bound."""
    relaxed_count_bound: PositiveShare = 0.6
    """Of a bound on the count, for the looser source."""
    relaxed_cost_bound: PositiveShare = 0.7
    """Likewise for the cost."""
    bound_lp: PositiveShare = 0.6
    """Of any bound, before the first exact pricing."""
    cost_weighting: PositiveShare = 0.3
    """For the LP with more weight on cost."""

    feasibility_lns: PositiveShare = 0.6
    """While rows are uncovered or side constraints missed."""
    saving: PositiveShare = 0.85
    """For saving columns."""
    awaiting_proof: PositiveShare = 0.1
    """Of that, for the cost once the count is at its LP's. It goes on for as long as the bound on the count does."""
    reweighted_lp: PositiveShare = 0.1
    """Of `count_minimisation`, for its LP."""
    first_dives: PositiveShare = 0.55
    """Of `count_minimisation`, for the solutions to begin from."""
    repeated_dives: PositiveShare = 0.35


class Patience(Params):
    """Work without a gain after which a phase ends, in rounds of generation."""

    first: tuple[NonNegativeFloat, NonNegativeFloat] = (2000, 20_000)
    """For what ranks first, without a time limit and with one."""
    second: tuple[NonNegativeFloat, NonNegativeFloat] = (600, 1000)
    """For the cost where the count ranks first, and for a count that is near its bound."""
    ample_gap: PositiveShare = 0.015
    """Without a time limit, patience with a cost that is nearer than this to the LP's shrinks in proportion..."""
    least: NonNegativeFloat = 150
    """...down to this."""
    max_round_rows: PositiveInt = 3000
    """A round counts as at most so many rows: those of a large neighbourhood."""


class SearchParams(Params):
    phases: Phases = Phases()
    time_shares: TimeShares = TimeShares()
    patience: Patience = Patience()

    small_rows: NonNegativeInt = 300
    """A problem of no more rows gets its bound on the cost and its closing proof early."""
    large_rows: NonNegativeInt = 5000
    """A larger one gets a second quick dive, and more of the time for its careful one."""
    overhead_rows: NonNegativeInt = 100
    """Added to a problem's rows to estimate the time of a round."""
    rough_lp: Convergence = Convergence(tolerance=1e-2, max_rounds=30)
    """Before the quick dive."""
    second_lp: Convergence = Convergence(tolerance=1e-3, max_rounds=12)
    """Before the second."""
    lp: Convergence = Convergence(tolerance=5e-4, max_rounds=120)
    """Before the careful dive."""
    open_gap: Share = 0.01
    """A time limit is used in full while the count is unproven, or the cost is more than this above its bound."""
    near_count: tuple[PositiveFloat, NonNegativeInt] = (1.003, 2)
    """A count within this factor of its bound, and so many more, can mostly reach it without giving up cost."""
    saving_cost_share: Share = 0.02
    """The cost's part of a column's value in saving columns at any cost."""

    master: MasterParams = MasterParams()
    generation: GenerationParams = GenerationParams()
    diving: DiveParams = DiveParams()
    bounds: BoundParams = BoundParams()
    count: CountParams = CountParams()
    lns: LnsParams = LnsParams()
    closing: ClosingParams = ClosingParams()
