"""plan.xlsx."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from crewplan.export import alerts, overview, posting
from crewplan.export.bounds import stability
from crewplan.export.changes import changes_of
from crewplan.export.table import Table
from crewplan.export.tables import piece_table
from crewplan.export.view import PlanView
from crewplan.export.wording import KINDS
from crewplan.export.workbook import Letterhead, as_number, workbook
from crewplan.plan.record import PlanRecord

EVENT_COLUMNS = ("duty", "kind", "start", "end", "from", "to", "route", "block", "trip_id", "km", "mode", "note")
OPTIONAL_DUTY_COLUMNS = ("night_premium_minutes", "wages", "km", "locked")
LETTER_PAPER_ZONES = ("America/", "US/", "Canada/", "Pacific/Honolulu")


def write_workbook(path: Path, view: PlanView, travel: Table, duties: Table, events: Table, runs: Table) -> None:
    record = view.record
    events = events.only(EVENT_COLUMNS).without_empty("km", "mode", "note")
    events = replace(events, rows=[(duty, KINDS[kind], *rest) for duty, kind, *rest in events.rows])
    letterhead = Letterhead(
        name=record.source.name or "Duty plan",
        dates=". ".join(filter(None, (overview.day_type_of(record), overview.in_effect(record)))),
        warning=alerts.stamp_of(record),
        letter_paper=(record.source.timezone or "").startswith(LETTER_PAPER_ZONES),
    )
    postings = (
        [posting.run_guide(view), posting.pull_outs(view), posting.relief_list(view)]
        if view.blocks
        else [posting.run_guide(view)]
    )
    if record.replan:
        postings.append(posting.change_list(changes_of(view)))
    with workbook(path, letterhead) as sheets:
        sheets.add_facts("Summary", overview.title_of(record), _summary(record))
        for each in postings:
            sheets.add_posting(each.name, each.table, *each.notes)
        sheets.add_table("Runs", runs, grouped=True, faint="planned_trips")
        sheets.add_table("Duties", duties.without_empty(*OPTIONAL_DUTY_COLUMNS))
        sheets.add_table("Events", events, grouped=True)
        if view.blocks:
            sheets.add_table("Blocks", piece_table(view), grouped=True)
        if record.estimated_travel:
            sheets.add_table("Travel", travel)


def _summary(record: PlanRecord) -> list[tuple[str, Sequence[Sequence[object]]]]:
    about = (
        ("Rules", alerts.lower_estimate(record)),
        ("Blocks", record.joint.gain if record.joint else ""),
        ("Scope", overview.scope_of(record)),
        ("Search", overview.run_of(record)),
    )
    assumed = [(each.topic.capitalize(), f"{each.text} To change: {each.option}") for each in record.assumptions]
    return [
        *((alert.heading, [("", case) for case in alert.cases]) for alert in alerts.alerts(record)),
        ("Advice", [("", line) for line in alerts.advice(record)]),
        ("Figures", [(label, as_number(value), note) for label, value, note in overview.figures(record)]),
        ("Workability", [(label, as_number(value), note) for label, value, note in overview.workability(record)]),
        ("Changes", stability(record)),
        ("Faults of the start", [("", fault) for fault in (record.replan.faults if record.replan else ())]),
        ("Assumptions", assumed),
        ("Warnings", [(each.kind.replace("_", " ").capitalize(), str(each)) for each in alerts.warnings_of(record)]),
        ("About", [fact for fact in about if fact[1]]),
    ]
