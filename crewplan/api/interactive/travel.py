"""A travel table as rows to fill in: those that the file has, and the estimates that matter most."""

from collections.abc import Sequence
from pathlib import Path

from crewplan.api.interactive import Json
from crewplan.export.table import FORMULA_STARTS, Column, Table
from crewplan.ingest import ServiceDay, read_travel
from crewplan.network.advice import advise
from crewplan.rules import Rules
from crewplan.tabular.delimited import Columns
from crewplan.tabular.table import open_table

COLUMNS = ("from", "to", "minutes", "empty_minutes", "start", "end")
_ALIASES = {"origin": "from", "destination": "to", "from_place": "from", "to_place": "to"}
_READ = Columns(COLUMNS[:3], COLUMNS[3:], _ALIASES | {"start_time": "start", "end_time": "end"})


def given_rows(file: Path) -> list[Json]:
    """The rows that give a time, as they are written. Raises InputError for a table that a plan could not use."""
    read_travel(file)
    rows = open_table(file, _READ, "the travel table", None, None).text(*COLUMNS).to_dict("records")
    return [{key: _unguarded(cell) for key, cell in row.items()} for row in rows if _is_filled(row)]


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _is_filled(row: Json) -> bool:
    return bool(row.get("minutes") or row.get("empty_minutes"))


def rows_to_fill(day: ServiceDay, rules: Rules, given: Sequence[Json]) -> list[Json]:
    """The most used pairs first, each with its `estimate` and `uses`, and then the other given rows."""
    rows, rest = [], list(given)
    for pair in advise(day, rules.on(day.date)).pairs:
        ends = {pair.origin, pair.destination}
        own = next((row for row in rest if {row["from"], row["to"]} == ends and not row["start"]), None)
        if own:
            rest.remove(own)
        row = own or dict.fromkeys(COLUMNS, "") | {"from": pair.origin, "to": pair.destination}
        names = {pair.origin: pair.origin_name, pair.destination: pair.destination_name}
        facts = {"estimate": pair.minutes, "uses": pair.rides + pair.empty_runs}
        rows.append(row | facts | {"from_name": names[row["from"]], "to_name": names[row["to"]]})
    return rows + rest


def write_rows(rows: Sequence[Json], file: Path) -> None:
    cells = [[str(row.get(name) or "") for name in COLUMNS] for row in rows]
    Table([Column(name) for name in COLUMNS], cells).write_csv(file)
