"""The rules and pay of one duty. Durations are minutes.

Between two tasks of a duty lies a gap. What is left of it after travel is free time. Free time of `duty.split_gap`
or more is a split. Free time at a break place is a pause: it is spent where the first task ends if that is a break
place, else where the second starts. A rest is a pause, unless it is a split and `breaks.splits_are_rests` is off.
"""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from crewplan.rules.units import Amount, Conflict, Count, CountLimit, Limit, Minutes, PositiveLimit, Section, Share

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
    split_gap: Limit = None
    """Free time of this length or more is a split: the driver is off duty and unpaid."""
    min_splits: Count = 0
    """The fewest splits in a duty."""
    max_splits: CountLimit = None
    """The most splits in a duty."""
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
    """A shorter rest does not count towards `rest_totals`."""
    splits_are_rests: bool = True
    """A split at a break place also serves as a meal and counts towards `rest_totals`."""


class ChangeRules(Section):
    min_change: Minutes = 5
    """Free time between two pieces."""
    min_change_in_place: Limit = None
    """If set, this replaces `min_change` where one piece ends at the place where the next starts."""
    max_travel: Limit = 30
    """Travel between two pieces."""


class PayRules(Section):
    """Paid time is working time, topped up to the guarantee, plus the overtime and spread premiums."""

    unpaid_break: Limit = None
    """A pause of this length or more that is no split is unpaid."""
    unpaid_margin: Minutes = 0
    """Only what lies this far from both ends of the duty is unpaid, and only if that reaches `unpaid_break`."""
    max_unpaid: Limit = None
    """The most unpaid break time in a duty. Splits come on top."""
    max_unpaid_centred: Limit = None
    """Replaces `max_unpaid` if a pause that is no split has `breaks.min_break` minutes in the duty's middle."""
    centre_margin: Minutes = 180
    """The duty's middle lies this far from both its ends."""
    guarantee: Minutes = 0
    """Shorter working time is topped up to this."""
    overtime_after: Limit = None
    """Working time beyond this is overtime."""
    overtime_rate: Annotated[Amount, Field(ge=1)] = 1.5
    """Paid minutes for a minute of overtime."""
    spread_premium_after: Limit = None
    """Spread beyond this earns a premium, on top of any top-up or overtime."""
    spread_premium_rate: Amount = 0.5
    """Further paid minutes for each such minute."""
    per_paid_minute: Amount = 1
    """Cost of a paid minute. At 1, all costs are in paid minutes."""
    per_duty: Amount = 0
    """Cost of a duty."""
    per_change: Amount = 0
    """Cost of moving to another bus. Each task without a block is another bus."""
    per_split: Amount = 0
    """Cost of a split."""
    per_spread_minute: Amount = 0
    """Cost of a minute of spread."""
    per_travel_minute: Amount = 0
    """Cost of a minute of travel between two tasks."""


class DutyType(Section):
    """Where types are given, each duty has one whose rules it keeps."""

    duty: dict[str, Any] = Field(default_factory=dict)
    """Keys of [duty] that differ for this type."""
    breaks: dict[str, Any] = Field(default_factory=dict)
    """Keys of [breaks] that differ for this type."""
    changes: dict[str, Any] = Field(default_factory=dict)
    """Keys of [changes] that differ for this type."""
    pay: dict[str, Any] = Field(default_factory=dict)
    """Keys of [pay] that differ for this type."""
    min_count: Count = 0
    """The fewest duties of this type."""
    max_count: CountLimit = None
    """The most duties of this type."""
    min_share: Share = 0
    """Their least share of all duties, from 0 to 1."""
    max_share: Share = 1
    """Their greatest share of all duties, from 0 to 1."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        self._in_order(("min_count", "max_count"), ("min_share", "max_share"))
        return self
