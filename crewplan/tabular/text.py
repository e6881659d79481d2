"""Bytes to text, for every file that users bring: byte-order marks, code pages and line ends."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import filterfalse
from os import PathLike
from pathlib import Path
from typing import Self

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.tabular import limits
from crewplan.tabular.codepages import guess_code_page

CHUNK_BYTES = 1 << 22
_SAMPLE_BYTES = 20_000
_STRAYS = re.compile("[\udc80-\udcff]+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a workbook or a zip archive, not text; save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook of the old kind, or one with a password; save it as CSV"),
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (b"%PDF", "a PDF document, not text"),
)


@dataclass(frozen=True)
class TextFile:
    """A file that can be read more than once, a chunk at a time."""

    name: str
    chunks: Callable[[], Iterator[bytes]]
    max_lines: int = limits.TABLE_ROWS
    encoding: str = "utf-8"
    mixed: bool = False
    """The file is UTF-8 but for some lines or stray bytes, and only those are in `encoding`."""

    @classmethod
    def of_bytes(cls, name: str, data: bytes) -> Self:
        return cls(name, lambda: (data[at : at + CHUNK_BYTES] for at in range(0, len(data), CHUNK_BYTES)))

    def blocks(self) -> Iterator[str]:
        """The text in runs of whole lines, with each line end made a newline."""
        rest, lines_before = "", 0
        for text in self._decoded():
            text = rest + text
            # A final carriage return waits, since its line feed may open the next chunk.
            cut = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
            block, rest = _with_newlines(text[:cut]), text[cut:]
            self._refuse_binary(block, lines_before)
            lines_before += block.count("\n")
            if len(rest) > limits.LINE_LENGTH:
                raise InputError(
                    f"longer than the limit of {limits.LINE_LENGTH:,} characters", self.name, lines_before + 1
                )
            if block:
                yield block
        if rest := _with_newlines(rest.rstrip("\x00\x1a")):
            self._refuse_binary(rest, lines_before)
            yield rest

    def _decoded(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder("utf-8" if self.mixed else self.encoding)(
            "surrogateescape" if self.mixed else "strict"
        )
        try:
            for chunk in self.chunks():
                yield self._mended(decoder.decode(chunk)).replace("\ufeff", "")
            yield self._mended(decoder.decode(b"", final=True))
        except UnicodeError:
            cause = f"this is not {self.encoding} text; give the right --encoding, or save the file as UTF-8"
            raise InputError(cause, self.name, self._first_undecodable_line()) from None

    def _mended(self, text: str) -> str:
        return re.sub(r"(?m)^.*[\udc80-\udcff].*$", self._mended_line, text) if self.mixed else text

    def _mended_line(self, line: re.Match[str]) -> str:
        if _has_only_strays(line[0]):
            return _STRAYS.sub(lambda strays: _as_bytes(strays[0]).decode(self.encoding, "replace"), line[0])
        return _as_bytes(line[0]).decode(self.encoding)

    def _first_undecodable_line(self) -> int | None:
        decoder, line = codecs.getincrementaldecoder(self.encoding)("replace"), 1
        try:
            for chunk in self.chunks():
                before, fault, _ = decoder.decode(chunk).partition("\ufffd")
                line += _with_newlines(before).count("\n")
                if fault:
                    break
        except UnicodeError:
            return None
        return line

    def _refuse_binary(self, block: str, lines_before: int) -> None:
        if (at := block.find("\x00")) >= 0:
            line = lines_before + block.count("\n", 0, at) + 1
            raise InputError("holds a zero byte, so it is damaged or not text", self.name, line)


def read_text(path: str | PathLike[str], encoding: str | None = None, notices: Notices | None = None) -> str:
    """The text of a file, however it was saved. `encoding` replaces the guess for a file that is not Unicode."""
    return "".join(open_text(path, encoding, notices).blocks())


def open_text(path: str | PathLike[str], encoding: str | None = None, notices: Notices | None = None) -> TextFile:
    return with_encodings([TextFile.of_bytes(str(path), read_bytes(path))], encoding, notices or Notices())[0]


def read_bytes(path: str | PathLike[str]) -> bytes:
    """The whole of a small file. It is read once, since it may be a pipe."""
    data = bytearray()
    for chunk in file_chunks(Path(path)):
        data += chunk
        if len(data) > limits.TEXT_BYTES:
            raise InputError(f"is larger than the limit of {limits.TEXT_BYTES // limits.MB} MB", path)
    return bytes(data)


def file_chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", path) from None


def with_encodings(
    files: Sequence[TextFile], encoding: str | None, notices: Notices, local: str | None = None
) -> list[TextFile]:
    """Settle each file's encoding. Those that are not Unicode share one guess, since more text guesses better."""
    if encoding is not None:
        _check_encoding(encoding)
    surveys = [_survey(file) for file in files]
    legacy = [(file, lines) for file, lines in surveys if lines]
    if legacy and encoding is None:
        encoding = guess_code_page(b"\n".join(line for _, lines in legacy for line in lines), local)
        notices.repair(
            "guessed_encoding",
            f"Text that is not UTF-8 was read as {encoding}; if names look wrong, give --encoding",
            [f"{Path(file.name).name} has {_foreign_cell(lines[0], encoding)!r}" for file, lines in legacy],
        )
    return [replace(file, encoding=encoding) if lines and encoding else file for file, lines in surveys]


