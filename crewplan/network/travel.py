"""Travel and empty-running times: the user's own, and estimates for the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.errors import InputError
from crewplan.ingest.values import TravelPeriod, TravelTable
from crewplan.network import geometry
from crewplan.network.values import UNREACHABLE
from crewplan.rules.units import seconds
from crewplan.rules.vehicles import TravelRules
from crewplan.tabular.clock import DAY
from crewplan.vehicles.times import TravelTimes
from crewplan.vehicles.trips import Flags, Trips

FEWEST_TO_CALIBRATE = 3
ODD_RATIO = 4
"""A given time that is this many times its estimate, or that much less, says nothing about the others."""
FASTEST_TRIP_KMH = 130
"""In a straight line. A quicker trip is a mistake in the feed."""
MOST_TIMES = 200_000_000
_NOISE = 1e-9

Floats = NDArray[np.float64]
Who = Literal["driver", "bus"]


class _Hour(NamedTuple):
    """What is in force at some time of day."""

    factor: float
    periods: tuple[int, ...]
    """Those of the table, the one that prevails last."""


@dataclass(frozen=True)
class _Given:
    table: TravelTable | None
    meant: Mapping[str, frozenset[int]]
    """The places that each name of the table means."""
    size: int
    rules: TravelRules

    def by_hour(self, times: Callable[[_Hour], tuple[Floats, Flags]]) -> TravelTimes:
        """`times` gives the seconds of one hour, and which of them are the user's."""
        own = self.table.periods if self.table else ()
        slow = [(seconds(each.start), seconds(each.end), each.factor) for each in self.rules.periods]
        bounds = {time for each in own for time in (each.start, each.end)} | {
            time for each in slow for time in each[:2]
        }
        changes = sorted({time + shift for time in bounds for shift in (-DAY, 0, DAY)})
        hours, layers = {_Hour(1, ()): 0}, [0]
        for moment in changes:
            # A period also holds at the same clock time of the day before and after, unless another does.
            moments = (moment - DAY, moment + DAY, moment)
            factors = [factor for time in moments for start, end, factor in slow if start <= time < end]
            periods = tuple(i for time in moments for i, each in enumerate(own) if each.start <= time < each.end)
            layers.append(hours.setdefault(_Hour([1.0, *factors][-1], periods), len(hours)))
        if len(hours) * self.size**2 > MOST_TIMES:
            raise InputError(f"travel times differ in {len(hours)} periods of the day, too many for {self.size} places")
        found = [(np.minimum(each, UNREACHABLE).astype(np.int32), given) for each, given in map(times, hours)]
        stacked, given = map(np.stack, zip(*found, strict=True))
        return TravelTimes(stacked, np.array(changes, np.int64), np.array(layers), given)

    def at(self, hour: _Hour, who: Who, on_foot: Flags) -> Floats:
        """Seconds, or NaN. Where several rows mean one pair of places, the longest holds."""
        times = self.rows(self.table, who)
        if hour.factor != 1:
            times = np.where(on_foot, times, _whole_minutes(times * hour.factor / 60))
        for period in [self.table.periods[index] for index in hour.periods] if self.table else ():
            own = self.rows(period, who)
            times = np.where(np.isnan(own), times, own)
        return times

    def rows(self, part: TravelTable | TravelPeriod | None, who: Who) -> Floats:
        times = np.full((self.size, self.size), np.nan)
        for (origin, destination), time in getattr(part, who).items() if part else ():
            for pair in ((a, b) for a in self.meant.get(origin, ()) for b in self.meant.get(destination, ()) if a != b):
                times[pair] = np.fmax(times[pair], time)
        return times


