"""The rules of depots, relief points, buses and travel. Durations are minutes."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from crewplan.rules.units import Amount, Conflict, CountLimit, Limit, Minutes, Section, Share

Price = Annotated[Amount | None, BeforeValidator(lambda value: None if str(value).lower() == "none" else value)]


class DepotRules(Section):
    at: str
    """A stop id or "LAT,LON"; for a task list, a place."""
    name: str | None = None
    """What the plan calls it."""
    max_duties: CountLimit = None
    """The most duties that sign on here."""
    routes: tuple[str, ...] = ()
    """The route ids that its drivers and buses may work. Empty means all."""
    max_buses: CountLimit = None
    """The most buses that it houses."""


class ReliefRules(Section):
    places: tuple[str, ...] = ()
    """The only places where a bus may change drivers between trips, besides the depots. Empty means anywhere."""
    mid_trip_stops: tuple[str, ...] = ()
    """Stops where a bus may also change drivers in the middle of a trip."""


class Recovery(Section):
    """The standing time after some trips, in place of `min_layover` and `recovery_share`. The first match holds."""

    routes: tuple[str, ...] = ()
    """After trips of these route ids. Empty means all."""
    places: tuple[str, ...] = ()
    """After trips that end here. Empty means anywhere."""
    minutes: Minutes = 0
    """At least this long."""
    share: Share = 0
    """And at least this share of the trip's time."""


class VehicleType(Section):
    """A kind of bus, such as articulated or coach. If any are listed, every block gets one."""

    name: str
    """What the plan calls it."""
    count: CountLimit = None
    """How many there are."""
    routes: tuple[str, ...] = ()
    """The route ids that it may work. Empty means all."""
    depots: tuple[str, ...] = ()
    """The depots that may house it, by `at` or `name`. Empty means all."""


class VehicleRules(Section):
    blocks: Literal["published", "built", "joint", "none"] = "published"
    """Keep the feed's blocks and build the rest; build all; choose all together with the duties; or plan bare trips."""
    attended: bool = False
    """A bus away from a depot always has a driver: at a relief, the new one takes over when the old one leaves."""
    return_after: Limit = 60
    """A bus that would stand longer away from a depot goes there, if it can stay 30 minutes."""
    max_unattended: Limit = None
    """A bus that stands longer away from a depot returns there if it has time, and else keeps its driver."""
    min_layover: Minutes = 0
    """Recovery: the standing time before each further trip of a built block."""
    recovery_share: Share = 0
    """That standing time is also at least this share of the trip before it."""
    recovery: tuple[Recovery, ...] = ()
    """Other recovery for some routes or places."""
    tight_layover: Minutes = 3
    """A connection with less standing time is tight. Of equally good blockings, the one with the fewest is taken."""
    fleet: tuple[VehicleType, ...] = ()
    """The types of bus."""
    per_bus: Price = None
    """What a bus costs a day, in paid minutes. Without a price, the fewest buses come first."""
    per_empty_minute: Price = None
    """What a minute of empty running costs besides its driver, in paid minutes."""

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [kind.name for kind in self.fleet]
        if twice := [name for name in names if names.count(name) > 1]:
            raise Conflict(f'two types in fleet are called "{twice[0]}"', "fleet")
        return self


class SlowPeriod(Section):
    """A time of day at which the roads are slower, or quicker."""

    start: Minutes
    """From this time of day, such as "7:00"."""
    end: Minutes
    """Until just before this one."""
    factor: Annotated[Amount, Field(ge=0.1, le=10)]
    """Journeys by car or empty bus take this many times as long."""

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        self._in_order(("start", "end"))
        return self


class TravelRules(Section):
    max_walk: Amount = 0
    """Drivers walk between places up to this many metres apart, and otherwise take a relief car."""
    walk_speed: Annotated[Amount, Field(ge=1, le=30)] = 4.5
    """In km/h."""
    car_places: tuple[str, ...] = ()
    """The only places that relief cars serve, besides the depots. Empty means anywhere."""
    calibrate: bool = True
    """Scale the estimated times to agree with those that the travel table gives."""
    periods: tuple[SlowPeriod, ...] = ()
    """Times of day at which journeys take longer, unless the travel table has their time for that hour."""

    @model_validator(mode="after")
    def _periods_are_apart(self) -> Self:
        if any(a.end > b.start for a, b in pairwise(sorted(self.periods, key=lambda period: period.start))):
            raise Conflict("two of the periods overlap", "periods")
        return self
