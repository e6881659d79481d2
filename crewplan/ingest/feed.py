"""Reading a GTFS feed into a `Timetable`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest import records
from crewplan.ingest.archive import open_tables
from crewplan.ingest.extras import EXTRA_COLUMNS, doing_without, linked_trips, stated_period
from crewplan.ingest.findings import Findings
from crewplan.ingest.frequencies import clean_windows, departures
from crewplan.ingest.service_calendar import WEEKDAYS, Calendar
from crewplan.ingest.shapes import SHAPE_COLUMNS, Shapes, read_shapes
from crewplan.ingest.stop_times import BOARDING_COLUMNS, FLEX_COLUMNS, located, ordered_calls, with_unknown_stops
from crewplan.ingest.timetable import Timetable
from crewplan.ingest.trip_times import mend_trips
from crewplan.tabular.codepages import local_code_page
from crewplan.tabular.delimited import SURPLUS, Columns
from crewplan.tabular.table import Table
from crewplan.tabular.text import with_encodings

if TYPE_CHECKING:
    import gtfs_kit

COLUMNS = {
    "agency": Columns((), ("agency_id", "agency_name", "agency_url", "agency_timezone")),
    "routes": Columns(("route_id", "route_type"), ("agency_id", "route_short_name", "route_long_name")),
    "trips": Columns(("trip_id", "route_id", "service_id"), ("trip_headsign", "direction_id", "block_id", "shape_id")),
    "stops": Columns(("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station", "location_type")),
    "calendar": Columns(("service_id", *WEEKDAYS, "start_date", "end_date")),
    "calendar_dates": Columns(("service_id", "date", "exception_type")),
    "frequencies": Columns(("trip_id", "start_time", "end_time", "headway_secs"), ("exact_times",)),
    "stop_times": Columns(
        ("trip_id", "stop_sequence"),
        ("stop_id", "arrival_time", "departure_time", "timepoint", *FLEX_COLUMNS, *BOARDING_COLUMNS),
        times=("arrival_time", "departure_time"),
    ),
    **EXTRA_COLUMNS,
}
_NAMED_AGENCIES = 3

Amend = Callable[[dict[str, Table]], dict[str, Table]]


def read_feed(
    source: "str | PathLike[str] | gtfs_kit.Feed | Timetable",
    *,
    encoding: str | None = None,
    notices: Notices | None = None,
    amend: Amend | None = None,
) -> Timetable:
    """Read a zip, a folder or a `gtfs_kit.Feed`. Repairs go to `notices`; what cannot be mended is an `InputError`.

    `encoding` replaces the guess for tables that are not Unicode. A `Timetable` passes through, and tells `notices`
    again what was found in it. `amend` may change the tables as they were read, all of `COLUMNS`, before cleaning.
    """
    timetable = source if isinstance(source, Timetable) else _read(source, encoding, amend)
    if notices is not None:
        timetable.findings.tell(notices)
    return timetable


def _read(source: "str | PathLike[str] | gtfs_kit.Feed", encoding: str | None, amend: Amend | None) -> Timetable:
    findings = Findings()
    try:
        if isinstance(source, str | PathLike):
            file, tables = str(source), _tables_of_path(source, encoding, findings)
            shapes = Shapes(partial(read_shapes, Path(source).absolute(), encoding))
        else:
            file, tables, frame = "the feed", _tables_of_kit(source), getattr(source, "shapes", None)
            shapes = Shapes(None if frame is None else partial(Table.of_frame, "shapes.txt", frame, SHAPE_COLUMNS))
        tables = {
            name: tables[name] if name in tables else Table.empty(f"{name}.txt", COLUMNS[name]) for name in COLUMNS
        }
        timetable = _cleaned(file, amend(tables) if amend else tables, shapes, findings)
        return replace(timetable, path=Path(source).absolute()) if isinstance(source, str | PathLike) else timetable
    except MemoryError:
        raise InputError(
            "is too large for the memory that is free; cut it to the agencies you plan", str(source)
        ) from None


def _tables_of_path(source: str | PathLike[str], encoding: str | None, findings: Findings) -> dict[str, Table]:
    if not str(source):
        raise InputError("the feed's path is empty")
    with open_tables(Path(source), COLUMNS) as files:
        _require_tables(set(files), str(source))
        names = [name for name in COLUMNS if name in files and name not in EXTRA_COLUMNS]
        local = local_code_page(next(files["agency"].chunks(), b"")) if "agency" in files else None
        decoded = with_encodings([files[name] for name in names], encoding, findings, local)
        tables = {name: Table.read(file, COLUMNS[name]) for name, file in zip(names, decoded, strict=True)}
        legacy = next((file.encoding for file in decoded if not file.encoding.startswith("utf")), encoding)
        for name in (name for name in EXTRA_COLUMNS if name in files):
            with doing_without(findings):
                tables[name] = Table.read(with_encodings([files[name]], legacy, Notices())[0], COLUMNS[name])
        return tables


def _tables_of_kit(feed: "gtfs_kit.Feed") -> dict[str, Table]:
    if not hasattr(feed, "stop_times"):
        raise InputError(f"a feed is a path or a gtfs_kit.Feed, not a {type(feed).__name__}")
    frames = {name: frame for name in COLUMNS if (frame := getattr(feed, name, None)) is not None}
    _require_tables(set(frames), "the feed")
    return {name: Table.of_frame(f"{name}.txt", frame, COLUMNS[name]) for name, frame in frames.items()}


def _require_tables(present: set[str], file: str) -> None:
    missing = [f"{name}.txt" for name in ("routes", "trips", "stops", "stop_times") if name not in present]
    if not present & {"calendar", "calendar_dates"}:
        missing.append("calendar.txt or calendar_dates.txt")
    if missing:
        raise InputError(f"has no {' and no '.join(missing)}", file)


def _cleaned(file: str, tables: dict[str, Table], shapes: Shapes, findings: Findings) -> Timetable:
    for name, table in tables.items():
        if not len(table) and name in ("routes", "trips", "stops", "stop_times"):
            raise InputError("has no rows", table.file)
        if name in EXTRA_COLUMNS:
            continue
        message = "Values beyond a table's last column were ignored; a comma within a value needs quotation marks"
        findings.repair("surplus_values", message, table.cases(~table.blank(SURPLUS), f"'{{{SURPLUS}}}'"))

    agencies = records.clean_agencies(tables["agency"])
    trip_rows = records.clean_trips(tables["trips"], findings)
    trips = trip_rows.text("trip_id", "route_id", "service_id", "trip_headsign", "direction_id", "block_id", "shape_id")
    trips = trips.rename(columns={"trip_headsign": "headsign"}).reset_index()
    trip_ids = pd.Index(trips["trip_id"])
    routes = records.clean_routes(tables["routes"], trip_rows, agencies, findings)
    calendar = Calendar.of_tables(tables["calendar"], tables["calendar_dates"], trip_rows, findings)
    windows = clean_windows(tables["frequencies"], trip_ids, findings)
    trips["departures"] = np.maximum(np.bincount(departures(windows)[0], minlength=len(trips)), 1)

    stop_times = tables["stop_times"]
    stop_rows, stops = records.clean_stops(tables["stops"], findings)
    stops = with_unknown_stops(stops, stop_times, findings)
    calls = ordered_calls(stop_times, trip_ids, stops.index, findings)
    stops = located(stops, calls, stop_rows, findings)
    calls, spans = mend_trips(calls, trip_rows, stops, stop_times, findings)
    return Timetable(
        name=_name(agencies) or Path(file).stem,
        file=file,
        timezone=records.timezone_of(tables["agency"], findings),
        agencies=agencies,
        routes=routes,
        stops=stops,
        trips=trips.join(spans),
        calls=calls,
        windows=windows,
        calendar=calendar,
        links=linked_trips(tables["transfers"], trip_ids, findings),
        stated_period=stated_period(tables["feed_info"], findings),
        shapes=shapes,
        findings=findings,
    )


def _name(agencies: pd.DataFrame) -> str:
    names = [name for name in dict.fromkeys(agencies["name"]) if name]
    more = len(names) - _NAMED_AGENCIES
    return ", ".join(names[:_NAMED_AGENCIES]) + (f" and {more} more" if more > 0 else "")
