"""From a duty's tasks, or from its driving, to the events that its driver follows."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from crewplan.ingest.values import ServiceDay, TaskList
from crewplan.network.connections import Parking, break_places
from crewplan.network.geometry import ROAD_FACTOR, straight_km, unit_vectors
from crewplan.network.values import UNREACHABLE, Leg, Network
from crewplan.plan.check.setting import Setting
from crewplan.plan.framing import Frame, Piece, move
from crewplan.plan.record import Event, Place
from crewplan.rules import Rules

TIMEPOINT_SPACING = 8 * 60


def places_of(network: Network) -> tuple[Place, ...]:
    depots = {depot.place for depot in network.depots}
    return tuple(
        Place(
            id=place.id, name=place.name, lat=place.lat, lon=place.lon, stop_ids=place.stop_ids, depot=index in depots
        )
        for index, place in enumerate(network.places)
    )


def duty_events(drives: Sequence[Event], setting: Setting, type_name: str | None, depot: str) -> tuple[Event, ...]:
    """The duty that does this driving, in this order, whether or not it is legal. `setting` must know the blocks."""
    rules, places = setting.for_type(type_name)
    buses = setting.buses
    pieces: list[Piece] = []
    for drive in drives:
        if not (pieces and buses.follows(pieces[-1].drives[-1], drive)):
            arrival, stand = buses.before(drive), 0
            if rules.vehicles.attended and arrival and arrival.destination == drive.origin not in buses.depots:
                stand = max(drive.start - arrival.end, 0)
            pieces.append(Piece([], stand, buses.takes_out(drive)))
        pieces[-1].drives.append(drive)
    return Frame(rules, depot, setting.ground, places).around(pieces)


class _Ways:
    """A network's travel, by place id."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._index = {place.id: index for index, place in enumerate(network.places)}
        self.depots = {network.places[depot.place].id for depot in network.depots}

    def driver_time(self, origin: str, destination: str, moment: int) -> int | None:
        time = int(self._network.rides.at(self._index[origin], self._index[destination], moment))
        return time if time < UNREACHABLE else None

    def by_car(self, origin: str, destination: str) -> bool:
        return bool(self._network.by_car[self._index[origin], self._index[destination]])


class EventWriter:
    """Tasks are row numbers of `network.tasks`."""

    def __init__(self, network: Network, source: ServiceDay | TaskList) -> None:
        self.network, self.source, self.ways = network, source, _Ways(network)
        self.ids = [place.id for place in network.places]
        self.blocks, self.followers, self.stands = (
            network.tasks[name].tolist() for name in ("block", "follower", "stand")
        )
        self.takes_out = Parking.of(network).takes_out.tolist()
        self.timing_points: dict[tuple[str, ...], list[int]] = {}
        self.trips = (source.trips if isinstance(source, ServiceDay) else source.tasks).to_dict("records")
        self.timepoints = cache(self._timepoints)
        if isinstance(source, ServiceDay):
            self.call_rows = source.calls.groupby("trip_id", sort=False).indices
            self.calls = {name: source.calls[name].to_numpy() for name in source.calls}

    def events(self, tasks: Sequence[int], depot: int, rules: Rules, *, one_sixth: bool = False) -> tuple[Event, ...]:
        """The duty that does these tasks, in this order, from `network.depots[depot]`, whether or not it is legal.

        `rules` are those of the duty's type, and `one_sixth` says that it takes the sixth instead of ordinary breaks.
        """
        pieces: list[Piece] = []
        for before, task in zip([None, *tasks], tasks, strict=False):
            if before is None or self.followers[before] != task:
                pieces.append(Piece([], self.stands[task], self.takes_out[task]))
            pieces[-1].drives.extend(self.drives(task))
        places = {self.ids[place] for place in np.flatnonzero(break_places(self.network, rules))}
        return Frame(rules, self.ids[self.network.depots[depot].place], self.ways, places, one_sixth).around(pieces)

    def drives(self, task: int) -> list[Event]:
        return [self._driving(leg, self.blocks[task] or None) for leg in self.network.legs[task]]

    def _driving(self, leg: Leg, block: str | None) -> Event:
        details = (
            {"km": self._road_km(leg)} if leg.trip is None else self._trip_details(leg, self.trips[leg.trip], block)
        )
        origin, destination = self.ids[leg.origin], self.ids[leg.destination]
        return move(leg.kind, leg.start, leg.end, origin, destination, block=block, **details)

    def _road_km(self, leg: Leg) -> float | None:
        ends = self.network.places[leg.origin], self.network.places[leg.destination]
        points = unit_vectors(*np.array([(place.lat, place.lon) for place in ends], float).T)
        km = ROAD_FACTOR * float(straight_km(points[:1], points[1])[0])
        return round(km, 3) if np.isfinite(km) else None

    def _trip_details(self, leg: Leg, trip: dict, block: str | None) -> dict[str, Any]:
        if isinstance(self.source, TaskList):
            return {"trip_id": trip["task_id"], "route_id": trip["route"] or None, "route": trip["route"] or None}
        details = {name: trip[name] for name in ("trip_id", "route_id", "from_stop", "to_stop", "by_frequency")}
        details |= {"route": trip["route_name"], "headsign": trip["headsign"] or None}
        details["feed_block"] = trip["block_id"] if trip["block_id"] not in ("", block) else None
        times = ((stop, trip["start"] + offset) for stop, offset in self.timepoints(trip["trip_id"]))
        details["via"] = tuple((stop, time) for stop, time in times if leg.start < time < leg.end)
        if leg.calls is not None:
            rows = self.call_rows[trip["trip_id"]]
            for end, position, whole in (("from", leg.calls[0], 0), ("to", leg.calls[1], len(rows) - 1)):
                if position != whole:
                    details[f"{end}_stop"] = self.calls["stop_id"][rows[position]]
                    details[f"{end}_sequence"] = int(self.calls["stop_sequence"][rows[position]])
        sequences = details.get("from_sequence"), details.get("to_sequence")
        return details | {"km": self.source.km(trip["trip_id"], *sequences)}

    def _timepoints(self, trip_id: str) -> list[tuple[str, int]]:
        """Many feeds time every stop, which is more than a driver's paddle can hold; those are thinned.

        Trips that call at the same stops keep the same ones, which are the paddle's columns.
        """
        rows = self.call_rows.get(trip_id, np.empty(0, np.int64))[1:-1]
        timed = rows[self.calls["timepoint"][rows]]
        stops, times = tuple(self.calls["stop_id"][timed].tolist()), self.calls["departure"][timed].tolist()
        if stops not in self.timing_points:
            self.timing_points[stops] = _spaced(times, TIMEPOINT_SPACING if 2 * len(timed) > len(rows) else 1)
        return [(stops[position], int(times[position])) for position in self.timing_points[stops]]


def _spaced(times: list[int], spacing: int) -> list[int]:
    """The positions of times that lie at least `spacing` after the last one kept."""
    kept, last = [], 0
    for position, time in enumerate(times):
        if time - last >= spacing:
            kept.append(position)
            last = time
    return kept
