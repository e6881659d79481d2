"""The plan's places: what the rules' names mean there, and how long it takes to get about."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import product

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network.names import StopNames, coordinates, folded
from crewplan.plan.record import Place
from crewplan.rules.vehicles import DepotRules, TravelRules

SAME_PLACE_KM = 0.2
SAME_POINT_KM = 0.001
ROUNDING_MINUTES = 0.01
"""Coordinates that were rounded on writing must not add a minute to an estimate."""

Times = dict[tuple[str, str], int]


def km_to(place: Place, lat: float | None, lon: float | None) -> float:
    if place.lat is None or place.lon is None or lat is None or lon is None:
        return math.inf
    if not math.isfinite(place.lat + place.lon + lat + lon):
        return math.inf
    lat1, lat2, across = math.radians(place.lat), math.radians(lat), math.radians(lon - place.lon)
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin(across / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(min(max(haversine, 0), 1)))


class Ground:
    def __init__(
        self,
        places: Iterable[Place],
        entries: Sequence[DepotRules],
        source: ServiceDay | TaskList,
        travel: TravelTable | None,
        rules: TravelRules | None = None,
    ) -> None:
        self.places = {place.id: place for place in places}
        self.depots = frozenset(place.id for place in self.places.values() if place.depot)
        self.of_stop = {stop: place.id for place in self.places.values() for stop in place.stop_ids}
        self._stops = source.stops if isinstance(source, ServiceDay) else None
        self._aliases: dict[str, str] = {}
        self.depot_rules: dict[str, DepotRules] = {}
        self.missing_depots: list[DepotRules] = []
        for entry in entries:
            self._add_depot(entry)
        self._driver = self._between_places(travel.driver) if travel else {}
        self._bus = self._between_places(travel.bus) if travel else {}

    @cached_property
    def stop_names(self) -> StopNames:
        return StopNames(self._stops)

    def name(self, place: str) -> str:
        return (self.places[place].name or place) if place in self.places else place

    def with_depots(self, names: Sequence[str], key: str) -> frozenset[str] | None:
        """The places that a rule names, and the depots. None means anywhere."""
        return self.depots.union(*(self._meant(name) or self._beside(name, key) for name in names)) if names else None

    def may_work(self, depot: str | None, route: str) -> bool:
        entry = self.depot_rules.get(depot) if depot is not None else None
        return entry is None or not entry.routes or route in entry.routes

    def driver_time(self, origin: str, destination: str, moment: int | None = None) -> int | None:
        """None if the pair cannot be travelled.

        `moment` is the end of the work before the journey, or the journey's own end if no work comes before it.
        """
        return self._time(self._driver, origin, destination)

    def by_car(self, origin: str, destination: str) -> bool:
        return origin != destination

    def bus_time(self, origin: str, destination: str) -> int | None:
        return self._time(self._bus, origin, destination)

    def _time(self, known: Times, origin: str, destination: str) -> int | None:
        if origin == destination:
            return 0
        if (origin, destination) in known:
            return known[origin, destination]
        if self._stops is None or origin not in self.places or destination not in self.places:
            return None
        road = 1.3 * km_to(self.places[origin], self.places[destination].lat, self.places[destination].lon)
        if road == math.inf:
            return None
        hours = min(road, 10) / 25 + max(road - 10, 0) / 50
        known[origin, destination] = 60 * math.ceil(60 * hours - ROUNDING_MINUTES)
        return known[origin, destination]

    def _between_places(self, times: Times) -> Times:
        if self._stops is None:
            return times
        meant = {name: self._meant(name) for name in {name for pair in times for name in pair}}
        longest: Times = {}
        for (origin, destination), time in times.items():
            for pair in product(meant[origin], meant[destination]):
                longest[pair] = max(time, longest.get(pair, 0))
        return longest

    def _add_depot(self, entry: DepotRules) -> None:
        place = min(self._meant(entry.at, by_alias=False) & self.depots, default=None)
        if place is None:
            self.missing_depots.append(entry)
            return
        self.depot_rules[place] = entry
        self._aliases |= {folded(alias): place for alias in (entry.at, entry.name) if alias}

    def _meant(self, name: str, by_alias: bool = True) -> frozenset[str]:
        if self._stops is None and name.strip() in self.places:
            return frozenset({name.strip()})
        if by_alias and folded(name) in self._aliases:
            return frozenset({self._aliases[folded(name)]})
        if self._stops is None:
            return frozenset(place for place in self.places if folded(place) == folded(name))
        stops, point = self.stop_names.find(name), coordinates(name)
        if point and not stops:
            there = [depot for depot in self.depots if km_to(self.places[depot], *point) <= SAME_POINT_KM]
            return frozenset([depot for depot in there if not self.places[depot].stop_ids] or there)
        return frozenset(self.of_stop[stop] for stop in stops if stop in self.of_stop)

    def _beside(self, name: str, key: str) -> frozenset[str]:
        """A plan made under other rules does not list a named stop at which no trip ends."""
        if self._stops is None:
            return frozenset()
        points = self._stops.loc[sorted(self.stop_names.resolve(name, key)), ["lat", "lon"]].dropna().to_numpy()
        return frozenset(
            place.id for place in self.places.values() for point in points if km_to(place, *point) <= SAME_PLACE_KM
        )
