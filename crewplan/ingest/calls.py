"""A feed's stop times as arrays, in order of trip and stop."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from crewplan.tabular.table import BLANK

NO_STOP = -1
_KM_PER_DEGREE = 111.2


@dataclass(frozen=True, eq=False)
class Calls:
    """`trip` and `stop` are positions in the timetable's tables, `row` in stop_times.txt. Times may be `BLANK`."""

    trip: np.ndarray
    stop: np.ndarray
    sequence: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    timepoint: np.ndarray
    pickup: np.ndarray
    """Passengers may board."""
    drop_off: np.ndarray
    booked: np.ndarray
    """Passengers may board only if they have booked."""
    row: np.ndarray

    def take(self, chosen: np.ndarray) -> Self:
        if chosen.dtype == bool and chosen.all():
            return self
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def bounds(self, trips: int) -> np.ndarray:
        """Trip t has the calls from `bounds[t]` up to `bounds[t + 1]`."""
        return np.searchsorted(self.trip, np.arange(trips + 1, dtype=self.trip.dtype))

    def interpolated(self, stops: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Arrivals and departures, the blanks filled in proportion to distance. Each trip's ends must be timed."""
        timed = self.arrival != BLANK
        if timed.all():
            return self.arrival, self.departure
        at = np.arange(len(timed))
        before = np.maximum.accumulate(np.where(timed, at, 0))
        after = np.minimum.accumulate(np.where(timed, at, len(at))[::-1])[::-1]
        # A metre for each hop spreads the time evenly where there are no coordinates.
        along = np.concatenate([[0], np.cumsum(np.rint(np.nan_to_num(hops_km(stops, self.stop)) * 1000) + 1)])
        share = (along - along[before]) / np.maximum(along[after] - along[before], 1)
        estimate = np.rint(self.departure[before] + share * (self.arrival[after] - self.departure[before])).astype(int)
        return np.where(timed, self.arrival, estimate), np.where(timed, self.departure, estimate)


def hops_km(stops: pd.DataFrame, visited: np.ndarray) -> np.ndarray:
    """The rough distance from each visited stop to the next; NaN where either has no coordinates."""
    position = stops[["lat", "lon"]].to_numpy()[visited]
    return apart_km(position[:-1], position[1:])


def apart_km(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """The rough distance between positions, each a latitude and a longitude."""
    north, east = (there - here).T
    return _KM_PER_DEGREE * np.hypot(north, ((east + 180) % 360 - 180) * np.cos(np.radians(there[..., 0])))


def end_calls(bounds: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last calls of the chosen trips, and the trip of each."""
    trips = np.flatnonzero(chosen)
    return np.concatenate([bounds[trips], bounds[trips + 1] - 1]), np.tile(trips, 2)
