"""A duty's working time, pay and cost."""

from collections.abc import Sequence

from crewplan.plan.check.shape import IN_CHARGE, Gap, Shape, Span, length_of
from crewplan.plan.record import Event, Pay
from crewplan.rules import Rules
from crewplan.rules.pay import NightPremium
from crewplan.rules.units import seconds

DAY = 24 * 3600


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


def _is_off_duty(gap: Gap, shortest_pause: float | None) -> bool:
    return gap.is_split or (
        shortest_pause is not None and gap.pause is not None and gap.paused >= seconds(shortest_pause)
    )


def platform_time(shape: Shape, rules: Rules) -> int:
    shortest = min(length for length in (rules.breaks.min_break, rules.pay.unpaid_break) if length is not None)
    layovers = sum(gap.free for gap in shape.gaps if gap.in_piece and not _is_off_duty(gap, shortest))
    return layovers + length_of([event for event in shape.work if event.kind in IN_CHARGE])


def _night_premium(shape: Shape, rules: Rules) -> float:
    if not rules.pay.night_premiums:
        return 0
    off = [gap.wait for gap in shape.gaps if _is_off_duty(gap, rules.pay.unpaid_break)]
    return sum(
        premium.rate * (_within(premium, (shape.start, shape.end)) - sum(_within(premium, span) for span in off))
        for premium in rules.pay.night_premiums
    )


def _within(premium: NightPremium, span: Span) -> int:
    length = seconds(premium.length)

    def until(time: int) -> int:
        days, rest = divmod(time - seconds(premium.start), DAY)
        return days * length + min(rest, length)

    return until(span[1]) - until(span[0])


def itemised_time(shape: Shape, events: Sequence[Event], rules: Rules) -> dict[str, float]:
    """What working time is spent on, in minutes. The rest of it is paid waiting."""
    return {
        "report": length_of([event for event in events if event.kind in ("sign_on", "other", "sign_off")]) / 60,
        "platform": platform_time(shape, rules) / 60,
        "travel": length_of(shape.rides) / 60,
    }


def pay_of(shape: Shape, events: Sequence[Event], rules: Rules) -> Pay:
    pay, work = rules.pay, working_time(shape, rules)
    top_up = max(seconds(pay.guarantee) - work, 0)
    overtime = (pay.overtime_rate - 1) * _beyond(work, pay.overtime_after)
    premium = pay.spread_premium_rate * _beyond(shape.spread, pay.spread_premium_after)
    night = _night_premium(shape, rules)
    paid = work + top_up + overtime + premium + night
    travel = sum(gap.travel for gap in shape.gaps)
    by_count = (
        pay.per_change * shape.bus_changes + pay.per_split * shape.splits + pay.per_car_ride * len(shape.car_rides)
    )
    by_time = pay.per_paid_minute * paid + pay.per_spread_minute * shape.spread + pay.per_travel_minute * travel
    return Pay(
        driving=shape.driving / 60,
        spread=shape.spread / 60,
        unpaid=(shape.spread - work) / 60,
        work=work / 60,
        top_up=top_up / 60,
        overtime=overtime / 60,
        spread_premium=premium / 60,
        night_premium=night / 60,
        paid=paid / 60,
        cost=by_time / 60 + pay.per_duty + by_count,
        wages=None if pay.hourly_rate is None else pay.hourly_rate * paid / 3600,
        **itemised_time(shape, events, rules),
    )


def _beyond(duration: int, threshold: float | None) -> int:
    return 0 if threshold is None else max(duration - seconds(threshold), 0)
