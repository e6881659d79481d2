"""A travel time that is worth asking the depot for."""

from pydantic import BaseModel


class EstimatedPair(BaseModel, frozen=True):
    """Two places between which a plan travels, either way, at an estimated time."""

    origin: str
    """As a travel table names it."""
    destination: str
    origin_name: str
    destination_name: str
    rides: int
    """Drivers' journeys without a bus."""
    empty_runs: int
    minutes: float
    """The estimate for a driver if there are rides, else for a bus."""
