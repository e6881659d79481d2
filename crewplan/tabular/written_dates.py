"""Dates as spreadsheets and people write them. A date that can be read in two ways is refused."""

import datetime as dt
import re
import unicodedata
from contextlib import suppress

from crewplan.tabular.clock import to_date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_YEAR = r"(?:\d{4}|\d\d)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_MIDNIGHT = r"(?:[ t](?:0?0:00(?::00)?|12:00(?::00)? ?am))?"
_DAY_ZERO = dt.date(1899, 12, 30)
"""A spreadsheet counts days from here, and shows the count where a cell has lost its format."""
_FORMS = (
    rf"\d{{8}}|\d{{5}}|\d{{4}}[-/.](?:\d\d?|{_MONTH})[-/.]\d\d?|\d{{4}}年\d\d?月\d\d?日",
    rf"\d\d?[-/]\d\d?[-/]{_YEAR}|\d\d?\. ?\d\d?\. ?{_YEAR}",
    # In "8 Jan, 10 Jan" and "Jan 10-12", the two digits are no year.
    rf"{_DAY}(?: of)?[-/. ]*{_MONTH}(?:[-/, ]*\d{{4}}|[-/, ']*\d\d(?!(?:st|nd|rd|th)?[-. ]*{_MONTH}))?",
    rf"{_MONTH}(?:[-/ ]*{_DAY}[-/, ]+\d{{4}}|[-/]\d\d?[-/]\d\d| {_DAY}(?![-/, ]*\d))",
)
WRITTEN_DATE = rf"(?:{'|'.join(_FORMS)})(?!\d){_MIDNIGHT}"
"""A pattern without groups that finds one date in lower-case text, for cells that hold several."""
_NO_DATE = "is not a date; write it as 2026-03-09 or 9 Mar 2026"


def to_written_date(text: str, near: dt.date | None = None) -> dt.date:
    """`2025-01-08`, `8 Jan 2025`, `January 8, 2025` or `13/01/2025`. The ValueError says what the text is not.

    A year of two digits could stand first or last. It must be within a year of `near`, if that is given, as must a
    spreadsheet's count of days. A date with no year is the one nearest to `near`.
    """
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if not re.fullmatch(_WEEKDAY + WRITTEN_DATE, plain):
        raise ValueError(_NO_DATE)
    numbers = re.findall(r"\d+", re.sub(f"{_MIDNIGHT}$", "", plain))
    if len(numbers[0]) == 8:
        return to_date(numbers[0])
    if len(numbers[0]) == 5:
        counted = _DAY_ZERO + dt.timedelta(int(numbers[0]))
        if near is None or abs(counted.year - near.year) > 1:
            raise ValueError(_NO_DATE)
        return counted
    if month := re.search(_MONTH, plain):
        number = str(_MONTHS.index(month[0][:3]) + 1)
        if len(numbers) == 1:
            return _nearest(int(number), int(numbers[0]), near)
        day, year = numbers[1::-1] if len(numbers[0]) == 4 else numbers[:2]
        orders = [(year, number, day)]
    else:
        a, b, c = numbers[:3]
        year_first, year_last = [(a, b, c)], [(c, b, a), (c, a, b)]
        orders = year_first if len(a) == 4 else year_last + year_first * (len(a) == len(c) == 2)
    readings = set()
    for year, month_number, day in orders:
        with suppress(ValueError):
            readings.add(dt.date(int(year) + 2000 * (len(year) == 2), int(month_number), int(day)))
    dates = sorted(readings)
    if dates and near and not re.search(r"\d{4}", plain):
        dates = [date for date in dates if abs(date.year - near.year) <= 1]
        if not dates:
            raise ValueError(f"is not near {near}; write its year in full")
    if not dates:
        raise ValueError("is not a date in the calendar")
    if len(dates) > 1:
        raise ValueError(f"is ambiguous; write {' or '.join(map(str, dates))}, with the year first")
    return dates[0]


def _nearest(month: int, day: int, near: dt.date | None) -> dt.date:
    if near is None:
        raise ValueError("has no year")
    for year in (near.year - 1, near.year, near.year + 1):
        with suppress(ValueError):
            if abs((date := dt.date(year, month, day)) - near).days <= 183:
                return date
    raise ValueError("is not a date in the calendar")
