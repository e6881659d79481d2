"""The web application: the page, its routes, and how a refusal reaches it."""

import mimetypes
from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from crewplan import InputError
from crewplan.api.interactive.showing import shared_module, shared_styles
from crewplan.workbench.folder import Conflict
from crewplan.workbench.guard import Guard
from crewplan.workbench.routes import files, jobs, scenarios, setup
from crewplan.workbench.workspace import Workspace

PAGE = Path(__file__).with_name("page")
CONFLICT = "this was changed in another tab or program, so your change was not made. You now see the latest"


def make_app(workspace: Workspace, token: str, port: int) -> Guard:
    app = FastAPI(openapi_url=None)
    app.state.workspace = workspace
    for module in (setup, scenarios, jobs, files):
        app.include_router(module.router, prefix="/api")
    app.get("/shared.js")(lambda: Response(shared_module(), media_type="text/javascript"))
    app.get("/shared.css")(lambda: Response(shared_styles(), media_type="text/css"))
    # The Windows registry may call these plain text, which a browser refuses to run.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/", StaticFiles(directory=PAGE, html=True))

    def refusing(
        status: int, wording: Callable[[Exception], str]
    ) -> Callable[[Request, Exception], Awaitable[Response]]:
        async def answer(_: Request, error: Exception) -> Response:
            text = workspace.folder.told(wording(error))
            return JSONResponse({"error": text.encode(errors="replace").decode()}, status)

        return answer

    app.add_exception_handler(InputError, refusing(400, str))
    app.add_exception_handler(Conflict, refusing(409, lambda _: CONFLICT))
    app.add_exception_handler(RequestValidationError, refusing(400, _first_fault))
    app.add_exception_handler(OSError, refusing(400, lambda error: f"the folder cannot be used: {error}"))
    return Guard(app, token, port)


def _first_fault(error: Exception) -> str:
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    return f"{str(first['loc'][-1]).replace('_', ' ')}: {first['msg'].lower()}"
