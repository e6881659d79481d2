"""The files of a TODS package, and the runs of one date."""

import datetime as dt
import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest.service_calendar import WEEKDAYS, Calendar
from crewplan.runs.tods import supplements
from crewplan.runs.tods.supplements import DELETE, among, values_of
from crewplan.tabular import limits
from crewplan.tabular.delimited import SURPLUS, Columns
from crewplan.tabular.table import Table, to_whole
from crewplan.tabular.text import TextFile, file_chunks, with_encodings

RUNS = "run_events"
_ENDS = ("start_location", "start_time", "end_location", "end_time")
COLUMNS = {
    RUNS: Columns(
        ("service_id", "run_id", "event_sequence", "event_type", *_ENDS),
        ("piece_id", "block_id", "job_type", "trip_id", "start_mid_trip", "end_mid_trip"),
    ),
    **supplements.COLUMNS,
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
    service: str


@dataclass(frozen=True)
class Package:
    tables: dict[str, Table]

    @property
    def file(self) -> str:
        return self.tables[RUNS].file

    @property
    def services(self) -> set[str]:
        return set(self.tables[RUNS]["service_id"])

    def supplemented(self, feed: dict[str, Table]) -> dict[str, Table]:
        """The feed's tables under the supplements. A run's mistyped service would drop its row unnoticed."""
        tables, runs = supplements.supplemented(feed, self.tables), self.tables[RUNS]
        calendars = (each[name] for each in (feed, tables) for name in ("calendar", "calendar_dates"))
        known = runs.among("service_id", [service for table in calendars for service in table["service_id"]])
        runs.refuse(~known, "service_id '{service_id}' is in no calendar or calendar supplement")
        return tables

    def dates(self, calendar: Calendar) -> list[dt.date]:
        """Those on which any run is worked."""
        days = {int(day) for service in self.services for day in calendar.days_of(service)}
        return [dt.date.fromordinal(day) for day in sorted(days)]

    def days_away(self, date: dt.date) -> dict[str, int]:
        """For each service that the calendar supplements alone run on this weekday, how far from the date they do."""
        weekly, dates = self.tables["calendar_supplement"], self.tables["calendar_dates_supplement"]
        spans = (values_of(weekly, name) for name in ("service_id", "start_date", "end_date", WEEKDAYS[date.weekday()]))
        away = {
            service: max((first - date).days, (date - last).days, 0)
            for service, first, last, runs in zip(*spans, strict=True)
            if first and last and runs
        }
        changes = list(zip(*(values_of(dates, name) for name in ("service_id", "date", "exception_type")), strict=True))
        for service, day, change in changes:
            if change == 1 and day.weekday() == date.weekday():
                away[service] = min(abs((day - date).days), away.get(service, dt.date.max.toordinal()))
        removed = {service for service, day, change in changes if (day, change) == (date, 2)}
        return {service: days for service, days in away.items() if service not in removed}

    def runs_of(self, services: Collection[str]) -> dict[tuple[str, str], list[Step]]:
        """By run id and service."""
        table = self.tables[RUNS]
        table = table.take(table.among("service_id", list(services)))
        table.require("run_id", "event_sequence", "event_type", *_ENDS)
        start, end = table.seconds("start_time"), table.seconds("end_time")
        table.refuse(end < start, "end_time {end_time} is before start_time {start_time}")
        table.refuse(table.rows.duplicated(["service_id", "run_id", "event_sequence"]).to_numpy(), _REPEATED)
        texts = ("event_type", "job_type", "trip_id", "block_id", "piece_id", "start_location", "end_location")
        mid_trip = (table.parsed(f"{side}_mid_trip", among(0, 1, 2), int, blank=0) == 1 for side in ("start", "end"))
        columns = (
            *(table.lines, table.parsed("event_sequence", to_whole, np.int64), *(table[name] for name in texts)),
            *(start, end, *mid_trip, table["service_id"]),
        )
        runs: dict[tuple[str, str], list[Step]] = defaultdict(list)
        for run, *cells in zip(table["run_id"], *(column.tolist() for column in columns), strict=True):
            runs[run, cells[-1]].append(Step(*cells))
        return {run: sorted(steps, key=lambda step: step.sequence) for run, steps in runs.items()}

    def given(self, name: str, key: str, column: str) -> dict[str, str]:
        """A column of the rows that a supplement adds or changes, by id."""
        table = self.tables[f"{name}_supplement"]
        table = table.take(values_of(table, DELETE) != 1)
        return dict(zip(table[key], table[column], strict=True))


_REPEATED = "run {run_id} has event_sequence {event_sequence} twice"


def is_package(path: Path) -> bool:
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        return any(_table_name(entry.name) == RUNS for entry in path.glob("*.*"))
    if path.suffix.lower() != ".zip":
        return _table_name(path.name) == RUNS
    with suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as archive:
        return any(_table_name(name) == RUNS for name in archive.namelist())
    return True  # Reading it says what is wrong.


def read_package(path: Path, encoding: str | None, notices: Notices) -> Package:
    """From a folder, its run_events.txt or a zip."""
    files = dict(_zipped(path) if path.suffix.lower() == ".zip" and not path.is_dir() else _loose(path))
    unread = [files.pop(name).name for name in sorted(files.keys() - COLUMNS.keys())]
    notices.warn("unread_supplements", "Supplements that TODS 2.1 does not define were not applied", unread)
    if RUNS not in files:
        raise InputError(f"is not a TODS package: there is no {RUNS}.txt", path)
    decoded = dict(zip(files, with_encodings(list(files.values()), encoding, notices), strict=True))
    tables = {
        name: Table.read(decoded[name], columns) if name in decoded else Table.empty(f"{name}.txt", columns)
        for name, columns in COLUMNS.items()
    }
    for table in tables.values():
        table.refuse(~table.blank(SURPLUS), f"'{{{SURPLUS}}}' stands beyond the last column")
    if not len(tables[RUNS]):
        raise InputError("holds no runs", tables[RUNS].file)
    return Package(tables)


def _table_name(file: str) -> str | None:
    name = PurePosixPath(file.replace("\\", "/")).name.lower()
    is_table = name == f"{RUNS}.txt" or re.fullmatch(r"[a-z_]+_supplements?\.(txt|csv)", name)
    return name.removesuffix(".txt") if is_table else None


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
