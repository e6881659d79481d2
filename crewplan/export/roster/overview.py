"""What a manager asks first about a roster, worded once for the terminal, the report, the workbook and notebooks."""

from crewplan.export.overview import ENDINGS, Alert
from crewplan.export.page import Figure
from crewplan.export.roster.view import RosterView
from crewplan.export.wording import counted, hours


def title_of(view: RosterView) -> str:
    return f"{view.first_plan.source.name or 'Roster'}, week of {view.record.week_of}"


def figures(view: RosterView) -> list[Figure]:
    record, rows = view.record, view.rows
    lines, paid = len(rows), [row.paid for row in rows] or [0.0]
    kind = "one driver each; they move on a line each week" if record.rotating else "one driver each, every week"
    beyond = lines - record.lines_lower_bound
    proof = "no legal roster of these duties has fewer lines"
    platform = sum(plan.summary.platform_minutes for plan in view.plans.values())
    shown = [
        Figure("Lines", f"{lines:,}", kind),
        Figure(
            "Lower bound",
            f"{record.lines_lower_bound:,}",
            f"{proof}; this has {beyond:,} more" if beyond else f"proven: {proof}",
        ),
        Figure("Duties", f"{sum(len(row.duties) for row in rows):,}", f"on {counted(len(view.plans), 'day')}"),
        Figure(
            "Paid hours",
            f"{sum(paid) / 60:,.1f}",
            f"{hours(sum(paid) / len(paid))} a line, from {hours(min(paid))} to {hours(max(paid))}",
        ),
        Figure(
            "Efficiency",
            f"{platform / sum(paid):.1%}" if platform and sum(paid) else "–",
            "of paid time is in charge of a bus",
        ),
        Figure("Single days off", f"{view.single_days_off:,}", "between two working days"),
        Figure(
            "Start range",
            hours(sum(row.start_range for row in rows) / len(paid)),
            "from a line's earliest start to its latest, on average",
        ),
    ]
    if view.drivers:
        spare = f"{len(view.spare_drivers):,} of {counted(len(view.drivers), 'driver')} without a line"
        shown.append(Figure("Open lines", f"{len(view.open_rows):,}", spare))
    return shown


def breaches(view: RosterView) -> list[Alert]:
    """The work that cannot be done legally."""
    plans = view.plans.items()
    unfit = [
        f"{duty.id} on {date:%a} {date} (line {row.line.id}): {'; '.join(row.line.breaches)}"
        for row in view.rows
        for date, duty in zip(view.dates, row.days, strict=True)
        if duty and row.line.breaches
    ]
    illegal = [
        f"{duty.id} on {date:%a} {date}: {'; '.join(duty.breaches)}"
        for date, plan in plans
        for duty in plan.duties
        if duty.breaches
    ]
    unmet = [f"{date:%a} {date}: {limit}" for date, plan in plans for limit in plan.summary.unmet_limits]
    found = [
        Alert(f"{counted(len(unfit), 'duty fits', 'duties fit')} no legal line", unfit),
        Alert(f"{counted(len(illegal), 'duty breaks', 'duties break')} the daily rules", illegal),
        Alert("Limits that the days' plans do not keep", unmet),
    ]
    return [alert for alert in found if alert.cases]


def alerts(view: RosterView) -> list[Alert]:
    return breaches(view) + gaps(view)


def gaps(view: RosterView) -> list[Alert]:
    """The work that has no driver."""
    left_out = [
        f"{entry.trip_id} on {date:%a} {date}: {entry.reason}"
        for date, plan in view.plans.items()
        for entry in plan.left_out
    ]
    unfilled = [f"{row.line.id}: {view.why_open(row)}" for row in view.open_rows]
    found = [
        Alert(f"{counted(len(left_out), 'trip is', 'trips are')} left out, with no driver", left_out),
        Alert(f"{counted(len(unfilled), 'line is', 'lines are')} open, with no driver", unfilled),
    ]
    return [alert for alert in found if alert.cases]


def weekly_rules(view: RosterView) -> list[str]:
    rules = view.record.rules or view.first_plan.rules.roster
    times = (
        ("At most {} paid", rules.max_paid),
        ("At most {} of work", rules.max_work),
        ("At most {} of driving", rules.max_driving),
        ("At most {} of spread", rules.max_spread),
        ("At least {} of rest between duties, also into next week", rules.min_rest),
        ("One rest of at least {} each week", rules.min_weekly_rest),
    )
    stated = [f"At most {counted(rules.max_duties, 'duty', 'duties')} a week"]
    stated += [text.format(hours(limit)) for text, limit in times if limit is not None]
    if rules.max_days_in_row is not None:
        stated.append(f"At most {counted(rules.max_days_in_row, 'working day')} in a row")
    return stated


def run_of(view: RosterView) -> str:
    run = view.record.run
    return f"The search (seed {run.seed}) {ENDINGS[run.stopped]} after {run.seconds:,.1f} s." if run.version else ""
