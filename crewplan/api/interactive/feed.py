"""A feed that is read once and then asked many things: its days, its routes, and its places on a map."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from crewplan.api.inspect import inspect
from crewplan.api.interactive import Json
from crewplan.common.notices import Notices
from crewplan.ingest import ServiceDay, Timetable, read_feed, service_day
from crewplan.ingest.geometry import route_geojson
from crewplan.network.locating import Locator
from crewplan.network.names import StopNames, coordinates
from crewplan.network.places import PlaceMap
from crewplan.rules import Rules

__all__ = ["DayMap", "Timetable", "feed_facts", "open_feed"]


def open_feed(path: Path) -> Timetable:
    """A path, unlike text, is never taken for an address."""
    return read_feed(path)


def feed_facts(timetable: Timetable, date: dt.date | None) -> Json:
    """What `inspect` finds."""
    found = inspect(timetable, date)
    facts = found.model_dump(mode="json")
    if found.day is None:  # Some of its routes may still be planned.
        facts["routes"] = [{"id": route, "name": route} for route in timetable.routes.index]
    return facts


class DayMap:
    def __init__(self, timetable: Timetable, date: dt.date | None, routes: Sequence[str]) -> None:
        self.day: ServiceDay = service_day(timetable, date, routes=routes)
        self._ends = [*self.day.trips["from_stop"].tolist(), *self.day.trips["to_stop"].tolist()]
        self._names, self._places = StopNames(self.day.stops), PlaceMap(self.day.stops, self._ends)

    def drawing(self) -> Json:
        """Route lines, terminals, and other stops. `label` is what a rule calls a place."""
        label, stops = Locator(self._places, self._names, Notices()).label, self.day.stops
        uses = Counter(self._places.of_stop[stop] for stop in self._ends)
        terminals = [
            {"label": label(at), "name": place.name, "lat": place.lat, "lon": place.lon, "trip_ends": uses[at]}
            for at, place in enumerate(self._places.places())
        ]
        served = stops[stops.index.isin(set(self.day.calls["stop_id"]) - set(self._ends))].dropna(subset=["lat", "lon"])
        others = [
            {"label": name if self._names.find(name) == {stop} else stop, "name": name or stop, "lat": lat, "lon": lon}
            for stop, name, lat, lon in served[["name", "lat", "lon"]].itertuples()
        ]
        lines = [
            {"name": route["properties"]["name"], "lines": route["geometry"]["coordinates"]}
            for route in route_geojson(self.day)["features"]
        ]
        return {"routes": lines, "terminals": terminals, "stops": others}

    def named_in(self, rules: Rules) -> dict[str, Json | None]:
        """Where each garage, relief point and break place of the rules lies; None for one that the feed lacks."""
        garages = {depot.name: depot.at for depot in rules.depots if depot.name}
        names = [depot.at for depot in rules.depots]
        names += [*rules.reliefs.places, *rules.reliefs.mid_trip_stops, *rules.breaks.places]
        return {name: self._located(garages.get(name, name)) for name in names}

    def _located(self, name: str) -> Json | None:
        stops = sorted(filter(self._places.is_located, self._names.find(name)))
        if not stops:
            point = coordinates(name)
            return {"name": name, "lat": point[0], "lon": point[1], "terminals": []} if point else None
        stop = self.day.stops.loc[stops[0]]
        terminals = sorted({place for place in map(self._places.beside, stops) if place is not None})
        return {"name": stop["name"] or name, "lat": stop["lat"], "lon": stop["lon"], "terminals": terminals}
