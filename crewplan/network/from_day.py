"""The network of one day of a feed."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from crewplan.common.deadline import Deadline
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest.values import ServiceDay, TravelTable
from crewplan.network import geometry
from crewplan.network.buses import bus_pools, fleet_limits, recovery_times
from crewplan.network.cutting import BlockCutter, Stamina
from crewplan.network.depots import central_place, depots_by_route, given_depots, shown_garages
from crewplan.network.layout import Layout
from crewplan.network.locating import Locator
from crewplan.network.mid_trip import relief_cuts, trip_legs
from crewplan.network.names import StopNames, break_place_names
from crewplan.network.places import PlaceMap
from crewplan.network.tasks import Reliefs
from crewplan.network.travel import FeedTimes
from crewplan.network.values import Depot, Network, Place
from crewplan.rules import Rules
from crewplan.vehicles.earlier import BlockHistory
from crewplan.vehicles.feed_links import linked_trips
from crewplan.vehicles.linking import Linking
from crewplan.vehicles.times import TravelTimes
from crewplan.vehicles.trips import Trips

DEPOT_OPTION = "--depot STOP_ID or --depot LAT,LON"


def network_from_day(
    day: ServiceDay,
    rules: Rules,
    *,
    depots: Sequence[str] = (),
    travel: TravelTable | None = None,
    notices: Notices | None = None,
    deadline: Deadline | None = None,
    earlier: Mapping[str, Sequence[int]] | None = None,
    locked: Collection[int] = (),
    history: Mapping[str, BlockHistory] | None = None,
) -> Network:
    """Find the day's places, depots and blocks, and cut the blocks into tasks.

    `depots` are stops or "LAT,LON", besides those in the rules. `travel` replaces the estimates for its pairs.
    Blocks are built by a quicker, rougher method if `deadline` is near. They keep what they can of the `earlier`
    ones, which are rows of `day.trips` by block id, and every link between two `locked` rows that can still be run.
    With the `history` of those blocks they also keep their garages, types and returns to the depot.
    """
    layout = layout_of_day(day, rules, depots=depots, travel=travel, notices=notices)
    if rules.vehicles.blocks == "none":
        return layout.network(None)
    return layout.network(layout.blocking(earlier, locked, history, notices=notices, deadline=deadline))


def layout_of_day(
    day: ServiceDay,
    rules: Rules,
    *,
    depots: Sequence[str] = (),
    travel: TravelTable | None = None,
    notices: Notices | None = None,
) -> Layout:
    notices = notices or Notices()
    names = StopNames(day.stops)
    found = PlaceMap(day.stops, [*day.trips.from_stop.tolist(), *day.trips.to_stop.tolist()])
    trips = _between_places(day.trips, found)
    locator = Locator(found, names, notices)
    homes, locator.depot_aliases = given_depots(depots, rules, locator.depot)
    for entry in rules.depots:
        if entry.name:
            found.rename(locator.depot(entry.at, "depots.at"), entry.name)
    legs = trip_legs(day, trips, relief_cuts(day, rules.reliefs.mid_trip_stops, names, found, notices))
    relief_places = locator.rule_places(rules.reliefs.places, "reliefs.places")
    break_places = locator.rule_places(break_place_names(rules), "breaks.places")
    car_places = locator.rule_places(rules.travel.car_places, "travel.car_places")
    recovery = recovery_times(day, trips, rules.vehicles, locator, notices)
    times = FeedTimes(found.points, trips, travel, locator.table_places(travel) if travel else {}, rules.travel)
    empty, assumptions = times.empty_runs(), []
    if not homes:
        garages = shown_garages(day.trips, trips)
        homes = tuple(
            Depot(place, None, frozenset()) for place in garages or [central_place(trips, times.plain_runs())]
        )
        assumptions.append(_depot_assumption([found.place(home.place) for home in homes], shown=bool(garages)))
    home_places = frozenset(home.place for home in homes)
    rides = times.rides(home_places.union(*car_places.values()))
    assumptions += _travel_assumptions(times, rides, empty, travel, notices)

    routes = day.trips.route_id.tolist()
    depots_by_route(homes, routes, notices)
    pools, allowed = bus_pools(day, homes, rules.vehicles, locator)
    places = found.places()
    limits = fleet_limits(pools, homes, places, rules.vehicles)
    linking = Linking(trips, empty, recovery, linked_trips(day, notices), pools, allowed, limits, rules.vehicles)
    reliefs, stamina = Reliefs.of(rules, home_places, relief_places), Stamina.of(rules, home_places, break_places)
    cutter = BlockCutter(linking, legs, routes, reliefs, stamina)
    labels = tuple(map(locator.label, range(len(places))))
    return Layout(day, places, labels, times.km, homes, rides, times.by_car, break_places, cutter, tuple(assumptions))


def _between_places(table: pd.DataFrame, places: PlaceMap) -> Trips:
    columns = (table.start, table.end, table.from_stop.map(places.of_stop), table.to_stop.map(places.of_stop))
    return Trips(*(column.to_numpy(np.int64) for column in columns))


def _depot_assumption(places: list[Place], shown: bool) -> Assumption:
    where = " and ".join(f"{place.name} (stop {place.stop_ids[0]})" for place in places)
    why = "where blocks begin and end with runs that take no passengers" if shown else "the most central terminal"
    text = f"The {'depot is' if len(places) == 1 else 'depots are'} at {where}, {why}."
    return Assumption(topic="depot", text=text, option=DEPOT_OPTION)


def _travel_assumptions(
    times: FeedTimes, rides: TravelTimes, empty: TravelTimes, table: TravelTable | None, notices: Notices
) -> list[Assumption]:
    """That times are estimated, if any is."""
    pairs = len(times.km) * (len(times.km) - 1)
    missing = pairs - int((rides.given & empty.given).all(axis=0).sum())
    if not missing:
        return []
    which, scaled = "Travel and empty-running times", ""
    if table is not None:
        if not (rides.given | empty.given).any() and (table.bus or table.periods):
            notices.warn("unused_travel", f"{table.file} gives no time between two places of this plan.")
        which = f"Times for the {missing // 2:,} of {pairs // 2:,} pairs of places that {table.file} lacks"
        ratios = {"drivers": times.calibration("driver"), "empty buses": times.calibration("bus")}
        if factors := [f"{ratio:.2f} for {who}" for who, ratio in ratios.items() if ratio]:
            scaled = f" To agree with the table, they are multiplied by {' and '.join(factors)}."
    text = (
        f"{which} are estimated: {geometry.ROAD_FACTOR} times the straight line, at {geometry.TOWN_KMH} km/h for "
        f"{geometry.TOWN_KM} km and then at {geometry.OPEN_ROAD_KMH} km/h, and no slower than the service.{scaled}"
    )
    return [Assumption(topic="travel", text=text, option="--travel TRAVEL.csv")]
