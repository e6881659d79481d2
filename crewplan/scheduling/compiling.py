"""Compiling the search before a clock starts, or in a second process while the first is at it too."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crewplan.common.compile_cache import cache_folder
from crewplan.common.compile_clock import CompileClock
from crewplan.common.deadline import Deadline
from crewplan.duties.path_cover import least_on_duty
from crewplan.duties.survey import hopeless_rows
from crewplan.duties.work import compile_work
from crewplan.network.connections import Reach
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.diving import dive
from crewplan.optimize.colgen.generation import generate
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params import SearchParams
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.problem import Objective, SideConstraints
from crewplan.optimize.colgen.source import ListedSource
from crewplan.optimize.paper import column_generation
from crewplan.rules import Rules
from crewplan.scheduling.inputs import read_inputs
from crewplan.scheduling.joint.compiling import compile_joint_search
from crewplan.scheduling.listing import every_duty
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import first_solution, typical_cost
from crewplan.scheduling.tidying import with_fewer_changes

# A least piece, and splits under a guarantee, need the kernels that plainer rules do without.
_EVERY_KERNEL = {"duty": {"split_gap": 60, "max_driving": 300, "min_piece": 30}, "pay": {"guarantee": 240}}


class _Day:
    """A few tasks, on which running each part of the search compiles it or loads it from the cache."""

    def __init__(self, rules: dict[str, Any]) -> None:
        rows = [(f"T{hour}", "B", f"{hour}:00", f"{hour}:50") for hour in (6, 7, 8, 12, 13)]
        self.inputs = read_inputs(
            tasks=pd.DataFrame(rows, columns=["task_id", "block_id", "start", "end"]), rules=rules
        )
        self.work = compile_work(self.inputs.network, self.inputs.rules)
        self.source = PricedSource(self.work, Reach.of(self.inputs.rules))
        self.alone = Pool(
            np.arange(len(rows) + 1),
            np.arange(len(rows), dtype=np.int32),
            np.ones(len(rows)),
            np.zeros(len(rows), np.int64),
        )
        objective, sides = Objective(1.0, 1 / typical_cost(self.work)), SideConstraints.none(len(self.work.variants))
        self.master = Master.start(
            ListedSource(len(rows), self.alone), objective, sides, np.ones(len(rows)), SearchParams()
        )
        self.master.solve(0)

    def search(self) -> None:
        work, master, context = self.work, self.master, SearchContext(np.random.default_rng(0), Deadline())
        hopeless_rows(work)
        least_on_duty(work)
        master.source = self.source
        master.add(Pool.of([first_solution(work), self.source.alone()]))
        generate(master, context)
        whole = master.restricted(np.ones(master.row_count, np.bool_), NO_PAIRS, master.sides)
        dive(whole, context, master.params.diving.quick)
        if listed := every_duty(work, self.inputs.network, self.inputs.rules, 1000):
            column_generation(listed.columns(master.row_count, master.objective.of(listed)), context.deadline, 0)

    def prove(self) -> None:
        self.source.certify(self.master.prices, 0, 0.0)
        self.source.list_below(self.master.prices, 1.0, 1000)
        with_fewer_changes(self.alone, self.work, Deadline())


@cache
def compile_search(joint: bool = False) -> None:
    """The part for `joint` blocks takes a quarter as long again, so it is left out unless it is asked for."""
    day = _Day(_EVERY_KERNEL)
    day.search()
    day.prove()
    if joint:
        compile_joint_search(day.work)


@contextmanager
def compiling_on_demand(rules: Rules, threads: int, announce: Callable[[], None]) -> Iterator[CompileClock]:
    """Once anything has to be compiled, say so, and have a second process put the later kernels in the cache.

    numba compiles one function at a time in a process, however many threads ask.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    def begin() -> None:
        announce()
        if threads > 1 and cache_folder() and sys.executable:
            types = map(rules.for_type, rules.types or [None])
            has_unpaid = any(own.duty.split_gap is not None or own.pay.unpaid_break is not None for own in types)
            command = [sys.executable, "-P", "-m", __name__, *["every kernel"] * has_unpaid]
            paths = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH"))))
            with suppress(OSError):
                quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
                helpers.append(subprocess.Popen(command, env=os.environ | {"PYTHONPATH": paths}, **quiet))

    try:
        with CompileClock(begin) as clock:
            yield clock
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    with CompileClock():
        _Day(_EVERY_KERNEL if sys.argv[1:] else {}).prove()
