"""Small random problems, and their optimum by trying every choice."""

import numpy as np

from crewplan.optimize.columns import Columns

COST_KINDS = {
    "unit": lambda rng, count: np.ones(count),
    "whole": lambda rng, count: rng.integers(1, 30, count),
    "some free": lambda rng, count: rng.integers(0, 4, count),
    "tenths": lambda rng, count: rng.integers(1, 11, count) / 10,
    "real": lambda rng, count: rng.random(count) + 0.5,
    "tiny": lambda rng, count: (rng.random(count) + 0.5) * 1e-9,
    "large": lambda rng, count: 10**9 + rng.integers(0, 50, count),
}


def random_columns(seed, row_count=7, count=14, density=0.3):
    rng = np.random.default_rng(seed)
    members = rng.random((count, row_count)) < density
    for row in np.flatnonzero(~members.any(axis=0)):
        members[rng.integers(count), row] = True
    costs = list(COST_KINDS.values())[seed % len(COST_KINDS)](rng, count)
    return Columns.from_lists(row_count, [rng.permutation(np.flatnonzero(column)) for column in members], costs)


def row_bounds(columns, partition):
    ones = np.ones(columns.row_count)
    return ones, ones if partition else ones * np.inf


def brute_force(columns, lower, upper):
    choices = (np.arange(2 ** len(columns))[:, None] >> np.arange(len(columns))) & 1
    counts = choices @ columns.matrix.toarray().T
    feasible = ((lower <= counts) & (counts <= upper)).all(axis=1)
    return (choices[feasible] @ columns.costs).min(initial=np.inf)


def cost_if_feasible(columns, lower, upper, chosen):
    counts = columns.matrix.toarray()[:, chosen].sum(axis=1)
    assert len(set(chosen)) == len(chosen)
    assert np.all((lower <= counts) & (counts <= upper))
    return columns.costs[chosen].sum()
