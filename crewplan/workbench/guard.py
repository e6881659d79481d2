"""Lets in only the user's own page: the token in the address, this Host, no foreign Origin, a bounded body."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LARGEST_UPLOAD = 500_000_000
LARGEST_MESSAGE = 5_000_000
UPLOADS = "/api/uploads/"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The token is the first step of every path. A cookie would also go to other programs' ports on this machine."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            answering = self._refusal(scope) or self._app
            await answering({**scope, "root_path": f"/{self._token}"}, receive, send_guarded)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host, (token, slash, path) = headers.get("host"), scope["path"][1:].partition("/")
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The workbench answers only its own page.", 403)
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return PlainTextResponse("Open the whole address that `crewplan serve` printed.", 403)
        if not slash:
            return Response(status_code=307, headers={"Location": f"/{token}/"})
        if "transfer-encoding" in headers:
            return JSONResponse({"error": "a request must say how long it is"}, 411)
        limit = LARGEST_UPLOAD if f"/{path}".startswith(UPLOADS) else LARGEST_MESSAGE
        if int(headers.get("content-length", 0)) > limit:
            return JSONResponse({"error": f"that is above the limit of {limit / 1e6:g} MB"}, 413)
        return None
