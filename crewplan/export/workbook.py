"""Formatted workbooks, in which text is never read as a formula, a link or a number."""

import io
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from crewplan.export.table import Column, Table
from crewplan.export.wording import DAY, clock

INK = "#17365d"
WIDEST = 44
ROWS_MEASURED = 400
NOTE_WIDTH = 90


@contextmanager
def workbook(path: Path) -> Iterator["Sheets"]:
    import xlsxwriter

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True})
    yield Sheets(book)
    book.close()
    path.write_bytes(content.getbuffer())


class Sheets:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[str, Any] = {}

    def add_facts(self, name: str, title: str, sections: Iterable[tuple[str, Sequence[Sequence[Any]]]]) -> None:
        """Headed groups of rows. A row is a label, a text or number, and a note; or a label and a long text."""
        sheet = self._sheet(name)
        sheet.hide_gridlines(2)
        for column, width in enumerate((30, 16, NOTE_WIDTH - 16)):
            sheet.set_column(column, column, width)
        sheet.write_string(0, 0, _plain(title), self._format(bold=True, font_size=15, font_color=INK))
        wrapped = self._format(text_wrap=True, valign="top", align="left")
        row = 1
        for heading, facts in (section for section in sections if section[1]):
            for column, text in enumerate((heading, "", "")):
                sheet.write_string(row + 1, column, _plain(text), self._format(bold=True, font_color=INK, bottom=1))
            row += 2
            for fact in facts:
                if len(fact) == 2:
                    sheet.merge_range(row, 1, row, 2, "", wrapped)
                    sheet.set_row(row, 15 * (1 + _width(str(fact[1])) // NOTE_WIDTH))
                for column, cell in enumerate(fact):
                    if isinstance(cell, int | float):
                        sheet.write_number(row, column, cell, wrapped)
                    else:
                        sheet.write_string(row, column, _plain(str(cell)), wrapped)
                row += 1

    def add_table(self, name: str, table: Table, *, grouped: bool = False) -> None:
        """With a frozen heading and filters. If `grouped`, a line is drawn wherever the first column changes."""
        sheet = self._sheet(name)
        heading = self._format(bold=True, font_color="white", bg_color=INK)
        for position, column in enumerate(table.columns):
            sheet.write_string(0, position, _plain(column.title), heading)
            self._fill(sheet, position, column, [row[position] for row in table.rows])
        last = len(table.rows), len(table.columns) - 1
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, *last)
        if grouped and table.rows:
            line = self._book.add_format({"top": 1, "top_color": "#808080"})
            sheet.conditional_format(1, 0, *last, {"type": "formula", "criteria": "=$A2<>$A1", "format": line})

    def _fill(self, sheet: Any, position: int, column: Column, cells: list[Any]) -> None:
        filled = [(row, cell) for row, cell in enumerate(cells, 1) if cell is not None and cell != ""]
        width, style = 10, None
        if column.kind == "text":
            width = max((_width(cell) for _, cell in filled[:: len(filled) // ROWS_MEASURED + 1]), default=0) + 2
            for row, cell in filled:
                sheet.write_string(row, position, _plain(cell))
        elif column.kind == "number":
            for row, cell in filled:
                sheet.write_number(row, position, round(cell, 2))
        elif column.kind == "date":
            width, style = 16, self._format(num_format="ddd yyyy-mm-dd", align="left")
            for row, cell in filled:
                sheet.write_datetime(row, position, cell, style)
        else:
            unit, hours = (1, "[hh]") if column.kind == "clock" else (60, "[h]")
            exact = any(round(cell * unit) % 60 for _, cell in filled)
            style = self._format(num_format=f"{hours}:mm:ss" if exact else f"{hours}:mm", align="right")
            for row, cell in filled:
                if cell >= 0:
                    sheet.write_number(row, position, cell * unit / DAY, style)
                else:  # Spreadsheets cannot show a negative time.
                    sheet.write_string(row, position, clock(cell) if unit == 1 else f"{cell:g} min", style)
        sheet.set_column(position, position, min(max(width, _width(column.title) + 4), WIDEST))

    def _sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P / &N")
        return sheet

    def _format(self, **properties: Any) -> Any:
        if (key := repr(properties)) not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]


def _plain(text: str) -> str:
    """XlsxWriter takes text between <r> and </r> for its own markup, and would write it unescaped."""
    return f"{text} " if text.endswith("</r>") else text


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
