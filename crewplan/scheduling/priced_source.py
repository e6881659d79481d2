"""The duty pricers as a column source. A kind of column is a variant of the rules."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np

from crewplan.duties.enumerator import list_duties
from crewplan.duties.limits import loosened, weighted, without_looking_back
from crewplan.duties.pricing import exact, quick
from crewplan.duties.pricing.buckets import draw_grid
from crewplan.duties.pricing.completion import completions
from crewplan.duties.pricing.params import PricingParams
from crewplan.duties.pricing.relaxation import shape_of
from crewplan.duties.records import Record, Records
from crewplan.duties.tracing import costs_alone, trace_best
from crewplan.duties.work import Paths, Work, longest_spread
from crewplan.network.connections import Reach, connect
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.source import Certificate, Prices
from crewplan.optimize.columns import Flags, Floats, Ints


@dataclass(frozen=True)
class PricedSource:
    work: Work
    reach: Reach
    params: PricingParams = field(default_factory=PricingParams)

    @property
    def row_count(self) -> int:
        return len(self.work.heads)

    def restricted(self, kept_rows: Flags, fixed_pairs: Ints) -> "PricedSource":
        return replace(self, work=self.work.restricted(kept_rows, fixed_pairs))

    def relaxed(self) -> "PricedSource | None":
        looser = [loosened(variant.limits) for variant in self.work.variants]
        if all(limits is None for limits in looser):
            return None
        pairs = zip(self.work.variants, looser, strict=True)
        variants = tuple(variant if limits is None else replace(variant, limits=limits) for variant, limits in pairs)
        return replace(self, work=replace(self.work, variants=variants))

    def alone(self) -> Pool:
        pools = []
        for kind, variant in enumerate(self.work.variants):
            costs = costs_alone(self.work.heads, variant.tasks, self.work.ways, variant.limits)
            rows = np.flatnonzero(costs < np.inf)
            pools.append(as_pool(Paths(np.arange(len(rows) + 1), rows.astype(np.int32), costs[rows]), kind))
        return Pool.of(pools)

    def searches(self, prices: Prices, random: np.random.Generator, parts: int) -> list[Callable[[], Pool]]:
        """Each variant, split by the duties' first task."""
        duals, lines = self.work.task_duals(prices.duals), self.work.timelines
        params = self.params.quick
        shares = np.linspace(0, 1, -(-parts // len(self.work.variants)) + 1) ** params.part_skew
        cuts = np.unique((shares * len(duals)).astype(int)).tolist()

        def search(kind: int, limits: Record, grid: Record, openings: tuple[int, int], seed: int) -> Pool:
            tasks = self.work.variants[kind].tasks
            return self._traced(kind, *quick.price(tasks, lines, limits, grid, duals, openings, seed, params))

        jobs: list[Callable[[], Pool]] = []
        for kind, variant in enumerate(self.work.variants):
            limits = self._limits(kind, prices)
            grid = draw_grid(limits, longest_spread(variant), random, params.grid)
            jobs += (partial(search, kind, limits, grid, cut, int(random.integers(2**31))) for cut in pairwise(cuts))
        return jobs

    def certify(self, prices: Prices, effort: int, slack: float, is_over: Callable[[], bool] = bool) -> Certificate:
        duals, lines = self.work.task_duals(prices.duals), self.work.timelines
        floors, found, is_exact = np.zeros(self.row_count), [], True
        for kind, variant in enumerate(self.work.variants):
            limits = without_looking_back(self._limits(kind, prices, slack))
            outcome = exact.price(variant, lines, limits, duals, effort, is_over, self.params.exact)
            np.minimum.at(floors, variant.tasks["row"], np.minimum(outcome.best, outcome.dropped))
            is_exact = is_exact and not outcome.dropped.any()
            found.append(self._traced(kind, outcome.labels, outcome.best, outcome.best_label))
        return Certificate(floors - slack, Pool.of(found), is_exact)

    def list_below(self, prices: Prices, threshold: float, limit: int) -> Pool | None:
        connections = connect(self.work.tasks, self.work.least_rides, self.reach, self.params.most_connections)
        if connections is None:
            return None
        duals, pools = self.work.task_duals(prices.duals), []
        for kind, variant in enumerate(self.work.variants):
            limits = self._limits(kind, prices)
            shape = shape_of(variant, limits, self.params.listing_cells)
            tables = completions(variant, self.work.timelines, limits, duals, shape)
            paths = list_duties(
                variant, self.work.ways, connections, limit, (limits, duals, tables, min(threshold, 1e9))
            )
            if paths is None:
                return None
            pools.append(as_pool(paths, kind))
            limit -= len(paths.costs)
        return Pool.of(pools)

    def _limits(self, kind: int, prices: Prices, slack: float = 0.0) -> Record:
        return weighted(self.work.variants[kind].limits, prices.weight, prices.offsets[kind] + slack)

    def _traced(self, kind: int, labels: Records, best: Floats, best_label: Ints) -> Pool:
        variant = self.work.variants[kind]
        negative = np.flatnonzero(best < -1e-7)
        ranked = best_label[negative[np.argsort(best[negative], kind="stable")]]
        return as_pool(
            Paths(*trace_best(labels, ranked, variant.tasks, self.work.ways, variant.limits, self.params.crowding)),
            kind,
        )


def as_pool(paths: Paths, kind: int) -> Pool:
    return Pool(*paths, np.full(len(paths.costs), kind))
