"""Reading drivers.csv."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from typing import NamedTuple

import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.roster.depots import named
from crewplan.roster.record import WEEKDAYS, Depot, Driver
from crewplan.tabular.table import TableSource, read_table
from crewplan.tabular.written_dates import WRITTEN_DATE, to_written_date

HEADINGS = {
    "driver_id": ("id", "driver", "employee", "employee_id", "staff_id", "badge"),
    "name": ("driver_name", "full_name"),
    "depot": ("garage", "home_depot", "depot_id"),
    "contract_hours": ("hours", "max_hours", "weekly_hours", "hours_per_week", "contracted_hours"),
    "unavailable": ("days_unavailable", "unavailable_days", "days_off"),
}
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
BID_HEADINGS = {
    "seniority": ("rank", "seniority_rank", "seniority_number", "seniority_date", "hired", "hire_date", "date_of_hire"),
    "choices": ("choice", "bids", "bid", "preferences", "picks"),
}
ALIASES = {alias: name for name, aliases in (HEADINGS | BID_HEADINGS).items() for alias in (name, *aliases)}
HOURS_IN_A_WEEK = 168

_NO_DRIVER = re.compile(r"(?:(?:grand |sub ?)?totals?|sum|summe|gesamt|合計):?|\W+", re.IGNORECASE)
_HOURS = re.compile(r"(\d{1,4}(?:[.,]\d{1,2}0{0,6})?)\s*(?:h|hrs?|hours?)?|(\d{1,4})[:h]([0-5]\d)(?::00)?")
_CHOICE = re.compile(
    rf"(?:choice|bid|pick|preference)\D{{0,3}}(\d{{1,4}})|(\d{{1,4}}|{'|'.join(ORDINALS)})\D{{0,3}}(?:choice|bid|pick|preference)"
)
_DAY = rf"{WRITTEN_DATE}|[a-z]+\.?"
_DAYS = re.compile(rf"[\s,;|/&+]*(?:and\s+)?({_DAY})(?:\s*(?:\.\.|[-–~]|\bto\b)\s*({_DAY}))?[\s,;|/&+]*")
_LONG_DATE = re.compile(rf"\b([a-z]+\.?),? (?=\d{{0,2}}[a-z. -]*[a-z]{{3}})({WRITTEN_DATE})")
_FULL_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_HOW = "write weekdays or dates, such as Sat Sun, Mon-Wed, 2026-03-09 or 2026-03-09..2026-03-13"


class DriverRow(NamedTuple):
    driver: Driver
    cells: dict[str, str]
    file: str | PathLike[str]
    line: int


def read_drivers(
    source: TableSource,
    depots: Sequence[Depot],
    week: Sequence[dt.date],
    *,
    encoding: str | None = None,
    notices: Notices | None = None,
) -> tuple[Driver, ...]:
    """The drivers, with those of their dates unavailable that lie in `week`."""
    notices = notices or Notices()
    rows = read_driver_rows(source, depots, week, encoding, notices)
    if any(text for row in rows for name, text in row.cells.items() if name.startswith("choice")):
        message = "Drivers' choices are not used while lines are made. Give this file to `crewplan award` afterwards."
        notices.warn("bids_unused", message)
    return tuple(row.driver for row in rows)


def read_driver_rows(
    source: TableSource, depots: Sequence[Depot], week: Sequence[dt.date], encoding: str | None, notices: Notices
) -> list[DriverRow]:
    file = "the table of drivers" if isinstance(source, pd.DataFrame) else source
    table = _table(source, encoding, notices).rename(columns=_as_choice)
    if table.columns.has_duplicates:
        raise InputError(f"has two columns for {table.columns[table.columns.duplicated()][0]}", file)
    known = [*HEADINGS, *BID_HEADINGS]
    unread = [name for name in table if name not in known and not _CHOICE.fullmatch(name)]
    notices.warn("unread_driver_columns", f"Drivers' columns other than {', '.join(known)} are not read", unread)
    is_footer = table["driver_id"].map(lambda text: bool(_NO_DRIVER.fullmatch(text))).astype(bool)
    footers = [f"{text!r} (line {line})" for line, text in table["driver_id"][is_footer].items()]
    notices.repair("not_a_driver", "Rows among the drivers that name nobody were skipped", footers)
    table = table[~is_footer]
    drivers: dict[str, DriverRow] = {}
    for line, row in zip(table.index, table.to_dict("records"), strict=True):
        try:
            if (driver := _driver(row, depots, week)).id in drivers:
                raise ValueError(f"driver {driver.id!r} is listed twice")
        except ValueError as error:
            raise InputError(str(error), file, line) from None
        drivers[driver.id] = DriverRow(driver, row, file, line)
    if not drivers:
        raise InputError("lists no drivers", file)
    return list(drivers.values())


def _as_choice(heading: str) -> str:
    """ "2nd choice" and "Bid 2" are choice_2."""
    if not (found := _CHOICE.fullmatch(heading)):
        return heading
    rank = found[1] or found[2]
    return f"choice_{ORDINALS.index(rank) + 1 if rank in ORDINALS else int(rank)}"


def _table(source: TableSource, encoding: str | None, notices: Notices) -> pd.DataFrame:
    try:
        return read_table(source, ["driver_id"], aliases=ALIASES, encoding=encoding, notices=notices)
    except InputError:
        with suppress(InputError):  # A list without ids goes by its names.
            table = read_table(source, ["name"], aliases=ALIASES, encoding=encoding, notices=notices)
            return table.rename(columns={"name": "driver_id"}) if "driver_id" not in table else table
        raise


def _driver(row: dict[str, str], depots: Sequence[Depot], week: Sequence[dt.date]) -> Driver:
    if not row["driver_id"]:
        raise ValueError("driver_id is empty")
    weekdays, dates = _unavailable(row.get("unavailable", ""), week)
    return Driver(
        id=row["driver_id"],
        name=row.get("name") or None,
        depot=_depot(row["depot"], depots) if row.get("depot") else None,
        contract_minutes=_minutes(row["contract_hours"]) if row.get("contract_hours") else None,
        unavailable_weekdays=tuple(WEEKDAYS[day] for day in sorted(weekdays)),
        unavailable_dates=tuple(sorted(dates)),
    )


def _depot(text: str, depots: Sequence[Depot]) -> str:
    if depot := named(depots, text):
        return depot.name
    known = ", ".join(repr(depot.name) for depot in depots)
    raise ValueError(
        f"depot {text[:60]!r} is not among this roster's depots ({known}); "
        "give its name or stop id, add it with --depot, or leave the cell empty for any depot"
    )


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower()


def _minutes(text: str) -> float:
    match = _HOURS.fullmatch(plain(text))
    if not match:
        raise ValueError(f"contract_hours {text[:60]!r} is not a number of hours, such as 40, 37.5 or 37:30")
    minutes = round(60 * float(match[1].replace(",", ".")), 2) if match[1] else 60 * int(match[2]) + int(match[3])
    if minutes > 60 * HOURS_IN_A_WEEK:
        raise ValueError(f"contract_hours {text!r} is more than the {HOURS_IN_A_WEEK} hours of a week")
    return minutes


def _unavailable(text: str, week: Sequence[dt.date]) -> tuple[set[int], set[dt.date]]:
    weekdays: set[int] = set()
    dates: set[dt.date] = set()
    rest = "" if plain(text) in ("-", "–", "none") else plain(text)
    # A spreadsheet's long date, "Wednesday, January 8, 2025", names one day, not every Wednesday.
    rest = _LONG_DATE.sub(lambda found: found[2] if _is_weekday_of(found[1], found[2], week) else found[0], rest)
    while rest:
        match = _DAYS.match(rest)
        first, last = (_day(match[1], week), _day(match[2] or match[1], week)) if match else (None, None)
        if match and isinstance(first, int) and isinstance(last, int):
            weekdays.update((first + step) % 7 for step in range((last - first) % 7 + 1))
        elif match and isinstance(first, dt.date) and isinstance(last, dt.date) and first <= last:
            dates.update(date for date in week if first <= date <= last)
        else:
            raise ValueError(
                f"unavailable {(match[0] if match else rest).strip(' ,;')[:60]!r} is not understood; {_HOW}"
            )
        rest = rest[match.end() :]
    return weekdays, dates


def _is_weekday_of(name: str, text: str, week: Sequence[dt.date]) -> bool:
    return isinstance(date := _day(text, week), dt.date) and _day(name, week) == date.weekday()


def _day(word: str, week: Sequence[dt.date]) -> int | dt.date | None:
    if re.search(r"\d", word):
        try:
            return to_written_date(word, near=week[0] if week else None)
        except ValueError as error:
            raise ValueError(f"unavailable {word!r} {error}") from None
    word = word.removesuffix(".")
    return next((day for day, name in enumerate(_FULL_NAMES) if len(word) > 1 and name.startswith(word)), None)
