"""The planner's tuning numbers and switches, for developers and benchmarks."""

from pydantic import NonNegativeFloat, NonNegativeInt

from crewplan.optimize.colgen.params import SearchParams
from crewplan.optimize.colgen.params.base import Params, PositiveShare, Share


class StarvationParams(Params):
    """When a search that the time limit stopped is said to have been starved."""

    gap: Share = 0.01
    """Never if count and cost are within this share of their bounds."""
    compile_share: Share = 0.25
    """Otherwise if compiling took more than this share of the run..."""
    rounds: NonNegativeFloat = 150
    """...or there was time for fewer rounds of generation: about half of those that lead to the first bound."""


class PlannerParams(Params):
    max_listed: NonNegativeInt = 100_000
    """With no more legal duties than this, all are listed and none is priced."""
    tidying: bool = True
    """The last phase, which saves changes of bus at no cost."""
    search_share: PositiveShare = 0.99
    """Of the time. The rest is for tidying."""
    row_seconds: NonNegativeFloat = 60
    """A row's dual is first guessed in proportion to its driving plus this."""
    search: SearchParams = SearchParams()
    starvation: StarvationParams = StarvationParams()
