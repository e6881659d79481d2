"""The folder that is served. Every path that a request leads to is made here, and lies within it."""

import filecmp
import hashlib
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from crewplan import InputError

STATE = ".workbench"
LONGEST_NAME = 80
_UNFIT = re.compile(r'[\\/:*?"<>|\x00-\x1f\x7f\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class Conflict(Exception):
    """The page has not seen the latest state of what it wants to change."""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def inside(self, path: str | Path) -> Path:
        """Raises InputError unless it lies within the folder, also once links are followed."""
        whole = self.root / path
        # By its spelling first: on Windows, merely resolving \\host\share would contact that host.
        spelled_inside = "\0" not in str(path) and Path(os.path.normpath(whole)).is_relative_to(self.root)
        if not (spelled_inside and Path(os.path.realpath(whole)).is_relative_to(self.root)):
            shown = str(path).removeprefix(f"{self.root}{os.sep}")
            raise InputError(f"'{shown}' lies outside the workbench's folder; put a copy of it there")
        return whole

    def tree(self, path: str | Path) -> Path:
        """As `inside`, for a folder that will be read or written as a whole: it may hold no link at all."""
        top = self.inside(path)
        for parent, folders, files in os.walk(top):
            for entry in (Path(parent, name) for name in (*folders, *files)):
                if entry.is_symlink():
                    raise InputError("is a link, which the workbench does not follow; replace it with a copy", entry)
            for name in folders:  # A junction of Windows is no symlink.
                self.inside(Path(parent, name))
        return top

    def holding(self, marker: str) -> list[str]:
        """The names of the folders that hold such a file."""
        return self._names(lambda path: self.inside(path / marker).is_file())

    def feeds(self) -> list[str]:
        def is_feed(path: Path) -> bool:
            return path.suffix.lower() == ".zip" or self.inside(path / "stop_times.txt").is_file()

        return self._names(is_feed)

    def _names(self, fits: Callable[[Path], bool]) -> list[str]:
        names = []
        for path in sorted(self.root.iterdir()):
            with suppress(InputError, OSError):
                if not path.name.startswith(".") and path.name.isprintable() and fits(self.inside(path)):
                    names.append(path.name)
        return names

    def unused(self, name: str) -> Path:
        """For a new folder. Names are held to what Windows allows, so that the work can move there."""
        if not 0 < len(name) <= LONGEST_NAME or len(name.encode(errors="replace")) > 200 or not name.isprintable():
            raise InputError(f"give a name of 1 to {LONGEST_NAME} letters")
        if _UNFIT.search(name) or _DEVICE.fullmatch(name) or name != name.strip(". "):
            raise InputError('a name cannot hold \\ / : * ? " < > |, begin or end with a dot, or be that of a device')
        if name.casefold() in {path.name.casefold() for path in self.root.iterdir()}:
            raise InputError(f'there is already something called "{name}"; choose another name')
        return self.inside(name)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        path = self.inside(f"{STATE}/scratch/{secrets.token_hex(6)}")
        path.mkdir(parents=True)
        try:
            yield path
        finally:
            shutil.rmtree(path, ignore_errors=True)

    def write(self, path: str | Path, content: bytes) -> None:
        """Whole or not at all, and on the disk when this returns."""
        target = self.inside(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with self.scratch() as scratch:
            with (scratch / "new").open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            (scratch / "new").replace(target)

    def keep(self, file: Path, within: str = ".") -> Path:
        """Move an upload in, under another name if a different file has its own."""
        names = (file.name if number == 1 else f"{file.stem} {number}{file.suffix}" for number in count(1))
        for path in (self.root / within / name for name in names):
            if not os.path.lexists(path):
                self.inside(path).parent.mkdir(exist_ok=True)
                return file.replace(path)
            if not path.is_symlink() and filecmp.cmp(self.inside(path), file, shallow=False):
                return path
        raise AssertionError

    def discard(self, name: str) -> None:
        """Move a folder to the bin, which the workbench never empties."""
        self.inside(name).rename(self._bin() / name)

    def back_up(self, name: str) -> None:
        """Copy a file that is about to be replaced to the bin."""
        if (path := self.inside(name)).is_file():
            shutil.copyfile(path, self._bin() / name)

    def _bin(self) -> Path:
        place = self.inside(f"{STATE}/bin/{time.strftime('%Y-%m-%d %H.%M.%S')} {secrets.token_hex(2)}")
        place.mkdir(parents=True)
        return place

    def told(self, error: object) -> str:
        """A message that names files as they are called within the folder."""
        root, scratch = re.escape(f"{self.root}{os.sep}"), rf"{re.escape(STATE)}[\\/]scratch[\\/]\w+[\\/]"
        return re.sub(f"{root}({scratch})?", "", str(error))


def file_name(given: str) -> str:
    """A harmless name for an upload."""
    stem, suffix = os.path.splitext(_UNFIT.sub("_", re.split(r"[\\/]", given)[-1]).strip(". "))  # noqa: PTH122
    stem = "".join(filter(str.isprintable, stem))[:50].strip() or "upload"
    return f"{'_' * bool(_DEVICE.fullmatch(stem))}{stem}{suffix[:10]}"
