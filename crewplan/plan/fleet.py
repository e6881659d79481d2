"""What a plan records about its buses, and about the travel times that it had to estimate."""

from pydantic import BaseModel, ConfigDict

from crewplan.vehicles.estimated_pair import EstimatedPair

__all__ = ["BlockFacts", "EstimatedPair", "Fleet"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class BlockFacts(_Part):
    id: str
    depot: str
    """The place that it pulls out of and in to."""
    type: str | None = None
    """One of `vehicles.fleet`."""
    built: bool = False
    """Chained by crewplan, and not taken from the feed."""
    empty_km: float = 0
    """By the road distance that the travel estimate assumes."""


class Fleet(_Part):
    """The buses of a feed's plan. A bus may run several published blocks in turn."""

    buses: int
    buses_lower_bound: int
    """No blocking that keeps the rules, the locks and the published blocks needs fewer."""
    by_depot: dict[str, int]
    """Buses, by the place that houses them."""
    by_type: dict[str, int]
    empty_minutes: float
    empty_km: float
    blocks: tuple[BlockFacts, ...]
