"""Reads from the feed and the rules which buses there are, and what each may run."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest.values import ServiceDay
from crewplan.network.depots import listing
from crewplan.network.locating import Locator
from crewplan.network.values import Depot, Place
from crewplan.rules.units import seconds
from crewplan.rules.vehicles import VehicleRules, VehicleType
from crewplan.vehicles.feed_links import vehicle_modes
from crewplan.vehicles.linking import FleetLimit, Pool
from crewplan.vehicles.trips import Flags, Ints, Trips


def recovery_times(day: ServiceDay, trips: Trips, rules: VehicleRules, locator: Locator, notices: Notices) -> Ints:
    """The least standing time after each trip."""

    def needed(minutes: float, share: float) -> Ints:
        return np.maximum(seconds(minutes), np.ceil(share * (trips.end - trips.start) - 1e-9)).astype(np.int64)

    recovery = needed(rules.min_layover, rules.recovery_share)
    for entry in reversed(rules.recovery):
        places = [place for meant in locator.rule_places(entry.places, "vehicles.recovery").values() for place in meant]
        there = np.isin(trips.destination, places) | (not entry.places)
        recovery = np.where(there & _on_routes(day, entry.routes), needed(entry.minutes, entry.share), recovery)
    idle = set().union(*(e.routes for e in rules.recovery), *(k.routes for k in rules.fleet)) - set(day.trips.route_id)
    message = "Route ids in vehicles.recovery or vehicles.fleet that have no work in this plan"
    notices.warn("idle_vehicle_routes", message, sorted(idle))
    return recovery


def bus_pools(
    day: ServiceDay, depots: Sequence[Depot], rules: VehicleRules, locator: Locator
) -> tuple[tuple[Pool, ...], Flags]:
    """The pools that may run anything, and by trip which may run it."""
    modes, pools = np.array(vehicle_modes(day)), {}
    for kind in rules.fleet or [None]:
        homes = _homes(kind, depots, locator) if kind and kind.depots else depots
        for depot, mode in product(homes, np.unique(modes).tolist()):
            allowed = (
                (modes == mode) & _on_routes(day, tuple(depot.routes)) & _on_routes(day, kind.routes if kind else ())
            )
            if allowed.any():
                pools[Pool(depot.place, kind.name if kind else None, mode)] = allowed
    table = np.array(list(pools.values()), bool).reshape(-1, len(modes)).T
    if orphans := sorted(set(day.trips.route_id[~table.any(axis=1)])):
        raise InputError(
            f"vehicles.fleet: no type of bus, at a depot that may work it, may work route {listing(orphans)}. "
            "Add to a type's routes or depots, or give one type no routes so that it may work them all."
        )
    return tuple(pools), np.ascontiguousarray(table)


def fleet_limits(
    pools: Sequence[Pool], depots: Sequence[Depot], places: Sequence[Place], rules: VehicleRules
) -> tuple[FleetLimit, ...]:
    limits = [
        *(("depots.max_buses", f'Depot "{places[d.place].name}"', "depot", d.place, d.max_buses) for d in depots),
        *(("vehicles.fleet", f'Type "{kind.name}"', "type", kind.name, kind.count) for kind in rules.fleet),
    ]
    return tuple(
        FleetLimit(key, subject, tuple(i for i, pool in enumerate(pools) if getattr(pool, part) == value), most)
        for key, subject, part, value, most in limits
        if most is not None
    )


def _on_routes(day: ServiceDay, routes: tuple[str, ...]) -> Flags:
    return day.trips.route_id.isin(routes).to_numpy() | (not routes)


def _homes(kind: VehicleType, depots: Sequence[Depot], locator: Locator) -> list[Depot]:
    homes = []
    for name, places in locator.rule_places(kind.depots, "vehicles.fleet").items():
        if not (found := [depot for depot in depots if depot.place in places]):
            raise InputError(f'vehicles.fleet: "{name}", in the depots of type "{kind.name}", is none of the depots.')
        homes += found
    return homes
