"""A week's hours and pay."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crewplan.plan.record import Duty
from crewplan.rules.roster import LineTerms
from crewplan.rules.units import seconds

ROUNDING = 0.01
"""Seconds by which a sum of stated minutes may be off."""


@dataclass(frozen=True)
class Turn:
    """A duty on a date."""

    date: dt.date
    duty: Duty

    def total(self, item: str) -> float:
        """Seconds. A duty that states no pay is paid for its spread."""
        if self.duty.pay and item in ("paid", "work", "overtime"):
            return 60 * getattr(self.duty.pay, item)
        if item == "overtime":
            return 0
        events = self.duty.events
        if item == "driving":
            return sum(event.end - event.start for event in events if event.kind in ("trip", "empty"))
        return events[-1].end - events[0].start

    def __str__(self) -> str:
        return f"{self.duty.id} on {self.date:%A}"


class WeekPay(NamedTuple):
    """Paid seconds."""

    duties: float
    overtime: float
    top_up: float


def week_pay(week: Sequence[Turn], terms: LineTerms) -> WeekPay:
    """No minute earns overtime twice: what daily overtime has paid is set against the week's."""

    def premium(turns: Sequence[Turn], after: float) -> float:
        beyond = sum(turn.total("work") for turn in turns) - after
        return max((terms.overtime_rate - 1) * beyond - sum(turn.total("overtime") for turn in turns), 0)

    plain_days = terms.overtime_after_days or len(week)
    overtime = sum(premium([turn], 0) for turn in week[plain_days:])
    if terms.overtime_after is not None:
        overtime += premium(week[:plain_days], seconds(terms.overtime_after))
    duties = sum(turn.total("paid") for turn in week)
    return WeekPay(duties, overtime, max(seconds(terms.guarantee) - duties - overtime, 0))


def whole(total: float) -> int:
    return math.ceil(total - ROUNDING)
