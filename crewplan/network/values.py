"""What the network stage hands to the duty search. Times are whole seconds; places are indices into `places`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.common.notices import Assumption
from crewplan.vehicles.times import TravelTimes

if TYPE_CHECKING:
    from crewplan.network.layout import Layout
    from crewplan.vehicles.blocks import Blocking

UNREACHABLE = 100_000_000
"""The travel time of a pair that cannot be travelled. Sums of a few still fit 32 bits."""


@dataclass(frozen=True)
class Place:
    id: str
    name: str
    lat: float | None
    lon: float | None
    stop_ids: tuple[str, ...]


@dataclass(frozen=True)
class Depot:
    place: int
    max_duties: int | None
    routes: frozenset[str]
    """Empty means all."""
    max_buses: int | None = None


@dataclass(frozen=True, slots=True)
class Leg:
    """A trip, the part of one between relief stops, or an empty run."""

    kind: Literal["trip", "empty"]
    start: int
    end: int
    origin: int
    destination: int
    trip: int | None = None
    """Its row in `ServiceDay.trips` or `TaskList.tasks`."""
    calls: tuple[int, int] | None = None
    """For part of a trip, the positions of its first and last stop among that trip's calls."""


@dataclass(frozen=True)
class Network:
    """The work to be done, and how drivers get about.

    `tasks` has the columns `start`, `end`, `origin`, `destination`, `block` ("" for none), `route` (the trip's route
    id, or ""), `stand` (how long before `start` a driver who takes over an attended bus must be with it), `follower`
    (the block's next task, or -1) and `tied` (the follower must have the same driver). It is sorted by start less
    stand, then end, then order in the block, on a range index. `legs[task]` follow each other without a gap, so a task
    is driving from start to end. A long empty run is a task of its own.
    """

    places: tuple[Place, ...]
    depots: tuple[Depot, ...]
    rides: TravelTimes
    """A driver's time from place to place."""
    by_car: NDArray[np.bool_]
    """From place to place, whether the driver goes by relief car rather than on foot."""
    tasks: pd.DataFrame
    legs: tuple[tuple[Leg, ...], ...]
    named: dict[str, frozenset[int]]
    """The places meant by each name in the rules' `breaks.places`, those of duty types included."""
    assumptions: tuple[Assumption, ...]
    layout: "Layout | None" = field(default=None, repr=False)
    """Makes the network of any other blocks. None for a task list."""
    blocking: "Blocking | None" = field(default=None, repr=False)
    """None for a task list, and for bare trips."""
