"""Formatted workbooks, in which text is never read as a formula, a link or a number."""

import io
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from crewplan.export.table import Column, Table
from crewplan.export.wording import DAY, clock

INK, RED, RULE = "#17365d", "#a4262c", "#808080"
WIDEST, WIDEST_POSTED = 44, 30
ROWS_MEASURED = 400
NOTE_WIDTH = 90
LETTER, A4 = 1, 9


class Letterhead(NamedTuple):
    """What the top of each printed page says."""

    name: str = ""
    dates: str = ""
    warning: str = ""
    letter_paper: bool = False


@contextmanager
def workbook(path: Path, letterhead: Letterhead | None = None) -> Iterator["Sheets"]:
    import xlsxwriter

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True})
    yield Sheets(book, letterhead or Letterhead())
    book.close()
    path.write_bytes(content.getbuffer())


class Sheets:
    def __init__(self, book: Any, letterhead: Letterhead) -> None:
        self._book, self._letterhead = book, letterhead
        self._formats: dict[str, Any] = {}

    def add_facts(self, name: str, title: str, sections: Iterable[tuple[str, Sequence[Sequence[Any]]]]) -> None:
        """Headed groups of rows. A row is a label, a text or number, and a note; or a label and a long text."""
        sheet = self._sheet(name)
        sheet.set_portrait()
        sheet.hide_gridlines(2)
        for column, width in enumerate((22, 14, NOTE_WIDTH - 14)):
            sheet.set_column(column, column, width)
        sheet.write_string(0, 0, _plain(title), self._format(bold=True, font_size=15, font_color=INK))
        wrapped = self._format(text_wrap=True, valign="top", align="left")
        row = 1
        for heading, facts in (section for section in sections if section[1]):
            sheet.merge_range(
                row + 1, 0, row + 1, 2, "", underlined := self._format(bold=True, font_color=INK, bottom=1)
            )
            sheet.write_string(row + 1, 0, _plain(heading), underlined)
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

    def add_table(self, name: str, table: Table, *, grouped: bool = False, faint: str = "") -> None:
        """To sort and filter. If `grouped`, a line is drawn wherever the first column changes.

        A last column named `faint` is for programs: it is grey and narrow, and is not printed.
        """
        sheet = self._table(name, table, posted=False)
        last = len(table.rows), len(table.columns) - 1
        sheet.autofilter(0, 0, *last)
        if table.columns[-1].name == faint:
            sheet.set_column(last[1], last[1], 16, self._format(font_color=RULE, align="fill"))
        sheet.print_area(0, 0, last[0], last[1] - (table.columns[-1].name == faint))
        if grouped:
            self._rule_lines(sheet, table, "=$A2<>$A1")

    def add_posting(self, name: str, table: Table, note: str = "") -> None:
        """To print: narrow columns, totals and a note. A row whose first cell is empty goes on with the one above."""
        totals = table.totals()
        summed = bool(table.rows) and any(column.summed for column in table.columns)
        sheet = self._table(name, Table(table.columns, [*table.rows, *[totals] * summed]), posted=True)
        row, last = len(table.rows) + summed, len(table.columns) - 1
        sheet.hide_gridlines(2)
        self._rule_lines(sheet, table, '=$A2<>""')
        if summed:
            sheet.write_string(row, 0, "Total")
            style = self._book.add_format({"bold": True, "top": 1, "bg_color": "#e9ecf0"})
            sheet.conditional_format(row, 0, row, last, {"type": "formula", "criteria": "=TRUE", "format": style})
        if note:
            row += 2
            sheet.merge_range(row, 0, row, last, "", wrapped := self._format(text_wrap=True, valign="top", italic=True))
            sheet.write_string(row, 0, _plain(note), wrapped)
            sheet.set_row(row, 45)
        sheet.print_area(0, 0, row, last)

    def _table(self, name: str, table: Table, *, posted: bool) -> Any:
        sheet = self._sheet(name)
        for position, column in enumerate(table.columns):
            side = "right" if posted and column.kind not in ("text", "date") else "left"
            heading = self._format(
                bold=True,
                font_color="white",
                bg_color=INK,
                align=side,
                indent=int(posted and side == "left" and position > 0),
            )
            sheet.write_string(0, position, _plain(column.title), heading)
            width = self._fill(sheet, position, column, [row[position] for row in table.rows], posted)
            width = max(width, _width(column.title) + (2 if posted else 4))
            sheet.set_column(position, position, min(width, WIDEST_POSTED if posted else WIDEST))
        if warning := self._letterhead.warning:
            sheet.write_string(0, len(table.columns) + 1, warning, self._format(bold=True, font_color=RED))
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        return sheet

    def _rule_lines(self, sheet: Any, table: Table, where: str) -> None:
        if table.rows:
            rule = {
                "type": "formula",
                "criteria": where,
                "format": self._book.add_format({"top": 1, "top_color": RULE}),
            }
            sheet.conditional_format(1, 0, len(table.rows), len(table.columns) - 1, rule)

    def _fill(self, sheet: Any, position: int, column: Column, cells: list[Any], posted: bool) -> int:
        """Returns the width that the cells need."""
        filled = [(row, cell) for row, cell in enumerate(cells, 1) if cell is not None and cell != ""]
        common = {"valign": "top"} if posted else {}
        if column.kind == "text":
            style = (
                self._format(**common, text_wrap=True, indent=min(position, 1), bold=position == 0) if posted else None
            )
            for row, cell in filled:
                sheet.write_string(row, position, _plain(cell), style)
            return max((_width(cell) for _, cell in filled[:: len(filled) // ROWS_MEASURED + 1]), default=0) + 3
        if column.kind == "number":
            decimals = (
                max((len(f"{cell:.2f}".rstrip("0").partition(".")[2]) for _, cell in filled), default=0)
                if posted
                else 0
            )
            style = self._format(**common, num_format=f"#,##0.{'0' * decimals}".rstrip(".")) if posted else None
            for row, cell in filled:
                sheet.write_number(row, position, round(cell, 2), style)
            return max((len(f"{cell:,.{decimals}f}") for _, cell in filled), default=0) + 1 if posted else 10
        if column.kind == "date":
            style = self._format(**common, num_format="ddd yyyy-mm-dd", align="left")
            for row, cell in filled:
                sheet.write_datetime(row, position, cell, style)
            return 16
        unit, hours = (1, "[hh]") if column.kind == "clock" else (60, "[h]")
        exact = any(round(cell * unit) % 60 for _, cell in filled)
        style = self._format(**common, num_format=f"{hours}:mm:ss" if exact else f"{hours}:mm", align="right")
        for row, cell in filled:
            if cell >= 0:
                sheet.write_number(row, position, cell * unit / DAY, style)
            else:  # Spreadsheets cannot show a negative time.
                sheet.write_string(row, position, clock(cell) if unit == 1 else f"{cell:g} min", style)
        ends = (pick((cell for _, cell in filled), default=0) for pick in (min, max))
        return max(len(clock(round(cell * unit / 60) * 60)) for cell in ends) + 3 * exact + 2

    def _sheet(self, name: str) -> Any:
        sheet, head = self._book.add_worksheet(name), self._letterhead
        sheet.set_landscape()
        sheet.set_paper(LETTER if head.letter_paper else A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.4, 0.4, 0.8, 0.7)
        # Each of the two may hold 255 characters.
        sheet.set_header(
            f"&L&14&B&A&B\n&10 {_coded(head.name, 70)}&R&10 {_coded(head.dates, 110)}", {"scale_with_doc": False}
        )
        sheet.set_footer(f"&L&9&B {_coded(head.warning, 220)}&R&9&P / &N", {"scale_with_doc": False})
        if head.warning:
            sheet.set_tab_color(RED)
        return sheet

    def _format(self, **properties: Any) -> Any:
        if (key := repr(properties)) not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]


def as_number(figure: str) -> float | str:
    """A headline figure as a number, if it is no more than one."""
    digits = figure.replace(",", "")
    return float(digits) if digits.replace(".", "", 1).isdecimal() else figure


def _coded(text: str, most: int) -> str:
    """In a page's header, "&" starts a code."""
    return "".join(filter(str.isprintable, text)).replace("&", "&&")[:most].rstrip("&")


def _plain(text: str) -> str:
    """XlsxWriter takes text between <r> and </r> for its own markup, and would write it unescaped."""
    return f"{text} " if text.endswith("</r>") else text


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
