"""Running orders on Dask distributed."""

import logging
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from crewplan.batch.job import JobFailed
from crewplan.batch.log import tell
from crewplan.batch.order import DayTypes, Order, Results
from crewplan.batch.supervision import WATCH_SECONDS, supervise
from crewplan.common.errors import InputError

CONNECT_SECONDS = 15
NO_WORKER_SECONDS = 600
COUNT_SECONDS = 1


@contextmanager
def connected(address: str, workers: int | None) -> Iterator["Cluster"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'crewplan[cluster]'") from None
    # Each job reports its own cause, and Dask's lines would break a JSON log.
    for name in ("distributed", "distributed.client", "distributed.gc", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        yield Cluster(client, workers)
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


class Cluster:
    """Sends only as many orders as the workers have threads, since each holds a copy of its feed."""

    default_threads = 1

    def __init__(self, client: Any, workers: int | None) -> None:
        self._client = client
        self._workers = workers
        self._lock = threading.Lock()
        self._slots = 0
        self._counted_at = -float("inf")
        self._empty_since: float | None = None

    def has_room(self, threads: Sequence[int]) -> bool:
        return len(threads) <= (self._workers or max(self._count_slots(), 1))

    def run(self, order: Order, scratch: Path, stop: threading.Event) -> Results | DayTypes:
        from distributed import KilledWorker

        try:
            self._require_cluster()
            future = self._client.submit(_on_worker, pickle.dumps(order), key=f"crewplan-{uuid.uuid4().hex}")
            while not stop.is_set():
                with suppress(TimeoutError):
                    if future.done():
                        return _opened(future.result(timeout=CONNECT_SECONDS))
                self._require_cluster()
                stop.wait(WATCH_SECONDS)
        except KilledWorker:
            raise JobFailed("each Dask worker that took it died") from None
        except (CancelledError, OSError):
            raise JobFailed("the connection to the Dask scheduler was lost") from None
        raise JobFailed("the batch was stopped")

    def _require_cluster(self) -> None:
        if self._client.status != "running":
            raise ConnectionError
        self._count_slots()
        if (since := self._empty_since) is not None and time.monotonic() - since > NO_WORKER_SECONDS:
            raise JobFailed(f"the Dask scheduler has had no worker for {NO_WORKER_SECONDS:g} s")

    def _count_slots(self) -> int:
        with self._lock, suppress(OSError, CancelledError):
            if self._client.status == "running" and time.monotonic() - self._counted_at > COUNT_SECONDS:
                self._counted_at = time.monotonic()
                self._slots = sum(self._client.nthreads().values())
                if self._slots:
                    self._empty_since = None
                elif self._empty_since is None:
                    self._empty_since = time.monotonic()
                    tell("waiting", "waiting for a Dask worker to join")
        return self._slots


def _on_worker(pickled_order: bytes) -> Results | DayTypes | JobFailed:
    """The order comes pickled, so that Dask does not search it for tasks."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def is_closing() -> bool:
        return worker.status.name in ("closing", "closed")

    def is_abandoned() -> bool:
        # Dask cannot interrupt a task. It only marks it, as when the batch that sent it is killed.
        return task.state == "cancelled" or is_closing()

    try:
        return supervise(pickle.loads(pickled_order), Path(worker.local_directory), is_abandoned)
    except JobFailed as failure:
        if is_closing():
            raise Reschedule from None
        return failure


def _opened(answer: Results | DayTypes | JobFailed) -> Results | DayTypes:
    if isinstance(answer, JobFailed):
        raise answer
    return answer
