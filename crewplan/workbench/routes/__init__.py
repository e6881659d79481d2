"""What the page may ask for. A change names the revision that it saw, and is refused if that is not the latest."""

from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from crewplan.workbench.folder import file_name
from crewplan.workbench.workspace import Workspace


async def _workspace(request: Request) -> Workspace:
    return request.app.state.workspace


Bench = Annotated[Workspace, Depends(_workspace)]


async def _upload(request: Request, bench: Bench, file: str) -> AsyncIterator[Path]:
    with bench.folder.scratch() as scratch:
        with (path := scratch / file_name(file)).open("wb") as copy:
            async for chunk in request.stream():
                copy.write(chunk)
        yield path


Upload = Annotated[Path, Depends(_upload)]
"""The request's body, as a scratch file."""
