"""A garage's day as the operator's files have it: a feed for joint planning, and a task list of its own blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crewplan.ingest import Timetable, read_feed, service_day
from crewplan.ingest.values import TaskList, TravelTable
from crewplan.network.from_day import layout_of_day
from crewplan.rules import load_rules

EMPTY_TYPES = ("2", "3", "4")
"""Pull-outs, pull-ins and empty runs between trips."""
SHIFT = 3 * 3600
"""Added to all times, so that a pull-out for a trip just after midnight is at no negative time."""
LEG_COLUMNS = ["block", "run", "trip", "route", "start", "end", "origin", "destination"]

Passing = dict[str, list[tuple[str, int]]]
"""By trip, the stops on its way and the seconds from its start to each."""


@dataclass(frozen=True)
class Garage:
    stop: str
    legs: pd.DataFrame
    """Every movement, block by block, with trips cut at relief stops. `trip` is "" for empty running, and a `route` is
    a line with its type of bus."""
    feed: Timetable
    empty_times: TravelTable
    """Between stops: the operator's own."""
    relief_stops: list[str]
    mid_trip_stops: list[str]
    tasks: TaskList
    """The legs. A place is named after one of its stops."""
    travel: TravelTable
    """Between all those places, as joint planning has them."""
    place_of: dict[str, str]

    @property
    def runs(self) -> list[list[str]]:
        """The task ids of each of the operator's runs, in order."""
        tasks = self.tasks.tasks.assign(run=self.legs.run).sort_values("start")
        return [own.task_id.tolist() for _, own in tasks.groupby("run")]


def timed(movements: pd.DataFrame) -> pd.DataFrame:
    """With `start` and `end` in seconds; the files have hundredths of a minute."""
    start, end = (movements[column].astype(int) * 60 // 100 + SHIFT for column in ("origin_time", "destination_time"))
    return movements.assign(start=start, end=end).sort_values(["block", "start", "end"])


def empty_times(movements: pd.DataFrame) -> TravelTable:
    """The median of the operator's runs from stop to stop, and the same back where it has none."""
    runs = movements[movements.trip_type.isin(EMPTY_TYPES)]
    medians = (runs.end - runs.start).groupby([runs.origin_stop, runs.destination_stop]).median()
    times = {(a, b): int(time) for (a, b), time in medians.to_dict().items() if a != b}
    times = {(b, a): time for (a, b), time in times.items()} | times
    return TravelTable("empty running", times, times)


def garage_of(
    movements: pd.DataFrame, stops: pd.DataFrame, passing: Passing, times: TravelTable, folder: Path
) -> Garage:
    """`movements` are one garage's, timed. `stops` has the columns of stops.txt. The feed is written to `folder`."""
    legs = pd.DataFrame(_legs(movements, passing), columns=LEG_COLUMNS)
    after = legs.shift(-1)
    within_trip = (legs.trip != "") & (legs.trip == after.trip)
    mid_trip = sorted(set(legs.destination[within_trip]))
    reliefs = sorted(set(legs.destination[(legs.block == after.block) & (legs.run != after.run)]))
    stop = movements.origin_stop[movements.trip_type == "2"].mode()[0]
    feed = _feed(legs[legs.trip != ""], stops, folder)

    # As depots, the stops that only empty runs reach get places too.
    others = sorted({*legs.origin, *legs.destination} - set(legs[legs.trip != ""][["origin", "destination"]].stack()))
    rules = load_rules({"reliefs": {"mid_trip_stops": mid_trip}})
    layout = layout_of_day(service_day(feed, None), rules, depots=[stop, *others], travel=times)
    names = [place.stop_ids[0] for place in layout.places]
    place_of = {each: name for place, name in zip(layout.places, names, strict=True) for each in place.stop_ids}
    rides = {(names[a], names[b]): int(time) for (a, b), time in np.ndenumerate(layout.rides.seconds[0])}
    # A bus is where it last arrived, though the files may name another stop for its departure.
    origins = legs.destination.shift().where(legs.block == legs.block.shift(), legs.origin)
    tasks = legs[["start", "end", "route"]].assign(task_id="T" + legs.index.astype(str), block_id=legs.block)
    tasks = tasks.assign(line=legs.index, to=legs.destination.map(place_of), **{"from": origins.map(place_of)})
    travel = TravelTable("travel", rides, rides)
    return Garage(stop, legs, feed, times, reliefs, mid_trip, TaskList("tasks", tasks), travel, place_of)


def _legs(movements: pd.DataFrame, passing: Passing) -> Iterator[tuple[Any, ...]]:
    """Every trip is cut at each stop where the garage relieves any trip on its way."""
    relief_stops = set(movements.relief_stop) - {""}
    for row in movements[movements.end > movements.start].itertuples():
        trip = "" if row.trip_type in EMPTY_TYPES else row.gtfs_trip_id
        cuts = {row.start + after: stop for stop, after in passing.get(trip, ()) if stop in relief_stops}
        relief = int(row.relief_time) * 60 // 100 + SHIFT if row.relief_run else np.inf
        if row.relief_run and cuts.get(relief) != row.relief_stop:
            raise ValueError(f"trip {trip} does not call at {row.relief_stop} at the time of its relief")
        inner = ((time, stop) for time, stop in cuts.items() if row.start < time < row.end)
        points = [(row.start, row.origin_stop), *inner, (row.end, row.destination_stop)]
        route = f"{row.stif_file.split('.')[1].strip('_')}/{row.bus_type}"
        for (start, origin), (end, destination) in pairwise(points):
            run = f"{row.relief_run_route}-{row.relief_run}" if start >= relief else f"{row.run_route}-{row.run}"
            yield row.block, run, trip, route, start, end, origin, destination


def _feed(parts: pd.DataFrame, stops: pd.DataFrame, folder: Path) -> Timetable:
    """Of one day, with a call only where a part begins or ends."""
    lasts = parts.drop_duplicates("trip", keep="last")
    calls = pd.concat([parts, lasts.assign(start=lasts.end, origin=lasts.destination)])
    clock = [f"{time // 3600}:{time // 60 % 60:02d}:{time % 60:02d}" for time in calls.start]
    tables = {
        "agency": {"agency_name": ["MTA"], "agency_url": "https://example.org/", "agency_timezone": "America/New_York"},
        "calendar_dates": {"service_id": ["day"], "date": "20160104", "exception_type": 1},
        "routes": {"route_id": lasts.route.unique(), "route_type": 3},
        "trips": {"trip_id": lasts.trip, "route_id": lasts.route, "service_id": "day"},
        "stop_times": {"trip_id": calls.trip, "stop_id": calls.origin, "stop_sequence": calls.start}
        | {"arrival_time": clock, "departure_time": clock},
        "stops": stops,
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.txt", index=False, encoding="utf-8")
    return read_feed(folder)
