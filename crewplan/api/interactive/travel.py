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
    garages = {depot.name: depot.at for depot in rules.depots if depot.name}

    def ends(*names: str) -> list[str]:
        """A garage goes by where it is, so that its times outlast a new name."""
        return [garages.get(name, name) for name in names]

    for pair in advise(day, rules.on(day.date)).pairs:
        there, names = ends(pair.origin, pair.destination), [pair.origin_name, pair.destination_name]
        alike = (row for row in rest if not row["start"] and {*ends(row["from"], row["to"])} == {*there})
        if row := next(alike, None):
            rest.remove(row)
        row = row or dict.fromkeys(COLUMNS, "") | {"from": there[0], "to": there[1]}
        origin, destination = names if ends(row["from"]) == there[:1] else names[::-1]
        facts = {"estimate": pair.minutes, "uses": pair.rides + pair.empty_runs}
        rows.append(row | facts | {"from_name": origin, "to_name": destination})
    return rows + rest


def write_rows(rows: Sequence[Json], file: Path) -> None:
    cells = [[str(row.get(name) or "") for name in COLUMNS] for row in rows]
    Table([Column(name) for name in COLUMNS], cells).write_csv(file)
