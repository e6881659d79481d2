"""Formatted workbooks, in which text is never read as a formula, a link or a number."""

import io
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from crewplan.export.table import Column, Table
from crewplan.export.wording import DAY, clock

INK, RED, RULE = "#17365d", "#a4262c", "#808080"
HEADING = {"bold": True, "font_color": "white", "bg_color": INK}
WIDEST, WIDEST_OF_MANY, MANY_COLUMNS = 44, 14, 16
PORTRAIT_WIDTH = 125
LINE = 15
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
            self._write_across(sheet, row + 1, (0, 2), heading, NOTE_WIDTH, bold=True, font_color=INK, bottom=1)
            row += 2
            for fact in facts:
                for column, cell in enumerate(fact):
                    if isinstance(cell, int | float):
                        sheet.write_number(row, column, cell, wrapped)
                    elif (column, len(fact)) == (1, 2):
                        self._write_across(sheet, row, (1, 2), str(cell), NOTE_WIDTH)
                    else:
                        sheet.write_string(row, column, _plain(str(cell)), wrapped)
                row += 1

    def add_table(self, name: str, table: Table, *, grouped: bool = False, faint: str = "") -> None:
        """To sort and filter. If `grouped`, a line is drawn wherever the first column changes.

        A last column named `faint` is for programs: it is grey and narrow, and is not printed.
        """
        sheet, rows, last = self._headed(name, table), len(table.rows), len(table.columns) - 1
        for position, column in enumerate(table.columns):
            width = self._fill(sheet, position, column, [row[position] for row in table.rows])
            sheet.set_column(position, position, min(max(width, 10, _width(column.title) + 4), WIDEST))
        if is_faint := table.columns[last].name == faint:
            sheet.set_column(last, last, 16, self._format(font_color=RULE, align="fill"))
        sheet.autofilter(0, 0, rows, last)
        sheet.print_area(0, 0, rows, last - is_faint)
        if grouped and rows:
            self._where(sheet, (1, 0, rows, last), "=$A2<>$A1", top=1, top_color=RULE)

    def add_posting(self, name: str, table: Table, *notes: str) -> None:
        """To print: narrow columns, totals and notes. A row whose first cell is empty goes on with the one above."""
        summed = bool(table.rows) and any(column.summed for column in table.columns)
        rows, last = [*table.rows, *[table.totals()] * summed], len(table.columns) - 1
        sheet, is_crowded = self._headed(name, table), last >= MANY_COLUMNS
        lines, page_width = [1] * len(rows), 0
        for position, column in enumerate(table.columns):
            cells, is_text = [row[position] for row in rows], column.kind == "text"
            side = {"align": "left", "indent": min(position, 1)} if is_text else {"align": "right"}
            width = self._fill(
                sheet, position, column, cells, valign="top", text_wrap=is_text, bold=not position, **side
            )
            # The page shrinks to its columns, so among many a heading stands upright rather than widen its figures.
            is_upright = is_crowded and not is_text
            heading = self._format(**HEADING, **side, text_wrap=not is_upright, rotation=90 * is_upright)
            sheet.write_string(0, position, _plain(column.title), heading)
            words = () if is_upright else column.title.split()
            width = max(width - 1, 4, *(_width(word) + 2 + is_text for word in words))
            width = min(width, WIDEST_OF_MANY if is_crowded else WIDEST)
            sheet.set_column(position, position, width)
            page_width += width
            if is_text:
                lines = [max(most, _lines(cell or "", width - 1)) for most, cell in zip(lines, cells, strict=True)]
        for row, count in enumerate(lines, 1):
            sheet.set_row(row, LINE * count + 2)
        sheet.set_row(0, LINE * (4.5 if is_crowded else 2))
        sheet.hide_gridlines(2)
        if page_width <= PORTRAIT_WIDTH:
            sheet.set_portrait()
        if table.rows:
            self._where(sheet, (1, 0, len(table.rows), last), '=$A2<>""', top=1, top_color=RULE)
        if summed:
            sheet.write_string(len(rows), 0, "Total", self._format(valign="top"))
            self._where(sheet, (len(rows), 0, len(rows), last), "=TRUE", bold=True, top=1, bg_color="#e9ecf0")
        # In parts, since a row cannot be higher than 409 points or go on over a page.
        parts = [part for note in notes for part in textwrap.wrap(note, 8 * page_width)]
        for row, part in enumerate(parts, len(rows) + 2):
            self._write_across(sheet, row, (0, last), part, page_width, italic=True)
        sheet.print_area(0, 0, len(rows) + 1 + len(parts), last)

    def _headed(self, name: str, table: Table) -> Any:
        sheet = self._sheet(name)
        for position, column in enumerate(table.columns):
            sheet.write_string(0, position, _plain(column.title), self._format(**HEADING))
        if warning := self._letterhead.warning:
            sheet.write_string(0, len(table.columns) + 1, warning, self._format(bold=True, font_color=RED))
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        return sheet

    def _write_across(
        self, sheet: Any, row: int, columns: tuple[int, int], text: str, width: int, **style: Any
    ) -> None:
        wrapped = self._format(text_wrap=True, valign="top", **style)
        sheet.merge_range(row, columns[0], row, columns[1], "", wrapped)
        sheet.write_string(row, columns[0], _plain(text), wrapped)
        sheet.set_row(row, LINE * _lines(text, width))

    def _where(self, sheet: Any, cells: tuple[int, int, int, int], holds: str, **style: Any) -> None:
        sheet.conditional_format(*cells, {"type": "formula", "criteria": holds, "format": self._book.add_format(style)})

    def _fill(self, sheet: Any, position: int, column: Column, cells: list[Any], **style: Any) -> int:
        """Returns the width that the cells need."""
        filled = [(row, cell) for row, cell in enumerate(cells, 1) if cell is not None and cell != ""]
        if column.kind == "text":
            shown = self._format(**style) if style else None
            for row, cell in filled:
                sheet.write_string(row, position, _plain(cell), shown)
            return max((_width(cell) for _, cell in filled[:: len(filled) // ROWS_MEASURED + 1]), default=0) + 3
        if column.kind == "number":
            decimals = max((len(f"{cell:.2f}".rstrip("0").partition(".")[2]) for _, cell in filled), default=0)
            shown = self._format(**style, num_format=f"0.{'0' * decimals}".rstrip("."))
            for row, cell in filled:
                sheet.write_number(row, position, round(cell, 2), shown)
            return len(f"{max((cell for _, cell in filled), default=0):.{decimals}f}") + 2
        if column.kind == "date":
            shown = self._format(**style | {"num_format": "ddd yyyy-mm-dd", "align": "left"})
            for row, cell in filled:
                sheet.write_datetime(row, position, cell, shown)
            return 16
        unit, hours = (1, "[hh]") if column.kind == "clock" else (60, "[h]")
        exact = any(round(cell * unit) % 60 for _, cell in filled)
        shown = self._format(**style | {"num_format": f"{hours}:mm:ss" if exact else f"{hours}:mm", "align": "right"})
        for row, cell in filled:
            if cell >= 0:
                sheet.write_number(row, position, cell * unit / DAY, shown)
            else:  # Spreadsheets cannot show a negative time.
                sheet.write_string(row, position, clock(cell) if unit == 1 else f"{cell:g} min", shown)
        extremes = (pick((cell for _, cell in filled), default=0) for pick in (min, max))
        return max(len(clock(round(cell * unit / 60) * 60)) for cell in extremes) + 3 * exact + 2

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


def _lines(text: str, width: int) -> int:
    """How many it takes when wrapped. Spreadsheets do not all work out a row's height by themselves."""
    return 1 if _width(text) <= width else len(textwrap.wrap(text, max(width * len(text) // _width(text), 1)))


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
