"""Searching in a child process, whose crash or hunger for memory must not take its parent along."""

import ctypes
import os
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

MEMORY_SHARE = 0.8
"""Of the machine's memory, what one child may take by default."""
_PR_SET_PDEATHSIG = 1


def end_with_parent() -> None:
    """The parent holds our standard input open, and the system closes it however the parent ends."""
    # On Windows, loading numpy hangs while a thread waits on descriptor 0 itself (numpy issue 24290).
    lifeline = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def wait() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
    if sys.platform == "linux":
        # This also ends a process that is stuck where no Python thread can run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with suppress(OSError):
        # When Linux runs out of memory, it then ends the largest child rather than a parent.
        Path("/proc/self/oom_score_adj").write_text("1000")


def resident_bytes(pid: int) -> int:
    try:
        process = psutil.Process(pid)
        # On Windows, a virtual environment's python only launches the real one.
        family = [process, *(process.children() if os.name == "nt" else [])]
        return sum(member.memory_info().rss for member in family)
    except psutil.Error:
        return 0


def ending(code: int, log: str) -> str:
    if code > 0:
        return ": ".join([f"ended with code {code}", *log.strip().splitlines()[-1:]])
    return "was killed, perhaps for want of memory" if code == -9 else f"crashed: {signal.strsignal(-code)}"
