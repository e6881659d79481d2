"""Rules as the record that the compiled step reads."""

import numpy as np

from crewplan.duties.records import LIMITS, NO_LIMIT, Record
from crewplan.rules import Rules
from crewplan.rules.units import seconds

MOST_SPLITS = 100
"""A label counts splits in one byte."""
SELDOM_BINDING = 0.85
"""A limit on driving of this share of the limit on work rules out few more duties."""


def _limit(minutes: float | None, lifted: int = NO_LIMIT) -> int:
    return lifted if minutes is None else seconds(minutes)


def compile_limits(rules: Rules, *, one_sixth: bool = False) -> Record:
    """With `one_sixth`, the limits of a duty that takes that option instead of ordinary breaks."""
    limits = np.zeros(1, LIMITS)[0]
    _set_duty(limits, rules)
    _set_breaks(limits, rules, one_sixth)
    _set_rests(limits, rules)
    _set_pay(limits, rules)
    _set_terms(limits, rules)
    breaks, pay = rules.breaks, rules.pay
    limits.counts_driving = one_sixth or rules.duty.max_driving is not None
    limits.has_gap_rules = bool(
        one_sixth
        or breaks.patterns
        or breaks.places
        or breaks.meals
        or breaks.rest_totals
        or breaks.travel_counts
        or pay.per_change
        or pay.per_travel_minute
        or pay.per_car_ride
        or pay.night_premiums
        or rules.changes.bus_check
        or limits.min_platform
        or min(limits.max_piece, limits.max_work_stretch, limits.max_platform) < NO_LIMIT
        or min(limits.min_part, limits.split_gap, limits.unpaid_break) < NO_LIMIT
    )
    limits.start_matters = any(meal.earliest > 0 and not meal.by_clock for meal in breaks.meals)
    limits.weight = 1.0
    return limits


def weighted(limits: Record, weight: float, offset: float) -> Record:
    """A copy under which a duty is worth `offset + weight * cost`."""
    copy = np.array([limits], LIMITS)[0]
    copy["weight"], copy["offset"] = weight, offset
    if weight == 0 and limits["max_work"] >= NO_LIMIT and limits["rest_total_count"] == limits["min_work"] == 0:
        # Unpaid time then decides nothing, and would only keep labels apart.
        copy["unpaid_break"], copy["looks_back"], copy["unpaid_margin"] = NO_LIMIT, False, 0
    return copy


def without_looking_back(limits: Record) -> Record:
    """A copy that leaves breaks unpaid however near the end they lie. No duty is dearer under it, or less legal."""
    copy = weighted(limits, limits.weight, limits.offset)
    copy.looks_back, copy.min_work = False, 0 if limits.looks_back else limits.min_work
    return copy


def loosened(limits: Record) -> Record | None:
    """A copy without the rules that make labels hard to compare, or None if there are none such."""
    hard = limits.pattern_count, limits.meal_count, limits.rest_total_count, limits.one_sixth, limits.looks_back
    # A label that has done less can then not stand in for one that has done more.
    has_floors = limits.min_platform or (limits.min_work and limits.has_gap_rules)
    if not (any(hard) or has_floors) and min(limits.min_part, limits.max_stretch_driving) >= NO_LIMIT:
        return None
    copy = without_looking_back(limits)
    if has_floors:
        copy.min_platform = copy.min_work = copy.min_spread = 0
    copy.min_break = shortest_reset(limits)
    copy.min_part = copy.max_stretch_driving = copy.max_work_stretch = NO_LIMIT
    copy.pattern_count = copy.meal_count = copy.rest_total_count = copy.most_rest = 0
    copy.patterns, copy.meals = 0, 0
    copy.one_sixth = copy.start_matters = False
    if limits.unpaid_break < NO_LIMIT and (meal := longest_meal(limits)) >= 0:
        # Without it, duties would live on short unpaid breaks, and the bound would be poor.
        copy.meal_count, copy.meals[0] = 1, (*limits.meals[meal, :2], 0, NO_LIMIT, False)
    if limits.max_driving >= SELDOM_BINDING * limits.max_work:
        copy.max_driving = NO_LIMIT
    copy.counts_driving = copy.max_driving < NO_LIMIT
    return copy


def longest_meal(limits: Record) -> int:
    """Of the meals that every long duty needs, whatever the time of day; or -1."""
    meals = [meal for meal in range(limits.meal_count) if not limits.meals[meal, 4]]
    return max(meals, key=lambda meal: limits.meals[meal, 0], default=-1)


def shortest_reset(limits: Record) -> int:
    """No shorter pause can end a stretch."""
    last_parts = [parts[parts > 0][-1] for parts in limits.patterns[: limits.pattern_count]]
    return int(min(limits.min_break, limits.min_part, *last_parts))


