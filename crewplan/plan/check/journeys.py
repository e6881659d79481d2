"""How long a driver or an empty bus needs between two of the plan's places, at some time of day."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import product
from typing import Literal

from crewplan.ingest.values import ServiceDay, TravelPeriod, TravelTable
from crewplan.plan.record import Place
from crewplan.rules.units import seconds
from crewplan.rules.vehicles import TravelRules

ROUNDING_MINUTES = 0.01
"""Coordinates that were rounded on writing must not add a minute to an estimate."""
DAY = 86400

Pair = tuple[str, str]
Who = Literal["driver", "bus"]


def km_to(place: Place, lat: float | None, lon: float | None) -> float:
    if place.lat is None or place.lon is None or lat is None or lon is None:
        return math.inf
    if not math.isfinite(place.lat + place.lon + lat + lon):
        return math.inf
    lat1, lat2, across = math.radians(place.lat), math.radians(lat), math.radians(lon - place.lon)
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin(across / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(min(max(haversine, 0), 1)))


class Journeys:
    def __init__(
        self,
        places: Mapping[str, Place],
        day: ServiceDay | None,
        table: TravelTable | None,
        rules: TravelRules,
        meant: Callable[[str], frozenset[str]],
    ) -> None:
        """`day` is None for a task list, which has no estimates. `meant` gives the places of a name in the table."""
        self._places, self._day, self._table, self._rules, self._meant = places, day, table, rules, meant
        self._hours: dict[tuple[Who, float, tuple[int, ...]], tuple[dict[Pair, int], float]] = {}

    def on_foot(self, pair: Pair) -> bool:
        if pair[0] == pair[1] or not self._rules.max_walk:
            return pair[0] == pair[1]
        if self._day is None:
            walk = self._table.driver.get(pair, math.inf) if self._table else math.inf
            return walk <= 3.6 * 1.3 * self._rules.max_walk / self._rules.walk_speed
        return 1000 * self._km(pair) <= self._rules.max_walk

    def time(self, who: Who, pair: Pair, moment: int | None) -> int | None:
        """None if no time is known. Without a moment, the time outside all periods."""
        if pair[0] == pair[1]:
            return 0
        factor, periods = self._in_force(moment)
        if (who, factor, periods) not in self._hours:
            given = self._given(who, factor, periods)
            self._hours[who, factor, periods] = given, self._ratio(who, given) or factor
        known, scale = self._hours[who, factor, periods]
        if pair not in known and self._day is not None and math.isfinite(km := self._km(pair)):
            known[pair] = _whole_minutes(_road_minutes(km) * scale)
            if who == "driver" and self.on_foot(pair):
                known[pair] = _whole_minutes(60 * 1.3 * km / self._rules.walk_speed)
            elif (service := self._service.get(frozenset(pair))) is not None:
                known[pair] = min(known[pair], _scaled(service, factor))
        return known.get(pair)

    def _in_force(self, moment: int | None) -> tuple[float, tuple[int, ...]]:
        """The rules' factor and the table's periods. Those of the moment's own day come last, and so prevail."""
        factor, periods = 1.0, []
        for time in () if moment is None else (moment - DAY, moment + DAY, moment):
            for slow in self._rules.periods:
                factor = slow.factor if seconds(slow.start) <= time < seconds(slow.end) else factor
            periods += [
                i for i, own in enumerate(self._table.periods if self._table else ()) if own.start <= time < own.end
            ]
        return factor, tuple(periods)

    def _given(self, who: Who, factor: float, periods: tuple[int, ...]) -> dict[Pair, int]:
        if self._table is None:
            return {}
        given = {
            pair: time if who == "driver" and self.on_foot(pair) else _scaled(time, factor)
            for pair, time in self._between_places(self._table, who).items()
        }
        for period in periods:
            given |= self._between_places(self._table.periods[period], who)
        return given

    def _between_places(self, rows: TravelTable | TravelPeriod, who: Who) -> dict[Pair, int]:
        times: dict[Pair, int] = getattr(rows, who)
        if self._day is None:
            return times
        meant = {name: self._meant(name) for name in {name for pair in times for name in pair}}
        longest: dict[Pair, int] = {}
        for (origin, destination), time in times.items():
            for pair in product(meant[origin], meant[destination]):
                longest[pair] = max(time, longest.get(pair, 0))
        return longest

    def _ratio(self, who: Who, given: dict[Pair, int]) -> float | None:
        """Of the given times to their estimates, if three pairs or more are within four times of theirs."""
        if self._day is None or not self._rules.calibrate:
            return None
        estimates = {
            pair: 60 * _road_minutes(self._km(pair)) for pair in given if who == "bus" or not self.on_foot(pair)
        }
        telling = [pair for pair, estimate in estimates.items() if estimate / 4 < given[pair] < 4 * estimate]
        if len(set(map(frozenset, telling))) < 3:
            return None
        return sum(given[pair] for pair in telling) / sum(estimates[pair] for pair in telling)

    @cached_property
    def _service(self) -> dict[frozenset[str], int]:
        """The quickest trip between each two places that a bus could really make."""
        quickest: dict[frozenset[str], int] = {}
        if self._day is not None:
            of_stop = {stop: place.id for place in self._places.values() for stop in place.stop_ids}
            trips = self._day.trips
            lengths = (trips.end - trips.start).tolist()
            for origin, destination, length in set(
                zip(trips.from_stop.tolist(), trips.to_stop.tolist(), lengths, strict=True)
            ):
                pair = of_stop.get(origin, ""), of_stop.get(destination, "")
                if 3600 * self._km(pair) <= 130 * length + 1e-6:
                    quickest[frozenset(pair)] = min(length, quickest.get(frozenset(pair), length))
        return quickest

    def _km(self, pair: Pair) -> float:
        here, there = map(self._places.get, pair)
        return km_to(here, there.lat, there.lon) if here and there else math.inf


def _road_minutes(straight_km: float) -> float:
    road = 1.3 * straight_km
    return 60 * (min(road, 10) / 25 + max(road - 10, 0) / 50)


def _whole_minutes(minutes: float) -> int:
    return 60 * math.ceil(minutes - ROUNDING_MINUTES)


def _scaled(time: int, factor: float) -> int:
    return time if factor == 1 else 60 * math.ceil(time * factor / 60 - 1e-9)