def _check_encoding(encoding: str) -> None:
    try:
        b"abcd".decode(encoding, "replace")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try one such as utf-8, cp1252 or shift_jis") from None


@dataclass
class _Census:
    """How much of a file beyond ASCII is UTF-8, and a sample of the lines that are not."""

    utf8_lines: int = 0
    sampled: int = 0
    foreign: list[str] = field(default_factory=list)

    def add(self, lines: bytes) -> None:
        if lines.isascii() or self.sampled > _SAMPLE_BYTES:
            return
        for line in filterfalse(bytes.isascii, lines.splitlines()):
            if self.sampled > _SAMPLE_BYTES:
                break
            if _STRAYS.search(text := line.decode("utf-8", "surrogateescape")):
                self.foreign.append(text[:_SAMPLE_BYTES])
                self.sampled += len(line)
            else:
                self.utf8_lines += 1

    @property
    def mixed(self) -> bool:
        """Text in a code page is valid UTF-8 by chance only rarely."""
        letters, strays = _letters_and_strays("".join(self.foreign))
        return bool(self.foreign) and (5 * self.utf8_lines >= len(self.foreign) or letters >= strays)

    def foreign_lines(self) -> list[bytes]:
        """Without the letters that are UTF-8, which would mislead the guess of a code page."""
        mixed = self.mixed
        return [
            _as_bytes(re.sub("[^\x00-\x7f\udc80-\udcff]", "", line) if mixed and _has_only_strays(line) else line)
            for line in self.foreign
        ]


def _letters_and_strays(text: str) -> tuple[int, int]:
    """The characters beyond ASCII that were valid UTF-8, and the bytes that were not."""
    strays = sum(map(len, _STRAYS.findall(text)))
    return len(text) - len(text.encode("ascii", "ignore")) - strays, strays


def _has_only_strays(line: str) -> bool:
    letters, strays = _letters_and_strays(line)
    return 2 * letters >= strays


def _as_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def _survey(file: TextFile) -> tuple[TextFile, list[bytes]]:
    """One quick pass that counts lines, and finds the file's Unicode encoding or else some lines that have none."""
    unicode, lines, rest, census = "", 0, b"", _Census()
    for chunk in file.chunks():
        unicode = unicode or _marked_encoding(chunk, file.name)
        lines += max(chunk.count(end) if end in chunk else 0 for end in (b"\n", b"\r"))
        if lines > file.max_lines + 1:
            raise InputError(f"has more than the limit of {file.max_lines:,} rows", file.name)
        if unicode != "utf-8" or census.sampled > _SAMPLE_BYTES:
            continue
        chunk = rest + chunk
        cut = max(chunk.rfind(b"\n"), chunk.rfind(b"\r")) + 1
        rest = chunk[cut:]
        if len(rest) > 4 * limits.LINE_LENGTH:
            raise InputError(f"longer than the limit of {limits.LINE_LENGTH:,} characters", file.name, lines + 1)
        census.add(chunk[:cut])
    if unicode == "utf-8":
        census.add(rest)
    return replace(file, encoding=unicode or "utf-8", mixed=census.mixed), census.foreign_lines()


def _marked_encoding(start: bytes, name: str) -> str:
    for signature, cause in _NOT_TEXT:
        if start.startswith(signature):
            raise InputError(f"is {cause}", name)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each plain letter.
    even, odd = start[0:16:2], start[1:16:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return "utf-8"


def _foreign_cell(line: bytes, encoding: str) -> str:
    cells = re.split(r'[,;\t"]', line.decode(encoding, "replace"))
    return next((cell for cell in cells if not cell.isascii()), "").strip()[:40]


def _with_newlines(text: str) -> str:
    if "\r" not in text:
        return text
    text = text.replace("\r\n", "\n")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
