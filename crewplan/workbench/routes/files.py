"""Rosters, and the files of a scenario or roster, which are brought up to date before they are handed out."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from fastapi import APIRouter, Response

from crewplan import InputError, Roster
from crewplan.api.interactive import Json
from crewplan.api.interactive.showing import week_of
from crewplan.workbench.routes import Bench
from crewplan.workbench.workspace import Workspace

# A page in the folder may have come from anywhere. It runs as a stranger to the workbench, and can fetch nothing.
_SANDBOX = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data:; form-action 'none'; frame-ancestors 'none'"
)

router = APIRouter()


def _roster(bench: Workspace, name: str) -> Path:
    if name not in bench.rosters():
        raise InputError(f'there is no roster "{name}"')
    return bench.folder.tree(name)


@contextmanager
def _results(bench: Workspace, name: str) -> Iterator[dict[str, Path]]:
    """The files by their paths within the folder. No save replaces them meanwhile."""

    def listed(folder: Path) -> dict[str, Path]:
        paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}
        return {name: path for name, path in paths.items() if "/." not in f"/{name}"}

    if name in bench.rosters():
        yield listed(_roster(bench, name))
        return
    saver = bench.scenarios.saver(name)
    with saver.lock:
        saver.save(documents=True)
        yield listed(bench.folder.tree(name))


@router.get("/rosters/{name}")
def roster(bench: Bench, name: str) -> Json:
    return week_of(Roster.load(_roster(bench, name)))


@router.delete("/rosters/{name}")
def delete(bench: Bench, name: str) -> Json:
    bench.folder.discard(_roster(bench, name).name)
    return {}


@router.get("/files/{name}")
def listing(bench: Bench, name: str) -> Json:
    with _results(bench, name) as files:
        return {"files": {path: file.stat().st_size for path, file in files.items()}}


@router.get("/files/{name}/{path:path}")
def file(bench: Bench, name: str, path: str) -> Response:
    with _results(bench, name) as files:
        if path not in files:
            raise InputError(f'"{name}" has no file "{path}"')
        content = files[path].read_bytes()
    if path.endswith(".html"):
        return Response(content, media_type="text/html", headers={"Content-Security-Policy": _SANDBOX})
    return _download(content, f"{name} {path.replace('/', ' ')}")


@router.get("/zips/{name}")
def packed(bench: Bench, name: str, within: str = "") -> Response:
    """All the files, or those of one inner folder."""
    content, prefix = io.BytesIO(), f"{within}/" * bool(within)
    with _results(bench, name) as files, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in (path for path in files if path.startswith(prefix)):
            archive.write(files[path], path.removeprefix(prefix))
    return _download(content.getvalue(), f"{name} {within}".strip() + ".zip")


def _download(content: bytes, name: str) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name, safe='')}"
    return Response(content, media_type="application/octet-stream", headers={"Content-Disposition": disposition})
