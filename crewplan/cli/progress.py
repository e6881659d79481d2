"""Progress on standard error: one live line on a terminal, plain lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from crewplan.plan.record import Milestone

QUIET_SECONDS = 5.0


@contextmanager
def showing_progress() -> Iterator[Callable[["Milestone"], None]]:
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as display:
        line = display.add_task("starting", total=None)

        def show(milestone: "Milestone") -> None:
            if milestone.phase == "compiling":
                display.console.print(_described(milestone), highlight=False)
            display.update(line, description=_described(milestone))

        yield show


class _Log:
    """Prints each new phase or bound, and other gains now and then."""

    def __init__(self) -> None:
        self.last: Milestone | None = None

    def __call__(self, milestone: "Milestone") -> None:
        last = self.last
        same = last and (last.phase, last.duties_lower_bound) == (milestone.phase, milestone.duties_lower_bound)
        if not (last and same and 0 <= milestone.seconds - last.seconds < QUIET_SECONDS):
            self.last = milestone
            print(f"{milestone.seconds:7.1f} s  {_described(milestone)}".rstrip(), file=sys.stderr, flush=True)


def _described(milestone: "Milestone") -> str:
    if milestone.phase == "compiling":
        return "compiling the search, which only the first runs after installing have to do"
    if milestone.duties is None:
        return milestone.phase
    plan = f"best {milestone.duties:,} duties, cost {milestone.cost:,.0f}"
    return f"{milestone.phase:<11} {plan}; bound {milestone.duties_lower_bound:,} duties"
