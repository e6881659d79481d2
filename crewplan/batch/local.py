"""Running orders on this machine."""

import os
import threading
from collections.abc import Sequence
from pathlib import Path

from crewplan.batch.job import Job
from crewplan.batch.order import DayTypes, Order, Results
from crewplan.batch.supervision import supervise

MOST_THREADS = 8
USUAL_DAY_TYPES = 3


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_of_cores(jobs: Sequence[Job]) -> int:
    """Plans depend on their threads, so the share depends on the whole pipeline and never on what is left to do."""
    count = sum(USUAL_DAY_TYPES if job.is_each_day_type else 1 for job in jobs)
    return min(max(cores() // count, 1), MOST_THREADS)


class LocalProcesses:
    def __init__(self, jobs: Sequence[Job], workers: int | None) -> None:
        self.default_threads = share_of_cores(jobs)
        self._workers = workers

    def has_room(self, threads: Sequence[int]) -> bool:
        if self._workers:
            return len(threads) <= self._workers
        return len(threads) == 1 or sum(threads) <= cores()

    def run(self, order: Order, scratch: Path, stop: threading.Event) -> Results | DayTypes:
        return supervise(order, scratch, stop.is_set)
