"""Noticing and timing what numba compiles."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from numba.core import event

from crewplan.common.garbage import collector_paused


class CompileClock(event.Listener):
    """Adds up the time that numba compiles, in any thread, while it is entered. Loading cached code does not count."""

    def __init__(self, on_first: Callable[[], None] | None = None) -> None:
        self._on_first, self._pause = on_first, ExitStack()
        self._depth, self._since, self._total = 0, 0.0, 0.0

    def __enter__(self) -> "CompileClock":
        event.register("numba:compile", self)
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compile", self)
        self._pause.close()

    @property
    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self._depth else 0.0)

    def on_start(self, event: object) -> None:
        if not self._depth:
            self._since = time.monotonic()
            self._pause.enter_context(collector_paused())
        self._depth += 1
        if on_first := self._on_first:
            self._on_first = None
            on_first()

    def on_end(self, event: object) -> None:
        if self._depth == 1:
            self._total += time.monotonic() - self._since
            self._pause.close()
        self._depth = max(self._depth - 1, 0)
