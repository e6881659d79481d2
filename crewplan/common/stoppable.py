"""Running native code so that Ctrl-C and a cancelled deadline still get through."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from crewplan.common.deadline import Deadline

Value = TypeVar("Value")
POLL_SECONDS = 0.02


def run_stoppably(work: Callable[[], Value], stop: Callable[[], object], deadline: Deadline) -> Value:
    """Python handles signals only between bytecodes of the main thread, so the work goes to another thread."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        try:
            while not deadline.passed and not future.done():
                wait([future], POLL_SECONDS)
        finally:
            # A solver that has not started yet misses the request, so it is repeated.
            while not future.done():
                stop()
                wait([future], POLL_SECONDS)
        return future.result()
