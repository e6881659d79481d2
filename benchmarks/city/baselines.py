"""Three plain ways to cut duties under the core rules: `python -m benchmarks.city.baselines METHOD OUT LIMIT ...`.

They read the input and write the plan as crewplan does, so only the search differs.
"""

import argparse
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

from crewplan.common.deadline import Deadline
from crewplan.duties.step import LABEL, replay
from crewplan.network.connections import Reach
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Problem, Quotas
from crewplan.optimize.colgen.source import Prices
from crewplan.optimize.columns import Columns
from crewplan.optimize.exact import solve_exactly
from crewplan.optimize.glop import solve_relaxation
from crewplan.plan.files import dumps
from crewplan.plan.record import Run
from crewplan.scheduling.inputs import read_inputs
from crewplan.scheduling.planner import Planner, Standing
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import first_solution, typical_cost
from crewplan.scheduling.recording import Course, checked_record

Offer = Callable[[Pool], None]
MOST_ASSIGNMENTS = 250_000
"""Past this many driver-task pairs the direct model takes more memory than is fair, and is not built."""


def greedy(source: PricedSource, first: Pool, offer: Offer, deadline: Deadline) -> None:
    """Each task goes to its bus's driver if that is legal, else to whoever came free last. All methods start here."""


def plain_generation(source: PricedSource, first: Pool, offer: Offer, deadline: Deadline) -> None:
    """GLOP's duals and crewplan's pricer for 70% of the time, keeping every column; then CP-SAT on the best."""
    objective = Problem(source, Quotas.none(1), True, typical_cost(source.work)).objective()
    pool, rows, random = Pool.of([first, source.alone()]), source.row_count, np.random.default_rng(0)
    ones, generating = np.ones(rows), deadline.share(0.7)
    while solved := solve_relaxation(pool.columns(rows, objective.of(pool)), ones, np.full(rows, np.inf), generating):
        prices = Prices(np.array(solved.duals), np.array([objective.per_column]), objective.weight)
        if not len(found := source.searches(prices, random, 1)[0]()):
            break
        pool = Pool.of([pool, found])
    columns: Columns = pool.columns(rows, objective.of(pool))
    if (chosen := solve_exactly(columns, ones, ones, deadline, hint=np.arange(len(first))).chosen) is not None:
        offer(pool.take(chosen))


def direct_model(source: PricedSource, first: Pool, offer: Offer, deadline: Deadline) -> None:
    """A Boolean for each driver and task, with each driver's state carried through the tasks in start order."""
    variant, travel = source.work.variants[0], source.work.travel
    if len(first) * len(variant.tasks) > MOST_ASSIGNMENTS:
        return
    model = cp_model.CpModel()
    drives = [_driver(model, source, set(first[driver].tolist())) for driver in range(len(first))]
    for task in range(len(variant.tasks)):
        model.add_exactly_one(does[task] for does, _ in drives)
    model.minimize(sum(works for _, works in drives))

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            paths = [np.flatnonzero([self.value(flag) for flag in does]).astype(np.int32) for does, _ in drives]
            paths, steps = [path for path in paths if len(path)], np.empty(len(variant.tasks), LABEL)
            costs = np.array([replay.py_func(path, variant.tasks, travel, variant.limits, steps) for path in paths])  # type: ignore[attr-defined]
            offer(Pool(np.cumsum([0, *map(len, paths)]), np.concatenate(paths), costs, np.zeros(len(paths), np.int64)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = deadline.remaining, 1
    solver.solve(model, Reporter())


def _driver(
    model: cp_model.CpModel, source: PricedSource, hint: set[int]
) -> tuple[list[cp_model.IntVar], cp_model.IntVar]:
    variant, travel = source.work.variants[0], source.work.travel
    tasks, limits = variant.tasks, variant.limits
    low, high = int(tasks["start"].min()) - 86400, int(tasks["end"].max()) + 86400
    does = [model.new_bool_var("") for _ in tasks]
    on, off = model.new_int_var(low, high, ""), model.new_int_var(low, high, "")
    model.add(off - on <= int(limits.max_spread))
    places = len(travel)
    ended, place, follower, stretch = (model.new_constant(value) for value in (low, places, -1, low))
    new_pieces = []
    for index, task in enumerate(tasks):
        start, end, flag = int(task.start), int(task.end), does[index]
        model.add_hint(flag, index in hint)
        model.add(on <= start - int(task.lead)).only_enforce_if(flag)
        model.add(off >= end + int(task.tail)).only_enforce_if(flag)
        ride = model.new_int_var(0, int(travel.max()), "")
        model.add_element(place, [*travel[:, task.origin].tolist(), 0], ride)
        changes, rested = model.new_bool_var(""), model.new_bool_var("")
        new_pieces.append(changes)
        free = start - ended - ride
        model.add(free >= 0).only_enforce_if(flag)
        model.add(follower == index).only_enforce_if(flag, ~changes)
        model.add(free >= int(limits.min_change)).only_enforce_if(changes)
        model.add(ride <= int(limits.max_travel)).only_enforce_if(changes)
        model.add(free >= int(limits.min_break)).only_enforce_if(rested)
        before = ended, place, follower, stretch
        bounds = (low, high), (0, places), (-1, len(tasks)), (low, high)
        ended, place, follower, stretch = (model.new_int_var(least, most, "") for least, most in bounds)
        for new, old in zip((ended, place, follower, stretch), before, strict=True):
            model.add(new == old).only_enforce_if(~flag)
        for new, value in ((ended, end), (place, int(task.destination)), (follower, int(task.follower))):
            model.add(new == value).only_enforce_if(flag)
        model.add(stretch == start).only_enforce_if(flag, rested)
        model.add(stretch == before[3]).only_enforce_if(flag, ~rested)
        model.add(end - stretch <= int(limits.max_stretch)).only_enforce_if(flag)
    model.add(sum(new_pieces) <= int(limits.max_pieces))
    works = model.new_bool_var("")
    model.add_max_equality(works, does)
    return does, works


METHODS = {"greedy": greedy, "direct": direct_model, "glop": plain_generation}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=METHODS)
    parser.add_argument("out", type=Path)
    parser.add_argument("limit", type=float)
    parser.add_argument("--tasks", required=True)
    parser.add_argument("--travel")
    options = parser.parse_args()
    course, deadline = Course(time.monotonic(), None), Deadline.after(options.limit)
    inputs = read_inputs(tasks=options.tasks, travel=options.travel)
    planner = Planner(inputs.network, inputs.rules, course.note)
    source, first = PricedSource(planner.work, Reach.of(inputs.rules)), first_solution(planner.work)
    found: list[Standing] = []

    def offer(duties: Pool) -> None:
        if not found or (len(duties), duties.costs.sum()) < (found[-1].count, found[-1].duties.costs.sum()):
            found.append(Standing(duties, len(duties), 0, 0.0, False))
            course.note(options.method, found[-1])

    offer(first)
    search = threading.Thread(target=METHODS[options.method], args=(source, first, offer, deadline), daemon=True)
    search.start()
    search.join(deadline.remaining + 1)
    run = Run(method=options.method, seconds=course.seconds, course=tuple(course.milestones))
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "plan.json").write_text(dumps(checked_record(inputs, planner, found[-1], run)), encoding="utf-8")
    os._exit(0)  # Building the direct model cannot be interrupted.


if __name__ == "__main__":
    main()
