"""Reading covering and partitioning instances in the OR-Library's and CSPLib's formats."""

import codecs
import gzip
import lzma
import zlib
from os import PathLike
from pathlib import Path

import numpy as np

from crewplan.common.errors import InputError
from crewplan.optimize.columns import Columns, Floats, Ints

FORMATS = ("scp", "rail", "spp", "csplib")
PARTITIONED = ("spp", "csplib")


def check_format(layout: str) -> None:
    if layout not in FORMATS:
        raise InputError(f"unknown format {layout!r}; choose from {', '.join(FORMATS)}")


def read_instance(path: str | PathLike[str], layout: str) -> Columns:
    """Read a plain, gzip or xz file in one of `FORMATS`."""
    check_format(layout)
    numbers = _Numbers(Path(path), layout)
    row_count, column_count = numbers.count("the number of rows"), numbers.count("the number of columns")
    read = _read_by_row if layout == "scp" else _read_by_column
    columns = read(numbers, row_count, column_count)
    covered = np.unique(columns.rows)
    if len(covered) < row_count:
        row = np.count_nonzero(covered == np.arange(len(covered))) + (layout != "csplib")
        raise InputError(f"no column covers row {row}, so there is no solution", path)
    return columns


class _Numbers:
    """The numbers of a file in order. Line breaks mean nothing, so lines are counted only to report a fault."""

    def __init__(self, path: Path, layout: str) -> None:
        self.path, self.layout, self.at = path, layout, 0
        self.text = _read_text(path)
        words = self.text.split()
        if not words:
            raise InputError("the file is empty", path)
        try:
            self.values: Floats = np.array(words, dtype=np.float64)
        except ValueError:
            self.values = np.array([_number_or_nan(word) for word in words])
        for position in np.flatnonzero(~np.isfinite(self.values))[:1]:
            raise self.fault(position, f"{words[position][:30]!r} is not a number")

    def fault(self, position: int, cause: str) -> InputError:
        seen = np.cumsum([len(line.split()) for line in self.text.splitlines()])
        return InputError(cause, self.path, int(np.searchsorted(seen, position, side="right")) + 1)

    def misfit(self, position: int, cause: str) -> InputError:
        return self.fault(position, f"{cause} (read as --format {self.layout})")

    def skip(self, amount: int, what: str) -> int:
        if self.at + amount > len(self.values):
            raise self.misfit(len(self.values) - 1, f"the file ends before {what}")
        self.at += amount
        return self.at - amount

    def count(self, what: str) -> int:
        value = float(self.values[self.skip(1, what)])
        if value < 0 or not value.is_integer():
            raise self.misfit(self.at - 1, f"{what} must be a whole number, 0 or more, not {value:g}")
        return int(value)

    def costs(self, positions: Ints) -> Floats:
        costs = self.values[positions]
        for column in np.flatnonzero(costs < 0)[:1]:
            raise self.fault(positions[column], f"column {column + 1} has the negative cost {costs[column]:g}")
        return costs

    def lists(self, heads: list[int], sizes: list[int], owner: str, member: str, allowed: range) -> Columns:
        """The lists that start at `heads`, with members counted from 0. They must end where the file does."""
        starts = np.cumsum([0, *sizes], dtype=np.int64)
        owners = np.repeat(np.arange(len(heads)), np.diff(starts))
        positions = (np.array(heads, dtype=np.int64) - starts[:-1])[owners] + np.arange(starts[-1])
        members = self.values[positions]
        for at in np.flatnonzero((members < allowed.start) | (members >= allowed.stop) | (members % 1 != 0))[:1]:
            cause = f"{owner} {owners[at] + 1} names {member} {members[at]:.15g}"
            raise self.misfit(positions[at], f"{cause}, but {member}s run from {allowed.start} to {allowed.stop - 1}")
        if self.at < len(self.values):
            raise self.misfit(self.at, f"more numbers follow the last of the {len(heads)} {owner}s")
        keys = owners * (members.max(initial=0) + 1) + members
        order = np.argsort(keys, kind="stable")
        for at in order[1:][np.diff(keys[order]) == 0][:1]:
            raise self.misfit(positions[at], f"{owner} {owners[at] + 1} names {member} {members[at]:.15g} twice")
        indices = np.minimum(members - allowed.start, 2**31 - 1).astype(np.int32)
        return Columns(allowed.stop - allowed.start, starts, indices, np.zeros(len(heads)))


def _read_by_row(numbers: _Numbers, row_count: int, column_count: int) -> Columns:
    first_cost = numbers.skip(column_count, f"the last of the {column_count} costs")
    heads, sizes = [], []
    for row in range(1, row_count + 1):
        sizes.append(numbers.count(f"the size of row {row}"))
        heads.append(numbers.skip(sizes[-1], f"the end of row {row}"))
    matrix = numbers.lists(heads, sizes, "row", "column", range(1, column_count + 1)).matrix.tocsr()
    costs = numbers.costs(first_cost + np.arange(column_count))
    return Columns(row_count, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), costs)


def _read_by_column(numbers: _Numbers, row_count: int, column_count: int) -> Columns:
    first_row = 1
    if numbers.layout == "csplib":
        first_row = 0
        numbers.count("the stated minimum")
    heads, sizes = [], []
    for column in range(1, column_count + 1):
        numbers.skip(1, f"column {column} of {column_count}")
        sizes.append(numbers.count(f"the size of column {column}"))
        heads.append(numbers.skip(sizes[-1], f"the end of column {column}"))
    listed = numbers.lists(heads, sizes, "column", "row", range(first_row, first_row + row_count))
    return Columns(row_count, listed.starts, listed.rows, numbers.costs(np.array(heads, dtype=np.int64) - 2))


def _read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        elif data.startswith(b"\xfd7zXZ"):
            data = lzma.decompress(data)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", path) from None
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a zip archive; an instance must be plain text, .gz or .xz", path)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace").rstrip("\x1a")


def _number_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
