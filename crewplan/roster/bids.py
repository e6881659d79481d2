"""Reading drivers' seniority and their ranked choices of lines."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.roster.drivers import DriverRow, plain, read_driver_rows
from crewplan.roster.record import Driver, Line, RosterRecord
from crewplan.tabular.table import TableSource
from crewplan.tabular.written_dates import to_written_date

TERMS = {
    "name": ("name",),
    "depot": ("depot",),
    "contract_hours": ("contract_minutes",),
    "unavailable": ("unavailable_weekdays", "unavailable_dates"),
}
_RANK = re.compile(r"#?(\d{1,7}(?:[.,]\d{1,2})?)(?:st|nd|rd|th|\.)?")


def read_bids(source: TableSource, record: RosterRecord, encoding: str | None, notices: Notices) -> list[Driver]:
    """The drivers with their choices, the most senior first. A column that is absent keeps what the roster has."""
    rows = read_driver_rows(source, record.depots, record.dates, encoding, notices)
    if not any(text for row in rows for text in _choice_cells(row)):
        raise InputError("has no choices; give a column of them, such as L03 L01, or choice_1, choice_2", rows[0].file)
    known, lines = {driver.id: driver for driver in record.drivers}, _spellings(record.lines)
    ranked: dict[float | dt.date, list[Driver]] = defaultdict(list)
    for row in rows:
        try:
            rank = _seniority(row.cells["seniority"], record.week_of) if "seniority" in row.cells else row.line
            if ranked and isinstance(rank, dt.date) != isinstance(next(iter(ranked)), dt.date):
                raise ValueError("seniority mixes numbers and dates; use one or the other")
            choices = _choices(row, lines)
        except ValueError as error:
            raise InputError(str(error), row.file, row.line) from None
        before = known.pop(row.driver.id, row.driver)
        kept = {key: getattr(before, key) for column, keys in TERMS.items() if column not in row.cells for key in keys}
        ranked[rank].append(row.driver.model_copy(update={**kept, "choices": choices}))
    if "seniority" not in rows[0].cells:
        notices.warn("bids_order", "The drivers have no seniority column, so they choose in the order of the file.")
    ties = [" and ".join(driver.id for driver in equals) for equals in ranked.values() if len(equals) > 1]
    notices.warn("bids_ties", "Drivers of equal seniority choose in the order of the file", ties)
    notices.warn("bids_absent", "The roster's drivers who are not among the bids get no line", known)
    return [driver for rank in sorted(ranked) for driver in ranked[rank]]


def _seniority(text: str, week_of: dt.date) -> float | dt.date:
    if rank := _RANK.fullmatch(plain(text)):
        return float(rank[1].replace(",", "."))
    try:
        date = to_written_date(text)
    except ValueError as error:
        cause = error if "ambiguous" in str(error) else "is neither a rank, 1 for the most senior, nor a date of hire"
        raise ValueError(f"seniority {text[:60]!r} {cause}") from None
    # A year of two digits cannot lie ahead.
    return date.replace(year=date.year - 100) if date.year > week_of.year + 1 and str(date.year) not in text else date


def _choice_cells(row: DriverRow) -> list[str]:
    numbered = sorted(
        (int(name.removeprefix("choice_")), name) for name in row.cells if re.fullmatch(r"choice_\d+", name)
    )
    return [row.cells.get("choices", ""), *(row.cells[name] for _, name in numbered)]


def _spellings(lines: Sequence[Line]) -> dict[str, str]:
    """L03 may also be written L3 or 3."""
    return {_short(line.id): line.id for line in lines} | {plain(line.id): line.id for line in lines}


def _short(word: str) -> str:
    return re.sub(r"^l?0*(\d+)(?:\.0+)?$", r"\1", plain(word))


def _choices(row: DriverRow, lines: dict[str, str]) -> tuple[str, ...]:
    choices = []
    for cell in map(plain, _choice_cells(row)):
        for word in [cell] if cell in lines else re.split(r"[\s,;|/>、]+", cell):
            if line := lines.get(word) or lines.get(_short(word)):
                choices.append(line)
            elif word not in ("", "-", "–", "none", "line"):
                ids = sorted(lines.values())
                raise ValueError(f"the choice {word[:60].upper()!r} is no line of this roster, {ids[0]} to {ids[-1]}")
    return tuple(dict.fromkeys(choices))
