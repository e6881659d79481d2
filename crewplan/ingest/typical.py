"""Which date stands for a feed, and for how many days a date stands."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from heapq import nlargest
from statistics import median_high

from crewplan.ingest.date_facts import DatesInEffect
from crewplan.ingest.service_calendar import DayType

_LIKE_THE_MEDIAN = 1.05
_OVERLONG_DAYS = 400
_BUSY_DAYS = 20
_THIN_SHARE = 0.25
_WEEKS_A_YEAR = 365.25 / 7


def within(types: Sequence[DayType], period: tuple[dt.date, dt.date]) -> list[DayType]:
    """The day types cut to the period; whole, if it holds none of their dates."""
    cut = [(tuple(date for date in kind.dates if period[0] <= date <= period[1]), kind.trips) for kind in types]
    return [DayType.of(dates, trips) for dates, trips in cut if dates] or list(types)


def typical_date(types: Sequence[DayType]) -> dt.date:
    """A working day with the median number of trips, or a few more; without working days, the commonest day.

    The commonest day type will not do: term time often splits into one for each weekday, and the holidays do not.
    """
    types = _without_thin_ends(types)
    working = {kind: days for kind in types if (days := Counter(date.weekday() for date in kind.working_dates))}
    if not working:
        return max(types, key=lambda kind: (len(kind.dates), kind.trips)).sample
    median = median_high(kind.trips for kind, days in working.items() for _ in range(days.total()))
    usual = {kind: days for kind, days in working.items() if median <= kind.trips <= median * _LIKE_THE_MEDIAN}
    most = [max(days[weekday] for days in usual.values()) for weekday in range(5)]

    def merit(kind: DayType) -> tuple[bool, int, int, int]:
        leads_a_weekday = any(count == most[weekday] for weekday, count in usual[kind].items())
        return leads_a_weekday, usual[kind].total(), len(kind.dates), kind.trips

    return max(usual, key=merit).sample


def _without_thin_ends(types: Sequence[DayType]) -> Sequence[DayType]:
    """A few services that run on for years, after the timetable has ended, are not typical of it."""
    if (max(kind.dates[-1] for kind in types) - min(kind.dates[0] for kind in types)).days <= _OVERLONG_DAYS:
        return types
    busy = nlargest(_BUSY_DAYS, (kind.trips for kind in types for _ in kind.dates))[-1]
    full = [kind for kind in types if kind.trips > _THIN_SHARE * busy]
    return within(types, (min(kind.dates[0] for kind in full), max(kind.dates[-1] for kind in full)))


def dates_in_effect(types: Sequence[DayType], date: dt.date) -> DatesInEffect | None:
    kind = next((kind for kind in types if date in kind.dates), None)
    if kind is None:
        return None
    first, last = min(other.dates[0] for other in types), max(other.dates[-1] for other in types)
    period = Counter((first.weekday() + day) % 7 for day in range((last - first).days + 1))
    weeks = sum(1 / period[day.weekday()] for day in kind.dates)
    return DatesInEffect(
        name=kind.name,
        first=kind.dates[0],
        last=kind.dates[-1],
        count=len(kind.dates),
        days_a_year=max(round(weeks * _WEEKS_A_YEAR), 1),
    )
