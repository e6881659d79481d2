"""The duty pricers as a column source. A kind of column is a variant of the rules."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from crewplan.duties import exact_pricer, pricer
from crewplan.duties.buckets import draw_grid
from crewplan.duties.completion import Completions, completions
from crewplan.duties.enumerator import list_duties
from crewplan.duties.limits import weighted, without_margins
from crewplan.duties.step import Record, Records
from crewplan.duties.tracing import costs_alone, trace_best
from crewplan.duties.work import Paths, Work, longest_spread
from crewplan.network.connections import Reach, connect
from crewplan.optimize.columns import Flags, Floats, Ints
from crewplan.optimize.deadline import Deadline
from crewplan.optimize.generated.pool import Pool
from crewplan.optimize.generated.source import Certificate, Prices

P = dict(fine=1.0, labels=64, arcs=96, crowd=3.0)
TABLE_CELLS = 40_000_000
MOST_CONNECTIONS = 1_500_000


@dataclass(frozen=True)
class PricedSource:
    work: Work
    reach: Reach

    @property
    def row_count(self) -> int:
        return len(self.work.heads)

    @cached_property
    def _spreads(self) -> list[int]:
        return [longest_spread(variant) for variant in self.work.variants]

    def restricted(self, kept_rows: Flags, joins: Ints) -> "PricedSource":
        return PricedSource(self.work.restricted(kept_rows, joins), self.reach)

    def alone(self) -> Pool:
        pools = []
        for kind, variant in enumerate(self.work.variants):
            costs = costs_alone(self.work.heads, variant.tasks, self.work.travel, variant.limits)
            rows = np.flatnonzero(costs < np.inf)
            pools.append(Pool(np.arange(len(rows) + 1), rows.astype(np.int32), costs[rows], np.full(len(rows), kind)))
        return Pool.of(pools)

    def searches(self, prices: Prices, random: np.random.Generator, parts: int) -> list[Callable[[], Pool]]:
        tasks, _ = self.work.tasks, self.work.timelines
        duals = self.work.task_duals(prices.duals)
        parts = -(-parts // len(self.work.variants))
        cuts = np.unique(np.linspace(0, 1, parts + 1) ** 1.4 * len(tasks) // 1).astype(int).tolist()
        jobs: list[Callable[[], Pool]] = []
        for kind, variant in enumerate(self.work.variants):
            limits = weighted(variant.limits, prices.weight, prices.offsets[kind])
            rate = 1.0 / self._spreads[kind]
            grid = draw_grid(limits, self._spreads[kind], rate, P["fine"], random)
            for first, last in zip(cuts, cuts[1:], strict=False):
                jobs.append(partial(self._search, kind, limits, grid, duals, first, last, int(random.integers(2**31))))
        return jobs

    def _search(self, kind: int, limits: Record, grid: Record, duals: Floats, first: int, last: int, seed: int) -> Pool:
        tasks = self.work.variants[kind].tasks
        memory = pricer.memory_for(len(tasks) * P["labels"] + 4096)
        best, best_label = pricer.search(
            tasks, self.work.timelines, limits, grid, duals, first, last, P["labels"], P["arcs"], seed, memory
        )
        return self._traced(kind, memory.labels, best, best_label)

    def _traced(self, kind: int, labels: Records, best: Floats, best_label: Ints) -> Pool:
        variant = self.work.variants[kind]
        negative = np.flatnonzero(best < -1e-7)
        ranked = best_label[negative[np.argsort(best[negative], kind="stable")]]
        starts, rows, costs = trace_best(labels, ranked, variant.tasks, self.work.travel, variant.limits, P["crowd"])
        return Pool(starts, rows, costs, np.full(len(costs), kind))

    def certify(self, prices: Prices, effort: int, deadline: Deadline) -> Certificate:
        duals = self.work.task_duals(prices.duals)
        width = 32 * 3**effort
        steps = (2000 * len(duals) + 2_000_000) * 2**effort
        floors, found, exact = np.zeros(self.row_count), [], True
        for kind, variant in enumerate(self.work.variants):
            limits = without_margins(weighted(variant.limits, prices.weight, prices.offsets[kind]))
            tables = self._completions(kind, limits, duals, 2500 * 2**effort)
            outcome = exact_pricer.search(
                variant.tasks, self.work.timelines, limits, duals, tables, width, 0 if deadline.passed else steps
            )
            np.minimum.at(floors, variant.tasks["row"], np.minimum(outcome.best, outcome.dropped))
            exact = exact and not variant.limits.looks_back and bool(np.all(outcome.dropped >= 0))
            found.append(self._traced(kind, outcome.labels, outcome.best, outcome.best_label))
        return Certificate(floors, Pool.of(found), exact)

    def list_below(self, prices: Prices, threshold: float, limit: int) -> Pool | None:
        connections = connect(self.work.tasks, self.work.travel, self.reach, MOST_CONNECTIONS)
        if connections is None:
            return None
        duals, pools = self.work.task_duals(prices.duals), []
        for kind, variant in enumerate(self.work.variants):
            limits = weighted(variant.limits, prices.weight, prices.offsets[kind])
            pruning = (limits, duals, self._completions(kind, limits, duals, 10_000), min(threshold, 1e9))
            if (paths := list_duties(variant, self.work.travel, connections, limit, pruning)) is None:
                return None
            pools.append(as_pool(paths, kind))
            limit -= len(paths.costs)
        return Pool.of(pools)

    def _completions(self, kind: int, limits: Record, duals: Floats, cells: int) -> Completions:
        variant = self.work.variants[kind]
        return completions(variant, self.work.timelines, limits, duals, 0.0, min(cells, TABLE_CELLS // len(duals)))


def as_pool(paths: Paths, kind: int) -> Pool:
    return Pool(*paths, np.full(len(paths.costs), kind))
