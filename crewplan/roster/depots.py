"""One list of depots for the whole week."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from crewplan.common.notices import Assumption
from crewplan.network import Place
from crewplan.network.from_day import layout_of_day
from crewplan.network.geometry import straight_km, unit_vectors
from crewplan.network.names import folded
from crewplan.roster.days import day_of
from crewplan.roster.record import Depot
from crewplan.scheduling.inputs import Given

SAME_DEPOT_KM = 1.0
_POSITION = re.compile(r"(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)")


@dataclass(frozen=True)
class WeekDepots:
    depots: tuple[Depot, ...]
    options: tuple[str, ...]
    """The values of --depot that hold each day to them."""
    assumed: tuple[Assumption, ...]


def week_depots(given: Given, busiest: dt.date) -> WeekDepots:
    """The depots are found once, on the day with the most work."""
    layout = layout_of_day(day_of(given, busiest), given.rules.on(busiest), depots=given.depots, travel=given.travel)
    assumed = tuple(each for each in layout.assumptions if each.topic == "depot")
    options = tuple(layout.labels[depot.place] for depot in layout.depots) if assumed else given.depots
    return WeekDepots(_depots_at([layout.places[depot.place] for depot in layout.depots]), options, assumed)


def _depots_at(places: Sequence[Place]) -> tuple[Depot, ...]:
    uses = Counter(place.name for place in places)
    return tuple(
        Depot(
            name=place.name if uses[place.name] == 1 else f"{place.name} ({(*place.stop_ids, place.id)[0]})",
            lat=place.lat or 0,
            lon=place.lon or 0,
            stop_ids=place.stop_ids,
        )
        for place in places
    )


def nearest(depots: Sequence[Depot], lat: float, lon: float) -> Depot:
    return min(depots, key=lambda depot: km_to(depot, lat, lon))


def named(depots: Sequence[Depot], text: str) -> Depot | None:
    """The depot with this stop id, name or "LAT,LON"."""
    by_stop = (depot for depot in depots if text in depot.stop_ids)
    by_name = (depot for depot in depots if folded(text) in map(folded, (depot.name, *depot.stop_ids)))
    if found := next(by_stop, None) or next(by_name, None):
        return found
    if position := _POSITION.fullmatch(text):
        lat, lon = map(float, position.groups())
        depot = nearest(depots, lat, lon)
        return depot if km_to(depot, lat, lon) <= SAME_DEPOT_KM else None
    return None


def km_to(depot: Depot, lat: float, lon: float) -> float:
    return float(straight_km(unit_vectors(depot.lat, depot.lon)[None], unit_vectors(lat, lon))[0])
