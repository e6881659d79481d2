"""The files of one day's plan."""

from pathlib import Path

from crewplan.export.plan_workbook import write_workbook
from crewplan.export.report import report_html
from crewplan.export.tables import duty_table, event_table, run_table
from crewplan.export.tods import write_tods
from crewplan.export.view import PlanView
from crewplan.plan.files import PLAN_FILE, dumps
from crewplan.plan.record import PlanRecord


def write_plan(record: PlanRecord, folder: Path) -> None:
    """Write straight into `folder`, which is meant to lie within the staging folder of `replacing`."""
    folder.mkdir(parents=True, exist_ok=True)
    view = PlanView(record)
    duties, events = duty_table(view), event_table(view)
    (folder / PLAN_FILE).write_text(dumps(record), encoding="utf-8", newline="\n")
    duties.write_csv(folder / "duties.csv")
    events.write_csv(folder / "events.csv")
    run_table(view).write_csv(folder / "runs.csv")
    (folder / "report.html").write_text(report_html(view), encoding="utf-8", errors="replace")
    write_workbook(folder / "plan.xlsx", view, duties, events)
    if record.date:  # TODS describes work on a feed, and a task list has none.
        write_tods(folder / "tods", {record.date: record})