class FeedTimes:
    def __init__(
        self,
        points: Floats,
        trips: Trips,
        table: TravelTable | None,
        meant: Mapping[str, frozenset[int]],
        rules: TravelRules,
    ) -> None:
        self._given, self._rules = _Given(table, meant, len(points), rules), rules
        self.km = geometry.straight_km_between(points)
        self._road = geometry.road_minutes(self.km)
        self._service = _quickest_service(trips, self.km)
        self._never = np.zeros(self.km.shape, bool)
        self.by_car = (1000 * self.km > rules.max_walk) | (rules.max_walk == 0)
        np.fill_diagonal(self.by_car, False)

    def empty_runs(self) -> TravelTimes:
        return self._given.by_hour(lambda hour: self._times(hour, "bus", self._never))

    def plain_runs(self) -> Floats:
        """A bus's times by the table and by distance alone, which do not change with the day's timetable."""
        given = self._given.rows(self._given.table, "bus")
        return np.where(np.isnan(given), _whole_minutes(self._road), given)

    def rides(self, served: frozenset[int]) -> TravelTimes:
        """`served` are the places of `travel.car_places`, and the depots."""
        barred = _barred(self.by_car, served, self._rules)

        def times(hour: _Hour) -> tuple[Floats, Flags]:
            found, given = self._times(hour, "driver", ~self.by_car)
            return np.where(barred, UNREACHABLE, found), given

        return self._given.by_hour(times)

    def calibration(self, who: Who) -> float | None:
        """What the estimates are multiplied by outside all periods, if they are."""
        on_foot = ~self.by_car if who == "driver" else self._never
        return self._ratio(self._given.at(_Hour(1, ()), who, on_foot), on_foot)

    def _times(self, hour: _Hour, who: Who, on_foot: Flags) -> tuple[Floats, Flags]:
        given = self._given.at(hour, who, on_foot)
        estimate = _whole_minutes(self._road * (self._ratio(given, on_foot) or hour.factor))
        service = self._service if hour.factor == 1 else _whole_minutes(self._service * hour.factor / 60)
        estimate = np.minimum(estimate, service)
        estimate[on_foot] = _whole_minutes(60 * geometry.ROAD_FACTOR * self.km[on_foot] / self._rules.walk_speed)
        is_given = ~np.isnan(given)
        return np.where(is_given, given, estimate), is_given

    def _ratio(self, given: Floats, on_foot: Flags) -> float | None:
        telling = (given > 60 * self._road / ODD_RATIO) & (given < 60 * self._road * ODD_RATIO) & ~on_foot
        if not self._rules.calibrate or (telling | telling.T).sum() < 2 * FEWEST_TO_CALIBRATE:
            return None
        return float(given[telling].sum() / 60 / self._road[telling].sum())


def listed_times(
    index: dict[str, int], table: TravelTable | None, rules: TravelRules, served: frozenset[int]
) -> tuple[TravelTimes, Flags]:
    """For a task list: a driver's times, and which journeys are by car. One that is as short as a walk is a walk."""
    given = _Given(table, {name: frozenset({place}) for name, place in index.items()}, len(index), rules)
    longest_walk = 3.6 * geometry.ROAD_FACTOR * rules.max_walk / rules.walk_speed
    same_place = np.eye(len(index), dtype=bool)
    on_foot = same_place | ((given.rows(table, "driver") <= longest_walk) & (rules.max_walk > 0))
    barred = _barred(~on_foot, served, rules)

    def times(hour: _Hour) -> tuple[Floats, Flags]:
        found = given.at(hour, "driver", on_foot)
        return np.where(same_place, 0, np.where(barred | np.isnan(found), UNREACHABLE, found)), ~np.isnan(found)

    return given.by_hour(times), ~on_foot


def _barred(by_car: Flags, served: frozenset[int], rules: TravelRules) -> Flags:
    is_served = np.isin(np.arange(len(by_car)), list(served)) | (not rules.car_places)
    return by_car & ~(is_served & is_served[:, None])


def _quickest_service(trips: Trips, km: Floats) -> Floats:
    """The seconds of the quickest trip between each two places, either way."""
    length = trips.end - trips.start
    credible = 3600 * km[trips.origin, trips.destination] <= FASTEST_TRIP_KMH * length
    quickest = np.full(km.shape, np.inf)
    np.minimum.at(quickest, (trips.origin[credible], trips.destination[credible]), length[credible])
    return np.minimum(quickest, quickest.T)


def _whole_minutes(minutes: Floats) -> Floats:
    """Rounded up, as seconds."""
    return 60 * np.ceil(minutes - _NOISE)
