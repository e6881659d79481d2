"""Runs one job at a time in a process of its own, so that the server outlives whatever happens to it."""

import json
import logging
import pickle
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from crewplan import InputError
from crewplan.api.interactive import Json
from crewplan.common.processes import MEMORY_SHARE, ending, resident_bytes
from crewplan.workbench.folder import Folder
from crewplan.workbench.solver import ORDER_FILE, PROGRESS_FILE, REFUSAL_FILE, RESULT, STOP_FILE, WATCH_SECONDS, Order

MB = 1_000_000
_LOG_FILE = "log"

Prepare = Callable[[Path, ExitStack], tuple[Order, Callable[[Path], None]]]
"""Puts a job's input in its folder, and gives its order and what to do with its result. The stack ends with it."""

logger = logging.getLogger("crewplan")


@dataclass
class Job:
    kind: str
    name: str
    """Of the scenario or roster that it makes."""
    path: Path
    time_limit: float | None
    objective: str
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    began: float = field(default_factory=time.monotonic)
    seconds: float = 0
    course: list[Json] = field(default_factory=list)
    running: bool = True
    stopping: bool = False
    abandoned: bool = False
    error: str = ""

    def state(self) -> Json:
        shown = ("id", "kind", "name", "time_limit", "objective", "running", "stopping", "error", "seconds", "course")
        return {name: getattr(self, name) for name in shown}


class Jobs:
    def __init__(self, folder: Folder, memory_mb: float | None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self.memory_mb = memory_mb or MEMORY_SHARE * psutil.virtual_memory().total / MB
        self.last: Job | None = None
        self._thread: threading.Thread | None = None

    def start(self, kind: str, name: str, prepare: Prepare) -> Job:
        with self._lock, ExitStack() as stack:
            if self.last and self.last.running:
                raise InputError(f'"{self.last.name}" is still being made; wait for it, or stop it')
            path = stack.enter_context(self._folder.scratch())
            order, deliver = prepare(path, stack)
            (path / ORDER_FILE).write_bytes(pickle.dumps(order))
            self.last = job = Job(kind, name, path, order.options.get("time_limit"), order.options["rules"].objective)
            self._thread = threading.Thread(target=self._run, args=(job, deliver, stack.pop_all()), daemon=True)
            self._thread.start()
            return job

    def stop(self, keep: bool) -> None:
        if (job := self.last) and job.running:
            job.stopping, job.abandoned = True, not keep
            with suppress(FileNotFoundError):
                (job.path / STOP_FILE).touch()

    def close(self) -> None:
        """The best so far is kept."""
        self.stop(keep=True)
        if self._thread:
            self._thread.join()

    def _run(self, job: Job, deliver: Callable[[Path], None], stack: ExitStack) -> None:
        try:
            with stack:
                self._solve(job)
                deliver(job.path / RESULT)
        except (InputError, OSError) as error:
            job.error = self._folder.told(error)
        except Exception as error:
            logger.exception("the job failed")
            job.error = f"the workbench failed: {error!r}"
        job.running = False

    def _solve(self, job: Job) -> None:
        command = [sys.executable, "-P", "-m", "crewplan.workbench.solver", str(job.path)]
        with (
            (job.path / _LOG_FILE).open("wb") as log,
            # Apart from the terminal's Ctrl-C, which is the server's to answer.
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            ) as child,
        ):
            try:
                code = self._watch(job, child)
            finally:
                child.kill()
        if code:
            told = ending(code, (job.path / _LOG_FILE).read_text(encoding="utf-8", errors="replace"))
            raise InputError(f"its process {told}")
        if (job.path / REFUSAL_FILE).exists():
            raise InputError((job.path / REFUSAL_FILE).read_text(encoding="utf-8"))

    def _watch(self, job: Job, child: "subprocess.Popen[bytes]") -> int:
        (job.path / PROGRESS_FILE).touch()
        while not job.abandoned:
            with suppress(subprocess.TimeoutExpired):
                child.wait(WATCH_SECONDS)
            whole_lines = (job.path / PROGRESS_FILE).read_bytes().split(b"\n")[len(job.course) : -1]
            if whole_lines and not job.course:  # The time limit counts from here.
                job.began = time.monotonic()
            job.course = job.course + [json.loads(line) for line in whole_lines]
            job.seconds = time.monotonic() - job.began
            if child.returncode is not None:
                return child.returncode
            if resident_bytes(child.pid) > self.memory_mb * MB:
                raise InputError(f"it was stopped at the memory limit of {self.memory_mb:,.0f} MB; plan fewer routes")
        raise InputError("it was cancelled")
