"""The files of a TODS package, and the runs of one date."""

import datetime as dt
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest import Timetable
from crewplan.ingest.service_calendar import WEEKDAYS, Calendar
from crewplan.tabular import limits
from crewplan.tabular.clock import to_date
from crewplan.tabular.delimited import SURPLUS, Columns
from crewplan.tabular.table import Table, to_whole
from crewplan.tabular.text import TextFile, file_chunks, with_encodings

RUNS = "run_events"
_ENDS = ("start_location", "start_time", "end_location", "end_time")
_DELETE = "tods_delete"
COLUMNS = {
    RUNS: Columns(
        ("service_id", "run_id", "event_sequence", "event_type", *_ENDS),
        ("piece_id", "block_id", "job_type", "trip_id", "start_mid_trip", "end_mid_trip"),
    ),
    "calendar_supplement": Columns(("service_id",), (*WEEKDAYS, "start_date", "end_date", _DELETE)),
    "calendar_dates_supplement": Columns(("service_id", "date"), ("exception_type", _DELETE)),
    "stops_supplement": Columns(("stop_id",), ("stop_name", "stop_lat", "stop_lon", "tods_location_type", _DELETE)),
    "trips_supplement": Columns(("trip_id",), ("block_id", _DELETE)),
}


class Step(NamedTuple):
    """A row of run_events.txt."""

    line: int
    sequence: int
    type: str
    job: str
    trip: str
    block: str
    piece: str
    origin: str
    destination: str
    start: int
    end: int
    joins_mid_trip: bool
    leaves_mid_trip: bool


@dataclass(frozen=True)
class Package:
    tables: dict[str, Table]
    calendar: Calendar
    """The feed's, with the supplements laid over it."""

    @property
    def file(self) -> str:
        return self.tables[RUNS].file

    def dates(self) -> list[dt.date]:
        """Those on which any run is worked."""
        days = {int(day) for service in set(self.tables[RUNS]["service_id"]) for day in self.calendar.days_of(service)}
        return [dt.date.fromordinal(day) for day in sorted(days)]

    def runs_on(self, date: dt.date) -> dict[str, list[Step]]:
        """By run id; with the service too where two of the date's services use one id."""
        table = self.tables[RUNS]
        table = table.take(table.among("service_id", list(self.calendar.services_on(date))))
        table.require("run_id", "event_sequence", "event_type", *_ENDS)
        start, end = table.seconds("start_time"), table.seconds("end_time")
        table.refuse(end < start, "end_time {end_time} is before start_time {start_time}")
        table.refuse(table.rows.duplicated(["service_id", "run_id", "event_sequence"]).to_numpy(), _REPEATED)
        texts = ("event_type", "job_type", "trip_id", "block_id", "piece_id", "start_location", "end_location")
        columns = (
            *(table.lines, table.parsed("event_sequence", to_whole, np.int64), *(table[name] for name in texts)),
            *(start, end, *(table.parsed(f"{side}_mid_trip", _is_one, bool, blank=False) for side in ("start", "end"))),
        )
        runs: dict[str, dict[str, list[Step]]] = defaultdict(lambda: defaultdict(list))
        for run, service, *cells in zip(
            table["run_id"], table["service_id"], *(c.tolist() for c in columns), strict=True
        ):
            runs[run][service].append(Step(*cells))
        return {
            run if len(services) == 1 else f"{run} ({service})": sorted(steps, key=lambda step: step.sequence)
            for run, services in runs.items()
            for service, steps in services.items()
        }

    def stops_over(self, stops: pd.DataFrame) -> pd.DataFrame:
        """The feed's stops with the supplement's, and a column `use` for their TODS_location_type."""
        table = self.tables["stops_supplement"]
        changes = pd.DataFrame(
            {
                "name": table["stop_name"],
                "lat": table.parsed("stop_lat", _degrees, np.float64, blank=np.nan),
                "lon": table.parsed("stop_lon", _degrees, np.float64, blank=np.nan),
                "use": table["tods_location_type"],
            },
            index=table["stop_id"],
        )
        changes = changes[~changes.index.duplicated(keep="last")]
        merged = changes.mask(changes == "").combine_first(stops.astype({"name": object, "parent_station": object}))
        return merged.astype({"use": object}).fillna({"name": "", "parent_station": "", "use": ""})

    def supplement_trips(self) -> tuple[dict[str, str], set[str]]:
        """The block of each trip that the supplement adds or changes, and the trips that it deletes."""
        table = self.tables["trips_supplement"]
        deleted = table.among(_DELETE, ["1"])
        return dict(zip(table["trip_id"], table["block_id"], strict=True)), set(table["trip_id"][deleted])


_REPEATED = "run {run_id} has event_sequence {event_sequence} twice"


