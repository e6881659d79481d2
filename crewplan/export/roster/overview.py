"""What a manager asks first about a roster, worded once for the terminal, the report, the workbook and notebooks."""

import datetime as dt
from collections import defaultdict

from crewplan.common.counting import counted
from crewplan.export.alerts import starvation
from crewplan.export.overview import ENDINGS, Alert, efficiency
from crewplan.export.page import Figure
from crewplan.export.roster.view import RosterView
from crewplan.export.wording import hours, money
from crewplan.roster.days import named
from crewplan.rules.roster import LineKind

WEEKS_A_YEAR = 52


def title_of(view: RosterView) -> str:
    return f"{view.first_plan.source.name or 'Roster'}, week of {view.record.week_of}"


def figures(view: RosterView) -> list[Figure]:
    record, rows = view.record, view.rows
    lines, paid = len(rows), [row.paid for row in rows] or [0.0]
    kind = "one driver each; they move on a line each week" if record.rotating else "one driver each, every week"
    beyond = lines - record.lines_lower_bound
    proof = "no legal roster of these duties has fewer lines"
    platform = sum((efficiency(plan) or 0) * plan.summary.paid_minutes for plan in view.plans.values())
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
        *_pay_figures(view),
        Figure("Same run", f"{view.one_run_lines:,}", "lines keep one run on days that share a plan"),
        Figure("Single days off", f"{view.single_days_off:,}", "between two working days"),
        Figure(
            "Start range",
            hours(sum(row.start_range for row in rows) / len(paid)),
            "from a line's earliest start to its latest, on average",
        ),
    ]
    if changes := record.changes:
        new = lines - len(changes.kept) - len(changes.changed)
        others = f"{len(changes.changed):,} changed, {len(changes.dropped):,} dropped and {new:,} new"
        shown.append(Figure("Lines kept", f"{len(changes.kept):,}", f"from the earlier roster; {others}"))
    if view.drivers:
        spare = f"{len(view.spare_drivers):,} of {counted(len(view.drivers), 'driver')} without a line"
        shown.append(Figure("Open lines", f"{len(view.open_rows):,}", spare))
    return shown


def _pay_figures(view: RosterView) -> list[Figure]:
    shown = []
    if view.rules.has_weekly_pay:
        for label, added in (
            ("Weekly guarantee", [row.top_up for row in view.rows]),
            ("Weekly overtime", [row.overtime for row in view.rows]),
        ):
            lines = counted(sum(minutes >= 0.5 for minutes in added), "line")
            shown.append(Figure(label, f"{sum(added) / 60:,.1f}", f"of the paid hours, on {lines}"))
    if view.rows and all(row.wages is not None for row in view.rows):
        wages = sum(row.wages or 0 for row in view.rows)
        year = f"a week; {money(WEEKS_A_YEAR * wages, view.currency)} in {WEEKS_A_YEAR} such weeks"
        shown.append(Figure("Wages", money(wages, view.currency), year))
    return shown


def kinds(view: RosterView) -> list[tuple[str, int, str]]:
    """Each kind of line with its count and mean paid time."""
    paid = {name: [row.paid for row in view.rows if row.line.kind == name] for name in view.rules.kinds}
    return [(name, len(own), hours(sum(own) / len(own)) if own else "–") for name, own in paid.items()]


def awards(view: RosterView) -> list[tuple[int, str, str, str]]:
    """Each driver's seniority, id and line, and which choice that was."""
    lines = {line.driver: line.id for line in view.record.lines}
    return [
        (
            driver.seniority or 0,
            driver.id,
            line or "none",
            str(view.choice_of(driver, line) or "left over" * bool(line)),
        )
        for driver in view.record.drivers
        for line in [lines.get(driver.id)]
    ]


def starved(view: RosterView) -> list[Alert]:
    dates: dict[str, list[dt.date]] = defaultdict(list)
    for date, plan in view.plans.items():
        if plan.run.starved:
            dates[starvation(plan)].append(date)
    cases = [f"{named(days)}: {cause}" for cause, days in dates.items()]
    return [Alert("Days whose search had too little time", cases)] if cases else []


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
        Alert("Limits on kinds of line that this roster does not keep", list(view.record.unmet_limits)),
    ]
    return [alert for alert in found if alert.cases]


def alerts(view: RosterView) -> list[Alert]:
    return breaches(view) + starved(view) + gaps(view)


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
    rules = view.rules
    span = dict.fromkeys(rules.any_seven_days, " in any seven days")
    times = (
        ("At most {} of work" + span.get("max_work", ""), rules.max_work),
        ("At most {} of driving" + span.get("max_driving", ""), rules.max_driving),
        ("At most {} of spread" + span.get("max_spread", ""), rules.max_spread),
        ("At least {} of rest between duties, also into next week", rules.min_rest),
        ("One rest of at least {} each week", rules.min_weekly_rest),
        ("At most {} from one such rest to the next", rules.weekly_rest_within if rules.min_weekly_rest else None),
    )
    stated = [f"{name}: {'; '.join(_terms(rules.terms(name)))}" for name in rules.kinds]
    stated = stated or [text[0].upper() + text[1:] for text in _terms(rules.terms(None))]
    stated += [text.format(hours(limit)) for text, limit in times if limit is not None]
    if rules.max_days_in_row is not None:
        stated.append(f"At most {counted(rules.max_days_in_row, 'working day')} in a row")
    if rules.keep_to_shift:
        early, late, night = map(hours, (rules.early_from, rules.late_from, rules.night_from))
        stated.append(f"Only early work (sign-on from {early}), late work (from {late}) or night work (from {night})")
    return stated


def _terms(kind: LineKind) -> list[str]:
    most, overtime = counted(kind.max_duties, "duty", "duties"), f"overtime at {kind.overtime_rate:g} times"
    least = (
        "at most " if not kind.min_duties else "" if kind.min_duties == kind.max_duties else f"{kind.min_duties} to "
    )
    times = (
        ("at most {} paid", kind.max_paid),
        ("duties of at least {}", kind.min_duty_paid or None),
        ("duties of at most {}", kind.max_duty_paid),
        ("{} guaranteed", kind.guarantee or None),
        (overtime + " after {}", kind.overtime_after),
    )
    stated = [f"{least}{most} a week", *(text.format(hours(limit)) for text, limit in times if limit is not None)]
    stated += [f"{overtime} after {counted(kind.overtime_after_days, 'day')}"] if kind.overtime_after_days else []
    return stated + [f"only {' or '.join(kind.duty_types)} duties"] * bool(kind.duty_types)


def run_of(view: RosterView) -> str:
    run = view.record.run
    return f"The search (seed {run.seed}) {ENDINGS[run.stopped]} after {run.seconds:,.1f} s." if run.version else ""
