"""A change price in the columns' costs: a solution pays for each favoured column that it does not hold.

A rebate on those columns alone could make costs negative, and the LP unbounded. So the price is first spread over each
one's rows, as a surcharge that whichever column covers them pays, and the favoured column gets it back.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from crewplan.optimize.colgen.follow_ons import merged
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.source import Certificate, ColumnSource, ListedSource, Prices
from crewplan.optimize.columns import Flags, Floats, Ints


@dataclass(frozen=True)
class RepricedSource:
    """The columns of `inner` and `favoured`, each dearer by `fee` and its rows' surcharges.

    A favoured one is cheaper by `rebate`. Rows past those of `inner` have only favoured columns, of that row alone.
    """

    inner: ColumnSource
    favoured: Pool
    surcharges: Floats
    fee: float
    rebate: float

    @property
    def row_count(self) -> int:
        return len(self.surcharges)

    def extra_costs(self, pool: Pool) -> Floats:
        return self.fee + pool.sums(self.surcharges) - self.rebate * np.isin(self._marks(pool), self._favoured_marks)

    def repriced(self, pool: Pool) -> Pool:
        return replace(pool, costs=pool.costs + self.extra_costs(pool))

    def listed(self, inner: Pool) -> ListedSource:
        """The same source, given all the columns of `inner`."""
        others = inner.take(~np.isin(self._marks(inner), self._favoured_marks))
        return ListedSource(self.row_count, self.repriced(Pool.of([self.favoured, others])))

    def alone(self) -> Pool:
        return Pool.of([self.repriced(self.inner.alone()), self._own.alone()])

    def searches(self, prices: Prices, random: np.random.Generator, parts: int) -> list[Callable[[], Pool]]:
        jobs = self.inner.searches(self._for_inner(prices), random, parts)
        repriced: list[Callable[[], Pool]] = [partial(lambda job: self.repriced(job()), job) for job in jobs]
        return repriced + self._own.searches(prices, random, 1)

    def certify(self, prices: Prices, effort: int, slack: float, is_over: Callable[[], bool] = bool) -> Certificate:
        inner = self.inner.certify(self._for_inner(prices), effort, slack, is_over)
        own = self._own.certify(prices, effort, slack, is_over)
        floors = np.minimum(own.floors, np.pad(inner.floors, (0, self.row_count - self.inner.row_count)))
        return Certificate(floors, Pool.of([self.repriced(inner.found), own.found]), inner.exact)

    def list_below(self, prices: Prices, threshold: float, limit: int) -> Pool | None:
        inner = self.inner.list_below(self._for_inner(prices), threshold, limit)
        return None if inner is None else self.listed(inner).list_below(prices, threshold, limit)

    def relaxed(self) -> "RepricedSource | None":
        return None if (inner := self.inner.relaxed()) is None else replace(self, inner=inner)

    def restricted(self, kept_rows: Flags, fixed_pairs: Ints) -> "RepricedSource":
        kept = kept_rows[: self.inner.row_count]
        return replace(
            self,
            inner=self.inner.restricted(kept, fixed_pairs) if kept.any() else ListedSource(0, Pool.empty()),
            favoured=self.favoured.restricted(kept_rows, fixed_pairs)[0],
            surcharges=merged(kept_rows, fixed_pairs, self.surcharges)[0],
        )

    @cached_property
    def _own(self) -> ListedSource:
        return ListedSource(self.row_count, self.repriced(self.favoured))

    @cached_property
    def _favoured_marks(self) -> Ints:
        return self._marks(self.favoured)

    def _marks(self, pool: Pool) -> Ints:
        return replace(pool, costs=np.zeros(len(pool))).fingerprints(self.row_count)

    def _for_inner(self, prices: Prices) -> Prices:
        """Under these, a column of `inner` has the reduced cost that it has here if it is not favoured."""
        rows, weight = self.inner.row_count, prices.weight
        duals = (prices.duals - weight * self.surcharges)[:rows]
        return Prices(duals, prices.offsets + weight * self.fee, weight)
