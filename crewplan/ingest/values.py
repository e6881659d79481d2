"""What ingestion hands to the later stages. Times are whole seconds from the service day's midnight."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from crewplan.common.notices import LeftOut
from crewplan.ingest.date_facts import ClockChange, DatesInEffect
from crewplan.ingest.distances import Distances
from crewplan.ingest.shapes import Shapes


@dataclass(frozen=True)
class ServiceDay:
    """The trips of one date that need a driver.

    `trips` has a row per departure, sorted by start, end and id, on a range index: `trip_id` (the feed's own, so it
    repeats for a frequency-based trip), `route_id`, `route_name`, `route_type`, `agency_id`, `service_id`, `headsign`,
    `block_id` ("" for none), `start`, `end`, `from_stop`, `to_stop`, `by_frequency`, `mode` ("bus", "trolleybus",
    ...), `no_passengers` (nobody may board anywhere), `direction_id` and `shape_id`.

    `calls` has a row per stop of each `trip_id`, in order: `trip_id`, `stop_id`, `stop_sequence`, `arrival` and
    `departure` (both counted from the trip's start), `timepoint` (false where the time is an estimate), and `pickup`
    and `drop_off` (false where the feed forbids it).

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
    links: tuple[tuple[str, str], ...] = ()
    """Pairs of `trips` that one vehicle runs in turn (transfers.txt, types 4 and 5), as published.

    A trip may be in several, and a second trip that starts before the first is the next day's.
    """
    feed_block_ids: frozenset[str] = frozenset()
    """Every `block_id` of the feed, on any date and route."""
    in_effect: DatesInEffect | None = None
    clock_change: ClockChange | None = None
    shapes: Shapes | None = None
    path: Path | None = None
    """The zip or folder that the feed was read from."""

    def km(self, trip_id: str, from_sequence: int | None = None, to_sequence: int | None = None) -> float:
        """The length of a trip, or of its part between two `stop_sequence` numbers."""
        return self.distances.km(trip_id, from_sequence, to_sequence)

    @cached_property
    def distances(self) -> Distances:
        return Distances(self.trips, self.calls, self.stops, self.shapes)


@dataclass(frozen=True)
class TaskList:
    """`tasks` has `task_id`, `block_id` ("" for none), `start`, `end`, `from`, `to`, `route` and `line` (in the file).

    `from` and `to` are "" when the file has no such columns; so is `route`.
    """

    file: str
    tasks: pd.DataFrame


@dataclass(frozen=True)
class TravelPeriod:
    """The times of those who set out from `start` until before `end`, for the pairs that have their own then."""

    start: int
    end: int
    driver: dict[tuple[str, str], int]
    bus: dict[tuple[str, str], int]


@dataclass(frozen=True)
class TravelTable:
    """Seconds between named places, in both directions unless the file gives each its own.

    `driver` is the time that a driver needs without a bus (column `minutes`). `bus` is the empty running time: the
    optional column `empty_minutes`, else the same. A row with only `empty_minutes` is in `bus` alone. Both hold the
    rows that name no period of the day.
    """

    file: str
    driver: dict[tuple[str, str], int]
    bus: dict[tuple[str, str], int]
    periods: tuple[TravelPeriod, ...] = ()
    """In order of start. Two that overlap share no pair."""
