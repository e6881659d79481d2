"""How a plan would feel to those who work it. Part of plan.json."""

from pydantic import BaseModel, ConfigDict

SHORT_PIECE_MINUTES = 60
LONG_ALONE_MINUTES = 30


class BusAlone(BaseModel):
    """A bus stands away from a depot with no driver. Times are seconds."""

    model_config = ConfigDict(frozen=True)

    block: str
    place: str
    start: int
    end: int


class Workability(BaseModel):
    model_config = ConfigDict(frozen=True)

    bus_changes: int = 0
    """Times that a driver goes on with another bus."""
    pieces: int = 0
    short_pieces: int = 0
    """Those under an hour."""
    buses_alone: int = 0
    """Times that a bus stands away from a depot with no driver."""
    buses_long_alone: int = 0
    """Those of 30 minutes or more."""
    alone_minutes: float = 0
    longest_alone_minutes: float = 0
    connections: int = 0
    """Times that a bus goes from one trip to its next."""
    tight_connections: int = 0
    """Those with less standing time than `vehicles.tight_layover`."""
    longest_work_minutes: float = 0
    """The longest work without a split or a pause of `break_minutes`, sign-on, travel and sign-off included."""
    break_minutes: float = 0
    """The shortest pause that the rules count as a break, or as a part of one."""
    longest_work_duty: str | None = None
    car_rides: int = 0
    relief_cars: int = 0
    """The most that are on the road at once. Drivers who make the same journey at the same time share one."""
