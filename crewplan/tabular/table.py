"""A table of text that knows its file and lines, so that each fault can name its row."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import PurePath
from typing import Any, Self, TypeAlias, overload

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.tabular.clock import clock, to_seconds
from crewplan.tabular.delimited import SECONDS, SURPLUS, Columns, read_columns
from crewplan.tabular.sheets import is_workbook, open_sheet
from crewplan.tabular.text import TextFile, read_bytes, with_encodings

BLANK = -1
"""A time or whole number that the file leaves empty."""

TableSource: TypeAlias = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Table:
    """`rows` holds categorical columns of stripped text, and is indexed by line."""

    file: str
    rows: pd.DataFrame

    @classmethod
    def read(cls, file: TextFile, columns: Columns) -> Self:
        rows = read_columns(file, columns)
        return cls.empty(file.name, columns) if rows is None else cls(file.name, rows)._tidied(columns)

    @classmethod
    def empty(cls, file: str, columns: Columns) -> Self:
        return cls.of_frame(file, pd.DataFrame(columns=[*columns.required, *(columns.optional or ())]), columns)

    @classmethod
    def of_frame(cls, file: str, frame: pd.DataFrame, columns: Columns) -> Self:
        """A user's DataFrame, its rows numbered as if it were saved under a header line."""
        positions = columns.positions([str(name) for name in frame.columns], file, None)
        rows = pd.DataFrame({name: _as_text(frame.iloc[:, at]) for name, at in positions.items()})
        rows.index = pd.RangeIndex(2, len(rows) + 2, name="line")
        return cls(file, rows)._tidied(columns)

    def _tidied(self, columns: Columns) -> Self:
        """Without empty rows, code fences and repeats of the header, and with every optional column."""
        empty = np.logical_and.reduce(
            [self.among(name, ["", "```"]) for name in self.rows if not name.endswith(SECONDS)]
        )
        header = np.logical_and.reduce([self._names_itself(name) for name in columns.required[:2]])
        rows = self.take(~(empty | (header & (len(columns.required) > 1)))).rows
        nothing = pd.Categorical.from_codes(np.zeros(len(rows), np.int8), pd.Index([""], dtype=object))
        absent = [name for name in (*(columns.optional or ()), SURPLUS) if name not in rows]
        return replace(self, rows=rows.assign(**dict.fromkeys(absent, nothing)))

    def _names_itself(self, name: str) -> np.ndarray:
        return self.among(name, [name, name.upper(), name.title(), name.replace("_", " ").title()])

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.distinct(name)[self.codes(name)]

    def distinct(self, name: str) -> np.ndarray:
        return self.rows[name].array.categories.to_numpy(dtype=object)

    def codes(self, name: str) -> np.ndarray:
        """Each row's position in `distinct`."""
        return self.rows[name].array.codes

    @property
    def lines(self) -> np.ndarray:
        return self.rows.index.to_numpy()

    def take(self, keep: np.ndarray) -> Self:
        return self if keep.all() else replace(self, rows=self.rows[keep])

    def respelled(self, respell: Callable[[str], str], *names: str) -> Self:
        columns = {name: _merged([*map(respell, self.distinct(name))], self.codes(name)) for name in names}
        return replace(self, rows=self.rows.assign(**columns))

    def blank(self, name: str) -> np.ndarray:
        return self.among(name, [""])

    def among(self, name: str, values: Sequence[str] | np.ndarray) -> np.ndarray:
        wanted = np.zeros(len(self.distinct(name)) + 1, bool)
        wanted[self.rows[name].array.categories.get_indexer(pd.Index(values, dtype=object))] = True
        return wanted[self.codes(name)] if wanted[:-1].any() else np.zeros(len(self), bool)

    def coded(self, name: str, *codes: int) -> np.ndarray:
        """The rows whose value is one of these numbers, however it is written."""
        return self.among(name, [text for text in self.distinct(name) if number_or_nan(text) in codes])

    def positions_in(self, name: str, ids: pd.Index) -> np.ndarray:
        """Where each row's value is in `ids`, or -1."""
        return ids.get_indexer(self.distinct(name)).astype(np.int32)[self.codes(name)]

    def text(self, *names: str) -> pd.DataFrame:
        return pd.DataFrame({name: self[name] for name in names}, index=self.rows.index).astype(str)

    def parsed(self, name: str, parse: Callable[[str], Any], dtype: type, *, blank: Any = None) -> np.ndarray:
        """The column through `parse`, whose ValueError says what a value is not. Without `blank`, it must be filled."""
        texts, codes = self.distinct(name), self.codes(name)
        values: np.ndarray = np.zeros(len(texts), dtype)
        used = np.zeros(len(texts), bool)
        used[codes] = True
        for code in np.flatnonzero(used):
            text = texts[code]
            try:
                if not text and blank is None:
                    raise ValueError("is empty")
                values[code] = parse(text) if text else blank
            except ValueError as error:
                cause = f"{name} {text[:60]!r} {error}" if text else f"{name} {error}"
                raise InputError(cause, self.file, int(self.lines[np.argmax(codes == code)])) from None
        return values[codes]

    def seconds(self, name: str, *, blank: int | None = None) -> np.ndarray:
        written = self.parsed(name, to_seconds, np.int32, blank=blank)
        return written + self.rows[name + SECONDS].to_numpy() if name + SECONDS in self.rows else written

    def require(self, *names: str) -> None:
        for name in names:
            self.refuse(self.blank(name), f"{name} is empty")

    def refuse(self, faulty: np.ndarray, cause: str) -> None:
        """Stop at the first faulty row, if any. `cause` may name its cells in braces."""
        if faulty.any():
            row = int(np.argmax(faulty))
            raise InputError(self.filled(cause, row), self.file, int(self.lines[row]))

    def cases(self, chosen: np.ndarray, template: str) -> "Cases":
        """Examples for a notice, from a mask or from row positions. `template` may name cells in braces."""
        return Cases(self, np.flatnonzero(chosen) if chosen.dtype == bool else chosen, template)

    def filled(self, template: str, row: int) -> str:
        return re.sub(r"\{(.+?)\}", lambda name: str(self.rows[name[1]].iloc[row])[:80], template)


