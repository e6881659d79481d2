"""Warnings about a day that can be planned, but perhaps not as the user means."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from crewplan.common.notices import Notices
from crewplan.ingest.modes import mode_label, mode_name
from crewplan.ingest.service_calendar import DayType
from crewplan.ingest.timetable import Timetable
from crewplan.ingest.values import ServiceDay
from crewplan.tabular.clock import DAY, clock

_CLEARLY_MORE = 1.1


def warn_of_choice(timetable: Timetable, trips: pd.DataFrame, routes: Sequence[str], notices: Notices) -> None:
    idle = sorted({str(route).strip() for route in routes} - set(trips["route_id"].unique()))
    notices.warn("idle_route", "Chosen routes have no trips to plan on this date", idle)
    by_agency = trips.loc[trips["agency_id"] != "", "agency_id"].value_counts()
    if len(by_agency) > 1:
        names = timetable.agencies["name"]
        cases = [f"{agency} ({names.get(agency, 'no name')}, {count} trips)" for agency, count in by_agency.items()]
        notices.warn("several_agencies", "Agencies share drivers in this plan; --agency plans one alone", cases)
    by_type = trips["route_type"].value_counts()
    if len({mode_name(route_type) for route_type in by_type.index}) > 1:
        cases = [f"{mode_label(route_type)}, {count} trips" for route_type, count in by_type.items()]
        notices.warn("several_modes", "Modes share drivers in this plan; --route-types plans one alone", cases)


def warn_of_busier_days(types: Sequence[DayType], date: dt.date, notices: Notices) -> None:
    trips = next((kind.trips for kind in types if date in kind.dates), 0)
    busier = [kind for kind in types if kind.working_dates and kind.trips >= trips * _CLEARLY_MORE > 0]
    cases = [
        f"{kind.trips:,} trips on {kind.sample:%A} {kind.sample}"
        + (f" and {others:,} more like it" if (others := len(kind.working_dates) - 1) else "")
        for kind in sorted(busier, key=lambda kind: (-kind.trips, kind.sample))
    ]
    message = f"Other weekdays have clearly more trips than the {trips:,} of {date}; --date plans one of them"
    notices.warn("busier_days", message, cases)


def warn_of_date(day: ServiceDay, stated_period: tuple[dt.date, dt.date], notices: Notices) -> None:
    first, last = stated_period
    if not first <= day.date <= last:
        limit = f"starts on {first}" if day.date < first else f"ends on {last}"
        message = f"By feed_info.txt the timetable {limit}, so trips of {day.date} may be missing."
        notices.warn("outside_feed_dates", message)
    if change := day.clock_change:
        wall = clock((change.on_the_wall(change.at) - change.shift) % DAY)
        early = change.at <= DAY // 2
        ahead = change.on_the_wall(change.at - early) > change.at - early
        message = (
            f"The clocks go {'forward' if change.shift > 0 else 'back'} {abs(change.shift) // 60} minutes at {wall} "
            f"{'on' if early else 'in the night after'} {day.date}. Times are the feed's, which run on evenly: "
            f"{'before' if early else 'from'} {clock(change.at)}, a clock on the wall shows that much "
            f"{'later' if ahead else 'earlier'}."
        )
        notices.warn("clock_change", message)
