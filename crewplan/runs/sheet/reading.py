"""Reads a run sheet, with a row for each piece or for each trip, or a feed's runcut.txt."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.runs.sheet.cells import to_flag, to_id, to_planned_trips, to_time, unguarded
from crewplan.runs.stated import Earlier, StatedPiece, StatedRun, StatedTrip
from crewplan.runs.tods.meanings import meaning_of
from crewplan.tabular.delimited import Columns
from crewplan.tabular.table import Table, TableSource, open_table
from crewplan.vehicles.earlier import BlockHistory

_HEADINGS = {
    "run": "run_id run_number run_no duty duty_id duty_number duty_no",
    "block": "block_id block_number block_no",
    "start": "start_time time_on on departure departure_time",
    "end": "end_time time_off off finish arrival arrival_time",
    "trip_id": "trip task_id task",
    "type": "run_type duty_type",
    "depot": "garage",
    "locked": "lock",
    "relief_run": "relief_run_id",
    "relief_stop": "relief_stop_id",
    "service_id": "service",
    "from_stop_id": "start_stop_id",
    "to_stop_id": "end_stop_id",
    **dict.fromkeys(("from", "relief_time", "start_trip_id", "end_trip_id", "planned_trips", "kind"), ""),
}
COLUMNS = Columns(
    ("run",), [*_HEADINGS][1:], {other: name for name, others in _HEADINGS.items() for other in others.split()}
)
_PARSERS = {
    "start": to_time,
    "end": to_time,
    "relief_time": to_time,
    "run": to_id,
    "relief_run": to_id,
    "locked": to_flag,
    "planned_trips": to_planned_trips,
}
_EVENT_KINDS = {
    "sign_on",
    "sign on",
    "sign_off",
    "sign off",
    "travel",
    "break",
    "stand",
    "empty",
    "empty run",
    "prepare",
}
"""events.csv reads as a sheet of trips once its other rows are passed over."""
_FORMS = "a run sheet has the columns run,block,start,end, or run,trip_id"


def read_sheet(source: TableSource, encoding: str | None, notices: Notices) -> Earlier:
    return runs_of(open_table(source, COLUMNS, "the run sheet", encoding, notices, sheet="Runs"), notices)


def runs_of(table: Table, notices: Notices) -> Earlier:
    table = table.respelled(unguarded, *_HEADINGS)
    table = table.take(~table.respelled(str.casefold, "kind").among("kind", sorted(_EVENT_KINDS)))
    no_work = table.blank("block") & table.blank("trip_id") & table.blank("start_trip_id")
    if no_work.all():
        raise InputError(f"names no block and no trip; {_FORMS}", table.file)
    timed = ~table.blank("start") & ~table.blank("end")
    table.refuse(no_work & timed, "run {run} has times, but neither a block nor a trip_id")
    notices.warn("rows_without_work", "Rows with no block or trip were passed over", table.cases(no_work, "'{run}'"))
    table = table.take(~no_work)
    if table.blank("run")[0]:
        raise InputError("run is empty", table.file, int(table.lines[0]))
    pieces = table.take(table.blank("trip_id") & table.blank("start_trip_id"))
    if pieces.blank("start").all() != pieces.blank("end").all():
        raise InputError(f"no piece has {'a start' if pieces.blank('start').all() else 'an end'}; {_FORMS}", table.file)
    cases = table.cases(table.blank("run"), "{block}{trip_id}")
    notices.warn("continued_runs", "Rows with no run were read as more of the run above", cases)

    cells: dict[str, Any] = {name: table[name] for name in _HEADINGS} | {"line": table.lines.tolist()}
    cells |= {name: table.parsed(name, parse, object, blank="") for name, parse in _PARSERS.items()}
    work: dict[tuple[str, str], list[StatedTrip | StatedPiece]] = defaultdict(list)
    facts: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    planned: list[StatedTrip] = []
    origins: dict[str, list[tuple[int, str]]] = defaultdict(list)
    key = ("", "")
    for row in (dict(zip(cells, values, strict=True)) for values in zip(*cells.values(), strict=True)):
        key = (row["run"], row["service_id"]) if row["run"] else key
        for run, item in _work(row, key[0], table.file):
            work[run, key[1]].append(item)
        for name in (name for name in ("type", "depot", "locked") if row[name]):
            if (known := facts[key].setdefault(name, row[name])) != row[name]:
                cause = f'run {key[0]} has the {name} "{row[name]}" here, and "{known}" above'
                raise InputError(cause, table.file, row["line"])
        planned += (replace(trip, line=row["line"]) for trip in row["planned_trips"])
        if row["block"] and row["start"] != "":
            origins[row["block"]].append((row["start"], row["from"]))
    pull_ins = [(trip.block, trip.end) for trip in planned if trip.pulls_in and trip.end is not None]
    garages = {
        block: BlockHistory(min(starts)[1], None, tuple(end for own, end in pull_ins if own == block))
        for block, starts in origins.items()
        if min(starts)[1]
    }
    runs = (StatedRun(key[0], tuple(items), service=key[1], **facts[key]) for key, items in work.items())
    return Earlier(PurePath(table.file).name, table.file, tuple(runs), tuple(planned), histories=garages)


def _work(row: dict[str, Any], run: str, file: str) -> Iterator[tuple[str, StatedTrip | StatedPiece]]:
    start, end, relief = (None if row[name] == "" else row[name] for name in ("start", "end", "relief_time"))
    stops = {"from_stop": row["from_stop_id"], "to_stop": row["to_stop_id"]}
    if not row["trip_id"]:
        if meaning_of(row["block"]) not in ("break", "travel", "signing") or any(map(str.isdigit, row["block"])):
            trips = {"first_trip": row["start_trip_id"], "last_trip": row["end_trip_id"]}
            yield run, StatedPiece(row["block"], start, end, row["line"], **trips, **stops)
        return
    trip = StatedTrip(row["trip_id"], start, end, block=row["block"], line=row["line"], **stops)
    if not row["relief_run"]:
        yield run, trip
    elif relief is None and not row["relief_stop"]:
        raise InputError(
            f"run {row['relief_run']} relieves, but there is no relief_time or relief_stop", file, row["line"]
        )
    else:
        yield run, replace(trip, end=relief, to_stop=row["relief_stop"], leaves=True)
        yield row["relief_run"], replace(trip, start=relief, from_stop=row["relief_stop"], joins=True)
