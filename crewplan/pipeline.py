"""The way from a feed to a plan."""

import datetime as dt
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from crewplan import __version__
from crewplan.duties.work import compile_work
from crewplan.errors import InputError
from crewplan.network.connections import Reach, as_graph, connect
from crewplan.optimize.columns import Columns
from crewplan.optimize.deadline import Deadline
from crewplan.plan.record import Milestone, Run
from crewplan.planning.inputs import read_inputs
from crewplan.planning.planner import METHODS, Planner
from crewplan.planning.problems import every_duty
from crewplan.planning.recording import Course, checked_record
from crewplan.planning.supervisor import supervise
from crewplan.result import Plan
from crewplan.rules import Rules

if TYPE_CHECKING:
    import gtfs_kit
    import networkx as nx
    import pandas as pd

    from crewplan.ingest import TaskList, Timetable, TravelTable

Feed: TypeAlias = "str | PathLike[str] | gtfs_kit.Feed | Timetable"
Table: TypeAlias = "str | PathLike[str] | pd.DataFrame | TaskList | TravelTable"
RulesSource: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Rules

MOST_THREADS = 8
MOST_EDGES = 3_000_000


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
    `time_limit` leaves room for saving the plan. At the limit or on Ctrl-C the best plan so far is returned.
    `progress` is called from another thread. Raises InputError for input that cannot be used.
    """
    course = Course(time.monotonic(), progress)
    check_search_options(method, time_limit, seed, threads)
    deadline = Deadline.after(time_limit)
    course.announce("reading")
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
        encoding=encoding,
        strict=strict,
        deadline=deadline.share(0.5),
    )
    course.announce("starting")
    planner = Planner(inputs.network, inputs.rules, course.note)
    last_moment = Deadline(deadline.at - _finishing_seconds(len(inputs.network.tasks)), deadline.cancelled)
    ending = supervise(
        lambda: planner.run(method, last_moment.share(0.98), seed, threads or default_threads()),
        lambda: planner.standing is not None,
        last_moment,
    )
    standing = planner.standing
    assert standing is not None
    course.note("checking", standing)
    course.open = False
    stopped = "time limit" if ending == "finished" and planner.pressed else ending
    run = Run(
        version=__version__,
        method=method,
        seed=seed,
        seconds=course.seconds,
        stopped=stopped,
        course=tuple(course.milestones),
    )
    return Plan(checked_record(inputs, planner, standing, run))


def connection_graph(feed: "Feed | None" = None, **options: Any) -> "nx.DiGraph":
    """The DAG of tasks, with an edge wherever one driver could do the second after the first.

    `options` are those of `build` that describe the input. Nodes are numbered in start order and have `start`, `end`,
    `origin`, `destination`, `block` and `route`; edges have `travel`, `free` and `same_bus`. Times are seconds.
    """
    inputs = read_inputs(feed, **options)
    connections = connect(inputs.network.tasks, inputs.network.travel, Reach.of(inputs.rules), MOST_EDGES)
    if connections is None:
        raise InputError(f"the graph would have more than {MOST_EDGES:,} edges; choose fewer routes")
    return as_graph(inputs.network, connections)


def enumerate_duties(
    feed: "Feed | None" = None, *, rules: RulesSource | None = "paper", limit: int = 3_000_000, **options: Any
) -> Columns:
    """Every legal duty as a column of cost 1, for experiments with the paper's algorithms."""
    inputs = read_inputs(feed, rules=rules, **options)
    work = compile_work(inputs.network, inputs.rules)
    pool = every_duty(work, inputs.network, inputs.rules, limit)
    if pool is None:
        raise InputError(f"there are more than {limit:,} legal duties; choose fewer routes")
    return pool.columns(len(work.heads), np.ones(len(pool)))


def check_search_options(method: str, time_limit: float | None, seed: int, threads: int | None) -> None:
    if method not in METHODS:
        raise InputError(f'there is no --method "{method}"; choose from {", ".join(METHODS)}')
    if time_limit is not None and (math.isnan(time_limit) or time_limit <= 0):
        raise InputError(f"--time-limit must be above 0 seconds, not {time_limit:g}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"--threads must be from 1 to 1024, not {threads}")


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS)


def _finishing_seconds(tasks: int) -> float:
    """What it takes to check and save a plan and to exit, with some to spare."""
    return 1.0 + 0.0005 * tasks
