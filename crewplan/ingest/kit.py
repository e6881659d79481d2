"""A timetable as a `gtfs_kit.Feed`, for its maps, statistics and writer."""

import datetime as dt
from collections.abc import Callable
from typing import TYPE_CHECKING

import gtfs_kit
import numpy as np
import pandas as pd

from crewplan.tabular.clock import clock
from crewplan.tabular.table import BLANK

if TYPE_CHECKING:
    from crewplan.ingest.timetable import Timetable


def to_feed(timetable: "Timetable") -> gtfs_kit.Feed:
    trips, calendar = timetable.trips, timetable.calendar
    usable = trips["problem"] == ""
    routes = timetable.routes.drop(columns="name").replace({"route_type": {BLANK: np.nan}})
    weekly = calendar.weekly.drop(columns=["first", "last"])
    tables = {
        "agency": timetable.agencies.add_prefix("agency_").reset_index(),
        "routes": routes.rename(
            columns={"short_name": "route_short_name", "long_name": "route_long_name"}
        ).reset_index(),
        "stops": timetable.stops.rename(
            columns={name: f"stop_{name}" for name in ("name", "lat", "lon")}
        ).reset_index(),
        "trips": trips.loc[
            usable, ["route_id", "service_id", "trip_id", "headsign", "direction_id", "block_id", "shape_id"]
        ].rename(columns={"headsign": "trip_headsign"}),
        "stop_times": _stop_times(timetable),
        "calendar": weekly.assign(
            start_date=_dates(calendar.weekly["first"]), end_date=_dates(calendar.weekly["last"])
        ),
        "calendar_dates": calendar.exceptions[["service_id"]].assign(
            date=_dates(calendar.exceptions["day"]), exception_type=2 - calendar.exceptions["runs"].astype(int)
        ),
        "frequencies": _frequencies(timetable.windows[usable.to_numpy()[timetable.windows["trip"]]], trips),
        "shapes": timetable.shapes.points,
        "transfers": timetable.links,
        "feed_info": pd.DataFrame(
            [_dates(pd.Series([date.toordinal() for date in timetable.stated_period]))],
            columns=["feed_start_date", "feed_end_date"],
        ).replace(["00010101", "99991231"], ""),
    }
    return gtfs_kit.Feed("km", **{name: _typed(table, name) for name, table in tables.items() if len(table)})


def _stop_times(timetable: "Timetable") -> pd.DataFrame:
    calls = timetable.calls
    arrival, departure = calls.interpolated(timetable.stops)
    return pd.DataFrame(
        {
            "trip_id": timetable.trips["trip_id"].to_numpy()[calls.trip],
            "arrival_time": _times(arrival),
            "departure_time": _times(departure),
            "stop_id": timetable.stops.index.to_numpy()[calls.stop],
            "stop_sequence": calls.sequence,
            "timepoint": calls.timepoint,
            "pickup_type": np.where(calls.pickup, 2 * calls.booked, 1),
            "drop_off_type": ~calls.drop_off,
        }
    )


def _frequencies(windows: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "trip_id": trips["trip_id"].to_numpy()[windows["trip"]],
            "start_time": _times(windows["start"]),
            "end_time": _times(windows["end"]),
            "headway_secs": windows["headway"],
            "exact_times": windows["exact_times"],
        }
    )


def _typed(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """With gtfs-kit's types and missing values, except that its 16 bits cannot hold every headway."""
    kinds = {"from_trip_id": "string", "to_trip_id": "string"} | gtfs_kit.constants.DTYPES[name]

    def typed(column: pd.Series) -> pd.Series:
        if kinds[column.name] == "string":
            return column.astype("string").mask(column == "")
        numbers = pd.to_numeric(column, errors="coerce").astype(float)
        return (
            numbers if kinds[column.name] == "float" else numbers.where(numbers.abs() < 2**31).round().astype("Int32")
        )

    return pd.DataFrame({column: typed(table[column]) for column in table}).reset_index(drop=True)


def _times(seconds: np.ndarray | pd.Series) -> np.ndarray:
    return _worded(seconds, lambda value: clock(value, full=True))


def _dates(days: pd.Series) -> np.ndarray:
    return _worded(days, lambda day: dt.date.fromordinal(day).isoformat().replace("-", ""))


def _worded(numbers: np.ndarray | pd.Series, word: Callable[[int], str]) -> np.ndarray:
    codes, distinct = pd.factorize(numbers)
    return np.array([word(int(number)) for number in distinct], dtype=object)[codes]
