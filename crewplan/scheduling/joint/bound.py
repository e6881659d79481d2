"""Bounds that hold for every blocking, from an easier problem that has no buses.

Strike the empty runs and stands out of any legal duty, on any blocks. What is left is a list of trips, which is a legal
duty under the loosened rules below and costs no more under them. So each plan gives one of the easier problem with no
more duties and no more cost, and that problem's bounds are ours. Only the keys named here are carried over: any other
rule is left out, which is always safe, while keeping one needs a reason.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from crewplan.duties.quick_bounds import QuickBounds, least_duty_cost
from crewplan.duties.survey import hopeless_rows
from crewplan.duties.work import compile_work
from crewplan.network.connections import Reach
from crewplan.network.layout import Layout
from crewplan.network.values import Network
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.problem import Problem, SideConstraints
from crewplan.optimize.colgen.proving import Prover
from crewplan.optimize.colgen.search import Search
from crewplan.rules import Rules
from crewplan.scheduling.joint.params import BoundParams
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import Part, first_solution, typical_cost
from crewplan.vehicles.times import TravelTimes

# Each of these can only become easier to keep, or cheaper, when a duty gets shorter and its gaps get longer.
_DUTY = {"max_spread", "max_driving", "max_work", "earliest_start", "latest_end"}
_BREAKS = {"max_stretch", "max_stretch_driving", "travel_counts"}
_PAY = {"unpaid_break", "guarantee", "overtime_after", "overtime_rate", "spread_premium_after", "spread_premium_rate"}
_PRICES = {"per_paid_minute", "per_duty", "per_spread_minute"}


class JointBound:
    """Another thread may read the bounds at any moment."""

    def __init__(self, layout: Layout, rules: Rules, report: Callable[[str], None], params: BoundParams) -> None:
        rules, self._params = loosened_rules(rules), params
        work = compile_work(bare_network(layout), rules)
        hopeless = hopeless_rows(work)
        self._hopeless, self._work = int(hopeless.sum()), Part.of(work, np.flatnonzero(~hopeless)).work
        self._rules, self._report = rules, report
        self._search: Search | None = None
        self._quick = None if hopeless.all() else QuickBounds.of(self._work)

    @property
    def count(self) -> int:
        if self._quick is None:
            return self._hopeless
        return self._hopeless + (self._search.count_bound if self._search else self._quick.duties)

    def cost(self, most_duties: int) -> float:
        """For the legal plans with no more duties, or under the objective "pay" for all."""
        search = self._search
        cost = self._quick.cost(self.count) if self._quick else 0.0
        if search is None or search.cost_duals is None:
            return cost
        return max(cost, search.cost_duals.least_cost(most_duties if search.problem.count_first else search.row_count))

    def run(self, context: SearchContext) -> None:
        if self._quick is None:
            return
        self._quick = self._quick.with_path_cover()
        work, params, count_first = self._work, self._params, self._rules.objective == "duties"
        source, sides = PricedSource(work, Reach.of(self._rules)), SideConstraints.none(len(work.variants))
        problem = Problem(source, sides, count_first, typical_cost(work), least_duty_cost(work))
        sizes = (work.tasks["end"] - work.tasks["start"] + 60).astype(np.float64)
        first, fewest = first_solution(work), self._quick.duties
        search = self._search = Search(problem, first, fewest, sizes, self._report, params.search)
        search.generate(context.for_share(params.lp_share), params.search.lp)
        Prover(search).catch_up().bound_count(
            context.for_share(params.count_shares[count_first]), params.attempts[count_first]
        )
        search.root = search.root.with_objective(problem.objective(params.cost_share))
        if not context.out_of_time():
            Prover(search).catch_up().bound_cost(context, params.attempts[not count_first])


def bare_network(layout: Layout) -> Network:
    """The trips alone. A driver gets about by the quickest mix of rides and empty runs, at the quickest hour."""
    linking, trips = layout.linking, layout.linking.trips
    times = np.minimum(layout.rides.seconds.min(axis=0), linking.empty.seconds.min(axis=0))
    # Between trips that the feed links, the empty run takes at most the gap.
    a = np.flatnonzero(linking.linked >= 0)
    b = linking.linked[a]
    np.minimum.at(times, (trips.destination[a], trips.origin[b]), (trips.start[b] - trips.end[a]).clip(0))
    for place in range(len(times)):
        times = np.minimum(times, times[:, place, None] + times[place])
    rides = TravelTimes(times[None], np.empty(0, np.int64), np.zeros(1, np.int64), layout.rides.given[:1])
    cutter = replace(layout.cutter, reliefs=replace(layout.cutter.reliefs, attended=False))
    return replace(layout, rides=rides, cutter=cutter).network(None)


def loosened_rules(rules: Rules) -> Rules:
    types = {name or "any": _loosened(rules.for_type(name)) for name in rules.types or [None]}
    return Rules.model_validate({"objective": rules.objective, "types": types})


def _loosened(rules: Rules) -> dict[str, Any]:
    duty, breaks, pay = rules.duty, rules.breaks, rules.pay
    # Any driver might stay with one bus, so changes take no time and pieces do not count.
    own_duty = duty.model_dump(include=_DUTY) | {"max_pieces": None}
    own_duty["split_gap"] = None if duty.max_splits == 0 else duty.split_gap
    for key in ("sign_on", "sign_off"):
        at_depot, away = getattr(duty, key), getattr(duty, f"{key}_away")
        # A duty that signs on away may begin with an empty run, from a depot or not.
        least = at_depot if away is None else min(at_depot, away)
        own_duty |= {key: least, f"{key}_away": None if away is None else least}
    # Pauses on both sides of an empty run become one, so any pause that could end a stretch does so by itself.
    resets = breaks.min_break, breaks.min_part, breaks.one_sixth_part, *(pattern[-1] for pattern in breaks.patterns)
    most_unpaid = None if pay.max_unpaid is None else max(pay.max_unpaid, pay.max_unpaid_centred or 0)
    return {
        "duty": own_duty,
        "breaks": breaks.model_dump(include=_BREAKS) | {"min_break": min(x for x in resets if x is not None)},
        "changes": {"min_change": 0, "max_travel": None},
        "pay": pay.model_dump(include=_PAY | _PRICES) | {"max_unpaid": most_unpaid},
    }
