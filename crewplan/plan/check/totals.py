"""The figures of a plan's summary, and whether the stated ones are true."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from crewplan.plan.check.fault import Finding
from crewplan.plan.check.setting import Setting, by_block, joints_of, key_of
from crewplan.plan.check.shape import shape_of
from crewplan.plan.record import Duty, Event, Pay, Summary
from crewplan.rules import Rules

ITEM_ROUNDING = 0.051
TOTAL_ROUNDING = 0.51


def _blocks(duties: Sequence[Duty]) -> dict[str, list[Event]]:
    return by_block(event for duty in duties for event in duty.events)


def peak_buses(duties: Sequence[Duty]) -> int:
    """The most blocks under way at once. One that starts as another ends needs no further bus."""
    spans = [(work[0].start, max(event.end for event in work)) for work in _blocks(duties).values()]
    steps = sorted([(start, 1) for start, _ in spans] + [(max(end, start + 1), -1) for start, end in spans])
    return max(accumulate(step for _, step in steps), default=0)


def platform_minutes(duties: Sequence[Duty], rules: Rules) -> float:
    """Driving, and the layovers within a piece that are no split and that the duty does not show as a break."""
    follower = {key_of(a): key_of(b) for work in _blocks(duties).values() for a, b in joints_of(work)}
    by_type = {name: rules.for_type(name) for name in rules.types}
    total = 0
    for duty in duties:
        shape = shape_of(duty.events, by_type.get(duty.type or "", rules), None)
        breaks = [event.start for event in duty.events if event.kind == "break"]
        total += shape.driving + sum(
            gap.free
            for gap in shape.gaps
            if follower.get(key_of(gap.before)) == key_of(gap.after)
            and not (gap.is_split or any(gap.before.end <= start < gap.after.start for start in breaks))
        )
    return total / 60


def summary_totals(duties: Sequence[Duty], rules: Rules) -> dict[str, Any]:
    """The fields of `Summary` that follow from duties with their pay."""
    pays = [duty.pay for duty in duties if duty.pay]
    return {
        "blocks": len({event.block for duty in duties for event in duty.events if event.block}),
        "duties": len(duties),
        "buses": peak_buses(duties),
        "paid_minutes": sum(pay.paid for pay in pays),
        "driving_minutes": sum(pay.driving for pay in pays),
        "platform_minutes": platform_minutes(duties, rules),
        "cost": sum(pay.cost for pay in pays),
    }


def pay_findings(stated: Pay, actual: Pay) -> Iterator[Finding]:
    for item, true in vars(actual).items():
        claimed = getattr(stated, item)
        if not abs(claimed - true) <= ITEM_ROUNDING:
            yield "pay", f"{item} is stated as {_figure(claimed)}, but is {_figure(true)}"


def summary_findings(summary: Summary, priced: Sequence[Duty], trips: int, setting: Setting) -> Iterator[Finding]:
    """`priced` are the duties with their true pay."""
    totals = summary_totals(priced, setting.rules) | {"trips": trips}
    # The totals may be sums of rounded items.
    drift = TOTAL_ROUNDING + 0.005 * len(priced)
    for field, true in totals.items():
        claimed = getattr(summary, field)
        allowed = 0 if Summary.model_fields[field].annotation is int else drift
        if field in summary.model_fields_set and not abs(claimed - true) <= allowed:
            yield "summary", f"{field} is stated as {_figure(claimed)}, but is {_figure(true)}"
    if summary.unmet_limits:  # The bounds hold for plans that keep the limits.
        return
    if summary.duties_lower_bound > len(priced):
        yield "summary", f"duties_lower_bound is {summary.duties_lower_bound}, above the plan's own {len(priced)}"
    if (bound := summary.cost_lower_bound) is not None and not bound <= totals["cost"] + drift:
        yield "summary", f"cost_lower_bound is {_figure(bound)}, above the plan's own {_figure(totals['cost'])}"


def _figure(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")
