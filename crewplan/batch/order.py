"""What is sent to a worker and what comes back. Neither needs a disk that the other side can see."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

from crewplan.batch.job import Figures
from crewplan.rules import Rules

ORDER_FILE = "order.pickle"
ANSWER_FILE = "answer.pickle"
COMPILING_FILE = "compiling"
"""While it exists, the job's clock stands still."""


@dataclass(frozen=True)
class Parcel:
    """A copy of an input file or folder."""

    name: str
    origin: str
    """What the user calls it."""
    content: bytes = field(repr=False)
    digest: str
    is_folder: bool = False
    """The content is then a zip of it."""


@dataclass(frozen=True)
class Order:
    kind: str
    """A job's kind, or "day types" to have a feed's listed."""
    parcels: dict[str, Parcel]
    rules: Rules
    options: dict[str, Any]
    timeout: float
    memory_mb: float | None
    version: str


@dataclass(frozen=True)
class Results:
    files: dict[str, bytes] = field(repr=False)
    figures: Figures


DayTypes = dict[str, dt.date]
"""The date to plan for each day type's label."""
