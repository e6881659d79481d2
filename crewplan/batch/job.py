"""One run of a pipeline, and what can come of it."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from crewplan.rules import Rules

EACH_DAY_TYPE = "each-day-type"
LAST = "last"
"""As a start, the job's own last result."""

Status = Literal["planned", "unchanged", "breaches", "failed", "unfinished"]


@dataclass(frozen=True)
class Job:
    name: str
    kind: str
    """Either build or roster."""
    inputs: dict[str, str]
    """A path, or the feed's address, for each of `gtfs`, `tasks`, `travel`, `drivers`, `start`, `plans.0`, ..."""
    rules: Rules
    options: dict[str, Any]
    """The other arguments of `build` or `build_roster`."""
    timeout: float
    memory_mb: float | None = None

    @property
    def is_each_day_type(self) -> bool:
        return bool(self.options.get("date") == EACH_DAY_TYPE)

    @property
    def starts_from_last(self) -> bool:
        return bool(self.options.get("start") == LAST)


class Figures(BaseModel):
    """Of a day's plan, or the sums over a roster's days."""

    model_config = ConfigDict(frozen=True)

    date: dt.date | None
    trips: int
    left_out: int
    duties: int
    duties_lower_bound: int | None
    """None beside a plan that misses a limit, which the bound does not cover."""
    paid_minutes: float
    warnings: int
    stopped: str = "finished"
    starved: bool = False
    """The time limit ended a search before it had a good plan."""
    kept_duties: int | None = None
    lines: int | None = None
    breaches: tuple[str, ...] = ()


class JobFailed(Exception):
    """Why a job has no new results. `detail` is for the log only: a traceback, say."""

    def __init__(self, cause: str, detail: str = "") -> None:
        super().__init__(cause, detail)
        self.cause = cause
        self.detail = detail
