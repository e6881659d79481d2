"""The files of one day's plan."""

from pathlib import Path

from crewplan.common.garbage import collector_paused
from crewplan.export.alerts import stamp_of
from crewplan.export.plan_workbook import write_workbook
from crewplan.export.report import report_html
from crewplan.export.tables import duty_table, event_table, run_table, travel_table
from crewplan.export.tods import write_tods
from crewplan.export.view import PlanView
from crewplan.ingest.values import TravelTable
from crewplan.plan.check import itemised
from crewplan.plan.files import PLAN_FILE, dumps
from crewplan.plan.record import PlanRecord

TRAVEL_FILE = "travel-estimates.csv"


@collector_paused()
def write_plan(record: PlanRecord, folder: Path, travel: TravelTable | None = None) -> None:
    """Write straight into `folder`, which is meant to lie within the staging folder of `replacing`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / PLAN_FILE).write_text(dumps(record), encoding="utf-8", newline="\n")
    view, stamp = PlanView(itemised(record)), stamp_of(record)
    tables = {"duties": duty_table(view), "events": event_table(view), "runs": run_table(view)}
    for name, table in tables.items():
        table.stamped(stamp).write_csv(folder / f"{name}.csv")
    times = travel_table(record.estimated_travel, travel)
    # A table that was filled in where it lay would otherwise go with the earlier plan's files.
    if record.estimated_travel or (travel and Path(travel.file).name == TRAVEL_FILE):
        times.write_csv(folder / TRAVEL_FILE)
    (folder / "report.html").write_text(report_html(view), encoding="utf-8", errors="replace")
    write_workbook(folder / "plan.xlsx", view, times, **tables)
    if record.date:  # TODS describes work on a feed, and a task list has none.
        write_tods(folder / "tods", {record.date: record})
