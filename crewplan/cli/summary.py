"""What `build` says when it is done."""

from crewplan.plan.check.fault import clock
from crewplan.plan.record import DRIVING, Duty, PlanRecord

BREACHES_SHOWN = 10
ADVICE = {
    "duty.max_spread": "a nearer depot (--depot) or a higher duty.max_spread",
    "duty.min_spread": "a lower duty.min_spread, or a longer --time-limit to find it a duty",
    "breaks.max_stretch": "a relief point on the way (reliefs.mid_trip_stops) or a higher breaks.max_stretch",
    "breaks.max_stretch_driving": "a relief point on the way (reliefs.mid_trip_stops) or a higher limit",
    "depot": "a travel time between the depot and that place (--travel)",
    "depots.routes": "a depot that may work that route",
}


def summary_lines(record: PlanRecord) -> list[str]:
    summary = record.summary
    title = ", ".join(filter(None, (record.source.name, f"{record.date:%A} {record.date}" if record.date else "")))
    ratio = (
        f"; pay-to-platform {summary.paid_minutes / summary.platform_minutes:.2f}" if summary.platform_minutes else ""
    )
    rows = {
        "Trips" if record.date else "Tasks": f"{summary.trips:,}{_not_planned(record)}",
        "Buses": f"{summary.buses:,} at the peak, in {summary.blocks:,} blocks" if summary.blocks else "",
        "Duties": f"{summary.duties:,}{_by_type(record)}",
        "Lower bound": _bound(record),
        "Paid hours": f"{summary.paid_minutes / 60:,.1f}{ratio}",
        "Cost": _cost(record),
        "Search": _ending(record),
    }
    lines = ["", title, *(f"  {name:<12} {text}" for name, text in rows.items() if text)]
    if record.assumptions:
        lines += ["", "Assumed", *(f"  {each.text} Override: {each.option}" for each in record.assumptions)]
    return lines


def _not_planned(record: PlanRecord) -> str:
    notes = [f"{len(record.left_out):,} left out, listed in plan.json"] if record.left_out else []
    notes += [f"{count:,} not chosen: {reason}" for reason, count in record.source.other_trips.items()]
    return f" ({'; '.join(notes)})" if notes else ""


def _by_type(record: PlanRecord) -> str:
    counts = {name: sum(duty.type == name for duty in record.duties) for name in record.rules.types}
    counts["with breaches"] = sum(bool(duty.breaches) for duty in record.duties)
    listed = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    return f" ({listed})" if listed else ""


def _bound(record: PlanRecord) -> str:
    duties, bound = record.summary.duties, record.summary.duties_lower_bound
    if record.summary.unmet_limits:
        return f"{bound:,} duties, for a plan that keeps all limits"
    if duties == bound:
        return f"{bound:,} duties: no legal plan on these tasks has fewer"
    if record.rules.objective == "pay":
        return f"{bound:,} duties"
    return f"{bound:,} duties: this plan is at most {duties - bound:,} ({duties / bound - 1:.1%}) above the best"


def _cost(record: PlanRecord) -> str:
    summary, by_pay = record.summary, record.rules.objective == "pay"
    if summary.optimal:
        proof = "the least possible" if by_pay else "the least possible with so few duties"
    elif summary.cost_lower_bound:
        gap = summary.cost / summary.cost_lower_bound - 1
        proof = f"at most {gap:.1%} above the least possible" + ("" if by_pay else " with so few duties")
    else:
        return f"{summary.cost:,.0f}"
    unit = " paid minutes" if abs(summary.cost - summary.paid_minutes) < 0.01 else ""
    return f"{summary.cost:,.0f}{unit}, {proof}"


def _ending(record: PlanRecord) -> str:
    endings = {"finished": "ended by itself", "time limit": "cut by the time limit", "interrupted": "interrupted"}
    return f"{endings[record.run.stopped]} after {record.run.seconds:.1f} s"


def warning_lines(record: PlanRecord) -> list[str]:
    return [f"warning: {notice}" for notice in record.warnings]


def breach_lines(record: PlanRecord) -> list[str]:
    """Names the work that is not legal, the rule in the way, and what would help."""
    lines = [f"not met: {limit}" for limit in record.summary.unmet_limits]
    if lines:
        lines.append("No plan was found that keeps these limits. Loosen them, or the rules of the types they leave.")
    breaching = [duty for duty in record.duties if duty.breaches]
    if not breaching:
        return lines
    lines.append(f"No legal duty was found for the work of {len(breaching):,} of the duties:")
    lines += [f"  {duty.id}, {_work(duty)}: {'; '.join(duty.breaches)}" for duty in breaching[:BREACHES_SHOWN]]
    if len(breaching) > BREACHES_SHOWN:
        lines.append(f"  and {len(breaching) - BREACHES_SHOWN:,} more, listed in duties.csv")
    for rule in sorted({breach.split(":")[0] for duty in breaching for breach in duty.breaches}):
        lines.append(f"What would help with {rule}: {ADVICE.get(rule, 'a looser limit, or more relief points')}.")
    return lines


def _work(duty: Duty) -> str:
    drives = [event for event in duty.events if event.kind in DRIVING]
    trips = ", ".join(event.trip_id for event in drives if event.trip_id) or "an empty run"
    return f"{trips} ({clock(drives[0].start)} to {clock(drives[-1].end)})"
