"""A duty's working time, pay and cost."""

from crewplan.plan.check.shape import Shape
from crewplan.plan.record import Pay
from crewplan.rules import Rules
from crewplan.rules.units import seconds


def working_time(shape: Shape, rules: Rules) -> int:
    return shape.spread - shape.split_time - _unpaid_breaks(shape, rules)


def _unpaid_breaks(shape: Shape, rules: Rules) -> int:
    pay = rules.pay
    if pay.unpaid_break is None:
        return 0
    pauses = [gap.pause for gap in shape.gaps if gap.pause and not gap.is_split]

    def away_from_ends(margin: float) -> list[int]:
        first, last = shape.start + seconds(margin), shape.end - seconds(margin)
        return [min(end, last) - max(start, first) for start, end in pauses]

    unpaid = sum(part for part in away_from_ends(pay.unpaid_margin) if part >= seconds(pay.unpaid_break))
    cap = pay.max_unpaid
    if pay.max_unpaid_centred is not None and any(
        part >= seconds(rules.breaks.min_break) for part in away_from_ends(pay.centre_margin)
    ):
        cap = pay.max_unpaid_centred
    return unpaid if cap is None else min(unpaid, seconds(cap))


def pay_of(shape: Shape, rules: Rules) -> Pay:
    pay, work = rules.pay, working_time(shape, rules)
    top_up = max(seconds(pay.guarantee) - work, 0)
    overtime = (pay.overtime_rate - 1) * _beyond(work, pay.overtime_after)
    premium = pay.spread_premium_rate * _beyond(shape.spread, pay.spread_premium_after)
    paid = work + top_up + overtime + premium
    travel = sum(gap.travel for gap in shape.gaps)
    changes = sum(not gap.before.block or gap.before.block != gap.after.block for gap in shape.gaps)
    splits = sum(gap.is_split for gap in shape.gaps)
    by_time = pay.per_paid_minute * paid + pay.per_spread_minute * shape.spread + pay.per_travel_minute * travel
    return Pay(
        driving=shape.driving / 60,
        spread=shape.spread / 60,
        unpaid=(shape.spread - work) / 60,
        work=work / 60,
        top_up=top_up / 60,
        overtime=overtime / 60,
        spread_premium=premium / 60,
        paid=paid / 60,
        cost=by_time / 60 + pay.per_duty + pay.per_change * changes + pay.per_split * splits,
    )


def _beyond(duration: int, threshold: float | None) -> int:
    return 0 if threshold is None else max(duration - seconds(threshold), 0)
