"""Cuts trips at the stops where a bus may change drivers on the way."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from crewplan.common.notices import Notices
from crewplan.ingest.values import ServiceDay
from crewplan.network.names import StopNames
from crewplan.network.places import PlaceMap
from crewplan.network.values import Leg
from crewplan.vehicles.trips import Trips

KEY = "reliefs.mid_trip_stops"


class Cut(NamedTuple):
    position: int
    """Among the trip's calls."""
    after: int
    """Seconds from the trip's start."""
    place: int


def relief_cuts(
    day: ServiceDay, wanted: tuple[str, ...], names: StopNames, places: PlaceMap, notices: Notices
) -> dict[str, list[Cut]]:
    """For each trip id, its timed calls at the named stops. Each such stop joins or becomes a place."""
    if not wanted:
        return {}
    meant = {name: names.resolve(name, KEY) for name in wanted}
    stops = {stop for group in meant.values() for stop in group if places.is_located(stop)}
    by_trip = day.calls.groupby("trip_id", sort=False)
    calls = day.calls.assign(position=by_trip.cumcount(), length=by_trip.arrival.transform("last"))
    calls = calls[calls.stop_id.isin(stops) & calls.timepoint & (calls.position > 0) & (calls.arrival < calls.length)]
    cuts: dict[str, list[Cut]] = defaultdict(list)
    columns = (calls[column].tolist() for column in ("trip_id", "stop_id", "position", "arrival"))
    for trip, stop, position, arrival in zip(*columns, strict=True):
        if arrival > (cuts[trip][-1].after if cuts[trip] else 0):
            cuts[trip].append(Cut(position, int(arrival), places.add_stop(stop)))
    called = set(calls.stop_id)
    notices.warn(
        f"unused_{KEY}",
        f"Stops in {KEY} that lack coordinates, or at which no trip has a timed call on its way",
        [name for name, group in meant.items() if not group & called],
    )
    return cuts


def trip_legs(day: ServiceDay, trips: Trips, cuts: dict[str, list[Cut]]) -> list[list[Leg]]:
    """Each trip as one leg, or as its parts between relief stops."""
    call_counts = day.calls.trip_id.value_counts().to_dict() if cuts else {}
    columns = (day.trips.trip_id, trips.start, trips.end, trips.origin, trips.destination)
    legs = []
    for row, (trip, start, end, origin, destination) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
        if not cuts.get(trip):
            legs.append([Leg("trip", start, end, origin, destination, row)])
            continue
        points = [Cut(0, 0, origin), *cuts[trip], Cut(call_counts[trip] - 1, end - start, destination)]
        legs.append(
            [
                Leg("trip", start + a.after, start + b.after, a.place, b.place, row, (a.position, b.position))
                for a, b in pairwise(points)
            ]
        )
    return legs
