"""A job's input files: their digests, and copies that can travel to another machine."""

import hashlib
import io
import json
import threading
import zipfile
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from crewplan import __version__
from crewplan.batch.job import Job
from crewplan.batch.order import Parcel
from crewplan.common.errors import InputError
from crewplan.common.output import finish_saving
from crewplan.ingest.archive import open_all_files, open_tables
from crewplan.ingest.feed import COLUMNS
from crewplan.tabular import limits
from crewplan.tabular.download import is_address, local_copy, without_secrets
from crewplan.tabular.text import TextFile, file_chunks

_STAND_FOR_THEIR_FOLDER = ("plan.json", "roster.json", "run_events.txt")


class Inputs:
    """Fetches and digests each input once in a run, whichever jobs and threads ask for it."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, str], tuple[Path, str] | InputError] = {}
        self._locks: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def digests(self, job: Job) -> dict[str, str]:
        return {role: self._found(role, source)[1] for role, source in job.inputs.items()}

    def parcels(self, job: Job) -> dict[str, Parcel]:
        """Each digest is of the very bytes that are packed, in case a file has changed since `digests`."""
        parcels: dict[str, Parcel] = {}
        for role, source in job.inputs.items():
            path = self._found(role, source)[0]
            with _naming(source, path):
                content, digest = _packed(role, path)
            name = role if path.name in ("", "..") else path.name
            while any(name.casefold() == other.name.casefold() for other in parcels.values()):
                name = f"{role}-{name}"
            parcels[role] = Parcel(name, shown(source), content, digest, _is_results(role, path))
        return parcels

    def _found(self, role: str, source: str) -> tuple[Path, str]:
        with self._locks[source]:
            if (role, source) not in self._known:
                self._known[role, source] = _fetched(role, source)
        if isinstance(known := self._known[role, source], InputError):
            raise InputError(str(known))
        return known


def fingerprint(job: Job, digests: dict[str, str]) -> str:
    """Covers all that decides a job's results. Its name, its paths and its limits on time and memory do not."""
    facts = [__version__, job.kind, sorted(digests.items()), job.rules.model_dump(), sorted(job.options.items())]
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()


def shown(source: str) -> str:
    return without_secrets(source) if is_address(source) else source


def _fetched(role: str, source: str) -> tuple[Path, str] | InputError:
    try:
        path = local_copy(source)
        if _is_results(role, path.parent) and path.name in _STAND_FOR_THEIR_FOLDER and path.is_file():
            path = path.parent
        with _naming(source, path):
            return path, _feed_digest(path) if role == "gtfs" else _packed(role, path)[1]
    except InputError as error:
        return error


@contextmanager
def _naming(source: str, path: Path) -> Iterator[None]:
    """Errors name a feed's address, not its copy in the cache."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace(str(path), shown(source))) from None


def _feed_digest(path: Path, copy: zipfile.ZipFile | None = None) -> str:
    """Of the tables that planning reads, so zipping a feed afresh or changing its fares changes nothing."""
    digests = {}
    with open_tables(path, [*COLUMNS, "shapes"]) as tables:
        for table, file in tables.items():
            chunks = file.chunks()
            digest = hashlib.sha256()
            for chunk in _copied(chunks, copy, _member_name(file, path)) if copy else chunks:
                digest.update(chunk)
            digests[table] = digest.hexdigest()
    return hashlib.sha256(json.dumps(digests, sort_keys=True).encode()).hexdigest()


def _member_name(file: TextFile, feed: Path) -> str:
    return file.name.removeprefix(f"{feed}/").encode(errors="replace").decode()


def _copied(chunks: Iterable[bytes], archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with archive.open(name, "w") as member:
        for chunk in chunks:
            member.write(chunk)
            yield chunk


def _is_results(role: str, path: Path) -> bool:
    return role.startswith(("start", "plans")) and path.is_dir()


def _packed(role: str, path: Path) -> tuple[bytes, str]:
    return (_packed_feed if role == "gtfs" else _packed_folder if _is_results(role, path) else _packed_table)(path)


def last_result(folder: Path) -> Parcel:
    """Never remembered, since the job itself changes it."""
    return Parcel("last-result", str(folder), *_packed_folder(folder), is_folder=True)


def _packed_folder(folder: Path) -> tuple[bytes, str]:
    """The tables and records in it, and in the folders of a roster's days."""
    finish_saving(folder)
    files = sorted(path for pattern in ("*", "????-??-??/*") for path in folder.glob(pattern))
    packed, digests = io.BytesIO(), {}
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for file in (file for file in files if file.suffix.lower() in (".json", ".csv", ".txt") and file.is_file()):
            name = file.relative_to(folder).as_posix().encode(errors="replace").decode()
            content, digests[name] = _packed_table(file)
            copy.writestr(name, content)
    return packed.getvalue(), hashlib.sha256(json.dumps(digests).encode()).hexdigest()


def _packed_feed(path: Path) -> tuple[bytes, str]:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        digest = _feed_digest(path, copy)
        # The other files are needed only for the copy of the feed that gets our blocks.
        with open_all_files(path) as files:
            for file in files.values():
                if (name := _member_name(file, path)) not in copy.namelist():
                    deque(_copied(file.chunks(), copy, name), maxlen=0)
    return packed.getvalue(), digest


def _packed_table(path: Path) -> tuple[bytes, str]:
    if path.exists() and not path.is_file():
        raise InputError("is not a file", path)
    content = bytearray()
    for chunk in file_chunks(path):
        content += chunk
        if len(content) > limits.TABLE_BYTES:
            raise InputError(f"is past the limit of {limits.TABLE_BYTES // limits.MB:,} MB", path)
    return bytes(content), hashlib.sha256(content).hexdigest()
