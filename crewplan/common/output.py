"""Replaces the results in a folder, which may also hold the user's own files.

New files are written to a hidden staging folder and flushed to disk. One rename then marks them ready, and they are
moved into place. A process that dies before that rename has changed nothing. If it dies after, whoever next saves to
the folder or loads from it completes the move.
"""

import json
import logging
import os
import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from os import PathLike
from pathlib import Path

from crewplan.common.errors import InputError

STATE = ".crewplan"
MANIFEST = "files.json"
"""What crewplan wrote last. Nothing else is ever removed or overwritten."""

logger = logging.getLogger("crewplan")


def check_writable(folder: str | PathLike[str]) -> None:
    """Raise InputError now if results could not be saved there later. It leaves nothing behind."""
    folder = Path(folder)
    with _explaining(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        if not nearest.is_dir():
            raise InputError("is not a folder, so results cannot be saved there", nearest)
        with tempfile.TemporaryFile(dir=nearest):
            pass
        for name in _manifest(folder / STATE):
            _check_replaceable(folder, name)


@contextmanager
def replacing(folder: str | PathLike[str]) -> Iterator[Path]:
    """An empty folder whose files, if the block succeeds, replace those that crewplan last saved in `folder`."""
    folder = Path(folder)
    check_writable(folder)
    state, staging = folder / STATE, folder / STATE / "new" / "files"
    missing = [path for path in (state, folder, *folder.parents) if not path.exists()]
    try:
        with _explaining(folder), _locked(state):
            _publish(folder)
            shutil.rmtree(staging.parent, ignore_errors=True)
            staging.mkdir(parents=True)
            try:
                yield staging
                _seal(folder, staging)
                with _uninterrupted():
                    staging.parent.rename(state / "ready")
                    _publish(folder)
            finally:
                shutil.rmtree(staging.parent, ignore_errors=True)
    except BaseException:
        with suppress(OSError):
            if missing and all(path.name == "lock" for path in state.iterdir()):
                (state / "lock").unlink(missing_ok=True)
                for path in missing:
                    path.rmdir()
        raise


def finish_saving(folder: str | PathLike[str]) -> None:
    """Complete a save that was killed while it moved its files. Call it before reading a folder or its JSON."""
    folder = Path(folder).parent if Path(folder).suffix == ".json" else Path(folder)
    if os.path.isdir(folder / STATE / "ready"):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        with _explaining(folder), _locked(folder / STATE):
            _publish(folder)


def _seal(folder: Path, staging: Path) -> None:
    """Do all that can fail for want of space or rights, while the earlier output is still untouched."""
    names = _files_in(staging)
    for name in names:
        _check_replaceable(folder, name)
    manifest = staging.parent / MANIFEST
    manifest.write_text(json.dumps(names, indent=0), encoding="utf-8")
    for path in (manifest, *(staging / name for name in names)):
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)


def _publish(folder: Path) -> None:
    """Move the ready files into place. It may be cut short anywhere and run again."""
    state, ready = folder / STATE, folder / STATE / "ready"
    if (ready / MANIFEST).exists():
        ours = set(_manifest(state))
        for name in _files_in(ready / "files"):
            target = folder / name
            if name not in ours and STATE not in Path(name).parts and os.path.lexists(target):
                _set_aside(target)
            target.parent.mkdir(parents=True, exist_ok=True)
            (ready / "files" / name).replace(target)
        for name in ours.difference(_manifest(ready)):
            _remove(folder, name)
        (ready / MANIFEST).replace(state / MANIFEST)
    shutil.rmtree(ready, ignore_errors=True)


def _files_in(folder: Path) -> list[str]:
    """JSON files come last, the outermost at the very end: a new plan.json means that the rest is new too."""
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    return sorted(names, key=lambda name: (name.endswith(".json"), -name.count("/"), name))


def _manifest(state: Path) -> list[str]:
    try:
        paths = [Path(name) for name in json.loads((state / MANIFEST).read_bytes())]
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
        return []
    return [path.as_posix() for path in paths if path.parts and not path.anchor and ".." not in path.parts]


def _check_replaceable(folder: Path, name: str) -> None:
    target = folder / name
    if target.is_dir():
        raise InputError("is a folder, but a result needs its name; move it, or save elsewhere", target)
    nearest = next(path for path in target.absolute().parents if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError("is a file, but a folder of results needs its name; move it, or save elsewhere", nearest)
    if not os.access(nearest, os.W_OK):
        raise InputError("cannot save results here: permission denied", nearest)
    if os.name == "nt" and target.exists():
        try:
            target.open("r+b").close()
        except PermissionError:
            raise InputError("is open in another program, or read-only; close it, or save elsewhere", target) from None


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.stem}.kept{number or ''}{path.suffix}") for number in count())
    kept = path.rename(next(name for name in names if not os.path.lexists(name)))
    logger.warning("warning: %s was not saved by crewplan, so it is kept as %s", path, kept.name)


def _remove(folder: Path, name: str) -> None:
    with suppress(OSError):
        (folder / name).unlink(missing_ok=True)
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


@contextmanager
def _locked(state: Path) -> Iterator[None]:
    from filelock import FileLock

    state.mkdir(parents=True, exist_ok=True)
    with FileLock(state / "lock"):
        yield


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and a plain kill take effect afterwards."""
    caught: list[int] = []
    handlers = {}
    with suppress(ValueError):  # Only the main thread may set handlers, and only it is interrupted.
        for number in (signal.SIGINT, signal.SIGTERM):
            handlers[number] = signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot save results here: {(error.strerror or str(error)).lower()}", folder) from None
