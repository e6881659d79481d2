"""A roster's tables, for CSV files, the workbook and DataFrames."""

from crewplan.export.roster.view import RosterView, end_of, paid_minutes, start_of
from crewplan.export.table import Column, Table
from crewplan.export.view import routes_of
from crewplan.export.wording import clock
from crewplan.plan.record import Duty
from crewplan.roster.record import WEEKDAYS


def line_table(view: RosterView, *, with_times: bool = False) -> Table:
    """The roster grid: a row for each line, and a column for each day."""
    days = [f"{date:%a} {date}" for date in view.dates] if with_times else [day.lower() for day in WEEKDAYS]
    columns = [
        *map(Column, ("line", "depot", "driver", "driver_name", *days)),
        Column("duties", "number"),
        *(Column(f"{name}_minutes", "minutes") for name in ("paid", "driving", "start_range")),
        *map(Column, ("breaches", "kind", "shift", "change")),
        *(Column(f"weekly_{name}_minutes", "minutes") for name in ("guarantee", "overtime")),
        Column("wages", "number"),
    ]
    rows = [
        (
            *(row.line.id, row.line.depot, row.line.driver, view.driver_name(row.line)),
            *(_with_times(duty) if with_times else duty and duty.id for duty in row.days),
            *(len(row.duties), row.paid, row.driving, row.start_range, "; ".join(row.line.breaches) or None),
            *(row.line.kind, view.shift_of(row), view.fates.get(row.line.id)),
            *((row.top_up, row.overtime) if view.rules.has_weekly_pay else (None, None)),
            row.wages and round(row.wages, 2),
        )
        for row in view.rows
    ]
    return Table(columns, rows)


def _with_times(duty: Duty | None) -> str:
    return f"{duty.id}  {clock(start_of(duty))}–{clock(end_of(duty))}" if duty else "off"


def duty_table(view: RosterView) -> Table:
    """A row for each duty of the week."""
    columns = [
        *map(Column, ("line", "driver", "depot")),
        Column("date", "date"),
        Column("duty"),
        Column("start", "clock"),
        Column("end", "clock"),
        Column("paid_minutes", "minutes"),
        Column("routes"),
    ]
    rows = [
        (
            *(row.line.id, row.line.driver, row.line.depot, date, duty.id),
            *(start_of(duty), end_of(duty), paid_minutes(duty), ", ".join(routes_of(duty))),
        )
        for row in view.rows
        for date, duty in zip(view.dates, row.days, strict=True)
        if duty
    ]
    return Table(columns, rows)


def day_table(view: RosterView) -> Table:
    """A row for each day with service."""
    counts = ("trips", "duties", "duties_lower_bound", "buses")
    columns = [Column("date", "date"), *(Column(name, "number") for name in counts), Column("paid_minutes", "minutes")]
    rows = [
        (date, *(getattr(plan.summary, name) for name in counts), plan.summary.paid_minutes)
        for date, plan in view.plans.items()
    ]
    return Table(columns, rows)


def driver_table(view: RosterView) -> Table:
    """A row for each driver, with or without a line."""
    columns = [
        *map(Column, ("driver", "name", "depot", "unavailable")),
        Column("contract_minutes", "minutes"),
        Column("line"),
        Column("paid_minutes", "minutes"),
        Column("seniority", "number"),
        Column("choices"),
        Column("choice_awarded", "number"),
    ]
    given = {row.line.driver: (row.line.id, row.paid) for row in view.rows}
    rows = [
        (
            *(driver.id, driver.name, driver.depot),
            " ".join(map(str, (*driver.unavailable_weekdays, *driver.unavailable_dates))) or None,
            *(driver.contract_minutes, line, paid),
            *(driver.seniority, " ".join(driver.choices) or None, view.choice_of(driver, line)),
        )
        for driver in view.record.drivers
        for line, paid in [given.get(driver.id, (None, None))]
    ]
    return Table(columns, rows)
