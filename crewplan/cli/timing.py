"""A time limit covers the whole command, imports included."""

import sys
import time

_BEGAN = time.monotonic()


def restart_clock() -> None:
    global _BEGAN
    _BEGAN = time.monotonic()


def time_left(time_limit: float | None) -> float | None:
    """A limit that is no positive number is passed on, to be refused."""
    if time_limit is None or not time_limit > 0:
        return time_limit
    return max(time_limit - (time.monotonic() - _BEGAN), 1e-3)


def favour_this_thread() -> None:
    """A search that was cut short may still be compiling. Each write would then wait 5 ms for the interpreter."""
    sys.setswitchinterval(1e-4)
