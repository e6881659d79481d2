"""Groups the stops of a feed into places, within which a driver or a bus needs no time to move."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.common.errors import InputError
from crewplan.network.geometry import straight_km, unit_vectors
from crewplan.network.values import Place
from crewplan.tabular import limits

SAME_PLACE_KM = 0.2
SAME_STATION_KM = 0.999


class PlaceMap:
    """The places found so far. A place lies at its first stop, so stops are added busiest first."""

    def __init__(self, stops: pd.DataFrame, trip_ends: Iterable[str]) -> None:
        ids = stops.index.tolist()
        self._names = dict(zip(ids, stops["name"].tolist(), strict=True))
        self._stations = dict(zip(ids, stops.parent_station.tolist(), strict=True))
        self._positions = {
            stop: (lat, lon)
            for stop, lat, lon in zip(ids, stops.lat.tolist(), stops.lon.tolist(), strict=True)
            if math.isfinite(lat) and math.isfinite(lon) and (lat, lon) != (0, 0)
        }
        self._places: list[Place] = []
        self._points = np.empty((limits.PLACES, 3))
        self._of_station: dict[str, int] = {}
        self._members: dict[int, list[str]] = defaultdict(list)
        self.of_stop: dict[str, int] = {}
        uses = Counter(trip_ends)
        for stop in sorted(uses, key=lambda stop: (-uses[stop], stop)):
            self.add_stop(stop)

    @property
    def points(self) -> NDArray[np.float64]:
        return self._points[: len(self._places)]

    def is_located(self, stop: str) -> bool:
        return stop in self._positions

    def holding(self, stops: Iterable[str]) -> frozenset[int]:
        return frozenset(self.of_stop[stop] for stop in stops if stop in self.of_stop)

    def beside(self, stop: str) -> int | None:
        """The stop's place: its own, that of its station, or else one close by, if there is one."""
        if stop in self.of_stop or not self.is_located(stop) or not self._places:
            return self.of_stop.get(stop)
        km = straight_km(self.points, unit_vectors(*self._positions[stop]))
        place = self._of_station.get(self._stations[stop])
        if place is not None and km[place] <= SAME_STATION_KM:
            return place
        return int(km.argmin()) if km.min() <= SAME_PLACE_KM else None

    def join(self, stop: str) -> int | None:
        """Put the stop in the place beside it, if there is one."""
        place = self.beside(stop)
        return None if place is None else self._assign(stop, place)

    def add_stop(self, stop: str) -> int:
        """Put a located stop in a place, a new one if need be."""
        place = self.join(stop)
        if place is not None:
            return place
        name = self._names.get(self._stations[stop]) or self._names[stop] or stop
        return self._assign(stop, self.add_point(name, *self._positions[stop]))

    def add_point(self, name: str, lat: float, lon: float) -> int:
        place = len(self._places)
        if place == limits.PLACES:
            raise InputError(
                f"the day's work starts and ends at more than {limits.PLACES:,} places, which is the limit. "
                "Plan a part of the feed at a time, with --routes or --agency."
            )
        self._places.append(Place(f"P{place}", name, lat, lon, ()))
        self._points[place] = unit_vectors(lat, lon)
        return place

    def rename(self, place: int, name: str) -> None:
        self._places[place] = replace(self._places[place], name=name)

    def place(self, place: int) -> Place:
        return replace(self._places[place], stop_ids=tuple(self._members[place]))

    def places(self) -> tuple[Place, ...]:
        return tuple(map(self.place, range(len(self._places))))

    def _assign(self, stop: str, place: int) -> int:
        if stop not in self.of_stop:
            self._members[place].append(stop)
        self.of_stop[stop] = place
        if self._stations[stop]:
            self._of_station.setdefault(self._stations[stop], place)
        return place
