"""The places of a package's runs, and which of them are depots."""

from collections.abc import Sequence

from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest import ServiceDay
from crewplan.network import network_from_day
from crewplan.network.depots import given_depots
from crewplan.network.locating import Locator
from crewplan.network.names import StopNames
from crewplan.network.places import PlaceMap
from crewplan.plan.record import Place
from crewplan.rules import Rules
from crewplan.runs.tods.meanings import is_garage
from crewplan.runs.tods.package import Package, Step
from crewplan.runs.tods.sharing import Runs


class Places:
    def __init__(
        self, package: Package, day: ServiceDay, rules: Rules, depots: Sequence[str], notices: Notices
    ) -> None:
        self._package = package
        self._day = day
        self._map = PlaceMap(day.stops, [*day.trips["from_stop"].tolist(), *day.trips["to_stop"].tolist()])
        locator = Locator(self._map, StopNames(day.stops), notices)
        self._depots = {f"P{depot.place}" for depot in given_depots(depots, rules, locator.depot)[0]}
        self._names = {locator.depot(entry.at, "depots.at"): entry.name for entry in rules.depots if entry.name}

    def of(self, step: Step, stop: str) -> str:
        if not self._map.is_located(stop):
            cause = "has no coordinates" if stop in self._day.stops.index else "is not in the feed or its supplement"
            raise InputError(f'stop "{stop}" {cause}', self._package.file, step.line)
        return f"P{self._map.add_stop(stop)}"

    def all(self) -> tuple[Place, ...]:
        for place, name in self._names.items():
            self._map.rename(place, name)
        return tuple(Place(**vars(place), depot=place.id in self._depots) for place in self._map.places())

    def settle_depots(self, runs: Runs) -> list[Assumption]:
        """The package's garages and the given depots; failing those, where runs sign on; failing that, as in build."""
        uses = self._package.given("stops", "stop_id", "tods_location_type")
        garages = [stop for stop, use in uses.items() if is_garage(use) and self._map.is_located(stop)]
        for stop in [stop for stop in garages if stop in self._map.of_stop] or garages:
            place = self._map.add_stop(stop)
            self._depots.add(f"P{place}")
            self._names.setdefault(place, self._day.stops["name"][stop])  # A terminal beside it may have named it.
        if self._depots:
            return []
        self._depots = {events[0].origin for events in runs.values() if events[0].kind == "sign_on"}
        if self._depots:
            text = "The package names no garage, so every place at which a run signs on counts as a depot."
            return [Assumption(topic="depot", text=text, option="--depot STOP_ID or --depot LAT,LON")]
        network = network_from_day(self._day, Rules.model_validate({"vehicles": {"blocks": "none"}}))
        self._depots = {f"P{self._map.add_stop(network.places[depot.place].stop_ids[0])}" for depot in network.depots}
        return [assumption for assumption in network.assumptions if assumption.topic == "depot"]
