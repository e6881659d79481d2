"""What a feed holds, found without planning anything."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from crewplan.common.errors import InputError
from crewplan.common.notices import LeftOut, Notice, Notices
from crewplan.ingest.day import describe_problems, service_day
from crewplan.ingest.feed import read_feed
from crewplan.ingest.modes import mode_name
from crewplan.ingest.route_statistics import RouteFacts, route_statistics
from crewplan.ingest.timetable import Timetable
from crewplan.ingest.values import ServiceDay
from crewplan.network.places import PlaceMap
from crewplan.tabular.clock import clock, parse_date
from crewplan.tabular.download import local_copy
from crewplan.tabular.table import BLANK

if TYPE_CHECKING:
    import gtfs_kit

TERMINALS_SHOWN = 5


class _Facts(BaseModel):
    model_config = ConfigDict(frozen=True)


class AgencyFacts(_Facts):
    id: str
    name: str
    routes: int


class ModeFacts(_Facts):
    route_type: int | None
    name: str
    routes: int


class DayTypeFacts(_Facts):
    sample_date: dt.date
    weekdays: str
    dates: int
    last_date: dt.date
    trips: int


class Terminal(_Facts):
    stop_id: str
    name: str
    lat: float | None
    lon: float | None
    trip_ends: int


class DayFacts(_Facts):
    """The day that `build` plans when given the same options. `peak_buses` counts the trips under way at one moment."""

    date: dt.date
    trips: int
    routes: int
    first_departure: str
    last_arrival: str
    blocks: int
    trips_with_block: int
    peak_buses: int
    peak_time: str
    terminals: list[Terminal]
    route_statistics: list[RouteFacts]
    other_trips: dict[str, int]
    left_out: tuple[LeftOut, ...]


class Inspection(_Facts):
    """`day` is None if the default date cannot be planned; a warning then says why."""

    name: str
    timezone: str | None
    first_date: dt.date
    last_date: dt.date
    agencies: list[AgencyFacts]
    modes: list[ModeFacts]
    day_types: list[DayTypeFacts]
    day: DayFacts | None
    warnings: tuple[Notice, ...]


def inspect(
    feed: "str | PathLike[str] | gtfs_kit.Feed | Timetable",
    date: dt.date | str | None = None,
    *,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    encoding: str | None = None,
    strict: bool = False,
) -> Inspection:
    """Describe a feed, and the day that `build` plans from it when given the same arguments.

    `feed` is a zip, a folder, an http(s) address or a `gtfs_kit.Feed`.
    """
    date = parse_date(date) if isinstance(date, str) else date
    notices = Notices(strict)
    timetable = read_feed(local_copy(feed) if isinstance(feed, str) else feed, encoding=encoding, notices=notices)
    first_date, last_date = timetable.period
    day_types = timetable.day_types(routes=routes, agencies=agencies, route_types=route_types)
    unusable = timetable.trips[timetable.trips["problem"] != ""]
    try:
        day = service_day(timetable, date, routes=routes, agencies=agencies, route_types=route_types, notices=notices)
        facts = _day_facts(day)
        unusable = unusable[~unusable["trip_id"].isin([trip.trip_id for trip in day.left_out])]
    except InputError as error:
        if date or strict:
            raise
        # A feed too large or too broken to plan whole is just the one that needs looking at.
        notices.warn("cannot_plan", f"The default day cannot be planned: {error}")
        facts = None
    notices.repair("unusable_trip", "Trips of other dates or routes cannot be planned", describe_problems(unusable))
    return Inspection(
        name=timetable.name,
        timezone=timetable.timezone,
        first_date=first_date,
        last_date=last_date,
        agencies=_agencies(timetable),
        modes=[
            ModeFacts(route_type=None if kind == BLANK else kind, name=mode_name(kind), routes=count)
            for kind, count in Counter(timetable.routes["route_type"].tolist()).most_common()
        ],
        day_types=[
            DayTypeFacts(
                sample_date=t.sample, weekdays=t.weekdays, dates=len(t.dates), last_date=t.dates[-1], trips=t.trips
            )
            for t in day_types
        ],
        day=facts,
        warnings=notices.all(),
    )


def _agencies(timetable: Timetable) -> list[AgencyFacts]:
    names, routes = timetable.agencies["name"].to_dict(), Counter(timetable.routes["agency_id"])
    ids = sorted({*names, *filter(None, routes)}, key=lambda agency: (-routes[agency], agency))
    return [AgencyFacts(id=agency, name=names.get(agency, ""), routes=routes[agency]) for agency in ids]


def _day_facts(day: ServiceDay) -> DayFacts:
    trips = day.trips
    blocks = trips.loc[trips["block_id"] != "", "block_id"]
    starts = trips["start"].to_numpy()
    under_way = np.searchsorted(starts, starts, "right") - np.searchsorted(np.sort(trips["end"]), starts, "right")
    return DayFacts(
        date=day.date,
        trips=len(trips),
        routes=trips["route_id"].nunique(),
        first_departure=clock(starts[0] // 60 * 60),
        last_arrival=clock(-(-trips["end"].max() // 60) * 60),
        blocks=blocks.nunique(),
        trips_with_block=len(blocks),
        peak_buses=max(int(under_way.max()), 1),
        peak_time=clock(starts[under_way.argmax()] // 60 * 60),
        terminals=_busiest_terminals(trips, day.stops),
        route_statistics=route_statistics(day),
        other_trips=day.other_trips,
        left_out=day.left_out,
    )


def _busiest_terminals(trips: pd.DataFrame, stops: pd.DataFrame) -> list[Terminal]:
    ends = [*trips["from_stop"].tolist(), *trips["to_stop"].tolist()]
    places = PlaceMap(stops, ends)
    found = places.places()
    uses = Counter(places.of_stop[stop] for stop in ends)
    busiest = [(found[at], uses[at]) for at in sorted(uses, key=lambda at: (-uses[at], at))[:TERMINALS_SHOWN]]
    return [Terminal(stop_id=p.stop_ids[0], name=p.name, lat=p.lat, lon=p.lon, trip_ends=count) for p, count in busiest]
