"""The files of a week's roster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from crewplan.export.files import write_plan
from crewplan.export.overview import scope_of
from crewplan.export.page import render_page
from crewplan.export.roster import overview
from crewplan.export.roster.bids import bid_sheet
from crewplan.export.roster.tables import day_table, driver_table, duty_table, line_table
from crewplan.export.roster.view import RosterView, end_of, start_of
from crewplan.export.table import Table
from crewplan.export.tods import Assignment, write_tods
from crewplan.export.wording import DAY, clock, hours
from crewplan.export.workbook import Letterhead, as_number, workbook
from crewplan.ingest.values import TravelTable
from crewplan.roster.files import ROSTER_FILE, dumps


def write_roster(view: RosterView, folder: Path, travel: TravelTable | None = None) -> None:
    """Write straight into `folder`, which is meant to be the staging folder of `replacing`."""
    with _each_warning_once():
        for date, plan in view.plans.items():
            write_plan(plan, folder / str(date), travel)
        write_tods(folder / "tods", view.shared_plans, _assignments(view))
    (folder / ROSTER_FILE).write_text(dumps(view.record), encoding="utf-8", errors="replace", newline="\n")
    line_table(view).write_csv(folder / "roster.csv")
    (folder / "report.html").write_text(report_html(view), encoding="utf-8", errors="replace")
    (folder / "bids.html").write_text(bid_sheet(view), encoding="utf-8", errors="replace")
    _write_workbook(view, folder / "roster.xlsx")


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Like days give like warnings."""
    said: set[str] = set()

    def is_new(entry: logging.LogRecord) -> bool:
        new = entry.getMessage() not in said
        said.add(entry.getMessage())
        return new

    logger = logging.getLogger("crewplan")
    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)


def _assignments(view: RosterView) -> list[Assignment]:
    """Without drivers, a line stands for its driver. With them, an open line has no rows, as nobody works it."""
    return [
        Assignment(date, duty.id, row.line.driver or row.line.id)
        for row in view.rows
        for date, duty in zip(view.dates, row.days, strict=True)
        if duty and (row.line.driver or not view.drivers)
    ]


def report_html(view: RosterView) -> str:
    duties = [duty for row in view.rows for duty in row.duties]
    first, last = min(map(start_of, duties), default=0), max(map(end_of, duties), default=DAY)
    return render_page(
        "roster/report.html",
        title=overview.title_of(view),
        styles=["roster/report.css"],
        scripts=["roster/report.js"],
        view=view,
        record=view.record,
        scope=scope_of(view.first_plan),
        run=overview.run_of(view),
        figures=overview.figures(view),
        alerts=overview.alerts(view),
        rules=overview.weekly_rules(view),
        kinds=overview.kinds(view),
        axis=(first, last),
        percent=lambda time: round(100 * (time - first) / max(last - first, 1), 1),
        clock=clock,
        hours=hours,
    )


def _write_workbook(view: RosterView, path: Path) -> None:
    record = view.record
    about = (("Scope", scope_of(view.first_plan)), ("Search", overview.run_of(view)))
    assumed = [(each.topic.capitalize(), f"{each.text} To change: {each.option}") for each in record.assumptions]
    sections: list[tuple[str, list[Any]]] = [
        ("Figures", [(label, as_number(value), note) for label, value, note in overview.figures(view)]),
        *((alert.heading, [("", case) for case in alert.cases]) for alert in overview.alerts(view)),
        *([("Kinds of line", overview.kinds(view))] if view.rules.kinds else []),
        ("Weekly rules", [("", rule) for rule in overview.weekly_rules(view)]),
        ("Assumptions", assumed),
        ("Warnings", [(each.kind.replace("_", " ").capitalize(), str(each)) for each in view.warnings]),
        ("About", [fact for fact in about if fact[1]]),
    ]
    with workbook(path, Letterhead(view.first_plan.source.name, f"Week of {record.week_of}")) as sheets:
        sheets.add_facts("Summary", overview.title_of(view), sections)
        sheets.add_table("Roster", _filled(line_table(view, with_times=True)))
        sheets.add_table("Duties", _filled(duty_table(view)), grouped=True)
        sheets.add_table("Days", day_table(view))
        if view.drivers:
            sheets.add_table("Drivers", _filled(driver_table(view)))


def _filled(table: Table) -> Table:
    return table.without_empty(*(column.name for column in table.columns))
