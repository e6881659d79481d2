"""What a manager asks first, worded once for the report, the workbook and notebooks."""

from typing import NamedTuple

from crewplan.export.page import Figure
from crewplan.export.wording import counted, hours
from crewplan.plan.record import PlanRecord

ENDINGS = {"finished": "finished", "time limit": "reached its time limit", "interrupted": "was interrupted"}


class Alert(NamedTuple):
    heading: str
    cases: list[str]


def day_of(record: PlanRecord) -> str:
    return f"{record.date:%A} {record.date}" if record.date else ""


def title_of(record: PlanRecord) -> str:
    return ", ".join(filter(None, (record.source.name or "Duty plan", day_of(record))))


def efficiency(record: PlanRecord) -> float | None:
    """The share of paid time that is spent in charge of a bus."""
    summary = record.summary
    return (
        summary.platform_minutes / summary.paid_minutes if summary.platform_minutes and summary.paid_minutes else None
    )


def figures(record: PlanRecord) -> list[Figure]:
    summary, share = record.summary, efficiency(record)
    average = f"{hours(summary.paid_minutes / max(summary.duties, 1))} a duty"
    driving = f"{summary.driving_minutes / 60:,.1f} hours of driving" if summary.driving_minutes else ""
    shown = [
        Figure("Drivers", f"{summary.duties:,}", "one for each duty of the day"),
        _bound(record),
        Figure("Paid hours", f"{summary.paid_minutes / 60:,.1f}", average),
        Figure("Efficiency", "–" if share is None else f"{share:.1%}", "of paid time is with a bus"),
        Figure("Trips" if record.date else "Tasks", f"{summary.trips:,}", driving),
    ]
    if summary.buses:
        shown.append(Figure("Buses", f"{summary.buses:,}", f"at the peak, in {counted(summary.blocks, 'block')}"))
    if summary.cost and abs(summary.cost - summary.paid_minutes) > 0.5:
        shown.append(Figure("Cost", f"{summary.cost:,.0f}", _cost_gap(record)))
    return shown


def _bound(record: PlanRecord) -> Figure:
    summary = record.summary
    bound = summary.duties_lower_bound
    if bound <= 0 or summary.unmet_limits:
        return Figure("Lower bound", "–", "none is proven for this plan")
    if summary.duties > bound:
        note = f"no legal plan has fewer drivers; this has {summary.duties - bound:,} more"
    else:
        note = "proven best, in cost too" if summary.optimal else "proven: no legal plan has fewer drivers"
    return Figure("Lower bound", f"{bound:,}", note)


def _cost_gap(record: PlanRecord) -> str:
    bound = record.summary.cost_lower_bound
    if record.summary.optimal:
        return "proven best"
    among = "" if record.rules.objective == "pay" else " without more drivers"
    return f"at least {int(bound):,}{among}" if bound and not record.summary.unmet_limits else ""


def alerts(record: PlanRecord) -> list[Alert]:
    """What makes the plan less than complete and legal."""
    breaches = [f"{duty.id}: {'; '.join(duty.breaches)}" for duty in record.duties if duty.breaches]
    left_out = [f"{entry.trip_id}: {entry.reason}" for entry in record.left_out]
    found = [
        Alert(f"{counted(len(breaches), 'duty breaks', 'duties break')} the rules", breaches),
        Alert(f"{counted(len(left_out), 'trip is', 'trips are')} left out, with no driver", left_out),
        Alert("Limits that the plan does not keep", list(record.summary.unmet_limits)),
    ]
    return [alert for alert in found if alert.cases]


def scope_of(record: PlanRecord) -> str:
    """Which part of the feed was planned, if not all of it."""
    source = record.source
    choices = (("Routes", source.routes), ("Agencies", source.agencies), ("Route types", source.route_types))
    parts = [f"{name}: {', '.join(map(str, chosen))}." for name, chosen in choices if chosen]
    if others := "; ".join(f"{reason} ({count:,})" for reason, count in source.other_trips.items()):
        parts.append(f"Other trips, not planned: {others}.")
    return " ".join(parts)


def run_of(record: PlanRecord) -> str:
    run = record.run
    if not run.version:
        return ""
    return f"The search (method {run.method}, seed {run.seed}) {ENDINGS[run.stopped]} after {run.seconds:,.1f} s."
