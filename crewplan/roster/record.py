"""The contents of roster.json."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Literal, get_args

from pydantic import Field

from crewplan.common.notices import Assumption, Notice
from crewplan.plan.record import Part, PlanRecord, Run
from crewplan.rules.roster import RosterRules

FORMAT = 1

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


class Line(Part):
    id: str
    depot: str | None = None
    driver: str | None = None
    breaches: tuple[str, ...] = ()
    """The weekly rules that its one duty breaks. Such a line stands outside any cycle."""
    days: dict[dt.date, str | None]
    """The id of a duty in that date's plan, or None for a day off."""


class RosterRecord(Part):
    format: int = FORMAT
    week_of: Annotated[dt.date, Field(lt=dt.date(9999, 12, 1), gt=dt.date(1, 1, 7))]
    """The week's Monday."""
    lines_lower_bound: int
    """Holds for every legal roster of these plans' duties, with a line for each duty that no legal line can hold."""
    rotating: bool = False
    """Each week, drivers move on to their depot's next line, and from its last to its first."""
    rules: RosterRules | None = None
    """Always set by crewplan. Where it is missing, the plans' rules apply."""
    assumptions: tuple[Assumption, ...] = ()
    warnings: tuple[Notice, ...] = ()
    run: Run = Run()
    depots: tuple[Depot, ...] = ()
    drivers: tuple[Driver, ...] = ()
    lines: tuple[Line, ...]

    @property
    def dates(self) -> list[dt.date]:
        return dates_from(self.week_of)


def dates_from(first: dt.date, days: int = 7) -> list[dt.date]:
    return [first + dt.timedelta(day) for day in range(days)]
