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

from crewplan.errors import InputError
from crewplan.ingest import limits
from crewplan.ingest.text import TextFile

SURPLUS = "(surplus)"
"""The column for whatever a row holds beyond its header."""

_SEPARATORS = ",;\t|"
_TITLE_LINES = 50
_CELLS_PER_BATCH = 2_000_000

_Batch = tuple[np.ndarray, list[np.ndarray]]


@dataclass(frozen=True)
class Columns:
    """The columns to read. With `optional` as None, all that the file has. `aliases` maps other names to ours."""

    required: Sequence[str]
    optional: Sequence[str] | None = ()
    aliases: Mapping[str, str] = field(default_factory=dict)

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

    def positions(self, header: Sequence[str], file: str, line: int | None) -> dict[str, int]:
        found = self.locate(header)
        names = [name for name, _ in found]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two columns are named {twice[0]}", file, line)
        if missing := [name for name in self.required if name not in names]:
            others = [cell.strip() for at, cell in enumerate(header) if at not in dict(found).values()]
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
    positions: dict[str, int]


class _IrregularRowsError(Exception):
    pass


def read_columns(file: TextFile, columns: Columns) -> pd.DataFrame | None:
    """Categorical columns of stripped text, and `SURPLUS`, indexed by line. None for a file with no text at all."""
    blocks = file.blocks()
    start = next(blocks, "")
    start += next(blocks, "") if start.count("\n") <= _TITLE_LINES else ""
    if not start.strip() and not any(block.strip() for block in blocks):
        return None
    header = _find_header(start.split("\n", _TITLE_LINES)[:_TITLE_LINES], columns, file.name)
    try:
        return _gather(_quick_batches(_below(header, chain([start], blocks)), header), header)
    except _IrregularRowsError:
        return _gather(_careful_batches(_below(header, file.blocks()), header, file.name), header)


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
            names = {name for name, _ in columns.locate(cells)}
            score = (len(names & set(columns.required)), len(names))
            if score > best[0]:
                best = (score, number, separator, cells)
        if best[0][0] == len(columns.required) and len(best[3]) > 1:
            break
    _, number, separator, cells = best
    return _Header(number, separator, len(cells), columns.positions(cells, file, number))


def _below(header: _Header, blocks: Iterable[str]) -> Iterator[str]:
    to_skip = header.line
    for block in blocks:
        if to_skip:
            *skipped, block = block.split("\n", to_skip)
            to_skip -= len(skipped)
        if block and not to_skip:
            yield block


def _quick_batches(blocks: Iterable[str], header: _Header) -> Iterator[_Batch]:
    """pandas' parser, trusted only while each line is one row with no surplus.

    A column whose values fit 8 bytes, as times do, is handled as 64-bit numbers: making strings is most of the cost.
    """
    surplus = [header.width, header.width + 1]
    kinds: dict[int, str] = dict.fromkeys([*header.positions.values(), *surplus], "S16")
    line = header.line + 1
    for block in blocks:
        count = block.count("\n") + (not block.endswith("\n"))
        cells = _parse_block(block, count, header, kinds)
        if any(cells[at].any() for at in surplus):
            raise _IrregularRowsError
        if wide := [at for at, kind in kinds.items() if kind == "S16" and cells[at][1::2].any()]:
            kinds |= dict.fromkeys(wide, "object")
            cells = _parse_block(block, count, header, kinds)
        columns = [
            cells[at][::2] if kinds[at] == "S16" else cells[at] for at in (*header.positions.values(), surplus[0])
        ]
        yield np.arange(line, line + count, dtype=np.int32), columns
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
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except (pd.errors.ParserError, UnicodeError):
        raise _IrregularRowsError from None
    if len(frame) != count:
        raise _IrregularRowsError
    cells = {at: np.ascontiguousarray(frame[str(at)], kind) for at, kind in kinds.items()}
    return {at: column.view(np.uint64) if kinds[at] == "S16" else column for at, column in cells.items()}


def _careful_batches(blocks: Iterable[str], header: _Header, file: str) -> Iterator[_Batch]:
    rows = _rows(blocks, header, file)
    while batch := list(islice(rows, _CELLS_PER_BATCH // 20)):
        lines, *cells = zip(*batch, strict=True)
        yield np.array(lines, dtype=np.int32), [np.array(column, dtype=object) for column in cells]


def _rows(blocks: Iterable[str], header: _Header, file: str) -> Iterator[tuple[int | str, ...]]:
    """Rows whose quoted values may span lines. A stray quotation mark must not swallow the rows below it."""
    unclosed = "a quotation mark opens a value and is not closed; remove it, or close it"
    lines = (line for block in blocks for line in io.StringIO(block, newline="\n"))
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    line = header.line + 1
    try:
        for cells in reader:
            spanning = "".join(cell for cell in cells if "\n" in cell)
            uneven = len(cells) < header.width or any(cells[header.width :])
            if spanning and (uneven or spanning.count(header.separator) >= max(header.width - 1, 1)):
                raise InputError(unclosed, file, line)
            if cells:
                wanted = (cells[at].replace("\n", " ") if at < len(cells) else "" for at in header.positions.values())
                yield (line, *wanted, "".join(cells[header.width :]))
            line = header.line + reader.line_num + 1
    except csv.Error:
        raise InputError(f"a value is too long, or {unclosed}", file, line) from None


def _gather(batches: Iterable[_Batch], header: _Header) -> pd.DataFrame:
    """Keep each distinct value once, which is what makes millions of stop times small and quick to clean."""
    names = [*header.positions, SURPLUS]
    lines = [np.empty(0, np.int32)]
    parts: list[list[tuple[np.ndarray, np.ndarray]]] = [[] for _ in names]
    for numbers, cells in batches:
        lines.append(numbers)
        for part, column in zip(parts, cells, strict=True):
            codes, values = pd.factorize(column)
            part.append((codes.astype(np.min_scalar_type(len(values))), values))
    frame = pd.DataFrame({name: _joined(parts.pop(0)) for name in names}, copy=False)
    frame.index = pd.Index(np.concatenate(lines), name="line")
    return frame


def _joined(parts: list[tuple[np.ndarray, np.ndarray]]) -> pd.Categorical:
    """One column from its batches' codes and values. Batches of values packed as numbers come before those of text."""
    packed = np.concatenate([np.empty(0, np.uint64), *(values for _, values in parts if values.dtype != object)])
    in_packed, distinct = pd.factorize(packed)
    texts = b"\n".join(distinct.view("S8").tolist()).decode().split("\n") if len(distinct) else []
    texts += [value for _, values in parts if values.dtype == object for value in values]
    stripped = list(map(str.strip, texts))
    if len(texts) == len(distinct) and stripped == texts:
        merged, categories = np.arange(len(texts)), np.array(texts, dtype=object)
    else:
        merged, categories = pd.factorize(np.array(stripped, dtype=object))
    merged = np.concatenate([merged[in_packed], merged[len(distinct) :]]).astype(np.int32)
    offsets = np.cumsum([0, *(len(values) for _, values in parts)])
    codes = [merged[offset:][codes] for offset, (codes, _) in zip(offsets, parts, strict=False)]
    kind = pd.CategoricalDtype(pd.Index(categories, dtype=object))
    return pd.Categorical.from_codes(np.concatenate([np.empty(0, np.int32), *codes]), dtype=kind, validate=False)
