"""Delimited text to columns: finding the header and the separator, and keeping each row's line number."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain, islice

import numpy as np
import pandas as pd

from crewplan.common.errors import InputError
from crewplan.tabular import limits
from crewplan.tabular.packed import PACKED, Part, joined, part_of, split_times
from crewplan.tabular.text import TextFile

SURPLUS = "(surplus)"
"""The column for whatever a row holds beyond its header."""
SECONDS = " (seconds)"
"""Ends the name of a column of numbers that are to be added to a column of times."""

_SEPARATORS = ",;\t|"
TITLE_LINES = 50
_CELLS_PER_BATCH = 2_000_000

_Batch = tuple[np.ndarray, list[np.ndarray]]


@dataclass(frozen=True)
class Columns:
    """The columns to read. With `optional` as None, all that the file has. `aliases` maps other names to ours."""

    required: Sequence[str]
    optional: Sequence[str] | None = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    times: Sequence[str] = ()
    """Long columns of times, which are read faster at the price of their text."""

    def locate(self, header: Iterable[str]) -> list[tuple[str, int]]:
        """Our name and the position of each wanted cell, whatever its letter case, spaces and punctuation."""
        known = {_key(alias): name for alias, name in self.aliases.items()}
        known |= {_key(name): name for name in (*self.required, *(self.optional or ()))}
        cells = [(cell.strip(), at) for at, cell in enumerate(header)]
        exact = {known[_key(cell)] for cell, _ in cells if _key(known.get(_key(cell), "?")) == _key(cell) != ""}
        found = []
        for cell, at in cells:
            name = known.get(_key(cell))
            if name and (_key(name) == _key(cell) or name not in exact):
                found.append((name, at))
            elif self.optional is None and cell:
                found.append((re.sub(r"[\s-]+", "_", cell.lower()), at))
        return found

    def fit(self, cells: Iterable[str]) -> tuple[int, int]:
        """How well a row does as the header: the required columns that it names, and all that it names."""
        names = {name for name, _ in self.locate(cells)}
        return len(names & set(self.required)), len(names)

    def positions(self, header: Sequence[str], file: str, line: int | None) -> dict[str, int]:
        found = self.locate(header)
        names = [name for name, _ in found]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two columns are named {twice[0]}", file, line)
        if missing := [name for name in self.required if name not in names]:
            others = [name for name in (cell.strip().lower() for cell in header) if name not in self.required]
            near = get_close_matches(missing[0], others, n=1, cutoff=0.7)
            shown = ", ".join(cell.strip() for cell in header)[:200]
            hint = f"is {near[0]!r} meant?" if near else f"the header has {shown!r}"
            raise InputError(f"no column named {' or '.join(missing)}; {hint}", file, line)
        return dict(found)


@dataclass(frozen=True)
class _Header:
    line: int
    separator: str
    width: int
    named: int
    """The width without empty headings at the end."""
    positions: dict[str, int]


class _IrregularRowsError(Exception):
    pass


def read_columns(file: TextFile, columns: Columns) -> pd.DataFrame | None:
    """Categorical columns of stripped text, and `SURPLUS`, indexed by line. None for a file with no text at all."""
    blocks = file.blocks()
    start = next(blocks, "")
    while len(top := start.split("\n", TITLE_LINES)) <= TITLE_LINES and (block := next(blocks, "")):
        start += block
    if not start.strip() and not any(block.strip() for block in blocks):
        return None
    header = _find_header(top[:TITLE_LINES], columns, file.name)
    # A first small block shows cheaply which columns are too wide to pack.
    first = [start] if len(top) <= TITLE_LINES else ["\n".join(top[:-1]) + "\n", top[-1]]
    try:
        return _gather(_quick_batches(_below(header, chain(first, blocks)), header), header, columns.times)
    except _IrregularRowsError:
        return _gather(_careful_batches(_below(header, file.blocks()), header, file.name), header, columns.times)


def whole_rows(file: TextFile, columns: Columns) -> list[list[str]]:
    """The header and the rows below it, with all their columns."""
    lines = io.StringIO("".join(file.blocks()), newline="\n").readlines()
    header = _find_header([line.rstrip("\n") for line in lines[:TITLE_LINES]], columns, file.name)
    rows = csv.reader(lines[header.line - 1 :], delimiter=header.separator, skipinitialspace=True)
    return [row for row in rows if any(row)]


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _find_header(lines: list[str], columns: Columns, file: str) -> _Header:
    """The line and separator that show the most required columns, so that a title above them is passed over."""
    best: tuple[tuple[int, int], int, str, list[str]] = ((-1, 0), 1, ",", [])
    for number, line in enumerate(lines, 1):
        for separator in _SEPARATORS if line.strip() else ():
            if len(line) > limits.LINE_LENGTH or line.count(separator) >= limits.COLUMNS:
                cause = f"is past the limit of {limits.COLUMNS} columns or {limits.LINE_LENGTH:,} characters"
                raise InputError(cause, file, number)
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if (score := columns.fit(cells)) > best[0]:
                best = (score, number, separator, cells)
        if best[0][0] == len(columns.required) and best[0][1] > 1:
            break
    _, number, separator, cells = best
    named = max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=1)
    return _Header(number, separator, len(cells), named, columns.positions(cells, file, number))


def _below(header: _Header, blocks: Iterable[str]) -> Iterator[str]:
    to_skip = header.line
    for block in blocks:
        if to_skip:
            *skipped, block = block.split("\n", to_skip)
            to_skip -= len(skipped)
        if block and not to_skip:
            yield block


def _quick_batches(blocks: Iterable[str], header: _Header) -> Iterator[_Batch]:
    """pandas' parser, trusted only while each line is one row with no surplus. Columns stay packed while they fit."""
    surplus = [header.width, header.width + 1]
    kinds = dict.fromkeys(header.positions.values(), "S16") | dict.fromkeys(surplus, "S8")
    line = header.line + 1
    for block in blocks:
        count = block.count("\n") + (not block.endswith("\n"))
        cells = _parse_block(block, count, header, kinds)
        if any(cells[at].any() for at in surplus):
            raise _IrregularRowsError
        if wide := [at for at, kind in kinds.items() if kind == "S16" and cells[at][1::2].any()]:
            kinds |= dict.fromkeys(wide, "object")
            cells = _parse_block(block, count, header, kinds)
        columns = [cells[at][::2] if kinds[at] == "S16" else cells[at] for at in header.positions.values()]
        yield np.arange(line, line + count, dtype=np.int32), [*columns, cells[header.width]]
        line += count


