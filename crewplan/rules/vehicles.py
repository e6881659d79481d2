"""The rules of depots, relief points and buses. Durations are minutes."""

from typing import Literal

from crewplan.rules.units import CountLimit, Limit, Minutes, Section


class DepotRules(Section):
    at: str
    """A stop id or "LAT,LON"; for a task list, a place."""
    name: str | None = None
    """What the plan calls it."""
    max_duties: CountLimit = None
    """The most duties that sign on here."""
    routes: tuple[str, ...] = ()
    """The route ids that its drivers and buses may work. Empty means all."""


class ReliefRules(Section):
    places: tuple[str, ...] = ()
    """The only places where a bus may change drivers between trips, besides the depots. Empty means anywhere."""
    mid_trip_stops: tuple[str, ...] = ()
    """Stops where a bus may also change drivers in the middle of a trip."""


class VehicleRules(Section):
    blocks: Literal["published", "built", "none"] = "published"
    """Keep the feed's blocks and build the rest; build them all; or plan bare trips, without buses or empty runs."""
    min_layover: Minutes = 0
    """Standing time before each further trip of a built block."""
    max_unattended: Limit = None
    """A bus that stands longer away from a depot returns there if it has time, and else keeps its driver."""
