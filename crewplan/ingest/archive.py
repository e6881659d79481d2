"""Finding a feed's tables in a zip or a folder. Nothing is unpacked to disk."""

import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from crewplan.common.errors import InputError
from crewplan.tabular import limits
from crewplan.tabular.text import CHUNK_BYTES, TextFile, file_chunks

_FOLDER_DEPTH = 3
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)


class _Entry(NamedTuple):
    path: PurePosixPath
    size: int
    chunks: Callable[[], Iterator[bytes]]

    @property
    def table(self) -> str:
        return self.path.stem.lower() if self.path.suffix.lower() in (".txt", ".csv") else ""


@contextmanager
def open_tables(path: Path, wanted: Collection[str]) -> Iterator[dict[str, TextFile]]:
    """The files of the `wanted` tables that the feed has, by table name."""
    with _entries(path) as entries:
        yield _feed_files(path, entries, wanted)


@contextmanager
def open_all_files(path: Path) -> Iterator[dict[str, TextFile]]:
    """The tables and GeoJSON files beside trips.txt, whether crewplan reads them or not, by file name."""
    with _entries(path) as entries:
        folder = _feed_folder(path, entries)
        beside = [e for e in entries if e.path.parent == folder and (e.table or e.path.suffix == ".geojson")]
        yield {entry.path.name: TextFile(f"{path}/{entry.path}", entry.chunks) for entry in beside}


@contextmanager
def _entries(path: Path) -> Iterator[list[_Entry]]:
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        yield list(_folder_entries(path))
        return
    try:
        archive = zipfile.ZipFile(path)
    except FileNotFoundError:
        raise InputError("no such file or folder", path) from None
    except PermissionError:
        raise InputError("cannot be read: permission denied", path) from None
    except _ZIP_FAULTS:
        raise InputError(_why_not_a_zip(path), path) from None
    with archive:
        yield list(_zip_entries(path, archive))


def _why_not_a_zip(path: Path) -> str:
    start = next(file_chunks(path), b"")[:200].lstrip().lower()
    if start.startswith(b"pk"):
        return "is a damaged or incomplete zip; download it again"
    if start.startswith((b"<!doctype", b"<html", b"<?xml")):
        return "is a web page, not a zip; the download probably failed"
    if not start:
        return "is empty"
    return "is not a zip; give the feed's zip, or the folder that holds its tables"


def _hidden(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name != "..")


def _folder_entries(root: Path) -> Iterator[_Entry]:
    for folder, subfolders, files in os.walk(root):
        within = Path(folder).relative_to(root)
        paths = [Path(folder, name) for name in sorted(files) if not _hidden(name)]
        entries = [
            _Entry(PurePosixPath(*within.parts, path.name), path.stat().st_size, partial(file_chunks, path))
            for path in paths
            if os.path.isfile(path)  # noqa: PTH113
        ]
        yield from entries
        # Folders inside a feed's own are backups or output, not rival feeds.
        done = len(within.parts) == _FOLDER_DEPTH or any(entry.table == "trips" for entry in entries)
        subfolders[:] = [] if done else sorted(name for name in subfolders if not _hidden(name))


def _zip_entries(path: Path, archive: zipfile.ZipFile) -> Iterator[_Entry]:
    for member in archive.infolist():
        within = PurePosixPath(member.filename.replace("\\", "/").lstrip("/"))
        if not member.filename.endswith("/") and not any(map(_hidden, within.parts)):
            yield _Entry(within, member.file_size, partial(_member_chunks, f"{path}/{within}", archive, member))


def _member_chunks(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.flag_bits & 1:
        raise InputError("needs a password; unpack the zip and give the folder", name)
    # zipfile bounds what it unpacks at a time only for these two methods.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("is packed by a method other than Deflate; unpack the zip and give the folder", name)
    if member.file_size > max(limits.TEXT_BYTES, limits.PACKING_RATIO * member.compress_size):
        cause = f"unpacks to {member.file_size // limits.MB:,} MB, past the limit of {limits.PACKING_RATIO} times"
        raise InputError(f"{cause} its packed size; if the table is real, unpack the zip and give the folder", name)
    try:
        with archive.open(member) as file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk
    except _ZIP_FAULTS:
        raise InputError("is damaged in the zip; download the feed again", name) from None


def _feed_files(path: Path, entries: list[_Entry], wanted: Collection[str]) -> dict[str, TextFile]:
    folder = _feed_folder(path, entries)
    beside = [entry for entry in entries if entry.path.parent == folder and entry.table in wanted]
    as_txt = {entry.table for entry in beside if entry.path.suffix.lower() == ".txt"}
    files: dict[str, TextFile] = {}
    for entry in beside:
        if entry.table in as_txt and entry.path.suffix.lower() != ".txt":
            continue
        name = f"{path}/{entry.path}"
        if entry.table in files:
            raise InputError(f"holds {entry.table}.txt twice; remove one", path)
        large = entry.table == "stop_times"
        most = limits.STOP_TIMES_BYTES if large else limits.TABLE_BYTES
        if entry.size > most:
            cause = f"holds {entry.size / limits.MB:,.0f} MB of text, past the limit of {most // limits.MB:,} MB"
            raise InputError(cause, name)
        files[entry.table] = TextFile(name, entry.chunks, limits.STOP_TIMES_ROWS if large else limits.TABLE_ROWS)
    return files


def _feed_folder(path: Path, entries: list[_Entry]) -> PurePosixPath:
    folders = sorted({entry.path.parent for entry in entries if entry.table == "trips"})
    if len(folders) == 1:
        return folders[0]
    if folders:
        names = [f"{folder}/" if folder.parts else "the top level" for folder in folders]
        raise InputError(f"holds {len(folders)} feeds, in {' and '.join(names[:10])}; give one of them alone", path)
    zips = [str(entry.path) for entry in entries if entry.path.suffix.lower() == ".zip"]
    if zips and path.is_dir():
        raise InputError(f"holds no tables, only a zip; give {' or '.join(str(path / z) for z in zips[:5])}", path)
    if zips:
        raise InputError(f"holds no tables, only more zips; unpack it and give {' or '.join(zips[:5])}", path)
    raise InputError("is not a GTFS feed: it has no trips.txt", path)
