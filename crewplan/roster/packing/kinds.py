"""Gives each line a kind, within the kinds' counts and shares, as a transportation problem."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from crewplan.roster.packing.scoring import line_scores
from crewplan.roster.packing.week import EARLIER, KIND, Floats, Grid, Week

ILLEGAL = 10**11
QUOTAS_FIRST, LEGAL_FIRST = 10 * ILLEGAL, ILLEGAL // 5
"""The cost of each line that a kind has too few or too many."""


def with_kinds(week: Week, grid: Grid, quota_cost: int, demands: Floats | None = None) -> Grid:
    lines, kinds = len(grid), len(week.kinds)
    grid, costs = grid.copy(), np.empty((lines, kinds), np.int64)
    was = np.append(week.earlier[:, KIND], -1)[grid[:, EARLIER]]
    for kind in range(kinds):
        grid[:, KIND] = kind
        scores = line_scores(week, grid, demands)
        excess = np.where(scores.own_excess > 0, ILLEGAL + 1e4 * scores.own_excess, 0)
        costs[:, kind] = excess + scores.discomfort.round() + (was != kind)
    flow, sink = SimpleMinCostFlow(), lines + kinds
    rows, columns = np.divmod(np.arange(costs.size), kinds)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(rows, lines + columns, np.ones_like(rows), costs.ravel())
    for kind, (least, most) in enumerate(_counts_allowed(week, lines).T.tolist()):
        for capacity, cost in ((least, -quota_cost), (max(most - least, 0), 0), (lines, quota_cost)):
            flow.add_arc_with_capacity_and_unit_cost(lines + kind, sink, capacity, cost)
    flow.set_nodes_supplies(np.array([*range(lines), sink]), np.array([1] * lines + [-lines]))
    flow.solve()
    grid[:, KIND] = flow.flows(arcs).reshape(lines, kinds).argmax(axis=1)
    return grid


def _counts_allowed(week: Week, lines: int) -> Grid:
    least, most, least_share, most_share = week.quotas.T
    allowed = [np.maximum(least, np.ceil(least_share * lines - 1e-9)), np.minimum(most, most_share * lines + 1e-9)]
    return np.array(allowed).astype(np.int64)


def _lines_amiss(week: Week, grid: Grid) -> int:
    counts = np.bincount(grid[:, KIND], minlength=len(week.kinds))
    least, most = _counts_allowed(week, len(grid))
    return int((np.maximum(least - counts, 0) + np.maximum(counts - most, 0)).sum())


def keeps_quotas(week: Week, grid: Grid) -> bool:
    return not (week.has_quotas and _lines_amiss(week, grid))


def shortfall(week: Week, grid: Grid) -> int:
    """The lines that kinds have too few or too many, and the duties that lines have too few, under the best kinds."""
    week = week._replace(full_lines=False)
    grid = with_kinds(week, grid, LEGAL_FIRST)
    return _lines_amiss(week, grid) + int(line_scores(week, grid).days_short.sum())
