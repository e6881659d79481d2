"""How many lines work each pattern of days, by CP-SAT. It gives a bound, and a start with days off together."""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import linear_sum_assignment

from crewplan.roster.packing.classes import merged
from crewplan.roster.packing.scoring import possible
from crewplan.roster.packing.week import (
    CLOCK,
    DAYS,
    FITS,
    KIND,
    MOST_PAID,
    OFF,
    PAID,
    PATTERNS,
    SHIFT,
    Grid,
    Week,
    widened,
)

EFFORT = 1.0
"""CP-SAT's deterministic seconds. With 128 variables for each shift and kind it needs a small part of one."""
BREAKS_OWN_LINK = 100_000


class Sort(NamedTuple):
    """Lines that the model does not tell apart."""

    shift: int
    kind: int
    pattern: int


def fewest_by_patterns(week: Week, at_least: int = 0) -> int | None:
    """A bound: the fewest lines if each day's duties were all as easy to place as its easiest. None if none will do."""
    model, counts = _model(week)
    model.add(sum(counts.values()) >= at_least)
    model.minimize(sum(counts.values()))
    solver, status = _solved(model)
    return None if status == cp_model.INFEASIBLE else max(math.ceil(solver.best_objective_bound - 1e-6), at_least)


def first_grid(week: Week, lines: int) -> Grid:
    """That many lines or more, with legal patterns and duties of like rank by start. It may break other rules."""
    chosen = _chosen(week, lines)
    # Each pattern's lines are spread evenly from early to late, so that every day finds lines for all its duties.
    ranked = sorted((sort.shift, (at + 0.5) / count, sort) for sort, count in chosen.items() for at in range(count))
    shifts, kinds, patterns = np.array([sort for *_, sort in ranked]).T
    grid = np.full((len(patterns), DAYS), OFF, np.int64)
    for shift, day in {(int(shift), int(day)) for shift, day in zip(week.duties[:, SHIFT], week.days, strict=True)}:
        rows = np.flatnonzero((shifts == shift) & (patterns >> day & 1 == 1))
        duties = np.flatnonzero((week.duties[:, SHIFT] == shift) & (week.days == day))
        duties = duties[np.argsort(week.duties[duties, CLOCK], kind="stable")]
        if (strangers := 1 - (week.duties[duties, FITS].astype(np.int64) >> kinds[rows, None] & 1)).any():
            ranks = np.linspace(0, 1, len(rows))
            duties = duties[linear_sum_assignment(len(rows) * strangers + (ranks - ranks[:, None]) ** 2)[1]]
        grid[rows, day] = duties
    return widened(grid)


def _chosen(week: Week, lines: int) -> dict[Sort, int]:
    model, counts = _model(week)
    model.add(sum(counts.values()) == lines)
    model.minimize(sum(_cost(week, sort.pattern) * count for sort, count in counts.items()))
    solver, status = _solved(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return {sort: solver.value(count) for sort, count in counts.items()}
    return Counter(
        Sort(int(shift), 0, 1 << int(day)) for shift, day in zip(week.duties[:, SHIFT], week.days, strict=True)
    )


def _cost(week: Week, pattern: int) -> int:
    unrepeatable = BREAKS_OWN_LINK * bool(week.link_excess[pattern, pattern])
    return unrepeatable + int(week.link_discomfort[pattern, pattern]) + pattern.bit_count() ** 2


def _model(week: Week) -> tuple[cp_model.CpModel, dict[Sort, cp_model.IntVar]]:
    model = cp_model.CpModel()
    counts: dict[Sort, cp_model.IntVar] = {}
    for shift in np.unique(week.duties[:, SHIFT]).astype(int).tolist():
        part = week._replace(duties=week.duties[week.duties[:, SHIFT] == shift])
        own = {sort: model.new_int_var(0, 2 * len(week.duties), "") for sort in _possible_sorts(part, shift)}
        _add_cover(model, part, own)
        counts |= own
    lines = sum(counts.values())
    for kind, (least, most, *shares) in enumerate(week.quotas.tolist()):
        count = sum(count for sort, count in counts.items() if sort.kind == kind)
        low, high = (Fraction(share).limit_denominator(10**10) for share in shares)
        model.add(count >= int(least))
        model.add(count <= int(most))
        model.add(low.denominator * count >= low.numerator * lines)
        model.add(high.denominator * count <= high.numerator * lines)
    return model, counts


def _add_cover(model: cp_model.CpModel, week: Week, counts: dict[Sort, cp_model.IntVar]) -> None:
    """Each duty has a place on a line of a kind that may hold it, and the lines have hours enough."""
    kinds = range(len(week.kinds))
    for day in range(DAYS):
        places: list[list[cp_model.IntVar]] = [[] for _ in kinds]
        for fits, duties in Counter(week.duties[week.days == day, FITS].astype(int).tolist()).items():
            taken = {kind: model.new_int_var(0, duties, "") for kind in kinds if fits >> kind & 1}
            model.add(sum(taken.values()) == duties)
            for kind, count in taken.items():
                places[kind].append(count)
        for kind in kinds:
            working = (count for sort, count in counts.items() if sort.kind == kind and sort.pattern >> day & 1)
            model.add(sum(working) == sum(places[kind]))
    paid = week.duties[:, PAID]
    holds = {s: min(week.kinds[s.kind, MOST_PAID] + 1, s.pattern.bit_count() * paid.max()) for s in counts}
    model.add(sum(math.ceil(holds[sort]) * count for sort, count in counts.items()) >= int(paid.sum()))


def _possible_sorts(week: Week, shift: int) -> Iterator[Sort]:
    works = np.arange(PATTERNS)[:, None] >> np.arange(DAYS) & 1 == 1
    for kind in range(len(week.kinds)):
        easiest = week._replace(duties=week.duties[week.duties[:, FITS].astype(np.int64) >> kind & 1 == 1])
        of_day = np.full(DAYS, OFF)
        if len(easiest.duties):
            easiest, _ = merged(easiest, easiest.days)
            of_day[easiest.days] = np.arange(len(easiest.duties))
        grid = widened(np.where(works, of_day, OFF))
        grid[:, KIND] = kind
        has_duties = ~(works & (of_day == OFF)).any(axis=1)
        yield from (Sort(shift, kind, at) for at in np.flatnonzero(has_duties & possible(easiest, grid)).tolist())


def _solved(model: cp_model.CpModel) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_deterministic_time = EFFORT
    return solver, solver.solve(model)
