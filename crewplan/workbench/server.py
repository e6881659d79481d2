"""Serves one folder on the loopback address until Ctrl-C."""

import secrets
import shutil
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import uvicorn
from filelock import FileLock, Timeout

from crewplan import InputError
from crewplan.workbench.app import make_app
from crewplan.workbench.folder import STATE
from crewplan.workbench.workspace import Workspace

LOOPBACK = "127.0.0.1"


def serve(root: Path, port: int, memory_mb: float | None, announce: Callable[[str], object]) -> None:
    """`announce` gets the address once it can be opened. Port 0 is any free one."""
    workspace, token = Workspace(root, memory_mb), secrets.token_urlsafe(24)
    with ExitStack() as stack:
        try:
            workspace.folder.inside(STATE).mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(workspace.folder.inside(f"{STATE}/lock"), timeout=0))
        except Timeout:
            raise InputError("is already open in another `crewplan serve`; use that one, or stop it", root) from None
        except OSError as error:
            raise InputError(f"cannot work in this folder: {(error.strerror or str(error)).lower()}", root) from None
        shutil.rmtree(workspace.folder.inside(f"{STATE}/scratch"), ignore_errors=True)
        try:
            listener = stack.enter_context(socket.create_server((LOOPBACK, port)))
        except OSError:
            raise InputError(f"port {port} is in use or not allowed; choose another, or leave out --port") from None
        # Else each answer's body waits some 40 ms for the acknowledgement of its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        app = make_app(workspace, token, port)
        config = uvicorn.Config(app, log_level="warning", lifespan="off", ws="none", proxy_headers=False)
        stack.callback(workspace.close)
        with suppress(KeyboardInterrupt):
            announce(f"http://{LOOPBACK}:{port}/{token}/")
            uvicorn.Server(config).run([listener])
