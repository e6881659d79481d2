"""The duties of a start as columns on today's work: which can be kept, and what is wrong with the rest."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.duties.work import Variant, longest_spread
from crewplan.ingest.values import ServiceDay
from crewplan.network.depots import listing
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.follow_ons import FollowOnFixings
from crewplan.optimize.colgen.integer_master import solve_integer_master
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.problem import Problem
from crewplan.optimize.colgen.source import ListedSource, Prices
from crewplan.optimize.columns import Flags, Ints
from crewplan.runs.start import EarlierDuty
from crewplan.scheduling.assembly import breaches_of
from crewplan.scheduling.inputs import Inputs
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import side_constraints

MOST_WAYS = 2000
"""To keep one duty with other empty runs. Past this the bound allows for those that were not listed."""
ASSIGNMENT_EFFORT = 1.0


class StartColumns:
    """Duties are known by their position in `earlier`."""

    def __init__(
        self, inputs: Inputs, source: PricedSource, hopeless: Flags, earlier: Sequence[EarlierDuty] | None = None
    ) -> None:
        self.inputs, self.network, self.source, self.work = inputs, inputs.network, source, source.work
        assert inputs.start is not None
        self.name, self.hopeless = inputs.start.name, hopeless
        self.earlier = earlier = inputs.start.duties(self.network) if earlier is None else earlier
        self.sides = side_constraints(self.work, self.network, inputs.rules)
        self.locked = [duty for duty in range(len(earlier)) if earlier[duty].locked]
        self.drivers: list[list[int]] = [[] for _ in self.network.legs]
        """By task."""
        for duty, stated in enumerate(earlier):
            for task in stated.tasks:
                self.drivers[task].append(duty)
        row_of = self.work.tasks["row"]
        self.rows: list[Ints] = [np.unique(row_of[list(duty.tasks)]).astype(np.int64) for duty in earlier]
        sizes = np.bincount(row_of)
        self.intact = [
            duty.whole and 0 < len(duty.tasks) == sizes[rows].sum()
            for duty, rows in zip(earlier, self.rows, strict=True)
        ]
        """It has all its trips, and no task that must share its driver with a task of another duty."""
        has_trip = [any(leg.kind == "trip" for leg in legs) for legs in self.network.legs]
        self.trip_rows: Flags = np.bincount(row_of, has_trip) > 0
        self.as_stated = self._as_stated()
        """The legal columns of just its tasks, one for each variant, the likeliest first."""
        self._refuse_impossible_locks()

    def _as_stated(self) -> list[Pool]:
        columns = [Pool.empty()] * len(self.earlier)
        waiting = [duty for duty, intact in enumerate(self.intact) if intact]
        while waiting:
            batch, kept = self.disjoint(waiting)
            pairs = np.concatenate([NO_PAIRS, *(np.column_stack((self.rows[d][:-1], self.rows[d][1:])) for d in batch)])
            fixings = FollowOnFixings(len(kept))
            fixings.restrict(kept, pairs)
            legal = fixings.expanded(self.source.restricted(kept, pairs).alone())
            firsts = legal.rows[legal.starts[:-1]]
            for duty in batch:
                columns[duty] = self._likeliest_first(self.earlier[duty], legal.take(firsts == self.rows[duty][0]))
            waiting = sorted(set(waiting) - set(batch))
        return columns

    def _likeliest_first(self, duty: EarlierDuty, columns: Pool) -> Pool:
        variants = [self.work.variants[kind] for kind in columns.kinds]
        keys = [
            (self._differences(duty, variant), cost, -len(variant.meets))
            for variant, cost in zip(variants, columns.costs, strict=True)
        ]
        order = sorted(range(len(keys)), key=keys.__getitem__)
        # A locked duty also keeps its depot and type, where they are known and still legal.
        return columns.take(np.array([at for at in order if not duty.locked or keys[at][0] == keys[order[0]][0]], int))

    def _differences(self, duty: EarlierDuty, variant: Variant) -> int:
        depot = self.network.places[self.network.depots[variant.depot].place].id
        return (duty.depot not in (None, depot)) + (duty.type not in (None, variant.type))

    def disjoint(self, duties: Sequence[int]) -> tuple[list[int], Flags]:
        """Those that share no row with one taken before them, and their rows."""
        taken, covered = [], np.zeros(self.source.row_count, np.bool_)
        for duty in duties:
            if not covered[self.rows[duty]].any():
                taken.append(duty)
                covered[self.rows[duty]] = True
        return taken, covered

    @cached_property
    def solution(self) -> Pool:
        """Legal duties that share no work, the locked first, in variants that keep the side constraints if any do."""
        sides, needed = self.sides, ~self.hopeless
        legal = [duty for duty, columns in enumerate(self.as_stated) if len(columns)]
        taken, covered = self.disjoint(sorted(legal, key=lambda duty: not self.earlier[duty].locked))
        chosen = Pool.of([self.as_stated[duty].take(np.zeros(1, np.int64)) for duty in taken])
        if not (taken and covered[needed].all() and sides.violation(chosen)):
            return chosen
        options = Pool.of([self.as_stated[duty] for duty in taken])
        problem = Problem(ListedSource(len(needed), options), sides, False, 1.0).capped(len(chosen))
        context, count = SearchContext(np.random.default_rng(0), Deadline()), len(chosen) + int(np.sum(~covered))
        return solve_integer_master(problem, options, chosen, context, ASSIGNMENT_EFFORT, count).chosen

    @cached_property
    def is_legal(self) -> bool:
        """And complete. Work that no legal duty can hold may be in duties of its own."""
        return not any(self.faults())

    def defining_rows(self, duty: int) -> Ints:
        """A duty is kept if it drives the same trips, whatever empty runs go with them."""
        return self._defining(self.rows[duty])

    def _defining(self, rows: Ints) -> Ints:
        return rows[self.trip_rows[rows]] if self.trip_rows[rows].any() else rows

    def kept_by(self, rows: Iterable[int]) -> int | None:
        """The duty that a new one of these rows keeps."""
        return self._by_rows.get(tuple(self._defining(np.unique(list(rows))).tolist()))

    @cached_property
    def _by_rows(self) -> dict[tuple[int, ...], int]:
        # Of twins, the first locked one or else the first is kept.
        duties = [*reversed(range(len(self.earlier))), *reversed(self.locked)]
        return {tuple(self.defining_rows(duty).tolist()): duty for duty in duties if self.intact[duty]}

    def is_one_of(self, duty: int, rows: Flags) -> bool:
        """Whether it is a single row, and among these."""
        return self.intact[duty] and len(self.rows[duty]) == 1 and bool(rows[self.rows[duty][0]])

    def ways_to_keep(self, duty: int) -> Pool | None:
        """All legal columns that keep it, or None if they are too many."""
        if not self.intact[duty]:
            return Pool.empty()
        own = self.defining_rows(duty)
        starts, spread = self._starts_and_spread
        kept = ~self.trip_rows & (starts >= starts[own[-1]] - spread) & (starts <= starts[own[0]] + spread)
        if not (kept.any() and self.trip_rows[own].any()):
            return self.as_stated[duty]
        kept[own] = True
        rows = np.flatnonzero(kept)
        # Just the columns that hold all of its own rows have a reduced cost below 0.
        prices = Prices(np.isin(rows, own).astype(np.float64), np.full(len(self.work.variants), len(own) - 0.5), 0.0)
        found = self.source.restricted(kept, NO_PAIRS).list_below(prices, 0.0, MOST_WAYS)
        return None if found is None else found.renamed(rows)

    @cached_property
    def _starts_and_spread(self) -> tuple[Ints, int]:
        return self.work.tasks["start"][self.work.heads], max(map(longest_spread, self.work.variants))

    def fault_of(self, duty: int) -> str:
        """Why it cannot be worked as it stands, as a clause, or ""."""
        stated, rows = self.earlier[duty], self.rows[duty]
        if not stated.whole or not stated.tasks:
            return stated.why_not or "it has no work"
        if not self.intact[duty]:
            others = {task for row in rows for task in self.work.chains[row]} - set(stated.tasks)
            return f"no relief is possible between its work and {listing(self.names(sorted(others)))}"
        if len(self.as_stated[duty]) or self.is_one_of(duty, self.hopeless):
            return ""
        return "it breaks " + ("; ".join(self._breaches[duty]) or "the rules")

    @cached_property
    def _breaches(self) -> dict[int, tuple[str, ...]]:
        illegal = [duty for duty, columns in enumerate(self.as_stated) if self.intact[duty] and not len(columns)]
        tasks, inputs = [self.earlier[duty].tasks for duty in illegal], self.inputs
        found = breaches_of(tasks, self.work, self.network, inputs.rules, inputs.source, inputs.travel)
        return dict(zip(illegal, found, strict=True))

    def overlap_of(self, duty: int, among: Sequence[int] | None = None) -> str:
        """The first other duty that has some of its work, as a clause, or ""."""
        tasks = self.earlier[duty].tasks
        others = (other for task in tasks for other in self.drivers[task] if other != duty)
        if (other := next((each for each in others if among is None or each in among), None)) is None:
            return ""
        shared = self.names(task for task in tasks if other in self.drivers[task])
        return f"it shares {listing(shared)} with run {self.earlier[other].id}"

    def faults(self) -> Iterator[str]:
        """What is wrong with the start, a sentence each."""
        for duty, stated in enumerate(self.earlier):
            for clause in filter(None, (self.fault_of(duty), self.overlap_of(duty, range(duty)))):
                yield f"Run {stated.id}: {clause}" + "." * (clause[-1] not in ".?")
        if missing := self.names(task for task, drivers in enumerate(self.drivers) if not drivers):
            yield f"No run drives {listing(missing)}."
        if self.solution.covered(len(self.hopeless))[~self.hopeless].all() and self.sides.violation(self.solution):
            yield "The runs miss a limit on duty types, shares or depots."

    def _refuse_impossible_locks(self) -> None:
        assert self.inputs.start is not None
        today = {duty.id.split(" (")[0] for duty in self.earlier} | {duty.id for duty in self.earlier}
        absent = {run.id for run in self.inputs.start.earlier.runs if run.locked} - today
        self.inputs.notices.warn(
            "absent_locks", "Locked runs that work none of these trips are not in the plan", sorted(absent)
        )
        for duty in self.locked:
            if clause := self.fault_of(duty) or self.overlap_of(duty, self.locked):
                cause = f"run {self.earlier[duty].id} is locked, but cannot be kept: {clause.rstrip('.')}"
                raise InputError(f"{cause}. Unlock it to have it repaired", self.name)

    def names(self, tasks: Iterable[int]) -> list[str]:
        """Of their trips, for people."""
        source = self.inputs.source
        noun, ids = (
            ("trip", source.trips["trip_id"]) if isinstance(source, ServiceDay) else ("task", source.tasks["task_id"])
        )
        names = []
        for task in tasks:
            trips = [f"{noun} {ids.iloc[leg.trip]}" for leg in self.network.legs[task] if leg.trip is not None]
            names += trips or [f"an empty run of block {self.network.tasks['block'][task]}"]
        return list(dict.fromkeys(names))