@dataclass(frozen=True)
class Cases(Sequence[str]):
    """Rows as text, worded only when asked for: a fault may be on millions of rows, and a notice shows five."""

    table: Table
    rows: np.ndarray
    template: str

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return [self[one] for one in range(len(self))[at]]
        row, table = self.rows[at], self.table
        return f"{table.filled(self.template, row)} ({PurePath(table.file).name}, line {table.lines[row]})"


def read_table(
    source: TableSource,
    required: Sequence[str],
    optional: Sequence[str] | None = None,
    *,
    aliases: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    notices: Notices | None = None,
) -> pd.DataFrame:
    """A CSV or .xlsx file as a spreadsheet or a person saved it, as stripped text indexed by line number.

    An `optional` column that the file lacks is filled with "". With `optional` as None, all the file's columns are
    kept, under lower-case names. `aliases` maps other headings to the wanted names. Of a workbook, the sheet
    called `sheet` is read if there is one, and else the one whose columns fit best.
    """
    table = open_table(source, Columns(required, optional, aliases or {}), "the table", encoding, notices, sheet)
    return table.text(*table.rows.columns.drop(SURPLUS))


def open_table(
    source: TableSource,
    columns: Columns,
    label: str,
    encoding: str | None,
    notices: Notices | None,
    sheet: str | None = None,
) -> Table:
    if isinstance(source, pd.DataFrame):
        return Table.of_frame(label, source, columns)
    data, notices = read_bytes(source), notices or Notices()
    if is_workbook(data):
        return Table.read(open_sheet(data, str(source), columns, sheet, notices), columns)
    table = Table.read(with_encodings([TextFile.of_bytes(str(source), data)], encoding, notices)[0], columns)
    cause = f"'{{{SURPLUS}}}' stands beyond the last column; a value that holds the separator needs quotation marks"
    table.refuse(~table.blank(SURPLUS), cause)
    return table


def to_whole(text: str) -> int:
    number = int(text) if text.isascii() and text.isdigit() and len(text) < 20 else to_number(text)
    if number % 1 or not 0 <= number < 2**31 or re.fullmatch(r"\d{1,3}\.000", text):
        raise ValueError("is not a whole number from 0 to two billion")
    return int(number)


def to_number(text: str) -> float:
    """A number with a decimal point or a decimal comma."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError("is ambiguous; write thousands without a comma, and decimals with a point")
    if not re.fullmatch(r"[-+]?(\d{1,20}[.,]?\d{0,20}|[.,]\d{1,20})([eE][-+]?\d\d?)?", text):
        raise ValueError("is not a number")
    return float(text.replace(",", "."))


def number_or_nan(text: str) -> float:
    try:
        return float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan


def _as_text(column: pd.Series) -> pd.Categorical:
    codes, values = pd.factorize(column)
    return _merged([*map(_cell_text, values), ""], codes)  # Missing values have code -1.


def _merged(texts: list[str], codes: np.ndarray) -> pd.Categorical:
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object))


def _cell_text(value: object) -> str:
    if isinstance(value, dt.timedelta):
        return clock(round(value.total_seconds()), full=True)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()
