"""Plans from a start: locked duties stay, and each other duty that changes has to earn the change price."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from crewplan.common.deadline import Deadline
from crewplan.duties.quick_bounds import QuickBounds
from crewplan.optimize.colgen.auto import run_auto, run_bounds
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.repricing import RepricedSource
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ColumnSource, ListedSource
from crewplan.optimize.columns import Flags, Floats
from crewplan.runs.start import EarlierDuty
from crewplan.scheduling.inputs import Inputs
from crewplan.scheduling.params import PlannerParams
from crewplan.scheduling.planner import Incumbent, Planner
from crewplan.scheduling.problems import Part, first_solution
from crewplan.scheduling.start_columns import StartColumns
from crewplan.scheduling.tidying import with_fewer_changes

CENT = 0.01


class Replanner(Planner):
    """Its search has the rows that no lock holds, and then one row for each locked duty, whose variant may be open."""

    def __init__(
        self,
        inputs: Inputs,
        change_price: float,
        report: Callable[[str, Incumbent], None],
        params: PlannerParams | None = None,
        duty_price: float | None = None,
        earlier: Sequence[EarlierDuty] | None = None,
    ) -> None:
        """For plans on other blocks, `duty_price` replaces an average duty's cost, and `earlier` the start's duties."""
        super().__init__(inputs.network, inputs.rules, report, params)
        self.change_price, self.duty_price = change_price, duty_price or 0.0
        self._prices_duties = duty_price is None and change_price > 0 and self.rules.objective == "duties"
        self.start = StartColumns(inputs, self._priced_source(self.work), self.hopeless, earlier)
        self._locks = [duty for duty in self.start.locked if len(self.start.as_stated[duty])]
        self._open = ~self.hopeless & ~self.start.disjoint(self._locks)[1]
        self._free: Search | None = None
        self._tidied: Pool | None = None

    def _begin(self, method: str) -> None:
        if not (parts := self._parts(apart=False)):
            self.publish("first plan")
            return
        [self._whole] = parts
        self._quick = QuickBounds.of(self._whole.work)
        self._first = self._repaired()
        if self._prices_duties:
            basis = self.start.solution if len(self.start.solution) else self._first
            self.duty_price = float(round(basis.costs.mean())) if len(basis) else 0.0
        self._source = self._repriced_source()
        self._searches = [(Part(np.flatnonzero(self._open), self.work), self._stable_search())]
        self.publish("first plan")
        [(_, search)], self._quick = self._searches, self._quick.with_path_cover()
        search.count_bound = self._quick.duties
        self._listed = self._every_duty()
        if self._listed is not None:
            listed = self._source.listed(self._listed.restricted(self._open, NO_PAIRS)[0])
            search.problem = replace(search.problem, source=listed)

    def _repaired(self) -> Pool:
        """The start's legal duties, and a greedy cut of the work that they leave."""
        kept = self.start.solution
        left = np.flatnonzero(~self.hopeless & ~kept.covered(len(self.hopeless)))
        return Pool.of([kept, first_solution(Part.of(self.work, left).work).renamed(left)]) if len(left) else kept

    def _repriced_source(self) -> RepricedSource:
        start, price = self.start, self.change_price
        surcharges, favoured = np.zeros(len(self._open)), []
        self._unkept: list[int] = []
        self._unlisted = 0
        for duty in sorted(set(range(len(start.earlier))) - set(self._locks)):
            ways = start.ways_to_keep(duty) if price else start.as_stated[duty]
            self._unlisted += ways is None
            ways = (start.as_stated[duty] if ways is None else ways).restricted(self._open, NO_PAIRS)[0]
            if len(ways):
                favoured.append(ways)
                surcharges[start.defining_rows(duty)] += _in_cents(price, len(start.defining_rows(duty)))
            else:
                self._unkept.append(duty)
        locked = self._search_rows(Pool.of([start.as_stated[duty] for duty in self._locks]))
        inner: ColumnSource = ListedSource(0, Pool.empty())
        if self._open.any():
            inner = start.source.restricted(self._open, NO_PAIRS)
        surcharges = np.append(surcharges[self._open], np.full(len(self._locks), price))
        return RepricedSource(inner, Pool.of([*favoured, locked]), surcharges, self.duty_price, price)

    def _stable_search(self) -> Search:
        source, plain = self._source, self._problem(self._whole.work, self.start.sides)
        problem = replace(
            plain,
            source=source,
            count_first=plain.count_first and not self.change_price,
            typical_cost=plain.typical_cost + self.duty_price + self.change_price,
            least_column_cost=plain.least_column_cost + self.duty_price,
        )
        if self.duty_price and self.start.is_legal:
            # No saving in cost may leave a legal start with more duties.
            problem = problem.capped(len(self.start.solution))
        sizes = self._sizes(self.work)
        locked_sizes = [sizes[self.start.rows[duty]].sum() for duty in self._locks]
        first = source.repriced(self._search_rows(self._first))
        params = self.params.replanning.search if self.change_price else self.params.search
        return Search(
            problem, first, self._quick.duties, np.append(sizes[self._open], locked_sizes), self.publish, params
        )

    def _search_rows(self, duties: Pool) -> Pool:
        """Columns of the whole work as columns of the search, at the same cost."""
        lock_at = np.full(len(self._open), -1)
        lock_at[[self.start.rows[duty][0] for duty in self._locks]] = np.arange(len(self._locks))
        locks = lock_at[duties.rows[duties.starts[:-1]]]
        locked, rows = duties.take(locks >= 0), (self._open.sum() + locks[locks >= 0]).astype(np.int32)
        as_single_rows = replace(locked, starts=np.arange(len(locked) + 1), rows=rows)
        return Pool.of([duties.restricted(self._open, NO_PAIRS)[0], as_single_rows])

    def _whole_rows(self, columns: Pool) -> Pool:
        """The reverse, with the change price taken out again."""
        columns = replace(columns, costs=columns.costs - self._source.extra_costs(columns))
        locks = columns.rows[columns.starts[:-1]] - self._open.sum()
        locked = columns.take(locks >= 0)
        rows = [self.start.rows[self._locks[lock]] for lock in locks[locks >= 0]]
        entries = np.concatenate([np.empty(0, np.int32), *rows]).astype(np.int32)
        locked = replace(locked, starts=np.cumsum([0, *map(len, rows)]), rows=entries)
        return Pool.of([columns.take(locks < 0).renamed(np.flatnonzero(self._open)), locked])

    def _solve(self, method: str, context: SearchContext) -> None:
        for _, search in self._searches:
            share = 1.0 if self._is_free else self.params.replanning.search_share
            searching = context.for_share(share)
            run_auto([search], searching, search.params)
            if self.change_price and self._changed(search) > self.params.replanning.few_changes:
                search.params = self.params.replanning.further
                run_auto([search], searching, search.params)
            self._undo_idle_changes(search)
            if not (self._is_free or context.out_of_time()):
                self._bound_freely(self._whole_rows(search.incumbent), context)

    def value(self, incumbent: Incumbent) -> float:
        """Its cost with the duty and change prices, as `Replan.value` but for the pay of duties with breaches."""
        changes = len(self.start.earlier) - int(self.kept(incumbent.duties).sum())
        return float(incumbent.duties.costs.sum()) + self.duty_price * incumbent.count + self.change_price * changes

    def kept(self, duties: Pool) -> Flags:
        return np.array([self.start.kept_by(duties[column]) is not None for column in range(len(duties))], np.bool_)

    def _changed(self, search: Search) -> int:
        return int(np.sum(~self.kept(self._whole_rows(search.incumbent))))

    @property
    def _is_free(self) -> bool:
        """The search's own bounds hold for every legal plan."""
        return not (self.change_price or self._locks)

    def _undo_idle_changes(self, search: Search) -> None:
        """Wherever the start's duties are as good as those that replaced them, they come back."""
        first = self._source.repriced(self._search_rows(self._first))
        search.offer(search.crossed(search.incumbent, first), "improving")
        search.offer(first, "improving")

    def _bound_freely(self, plan: Pool, context: SearchContext) -> None:
        """Bounds for every legal plan: on the count, and on the cost, under "duties" of those with no more duties."""
        part, params = self._whole, self.params.replanning.free_bounds
        problem, plan = self._problem(part.work, self.start.sides), plan.restricted(~self.hopeless, NO_PAIRS)[0]
        if self._listed is not None:
            problem = replace(problem, source=self._listed_source(part, self._listed))
        if problem.count_first:
            problem = problem.capped(len(plan) + len(part.rows) - len(plan.rows))
        self._free = Search(problem, plan, self._quick.duties, self._sizes(part.work), self._bounding, params)
        run_bounds(self._free, context)

    def _bounding(self, activity: str) -> None:
        self.publish("bounding")

    def _tidy(self, deadline: Deadline) -> None:
        for _, search in self._searches:
            duties = self._whole_rows(search.incumbent)
            kept = self.kept(duties)
            self._tidied = Pool.of([duties.take(kept), with_fewer_changes(duties.take(~kept), self.work, deadline)])

    def _incumbent(self) -> Incumbent:
        breaches = int(self.hopeless.sum())
        if not self._searches:
            return Incumbent(Pool.empty(), breaches, breaches, 0.0, True, True)
        [(_, stable)] = self._searches
        duties = self._tidied or self._whole_rows(stable.incumbent)
        count, free = stable.count + breaches, stable if self._is_free else self._free
        count_bound = free.count_bound if free else self._quick.duties
        cost_bound = 0.0 if stable.uncovered else self._quick.cost(count_bound)
        # A search that covers more than the plan bounds only the plans that do so too.
        if free and free.uncovered == stable.uncovered and (free is stable or not free.problem.count_first):
            cost_bound = max(cost_bound, free.cost_bound())
        breaches_proven = not stable.uncovered or bool(free and free.uncovered_proven)
        count_proven = self.rules.objective != "duties" or count_bound >= stable.count
        optimal = count_proven and breaches_proven and bool(duties.costs.sum() < cost_bound + CENT)
        # A duty of one row that no legal duty covers is kept, with its breach.
        breaching = self.hopeless | bool(stable.uncovered)
        changes = sum(not self.start.is_one_of(duty, breaching) for duty in self._unkept) - self._unlisted
        return Incumbent(
            *(duties, count, count_bound + breaches, cost_bound, optimal, breaches_proven),
            violation=stable.violation,
            value_bound=stable.cost_bound() + self.change_price * changes,
            count_settled=not stable.problem.count_first or stable.count_proven,
        )


def planner_for(
    inputs: Inputs, report: Callable[[str, Incumbent], None], change_price: float, params: PlannerParams | None = None
) -> Planner:
    if inputs.start:
        return Replanner(inputs, change_price, report, params)
    return Planner(inputs.network, inputs.rules, report, params)


def _in_cents(amount: float, parts: int) -> Floats:
    """Nearly equal parts that add up to `amount`. Round costs keep CP-SAT exact."""
    shares = np.full(parts, np.floor(amount / parts / CENT) * CENT)
    shares[0] += amount - shares.sum()
    return shares
