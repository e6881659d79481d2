"""A depot's work as tasks that both plans share, and the operator's runs as lists of those tasks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network.geometry import estimated_travel, unit_vectors
from crewplan.network.places import PlaceMap

GARAGE = "depot"
BREAK = 30 * 60
SHIFT = 3 * 3600
"""Added to all times, so that a pull-out for a trip just after midnight is at no negative time."""
SHORTFALL_WEIGHT = 10
"""In placing the garage, a minute that a run would lack counts as this many minutes of travel."""


@dataclass(frozen=True)
class Part:
    """A trip, or what lies between two of its relief stops. `origin` and `destination` are stops."""

    trip: str
    route: str
    block: str
    run: str
    start: int
    end: int
    origin: str
    destination: str


@dataclass(frozen=True)
class DepotWork:
    tasks: TaskList
    travel: TravelTable
    runs: dict[str, list[str]]
    """The task ids of each of the operator's runs, in order."""
    garage_stop: str


def depot_work(day: ServiceDay, assigned: pd.DataFrame) -> DepotWork:
    """`assigned` are one depot's rows of an operator_runs file, as text."""
    parts = sorted(_parts(day, assigned), key=lambda part: (part.start, part.end))
    blocks, runs = _grouped(parts, "block"), _grouped(parts, "run")
    calls = day.calls[day.calls.trip_id.isin(assigned.trip_id)]
    garage_stop = _garage_stop(day.stops, sorted(set(calls.stop_id)), list(runs.values()))

    places = PlaceMap(day.stops, [stop for part in parts for stop in (part.origin, part.destination)])
    garage = places.add_point(GARAGE, *day.stops.loc[garage_stop, ["lat", "lon"]])
    names = [*(f"P{place}" for place in range(garage)), GARAGE]
    times = {(names[a], names[b]): int(time) for (a, b), time in np.ndenumerate(estimated_travel(places.points))}
    cutter = _Cutter(
        {stop: names[place] for stop, place in places.of_stop.items()},
        times,
        {_joint(a, b) for block in blocks.values() for a, b in pairwise(block) if a.run != b.run},
    )
    rows = [(name, *task) for name, block in blocks.items() for task in cutter.tasks(block)]
    tasks = pd.DataFrame(rows, columns=["block_id", "run", "start", "end", "from", "to"]).sort_values(["start", "end"])
    tasks = tasks.assign(task_id=[f"T{row}" for row in range(len(tasks))], route="", line=range(len(tasks)))
    return DepotWork(
        TaskList("tasks", tasks.drop(columns="run").reset_index(drop=True)),
        TravelTable("travel", times, times),
        {str(run): own.task_id.tolist() for run, own in tasks.groupby("run")},
        garage_stop,
    )


def _grouped(parts: list[Part], field: str) -> dict[str, list[Part]]:
    groups: dict[str, list[Part]] = {}
    for part in parts:
        groups.setdefault(getattr(part, field), []).append(part)
    return groups


def _parts(day: ServiceDay, assigned: pd.DataFrame) -> Iterator[Part]:
    """Each trip is cut wherever the operator relieves any trip of its route."""
    trips = assigned.merge(day.trips, on="trip_id", validate="one_to_one")
    if len(trips) < len(assigned):
        raise ValueError(f"{len(assigned) - len(trips)} trips of the runs are not in the feed on {day.date}")
    relieved = trips[trips.relief_run_id != ""]
    relief_stops = set(zip(relieved.route_id, relieved.relief_stop_id, strict=True))
    calls_of = day.calls.groupby("trip_id", sort=False).indices
    stops, arrivals = day.calls.stop_id.to_numpy(), day.calls.arrival.to_numpy()
    for trip in trips.itertuples():
        cuts = [
            (trip.start + int(arrivals[call]), stops[call])
            for call in calls_of[trip.trip_id][1:-1]
            if (trip.route_id, stops[call]) in relief_stops and 0 < arrivals[call] < trip.end - trip.start
        ]
        relief = pd.Timedelta(trip.relief_time).total_seconds() if trip.relief_run_id else np.inf
        if trip.relief_run_id and (relief, trip.relief_stop_id) not in cuts:
            raise ValueError(f"trip {trip.trip_id} does not call at {trip.relief_stop_id} at {trip.relief_time}")
        points = [(trip.start, trip.from_stop), *cuts, (trip.end, trip.to_stop)]
        for (start, origin), (end, destination) in pairwise(points):
            run = trip.relief_run_id if start >= relief else trip.run_id
            yield Part(
                trip.trip_id, trip.route_id, trip.stif_block, run, start + SHIFT, end + SHIFT, origin, destination
            )


def _garage_stop(stops: pd.DataFrame, candidates: list[str], runs: list[list[Part]]) -> str:
    """The stop nearest to where runs start and end that also leaves them time to change buses there."""
    index = {stop: row for row, stop in enumerate(candidates)}
    travel = estimated_travel(unit_vectors(stops.lat[candidates].to_numpy(), stops.lon[candidates].to_numpy()))
    parts = sorted((part for run in runs for part in run), key=lambda part: (part.start, part.end))
    blocks = _grouped(parts, "block")

    def via(a: Part, b: Part) -> NDArray[np.int32]:
        return travel[index[a.destination]] + travel[index[b.origin]]

    score = np.zeros(len(candidates))
    for run in runs:
        score += via(run[-1], run[0])
        for a, b in pairwise(run):
            if a.block != b.block and (a is blocks[a.block][-1] or b is blocks[b.block][0]):
                score += SHORTFALL_WEIGHT * np.maximum(via(a, b) - (b.start - a.end), 0)
    return candidates[int(score.argmin())]


def _joint(a: Part, b: Part) -> tuple[str, str, str]:
    return a.route, a.destination, b.origin


@dataclass(frozen=True)
class _Cutter:
    place_of: dict[str, str]
    times: dict[tuple[str, str], int]
    reliefs: set[tuple[str, str, str]]

    def tasks(self, block: list[Part]) -> Iterator[tuple[str, int, int, str, str]]:
        """Run, start, end and places of each stretch between two chances of a relief or a break.

        Tasks that meet may have different drivers. A gap between two is a break, for which the bus keeps its driver.
        """
        start, origin = block[0].start - self.times[GARAGE, self.place_of[block[0].origin]], GARAGE
        for a, b in pairwise(block):
            here, there = self.place_of[a.destination], self.place_of[b.origin]
            if _joint(a, b) in self.reliefs:
                yield a.run, start, a.end, origin, here
                start, origin = a.end, here
            if b.start - a.end - self.times[here, there] > BREAK:
                yield b.run, start, b.start - BREAK, origin, there
                start, origin = b.start, there
        last = block[-1]
        yield last.run, start, last.end + self.times[self.place_of[last.destination], GARAGE], origin, GARAGE
