"""The rules of one duty. Durations are minutes.

Between two tasks of a duty lies a gap. What is left of it after travel is free time. Free time of `duty.split_gap`
or more is a split. Free time at a break place is a pause: it is spent where the first task ends if that is a break
place, else where the second starts. A rest is a pause, unless it is a split and `breaks.splits_are_rests` is off.
"""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from crewplan.rules.shares import Quota
from crewplan.rules.units import Conflict, Count, CountLimit, Limit, Minutes, PositiveLimit, Section

PARKED_MINUTES = 30
"""A bus that stands this long at a depot is parked: it was brought in, and has to be taken out again."""

Pattern = Annotated[tuple[Annotated[Minutes, Field(gt=0)], ...], Field(min_length=1, max_length=7)]


class DutyRules(Section):
    max_spread: Limit = 540
    """From the start of sign-on to the end of sign-off."""
    min_spread: Limit = 0
    """The shortest duty. Waiting before the first task or after the last does not count."""
    max_driving: Limit = None
    """The duty's trips and empty runs, added up."""
    max_work: Limit = None
    """Working time: the spread, less splits and unpaid breaks."""
    min_work: Limit = 0
    """The least working time. Waiting before the first task or after the last does not count."""
    min_platform: Limit = 0
    """The least platform time: the duty's pieces, less the splits and breaks in them."""
    max_platform: Limit = None
    """The most platform time."""
    sign_on: Minutes = 10
    """At the depot. Travel to the first task comes on top."""
    sign_off: Minutes = 5
    """At the same depot. Travel from the last task comes on top."""
    sign_on_away: Limit = None
    """If set, drivers sign on where their first task starts. It takes this long, or `sign_on` at any depot."""
    sign_off_away: Limit = None
    """If set, drivers sign off where their last task ends. It takes this long, or `sign_off` at any depot."""
    max_pieces: PositiveLimit = 4
    """A piece is a run of consecutive tasks of one block."""
    min_piece: Limit = 0
    """The shortest piece, from taking over a bus to leaving it."""
    max_piece: Limit = None
    """The longest piece, with any breaks in it."""
    allow_short_blocks: bool = False
    """A piece that takes a bus out and brings it back in may be shorter than `min_piece`."""
    split_gap: Limit = None
    """Free time of this length or more is a split: the driver is off duty and unpaid."""
    min_splits: Count = 0
    """The fewest splits in a duty."""
    max_splits: CountLimit = None
    """The most splits in a duty."""
    max_split_length: Limit = None
    """The longest split."""
    earliest_start: Limit = None
    """Clock time before which sign-on may not start."""
    latest_start: Limit = None
    """Clock time after which sign-on may not start."""
    earliest_end: Limit = None
    """Clock time before which sign-off may not end. Hours may pass 24."""
    latest_end: Limit = None
    """Clock time after which sign-off may not end. Hours may pass 24."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        self._in_order(
            ("min_spread", "max_spread"),
            ("min_work", "max_work"),
            ("min_work", "max_spread"),
            ("min_platform", "max_platform"),
            ("min_platform", "max_spread"),
            ("min_piece", "max_piece"),
            ("min_piece", "max_spread"),
            ("min_splits", "max_splits"),
            ("earliest_start", "latest_start"),
            ("earliest_end", "latest_end"),
            ("earliest_start", "latest_end"),
        )
        if self.split_gap == 0:
            raise Conflict('split_gap must be above 0; write "none" for no splits', "split_gap")
        if self.min_splits and self.split_gap is None:
            raise Conflict("min_splits needs split_gap, which says what a split is", "min_splits", "split_gap")
        return self


class Meal(Section):
    """Some rest must hold `length` minutes that begin between `earliest` and `latest`."""

    length: Annotated[Minutes, Field(gt=0)]
    """The meal's length."""
    above: Minutes = 0
    """Only a duty whose spread, less splits, is above this needs the meal."""
    earliest: Minutes = 0
    """Counted from the start of sign-on, leaving out earlier splits."""
    latest: Limit = None
    """Counted likewise."""
    by_clock: bool = False
    """`earliest` and `latest` are clock times. Only a duty that lasts from the one to the other needs the meal."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        self._in_order(("earliest", "latest"))
        if self.by_clock and self.latest is None:
            raise Conflict("by_clock needs latest", "by_clock")
        return self


class RestTotal(Section):
    above_work: Minutes
    """A duty with more working time than this..."""
    total: Minutes
    """...needs rests that add up to this."""


class BreakRules(Section):
    min_break: Minutes = 30
    """A pause of this length is a break, and ends the stretch."""
    max_stretch: Limit = 270
    """From the first task's start to the last task's end, with no break between."""
    max_stretch_driving: Limit = None
    """Driving within a stretch."""
    max_work_stretch: Limit = None
    """Work without a split or a pause of `min_rest`, anywhere in the duty. Sign-on, travel and sign-off count."""
    patterns: Annotated[tuple[Pattern, ...], Field(max_length=8)] = ()
    """Shorter pauses of one stretch that together end it, such as [[15, 30]]: in this order, each at least so long."""
    min_part: Limit = None
    """If set, the pauses of a stretch that last this long add up, and end it on reaching `min_break`."""
    one_sixth_part: Limit = None
    """If set, a duty may instead count every pause this long as a break, if they add up to a sixth of its driving."""
    travel_counts: bool = False
    """Travel beside a pause lengthens it, for the keys above."""
    places: tuple[str, ...] = ()
    """The only places for breaks, besides the depots. Empty means anywhere."""
    meals: Annotated[tuple[Meal, ...], Field(max_length=4)] = ()
    """Meal windows. One rest may serve several."""
    rest_totals: tuple[RestTotal, ...] = ()
    """Rest that a long day needs in all."""
    min_rest: Minutes = 15
    """A shorter rest does not count towards `rest_totals`, nor for `max_work_stretch`."""
    splits_are_rests: bool = True
    """A split at a break place also serves as a meal and counts towards `rest_totals`."""


class ChangeRules(Section):
    min_change: Minutes = 5
    """Free time between two pieces."""
    min_change_in_place: Limit = None
    """If set, this replaces `min_change` where one piece ends at the place where the next starts."""
    max_travel: Limit = 30
    """Travel between two pieces."""
    bus_check: Minutes = 0
    """Work before each piece after the first that takes a bus out. It is no pause."""


class DutyType(Quota):
    """Where types are given, each duty has one whose rules it keeps."""

    duty: dict[str, Any] = Field(default_factory=dict)
    """Keys of [duty] that differ for this type."""
    breaks: dict[str, Any] = Field(default_factory=dict)
    """Keys of [breaks] that differ for this type."""
    changes: dict[str, Any] = Field(default_factory=dict)
    """Keys of [changes] that differ for this type."""
    pay: dict[str, Any] = Field(default_factory=dict)
    """Keys of [pay] that differ for this type."""
