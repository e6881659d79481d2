"""The integer master over a pool, by CP-SAT: first the uncovered rows and the count, then the cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import FEASIBILITY, Problem
from crewplan.optimize.columns import Columns, Floats, Ints
from crewplan.optimize.cpsat import IntegerResult
from crewplan.optimize.exact import solve_exactly


@dataclass(frozen=True)
class IntegerSolution:
    """The proofs speak of the pool, and of the solutions that keep the side constraints."""

    chosen: Pool
    count_proven: bool
    optimal: bool


def solve_integer_master(
    problem: Problem, pool: Pool, known: Pool, context: SearchContext, effort: float, count_bound: int = 0
) -> IntegerSolution:
    """Never worse than `known`. `count_bound` is a proven bound on the number of columns."""
    model = _Model(
        problem, Pool.of([known, pool]), len(known.rows) < problem.source.row_count or problem.rank(known).violation > 0
    )
    best, hint = known, model.selection(known)
    count_proven = optimal = True
    for counts in model.count_ranges(known, count_bound):
        if context.out_of_time():
            return IntegerSolution(best, False, False)
        result, first_stage_proven = model.solve(counts, hint, context, effort)
        count_proven &= first_stage_proven
        optimal &= first_stage_proven and (result.optimal or result.infeasible)
        if result.chosen is not None:
            found = model.pool.take(result.chosen[result.chosen < len(model.pool)])
            best = min(best, found, key=problem.rank)
        # With the proof out of reach, the counts further off are not worth an LP each.
        rank = problem.rank(best)
        if not (optimal or problem.count_first or rank.uncovered or rank.violation):
            break
    return IntegerSolution(best, count_proven and problem.count_first, optimal)


class _Model:
    """The pool with a column for each row that may stay uncovered, and rows that count columns.

    A side constraint on a share has a negative entry, which a 0/1 row cannot hold. With the count fixed it is a plain
    limit, so each count is then solved in turn.
    """

    def __init__(self, problem: Problem, pool: Pool, may_leave_uncovered: bool) -> None:
        self.problem, self.pool, self.rows = problem, pool, problem.source.row_count
        self.optional = np.flatnonzero(problem.may_be_uncovered & may_leave_uncovered)
        matrix = problem.sides.matrix
        # A side constraint's row counts the kinds with its entry farthest from zero; the others have `outside`.
        self.inside = np.array([max(row, key=abs) for row in matrix])
        self.outside = np.array(
            [min(row, key=lambda entry: entry == far) for row, far in zip(matrix, self.inside, strict=True)]
        )
        self.outside[self.outside == self.inside] = 0
        gaps = len(pool) + np.arange(len(self.optional))
        members = [np.arange(len(pool)), gaps, *map(np.flatnonzero, matrix[:, pool.kinds] == self.inside[:, None])]
        owners = np.concatenate([pool.owners, gaps, *members])
        sides = [np.full(len(columns), self.rows + side) for side, columns in enumerate(members)]
        order = np.argsort(owners, kind="stable")
        self.entries = np.concatenate([pool.rows, self.optional, *sides])[order].astype(np.int32)
        self.starts = np.searchsorted(owners[order], np.arange(len(pool) + len(gaps) + 1))

    def selection(self, known: Pool) -> Ints:
        return np.concatenate(
            (np.arange(len(known)), len(self.pool) + np.flatnonzero(~np.isin(self.optional, known.rows)))
        )

    def count_ranges(self, known: Pool, count_bound: int) -> Iterator[tuple[int, int]]:
        rank = self.problem.rank(known)
        most = self.problem.max_columns or self.rows
        if rank.uncovered == 0 and rank.violation == 0:
            cheapest = float(self.pool.costs.min())
            by_cost = int(known.costs.sum() / cheapest + 1e-9) if cheapest > 0 else most
            most = len(known) if self.problem.count_first else min(most, by_cost)
        count_bound = max(count_bound - rank.uncovered, 0)
        if not self.outside.any():
            yield count_bound, most
        else:
            likeliest = 0 if self.problem.count_first else len(known)
            counts = sorted(range(count_bound, most + 1), key=lambda count: abs(count - likeliest))
            yield from ((count, count) for count in counts)

    def solve(
        self, counts: tuple[int, int], hint: Ints, context: SearchContext, effort: float
    ) -> tuple[IntegerResult, bool]:
        lower, upper = self._row_bounds(counts)
        if np.any(lower > upper):
            return IntegerResult(None, infeasible=True), True
        real, gaps, proven = len(self.pool), len(self.optional), True
        counting = self.problem.count_first and counts[0] < counts[1]
        if gaps or counting:
            first = np.concatenate((np.full(real, float(counting)), np.full(gaps, self.rows + 1.0)))
            result = self._solve(first, lower, upper, hint, context, effort)
            if result.chosen is None:
                return result, result.infeasible
            hint, proven = result.chosen, result.optimal
            upper[self.rows + 1] = np.sum(hint >= real)
            if counting:
                upper[self.rows] = np.sum(hint < real)
                lower[self.rows] = upper[self.rows] if proven else lower[self.rows]
        result = self._solve(np.concatenate((self.pool.costs, np.zeros(gaps))), lower, upper, hint, context, effort)
        return result, proven and (result.chosen is not None or result.infeasible)

    def _row_bounds(self, counts: tuple[int, int]) -> tuple[Floats, Floats]:
        lower, upper = [*np.ones(self.rows), counts[0], 0], [*np.ones(self.rows), counts[1], len(self.optional)]
        for inside, outside, least in zip(self.inside, self.outside, self.problem.sides.least, strict=True):
            slope, needed = inside - outside, least - outside * counts[0] - FEASIBILITY
            if slope == 0:
                lower.append(0 if needed <= 0 else self.rows + 1)
            else:
                lower.append(max(math.ceil(needed / slope), 0) if slope > 0 else 0)
            upper.append(min(math.floor(needed / slope), self.rows) if slope < 0 else self.rows)
        return np.array(lower, float), np.array(upper, float)

    def _solve(
        self, costs: Floats, lower: Floats, upper: Floats, hint: Ints, context: SearchContext, effort: float
    ) -> IntegerResult:
        columns = Columns(len(lower), self.starts, self.entries, costs)
        return solve_exactly(columns, lower, upper, context.deadline, hint=hint, seed=context.seed(), effort=effort)
