"""report.html for one day. The summary is plain HTML; scripts draw the charts and documents from compact data."""

from typing import Any

from crewplan.export import alerts, overview, posting
from crewplan.export.bounds import stability
from crewplan.export.changes import changes_of
from crewplan.export.charts import chart_data, chart_script
from crewplan.export.charts.data import finite
from crewplan.export.day_profile import buses_in_service, drivers_on_duty, splits_of
from crewplan.export.page import render_page
from crewplan.export.table import Table
from crewplan.export.view import PlanView, kilometres
from crewplan.rules.printing import as_toml

SCRIPTS = ("sheets", "paddles", "plots", "main")
ESTIMATES_SHOWN = 10


def report_html(view: PlanView) -> str:
    record, data = view.record, _data(view)
    return render_page(
        "report_page/report.html",
        title=overview.title_of(record),
        data=data,
        styles=["charts/charts.css", "report_page/report.css", "report_page/documents.css"],
        scripts=[f"report_page/{name}.js" for name in SCRIPTS],
        chart_script=chart_script(),
        record=record,
        day=overview.day_of(record),
        scope=overview.scope_of(record),
        run=overview.run_of(record),
        figures=overview.figures(record),
        workability=overview.workability(record),
        blockings=overview.blockings(record),
        stability=stability(record),
        alerts=alerts.alerts(record),
        advice=[*alerts.advice(record), *filter(None, [alerts.lower_estimate(record)])],
        warnings=alerts.warnings_of(record),
        estimates=record.estimated_travel[:ESTIMATES_SHOWN],
        rules="\n".join(line for line in as_toml(record.rules).splitlines() if line and not line.startswith("#")),
        stamp=data["stamp"],
        has_blocks=bool(view.blocks),
        has_changes=bool(data["notices"]),
    )


def _data(view: PlanView) -> dict[str, Any]:
    record, changes = view.record, changes_of(view)
    postings = {
        "guide": posting.run_guide(view),
        "pull-outs": posting.pull_outs(view),
        "reliefs": posting.relief_list(view),
        "changes": posting.change_list(changes),
    }
    change = record.source.clock_change
    return {
        "name": record.source.name or "Duty plan",
        "dayType": overview.day_type_of(record),
        "inEffect": overview.in_effect(record),
        "stamp": alerts.stamp_of(record),
        "clockChange": change
        and {
            "note": overview.clock_note(record),
            "at": change.at,
            "shifts": [change.on_the_wall(time) - time for time in (change.at - 1, change.at)],
        },
        "plan": chart_data(record),
        "blockKm": [
            (block, finite(kilometres(e for p in pieces for e in p.events))) for block, pieces in view.blocks.items()
        ],
        "postings": {key: vars(each) | {"table": _table(each.table)} for key, each in postings.items()},
        "notices": [vars(each) | {"trips": _table(each.trips)} for each in changes],
        "drivers": drivers_on_duty(record, splits_of(record)),
        "buses": buses_in_service(view),
        "seconds": record.run.seconds,
        "objective": record.rules.objective,
        "course": [
            [
                round(step.seconds, 2),
                step.duties,
                step.duties_lower_bound,
                finite(step.cost),
                finite(step.cost_lower_bound),
            ]
            for step in record.run.course
        ],
    }


def _table(table: Table) -> dict[str, Any]:
    """As sheets.js reads it."""
    rows = [[finite(cell, 4) if isinstance(cell, float) else cell for cell in row] for row in table.rows]
    return {"columns": [vars(column) | {"title": column.title} for column in table.columns], "rows": rows}