def _set_duty(limits: Record, rules: Rules) -> None:
    duty, changes = rules.duty, rules.changes
    limits.max_spread, limits.min_work = _limit(duty.max_spread), _limit(duty.min_work, 0)
    # The other two imply as much spread, and the bounds know only this one.
    limits.min_spread = max(_limit(least, 0) for least in (duty.min_spread, duty.min_work, duty.min_platform))
    limits.max_driving, limits.max_work = _limit(duty.max_driving), _limit(duty.max_work)
    limits.max_pieces = duty.max_pieces if duty.max_pieces is not None and duty.max_pieces < 2**15 else NO_LIMIT
    limits.earliest_start, limits.latest_start = _limit(duty.earliest_start, -NO_LIMIT), _limit(duty.latest_start)
    limits.earliest_end, limits.latest_end = _limit(duty.earliest_end, -NO_LIMIT), _limit(duty.latest_end)
    limits.split_gap, limits.min_splits = _limit(duty.split_gap), min(duty.min_splits, MOST_SPLITS)
    limits.max_splits = NO_LIMIT if duty.max_splits is None else min(duty.max_splits, MOST_SPLITS)
    limits.counts_splits = duty.min_splits > 0 or duty.max_splits is not None
    limits.min_change = seconds(changes.min_change)
    limits.min_change_in_place = _limit(changes.min_change_in_place, limits.min_change)
    limits.max_travel = _limit(changes.max_travel)


def _set_breaks(limits: Record, rules: Rules, one_sixth: bool) -> None:
    breaks = rules.breaks
    limits.max_stretch, limits.max_stretch_driving = _limit(breaks.max_stretch), _limit(breaks.max_stretch_driving)
    limits.travel_counts, limits.one_sixth = breaks.travel_counts, one_sixth
    limits.min_break, limits.min_part = seconds(breaks.min_break), NO_LIMIT
    if one_sixth:
        limits.min_break = _limit(breaks.one_sixth_part)
    elif min(limits.max_stretch, limits.max_stretch_driving) < NO_LIMIT:
        limits.min_part, limits.pattern_count = _limit(breaks.min_part), len(breaks.patterns)
        for index, pattern in enumerate(breaks.patterns):
            limits.patterns[index, : len(pattern)] = [max(seconds(part), 1) for part in pattern]


def _set_rests(limits: Record, rules: Rules) -> None:
    breaks = rules.breaks
    limits.min_rest, limits.splits_are_rests = seconds(breaks.min_rest), breaks.splits_are_rests
    limits.meal_count, limits.rest_total_count = len(breaks.meals), len(breaks.rest_totals)
    for index, meal in enumerate(breaks.meals):
        window = seconds(meal.earliest), _limit(meal.latest)
        limits.meals[index] = (seconds(meal.length), seconds(meal.above), *window, meal.by_clock)
    for index, rest in enumerate(breaks.rest_totals):
        limits.rest_totals[index] = seconds(rest.above_work), seconds(rest.total)
    limits.most_rest = limits.rest_totals[:, 1].max()


def _set_pay(limits: Record, rules: Rules) -> None:
    pay = rules.pay
    limits.unpaid_break, limits.unpaid_margin = _limit(pay.unpaid_break), seconds(pay.unpaid_margin)
    limits.max_unpaid, limits.max_unpaid_centred = _limit(pay.max_unpaid), _limit(pay.max_unpaid_centred, -1)
    limits.most_unpaid = max(limits.max_unpaid, limits.max_unpaid_centred)
    limits.centre_margin, limits.centre_length = seconds(pay.centre_margin), seconds(rules.breaks.min_break)
    limits.looks_back = pay.unpaid_break is not None and (pay.unpaid_margin > 0 or pay.max_unpaid_centred is not None)
    limits.guarantee = seconds(pay.guarantee)
    limits.overtime_after, limits.overtime_extra = _limit(pay.overtime_after), pay.overtime_rate - 1
    limits.premium_after, limits.premium_rate = _limit(pay.spread_premium_after), pay.spread_premium_rate
    limits.per_paid, limits.per_spread = pay.per_paid_minute / 60, pay.per_spread_minute / 60
    limits.per_travel = pay.per_travel_minute / 60
    limits.per_duty, limits.per_change, limits.per_split = pay.per_duty, pay.per_change, pay.per_split
    limits.per_car_ride, limits.shorter_splits_paid = pay.per_car_ride, pay.shorter_splits_paid
    limits.split_paid_first, limits.split_paid_after = seconds(pay.split_paid_first), _limit(pay.split_paid_after)
    limits.split_paid_share = pay.split_paid_share


def _set_terms(limits: Record, rules: Rules) -> None:
    duty, pay = rules.duty, rules.pay
    limits.min_piece, limits.max_piece = _limit(duty.min_piece, 0), _limit(duty.max_piece)
    limits.min_platform, limits.max_platform = _limit(duty.min_platform, 0), _limit(duty.max_platform)
    limits.platform_break = min(seconds(rules.breaks.min_break), limits.unpaid_break)
    limits.max_work_stretch = _limit(rules.breaks.max_work_stretch)
    # Raised so that it is also the most free time in any change.
    limits.max_split_length = (
        NO_LIMIT if duty.split_gap is None else max(_limit(duty.max_split_length), limits.split_gap - 1)
    )
    limits.night_count = len(pay.night_premiums)
    for index, night in enumerate(pay.night_premiums):
        limits.nights[index] = seconds(night.start), seconds(night.length)
        limits.per_night[index] = night.rate * limits.per_paid
    ceilings = limits.max_piece, limits.max_platform, limits.max_work_stretch, limits.max_split_length
    others = limits.min_piece, limits.min_platform, limits.night_count, limits.per_car_ride
    limits.has_terms = min(ceilings) < NO_LIMIT or any(others)


def is_all_work(limits: Record) -> bool:
    """Whether no split and no break comes off a duty's working time."""
    return bool(min(limits["split_gap"] if limits["max_splits"] > 0 else NO_LIMIT, limits["unpaid_break"]) >= NO_LIMIT)
