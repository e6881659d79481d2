"""Which services run on which dates."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from crewplan.common.notices import Notices
from crewplan.tabular.clock import to_date
from crewplan.tabular.table import Table, to_whole

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LISTED_DAYS = 20 * 366
"""Where dates are listed, an open-ended row (until 9999, say) counts for this long."""


@dataclass(frozen=True)
class DayType:
    """The dates on which the very same trips run, in order. `sample` is the first, a weekday if there is one."""

    sample: dt.date
    dates: tuple[dt.date, ...]
    trips: int

    @classmethod
    def of(cls, dates: tuple[dt.date, ...], trips: int) -> "DayType":
        return cls(min(dates, key=lambda date: date.weekday() > 4), dates, trips)

    @property
    def working_dates(self) -> list[dt.date]:
        return [date for date in self.dates if date.weekday() < 5]

    @property
    def weekdays(self) -> str:
        """Such as `Mon-Fri`, or `Sun and others` for a pattern that also runs on a few holidays."""
        return self._worded([day[:3].title() for day in WEEKDAYS], "-", " and others")

    @property
    def name(self) -> str:
        """The same in full, such as `Monday to Friday`."""
        return self._worded([day.title() for day in WEEKDAYS], " to ", " and other days")

    def _worded(self, names: list[str], through: str, others: str) -> str:
        counts = Counter(date.weekday() for date in self.dates)
        days = sorted(day for day, count in counts.items() if 4 * count >= max(counts.values()))
        names = [names[day] for day in days]
        usual = names[0] + through + names[-1] if 2 < len(days) == days[-1] - days[0] + 1 else ", ".join(names)
        return usual + (others if len(days) < len(counts) else "")


@dataclass(frozen=True, eq=False)
class Calendar:
    """`weekly` has `service_id`, `first`, `last` and the weekdays; `exceptions` has `service_id`, `day` and `runs`.

    Days are ordinals, as `date.toordinal` gives them.
    """

    weekly: pd.DataFrame
    exceptions: pd.DataFrame

    @classmethod
    def of_tables(cls, calendar: Table, dates: Table, trips: Table, notices: Notices) -> Self:
        calendar.require("service_id")
        dates.require("service_id")
        weekly = calendar.text("service_id").assign(
            first=calendar.parsed("start_date", _ordinal, np.int64),
            last=calendar.parsed("end_date", _ordinal, np.int64),
            **{day: calendar.parsed(day, _runs_on_weekday, bool, blank=False) for day in WEEKDAYS},
        )
        exceptions = dates.text("service_id").assign(
            day=dates.parsed("date", _ordinal, np.int64), runs=dates.parsed("exception_type", _is_added, bool)
        )
        reversed_rows = calendar.cases((weekly["first"] > weekly["last"]).to_numpy(), "{service_id}")
        notices.repair("reversed_period", "Calendar rows that end before they start were ignored", reversed_rows)
        overruled = exceptions.duplicated(["service_id", "day"], keep="last") & ~exceptions.duplicated(keep="last")
        message = "Services are both added and removed on a date; the later row was used"
        notices.repair("contradictory_date", message, dates.cases(overruled.to_numpy(), "{service_id} on {date}"))
        unknown = ~trips.among(
            "service_id", np.concatenate([calendar["service_id"], dates["service_id"][exceptions["runs"]]])
        )
        message = "Trips whose service is not in calendar.txt, nor added by calendar_dates.txt, run on no date"
        notices.repair("unknown_service", message, trips.cases(unknown, "trip {trip_id} of service '{service_id}'"))
        return cls(
            weekly[weekly["first"] <= weekly["last"]], exceptions.drop_duplicates(["service_id", "day"], keep="last")
        )

    def services_on(self, date: dt.date) -> set[str]:
        day, weekly = date.toordinal(), self.weekly
        regular = weekly["service_id"][
            (weekly["first"] <= day) & (day <= weekly["last"]) & weekly[WEEKDAYS[date.weekday()]]
        ]
        changed = self.exceptions[self.exceptions["day"] == day]
        return set(regular) - set(changed["service_id"]) | set(changed["service_id"][changed["runs"]])

    def period(self, services: set[str]) -> tuple[dt.date, dt.date] | None:
        weekly = self.weekly[self.weekly["service_id"].isin(services) & self.weekly[list(WEEKDAYS)].any(axis=1)]
        added = self.exceptions["day"][self.exceptions["service_id"].isin(services) & self.exceptions["runs"]]
        days = np.concatenate([weekly["first"], weekly["last"], added])
        return (dt.date.fromordinal(days.min()), dt.date.fromordinal(days.max())) if len(days) else None

    def days_of(self, service_id: str) -> np.ndarray:
        spans, changes = self._by_service
        regular = [np.empty(0, np.int64)]
        for first, last, *weekdays in spans.get(service_id, ()):
            span = np.arange(first, min(last, first + _LISTED_DAYS) + 1)
            regular.append(span[np.array(weekdays, bool)[(span - 1) % 7]])
        days = np.concatenate(regular)
        if service_id in changes:
            changed, runs = changes[service_id].T
            days = np.concatenate([days[~np.isin(days, changed)], changed[runs == 1]])
        return np.unique(days)

    def day_types(self, trips_by_service: Mapping[str, int]) -> list[DayType]:
        """The dates on which any of these services run, grouped by which of them do; the commonest first."""
        size = dt.date.max.toordinal() + 1
        trips, pattern = np.zeros(size, np.int64), np.zeros(size, np.uint64)
        # A sum of random 64-bit marks tells sets of services apart without a table of services by dates.
        marks = np.random.default_rng(0).integers(2**64, size=len(trips_by_service), dtype=np.uint64)
        for mark, (service_id, count) in zip(marks, trips_by_service.items(), strict=True):
            days = self.days_of(service_id)
            trips[days] += count
            pattern[days] += mark
        dates: dict[int, list[dt.date]] = {}
        for day in np.flatnonzero(trips).tolist():
            dates.setdefault(pattern[day], []).append(dt.date.fromordinal(day))
        types = [DayType.of(tuple(same), int(trips[same[0].toordinal()])) for same in dates.values()]
        return sorted(types, key=lambda kind: (-len(kind.dates), -kind.trips, kind.sample))

    @cached_property
    def _by_service(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        def split(table: pd.DataFrame) -> dict[str, np.ndarray]:
            numbers = table.drop(columns="service_id").to_numpy(np.int64)
            return {service: numbers[rows] for service, rows in table.groupby("service_id").indices.items()}

        return split(self.weekly.drop_duplicates()), split(self.exceptions)


def _ordinal(text: str) -> int:
    return to_date(text).toordinal()


def _runs_on_weekday(text: str) -> bool:
    flag = {"false": "0", "true": "1"}.get(text.lower(), text)
    if to_whole(flag) > 1:
        raise ValueError("is neither 0 nor 1")
    return to_whole(flag) == 1


def _is_added(text: str) -> bool:
    if to_whole(text) not in (1, 2):
        raise ValueError("is neither 1 (added) nor 2 (removed)")
    return to_whole(text) == 1
