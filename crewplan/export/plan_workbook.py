"""plan.xlsx."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crewplan.export import overview
from crewplan.export.table import Table
from crewplan.export.tables import piece_table, relief_table, run_table
from crewplan.export.view import PlanView
from crewplan.export.wording import KINDS
from crewplan.export.workbook import workbook
from crewplan.plan.record import PlanRecord

EVENT_COLUMNS = ("duty", "kind", "start", "end", "from", "to", "route", "block", "trip_id")


def write_workbook(path: Path, view: PlanView, duties: Table, events: Table) -> None:
    events = events.only(EVENT_COLUMNS)
    events = replace(events, rows=[(duty, KINDS[kind], *rest) for duty, kind, *rest in events.rows])
    with workbook(path) as sheets:
        sheets.add_facts("Summary", overview.title_of(view.record), _summary(view.record))
        sheets.add_table("Runs", run_table(view), grouped=True)
        sheets.add_table("Duties", duties)
        sheets.add_table("Events", events, grouped=True)
        if view.blocks:
            sheets.add_table("Blocks", piece_table(view), grouped=True)
            sheets.add_table("Reliefs", relief_table(view))


def _summary(record: PlanRecord) -> list[tuple[str, Sequence[Sequence[object]]]]:
    about = (("Scope", overview.scope_of(record)), ("Search", overview.run_of(record)))
    return [
        ("Figures", [(label, _as_number(value), note) for label, value, note in overview.figures(record)]),
        *((alert.heading, [("", case) for case in alert.cases]) for alert in overview.alerts(record)),
        (
            "Assumptions",
            [(each.topic.capitalize(), f"{each.text} To change: {each.option}") for each in record.assumptions],
        ),
        ("Warnings", [(each.kind.replace("_", " ").capitalize(), str(each)) for each in record.warnings]),
        ("About", [fact for fact in about if fact[1]]),
    ]


def _as_number(figure: str) -> float | str:
    try:
        return float(figure.replace(",", ""))
    except ValueError:
        return figure
