"""The process that does one order: `python -m crewplan.batch.child FOLDER`."""

import ctypes
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

_PR_SET_PDEATHSIG = 1


def main(folder: Path) -> None:
    _end_with_parent()
    with suppress(OSError):
        # When Linux runs out of memory, it then ends the largest job rather than the batch or the Dask worker.
        Path("/proc/self/oom_score_adj").write_text("1000")

    from crewplan.batch.order import ANSWER_FILE, ORDER_FILE
    from crewplan.batch.work import answer_to

    answer = answer_to(pickle.loads((folder / ORDER_FILE).read_bytes()), folder)
    (folder / ANSWER_FILE).write_bytes(pickle.dumps(answer))
    os._exit(0)  # A search that was cut short may still hold a thread.


def _end_with_parent() -> None:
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


if __name__ == "__main__":
    main(Path(sys.argv[1]))
