"""Proposes blocks that suit the drivers: solves the LP of duties and links, and dives from it."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from crewplan.duties.quick_bounds import QuickBounds
from crewplan.duties.work import compile_work
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import COUNT, Objective
from crewplan.optimize.columns import Flags, Ints
from crewplan.rules import Rules
from crewplan.rules.units import seconds
from crewplan.scheduling.joint.diving import dive, fix
from crewplan.scheduling.joint.links import candidate_links, pools_of_trips
from crewplan.scheduling.joint.options import bus_options
from crewplan.scheduling.joint.params import JointParams
from crewplan.scheduling.joint.relaxation import JointRelaxation
from crewplan.scheduling.joint.rounding import BusFlow
from crewplan.scheduling.joint.trial import Trial, planned_parts
from crewplan.scheduling.planner import Incumbent
from crewplan.scheduling.problems import side_constraints, typical_cost
from crewplan.vehicles.blocks import Block


@dataclass(frozen=True)
class Proposal:
    """Whole blocks, with what the LP expects of their duties."""

    arcs: Flags
    blocks: list[Block]
    value: float
    duties: float
    uncovered: float
    columns: Pool


class Proposer:
    """Each trip stays with the garage and type of bus that it has in the first blocks."""

    def __init__(self, first: Trial, pinned: Collection[int], params: JointParams) -> None:
        """The `pinned` trips keep the links before and after them."""
        network, rules, own = first.inputs.network, first.inputs.rules, params.relaxation
        layout, blocking = planned_parts(network)
        self._linking, self._params = layout.linking, params
        pause = max(seconds(rules.for_type(name).breaks.min_break) for name in rules.types or [None])
        links = candidate_links(self._linking, blocking.blocks, pinned, pause, params.links)
        options = bus_options(network, layout, links, pools_of_trips(blocking.blocks))
        work, self._flow = compile_work(options.network, rules), BusFlow(options, len(self._linking.pools))
        self._objective = objective = _objective(rules, typical_cost(first.planner.work), own.cost_share)
        per_bus, per_empty_minute = rules.vehicles.per_bus, rules.vehicles.per_empty_minute
        self._bus_price = None if per_bus is None else objective.weight * per_bus
        self._empty_price = objective.weight * (own.empty_price if per_empty_minute is None else per_empty_minute)
        self._fewest = self._flow.fewest(np.ones(len(options.links), np.bool_))
        sides, costs = side_constraints(work, network, rules), self._empty_price * options.empty / 60
        guess = own.first_dual_share * QuickBounds.of(first.planner.work).duties
        self._root = JointRelaxation(options, work, sides, objective, costs, self._fewest, guess, own)

    @property
    def duties(self) -> int:
        """The fewest that the LP lets one hope for."""
        return math.ceil(self._root.duties - self._params.dive.count_noise)

    @property
    def value(self) -> float:
        return self._value(self._root)

    def value_of(self, trial: Trial, incumbent: Incumbent) -> float:
        """A plan's value on the scale of a proposal's."""
        uncovered = self._params.relaxation.artificial_cost * trial.uncovered(incumbent)
        buses = (self._bus_price or 0) * trial.buses + self._empty_price * trial.empty_minutes
        return float(self._objective.of(incumbent.duties).sum()) + uncovered + buses

    def solve(self, context: SearchContext) -> None:
        self._solve(context, self._bus_price, self._params.relaxation.worth_a_bus[0])

    def add_buses(self, context: SearchContext) -> bool:
        """Let the LP have more buses than the fewest, for work that no duty could hold. False if it wants none."""
        params, before = self._params.relaxation, self._root.copy()
        self._solve(context, params.mending_price, params.worth_a_bus[1])
        if self._root.buses.sum() > before.buses.sum():
            return True
        self._root = before
        return False

    def propose(self, context: SearchContext) -> Proposal:
        """After the first dive, further ones each keep the best blocks outside a part of the day."""
        params, options = self._params.dive, self._root.options
        best = self._dived(self._root.copy(), context)
        position = np.maximum(options.arcs.before, options.arcs.after) / len(options.nodes)
        for _ in range(params.repeats):
            is_close = best.value <= self.value * (1 + params.close_enough)
            has_fewest = self._objective.per_column == 0 or best.duties <= self.duties + params.count_noise
            if (is_close and has_fewest) or self._root.uncovered > 0.5 or context.out_of_time():
                break
            width = context.random.uniform(*params.reopened)
            begin, lp = context.random.uniform(-0.1, 1.1 - width), self._root.copy()
            fix(lp, best.arcs & ((position < begin) | (position > begin + width)))
            lp.master.add(best.columns)
            lp.generate(context, 2 * params.settling_rounds)
            other = self._dived(lp, context)
            if other.value < best.value and not context.out_of_time():
                best = other
        return best

    def _dived(self, lp: JointRelaxation, context: SearchContext) -> Proposal:
        arcs = dive(lp, self._flow, context, self._params.dive)
        fix(lp, arcs)
        lp.generate(context, self._params.dive.settling_rounds)
        return Proposal(arcs, self._flow.blocks(arcs), self._value(lp), lp.duties, lp.uncovered, lp.master.pool)

    def _value(self, lp: JointRelaxation) -> float:
        return lp.master.value + (self._bus_price or 0) * float(lp.buses.sum())

    def _solve(self, context: SearchContext, bus_price: float | None, worth_a_bus: float) -> None:
        lp = self._root
        if bus_price is not None:
            lp.offer_buses(bus_price)
        lp.converge(context)
        if bus_price is not None:
            lp.set_buses(self._rounded_fleet(worth_a_bus))
            lp.generate(context, self._params.dive.settling_rounds)

    def _rounded_fleet(self, worth_a_bus: float) -> Ints:
        """By pool, the LP's buses in whole numbers that keep the limits."""
        buses, wanted = self._root.buses.copy(), self._root.extra_buses
        while wanted.max() >= worth_a_bus:
            pool = int(wanted.argmax())
            wanted[pool] -= 1
            limits = (limit for limit in self._linking.limits if pool in limit.pools)
            buses[pool] += all(buses[list(limit.pools)].sum() < limit.most for limit in limits)
        return buses


def _objective(rules: Rules, typical: float, cost_share: float) -> Objective:
    if typical <= 0:
        return COUNT
    if rules.objective != "duties":
        cost_share = 1.0
    elif rules.vehicles.per_bus is not None:
        cost_share = 0.5  # A duty saved is worth as much again as it costs.
    return Objective(1 - cost_share, cost_share / typical)
