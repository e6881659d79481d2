"""The trips of one date."""

import datetime as dt
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import LeftOut, Notices
from crewplan.ingest.date_facts import clock_change
from crewplan.ingest.doubts import warn_of_busier_days, warn_of_choice, warn_of_date
from crewplan.ingest.frequencies import departures, ranks
from crewplan.ingest.misplaced import misplaced_stops
from crewplan.ingest.modes import ON_DEMAND_BUS, mode_label, mode_name
from crewplan.ingest.timetable import Timetable
from crewplan.ingest.twins import twins
from crewplan.ingest.typical import dates_in_effect, within
from crewplan.ingest.values import ServiceDay
from crewplan.tabular import limits
from crewplan.tabular.table import BLANK

_TRIP_COLUMNS = [
    *("trip_id", "route_id", "route_name", "route_type", "agency_id", "service_id", "headsign", "block_id"),
    *("start", "end", "from_stop", "to_stop", "by_frequency", "mode", "no_passengers", "direction_id", "shape_id"),
]


def service_day(
    timetable: Timetable,
    date: dt.date | None = None,
    *,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    leave_out: Collection[str] = (),
    notices: Notices | None = None,
) -> ServiceDay:
    """Every departure of `date` (by default a typical weekday) on the chosen routes (by default all bus routes).

    `routes` are ids, `agencies` ids or names; a trip must match each choice that is given. `leave_out` may hold
    "twins" and "book_ahead".
    """
    notices = notices or Notices()
    by_default = date is None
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
    day_trips, calls = _departures(timetable, trips), _calls(timetable, trips)
    unwanted = _unwanted(timetable, trips, day_trips, calls, leave_out, notices)
    if unwanted:
        trips, day_trips, calls = (table[~table["trip_id"].isin(unwanted)] for table in (trips, day_trips, calls))
    if trips.empty:
        raise InputError(f"trips.leave_out in the rules leaves no trip on {date}", timetable.file)
    left_out = dict(unusable[["trip_id", "problem"]].to_numpy().tolist()) | unwanted
    links, planned = timetable.links[["from_trip_id", "to_trip_id"]].to_numpy().tolist(), set(trips["trip_id"])
    types = timetable.day_types_of(excluded == "")
    stated_types = within(types, timetable.stated_period)
    day = ServiceDay(
        date=date,
        timezone=timetable.timezone,
        trips=day_trips.reset_index(drop=True),
        calls=calls.reset_index(drop=True),
        stops=timetable.stops[["name", "lat", "lon", "parent_station"]],
        left_out=tuple(
            LeftOut(trip_id=trip, reason=why, on_request=trip in unwanted) for trip, why in sorted(left_out.items())
        ),
        other_trips={reason: int(count) for reason, count in others.groupby("excluded")["departures"].sum().items()},
        links=tuple(sorted({(first, second) for first, second in links if {first, second} <= planned})),
        feed_block_ids=frozenset(timetable.trips["block_id"].unique()) - {""},
        in_effect=dates_in_effect(stated_types, date) or dates_in_effect(types, date),
        clock_change=clock_change(date, timetable.timezone, int(day_trips["end"].max())),
        shapes=timetable.shapes,
        path=timetable.path,
    )
    warn_of_choice(timetable, day.trips, [routes] if isinstance(routes, str) else routes, notices)
    if by_default:
        warn_of_busier_days(stated_types, date, notices)
    warn_of_date(day, timetable.stated_period, notices)
    _warn_of_stops(timetable, trips, notices)
    return day


def _unwanted(
    timetable: Timetable,
    trips: pd.DataFrame,
    day_trips: pd.DataFrame,
    calls: pd.DataFrame,
    leave_out: Collection[str],
    notices: Notices,
) -> dict[str, str]:
    """Name the book-ahead trips and the twins, and give the reason for each that is to be left out."""
    reasons: dict[str, str] = {}

    def report(kind: str, what: str, cases: list[str], reason_of: dict[str, str]) -> None:
        if kind in leave_out:
            reasons.update(reason_of)
            outcome = "they were left out, and have no driver"
        else:
            outcome = f'they have drivers, unless the rules say trips.leave_out = ["{kind}"]'
        notices.warn(kind, f"{len(cases):,} of {len(trips):,} trips {what}; {outcome}", cases)

    on_demand = trips["route_id"].map(timetable.routes["route_type"]) == ON_DEMAND_BUS
    booked = trips[trips["book_ahead"] | (on_demand & ~trips["no_passengers"])].sort_values("trip_id")
    cases = [f"trip {trip_id} on route {route}" for trip_id, route in booked[["trip_id", "route_id"]].to_numpy()]
    report("book_ahead", "run only if booked", cases, dict.fromkeys(booked["trip_id"], "runs only if booked"))

    # A trip is no twin of one that is left out, or both would be lost.
    linked = {*timetable.links["from_trip_id"], *timetable.links["to_trip_id"]}
    repeats, wholly = twins(day_trips[~day_trips["trip_id"].isin(reasons)], calls, linked)
    cases = [f"trip {twin} repeats {repeats[twin]}" for twin in sorted(wholly)]
    report("twins", "repeat another at every call", cases, {twin: f"repeats trip {repeats[twin]}" for twin in wholly})
    cases = [f"trip {twin} repeats {repeats[twin]}" for twin in sorted(repeats.keys() - wholly)]
    notices.warn("twin_departures", "Some departures of frequency-based trips repeat others; all have drivers", cases)
    return reasons


def _warn_of_stops(timetable: Timetable, trips: pd.DataFrame, notices: Notices) -> None:
    # One trip will do for all that take as long along the same stops, which the sum of their numbers tells apart.
    course = np.bincount(timetable.calls.trip, timetable.calls.stop, len(timetable.trips))[trips.index]
    distinct = trips[["route_id"]].assign(course=course, seconds=trips["end"] - trips["start"]).drop_duplicates()
    calls = timetable.calls.take(timetable.trips.index.isin(distinct.index)[timetable.calls.trip])
    route_types = timetable.trips["route_id"].map(timetable.routes["route_type"]).to_numpy()
    message = "Stops lie where no vehicle could reach them on time; check stops.txt, as empty runs rest on it"
    notices.warn("misplaced_stop", message, misplaced_stops(calls, route_types, timetable.stops))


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
