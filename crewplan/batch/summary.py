"""summary.csv and the index page."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from urllib.parse import quote

from crewplan.batch.names import INDEX_FILE, SUMMARY_FILE
from crewplan.batch.outcome import Outcome
from crewplan.batch.pipeline_file import Pipeline
from crewplan.common.output import replacing
from crewplan.export.page import Figure, render_page
from crewplan.export.table import Column, Table

_FIGURES = ("trips", "left_out", "duties", "duties_lower_bound", "paid_hours", "lines", "warnings")
_CHANGES = ("trips_change", "duties_change", "paid_hours_change", "lines_change")
COLUMNS = (
    *map(Column, ("job", "kind", "status", "cause")),
    Column("date", "date"),
    *(Column(name, "number") for name in (*_FIGURES, *_CHANGES)),
    Column("planned_at"),
    Column("seconds", "number"),
    Column("stopped"),
    Column("kept_duties", "number"),
)

_MEANINGS = {
    "planned": "new results in this run",
    "unchanged": "same inputs, so skipped",
    "breaches": "planned, but not all is legal",
    "failed": "any earlier results are kept",
    "unfinished": "not done yet, or stopped",
}
_REPORT_FILE = "report.html"


def write_summary(pipeline: Pipeline, outcomes: Sequence[Outcome]) -> None:
    rows = [outcome.facts() for outcome in outcomes]
    with replacing(pipeline.out) as staging:
        table = Table(COLUMNS, [[row.get(column.name) for column in COLUMNS] for row in rows])
        table.write_csv(staging / SUMMARY_FILE)
        (staging / INDEX_FILE).write_text(_index_page(pipeline, outcomes), encoding="utf-8", errors="replace")


def _index_page(pipeline: Pipeline, outcomes: Sequence[Outcome]) -> str:
    counts: Counter[str] = Counter(outcome.status for outcome in outcomes)
    rows = [outcome.facts() | {"link": _link(outcome)} for outcome in outcomes]
    return render_page(
        "../batch/page/index.html",
        styles=["../batch/page/index.css"],
        title=pipeline.file.name,
        written=f"{dt.datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
        summary_file=SUMMARY_FILE,
        figures=[
            Figure(status.capitalize(), f"{counts[status]:,}", meaning)
            for status, meaning in _MEANINGS.items()
            if counts[status] or status != "unfinished"
        ],
        rows=rows,
        has_lines=any("lines" in row for row in rows),
    )


def _link(outcome: Outcome) -> str | None:
    has_report = outcome.receipt and _REPORT_FILE in outcome.receipt.files
    return f"./{quote(outcome.job.name)}/{_REPORT_FILE}" if has_report else None
