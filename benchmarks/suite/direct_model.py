"""Duties as routes in one CP-SAT model: a literal for each connection, and the core rules carried from task to task.

It begins from the greedy plan, minimises the count, and once that is proven the sum of the spreads.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from crewplan.duties.records import NO_LIMIT
from crewplan.network.connections import connect
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.follow_ons import FollowOnFixings
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.search import Search
from crewplan.scheduling.priced_source import PricedSource

DEPOT = -1
LIMITS = ("min_spread", "max_spread", "min_break", "max_stretch", "max_pieces", "max_driving", "max_stretch_driving")


class _Model:
    def __init__(self, source: PricedSource) -> None:
        [self.variant], self.source, self.model = source.work.variants, source, cp_model.CpModel()
        tasks, model = self.variant.tasks, self.model
        limit = {name: int(self.variant.limits[name]) for name in LIMITS}
        start, end, lead, tail, follower = (
            tasks[name].tolist() for name in ("start", "end", "lead", "tail", "follower")
        )
        driving, every = (tasks["end"] - tasks["start"]).tolist(), range(len(tasks))

        def carried(name: str, least: list[int], most: list[int]) -> list[Any]:
            """What a duty has used or when it began; nothing if the rule is not in force."""
            return [model.new_int_var(least[i], most[i], "") for i in every] if limit[name] < NO_LIMIT else []

        on = carried("max_spread", [time - limit["max_spread"] for time in end], start)
        stretch = carried("max_stretch", [time - limit["max_stretch"] for time in end], start)
        pieces = carried("max_pieces", [1] * len(tasks), [limit["max_pieces"]] * len(tasks))
        driven, unrested = (
            carried(n, driving, [limit[n]] * len(tasks)) for n in ("max_driving", "max_stretch_driving")
        )

        self.arcs: dict[tuple[int, int], Any] = {}
        spreads = []
        for i in every:
            opens, closes = self.arcs[DEPOT, i], self.arcs[i, DEPOT] = model.new_bool_var(""), model.new_bool_var("")
            model.add(on[i] == start[i] - lead[i]).only_enforce_if(opens)
            off = end[i] + tail[i]
            model.add_linear_constraint(off - on[i], limit["min_spread"], limit["max_spread"]).only_enforce_if(closes)
            spreads.append(off * closes - (start[i] - lead[i]) * opens)
        connections = connect(tasks, source.work.least_rides, source.reach, 10**9)
        assert connections is not None
        for i, j in zip(
            np.repeat(every, np.diff(connections.starts)).tolist(), connections.successors.tolist(), strict=True
        ):
            ride = int(source.work.least_rides[tasks[i].destination, tasks[j].origin])
            rested = start[j] - end[i] - ride >= limit["min_break"]
            terms = [on[j] == on[i]]
            terms += [stretch[j] <= stretch[i]] if stretch and not rested else []
            terms += [pieces[j] >= pieces[i] + (follower[i] != j)] if pieces else []
            terms += [driven[j] >= driven[i] + driving[j]] if driven else []
            terms += [unrested[j] >= unrested[i] + driving[j]] if unrested and not rested else []
            self.arcs[i, j] = model.new_bool_var("")
            for term in terms:
                model.add(term).only_enforce_if(self.arcs[i, j])
        model.add_multiple_circuit([(i + 1, j + 1, literal) for (i, j), literal in self.arcs.items()])
        self.count, self.spread = sum(self.arcs[DEPOT, i] for i in every), sum(spreads)

    def solve(self, goal: Any, search: Search, context: SearchContext) -> float:
        """Offers what it finds, and returns its bound."""
        known = search.incumbent
        used = {arc for duty in range(len(known)) for arc in pairwise([DEPOT, *known[duty].tolist(), DEPOT])}
        self.model.clear_hints()
        for arc, literal in self.arcs.items():
            self.model.add_hint(literal, arc in used)
        self.model.minimize(goal)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(0.95 * context.deadline.remaining, 0.01)
        solver.parameters.num_workers, solver.parameters.random_seed = context.threads, context.seed()
        # Probing would take all the time before the search begins.
        solver.parameters.cp_model_probing_level, solver.parameters.symmetry_level = 0, 0
        if solver.solve(self.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            search.offer(self._duties([arc for arc, literal in self.arcs.items() if solver.value(literal)]), "solving")
        return float(solver.best_objective_bound)

    def _duties(self, arcs: list[tuple[int, int]]) -> Pool:
        pairs = np.array([arc for arc in arcs if DEPOT not in arc], np.int64).reshape(-1, 2)
        every, fixings = np.ones(self.source.row_count, np.bool_), FollowOnFixings(self.source.row_count)
        fixings.restrict(every, pairs)
        duties = fixings.expanded(self.source.restricted(every, pairs).alone())
        assert len(duties.rows) == len(every), "the model lacks a rule"
        return duties


def solve_directly(search: Search, context: SearchContext) -> None:
    assert isinstance(search.problem.source, PricedSource)
    model = _Model(search.problem.source)
    search.count_bound = max(search.count_bound, math.ceil(model.solve(model.count, search, context) - 1e-6))
    search.report("bounding")
    if search.count_proven and not context.out_of_time():
        model.model.add(model.count == search.count)
        model.solve(model.spread, search, context)
