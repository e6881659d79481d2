"""What `build` says when it is done."""

from crewplan.cli.terminal import printable, table_lines
from crewplan.common.counting import counted
from crewplan.export import alerts, bounds, overview
from crewplan.export.files import TRAVEL_FILE
from crewplan.export.page import Figure
from crewplan.export.wording import clock
from crewplan.plan.check import itemised
from crewplan.plan.record import DRIVING, Duty, PlanRecord

CASES_SHOWN = 10
ENDINGS = {"finished": "ended by itself", "time limit": "cut by the time limit", "interrupted": "interrupted"}


def summary_lines(record: PlanRecord) -> list[str]:
    record = itemised(record)
    summary, run, ways = record.summary, record.run, overview.blockings(record)
    cost = f"{summary.cost:,.0f} {bounds.cost_unit(record)}"
    rows = {
        "Trips" if record.date else "Tasks": f"{summary.trips:,}{_not_planned(record)}",
        "Buses": _spelled(overview.buses(record)),
        "Distance": overview.distance_text(record),
        "Duties": f"{summary.duties:,}{_by_type(record)}",
        "Lower bound": bounds.bound_sentence(record),
        "Paid hours": f"{summary.paid_minutes / 60:,.1f}{_platform(record)}",
        "Cost": ", ".join(filter(None, (cost, bounds.cost_proof(record)))),
        "Wages": _spelled(overview.wages(record)),
        **dict(bounds.stability(record)),
        "Search": "" if run.method in alerts.BY_PEOPLE else f"{ENDINGS[run.stopped]} after {run.seconds:.1f} s",
    }
    assumed = [f"  {each.text} Override: {each.option}" for each in record.assumptions]
    if estimates := record.estimated_travel:
        assumed.append(
            f"  {TRAVEL_FILE} lists {counted(len(estimates), 'estimated time')} to fill in, most used first."
        )
    sections = {
        overview.title_of(record): table_lines([row for row in rows.items() if row[1]], indent=2),
        record.joint.gain if record.joint else "": table_lines(ways.rows, ways.header, align=ways.align, indent=2),
        "Workability": table_lines(overview.workability(record), align="<><", indent=2),
        "Wrong with the start": _listed(list(record.replan.faults) if record.replan else [], "report.html"),
        "Assumed": assumed,
    }
    lines = [line for heading, body in sections.items() if body for line in ("", heading, *body)]
    remarks = [line for line in (alerts.starvation(record), alerts.lower_estimate(record)) if line]
    return [printable(line) for line in (*lines, *[""] * bool(remarks), *remarks)]


def _platform(record: PlanRecord) -> str:
    """Nobody is paid for a bus that stands alone, so that time would flatter the ratio."""
    summary, share = record.summary, overview.efficiency(record)
    paid, platform = summary.paid_minutes, summary.platform_minutes
    if not (platform and share):
        return ""
    text = f", for {platform / 60:,.1f} platform hours"
    if paid < platform or (summary.workability and summary.workability.buses_alone):
        return f"{text}, {share * paid / 60:,.1f} of them with a driver; pay-to-platform {1 / share:.2f} on those"
    return f"{text}; pay-to-platform {paid / platform:.2f}"


def _spelled(figure: Figure | None) -> str:
    return f"{figure.value} {figure.note}" if figure else ""


def _not_planned(record: PlanRecord) -> str:
    notes = [f"{len(record.left_out):,} left out, listed in plan.json"] if record.left_out else []
    notes += [f"{count:,} not chosen: {reason}" for reason, count in record.source.other_trips.items()]
    return f" ({'; '.join(notes)})" if notes else ""


def _by_type(record: PlanRecord) -> str:
    counts = {name: sum(duty.type == name for duty in record.duties) for name in record.rules.types}
    counts["with breaches"] = sum(bool(duty.breaches) for duty in record.duties)
    listed = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    return f" ({listed})" if listed else ""


def warning_lines(record: PlanRecord) -> list[str]:
    return [printable(f"warning: {notice}") for notice in alerts.warnings_of(record)]


def breach_lines(record: PlanRecord) -> list[str]:
    """Names the work that is not legal, the rule in the way, and what would help."""
    lines = [f"not met: {limit}" for limit in record.summary.unmet_limits]
    if lines:
        lines.append("No plan was found that keeps these limits. Loosen them, or the rules of the types they leave.")
    if cases := [f"{duty.id}, {_work(duty)}: {'; '.join(duty.breaches)}" for duty in record.duties if duty.breaches]:
        lines.append(f"No legal duty was found for the work of {len(cases):,} of the duties:")
    return [printable(line) for line in (*lines, *_listed(cases, "duties.csv"), *alerts.advice(record))]


def _listed(cases: list[str], where: str) -> list[str]:
    more = len(cases) - CASES_SHOWN
    return [f"  {case}" for case in cases[:CASES_SHOWN]] + [f"  and {more:,} more, listed in {where}"] * (more > 0)


def _work(duty: Duty) -> str:
    drives = [event for event in duty.events if event.kind in DRIVING]
    trips = ", ".join(event.trip_id for event in drives if event.trip_id) or "an empty run"
    return f"{trips} ({clock(drives[0].start)} to {clock(drives[-1].end)})"
