"""The rules and pay of a weekly line of work. Durations are minutes."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from crewplan.rules.shares import Quota
from crewplan.rules.units import Amount, Conflict, Count, Limit, Minutes, PositiveLimit, Section

SHIFTS = ("early", "late", "night")
MOST_KINDS = 12


class LineTerms(Section):
    max_duties: Annotated[int, Field(ge=1, le=7)] = 5
    """Duties in a weekly line."""
    max_paid: Limit = 45 * 60
    """Paid time in a week, with weekly overtime."""
    guarantee: Minutes = 0
    """A line's paid time is topped up to this."""
    overtime_after: Limit = None
    """A week's working time beyond this is overtime, unless daily overtime has paid for it."""
    overtime_after_days: PositiveLimit = None
    """All work on further days of a week is overtime: 5 pays it on a sixth day."""
    overtime_rate: Annotated[Amount, Field(ge=1)] = 1.5
    """Paid minutes for a minute of weekly overtime."""


class LineKind(Quota, LineTerms):
    """Where kinds are given, each line has one. Keys left out are as in [roster]; counts are of a depot's lines."""

    min_duties: Annotated[Count, Field(le=7)] = 0
    """The fewest duties in such a line."""
    min_duty_paid: Minutes = 0
    """It holds only duties that pay at least this."""
    max_duty_paid: Limit = None
    """It holds only duties that pay at most this."""
    duty_types: tuple[str, ...] = ()
    """It holds only duties of these types. Empty means any."""

    @model_serializer(mode="wrap")
    def _only_what_is_set(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}

    @model_validator(mode="after")
    def _can_hold_a_duty(self) -> Self:
        self._in_order(("min_duty_paid", "max_duty_paid"))
        return self


class RosterRules(LineTerms):
    max_work: Limit = None
    """Working time in a week."""
    max_driving: Limit = None
    """Driving in a week."""
    max_spread: Limit = None
    """The spreads of a week's duties, added up."""
    any_seven_days: tuple[Literal["max_work", "max_driving", "max_spread"], ...] = ()
    """These limits hold over any seven days in a row, also across two lines of a rotating roster."""
    min_rest: Limit = 11 * 60
    """From sign-off to the next sign-on, also into next week."""
    min_weekly_rest: Limit = None
    """One rest in each week is at least this long."""
    weekly_rest_within: Limit = None
    """From the end of one rest of `min_weekly_rest` to the start of the next."""
    max_days_in_row: PositiveLimit = None
    """Days with a duty in a row, also into next week."""
    keep_to_shift: bool = False
    """A line holds only early, only late or only night duties."""
    early_from: Minutes = 3 * 60
    """Clock time of sign-on from which a duty is early."""
    late_from: Minutes = 11 * 60
    """Clock time of sign-on from which a duty is late."""
    night_from: Minutes = 19 * 60
    """Clock time of sign-on from which a duty is night work, until `early_from` comes round."""
    kinds: Annotated[dict[str, LineKind], Field(max_length=MOST_KINDS)] = Field(default_factory=dict)
    """Kinds of line side by side, such as [roster.kinds.four_tens]."""

    def terms(self, kind: str | None) -> LineKind:
        """All that holds for a line of this kind, or of none."""
        own = self.kinds.get(kind or "") or LineKind()
        return own.model_copy(
            update={key: getattr(self, key) for key in LineTerms.model_fields.keys() - own.model_fields_set}
        )

    @property
    def all_terms(self) -> dict[str | None, LineKind]:
        """The terms of each kind, or else those of a line of no kind."""
        names: list[str | None] = [*self.kinds] or [None]
        return {name: self.terms(name) for name in names}

    @property
    def has_weekly_pay(self) -> bool:
        return any(
            t.guarantee or t.overtime_after is not None or t.overtime_after_days for t in self.all_terms.values()
        )

    def shift_at(self, sign_on: int) -> str:
        """Early, late or night, for a sign-on in seconds from midnight."""
        time = (sign_on / 60 - self.early_from) % (24 * 60) + self.early_from
        return SHIFTS[(time >= self.late_from) + (time >= self.night_from)]

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        self._in_order(("early_from", "late_from"), ("late_from", "night_from"), ("guarantee", "max_paid"))
        for name in self.kinds:
            try:
                self.terms(name)._in_order(("min_duties", "max_duties"), ("guarantee", "max_paid"))
            except Conflict as conflict:
                raise Conflict(f'for the kind "{name}", {conflict}; set both in its table', "kinds") from None
        if "" in self.kinds:
            raise Conflict("a kind of line needs a name", "kinds")
        if sum(kind.min_share for kind in self.kinds.values()) > 1 + 1e-9:
            raise Conflict("the kinds' min_share add up to more than 1", "kinds")
        if self.kinds and sum(kind.max_share for kind in self.kinds.values()) < 1 - 1e-9:
            raise Conflict("the kinds' max_share add up to less than 1, yet each line needs a kind", "kinds")
        return self
