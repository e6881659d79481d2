"""The two steps of a job: seeing whether it must run, and running it."""

import datetime as dt
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from crewplan import __version__
from crewplan.batch.inputs import Inputs, fingerprint, last_result
from crewplan.batch.job import Job, JobFailed, Status
from crewplan.batch.log import tell
from crewplan.batch.order import DayTypes, Order, Results
from crewplan.batch.outcome import Outcome
from crewplan.batch.store import RECEIPT_FILE, KnownDayTypes, Receipt, Store
from crewplan.common.errors import InputError
from crewplan.common.output import check_writable
from crewplan.plan.files import PLAN_RESULTS
from crewplan.roster.files import ROSTER_RESULTS

_RESULTS = {"build": PLAN_RESULTS, "roster": ROSTER_RESULTS}
"""The record comes first."""


class Workers(Protocol):
    default_threads: int

    def has_room(self, threads: Sequence[int]) -> bool:
        """Whether jobs with these numbers of threads may all run at once."""

    def run(self, order: Order, scratch: Path, stop: threading.Event) -> Results | DayTypes:
        """Waits for the answer, or raises JobFailed."""


@dataclass(frozen=True)
class Due:
    """The job must run."""


@dataclass(frozen=True)
class Split:
    """The job stands for these, one for each day type."""

    jobs: list[Job]


Finding = Due | Split | Outcome


class Steps:
    """Its methods are called from many threads, for a different job in each."""

    def __init__(self, store: Store, workers: Workers) -> None:
        self.store = store
        self.workers = workers
        self.stop = threading.Event()
        self._inputs = Inputs()

    def threads(self, job: Job) -> int:
        return int(job.options.get("threads", self.workers.default_threads))

    def safely(self, step: Callable[[Job], Finding], job: Job) -> Finding:
        """Whatever goes wrong is this job's outcome, and no other's."""
        try:
            return step(job)
        except JobFailed as failure:
            return self.without_results(job, "failed", failure.cause, failure.detail)
        except InputError as error:
            return self.without_results(job, "failed", str(error))
        except OSError as error:
            return self.without_results(job, "failed", f"{error.filename or self.store.out}: {error.strerror or error}")
        except Exception as error:
            return self.without_results(job, "failed", f"{type(error).__name__}: {error}", traceback.format_exc())

    def without_results(self, job: Job, status: Status, cause: str = "", detail: str = "") -> Outcome:
        """An outcome that leaves the last good results, if there are any."""
        receipt = None
        with suppress(JobFailed, InputError, OSError):
            receipt = self.store.receipt(job.name)
        return Outcome(job, status, receipt, cause, detail)

    def check(self, job: Job) -> Finding:
        if job.is_each_day_type:
            return self._check_day_types(job)
        current = fingerprint(job, self._inputs.digests(job))
        receipt = self.store.receipt(job.name)
        # A starved search may have met a busy machine, so it gets another go.
        is_current = receipt and receipt.fingerprint == current and not receipt.figures.starved
        if receipt and is_current and self.store.is_whole(job.name, receipt):
            return Outcome.of(job, "unchanged", receipt)
        check_writable(self.store.out / job.name, (RECEIPT_FILE, *_RESULTS[job.kind]))
        return Due()

    def _check_day_types(self, job: Job) -> Finding:
        if not (known := self.store.day_types(job.name)):
            self._inputs.digests(job)  # A download should not take a worker's place.
            return Due()
        # Without its feed, each known day type fails in its own row, beside its last good figures.
        with suppress(InputError):
            if known.fingerprint != fingerprint(job, self._inputs.digests(job)):
                return Due()
        return _split(job, known.dates)

    def run(self, job: Job) -> Finding:
        started = time.monotonic()
        doing = "listing day types" if job.is_each_day_type else "started"
        tell("job_started", f"{job.name}: {doing}", job=job.name, threads=self.threads(job))
        order = self._order(job)
        made_from = fingerprint(
            job, {role: parcel.digest for role, parcel in order.parcels.items() if role in job.inputs}
        )
        answer = self.workers.run(order, self.store.scratch, self.stop)
        if not isinstance(answer, Results):
            self.store.keep_day_types(job.name, KnownDayTypes(fingerprint=made_from, dates=answer))
            return _split(job, answer)
        last = self.store.receipt(job.name)
        receipt = Receipt(
            fingerprint=made_from,
            version=__version__,
            planned_at=dt.datetime.now().astimezone().replace(microsecond=0),
            seconds=round(time.monotonic() - started, 1),
            threads=self.threads(job),
            figures=answer.figures,
            previous=last.figures if last else None,
            files=tuple(answer.files),
        )
        self.store.publish(job.name, answer.files, receipt)
        return Outcome.of(job, "planned", receipt)

    def _order(self, job: Job) -> Order:
        parcels, folder = self._inputs.parcels(job), self.store.out / job.name
        if job.starts_from_last and (folder / _RESULTS[job.kind][0]).is_file():
            parcels["start"] = last_result(folder)
        options = {key: value for key, value in job.options.items() if key != "start"}
        if "start" not in parcels and job.starts_from_last:
            options.pop("locks", None)
        return Order(
            kind="day types" if job.is_each_day_type else job.kind,
            parcels=parcels,
            rules=job.rules,
            options=options | {"threads": self.threads(job)},
            timeout=job.timeout,
            memory_mb=job.memory_mb,
            version=__version__,
        )


def _split(job: Job, dates: DayTypes) -> Split:
    days = dates.items()
    return Split([replace(job, name=f"{job.name}-{label}", options=job.options | {"date": day}) for label, day in days])
