"""The planner's tuning numbers and switches, for developers and benchmarks."""

from pydantic import NonNegativeFloat, NonNegativeInt

from crewplan.duties.pricing.params import PricingParams
from crewplan.optimize.colgen.params import Phases, SearchParams
from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share


class StarvationParams(Params):
    """When a search that the time limit stopped is said to have been starved."""

    gap: Share = 0.01
    """Never if count and cost are within this share of their bounds."""
    compile_share: Share = 0.25
    """Otherwise if compiling took more than this share of the run..."""
    rounds: NonNegativeFloat = 150
    """...or there was time for fewer rounds of generation: about half of those that lead to the first bound."""


class ReplanningParams(Params):
    """With a change price the LP is nearly whole and few duties are in play, so less work goes as far."""

    search_share: PositiveShare = 0.7
    """Of the time. The rest is for the free bounds."""
    search: SearchParams = SearchParams.model_validate(
        {
            "phases": {"further_passes": False},
            "patience": {"first": (40, 40)},
            "diving": {"repeats": 8},
            "time_shares": {"bounds": 0.25},
            "bounds": {"count_attempts": 0, "attempts": 4, "lp": {"tolerance": 3e-4, "max_rounds": 15}},
            "closing": {"max_rows": 300, "max_columns": 5000},
        }
    )
    """For a change price above 0."""
    few_changes: NonNegativeInt = 8
    """If that leaves more new duties than this..."""
    further: SearchParams = SearchParams.model_validate(
        {
            "phases": {name: name in ("bounds", "lns") for name in Phases.model_fields},
            "time_shares": {"bounds": 0.3},
            "patience": {"first": (1000, 4000)},
            "bounds": {"count_attempts": 0},
        }
    )
    """...the search goes on with these."""
    free_bounds: SearchParams = SearchParams.model_validate(
        {
            "bounds": {"attempts": 12, "cost_attempts": (12, 2)},
            "time_shares": {"lp": 0.3, "count_bound": 0.6},
            "closing": {"max_columns": 5000},
        }
    )
    """For the bounds on every legal plan."""


class PlannerParams(Params):
    max_listed: NonNegativeInt = 100_000
    """With no more legal duties than this, all are listed and none is priced."""
    path_cover: bool = True
    """The first phase: quick bounds from the drivers who must be on duty."""
    tidying: bool = True
    """The last phase, which saves changes of bus at no cost."""
    search_share: PositiveShare = 0.975
    """Of the time. The rest is for the steps under way to end, and for tidying."""
    row_seconds: NonNegativeFloat = 60
    """A row's dual is first guessed in proportion to its driving plus this."""
    search: SearchParams = SearchParams()
    pricing: PricingParams = PricingParams()
    replanning: ReplanningParams = ReplanningParams()
    starvation: StarvationParams = StarvationParams()
