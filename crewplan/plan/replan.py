"""What a plan that was built from an earlier one records about the difference."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class EarlierTrip(_Frozen):
    """A trip, or a driver's part of one, as the start had it. Places and the route are names for people."""

    trip_id: str
    start: int | None = None
    end: int | None = None
    route: str = ""
    origin: str = ""
    destination: str = ""
    block: str | None = None
    today: str | None = None
    """Its id in this plan, or None if it no longer runs."""


class EarlierRun(_Frozen):
    """A duty of the start, and what became of it."""

    id: str
    fate: Literal["kept", "changed", "dropped"]
    """A kept duty drives the same trips. A changed one has passed its id to the duty that is most like it."""
    reason: str = ""
    """Why it was not kept, as a clause: "trip 1041 no longer runs"."""
    locked: bool = False
    start: int | None = None
    """Sign-on. This, `end` and `paid_minutes` are None where the start does not tell."""
    end: int | None = None
    paid_minutes: float | None = None
    trips: tuple[EarlierTrip, ...] = ()


class Replan(_Frozen):
    """The bounds in the plan's summary stay free ones: they hold for every legal plan, whatever it keeps."""

    start: str
    """The name of the file or folder."""
    change_price: float
    duty_price: float = 0
    """What a duty saved is worth beyond its cost: an average duty's cost under the objective "duties", else 0."""
    runs: tuple[EarlierRun, ...] = ()
    faults: tuple[str, ...] = ()
    """What was wrong with the start on today's work, a sentence each."""
    start_cost: float | None = None
    """The start's cost on today's work, if it was legal and complete."""
    value: float = 0
    """The cost, plus `duty_price` for each duty and `change_price` for each earlier duty that is not kept."""
    value_lower_bound: float | None = None
    """No legal plan that keeps the locks has a lower value. With no change price under "duties": none of as few."""
    optimal: bool = False
    """Proven best among the plans that keep the locks, at this change price."""
    stability_duties: int = 0
    """Keeping duties cost at most so many more duties than a plan made afresh: the count less its free bound."""
    stability_cost: float | None = None
    """Likewise, the cost less its free bound."""
