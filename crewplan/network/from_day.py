"""The network of one day of a feed."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.common.notices import Assumption, Notices
from crewplan.ingest.values import ServiceDay, TravelTable
from crewplan.network import geometry
from crewplan.network.depots import depots_by_route, given_depots
from crewplan.network.locating import Locator, with_own_times
from crewplan.network.mid_trip import relief_cuts, trip_legs
from crewplan.network.names import StopNames, break_place_names
from crewplan.network.places import PlaceMap
from crewplan.network.tasks import BlockCutter, Reliefs, Task, task_table
from crewplan.network.values import Depot, Leg, Network, Place
from crewplan.rules import Rules
from crewplan.vehicles.blocks import Block, BlockMaker, unused_ids
from crewplan.vehicles.times import TravelTimes
from crewplan.vehicles.trips import Trips

if TYPE_CHECKING:
    from crewplan.common.deadline import Deadline


def network_from_day(
    day: ServiceDay,
    rules: Rules,
    *,
    depots: Sequence[str] = (),
    travel: TravelTable | None = None,
    notices: Notices | None = None,
    deadline: "Deadline | None" = None,
) -> Network:
    """Find the day's places, depots and blocks, and cut the blocks into tasks.

    `depots` are stops or "LAT,LON", besides those in the rules. `travel` replaces the estimates for its pairs.
    Blocks are built by a quicker, rougher method if `deadline` is near.
    """
    notices = notices or Notices()
    names = StopNames(day.stops)
    places = PlaceMap(day.stops, [*day.trips.from_stop.tolist(), *day.trips.to_stop.tolist()])
    trips = _between_places(day.trips, places)
    locator = Locator(places, names, notices)
    homes, locator.depot_aliases = given_depots(depots, rules, locator.depot)
    for entry in rules.depots:
        if entry.name:
            places.rename(locator.depot(entry.at, "depots.at"), entry.name)
    legs = trip_legs(day, trips, relief_cuts(day, rules.reliefs.mid_trip_stops, names, places, notices))
    relief_places = locator.rule_places(rules.reliefs.places, "reliefs.places")
    break_places = locator.rule_places(break_place_names(rules), "breaks.places")
    driver, bus, assumptions = _travel_times(places, locator, travel, notices)
    if not homes:
        homes = (Depot(_central_place(trips, bus), None, frozenset()),)
        assumptions.insert(0, _depot_assumption(places.places()[homes[0].place]))

    routes = day.trips.route_id.tolist()
    by_route = depots_by_route(homes, routes, notices)
    reliefs = Reliefs.of(rules, frozenset(home.place for home in homes), relief_places)
    if rules.vehicles.blocks == "none":
        tasks = list(_bare_tasks(legs, routes, set(day.trips.block_id)))
    else:
        maker = BlockMaker(day.trips, trips, bus, [by_route[r] for r in routes], rules.vehicles, notices, deadline)
        blocks = maker.make()
        assumptions += _block_assumptions(blocks, rules, maker.exact)
        cutter = BlockCutter(bus, reliefs)
        tasks = []
        for block in blocks:
            allowed = sorted(frozenset.intersection(*(maker.depots[trip] for trip in block.trips)))
            tasks += cutter.cut(block.id, [(routes[trip], legs[trip]) for trip in block.trips], allowed)
    rides, by_car = TravelTimes(driver[None]), ~np.eye(len(driver), dtype=bool)
    return Network(places.places(), homes, rides, by_car, *task_table(tasks, reliefs), break_places, tuple(assumptions))


def _between_places(table: pd.DataFrame, places: PlaceMap) -> Trips:
    columns = (table.start, table.end, table.from_stop.map(places.of_stop), table.to_stop.map(places.of_stop))
    return Trips(*(column.to_numpy(np.int64) for column in columns))


def _travel_times(
    places: PlaceMap, locator: Locator, table: TravelTable | None, notices: Notices
) -> tuple[NDArray[np.int32], NDArray[np.int32], list[Assumption]]:
    """A driver's times, a bus's times, and the assumption if any is an estimate."""
    driver = bus = geometry.estimated_travel(places.points)
    pairs = missing = len(driver) * (len(driver) - 1)
    which = "Travel and empty-running times"
    if table is not None:
        meant = locator.table_places(table)
        driver, given = with_own_times(driver, table.driver, meant)
        bus, _ = with_own_times(bus, table.bus, meant)
        missing -= given
        if missing and not given:
            notices.warn("unused_travel", f"{table.file} gives no time between two places of this plan.")
        which = f"Times for the {missing // 2:,} of {pairs // 2:,} pairs of places that {table.file} lacks"
    text = (
        f"{which} are estimated: {geometry.ROAD_FACTOR} times the straight line, "
        f"at {geometry.TOWN_KMH} km/h for {geometry.TOWN_KM} km and then at {geometry.OPEN_ROAD_KMH} km/h."
    )
    return driver, bus, [Assumption(topic="travel", text=text, option="--travel TRAVEL.csv")] if missing else []


def _central_place(trips: Trips, bus: NDArray[np.int32]) -> int:
    """The place with the least total travel to all trip ends."""
    starts, ends = (np.bincount(places, minlength=len(bus)) for places in (trips.origin, trips.destination))
    total = np.einsum("ij,j->i", bus, starts) + np.einsum("ij,i->j", bus, ends)
    terminals = np.flatnonzero(starts + ends)
    return int(terminals[total[terminals].argmin()])


def _depot_assumption(place: Place) -> Assumption:
    text = f"The depot is at {place.name} (stop {place.stop_ids[0]}), the most central terminal."
    return Assumption(topic="depot", text=text, option="--depot STOP_ID or --depot LAT,LON")


def _block_assumptions(blocks: list[Block], rules: Rules, exact: bool) -> list[Assumption]:
    built = [block for block in blocks if block.built]
    if not built:
        return []
    trips = sum(len(block.trips) for block in built)
    published = rules.vehicles.blocks == "published"
    layover = rules.vehicles.min_layover
    text = (
        f"{_counted(trips, 'trip')}{' without a block_id' if published else ''} {'is' if trips == 1 else 'are'} "
        f"chained into {_counted(len(built), 'block')}{', the fewest possible' if exact else ''}, "
        f"with {f'at least {layover:g} min of' if layover else 'no minimum'} layover."
    )
    source = "block_id in trips.txt" if published else 'vehicles.blocks = "published"'
    return [Assumption(topic="blocks", text=text, option=f"{source}, or vehicles.min_layover in --rules")]


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _bare_tasks(legs: list[list[Leg]], routes: list[str], taken: set[str]) -> Iterator[Task]:
    """Trips without buses. The parts of a cut trip still share a block, so that a driver can stay on."""
    ids = unused_ids("B", 1, taken)
    for parts, route in zip(legs, routes, strict=True):
        block = next(ids) if len(parts) > 1 else ""
        yield from (Task([part], block, route, followed=part is not parts[-1]) for part in parts)
