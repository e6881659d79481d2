"""The output folder: each job's results, and what they were made from."""

import datetime as dt
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout
from pydantic import BaseModel

from crewplan.batch.job import Figures, JobFailed
from crewplan.batch.log import tell
from crewplan.batch.names import INDEX_FILE, SUMMARY_FILE
from crewplan.batch.order import DayTypes
from crewplan.common.errors import InputError
from crewplan.common.output import check_writable, finish_saving, replacing

FORMAT = 1
RECEIPT_FILE = "job.json"
STATE_FOLDER = ".batch"


class Receipt(BaseModel):
    """Saved in one step with a job's results, so the two always agree."""

    format: int = FORMAT
    fingerprint: str
    version: str
    planned_at: dt.datetime
    seconds: float
    threads: int
    figures: Figures
    previous: Figures | None
    """Of the plan that this one replaced."""
    files: tuple[str, ...]


class KnownDayTypes(BaseModel):
    format: int = FORMAT
    fingerprint: str
    dates: DayTypes


State = TypeVar("State", Receipt, KnownDayTypes)


class Store:
    def __init__(self, out: Path) -> None:
        self.out = out
        self._state = out / STATE_FOLDER
        self.scratch = self._state / "scratch"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock when its process ends, so a killed run leaves none behind."""
        check_writable(self.out, (SUMMARY_FILE, INDEX_FILE))
        lock = FileLock(self._state / "lock")
        try:
            self._state.mkdir(parents=True, exist_ok=True)
            self._acquire(lock)
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot save results here: {error.strerror}", self.out) from None
        try:
            yield
        finally:
            lock.release()

    def _acquire(self, lock: FileLock) -> None:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            tell("waiting", f"waiting for another batch that is writing to {self.out}")
            lock.acquire()

    def receipt(self, name: str) -> Receipt | None:
        finish_saving(self.out / name)
        return _read(Receipt, self.out / name / RECEIPT_FILE)

    def is_whole(self, name: str, receipt: Receipt) -> bool:
        return all((self.out / name / file).is_file() for file in receipt.files)

    def publish(self, name: str, files: dict[str, bytes], receipt: Receipt) -> None:
        with replacing(self.out / name) as staging:
            for file, content in {**files, RECEIPT_FILE: receipt.model_dump_json(indent=1).encode()}.items():
                (staging / file).parent.mkdir(parents=True, exist_ok=True)
                (staging / file).write_bytes(content)

    def day_types(self, name: str) -> KnownDayTypes | None:
        return _read(KnownDayTypes, self._day_types_file(name))

    def keep_day_types(self, name: str, known: KnownDayTypes) -> None:
        draft, file = self.scratch / f"{name}.json", self._day_types_file(name)
        draft.write_text(known.model_dump_json(), encoding="utf-8")
        file.parent.mkdir(exist_ok=True)
        draft.replace(file)

    def _day_types_file(self, name: str) -> Path:
        return self._state / "day-types" / f"{name}.json"


def _read(kind: type[State], file: Path) -> State | None:
    """A missing or damaged file only means that the work is done again."""
    try:
        content = json.loads(file.read_bytes())
        if content["format"] > FORMAT:
            raise JobFailed(f"{file}: has format {content['format']}, and this crewplan reads up to {FORMAT}; upgrade")
        return kind.model_validate(content)
    except (OSError, ValueError, LookupError, TypeError):
        return None
