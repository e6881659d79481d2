"""A master with penalties on follow-on flows, which draw it towards whole solutions.

A row charges a column for reaching it by any pair but the one with the most flow: its weight times the difference of
the two flows' cubes. The penalties follow the flows, so a lead grows unless the LP would lose more by it than the row's
weight. The descent is that of `descent.py`, with each row covered exactly once: a second cover could earn a bonus.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean
from crewplan.optimize.colgen.bonuses import NOBODY, FollowOnBonuses
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params.penalties import RoundEffort
from crewplan.optimize.colgen.pool import Rows
from crewplan.optimize.colgen.source import Prices
from crewplan.optimize.columns import Floats, Ints

Numbers = NDArray[np.uint32]


class _Tuning(NamedTuple):
    """What the compiled descent needs of `PenalisedMasterParams`."""

    repricings: int
    updates: int
    sweeps: int
    live_below: float
    moving_below: float
    least_step: float
    least_cover: float
    smoothing: float


class PairedColumns(NamedTuple):
    """Columns with the pair by which each of their rows is reached. Unsigned numbers index faster."""

    starts: Numbers
    rows: Numbers
    pairs: Numbers
    firsts: Ints  # by pair
    seconds: Numbers


@dataclass
class PenalisedMaster:
    master: Master
    bonuses: FollowOnBonuses
    mean_duals: Floats
    lead: Floats
    """By row, the share of its cover that comes by its leading pair."""

    @staticmethod
    def of(master: Master) -> "PenalisedMaster":
        bonuses = FollowOnBonuses.none(master.row_count, master.params.penalties.master.priced_pairs)
        return PenalisedMaster(master.copy(), bonuses, master.duals.copy(), np.zeros(master.row_count))

    @property
    def prices(self) -> Prices:
        return self._prices(self.mean_duals)

    @property
    def fractionality(self) -> Floats:
        """By row, from 0 when one pair has all its flow to 1 when it has half."""
        return 4 * self.lead * (1 - self.lead)

    def solve(self, weights: Floats, random: np.random.Generator, effort: RoundEffort) -> None:
        master, params = self.master, self.master.params.penalties.master
        near_below, live_below, moving_below = params.active_below
        reduced = np.where(master.primal > 0, -np.inf, self._prices(master.duals).reduced_costs(master.pool))
        near = random.permutation(np.flatnonzero(reduced < near_below))
        columns, primal = master.pool.take(near), master.primal[near]
        paired = PairedColumns(*_numbered(columns.starts, columns.rows, columns.predecessors, master.row_count))
        rho = master.params.master.min_rho + effort.dual_step * weights
        duals = master.duals, self.mean_duals, master.artificial_costs, rho
        tuning = _Tuning(
            *(effort.repricings, params.updates, params.sweeps, live_below, moving_below),
            *(params.least_step, params.least_cover, params.smoothing),
        )
        flows = _descend(paired, master.objective.of(columns), primal, *duals, weights, tuning)
        master.primal[near] = primal
        before, shares = _leaders(paired, flows, master.row_count, params.priced_pairs, params.priced_flow)
        self.bonuses, self.lead = FollowOnBonuses(before, weights[:, None] * shares**3), shares[:, 0]
        if len(master.pool) > params.overflow * effort.columns_per_row * master.row_count:
            master.keep_best(reduced, effort.columns_per_row)

    def _prices(self, duals: Floats) -> Prices:
        plain = self.master.prices
        return Prices(duals - self.bonuses.sizes[:, 0], plain.offsets, plain.weight, self.bonuses)


@jit
def _numbered(
    starts: Ints, rows: Rows, predecessors: Rows, row_count: int
) -> tuple[Numbers, Numbers, Numbers, Ints, Numbers]:
    newest, older = np.full(row_count, -1), np.empty(len(rows), np.int64)
    pairs, firsts, seconds = (
        np.empty(len(rows), np.uint32),
        np.empty(len(rows), np.int64),
        np.empty(len(rows), np.uint32),
    )
    count = 0
    for entry in range(len(rows)):
        previous, row = predecessors[entry], rows[entry]
        pair = newest[row]
        while pair >= 0 and firsts[pair] != previous:
            pair = older[pair]
        if pair < 0:
            pair, count = count, count + 1
            firsts[pair], seconds[pair], older[pair], newest[row] = previous, row, newest[row], pair
        pairs[entry] = pair
    return starts.astype(np.uint32), rows.astype(np.uint32), pairs, firsts[:count], seconds[:count]


@jit
def _descend(
    paired: PairedColumns,
    costs: Floats,
    primal: Floats,
    duals: Floats,
    mean_duals: Floats,
    artificial_costs: Floats,
    rho: Floats,
    weights: Floats,
    tuning: _Tuning,
) -> Floats:
    """Improve `primal`, `duals` and `mean_duals` in place. Returns each pair's share of its second row's cover."""
    starts, rows, count = paired.starts, paired.rows, len(costs)
    trial, curvatures = duals + rho, np.zeros(count)
    for column in range(count):
        for entry in range(starts[column], starts[column + 1]):
            trial[rows[entry]] -= rho[rows[entry]] * primal[column]
            curvatures[column] += rho[rows[entry]]
    clipped, penalised_costs = np.minimum(trial, artificial_costs), np.empty(count)
    live, moving = np.empty(count, np.uint32), np.empty(count, np.uint32)
    flows = np.zeros(len(paired.firsts))
    for _ in range(tuning.repricings):
        flows = _flows(paired, primal, len(duals), tuning.least_cover)
        penalties, live_count = _penalties(paired, flows, weights), 0
        for column in range(count):
            cost, worth = costs[column], 0.0
            for entry in range(starts[column], starts[column + 1]):
                cost += penalties[paired.pairs[entry]]
                worth += clipped[rows[entry]]
            penalised_costs[column], live[live_count] = cost, column
            live_count += (primal[column] > 0) | (cost - worth < tuning.live_below)
        for _ in range(tuning.updates):
            size = live_count
            moving[:size] = live[:size]
            for sweep in range(tuning.sweeps):
                state = primal, trial, clipped
                size = _sweep(
                    starts,
                    rows,
                    penalised_costs,
                    curvatures,
                    artificial_costs,
                    rho,
                    state,
                    moving,
                    size,
                    sweep == 0,
                    tuning,
                )
            for row in range(len(duals)):
                trial[row] += clipped[row] - duals[row]
                duals[row], clipped[row] = clipped[row], min(trial[row], artificial_costs[row])
                mean_duals[row] += tuning.smoothing * (duals[row] - mean_duals[row])
    return flows


@lean
def _sweep(
    starts: Numbers,
    rows: Numbers,
    costs: Floats,
    curvatures: Floats,
    artificial_costs: Floats,
    rho: Floats,
    state: tuple[Floats, Floats, Floats],
    columns: Numbers,
    size: int,
    thinning: bool,
    tuning: _Tuning,
) -> int:
    """A step on each of `columns[:size]`. Returns how many stay in that list."""
    primal, trial, clipped = state
    kept = 0
    for position in range(size):
        column = columns[position]
        gradient = costs[column]
        for entry in range(starts[column], starts[column + np.uint32(1)]):
            gradient -= clipped[rows[entry]]
        step = max(-gradient / curvatures[column], -primal[column])
        columns[kept] = column
        kept += (not thinning) | (primal[column] + step > 0) | (gradient < tuning.moving_below)
        if step == 0 or (abs(step) < tuning.least_step and step != -primal[column]):
            continue
        primal[column] += step
        for entry in range(starts[column], starts[column + np.uint32(1)]):
            row = rows[entry]
            trial[row] -= rho[row] * step
            clipped[row] = min(trial[row], artificial_costs[row])
    return kept


@jit
def _flows(paired: PairedColumns, primal: Floats, row_count: int, least_cover: float) -> Floats:
    flows, cover = np.zeros(len(paired.firsts)), np.zeros(row_count)
    for column in range(len(primal)):
        if primal[column] > 0:
            for entry in range(paired.starts[column], paired.starts[column + 1]):
                flows[paired.pairs[entry]] += primal[column]
                cover[paired.rows[entry]] += primal[column]
    for pair in range(len(flows)):
        flows[pair] /= max(cover[paired.seconds[pair]], least_cover)
    return flows


@jit
def _penalties(paired: PairedColumns, flows: Floats, weights: Floats) -> Floats:
    penalties, most = flows * flows * flows, np.zeros(len(weights))
    for pair, row in enumerate(paired.seconds):
        most[row] = max(most[row], penalties[pair])
    for pair, row in enumerate(paired.seconds):
        penalties[pair] = weights[row] * (most[row] - penalties[pair])
    return penalties


@jit
def _leaders(
    paired: PairedColumns, flows: Floats, row_count: int, slots: int, least_flow: float
) -> tuple[Ints, Floats]:
    """By row, the first rows of its pairs with the most flow, and those flows, the largest first."""
    before, shares = np.full((row_count, slots), NOBODY), np.zeros((row_count, slots))
    for pair, row in enumerate(paired.seconds):
        first, share = paired.firsts[pair], flows[pair]
        for slot in range(slots if share > least_flow else 0):
            if share > shares[row, slot]:
                first, before[row, slot] = before[row, slot], first
                share, shares[row, slot] = shares[row, slot], share
    return before, shares
