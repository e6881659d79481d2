"""Compiling the search before a clock starts, and timing it where that was not done."""

import time
from functools import cache

import numpy as np
import pandas as pd
from numba.core import event

from crewplan.common.deadline import Deadline
from crewplan.duties.survey import hopeless_rows
from crewplan.duties.work import compile_work
from crewplan.network.connections import Reach
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.diving import dive
from crewplan.optimize.colgen.generation import generate
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params import SearchParams
from crewplan.optimize.colgen.penalised_master import PenalisedMaster
from crewplan.optimize.colgen.pool import NO_PAIRS
from crewplan.optimize.colgen.problem import Objective, SideConstraints
from crewplan.optimize.paper import column_generation
from crewplan.scheduling.inputs import read_inputs
from crewplan.scheduling.joint.compiling import compile_joint_search
from crewplan.scheduling.listing import every_duty
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import first_solution, typical_cost
from crewplan.scheduling.tidying import with_fewer_changes

# Splits under a guarantee need every table of completion bounds.
_RULES = {"duty": {"split_gap": 60, "max_driving": 300}, "pay": {"guarantee": 240}}


@cache
def compile_search(joint: bool = False) -> None:
    """Compile all of the search, or load it from the cache, by running each part on a day of a few tasks.

    The part for `joint` blocks takes a quarter as long again, so it is left out unless it is asked for.
    """
    rows = [(f"T{hour}", "B", f"{hour}:00", f"{hour}:50") for hour in (6, 7, 8, 12, 13)]
    inputs = read_inputs(tasks=pd.DataFrame(rows, columns=["task_id", "block_id", "start", "end"]), rules=_RULES)
    work = compile_work(inputs.network, inputs.rules)
    source, context = PricedSource(work, Reach.of(inputs.rules)), SearchContext(np.random.default_rng(0), Deadline())
    objective, params = Objective(1.0, 1 / typical_cost(work)), SearchParams()
    master = Master.start(
        source, objective, SideConstraints.none(len(work.variants)), np.ones(source.row_count), params
    )
    hopeless_rows(work)
    master.add(first_solution(work))
    generate(master, context)
    source.certify(master.prices, 0, 0.0, context.deadline)
    source.list_below(master.prices, 1.0, 1000)
    whole = master.restricted(np.ones(source.row_count, np.bool_), NO_PAIRS, master.sides)
    dive(whole, context, params.diving.quick)
    PenalisedMaster.of(master).solve(np.ones(source.row_count), context.random, params.penalties.master.hasty)
    with_fewer_changes(source.alone(), work, context.deadline)
    if listed := every_duty(work, inputs.network, inputs.rules, 1000):
        column_generation(listed.columns(source.row_count, objective.of(listed)), context.deadline, 0)
    if joint:
        compile_joint_search(work)


class CompileClock(event.Listener):
    """Adds up the time that numba compiles, in any thread, while it is entered. Loading cached code does not count."""

    def __init__(self) -> None:
        self._depth, self._since, self._total = 0, 0.0, 0.0

    def __enter__(self) -> "CompileClock":
        event.register("numba:compile", self)
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compile", self)

    @property
    def seconds(self) -> float:
        return self._total + (time.monotonic() - self._since if self._depth else 0.0)

    def on_start(self, event: object) -> None:
        if not self._depth:
            self._since = time.monotonic()
        self._depth += 1

    def on_end(self, event: object) -> None:
        if self._depth == 1:
            self._total += time.monotonic() - self._since
        self._depth = max(self._depth - 1, 0)
