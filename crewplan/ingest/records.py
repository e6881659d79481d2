"""The tables that give things their ids: agencies, routes, trips and stops."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from crewplan.common.notices import Notices
from crewplan.tabular.table import BLANK, Table, number_or_nan, to_whole

_REGION_DEGREES = 5


def clean_agencies(table: Table) -> pd.DataFrame:
    agencies = table.text("agency_id", "agency_name", "agency_url", "agency_timezone")
    return agencies.drop_duplicates("agency_id").set_index("agency_id").rename(columns=lambda name: name[7:])


def timezone_of(table: Table, notices: Notices) -> str | None:
    zones = [zone for zone in dict.fromkeys(table["agency_timezone"]) if zone]
    known = [zone for zone in zones[:100] if _is_timezone(zone)]
    unknown = ~table.among("agency_timezone", [*known, ""])
    message = "Unknown time zones were ignored, and with them changes of the clock"
    notices.warn("unknown_timezone", message, table.cases(unknown, "{agency_timezone}"))
    if len(known) > 1:
        notices.warn("several_timezones", "Agencies are in different time zones; the first was used", known)
    return known[0] if known else None


def clean_routes(table: Table, trips: Table, agencies: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """Routes by id, with those that only trips.txt names. `route_type` is `BLANK` where the mode is not known."""
    table = _without_repeats(table, "route_id", ["route_type", "agency_id"], notices)
    routes = table.text("route_id", "agency_id", "route_short_name", "route_long_name").set_index("route_id")
    routes = routes.rename(columns=lambda name: name.removeprefix("route_"))
    routes["route_type"] = table.parsed("route_type", to_whole, np.int64, blank=BLANK)
    if len(agencies) == 1:
        routes["agency_id"] = routes["agency_id"].replace("", agencies.index[0])
    if len(agencies):
        message = "Routes name an agency that is not in agency.txt, so --agency with a name passes them over"
        orphans = ~routes["agency_id"].isin(agencies.index).to_numpy()
        notices.warn("unknown_agency", message, table.cases(orphans, "route {route_id} of agency '{agency_id}'"))
    unknown = trips.positions_in("route_id", routes.index) < 0
    message = "Trips on routes that are not in routes.txt have no known mode"
    notices.repair("unknown_route", message, trips.cases(unknown, "trip {trip_id} on route '{route_id}'"))
    notices.repair("no_route_type", "Routes have no route_type", table.cases(table.blank("route_type"), "{route_id}"))
    ids = routes.index.append(pd.Index(pd.unique(trips["route_id"][unknown]), dtype=str)).rename("route_id")
    routes = routes.reindex(ids).fillna({"route_type": BLANK}).fillna("").astype({"route_type": np.int64})
    routes["name"] = _first_filled(routes["short_name"], routes["long_name"], ids.to_series())
    return routes


def clean_trips(table: Table, notices: Notices) -> Table:
    table.require("service_id")
    return _without_repeats(table, "trip_id", ["route_id", "service_id", "block_id"], notices)


def clean_stops(table: Table, notices: Notices) -> tuple[Table, pd.DataFrame]:
    """Stops by id, and their rows in the same order. Coordinates that cannot be right are NaN."""
    table = _without_repeats(table, "stop_id", [], notices)
    stops = table.text("stop_id", "stop_name", "parent_station").set_index("stop_id")
    lat, lon = (table.parsed(name, number_or_nan, float, blank=np.nan) for name in ("stop_lat", "stop_lon"))
    swapped = _swapped(lat, lon)
    message = "Stops have a latitude beyond 90 that is plainly their longitude; the two were swapped back"
    notices.repair("swapped_coordinates", message, table.cases(swapped, "{stop_id} {stop_name}"))
    lat, lon = np.where(swapped, lon, lat), np.where(swapped, lat, lon)
    usable = (abs(lat) <= 90) & (abs(lon) <= 180) & ((abs(lat) > 1e-3) | (abs(lon) > 1e-3))
    return table, pd.DataFrame(
        {
            "name": _first_filled(stops["stop_name"], stops.index.to_series()),
            "lat": np.where(usable, lat, np.nan),
            "lon": np.where(usable, lon, np.nan),
            "parent_station": stops["parent_station"],
            "location_type": table["location_type"],
        }
    )


def _swapped(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The impossible positions that, turned round, lie among the other stops, if there are any."""
    swapped, sound = (abs(lat) > 90) & (abs(lat) <= 180) & (abs(lon) <= 90), (abs(lat) <= 90) & (abs(lon) > 1e-3)
    if swapped.any() and sound.any():
        swapped &= np.hypot(lon - np.median(lat[sound]), lat - np.median(lon[sound])) < _REGION_DEGREES
    return swapped


def _without_repeats(table: Table, key: str, must_agree: Sequence[str], notices: Notices) -> Table:
    """Keep the first row of each id, unless the choice would change which work there is."""
    table.require(key)
    repeated = table.rows.duplicated(key).to_numpy()
    if not repeated.any():
        return table
    conflicting = repeated & ~table.rows.duplicated([key, *must_agree]).to_numpy()
    if conflicting.any():
        codes = table.codes(key)
        row, first = np.argmax(conflicting), np.argmax(codes == codes[np.argmax(conflicting)])
        differing = next(name for name in must_agree if table.codes(name)[row] != table.codes(name)[first])
        table.refuse(conflicting, f"{key} '{{{key}}}' is also on line {table.lines[first]}, with another {differing}")
    message = f"A {key} is listed more than once; its first row was used"
    notices.repair(f"duplicate_{key}", message, table.cases(repeated, f"{{{key}}}"))
    return table.take(~repeated)


def _first_filled(names: pd.Series, *fallbacks: pd.Series) -> pd.Series:
    for fallback in fallbacks:
        names = names.where(names != "", fallback)
    return names


def _is_timezone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True