def _parse_block(block: str, count: int, header: _Header, kinds: dict[int, str]) -> dict[int, np.ndarray]:
    if count * header.width > 10 * _CELLS_PER_BATCH:  # Padding this many short rows would exhaust memory.
        raise _IrregularRowsError
    # Under a header of our own, wider than the file's, short rows are padded and surplus cells are seen.
    names = header.separator.join(map(str, range(header.width + 2)))
    try:
        frame = pd.read_csv(
            io.BytesIO(f"{names}\n{block}".encode()),
            sep=header.separator,
            usecols=list(map(str, kinds)),
            dtype={str(at): kind for at, kind in kinds.items()},
            na_filter=False,
            index_col=False,
            skipinitialspace=" " in block,
            skip_blank_lines=False,
            low_memory=False,
        )
    except (pd.errors.ParserError, UnicodeError):
        raise _IrregularRowsError from None
    if len(frame) != count:
        raise _IrregularRowsError
    cells = {at: np.ascontiguousarray(frame[str(at)], kind) for at, kind in kinds.items()}
    return {at: column if kinds[at] == "object" else column.view(PACKED) for at, column in cells.items()}


def _careful_batches(blocks: Iterable[str], header: _Header, file: str) -> Iterator[_Batch]:
    rows = _rows(blocks, header, file)
    while batch := list(islice(rows, _CELLS_PER_BATCH // 20)):
        lines, *cells = zip(*batch, strict=True)
        yield np.array(lines, dtype=np.int32), [np.array(column, dtype=object) for column in cells]


def _rows(blocks: Iterable[str], header: _Header, file: str) -> Iterator[tuple[int | str, ...]]:
    """Rows whose quoted values may span lines. A stray quotation mark must not swallow the rows below it."""
    unclosed = "a quotation mark opens a value and is not closed; remove it, or close it"
    lines = (line for block in blocks for line in io.StringIO(block, newline="\n"))
    empty_row = header.separator * header.width + "\n"  # A quotation mark that is open at the end swallows this.
    reader = csv.reader(chain(lines, [empty_row]), delimiter=header.separator, skipinitialspace=True)
    line = header.line + 1
    try:
        for cells in reader:
            spanning = "".join(cell for cell in cells if "\n" in cell)
            uneven = len(cells) < header.named or any(cells[header.width :])
            if spanning and (uneven or spanning.count(header.separator) >= max(header.named - 1, 1)):
                raise InputError(unclosed, file, line)
            if cells:
                wanted = (cells[at].replace("\n", " ") if at < len(cells) else "" for at in header.positions.values())
                yield (line, *wanted, "".join(cells[header.width :]))
            line = header.line + reader.line_num + 1
    except csv.Error:
        raise InputError(f"a value is too long, or {unclosed}", file, line) from None


def _gather(batches: Iterable[_Batch], header: _Header, times: Sequence[str]) -> pd.DataFrame:
    parts: dict[str, list[Part]] = {name: [] for name in (*header.positions, SURPLUS)}
    seconds = {name: [np.empty(0, np.int32)] for name in times if name in parts}
    lines = [np.empty(0, np.int32)]
    for numbers, columns in batches:
        lines.append(numbers)
        for name, cells in zip(parts, columns, strict=True):
            if name in seconds:
                cells, taken = split_times(cells)
                seconds[name].append(taken)
            parts[name].append(part_of(cells))
    texts = {name: joined(parts.pop(name)) for name in list(parts)}
    numeric = {name + SECONDS: np.concatenate(seconds.pop(name)) for name in list(seconds)}
    return pd.DataFrame(texts | numeric, pd.Index(np.concatenate(lines), name="line"), copy=False)
