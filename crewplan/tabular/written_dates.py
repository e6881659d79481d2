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
_FORMS = (
    r"\d{8}|\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}年\d\d?月\d\d?日",
    rf"\d\d?[-/]\d\d?[-/]{_YEAR}|\d\d?\. ?\d\d?\. ?{_YEAR}",
    rf"{_DAY}[-/. ]*{_MONTH}[-/, ]*{_YEAR}",
    rf"{_MONTH}[-/ ]*{_DAY}[-/, ]+{_YEAR}",
)
WRITTEN_DATE = rf"(?:{'|'.join(_FORMS)})(?!\d){_MIDNIGHT}"
"""A pattern without groups that finds one date in lower-case text, for cells that hold several."""


def to_written_date(text: str, near: dt.date | None = None) -> dt.date:
    """`2025-01-08`, `8 Jan 2025`, `January 8, 2025` or `13/01/2025`. The ValueError says what the text is not.

    A year of two digits could stand first or last; it is taken to be within a year of `near`, if that is given.
    """
    plain = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if not re.fullmatch(_WEEKDAY + WRITTEN_DATE, plain):
        raise ValueError("is not a date; write it as 2026-03-09 or 9 Mar 2026")
    numbers = re.findall(r"\d+", plain)
    if len(numbers[0]) == 8:
        return to_date(numbers[0])
    if month := re.search(_MONTH, plain):
        orders = [(numbers[1], str(_MONTHS.index(month[0][:3]) + 1), numbers[0])]
    else:
        a, b, c = numbers[:3]
        year_first, year_last = [(a, b, c)], [(c, b, a), (c, a, b)]
        orders = year_first if len(a) == 4 else year_last + year_first * (len(a) == len(c) == 2)
    readings = set()
    for year, month_number, day in orders:
        with suppress(ValueError):
            readings.add(dt.date(int(year) + 2000 * (len(year) == 2), int(month_number), int(day)))
    dates = sorted({date for date in readings if near and abs(date.year - near.year) <= 1} or readings)
    if not dates:
        raise ValueError("is not a date in the calendar")
    if len(dates) > 1:
        raise ValueError(f"is ambiguous; write {' or '.join(map(str, dates))}, with the year first")
    return dates[0]
