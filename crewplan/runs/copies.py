"""Which of the other files in a saved folder no longer say what its JSON does."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from crewplan.common.errors import InputError
from crewplan.common.output import DIGESTS, MANIFEST, STATE, edited_files
from crewplan.plan.record import DRIVING, Duty, PlanRecord
from crewplan.runs.sheet.cells import to_time, unguarded
from crewplan.tabular.table import read_table, to_number

_SAVING_SECONDS = 60
_RESULTS = ("duties.csv", "events.csv", "runs.csv", "roster.csv", "*.xlsx", "report.html", "tods/*.txt")
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Parsers = dict[str, Callable[[str], Any]]
Rows = Iterable[Sequence[Any]]


def differing_files(
    folder: Path, plans: Mapping[str, PlanRecord], lines: Mapping[str, Sequence[str | None]] | None = None
) -> list[str]:
    """`plans` are by their folder within this one, and `lines` are a roster's duties from Monday to Sunday.

    Digests tell, while the JSON is as it was saved. Otherwise the tables are read and compared.
    """
    edited = edited_files(folder)
    differing = {name for name in edited if not name.endswith(".json")}
    has_digests = (folder / DIGESTS).exists()
    if has_digests and len(differing) == len(edited):
        return sorted(differing)
    for within, record in plans.items():
        unlike = (name for name, agrees in _comparisons(record) if not _holds(folder / within / name, agrees))
        differing |= {Path(within, name).as_posix() for name in unlike}
    if lines is not None:
        week = ((line, *(duty or "" for duty in days)) for line, days in lines.items())
        if not _holds(folder / "roster.csv", lambda file: _same(file, dict.fromkeys(("line", *_WEEK), str), week)):
            differing.add("roster.csv")
    if not has_digests:
        files = {file for within in {"", *plans} for name in _RESULTS for file in (folder / within).glob(name)}
        differing |= {file.relative_to(folder).as_posix() for file in files if _was_saved_again(file, folder)}
    return sorted(differing)


def unread_edits(sheet: Path, record: PlanRecord) -> list[str]:
    """The sheets of a plan's workbook that were edited, although only its sheet Runs is read as runs."""
    if sheet.name != "plan.xlsx" or _holds(sheet, partial(_same_events, duties=record.duties)):
        return []
    return ["the sheet Events"]


def _holds(file: Path, agrees: Callable[[Path], bool]) -> bool:
    try:
        return not file.is_file() or agrees(file)
    except (InputError, ValueError):
        return False


def _comparisons(record: PlanRecord) -> Iterator[tuple[str, Callable[[Path], bool]]]:
    yield "plan.xlsx", partial(_same_events, duties=record.duties)
    yield "events.csv", partial(_same_events, duties=record.duties)
    yield "runs.csv", partial(_same_pieces, duties=record.duties)
    heads: Parsers = {"duty": str, "type": str, "start": to_time, "end": to_time, "paid_minutes": to_number}
    yield "duties.csv", lambda file: _same(file, heads, map(_duty_row, record.duties))
    yield "tods/run_events.txt", partial(_same_runs, duties=record.duties)


def _duty_row(duty: Duty) -> tuple[Any, ...]:
    ends = (duty.events[0].start, duty.events[-1].end) if duty.events else ("", "")
    return duty.id, duty.type or "", *ends, float(f"{duty.pay.paid:.2f}") if duty.pay else ""


def _read(file: Path, columns: Parsers) -> list[tuple[Any, ...]]:
    table = read_table(file, list(columns), (), sheet="Events")
    cells = ([cell and parse(unguarded(cell)) for cell in table[name]] for name, parse in columns.items())
    return list(zip(*cells, strict=True))


def _same(file: Path, columns: Parsers, rows: Rows) -> bool:
    return sorted(map(repr, _read(file, columns))) == sorted(repr(tuple(row)) for row in rows)


def _same_events(file: Path, duties: Sequence[Duty]) -> bool:
    """A workbook has its own words for the kinds of event."""
    columns: Parsers = {"duty": str, "start": to_time, "end": to_time, "block": str, "trip_id": str}
    columns |= {"kind": str} if file.suffix == ".csv" else {}
    rows = ((duty.id, e.start, e.end, e.block or "", e.trip_id or "", e.kind) for duty in duties for e in duty.events)
    return _same(file, columns, (row[: len(columns)] for row in rows))


def _same_pieces(file: Path, duties: Sequence[Duty]) -> bool:
    """Each row starts and ends with events of its run on its block, and all driving is in some row."""
    rows = _read(file, {"run": str, "block": str, "start": to_time, "end": to_time})
    events = [(duty.id, e.block or "", e) for duty in duties for e in duty.events]
    joints = {(run, block, time) for run, block, e in events for time in (e.start, e.end)}
    spans = defaultdict(list)
    for run, block, start, end in rows:
        spans[run, block].append((start, end))
    return all({(run, block, start), (run, block, end)} <= joints for run, block, start, end in rows) and all(
        any(start <= e.start and e.end <= end for start, end in spans[run, block])
        for run, block, e in events
        if e.kind in DRIVING
    )


def _same_runs(file: Path, duties: Sequence[Duty]) -> bool:
    """A package also has rows of its own, of no length, for changes of stop."""
    rows = _read(file, {"run_id": str, "trip_id": str, "start_time": to_time, "end_time": to_time})
    own = (
        (duty.id, "" if e.by_frequency else e.trip_id or "", max(e.start, 0), max(e.end, 0))
        for duty in duties
        for e in duty.events
    )
    return sorted(row for row in rows if row[2] != row[3]) == sorted(row for row in own if row[2] != row[3])


def _was_saved_again(file: Path, folder: Path) -> bool:
    """It is clearly newer than the folder's own files, or is a workbook that says that it was changed."""
    with suppress(OSError, KeyError, ValueError, zipfile.BadZipFile):
        if file.suffix == ".xlsx":
            with zipfile.ZipFile(file) as book:
                dates = re.findall(rb"<dcterms:(?:created|modified)[^>]*>([^<]*)", book.read("docProps/core.xml"))
            if len(set(dates)) > 1:
                return True
        own = (*folder.glob("*.json"), *folder.glob(f"{STATE}/{MANIFEST}"))
        return file.stat().st_mtime > max(path.stat().st_mtime for path in own) + _SAVING_SECONDS
    return False
