"""The contents of plan.json. Times are whole seconds from the service day's midnight."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from crewplan.common.notices import Assumption, LeftOut, Notice
from crewplan.ingest.date_facts import ClockChange, DatesInEffect
from crewplan.plan.fleet import EstimatedPair, Fleet
from crewplan.plan.joint import Joint
from crewplan.plan.replan import Replan
from crewplan.plan.workability import Workability
from crewplan.rules import Rules

FORMAT = 2
"""The latest. A plan is saved in the lowest format whose readers understand it."""
DRIVING = ("trip", "empty")


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, populate_by_name=True, serialize_by_alias=True)


class Place(Part):
    id: str
    name: str = ""
    lat: float | None = None
    lon: float | None = None
    stop_ids: tuple[str, ...] = ()
    depot: bool = False


class Event(Part):
    kind: Literal["sign_on", "travel", "empty", "trip", "stand", "other", "break", "sign_off"]
    """`stand` is being in charge of a standing bus. `other` is any further work but driving, such as a bus check."""
    start: int
    end: int
    origin: str = Field(validation_alias="from", serialization_alias="from")
    destination: str = Field(validation_alias="to", serialization_alias="to")
    block: str | None = None
    trip_id: str | None = None
    route_id: str | None = None
    route: str | None = None
    """The route's name for people."""
    headsign: str | None = None
    from_stop: str | None = None
    to_stop: str | None = None
    from_sequence: int | None = None
    """The `stop_sequence` at which the driver takes over, if that is in the middle of the trip."""
    to_sequence: int | None = None
    """The `stop_sequence` at which the driver hands over, if that is in the middle of the trip."""
    by_frequency: bool = False
    feed_block: str | None = None
    """The trip's `block_id` in the feed, where `block` is not that."""
    via: tuple[tuple[str, int], ...] = ()
    """Timepoints on the way, as stop id and time."""
    km: float | None = None
    """The distance driven, where it is known."""
    mode: Literal["walk", "car"] | None = None
    """How the driver travels."""
    note: str | None = None
    """What `other` work is."""


class Pay(Part):
    """Minutes, but for `cost` and `wages`. Paid is the sum of work, top-up, overtime and the premiums.

    Plans of crewplan 0.1 lack the items that may be None.
    """

    driving: float
    spread: float
    unpaid: float
    work: float
    top_up: float
    overtime: float
    spread_premium: float
    paid: float
    cost: float
    night_premium: float = 0
    report: float | None = None
    """Sign-on, sign-off and other work that is not driving."""
    platform: float | None = None
    """In charge of a bus: the pieces, less the splits and breaks in them."""
    travel: float | None = None
    wages: float | None = None
    """In money, if the rules have an hourly rate."""


class Duty(Part):
    id: str
    depot: str | None = None
    type: str | None = None
    breaches: tuple[str, ...] = ()
    locked: bool = False
    """Replanning keeps this duty, and edits leave it alone."""
    pay: Pay | None = None
    """Always set by crewplan. Plans from elsewhere may lack it."""
    events: tuple[Event, ...]


class Summary(Part):
    trips: int
    blocks: int
    duties: int
    duties_lower_bound: int
    paid_minutes: float
    buses: int = 0
    """The most blocks under way at once."""
    driving_minutes: float = 0
    platform_minutes: float = 0
    """The time that buses are not parked at a depot, whoever drives them."""
    cost: float = 0
    cost_lower_bound: float | None = None
    """For the objective "pay" it holds for every legal plan; else for those with no more duties than this one."""
    optimal: bool = False
    """Proven best, in cost too."""
    unmet_limits: tuple[str, ...] = ()
    """Limits on duty types, shares or depots that this plan does not keep."""
    wages: float | None = None
    """In money, for the day."""
    workability: Workability | None = None
    """Plans of crewplan 0.1 lack it, and their platform time leaves out the layovers between pieces."""
    kept_duties: int | None = None
    """With a start, how many of its duties this plan keeps."""


class Selection(Part):
    """What was planned, so that a check can read the same trips."""

    name: str = ""
    routes: tuple[str, ...] = ()
    agencies: tuple[str, ...] = ()
    route_types: tuple[int, ...] = ()
    encoding: str | None = None
    timezone: str | None = None
    own_travel_times: bool = False
    other_trips: dict[str, int] = Field(default_factory=dict)
    in_effect: DatesInEffect | None = None
    clock_change: ClockChange | None = None


class Milestone(Part):
    """The best plan and bounds at one moment of the search."""

    seconds: float
    phase: str
    duties: int | None
    cost: float | None
    duties_lower_bound: int
    cost_lower_bound: float | None = None


class Run(Part):
    version: str = ""
    method: str = "auto"
    seed: int = 0
    seconds: float = 0
    stopped: Literal["finished", "time limit", "interrupted"] = "finished"
    starved: Literal["time limit", "compiling"] | None = None
    """Why the search ended before it had a good plan and bound, if it did. A longer or second run does better."""
    compile_seconds: float = 0
    """The part of `seconds` that went on compiling the search."""
    course: tuple[Milestone, ...] = ()


class PlanRecord(Part):
    format: int = 1
    date: dt.date | None
    rules: Rules
    summary: Summary
    source: Selection = Selection()
    assumptions: tuple[Assumption, ...] = ()
    warnings: tuple[Notice, ...] = ()
    run: Run = Run()
    replan: Replan | None = None
    fleet: Fleet | None = None
    """None where no buses were planned, and in plans of crewplan 0.1."""
    joint: Joint | None = None
    """What choosing blocks and duties together gained."""
    estimated_travel: tuple[EstimatedPair, ...] = ()
    """Most used first."""
    faults: tuple[str, ...] = ()
    """Of an edited or audited plan as a whole, such as work with no driver. Those of a duty are its breaches."""
    places: tuple[Place, ...]
    stop_names: dict[str, str] = Field(default_factory=dict)
    duties: tuple[Duty, ...]
    unassigned: tuple[Event, ...] = ()
    """Driving that is in no duty: set aside, or missing from people's runs."""
    left_out: tuple[LeftOut, ...] = ()
