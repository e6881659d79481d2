"""Keeps the time limit and answers Ctrl-C, whatever the search is busy with: compiling, say, or one long solve."""

import threading
from collections.abc import Callable
from typing import Literal

from crewplan.common.deadline import Deadline

Ending = Literal["finished", "time limit", "interrupted"]
POLL_SECONDS = 0.02
GRACE_SECONDS = 0.3


def supervise(work: Callable[[], None], has_plan: Callable[[], bool], deadline: Deadline) -> Ending:
    """Run `work` in a thread until it ends, or until it is stopped and there is a plan. It is then told to stop."""
    failures: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as failure:
            failures.append(failure)
        finally:
            done.set()

    threading.Thread(target=guarded, name="crewplan-search", daemon=True).start()
    ending: Ending = "finished"
    try:
        while not done.wait(POLL_SECONDS):
            if deadline.passed and has_plan():
                ending = "time limit"
                break
    except KeyboardInterrupt:
        ending = "interrupted"
        deadline.cancelled.set()
        while not (done.wait(GRACE_SECONDS) or has_plan()):
            pass
    finally:
        deadline.cancelled.set()
    if failures:
        raise failures[0]
    return ending
