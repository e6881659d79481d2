"""Improving a solution by solving a window of it again.

A window is a set of related columns. In a narrow one every row is free. A wide one frees only a band of the rows and
keeps the rest of each column in two bound chains, so that many columns can trade parts at the cost of a small problem.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from crewplan.optimize.columns import Flags, Ints
from crewplan.optimize.generated.chains import Chains
from crewplan.optimize.generated.choosing import choose
from crewplan.optimize.generated.diving import Style, dive
from crewplan.optimize.generated.generation import Crew, generate
from crewplan.optimize.generated.master import Master
from crewplan.optimize.generated.pool import Pool
from crewplan.optimize.generated.problem import Problem

CPSAT_EFFORT = 0.1


@dataclass(frozen=True)
class Shape:
    rows: int
    """The rows of its columns, before binding."""
    free: float
    """The share of them that the band frees."""
    by_cpsat: bool = False


@dataclass(frozen=True)
class Window:
    shape: Shape
    columns: Ints
    kept_rows: Flags
    joins: Ints


def draw_windows(root: Master, solution: Pool, shape: Shape, count: int, random: np.random.Generator) -> list[Window]:
    """Disjoint windows, as many as fit up to `count`. Each also takes some rows that the solution leaves out."""
    if shape.rows >= root.row_count:
        everything = np.arange(len(solution)), np.ones(root.row_count, np.bool_)
        return [Window(shape, *everything, _outside_band(solution, shape.free, random))]
    owner = np.full(root.row_count, -1)
    owner[solution.rows] = solution.owners
    left_out = np.flatnonzero(owner < 0)
    owner[left_out] = len(solution) + np.arange(len(left_out))
    sizes = np.bincount(owner)
    waste = np.concatenate((np.maximum(root.prices.reduced_costs(solution), 0), np.ones(len(left_out))))
    appeal = (waste + 0.3 * waste.mean() + 1e-9) ** 0.5
    links, open_ = _links(root, owner), np.ones(len(sizes), np.bool_)
    windows: list[Window] = []
    for _ in range(count):
        if not open_.any() or (windows and sizes[open_].sum() < 0.6 * shape.rows):
            break
        members = _grow(links, appeal, sizes, open_, shape.rows, random)
        columns = members[members < len(solution)]
        joins = _outside_band(solution.take(columns), shape.free, random)
        windows.append(Window(shape, columns, np.isin(owner, members), joins))
    return windows


def _links(root: Master, owner: Ints) -> sparse.csr_array:
    """How much the LP's columns pass from each column of the solution to each other."""
    pairs, passers = root.pool.pairs()
    size = owner.max() + 1
    links = sparse.coo_array((root.amounts[passers] + 0.01, tuple(owner[pairs].T)), (size, size))
    return (links + links.T).tocsr()


def _grow(
    links: sparse.csr_array, appeal: np.ndarray, sizes: Ints, open_: Flags, rows: int, random: np.random.Generator
) -> Ints:
    pull = np.full(len(sizes), 1e-9)
    members: list[int] = []
    while rows > 0 and open_.any():
        # The largest of weight over an exponential draw picks in proportion to the weights.
        weights = np.where(open_, pull**2 * appeal / random.exponential(size=len(sizes)), -1)
        for member in np.argsort(-weights)[: min(1 + len(members) // 6, open_.sum())]:
            members.append(member)
            open_[member] = False
            rows -= sizes[member]
            span = slice(links.indptr[member], links.indptr[member + 1])
            pull[links.indices[span]] += links.data[span]
    return np.array(members)


def _outside_band(columns: Pool, free: float, random: np.random.Generator) -> Ints:
    pairs = columns.pairs()[0]
    if free >= 1 or len(pairs) == 0:
        return pairs[:0]
    begin = np.clip(random.uniform(-free / 3, 1 - 2 * free / 3), 0, 1 - free)
    low, high = np.quantile(columns.rows, [begin, min(begin + free, 1)])
    return pairs[(pairs[:, 1] < low) | (pairs[:, 0] > high)]


def resolve(window: Window, problem: Problem, root: Master, solution: Pool, crew: Crew) -> Pool | None:
    """Other columns for the window's rows, or None if none look better."""
    old = solution.take(window.columns)
    others = solution.take(~np.isin(np.arange(len(solution)), window.columns))
    master = root.restricted(window.kept_rows, window.joins, root.quotas.after(others))
    known = old.restricted(window.kept_rows, window.joins)[0]
    whole = master.row_count == root.row_count
    if not whole:
        master.pool, master.amounts, warm = known, np.ones(len(known)), master.pool
        master.add(Pool.of([warm, master.source.alone()]))
    part = replace(problem, source=master.source, quotas=problem.quotas.after(others))
    rank = part.rank(known)
    cutoff = np.inf if rank.left_out or rank.shortfall else master.objective.of(known).sum()
    for _ in range(3 if whole else 10 + master.row_count // 100):
        if crew.out_of_time():
            return None
        generate(master, crew)
    master.solve(crew.seed())
    if master.value > cutoff - 1e-4:
        return None
    found = _by_cpsat(part, master, known, cutoff, crew) if window.shape.by_cpsat else _by_dive(master, cutoff, crew)
    if found is None:
        return None
    chains = Chains(root.row_count)
    chains.restrict(window.kept_rows, window.joins)
    return chains.expanded(found)


def _by_cpsat(part: Problem, master: Master, known: Pool, cutoff: float, crew: Crew) -> Pool:
    reduced = master.prices.reduced_costs(master.pool)
    promising = np.argsort(reduced, kind="stable")[: min(4 * master.row_count, np.sum(reduced < cutoff - master.value))]
    crew.work[0] += 20 * master.row_count
    return choose(part, master.pool.take(promising), known, crew, CPSAT_EFFORT).chosen


def _by_dive(master: Master, cutoff: float, crew: Crew) -> Pool | None:
    """No one style is best on all networks, and different ones find different solutions."""
    pace, rounds = ((0.04, 3), (0.08, 3), (0.14, 2))[crew.random.integers(3)]
    sweep, sure = ((0.0, 0.9), (2.0, 0.9), (10.0, 2.0))[crew.random.integers(3)]
    return dive(master, crew, Style(pace, rounds, sweep, sure), cutoff)
