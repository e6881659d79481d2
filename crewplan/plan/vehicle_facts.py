"""From a network and the duties on it to what the plan records about buses and estimated times."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from crewplan.network.estimates import empty_runs, estimated_pairs
from crewplan.network.geometry import ROAD_FACTOR
from crewplan.network.layout import Layout
from crewplan.network.values import Leg, Network
from crewplan.plan.fleet import BlockFacts, Fleet
from crewplan.plan.record import Duty
from crewplan.vehicles.blocks import Blocking, buses_by_pool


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
