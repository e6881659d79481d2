"""A sheet of an .xlsx workbook as delimited text, so that it is read just as a CSV file is. A row is a line."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.tabular import limits
from crewplan.tabular.clock import clock
from crewplan.tabular.delimited import TITLE_LINES, Columns
from crewplan.tabular.text import TextFile

_DAY_ZERO = dt.datetime(1899, 12, 31)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def open_sheet(data: bytes, file: str, columns: Columns, name: str | None, notices: Notices) -> TextFile:
    """The sheet called `name` if there is one, and else the first of those that show the most of `columns`."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.TEXT_BYTES:
                raise InputError(f"unpacks to more than the limit of {limits.TEXT_BYTES // limits.MB} MB", file)
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which are not read.
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            sheet = _chosen(sheets, file, columns, name, notices)
            file = f"{file}, sheet {sheet.title}" if len(sheets) > 1 else file
            return TextFile.of_bytes(file, _as_csv(sheet, file))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError("is a damaged workbook; save it again, as .xlsx or CSV", file) from None


def _chosen(sheets: list[Any], file: str, columns: Columns, name: str | None, notices: Notices) -> Any:
    if named := [sheet for sheet in sheets if name and sheet.title.strip().casefold() == name.casefold()]:
        return named[0]
    fits = [
        (max(map(columns.fit, islice(_rows(sheet), TITLE_LINES)), default=(-1, 0)), sheet.sheet_state == "visible")
        for sheet in sheets
    ]
    best, *rivals = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    message = f"Only the sheet '{best.title}' of {file} was read, though others have the same columns"
    notices.warn("several_sheets", message, [sheet.title for sheet in rivals])
    return best


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    for row in sheet.iter_rows():
        cells = ["" if cell.value is None else _shown(cell.value, cell.number_format) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _as_csv(sheet: Any, file: str) -> bytes:
    """Rows are made equally long: a note beside the table is a column of its own, and no surplus value."""
    rows, size = [], 0
    for cells in _rows(sheet):
        rows.append(cells)
        size += sum(map(len, cells)) + len(cells)
        if len(cells) > limits.COLUMNS or len(rows) > limits.TABLE_ROWS or size > limits.TEXT_BYTES:
            most = f"{limits.COLUMNS} columns, {limits.TABLE_ROWS:,} rows or {limits.TEXT_BYTES // limits.MB} MB"
            raise InputError(f"is past the limit of {most}", file, len(rows))
    width = max(map(len, rows), default=0)
    text = io.StringIO()
    padded = (cells + [""] * (width - len(cells)) if at < TITLE_LINES else cells for at, cells in enumerate(rows))
    csv.writer(text, lineterminator="\n").writerows(padded)
    return text.getvalue().encode(errors="replace")


def _shown(value: object, number_format: str | None) -> str:
    """The cell as people see it, but with dates year first, hours past 24 kept, and no digit rounded away."""
    if isinstance(value, dt.time):
        value = dt.datetime.combine(_DAY_ZERO, value)
    if isinstance(value, dt.datetime):
        if value - _DAY_ZERO >= dt.timedelta(hours=limits.HOURS):
            return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
        value = value - _DAY_ZERO
    if isinstance(value, dt.timedelta):
        seconds = round(value.total_seconds())
        return "-" * (seconds < 0) + clock(abs(seconds))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        whole, _, decimals = f"{value:.15g}".partition(".")
        if zeros := re.fullmatch(r"(0+)(?:\.(0+))?", number_format or ""):
            whole, decimals = whole.zfill(len(zeros[1])), decimals.ljust(len(zeros[2] or ""), "0")
        return f"{whole}.{decimals}" if decimals else whole
    return re.sub(r"[\r\n]+", " ", str(value)).strip()
