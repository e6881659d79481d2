"""What a duty is paid, and what it costs. Durations are minutes."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from crewplan.rules.units import Amount, AmountOrNone, Conflict, Limit, Minutes, Section, Share


class NightPremium(Section):
    """Time on duty between two clock times earns a premium. Splits and pauses that reach `unpaid_break` earn none."""

    start: Annotated[Minutes, Field(le=24 * 60)]
    """Clock time at which it begins, each day."""
    end: Annotated[Minutes, Field(le=48 * 60)]
    """Clock time at which it ends. One before `start` is the next morning's."""
    rate: Amount
    """Further paid minutes for each such minute."""

    @property
    def length(self) -> float:
        return self.end - self.start + 24 * 60 * (self.end < self.start)

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if not 0 < self.length <= 24 * 60:
            raise Conflict('end must be within a day of start; for all day, write "0:00" and "24:00"', "end")
        return self


class PayRules(Section):
    """Paid time is working time, topped up to the guarantee, plus the premiums."""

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
    split_paid_first: Minutes = 0
    """This much of each split is paid. What is paid of a split is working time."""
    split_paid_after: Limit = None
    """What a split lasts beyond this is paid."""
    split_paid_share: Share = 0
    """This share of the rest of each split is paid, from 0 to 1."""
    shorter_splits_paid: bool = False
    """All but a duty's longest split are paid in full."""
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
    night_premiums: Annotated[tuple[NightPremium, ...], Field(max_length=4)] = ()
    """Premiums by the clock, on top of all else. Where two overlap, both are paid."""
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
    per_car_ride: Amount = 0
    """Cost of a journey by relief car, also from sign-on and to sign-off."""
    hourly_rate: AmountOrNone = None
    """Money for a paid hour. If set, wages are shown by day and by year. It does not steer the search."""
    currency: Annotated[str, Field(max_length=8)] = ""
    """Shown beside wages, such as "EUR"."""
    days_per_year: AmountOrNone = None
    """The days that a plan stands for, in yearly wages. By default the feed's calendar says."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        self._in_order(("split_paid_first", "split_paid_after"))
        return self