def read_package(path: Path, feed: Timetable, encoding: str | None, notices: Notices) -> Package:
    """From a folder, its run_events.txt or a zip."""
    files = dict(_zipped(path) if path.suffix.lower() == ".zip" and not path.is_dir() else _loose(path))
    if RUNS not in files:
        raise InputError(f"is neither a plan nor a TODS package: there is no {RUNS}.txt", path)
    decoded = dict(zip(files, with_encodings(list(files.values()), encoding, notices), strict=True))
    tables = {
        name: Table.read(decoded[name], columns) if name in decoded else Table.empty(f"{name}.txt", columns)
        for name, columns in COLUMNS.items()
    }
    for table in tables.values():
        table.refuse(~table.blank(SURPLUS), f"'{{{SURPLUS}}}' stands beyond the last column")
    _check_services(tables, feed.calendar)
    weekly = _weekly(feed.calendar.weekly, tables["calendar_supplement"])
    return Package(tables, Calendar(weekly, _exceptions(feed.calendar.exceptions, tables["calendar_dates_supplement"])))


def _check_services(tables: dict[str, Table], calendar: Calendar) -> None:
    """A row with a mistyped service would otherwise drop out of its run unnoticed."""
    runs = tables[RUNS]
    if not len(runs):
        raise InputError("holds no runs", runs.file)
    sources = (calendar.weekly, calendar.exceptions, tables["calendar_supplement"], tables["calendar_dates_supplement"])
    known = [service for source in sources for service in source["service_id"]]
    runs.refuse(~runs.among("service_id", known), "service_id '{service_id}' is in no calendar or calendar supplement")


def _table_name(file: str) -> str | None:
    name = PurePosixPath(file.replace("\\", "/")).name.lower()
    return next((table for table in COLUMNS if name == f"{table}.txt"), None)


def _loose(path: Path) -> Iterator[tuple[str, TextFile]]:
    if not path.exists():
        raise InputError("no such file or folder", path)
    for file in sorted((path if path.is_dir() else path.parent).iterdir()):
        if name := _table_name(file.name):
            yield name, TextFile(str(file), partial(file_chunks, file))


def _zipped(path: Path) -> Iterator[tuple[str, TextFile]]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [(name, member) for member in archive.infolist() if (name := _table_name(member.filename))]
            if len(members) > len(dict(members)):
                raise InputError("holds several TODS packages; give one of them alone", path)
            for name, member in members:
                if member.file_size > limits.TABLE_BYTES:
                    raise InputError(
                        f"{member.filename} is past the limit of {limits.TABLE_BYTES // limits.MB} MB", path
                    )
                yield name, TextFile(f"{path}/{member.filename}", [archive.read(member)].__iter__)
    except FileNotFoundError:
        raise InputError("no such file or folder", path) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        raise InputError("cannot be read as a zip; unpack it and give the folder", path) from None


def _weekly(weekly: pd.DataFrame, table: Table) -> pd.DataFrame:
    rows = {row["service_id"]: row for row in weekly.to_dict("records")}
    given = {day: table.parsed(day, _is_one, np.int64, blank=-1) for day in WEEKDAYS}
    given["first"], given["last"] = (table.parsed(c, _ordinal, np.int64, blank=-1) for c in ("start_date", "end_date"))
    for at, (service, delete) in enumerate(zip(table["service_id"], table[_DELETE], strict=True)):
        row = rows.pop(service, {"service_id": service}) | {
            k: cells[at] for k, cells in given.items() if cells[at] >= 0
        }
        if delete == "1":
            continue
        if "first" not in row or "last" not in row:
            raise InputError(f"the new service {service} needs start_date and end_date", table.file, table.lines[at])
        rows[service] = dict.fromkeys(WEEKDAYS, False) | row
    return pd.DataFrame(list(rows.values()), columns=weekly.columns).astype(weekly.dtypes)


def _exceptions(exceptions: pd.DataFrame, table: Table) -> pd.DataFrame:
    deleted = table.among(_DELETE, ["1"])
    table.require("date")
    table.take(~deleted).require("exception_type")
    changes = table.text("service_id").assign(
        day=table.parsed("date", _ordinal, np.int64), runs=table.parsed("exception_type", _is_one, bool, blank=False)
    )
    merged = pd.concat([exceptions.assign(deleted=False), changes.assign(deleted=deleted)], ignore_index=True)
    merged = merged.drop_duplicates(["service_id", "day"], keep="last")
    return merged[~merged["deleted"]].drop(columns="deleted")


def _ordinal(text: str) -> int:
    return to_date(text).toordinal()


def _is_one(text: str) -> bool:
    if to_whole(text) > 2:
        raise ValueError("is not 0, 1 or 2")
    return to_whole(text) == 1


def _degrees(text: str) -> float:
    try:
        if abs(value := float(text.replace(",", "."))) <= 180:
            return value
    except ValueError:
        pass
    raise ValueError("is not a number of degrees")
