"""From work and rules to the optimiser's problems."""

from dataclasses import dataclass

import numpy as np

from crewplan.duties.first_cut import first_cut
from crewplan.duties.work import Work, longest_spread
from crewplan.network.values import Network
from crewplan.optimize.colgen.pool import NO_PAIRS, Pool
from crewplan.optimize.colgen.problem import SideConstraints
from crewplan.optimize.columns import Floats, Ints
from crewplan.rules import Rules
from crewplan.scheduling.priced_source import as_pool

FULL_DAY = 9 * 3600


@dataclass(frozen=True)
class Part:
    """Rows of the whole work that are planned together."""

    rows: Ints
    work: Work

    @staticmethod
    def of(whole: Work, rows: Ints) -> "Part":
        kept = np.zeros(len(whole.heads), np.bool_)
        kept[rows] = True
        return Part(rows, whole.restricted(kept, NO_PAIRS))


def side_constraints(work: Work, network: Network, rules: Rules) -> SideConstraints:
    rows: list[tuple[Floats, float]] = []
    for index, depot in enumerate(network.depots):
        if depot.max_duties is not None:
            rows.append((-np.array([variant.depot == index for variant in work.variants], float), -depot.max_duties))
    for name, limits in rules.types.items():
        own = np.array([variant.type == name for variant in work.variants], float)
        if limits.min_count:
            rows.append((own, limits.min_count))
        if limits.max_count is not None:
            rows.append((-own, -limits.max_count))
        if limits.min_share:
            rows.append((own - limits.min_share, 0))
        if limits.max_share < 1:
            rows.append((limits.max_share - own, 0))
    for position, floor in enumerate(rules.floors()):
        meets = np.array([position in variant.meets for variant in work.variants], float)
        rows.append((meets - floor.share, floor.count))
    matrix = np.array([row for row, _ in rows], float).reshape(len(rows), len(work.variants))
    return SideConstraints(matrix, np.array([least for _, least in rows], float))


def typical_cost(work: Work) -> float:
    """Roughly what a full duty costs."""
    costs = []
    for variant in work.variants:
        limits, spread = variant.limits, min(longest_spread(variant), FULL_DAY)
        time = limits.per_paid * max(spread, limits.guarantee) + (limits.per_spread + limits.per_travel / 10) * spread
        costs.append(float(time + limits.per_duty + limits.per_change + limits.per_split / 2))
    return max(costs)


def first_solution(work: Work) -> Pool:
    """Each variant of the rules takes what it can of the rows that those before it left."""
    left, pools = np.arange(len(work.heads)), []
    for kind in range(len(work.variants)):
        if len(left):
            rest = Part.of(work, left).work
            pools.append(as_pool(first_cut(rest, rest.variants[kind]), kind).renamed(left))
            left = np.setdiff1d(left, pools[-1].rows)
    return Pool.of(pools)
