"""Rounds of column generation and elimination."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen.master import BOLD, FIRM, GENTLE, Master
from crewplan.optimize.colgen.pool import Pool

Result = TypeVar("Result")
OVERHEAD = 60
"""What a round costs beyond its rows, in rows."""
SMALL = 300
"""With fewer rows, handing a round to threads costs more than it saves."""


@dataclass(frozen=True)
class Crew:
    """The means of one search. Jobs draw their random numbers before they start, so timing cannot change a result."""

    random: np.random.Generator
    deadline: Deadline
    threads: int = 1
    executor: ThreadPoolExecutor | None = None
    pressed: threading.Event = field(default_factory=threading.Event)
    """Set once the clock has changed the course of the search."""

    work: list[int] = field(default_factory=lambda: [0])
    """Rows priced so far: a clock that is the same on every run."""

    def out_of_time(self) -> bool:
        if passed := self.deadline.passed:
            self.pressed.set()
        return passed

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

    def solo(self) -> "Crew":
        """For a job that is itself one of several."""
        return Crew(np.random.default_rng(self.seed()), self.deadline, pressed=self.pressed)

    def for_share(self, fraction: float) -> "Crew":
        """For a phase that may take that share of the time that is left."""
        return replace(self, deadline=self.deadline.share(fraction))


def generate(master: Master, crew: Crew, rho: float = FIRM, updates: int = 10) -> float:
    """One round. Returns the least reduced cost that pricing found."""
    crew.work[0] += master.row_count + OVERHEAD
    # Pricing beside the master would fill the threads better, but its stale duals lose more than that gains.
    master.solve(crew.seed(), rho, updates)
    prices = master.prices
    if master.row_count < SMALL:
        found = Pool.of([job() for job in master.source.searches(prices, crew.random, 1)])
    else:
        found = Pool.of(crew.run(master.source.searches(prices, crew.random, crew.threads)))
    master.eliminate()
    master.add(found)
    return float(prices.reduced_costs(found).min(initial=0.0))


def generate_adaptively(master: Master, crew: Crew) -> float:
    """While new columns lower the value, small dual steps steady them. While it climbs, the duals have far to go."""
    before = master.value
    least = generate(master, crew, master.rho, 10 if master.rho < BOLD / 2 else 40)
    master.rho = float(np.clip(master.rho * (1.2 if master.value > before else 0.8), GENTLE, BOLD))
    return least


def converge(master: Master, crew: Crew, tolerance: float, most_rounds: int) -> None:
    """Generate until the value has moved by less than the share `tolerance` in the last rounds."""
    values = []
    for _ in range(most_rounds):
        if crew.out_of_time():
            return
        least = generate_adaptively(master, crew)
        values.append(master.value)
        steady = len(values) >= 8 and np.ptp(values[-8:]) <= tolerance * abs(values[-1])
        if steady and master.error < 0.005 + 8 * tolerance and least > -100 * tolerance:
            return
