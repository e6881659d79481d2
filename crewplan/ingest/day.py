"""The trips of one date."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import LeftOut, Notices
from crewplan.ingest.date_facts import clock_change
from crewplan.ingest.frequencies import departures, ranks
from crewplan.ingest.modes import mode_label, mode_name
from crewplan.ingest.timetable import Timetable
from crewplan.ingest.typical import dates_in_effect, within
from crewplan.ingest.values import ServiceDay
from crewplan.tabular import limits
from crewplan.tabular.table import BLANK

_TRIP_COLUMNS = ["trip_id", "route_id", "route_name", "route_type", "agency_id", "service_id", "headsign", "block_id"]
_TRIP_COLUMNS += ["start", "end", "from_stop", "to_stop", "by_frequency", "mode", "no_passengers"]


def service_day(
    timetable: Timetable,
    date: dt.date | None = None,
    *,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    notices: Notices | None = None,
) -> ServiceDay:
    """Every departure of `date` (by default a typical weekday) on the chosen routes (by default all bus routes).

    `routes` are ids, `agencies` ids or names; a trip must match each choice that is given.
    """
    notices = notices or Notices()
    if date is None:
        date = timetable.default_date(routes=routes, agencies=agencies, route_types=route_types)
    date = dt.date(date.year, date.month, date.day)
    running = timetable.running(date)
    excluded = timetable.excluded(running, routes, agencies, route_types)
    trips = timetable.trips.assign(excluded=excluded)[running]
    if not route_types:  # A trip of unknown mode may well be a bus, so it is named and not just counted.
        unknown = trips["excluded"] == mode_label(BLANK)
        reason = "the mode of its route " + trips["route_id"] + " is not known; name the route in --routes to plan it"
        trips = trips.assign(
            problem=trips["problem"].mask(unknown, reason), excluded=trips["excluded"].mask(unknown, "")
        )
    others, trips = trips[trips["excluded"] != ""], trips[trips["excluded"] == ""]
    if trips.empty:
        raise _no_service(timetable, date, others.empty, routes, agencies, route_types)
    unusable, trips = trips[trips["problem"] != ""], trips[trips["problem"] == ""]
    _report_left_out(timetable, date, unusable, trips.empty, notices)
    if (count := trips["departures"].sum()) > limits.DAY_DEPARTURES:
        cause = f"{count:,} trips run on {date}, past the limit of {limits.DAY_DEPARTURES:,}"
        raise InputError(f"{cause}; plan a part with --agency, --routes or --route-types", timetable.file)
    day_trips = _departures(timetable, trips)
    _warn_of_choice(timetable, day_trips, [routes] if isinstance(routes, str) else routes, notices)
    types = timetable.day_types_of(excluded == "")
    links = timetable.links[timetable.links.isin(set(trips["trip_id"])).all(axis=1)]
    return ServiceDay(
        date=date,
        timezone=timetable.timezone,
        trips=day_trips,
        calls=_calls(timetable, trips),
        stops=timetable.stops[["name", "lat", "lon", "parent_station"]],
        left_out=tuple(
            LeftOut(trip_id=t, reason=r) for t, r in sorted(unusable[["trip_id", "problem"]].to_numpy().tolist())
        ),
        other_trips={reason: int(count) for reason, count in others.groupby("excluded")["departures"].sum().items()},
        links=tuple(sorted(map(tuple, links.to_numpy().tolist()))),
        feed_block_ids=frozenset(timetable.trips["block_id"].unique()) - {""},
        in_effect=dates_in_effect(within(types, timetable.stated_period), date) or dates_in_effect(types, date),
        clock_change=clock_change(date, timetable.timezone, int(day_trips["end"].max())),
    )


def _no_service(
    timetable: Timetable,
    date: dt.date,
    nothing_runs: bool,
    routes: Sequence[str],
    agencies: Sequence[str],
    route_types: Sequence[int],
) -> InputError:
    first, last = timetable.period
    which = "no trips" if nothing_runs else "no trips of the chosen routes, agencies and modes"
    cause = f"{which} run on {date:%A} {date}; the feed's period is {first} to {last}"
    types = timetable.day_types(routes=routes, agencies=agencies, route_types=route_types)
    if nearest := min((d for kind in types for d in kind.dates), key=lambda d: (abs(d - date), d), default=None):
        cause += f", and the nearest date with service is {nearest:%A} {nearest}"
    return InputError(cause, timetable.file)


def _report_left_out(
    timetable: Timetable, date: dt.date, unusable: pd.DataFrame, none_left: bool, notices: Notices
) -> None:
    cases = describe_problems(unusable)
    if none_left:
        raise InputError(f"none of the {len(cases)} trips on {date} can be planned, such as {cases[0]}", timetable.file)
    notices.repair("left_out", "Trips that cannot be planned were left out, and have no driver", cases)


def describe_problems(trips: pd.DataFrame) -> list[str]:
    rows = trips[["trip_id", "line", "problem"]].to_numpy()
    return [f"trip {trip_id} (trips.txt, line {line}): {problem}" for trip_id, line, problem in rows]


def _departures(timetable: Timetable, trips: pd.DataFrame) -> pd.DataFrame:
    template, start = departures(timetable.windows[timetable.windows["trip"].isin(trips.index)])
    copies = trips.loc[template]
    copies = copies.assign(start=start, end=start + (copies["end"] - copies["start"]).to_numpy(), by_frequency=True)
    fixed = trips[~trips.index.isin(template)].assign(by_frequency=False)
    routes = timetable.routes[["name", "route_type", "agency_id"]].rename(columns={"name": "route_name"})
    routes = routes.assign(mode=routes["route_type"].map(mode_name))
    every = pd.concat([fixed, copies], ignore_index=True).join(routes, on="route_id")
    return every[_TRIP_COLUMNS].sort_values(["start", "end", "trip_id"], ignore_index=True)


def _calls(timetable: Timetable, trips: pd.DataFrame) -> pd.DataFrame:
    # In order of id, so that the order of rows in the feed makes no difference.
    chosen = trips.index[np.argsort(trips["trip_id"].to_numpy(), kind="stable")]
    bounds = timetable.calls.bounds(len(timetable.trips))
    counts = np.diff(bounds)[chosen]
    calls = timetable.calls.take(np.repeat(bounds[chosen], counts) + ranks(counts))
    arrival, departure = calls.interpolated(timetable.stops)
    start = timetable.trips["start"].to_numpy()[calls.trip]
    return pd.DataFrame(
        {
            "trip_id": timetable.trips["trip_id"].array.take(calls.trip),
            "stop_id": timetable.stops.index.array.take(calls.stop),
            "stop_sequence": calls.sequence.astype(np.int64),
            "arrival": arrival - start,
            "departure": departure - start,
            "timepoint": calls.timepoint,
            "pickup": calls.pickup,
            "drop_off": calls.drop_off,
        },
        copy=False,
    )


def _warn_of_choice(timetable: Timetable, trips: pd.DataFrame, routes: Sequence[str], notices: Notices) -> None:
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
