"""A whole feed, cleaned."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.ingest.calls import Calls
from crewplan.ingest.findings import Findings
from crewplan.ingest.selection import exclusions
from crewplan.ingest.service_calendar import Calendar, DayType
from crewplan.ingest.shapes import Shapes
from crewplan.ingest.typical import typical_date, within

if TYPE_CHECKING:
    import gtfs_kit

_LINK_COLUMNS = ("from_trip_id", "to_trip_id", "transfer_type")


@dataclass(frozen=True, eq=False)
class Timetable:
    """What `read_feed` gives. Methods that take `routes`, `agencies` and `route_types` choose as `service_day` does.

    `agencies`, `routes` and `stops` are indexed by id. `trips` has a row per row of trips.txt, with `start`, `end`,
    `from_stop`, `to_stop`, `no_passengers`, `book_ahead`, the number of `departures` a day, and any
    `problem` that keeps it out of plans.
    """

    name: str
    """The agencies' names, or else the file's."""
    file: str
    timezone: str | None
    agencies: pd.DataFrame = field(repr=False)
    routes: pd.DataFrame = field(repr=False)
    stops: pd.DataFrame = field(repr=False)
    trips: pd.DataFrame = field(repr=False)
    calls: Calls = field(repr=False)
    windows: pd.DataFrame = field(repr=False)
    calendar: Calendar = field(repr=False)
    findings: Findings = field(repr=False)
    links: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_LINK_COLUMNS), repr=False)
    """Trips that one vehicle runs in turn."""
    stated_period: tuple[dt.date, dt.date] = (dt.date.min, dt.date.max)
    """The dates of feed_info.txt; `date.min` and `date.max` where it gives none."""
    shapes: Shapes = field(default_factory=Shapes, repr=False)
    path: Path | None = None
    _day_types: dict[bytes, list[DayType]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def period(self) -> tuple[dt.date, dt.date]:
        """The first and last dates that the calendars give to any trip."""
        period = self.calendar.period(set(self.trips["service_id"].unique()))
        if period is None:
            raise InputError(
                "no trip runs on any date: the calendars give none of the trips' services a day", self.file
            )
        return period

    def dates_of(self, service_id: str) -> tuple[dt.date, ...]:
        return tuple(map(dt.date.fromordinal, self.calendar.days_of(service_id)))

    def day_types(
        self, *, routes: Sequence[str] = (), agencies: Sequence[str] = (), route_types: Sequence[int] = ()
    ) -> list[DayType]:
        """The dates with service, grouped by the chosen trips that run; the commonest first."""
        return self.day_types_of(self.excluded(None, routes, agencies, route_types) == "")

    def default_date(
        self, *, routes: Sequence[str] = (), agencies: Sequence[str] = (), route_types: Sequence[int] = ()
    ) -> dt.date:
        """A typical working day inside the dates of feed_info.txt, or any day if there is no such."""
        chosen = self.excluded(None, routes, agencies, route_types) == ""
        usable = chosen & (self.trips["problem"] == "").to_numpy()
        types = self.day_types_of(usable) or self.day_types_of(chosen)
        if not types:
            which = (
                "no trip of the chosen routes, agencies and modes" if routes or agencies or route_types else "no trip"
            )
            raise InputError(f"{which} runs on any date", self.file)
        return typical_date(within(types, self.stated_period))

    def has_service(
        self,
        date: dt.date,
        *,
        routes: Sequence[str] = (),
        agencies: Sequence[str] = (),
        route_types: Sequence[int] = (),
    ) -> bool:
        """Whether the date has a trip to plan."""
        running = self.running(date)
        chosen = self.excluded(running, routes, agencies, route_types) == ""
        return bool((running & chosen & (self.trips["problem"] == "").to_numpy()).any())

    def to_gtfs_kit(self) -> "gtfs_kit.Feed":
        """The tables and columns that were read, with all repairs, without the trips that cannot be planned."""
        from crewplan.ingest.kit import to_feed

        return to_feed(self)

    def running(self, date: dt.date) -> np.ndarray:
        """Which rows of `trips` run on the date."""
        return self.trips["service_id"].isin(self.calendar.services_on(date)).to_numpy()

    def excluded(
        self, running: np.ndarray | None, routes: Sequence[str], agencies: Sequence[str], route_types: Sequence[int]
    ) -> np.ndarray:
        """Why each row of `trips` is not chosen, or "", given which of them run (None for all)."""
        route = self.routes.index.get_indexer(self.trips["route_id"])
        in_use = np.bincount(route if running is None else route[running], minlength=len(self.routes)) > 0
        return exclusions(self.routes, self.agencies, in_use, routes, agencies, route_types)[route]

    def day_types_of(self, chosen: np.ndarray) -> list[DayType]:
        """The day types of these rows of `trips`."""
        if (key := np.packbits(chosen).tobytes()) not in self._day_types:
            departures = self.trips[chosen].groupby("service_id")["departures"].sum()
            self._day_types[key] = self.calendar.day_types(departures.to_dict())
        return list(self._day_types[key])
