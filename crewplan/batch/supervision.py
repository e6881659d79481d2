"""Runs an order in a child process and holds it to its limits: the same code locally and on a Dask worker."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from crewplan import __version__
from crewplan.batch.job import JobFailed
from crewplan.batch.order import ANSWER_FILE, COMPILING_FILE, ORDER_FILE, DayTypes, Order, Results
from crewplan.common.processes import MEMORY_SHARE, ending, resident_bytes
from crewplan.tabular.limits import MB

ATTEMPTS = 2
WATCH_SECONDS = 0.1
MOST_COMPILING_SECONDS = 900

_LOG_FILE = "log.txt"
_LOG_TAIL = 4000


def supervise(order: Order, scratch: Path, is_abandoned: Callable[[], bool]) -> Results | DayTypes:
    """Raises JobFailed. A process that dies is started again; one that passes a limit is not."""
    if order.version != __version__:
        raise JobFailed(f"the worker has crewplan {__version__}, and the batch has {order.version}")
    for _ in range(ATTEMPTS):
        with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as name:
            folder = Path(name).absolute()
            code = _run_child(order, folder, is_abandoned)
            if code == 0:
                answer: Results | DayTypes | JobFailed = pickle.loads((folder / ANSWER_FILE).read_bytes())
                if isinstance(answer, JobFailed):
                    raise answer
                return answer
            log = (folder / _LOG_FILE).read_text(encoding="utf-8", errors="replace")[-_LOG_TAIL:]
    raise JobFailed(f"its process {ending(code, log)} (tried {ATTEMPTS} times)", log)


def _run_child(order: Order, folder: Path, is_abandoned: Callable[[], bool]) -> int:
    (folder / ORDER_FILE).write_bytes(pickle.dumps(order))
    command = [sys.executable, "-P", "-m", "crewplan.batch.child", str(folder)]
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(order.options["threads"]))
    # In a session of its own, it does not take the terminal's Ctrl-C as a request to hand in a half-made plan.
    with (
        (folder / _LOG_FILE).open("wb") as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=os.environ | threads, start_new_session=True
        ) as child,
    ):
        try:
            return _watch(child, order, folder, is_abandoned)
        finally:
            child.kill()


def _watch(child: "subprocess.Popen[bytes]", order: Order, folder: Path, is_abandoned: Callable[[], bool]) -> int:
    began = seen = time.monotonic()
    compiling = 0.0
    most_mb = order.memory_mb or MEMORY_SHARE * psutil.virtual_memory().total / MB
    while not is_abandoned():
        with suppress(subprocess.TimeoutExpired):
            return child.wait(WATCH_SECONDS)
        before, seen = seen, time.monotonic()
        if (folder / COMPILING_FILE).exists():
            compiling = min(compiling + seen - before, MOST_COMPILING_SECONDS)
        if seen - began - compiling > order.timeout:
            raise JobFailed(f"stopped at its timeout of {order.timeout:,g} s")
        if resident_bytes(child.pid) > most_mb * MB:
            raise JobFailed(f"stopped at its memory limit of {most_mb:,.0f} MB")
    raise JobFailed("the batch was stopped")
