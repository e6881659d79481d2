"""Finds the places of a feed that depots, rules and travel tables name."""

from collections.abc import Iterable

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest.values import TravelTable
from crewplan.network.depots import listing
from crewplan.network.geometry import straight_km, unit_vectors
from crewplan.network.names import StopNames, coordinates, folded, table_names
from crewplan.network.places import PlaceMap

FARTHEST_DEPOT_KM = 300


class Locator:
    def __init__(self, places: PlaceMap, names: StopNames, notices: Notices) -> None:
        self._places = places
        self._names = names
        self._notices = notices
        self._terminals = places.points
        self._at_point: dict[tuple[float, float], int] = {}
        self.depot_aliases: dict[str, int] = {}

    def depot(self, text: str, key: str) -> int:
        """The place of a depot given as a stop or as "LAT,LON". It is added if it is new."""
        point = coordinates(text)
        if point is None or self._names.find(text):
            return self._depot_at_stop(text, key)
        if point not in self._at_point:
            self._refuse_remote(point, text, key)
            self._at_point[point] = self._places.add_point(f"Depot at {point[0]},{point[1]}", *point)
        return self._at_point[point]

    def rule_places(self, names: Iterable[str], key: str) -> dict[str, frozenset[int]]:
        """The places that each name in a rule means. A named stop beside a place joins it."""
        meant = {name: self._rule_place(name, key) for name in names}
        unused = [name for name, places in meant.items() if not places]
        self._notices.warn(f"unused_{key}", f"Stops in {key} at which no work starts or ends", unused)
        return meant

    def table_places(self, table: TravelTable) -> dict[str, frozenset[int]]:
        """The places that each name in the operator's travel table means."""
        meant, unknown = {}, []
        for name in table_names(table):
            depot, stops = self._named_depot(name), self._names.find(name)
            meant[name] = depot or self._places.holding(stops)
            if not (depot or stops):
                unknown.append(name)
        cause = "are no stop id, station id, stop name or depot"
        if unknown and len(unknown) == len(meant):
            raise InputError(f"its names {cause} of this feed: {listing(unknown)}", table.file)
        self._notices.repair("unknown_travel_names", f"Ignored names in {table.file} that {cause}", unknown)
        return meant

    def label(self, place: int) -> str:
        """What means this place and no other in a rule or a travel table: its name if that does, else an id."""
        found = self._places.place(place)
        for text in (found.name, *found.stop_ids):
            reached = self._named_depot(text) or {self._places.beside(stop) for stop in self._names.find(text)}
            if reached - {None} == {place}:
                return text
        return found.stop_ids[0] if found.stop_ids else f"{found.lat},{found.lon}"

    def _named_depot(self, name: str) -> frozenset[int]:
        point = coordinates(name)
        place = self.depot_aliases.get(folded(name), self._at_point.get(point) if point else None)
        return frozenset(() if place is None else (place,))

    def _rule_place(self, name: str, key: str) -> frozenset[int]:
        if depot := self._named_depot(name):
            return depot
        joined = (self._places.join(stop) for stop in sorted(self._names.resolve(name, key)))
        return frozenset(place for place in joined if place is not None)

    def _depot_at_stop(self, text: str, key: str) -> int:
        stops = sorted(self._names.resolve(text, key))
        located = [stop for stop in stops if self._places.is_located(stop)]
        if not located:
            raise InputError(f'{key}: stop "{text}" has no coordinates in the feed. Give the depot as LAT,LON.')
        found = self._places.holding(stops) or {self._places.add_stop(stop) for stop in located}
        if len(found) > 1 and text.strip() not in stops:
            raise InputError(f'{key}: "{text}" names stops at {len(found)} places. Give one id of {listing(stops)}.')
        return min(found)

    def _refuse_remote(self, point: tuple[float, float], text: str, key: str) -> None:
        lat, lon = point
        swapped = f" Did you mean {lon},{lat}?" if self._km_away(lon, lat) <= FARTHEST_DEPOT_KM else ""
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f'{key}: "{text}" is not a latitude and a longitude.{swapped}')
        if (km := self._km_away(lat, lon)) > FARTHEST_DEPOT_KM:
            raise InputError(f'{key}: "{text}" is {km:,.0f} km from the nearest terminal.{swapped}')

    def _km_away(self, lat: float, lon: float) -> float:
        return float(straight_km(self._terminals, unit_vectors(lat, lon)).min())
