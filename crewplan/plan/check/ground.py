"""The plan's places: what the rules' names mean there, and how long it takes to get about."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network.names import StopNames, coordinates, folded
from crewplan.plan.check.journeys import Journeys, km_to
from crewplan.plan.record import Place
from crewplan.rules.vehicles import DepotRules, TravelRules

SAME_PLACE_KM = 0.2
SAME_POINT_KM = 0.001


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
        rules = rules or TravelRules()
        day = source if isinstance(source, ServiceDay) else None
        self._journeys = Journeys(self.places, day, travel, rules, self._meant)
        self._car_places = self.with_depots(rules.car_places, "travel.car_places")

    @cached_property
    def stop_names(self) -> StopNames:
        return StopNames(self._stops)

    def name(self, place: str) -> str:
        return (self.places[place].name or place) if place in self.places else place

    def named(self, names: Sequence[str], key: str) -> frozenset[str]:
        return frozenset().union(*(self._meant(name) or self._beside(name, key) for name in names))

    def with_depots(self, names: Sequence[str], key: str) -> frozenset[str] | None:
        """The places that a rule names, and the depots. None means anywhere."""
        return self.depots | self.named(names, key) if names else None

    def may_work(self, depot: str | None, route: str) -> bool:
        entry = self.depot_rules.get(depot) if depot is not None else None
        return entry is None or not entry.routes or route in entry.routes

    def driver_time(self, origin: str, destination: str, moment: int | None = None) -> int | None:
        """None if the pair cannot be travelled. Without a moment, the time outside all periods of the day."""
        is_served = self._car_places is None or self._car_places >= {origin, destination}
        if not is_served and self.by_car(origin, destination):
            return None
        return self._journeys.time("driver", (origin, destination), moment)

    def by_car(self, origin: str, destination: str) -> bool:
        return not self._journeys.on_foot((origin, destination))

    def bus_time(self, origin: str, destination: str, moment: int | None = None) -> int | None:
        return self._journeys.time("bus", (origin, destination), moment)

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
