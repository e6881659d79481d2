"""Dates and times of day as they are written."""

import datetime as dt
import re
import unicodedata

from crewplan.common.errors import InputError
from crewplan.tabular import limits

DAY = 86_400

_DATE = re.compile(r"(\d{4})(?:(\d\d)(\d\d)|[-/.](\d\d?)[-/.](\d\d?))(?:[ T]00:00(?::00)?|\.0)?")
_TIME = re.compile(r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d)(?:[.,]0+)?)?)?\s*(?:([ap])\.?\s?(?:m\.?)?)?")


def parse_date(text: str) -> dt.date:
    """A date with the year first, as 2026-03-09 or 20260309. Other orders are ambiguous, and are refused."""
    try:
        return to_date(text)
    except ValueError as error:
        raise InputError(f"{text!r} {error}") from None


def to_date(text: str) -> dt.date:
    match = _DATE.fullmatch(text.strip())
    if not match:
        raise ValueError("is not a date; write the year first, as in 2026-03-09")
    try:
        return dt.date(*(int(part) for part in match.groups() if part))
    except ValueError:
        raise ValueError("is not a date in the calendar") from None


def to_seconds(text: str) -> int:
    """Seconds from midnight for `7:05`, `25:10:30` or `7:05 PM`."""
    match = _TIME.fullmatch(unicodedata.normalize("NFKC", text).lower())
    if not match or not (match[2] or match[4]):
        raise ValueError("is not a time; write it as H:MM or H:MM:SS, with hours past 24 after midnight")
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if minutes > 59 or seconds > 59 or (match[4] and hours > 12):
        raise ValueError("is not a time on the clock")
    if hours >= limits.HOURS:
        raise ValueError(f"is past the limit of {limits.HOURS} hours")
    if match[4]:
        hours = hours % 12 + (12 if match[4] == "p" else 0)
    return hours * 3600 + minutes * 60 + seconds


def clock(seconds: int, *, full: bool = False) -> str:
    """`07:05`, with the seconds if there are any or if `full`."""
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{text}:{seconds % 60:02}" if full or seconds % 60 else text


def wraps(earlier: int, later: int) -> bool:
    """Whether `later` reads best as a time after the next midnight, as 00:10 does after 23:50."""
    return DAY // 2 < earlier - later < DAY
