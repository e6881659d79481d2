"""From what a user names to the days of a week that are to be planned."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from crewplan.common.errors import InputError
from crewplan.common.notices import Assumption, Notice, Notices
from crewplan.ingest import ServiceDay, Timetable, parse_date, service_day
from crewplan.roster.record import dates_from
from crewplan.scheduling.inputs import Given

LAST_MONDAY = dt.date(9999, 11, 1)
NEARLY_THE_SAME = 0.9
"""The part of two days' trips that they must have in common to share runs."""

Note = TypeVar("Note", Assumption, Notice)


@dataclass(frozen=True)
class SameDays:
    """Dates on which the very same trips run, under the same rules."""

    dates: tuple[dt.date, ...]
    trips: int
    like: dt.date | None = None
    """A date with more work, nearly the same trips and the same rules, whose runs these days should share."""


def named(dates: Sequence[dt.date]) -> str:
    names = [f"{date:%a}" for date in dates]
    return f"{names[0]}-{names[-1]}" if 2 < len(dates) == (dates[-1] - dates[0]).days + 1 else ", ".join(names)


def by_days(notes: Mapping[dt.date, Sequence[Note]], wording: str) -> Iterator[Note]:
    """Each of the days' assumptions or warnings once, and with its days unless it is of them all."""
    dates = defaultdict(list)
    for date, own in notes.items():
        for note in own:
            dates[note].append(date)
    for note, days in dates.items():
        prefix = "" if len(days) == len(notes) else f"{named(days)}: "
        yield note.model_copy(update={wording: prefix + getattr(note, wording)})


def monday_of(date: dt.date | str) -> dt.date:
    date = parse_date(date) if isinstance(date, str) else dt.date(date.year, date.month, date.day)
    if not dt.date(2, 1, 1) <= date <= LAST_MONDAY:
        raise InputError(f"the week of {date} is too near the end of the calendar")
    return date - dt.timedelta(date.weekday())


def typical_week(timetable: Timetable, choice: Mapping[str, Any]) -> tuple[dt.date, Assumption]:
    """Of the weeks with the commonest weekday service, the first whose seven days are most like other weeks'."""
    usual = timetable.default_date(**choice)
    kinds = {date: kind for kind, same in enumerate(timetable.day_types(**choice)) for date in same.dates}
    first, last = min(kinds), min(max(kinds), LAST_MONDAY)
    shares = Counter((date.weekday(), kinds.get(date)) for date in dates_from(first, (last - first).days + 1))

    def likeness(monday: dt.date) -> tuple[int, int]:
        days = [date for date in dates_from(monday) if first <= date <= last]
        return len(days), sum(shares[date.weekday(), kinds.get(date)] for date in days)

    mondays = {monday_of(date) for date, kind in kinds.items() if kind == kinds[usual] and date <= last}
    monday = max(sorted(mondays or {monday_of(usual)}), key=likeness)
    text = f"The week of Monday {monday} stands for the feed's commonest week."
    return monday, Assumption(topic="week", text=text, option="--week-of")


def day_of(given: Given, date: dt.date, notices: Notices | None = None) -> ServiceDay:
    leave_out = given.rules.on(date).trips.leave_out
    return service_day(given.timetable, date, **given.choice, leave_out=leave_out, notices=notices)


def days_to_plan(given: Given, monday: dt.date) -> list[SameDays]:
    """The week's dates with service, grouped; the most work first."""
    timetable, choice, notices = given.timetable, given.choice, given.notices
    groups: dict[tuple[bytes, str], list[dt.date]] = {}
    unusable = []
    for date in dates_from(monday):
        running = timetable.running(date)
        chosen = running & (timetable.excluded(running, **choice) == "")
        if timetable.has_service(date, **choice):
            groups.setdefault((chosen.tobytes(), given.rules.on(date).model_dump_json()), []).append(date)
        else:
            trips = timetable.trips[chosen]
            unusable += [f"{trip} on {date}: {why}" for trip, why in zip(trips.trip_id, trips.problem, strict=True)]
    if not groups:
        try:
            service_day(timetable, monday, **choice)
        except InputError as error:
            raise InputError(f"the week of {monday} has nothing to plan: {error}") from None
    notices.repair("unusable_day", "Trips are left out, on days that have none that can be planned", unusable)
    first, last = timetable.period
    outside = [f"{date:%a} {date}" for date in dates_from(monday) if not first <= date <= last]
    notices.warn("outside_period", f"Days outside the feed's period, {first} to {last}, have no duties", outside)
    trips_on = {tuple(dates): day_of(given, dates[0]).trips for dates in groups.values()}
    days = []
    models: dict[dt.date, set[object]] = {}
    for dates in sorted(trips_on, key=lambda dates: -len(trips_on[dates]) * len(dates)):
        own = set(trips_on[dates][["route_id", "from_stop", "start", "end"]].itertuples(index=False))
        alike = (date for date, other in models.items() if len(own & other) >= NEARLY_THE_SAME * len(own | other))
        like = next((date for date in alike if given.rules.on(date) == given.rules.on(dates[0])), None)
        days.append(SameDays(dates, len(trips_on[dates]), like))
        models |= {} if like else {dates[0]: own}
    return days
