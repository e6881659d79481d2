"""What ingestion hands to the later stages. Times are whole seconds from the service day's midnight."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from crewplan.common.notices import LeftOut


@dataclass(frozen=True)
class ServiceDay:
    """The trips of one date that need a driver.

    `trips` has a row per departure, sorted by start, end and id, on a range index: `trip_id` (the feed's own, so it
    repeats for a frequency-based trip), `route_id`, `route_name`, `route_type`, `agency_id`, `service_id`, `headsign`,
    `block_id` ("" for none), `start`, `end`, `from_stop`, `to_stop` and `by_frequency`.

    `calls` has a row per stop of each `trip_id`, in order: `trip_id`, `stop_id`, `stop_sequence`, `arrival` and
    `departure` (both counted from the trip's start) and `timepoint` (false where the time is an estimate).

    `stops` is indexed by `stop_id` and holds all of the feed's stops: `name`, `lat`, `lon` and `parent_station` (""
    for none). Every stop at which a trip starts or ends has usable coordinates.
    """

    date: dt.date
    timezone: str | None
    trips: pd.DataFrame
    calls: pd.DataFrame
    stops: pd.DataFrame
    left_out: tuple[LeftOut, ...]
    other_trips: dict[str, int]
    """Departures of the date that the choice of routes, modes or agencies excludes, counted by reason."""


@dataclass(frozen=True)
class TaskList:
    """`tasks` has `task_id`, `block_id` ("" for none), `start`, `end`, `from`, `to`, `route` and `line` (in the file).

    `from` and `to` are "" when the file has no such columns; so is `route`.
    """

    file: str
    tasks: pd.DataFrame


@dataclass(frozen=True)
class TravelTable:
    """Seconds between named places, in both directions unless the file gives each its own.

    `driver` is the time that a driver needs without a bus (column `minutes`). `bus` is the empty running time: the
    optional column `empty_minutes`, else the same.
    """

    file: str
    driver: dict[tuple[str, str], int]
    bus: dict[tuple[str, str], int]
