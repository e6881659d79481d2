"""Taking a pipeline's jobs through their steps, as many at once as there is room for."""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import nullcontext, suppress
from queue import Empty, SimpleQueue

from crewplan.batch.cluster import connected
from crewplan.batch.job import Job
from crewplan.batch.local import LocalProcesses
from crewplan.batch.log import tell
from crewplan.batch.names import INDEX_FILE
from crewplan.batch.outcome import Outcome
from crewplan.batch.pipeline_file import Pipeline
from crewplan.batch.steps import Due, Finding, Split, Steps
from crewplan.batch.store import Store
from crewplan.batch.summary import write_summary
from crewplan.common.counting import counted
from crewplan.common.errors import InputError

CHECKS_AT_ONCE = 4
SUMMARY_SECONDS = 5
STOP_SECONDS = 10

_LEVELS = {"failed": logging.ERROR, "breaches": logging.WARNING}


def run_pipeline(pipeline: Pipeline, scheduler: str | None = None, workers: int | None = None) -> list[Outcome]:
    """The outcomes in the file's order. On KeyboardInterrupt, it stops its jobs and writes the summary first."""
    store = Store(pipeline.out)
    local = nullcontext(LocalProcesses(pipeline.jobs, workers))
    with connected(scheduler, workers) if scheduler else local as pool, store.locked():
        tell(
            "batch_started", f"{pipeline.file}: results go to {pipeline.out}", pipeline=pipeline.file, out=pipeline.out
        )
        return _Run(pipeline, Steps(store, pool)).to_end()


class _Run:
    def __init__(self, pipeline: Pipeline, steps: Steps) -> None:
        self.pipeline = pipeline
        self.steps = steps
        self.jobs = list(pipeline.jobs)
        self.unchecked = deque(pipeline.jobs)
        self.checking: set[str] = set()
        self.due: deque[Job] = deque()
        self.running: dict[str, tuple[threading.Thread, int]] = {}
        self.findings: SimpleQueue[tuple[Job, Finding]] = SimpleQueue()
        self.outcomes: dict[str, Outcome] = {}

    def to_end(self) -> list[Outcome]:
        try:
            self._work()
        finally:
            self._stop()
            outcomes = self._summarise()
            counts = Counter(outcome.status for outcome in outcomes)
            tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
            message = f"{counted(len(outcomes), 'job')}: {tally}. See {self.pipeline.out / INDEX_FILE}"
            tell("batch_finished", message, counts=counts)
        return outcomes

    def _work(self) -> None:
        summarised, summarised_at = -1, time.monotonic()
        while len(self.outcomes) < len(self.jobs):
            self._start_steps()
            with suppress(Empty):
                self._note(*self.findings.get(timeout=1))
            if len(self.outcomes) > summarised and time.monotonic() - summarised_at > SUMMARY_SECONDS:
                with suppress(InputError):  # The jobs go on, and the last summary reports it if it lasts.
                    self._summarise()
                summarised, summarised_at = len(self.outcomes), time.monotonic()

    def _start_steps(self) -> None:
        while self.unchecked and len(self.checking) < CHECKS_AT_ONCE:
            job = self.unchecked.popleft()
            self.checking.add(job.name)
            self._start(self.steps.check, job)
        while self.due and self._has_room_for(self.due[0]):
            job = self.due.popleft()
            self.running[job.name] = self._start(self.steps.run, job), self.steps.threads(job)

    def _has_room_for(self, job: Job) -> bool:
        return self.steps.workers.has_room(
            [*(threads for _, threads in self.running.values()), self.steps.threads(job)]
        )

    def _start(self, step: Callable[[Job], Finding], job: Job) -> threading.Thread:
        # A daemon, so that Ctrl-C need not wait for a download.
        thread = threading.Thread(target=lambda: self.findings.put((job, self.steps.safely(step, job))), daemon=True)
        thread.start()
        return thread

    def _note(self, job: Job, finding: Finding) -> None:
        self.checking.discard(job.name)
        self.running.pop(job.name, None)
        if isinstance(finding, Due):
            self.due.append(job)
        elif isinstance(finding, Split):
            place = [other.name for other in self.jobs].index(job.name)
            self.jobs[place : place + 1] = finding.jobs
            self.unchecked.extend(finding.jobs)
        else:
            self.outcomes[job.name] = finding
            facts = finding.facts() | ({"detail": finding.detail} if finding.detail else {})
            level = _LEVELS.get(finding.status, logging.WARNING if finding.is_starved else logging.INFO)
            tell("job_finished", str(finding), level, **facts)

    def _stop(self) -> None:
        self.steps.stop.set()
        deadline = time.monotonic() + STOP_SECONDS
        for thread, _ in self.running.values():
            thread.join(max(deadline - time.monotonic(), 0))
        while not self.findings.empty():
            job, finding = self.findings.get()
            if isinstance(finding, Outcome) and finding.status != "failed":
                self._note(job, finding)

    def _summarise(self) -> list[Outcome]:
        outcomes = [self.outcomes.get(job.name) or self.steps.without_results(job, "unfinished") for job in self.jobs]
        write_summary(self.pipeline, outcomes)
        return outcomes
