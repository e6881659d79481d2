"""The duties on one blocking, and how such plans compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.network.layout import Layout
from crewplan.network.values import Leg, Network
from crewplan.plan.check import summary_totals
from crewplan.plan.events import places_of
from crewplan.plan.joint import BlockingOutcome
from crewplan.runs.start import EarlierDuty
from crewplan.scheduling.assembly import duties_of
from crewplan.scheduling.inputs import Inputs
from crewplan.scheduling.planner import Incumbent, Planner
from crewplan.scheduling.replanner import Replanner
from crewplan.vehicles.blocks import Block, Blocking, buses_by_pool, named


class Rank(NamedTuple):
    """Orders plans, the best first. A figure that has a price is in `value` instead."""

    breaches: int
    uncovered: int
    """Tasks in the duties with breaches."""
    violation: float
    buses: int
    duties: int
    value: float
    empty_minutes: float


def planned_parts(network: Network) -> tuple[Layout, Blocking]:
    assert network.layout is not None and network.blocking is not None
    return network.layout, network.blocking


@dataclass(frozen=True)
class Trial:
    inputs: Inputs
    planner: Planner

    @cached_property
    def buses(self) -> int:
        layout, blocking = planned_parts(self.inputs.network)
        return sum(buses_by_pool(blocking.blocks, layout.span).values())

    @cached_property
    def empty_minutes(self) -> float:
        return sum(leg.end - leg.start for legs in self.inputs.network.legs for leg in legs if leg.kind == "empty") / 60

    def uncovered(self, incumbent: Incumbent) -> int:
        work = self.planner.work
        return int(np.count_nonzero(~incumbent.duties.covered(len(work.heads))[work.tasks["row"]]))

    def rank(self, incumbent: Incumbent, duty_price: float) -> Rank:
        """With a price for a bus, a duty is worth `duty_price` beyond its cost, and the count does not rank first."""
        planner, rules, value = self.planner, self.inputs.rules, float(incumbent.duties.costs.sum())
        per_bus = rules.vehicles.per_bus
        count_first = rules.objective == "duties" and per_bus is None
        if isinstance(planner, Replanner) and planner.change_price:
            value, count_first = planner.value(incumbent), False
        elif per_bus is not None:
            value += duty_price * incumbent.count
        value += (per_bus or 0) * self.buses + (rules.vehicles.per_empty_minute or 0) * self.empty_minutes
        return Rank(
            incumbent.count - len(incumbent.duties),
            self.uncovered(incumbent),
            round(incumbent.violation, 6),
            self.buses * (per_bus is None),
            incumbent.count * count_first,
            round(value, 6),
            self.empty_minutes,
        )

    def outcome(self, incumbent: Incumbent) -> BlockingOutcome:
        inputs = self.inputs
        duties = duties_of(
            incumbent.duties, self.planner.work, inputs.network, inputs.rules, inputs.source, inputs.travel
        )
        totals = summary_totals(duties, inputs.rules, places_of(inputs.network))
        return self.outcome_with(incumbent, totals["paid_minutes"], totals["cost"])

    def outcome_with(self, incumbent: Incumbent, paid_minutes: float, cost: float) -> BlockingOutcome:
        return BlockingOutcome(
            buses=self.buses,
            empty_minutes=round(self.empty_minutes, 2),
            duties=incumbent.count,
            duties_lower_bound=min(incumbent.count_bound, incumbent.count),
            breaches=incumbent.count - len(incumbent.duties),
            paid_minutes=paid_minutes,
            cost=cost,
        )


def on_blocks(inputs: Inputs, blocks: Sequence[Block]) -> Inputs:
    """The same inputs with other blocks, which have no ids yet."""
    layout, blocking = planned_parts(inputs.network)
    earlier = inputs.start.blocks if inputs.start else {}
    network = layout.network(replace(blocking, blocks=named(blocks, layout.day, earlier)))
    assumptions = [each for each in inputs.assumptions if each not in inputs.network.assumptions]
    return replace(inputs, network=network, assumptions=(*assumptions, *network.assumptions))


def on_published_blocks(inputs: Inputs, deadline: Deadline) -> Inputs | None:
    """To compare with: these need not keep the rules of built blocks. None if there are none, or too few buses."""
    layout, _ = planned_parts(inputs.network)
    if (layout.day.trips.block_id == "").all():
        return None
    linking = replace(layout.linking, rules=layout.linking.rules.model_copy(update={"blocks": "published"}))
    layout = replace(layout, cutter=replace(layout.cutter, linking=linking))
    try:
        return replace(inputs, network=layout.network(layout.blocking(deadline=deadline)))
    except InputError:
        return None


def moved(earlier: Sequence[EarlierDuty], old: Network, new: Network) -> tuple[EarlierDuty, ...]:
    """A start's duties on other blocks. It may name its work by block, so it is read only on the first ones."""
    old_keys, tasks = _task_keys(old), {key: task for task, key in enumerate(_task_keys(new))}
    return tuple(
        replace(duty, tasks=tuple(sorted(tasks[old_keys[task]] for task in duty.tasks if old_keys[task] in tasks)))
        for duty in earlier
    )


def _task_keys(network: Network) -> list[tuple[Leg | None, ...]]:
    """A task is known by its trip, and an empty run by that run and the trips of its bus on both sides."""
    trips = [next((leg for leg in legs if leg.kind == "trip"), None) for legs in network.legs]
    followers = network.tasks["follower"].tolist()
    before = {after: trips[task] for task, after in enumerate(followers)}
    return [
        (trip,) if trip else (before.get(task), network.legs[task][0], trips[after] if after >= 0 else None)
        for task, (trip, after) in enumerate(zip(trips, followers, strict=True))
    ]
