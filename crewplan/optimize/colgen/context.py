"""What a search runs with: its random numbers, deadline and threads."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from crewplan.common.deadline import Deadline

Result = TypeVar("Result")


@dataclass
class WorkClock:
    """Rows priced so far: a clock that is the same on every run."""

    rows: int = 0


@dataclass(frozen=True)
class SearchContext:
    """Jobs draw their random numbers before they start, so timing cannot change a result."""

    random: np.random.Generator
    deadline: Deadline
    threads: int = 1
    executor: ThreadPoolExecutor | None = None
    cut_short: threading.Event = field(default_factory=threading.Event)
    """Set once the deadline has changed what the search does."""
    work: WorkClock = field(default_factory=WorkClock)
    is_needless: Callable[[], bool] = bool
    """Ends the work as the deadline does, but does not count as cutting it short."""

    @property
    def jobs_in_flight(self) -> int:
        """One more than there are threads, so that a slow job leaves none idle."""
        return self.threads + (self.threads > 1)

    @property
    def is_timed(self) -> bool:
        return math.isfinite(self.deadline.at)

    def out_of_time(self) -> bool:
        if passed := self.deadline.passed:
            self.cut_short.set()
        return passed or self.is_needless()

    def note_time(self) -> None:
        """After a step that watches the deadline itself, and may have been cut short."""
        self.out_of_time()

    def start(self, job: Callable[[], Result]) -> Future[Result]:
        if self.executor is not None:
            return self.executor.submit(job)
        future: Future[Result] = Future()
        future.set_result(job())
        return future

    def run(self, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        if self.executor is None or len(jobs) < 2:
            return [job() for job in jobs]
        return [future.result() for future in [self.executor.submit(job) for job in jobs]]

    def alongside(self, job: Callable[[], Result], other: Callable[[], None]) -> Result:
        if self.executor is None:
            other()
            return job()
        future = self.executor.submit(other)
        result = job()
        future.result()
        return result

    def seed(self) -> int:
        return int(self.random.integers(2**31))

    def spawn(self) -> "SearchContext":
        """For a job that is itself one of several: one thread, with random numbers and a work clock of its own."""
        return replace(self.forked(), threads=1, executor=None, work=WorkClock())

    def spawn_half(self) -> "SearchContext":
        """The same for a long job, which may hand work to half of the threads."""
        half = self.threads // 2
        return replace(self.spawn(), threads=half, executor=self.executor) if half > 1 else self.spawn()

    def without_thread(self) -> "SearchContext":
        return replace(self, threads=max(self.threads - 1, 1))

    def forked(self) -> "SearchContext":
        """With random numbers of its own, so that it does not matter how many it draws."""
        return replace(self, random=np.random.default_rng(self.seed()))

    def until(self, is_needless: Callable[[], bool]) -> "SearchContext":
        return replace(self, is_needless=is_needless)

    def for_share(self, fraction: float) -> "SearchContext":
        """For a phase that may take that share of the time that is left."""
        return replace(self, deadline=self.deadline.share(fraction))
