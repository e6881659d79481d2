"""Runs as a plan, a sheet or a package states them, before they are matched to a day's trips."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from crewplan.plan.record import PlanRecord
from crewplan.vehicles.earlier import BlockHistory


@dataclass(frozen=True)
class StatedTrip:
    """A trip, or one driver's part of it. What the file does not tell is "" or None."""

    trip_id: str
    start: int | None = None
    end: int | None = None
    route: str = ""
    from_stop: str = ""
    to_stop: str = ""
    block: str = ""
    joins: bool = False
    """It begins in the middle of the trip."""
    leaves: bool = False
    """It ends in the middle of the trip."""
    line: int | None = None
    pulls_in: bool = False
    """Its bus then goes to the depot, before further trips."""


@dataclass(frozen=True)
class StatedPiece:
    """All that a bus does between two times, or from one trip to another."""

    block: str
    start: int | None
    end: int | None
    line: int | None = None
    first_trip: str = ""
    last_trip: str = ""
    from_stop: str = ""
    to_stop: str = ""
    empty: bool = False
    """It is an empty run. Most go with their trips, and need no mention."""


@dataclass(frozen=True)
class StatedRun:
    id: str
    work: tuple[StatedTrip | StatedPiece, ...]
    locked: bool = False
    type: str = ""
    depot: str = ""
    """A name, a stop or "LAT,LON"."""
    service: str = ""


@dataclass(frozen=True)
class Earlier:
    """The runs to start from."""

    name: str
    file: str
    runs: tuple[StatedRun, ...]
    planned: tuple[StatedTrip, ...] = ()
    """The trips of each block when the sheet was written."""
    record: PlanRecord | None = None
    days_away: Callable[[dt.date], Mapping[str, int]] | None = None
    """For a TODS package, how far from a date each of its own services next or last runs on that weekday."""
    histories: Mapping[str, BlockHistory] = field(default_factory=dict)
    """What is known of each block's garage, type and returns to it."""
