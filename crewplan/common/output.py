"""Replaces the results in a folder, which may also hold the user's own files. Those are never touched.

New files are written to a hidden staging folder and flushed to disk. One rename then marks them ready, and they are
moved into place. A process that dies before that rename has changed nothing. If it dies after, whoever next saves to
the folder or loads from it completes the move.
"""

import hashlib
import json
import logging
import os
import shutil
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from crewplan.common.errors import InputError
from crewplan.common.probing import can_be_replaced, probe_folder, scratch_name

STATE = ".crewplan"
MANIFEST = "files.json"
"""What crewplan wrote last. Nothing else is ever removed or overwritten."""
DIGESTS = f"{STATE}/digests.json"
"""What those files held, to tell which of them someone has edited since."""
EDITED = f"{STATE}/edited"
_LITTER = (".", "~$", "thumbs.db", "desktop.ini")
"""The start of names that file managers and office programs leave in a folder."""

logger = logging.getLogger("crewplan")


def check_writable(folder: str | PathLike[str], results: Iterable[str] = ()) -> None:
    """Raise InputError now if results could not be saved there later. It leaves nothing behind.

    `results` are the names to come, or patterns for them; a folder's ends with a slash.
    """
    folder = Path(folder)
    with _explaining(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        if not nearest.is_dir():
            raise InputError("is not a folder, so results cannot be saved there", nearest)
        taken = [path.name + "/" * name.endswith("/") for name in results for path in folder.glob(name.rstrip("/"))]
        _check_replaceable(folder, taken)
        probe_folder(nearest)


def replace_file(file: Path, content: bytes) -> None:
    """One file by itself. A reader sees all of the old content or all of the new."""
    draft = file.with_name(scratch_name())
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(folder: str | PathLike[str], results: Iterable[str] = ()) -> Iterator[Path]:
    """An empty folder whose files, if the block succeeds, replace those that crewplan last saved in `folder`."""
    folder = Path(folder)
    check_writable(folder, results)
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
    _check_replaceable(folder, names)
    digests = {name: _digest(staging / name) for name in names}
    _keep_edits(folder)
    manifest = staging.parent / MANIFEST
    manifest.write_text(json.dumps(names, indent=0), encoding="utf-8")
    (staging / STATE).mkdir()
    (staging / DIGESTS).write_text(json.dumps(digests, indent=0), encoding="utf-8")
    for path in (manifest, *(staging / name for name in (*names, DIGESTS))):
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


def _check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """The last results must be free to go, and `names` must neither be the user's nor lie among the user's."""
    ours = {*_manifest(folder / STATE), *_manifest(folder / STATE / "ready")}
    our_folders = {name.split("/")[0] for name in ours if "/" in name}
    for name in (*sorted(ours), *names):
        target, top = folder / name, folder / name.split("/")[0]
        if target.is_dir() and not name.endswith("/"):
            raise InputError("is a folder, but a result needs its name; move it, or save elsewhere", target)
        inside = target if name.endswith("/") else target.parent
        nearest = next(path for path in (inside, *inside.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError("is a file, but a folder of results needs its name; move it, or save elsewhere", nearest)
        if "/" in name and top.name not in our_folders and top.is_dir() and _holds_files(top):
            raise InputError("holds files of your own, and results would go there; move it, or save elsewhere", top)
        if name not in ours and not name.endswith("/") and os.path.lexists(target):
            raise InputError("is a file of your own, and a result needs its name; move it, or save elsewhere", target)
        if not os.access(nearest, os.W_OK):
            raise InputError("cannot save results here: permission denied", nearest)
        if target.is_file() and not can_be_replaced(target):
            raise InputError("is open in another program, or read-only; close it, or save elsewhere", target)


def _holds_files(folder: Path) -> bool:
    return any(not (path.is_dir() or path.name.lower().startswith(_LITTER)) for path in folder.rglob("*"))


def edited_files(folder: str | PathLike[str]) -> list[str]:
    """The results that someone has changed since they were saved, as far as the folder's own record tells."""
    folder = Path(folder)
    try:
        digests = dict(json.loads((folder / DIGESTS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return []
    known = [name for name in _manifest(folder / STATE) if name in digests and (folder / name).is_file()]
    return [name for name in known if _digest(folder / name) != digests[name]]


def _keep_edits(folder: Path) -> None:
    for name in edited_files(folder):
        copy = folder / EDITED / _digest(folder / name)[:8] / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, copy)
        logger.warning("warning: %s was edited, and is now replaced; your version is kept as %s", folder / name, copy)


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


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
