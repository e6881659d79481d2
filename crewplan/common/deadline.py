"""When a search must hand in what it has."""

import math
import threading
import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock, and a switch that brings it forward to now."""

    at: float = math.inf
    cancelled: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(math.inf if seconds is None else time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return 0.0 if self.cancelled.is_set() else max(self.at - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, after that fraction of the time that is left. Cancelling one cancels both."""
        return Deadline(time.monotonic() + fraction * self.remaining, self.cancelled)
