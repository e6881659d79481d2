"""The contents of roster.json."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Literal, get_args

from pydantic import Field

from crewplan.common.notices import Assumption, Notice
from crewplan.plan.record import Duty, Part, PlanRecord, Run
from crewplan.rules import Rules
from crewplan.rules.roster import RosterRules

FORMAT = 2
"""The newest. Only a roster with kinds of line or weekly pay needs it, as a reader of format 1 would misjudge those."""

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
Plans = Mapping[dt.date, PlanRecord]
"""The plan of each day with service."""


class Depot(Part):
    """Each day's plan numbers its places anew, so a duty belongs to the depot that is nearest to its own."""

    name: str
    lat: Annotated[float, Field(ge=-90, le=90)]
    lon: Annotated[float, Field(ge=-360, le=360)]
    stop_ids: tuple[str, ...] = ()


class Driver(Part):
    id: str
    name: str | None = None
    depot: str | None = None
    """None for any."""
    contract_minutes: float | None = None
    """The most paid time in a week."""
    unavailable_weekdays: tuple[Weekday, ...] = ()
    unavailable_dates: tuple[dt.date, ...] = ()
    seniority: int | None = None
    """Where lines were awarded, the driver's place in the order of choosing, from 1."""
    choices: tuple[str, ...] = ()
    """The lines that the driver bid for, the most wanted first."""


class Line(Part):
    id: str
    depot: str | None = None
    driver: str | None = None
    kind: str | None = None
    """One of the rules' `kinds`, if they have any."""
    breaches: tuple[str, ...] = ()
    """The weekly rules that its one duty breaks. Such a line stands outside any cycle."""
    days: dict[dt.date, str | None]
    """The id of a duty in that date's plan, or None for a day off."""


class Changes(Part):
    """What became of the lines of the roster that this one started from. Any other line is new."""

    kept: tuple[str, ...]
    """They drive the same trips on the same weekdays."""
    changed: tuple[str, ...]
    dropped: tuple[str, ...]


class RosterRecord(Part):
    format: int = 1
    week_of: Annotated[dt.date, Field(lt=dt.date(9999, 12, 1), gt=dt.date(1, 1, 7))]
    """The week's Monday."""
    lines_lower_bound: int
    """Holds for every legal roster of these plans' duties, with a line for each duty that no legal line can hold."""
    rotating: bool = False
    """Each week, drivers move on to their depot's next line, and from its last to its first."""
    rules: RosterRules | None = None
    """Always set by crewplan. Where it is missing, the plans' rules apply."""
    all_rules: Rules | None = None
    """The whole of the rules, if they differ by day of the week. A day's plan holds only its own."""
    unmet_limits: tuple[str, ...] = ()
    """Counts, shares and least duties of kinds of line that this roster does not keep."""
    changes: Changes | None = None
    assumptions: tuple[Assumption, ...] = ()
    warnings: tuple[Notice, ...] = ()
    run: Run = Run()
    depots: tuple[Depot, ...] = ()
    drivers: tuple[Driver, ...] = ()
    lines: tuple[Line, ...]

    @property
    def dates(self) -> list[dt.date]:
        return dates_from(self.week_of)

    def rules_with(self, plans: Plans) -> RosterRules:
        return self.rules or next(iter(plans.values())).rules.roster


def run_of(duty: Duty) -> frozenset[tuple[int, int, str | None, str | None]]:
    """What makes duties of two days the same run: their trips, known by times and places, as ids may differ."""
    trips = [event for event in duty.events if event.kind == "trip"] or duty.events
    return frozenset((trip.start, trip.end, trip.route, trip.from_stop) for trip in trips)


def dates_from(first: dt.date, days: int = 7) -> list[dt.date]:
    return [first + dt.timedelta(day) for day in range(days)]
