"""The search's tuning numbers and switches, for developers and benchmarks.

`SearchParams(phases={"lns": False}, master={"columns_per_row": 4})` changes two of them and keeps the rest.
"""

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share
from crewplan.optimize.colgen.params.heuristics import CountParams, DiveParams, LnsParams
from crewplan.optimize.colgen.params.lp import BoundParams, ClosingParams, Convergence, GenerationParams, MasterParams
from crewplan.optimize.colgen.params.penalties import PenaltyParams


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
    flow_penalties: bool = True
    count_minimisation: bool = True
    capped_cost_bound: bool = True
    lns: bool = True
    uncovered_proof: bool = True
    closing: bool = True


class TimeShares(Params):
    """What each step may take of the time that is left to the step around it. Without a time limit they do nothing."""

    tiny: PositiveShare = 0.5
    rough_lp: PositiveShare = 0.3
    quick_dive: PositiveShare = 0.5
    second_dive: PositiveShare = 0.2
    lp: PositiveShare = 0.25
    careful_dive: PositiveShare = 0.45
    bounds: PositiveShare = 0.7
    early_closing: PositiveShare = 0.2
    improvement: PositiveShare = 0.97
    """All from `repeated_dives` to `lns`."""
    uncovered_proof: PositiveShare = 0.5
    closing: PositiveShare = 1.0

    second_lp: PositiveShare = 0.6
    """The LP before the second dive."""
    count_bound: PositiveShare = 0.9
    """Of `bounds`, where the count ranks first."""
    cost_bound: PositiveShare = 0.8
    """Of `bounds`, where cost does."""
    relaxed_count_bound: PositiveShare = 0.6
    """Of a bound on the count, for the looser source."""
    relaxed_cost_bound: PositiveShare = 0.7
    """Likewise for the cost."""
    bound_lp: PositiveShare = 0.4
    """Of any bound, before the first exact pricing."""
    cost_weighting: PositiveShare = 0.6
    """For the LP with more weight on cost, before the bound on the cost."""

    dives_for_cost: PositiveShare = 0.35
    """Repeated dives, where cost ranks first."""
    feasibility_lns: PositiveShare = 0.6
    """While rows are uncovered or side constraints missed."""
    dives_for_count: PositiveShare = 0.4
    """Repeated dives, where the count is near its bound."""
    gentle_count_minimisation: PositiveShare = 0.4
    """After those, with the usual weight on cost."""
    flow_penalties: PositiveShare = 0.85
    first_saving: PositiveShare = 0.45
    """Of `flow_penalties`, until it has saved a column."""
    count_minimisation: PositiveShare = 0.88
    reweighted_lp: PositiveShare = 0.1
    """Of either of those two phases, for its LP."""
    first_dives: PositiveShare = 0.4
    """Of `count_minimisation`, for the solutions to begin from."""
    late_cost_bound: PositiveShare = 0.3
    """After the phases that save columns."""
    capped_cost_bound: PositiveShare = 0.35


class Patience(Params):
    """Work without a gain after which a phase ends, in rounds of generation."""

    first: NonNegativeFloat = 2000
    """For what ranks first, without a time limit."""
    first_timed: NonNegativeFloat = 20_000
    """The same with a time limit."""
    second: NonNegativeFloat = 1000
    """For the cost where the count ranks first, and for gentle count minimisation."""
    penalty_round: PositiveFloat = 3
    """A round with flow penalties counts as so many."""
    max_round_rows: PositiveInt = 3000
    """A round counts as at most so many rows: those of a large neighbourhood."""


class SearchParams(Params):
    phases: Phases = Phases()
    time_shares: TimeShares = TimeShares()
    patience: Patience = Patience()

    small_rows: NonNegativeInt = 300
    """A problem of no more rows gets its bound on the cost and its closing proof early."""
    overhead_rows: NonNegativeInt = 100
    """Added to a problem's rows to estimate the time of a round."""
    rough_lp: Convergence = Convergence(tolerance=1e-2, max_rounds=30)
    """Before the quick dive."""
    rough_error: NonNegativeFloat = 0.03
    """An LP with more cover error than this gets a second quick dive..."""
    second_lp: Convergence = Convergence(tolerance=1e-3, max_rounds=12)
    """...after these further rounds."""
    lp: Convergence = Convergence(tolerance=5e-4, max_rounds=120)
    """Before the careful dive."""
    near_count: tuple[PositiveFloat, NonNegativeInt] = (1.003, 2)
    """A count within this factor of its bound, and so many more, can mostly reach it without giving up cost."""
    saving_cost_share: Share = 0.02
    """The cost's part of a column's value in the phases that save columns at any cost."""

    master: MasterParams = MasterParams()
    generation: GenerationParams = GenerationParams()
    diving: DiveParams = DiveParams()
    bounds: BoundParams = BoundParams()
    penalties: PenaltyParams = PenaltyParams()
    count: CountParams = CountParams()
    lns: LnsParams = LnsParams()
    closing: ClosingParams = ClosingParams()
