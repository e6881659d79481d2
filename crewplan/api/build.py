"""The way from a feed to a plan."""

import datetime as dt
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

from crewplan import __version__
from crewplan.api.plan import Plan
from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.ingest.values import ServiceDay
from crewplan.plan.record import Milestone, Run
from crewplan.rules import Rules
from crewplan.scheduling.compiling import compile_search as compile_search
from crewplan.scheduling.compiling import compiling_on_demand
from crewplan.scheduling.inputs import Inputs, read_inputs
from crewplan.scheduling.joint.planner import JointPlanner, is_joint
from crewplan.scheduling.planner import METHODS
from crewplan.scheduling.recording import ProgressLog, checked_record
from crewplan.scheduling.replanner import planner_for
from crewplan.scheduling.supervisor import supervise

if TYPE_CHECKING:
    import gtfs_kit
    import pandas as pd

    from crewplan.ingest import TaskList, Timetable, TravelTable

Feed: TypeAlias = "str | PathLike[str] | gtfs_kit.Feed | Timetable"
Table: TypeAlias = "str | PathLike[str] | pd.DataFrame | TaskList | TravelTable"
Runs: TypeAlias = "str | PathLike[str] | Plan | pd.DataFrame"
RulesSource: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Rules

MOST_THREADS = 8
CHANGE_PRICE = 60.0
MOST_CHANGE_PRICE = 1_000_000


def build(
    feed: "Feed | None" = None,
    *,
    tasks: "Table | None" = None,
    travel: "Table | None" = None,
    date: dt.date | str | None = None,
    routes: Sequence[str] = (),
    agencies: Sequence[str] = (),
    route_types: Sequence[int] = (),
    depots: Sequence[str] = (),
    rules: RulesSource | None = None,
    start: "Runs | None" = None,
    locks: Sequence[str] = (),
    change_price: float | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    encoding: str | None = None,
    strict: bool = False,
    progress: Callable[[Milestone], None] | None = None,
) -> Plan:
    """Cut one day of a GTFS feed, or a task list, into legal driver duties.

    The options are those of `crewplan build`. `rules` may also be a mapping such as `{"duty": {"max_spread": 600}}`.
    `start` is `--from`: a plan, its folder, a run sheet or a TODS package. Its duties with an id in `locks` are kept,
    and any other is changed only to save more than `change_price` paid minutes (default 60).
    `time_limit` leaves room for saving the plan. At the limit or on Ctrl-C the best plan so far is returned.
    `progress` is called from another thread. Raises InputError for input that cannot be used.
    """
    log = ProgressLog(time.monotonic(), progress)
    check_search_options(method, time_limit, seed, threads)
    price = _checked_change_price(start, locks, change_price, method)
    deadline = Deadline.after(time_limit)
    log.announce("reading")
    inputs = read_inputs(
        feed,
        tasks=tasks,
        travel=travel,
        date=date,
        routes=routes,
        agencies=agencies,
        route_types=route_types,
        depots=depots,
        rules=rules,
        start=start,
        locks=locks,
        encoding=encoding,
        strict=strict,
        deadline=deadline.share(0.5),
    )
    log.announce("starting")
    last_moment = Deadline(deadline.at - _finishing_seconds(inputs), deadline.cancelled)
    threads = threads or default_threads()
    with (
        compiling_on_demand(inputs.rules, threads, partial(log.announce, "compiling")) as compiling,
        _measuring_trips(inputs, last_moment),
    ):
        planner = (JointPlanner if is_joint(inputs) else planner_for)(inputs, log.note, price)
        ending = supervise(
            lambda: planner.run(method, last_moment.share(0.98), seed, threads),
            lambda: planner.incumbent is not None,
            last_moment,
        )
    incumbent = planner.incumbent
    assert incumbent is not None
    log.note("checking", incumbent)
    log.open = False
    stopped = "time limit" if ending == "finished" and planner.cut_short else ending
    run = Run(
        version=__version__,
        method=method,
        seed=seed,
        seconds=log.seconds,
        stopped=stopped,
        starved=planner.starvation(compiling.seconds / max(log.seconds, 0.01)) if stopped == "time limit" else None,
        compile_seconds=round(compiling.seconds, 2),
        course=tuple(log.milestones),
    )
    record = (
        planner.record(run) if isinstance(planner, JointPlanner) else checked_record(inputs, planner, incumbent, run)
    )
    return Plan(record, inputs.source, inputs.travel)


def check_search_options(method: str, time_limit: float | None, seed: int, threads: int | None) -> None:
    if method not in METHODS:
        raise InputError(f'there is no --method "{method}"; choose from {", ".join(METHODS)}')
    if time_limit is not None and (math.isnan(time_limit) or time_limit <= 0):
        raise InputError(f"--time-limit must be above 0 seconds, not {time_limit:g}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"--threads must be from 1 to 1024, not {threads}")


def _checked_change_price(start: object, locks: Sequence[str], change_price: float | None, method: str) -> float:
    if start is None and (len(locks) or change_price is not None):
        raise InputError("--lock and --change-price are about the runs of a start; give one with --from")
    if start is not None and method != "auto":
        raise InputError(f"--method {method} cannot begin from a start; use --method auto")
    if change_price is not None and not 0 <= change_price <= MOST_CHANGE_PRICE:
        raise InputError(f"--change-price must be from 0 to {MOST_CHANGE_PRICE:,} minutes, not {change_price:g}")
    return CHANGE_PRICE if change_price is None else float(change_price)


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS)


@contextmanager
def _measuring_trips(inputs: Inputs, deadline: Deadline) -> Iterator[None]:
    """Kilometres along shapes can take seconds. Under a time limit they are found halfway, so as not to overrun it."""
    day = inputs.source
    if not isinstance(day, ServiceDay) or math.isinf(deadline.at):
        yield
        return
    timer = threading.Timer(min(deadline.remaining / 2, threading.TIMEOUT_MAX), lambda: day.distances)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _finishing_seconds(inputs: Inputs) -> float:
    """What it takes to check and save a plan and to exit. The hours of driving stand for the number of duties."""
    tasks = inputs.network.tasks
    return 0.8 + 0.0003 * len(tasks) + 0.0006 * float((tasks["end"] - tasks["start"]).sum()) / 3600
