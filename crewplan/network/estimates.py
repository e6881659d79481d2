"""Which estimated travel times some work relies on."""

from collections import Counter
from collections.abc import Iterable

from crewplan.network.layout import Layout
from crewplan.network.values import Network
from crewplan.vehicles.estimated_pair import EstimatedPair

Journey = tuple[int, int, int]
"""An origin, a destination and a moment."""


def empty_runs(network: Network) -> list[Journey]:
    return [(leg.origin, leg.destination, leg.start) for legs in network.legs for leg in legs if leg.kind == "empty"]


def estimated_pairs(layout: Layout, rides: Iterable[Journey], runs: Iterable[Journey]) -> tuple[EstimatedPair, ...]:
    """The pairs of places between which these journeys are made at an estimated time, most used first."""
    empty, places = layout.linking.empty, layout.places
    by_driver, by_bus = (
        Counter(
            (min(a, b), max(a, b)) for a, b, moment in journeys if a != b and not times.given[times.layer(moment), a, b]
        )
        for journeys, times in ((rides, layout.rides), (runs, empty))
    )
    uses = by_driver + by_bus
    return tuple(
        EstimatedPair(
            origin=layout.labels[a],
            destination=layout.labels[b],
            origin_name=places[a].name,
            destination_name=places[b].name,
            rides=by_driver[a, b],
            empty_runs=by_bus[a, b],
            minutes=round(int((layout.rides if by_driver[a, b] else empty).seconds[0, a, b]) / 60, 1),
        )
        for a, b in sorted(uses, key=lambda pair: (-uses[pair], pair))
    )
