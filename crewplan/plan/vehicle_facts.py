"""From a network to what a plan records about its buses and estimated times, and back."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from crewplan.network.estimates import empty_runs, estimated_pairs
from crewplan.network.geometry import ROAD_FACTOR
from crewplan.network.layout import Layout
from crewplan.network.values import Leg, Network
from crewplan.plan.check.buses import by_block
from crewplan.plan.fleet import BlockFacts, Fleet
from crewplan.plan.record import Duty, PlanRecord
from crewplan.vehicles.blocks import Blocking, buses_by_pool
from crewplan.vehicles.earlier import BlockHistory
from crewplan.vehicles.linking import DEPOT_STAY


def vehicle_facts(network: Network, duties: Sequence[Duty]) -> dict[str, Any]:
    """The fields `fleet` and `estimated_travel` of a `PlanRecord`."""
    if network.layout is None:
        return {}
    index = {place.id: number for number, place in enumerate(network.places)}
    travel = (event for duty in duties for event in duty.events if event.kind == "travel")
    rides = [
        (index[e.origin], index[e.destination], e.start) for e in travel if {e.origin, e.destination} <= index.keys()
    ]
    fleet = network.blocking and _fleet(network, network.layout, network.blocking)
    return {"fleet": fleet, "estimated_travel": estimated_pairs(network.layout, rides, empty_runs(network))}


def block_histories(record: PlanRecord | None) -> dict[str, BlockHistory]:
    """By id, for `network_from_day`."""
    if record is None:
        return {}
    names = {place.id: place.name for place in record.places}
    types = {block.id: block.type for block in record.fleet.blocks} if record.fleet else {}
    histories = {}
    for block, work in by_block([*(e for duty in record.duties for e in duty.events), *record.unassigned]).items():
        home, arrival, pull_ins = work[0].origin, None, []
        for before, after in pairwise(work):
            arrival = before.end if before.kind == "trip" else arrival
            if arrival is not None and before.destination == home and after.start - before.end >= DEPOT_STAY:
                pull_ins.append(arrival)
        histories[block] = BlockHistory(names.get(home, ""), types.get(block), tuple(pull_ins))
    return histories


def _fleet(network: Network, layout: Layout, blocking: Blocking) -> Fleet:
    legs: dict[str, list[Leg]] = defaultdict(list)
    for block, own in zip(network.tasks.block.tolist(), network.legs, strict=True):
        legs[block] += own
    pools, ids = layout.linking.pools, [place.id for place in network.places]
    by_depot: Counter[str] = Counter()
    by_type: Counter[str] = Counter()
    for pool, buses in buses_by_pool(
        blocking.blocks, lambda block: (legs[block.id][0].start, legs[block.id][-1].end)
    ).items():
        by_depot[ids[pools[pool].depot]] += buses
        by_type[pools[pool].type or ""] += buses
    runs = {block: [leg for leg in own if leg.kind == "empty"] for block, own in legs.items()}
    km = {
        block: ROAD_FACTOR * sum(layout.km[leg.origin, leg.destination] for leg in own) for block, own in runs.items()
    }
    return Fleet(
        buses=by_depot.total(),
        buses_lower_bound=blocking.fewest_buses,
        by_depot=by_depot,
        by_type={name: buses for name, buses in by_type.items() if name},
        empty_minutes=round(sum(leg.end - leg.start for own in runs.values() for leg in own) / 60, 2),
        empty_km=round(sum(km.values()), 1),
        blocks=tuple(
            BlockFacts(
                id=b.id,
                depot=ids[pools[b.pool].depot],
                type=pools[b.pool].type,
                built=b.built,
                empty_km=round(km[b.id], 1),
            )
            for b in blocking.blocks
        ),
    )
