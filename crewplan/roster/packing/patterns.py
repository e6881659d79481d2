"""How many lines work each pattern of days, by CP-SAT. It gives a bound, and a start with days off together."""

import math

import numpy as np
from ortools.sat.python import cp_model

from crewplan.roster.packing.classes import merged
from crewplan.roster.packing.scoring import possible
from crewplan.roster.packing.week import CLOCK, DAYS, OFF, PATTERNS, Grid, Week

EFFORT = 1.0
"""CP-SAT's deterministic seconds. With at most 128 variables it needs a small part of one."""
BREAKS_OWN_LINK = 100_000


def fewest_by_patterns(week: Week) -> int:
    """A bound: the fewest lines if each day's duties were all as easy to place as its easiest."""
    model, counts = _model(week)
    model.minimize(sum(counts.values()))
    return math.ceil(_solved(model)[0].best_objective_bound - 1e-6)


def first_grid(week: Week, lines: int) -> Grid:
    """That many lines or more, with legal patterns and duties of like rank by start. It may break other rules."""
    chosen = _chosen_patterns(week, lines)
    # Each pattern's lines are spread evenly from early to late, so that every day finds lines for all its duties.
    ranked = sorted(((at + 0.5) / count, pattern) for pattern, count in chosen.items() for at in range(count))
    patterns = np.array([pattern for _, pattern in ranked])
    grid = np.full((len(patterns), DAYS), OFF, np.int64)
    for day in range(DAYS):
        duties = np.flatnonzero(week.days == day)
        grid[patterns >> day & 1 == 1, day] = duties[np.argsort(week.duties[duties, CLOCK], kind="stable")]
    return grid


def _chosen_patterns(week: Week, lines: int) -> dict[int, int]:
    model, counts = _model(week)
    model.add(sum(counts.values()) == lines)
    model.minimize(sum(_cost(week, pattern) * count for pattern, count in counts.items()))
    solver, found = _solved(model)
    if found:
        return {pattern: solver.value(count) for pattern, count in counts.items()}
    return {1 << day: int(count) for day, count in enumerate(week.duties_by_day)}


def _cost(week: Week, pattern: int) -> int:
    unrepeatable = BREAKS_OWN_LINK * bool(week.link_excess[pattern, pattern])
    return unrepeatable + int(week.link_discomfort[pattern, pattern]) + pattern.bit_count() ** 2


def _model(week: Week) -> tuple[cp_model.CpModel, dict[int, cp_model.IntVar]]:
    model = cp_model.CpModel()
    counts = {pattern: model.new_int_var(0, 2 * len(week.duties), "") for pattern in _possible_patterns(week)}
    for day, duties in enumerate(week.duties_by_day.tolist()):
        model.add(sum(count for pattern, count in counts.items() if pattern >> day & 1) == duties)
    return model, counts


def _possible_patterns(week: Week) -> list[int]:
    easiest, _ = merged(week, week.days)
    of_day = np.full(DAYS, OFF)
    of_day[easiest.days] = np.arange(len(easiest.duties))
    works = np.arange(PATTERNS)[:, None] >> np.arange(DAYS) & 1 == 1
    has_duties = ~(works & (of_day == OFF)).any(axis=1)
    return np.flatnonzero(has_duties & possible(easiest, np.where(works, of_day, OFF))).tolist()


def _solved(model: cp_model.CpModel) -> tuple[cp_model.CpSolver, bool]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_deterministic_time = EFFORT
    return solver, solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
