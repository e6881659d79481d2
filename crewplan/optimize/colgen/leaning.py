"""A master that leans towards whole solutions.

A row charges a column for reaching it by any pair but the one with the most flow, and the more so the further that pair
is ahead. The charges follow the flows, so a lead grows unless the LP would lose more by it than the row's strength.
The descent is that of `descent.py`, with each row covered exactly once: a second cover could earn a bonus.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean
from crewplan.optimize.colgen.favours import NOBODY, OPENING, Favours
from crewplan.optimize.colgen.master import GENTLE, Master
from crewplan.optimize.colgen.pool import Rows
from crewplan.optimize.colgen.source import Prices
from crewplan.optimize.columns import Floats, Ints

Numbers = NDArray[np.uint32]

SLOTS = 2
"""Pricing is told of this many pairs to a row. The others have next to no bonus."""
NEARER, NEAREST = 0.006, 0.0006
"""Unused columns count below these reduced costs: until the charges change, and until the duals do."""
UPDATES, SWEEPS = 3, 7
"""The duals are set so often for each setting of the charges, and the columns swept so often for each of those."""
SMOOTHING = 0.05
"""Pricing sees a running mean of the duals. Their swings would draw all new columns to a few rows."""


class Effort(NamedTuple):
    """Of one round."""

    near: float  # unused columns count below this reduced cost
    columns_per_row: int
    charges: int  # how often they are set
    dual_step: float  # as a share of the strength


HASTY, THOROUGH = Effort(0.02, 4, 7, 0.5), Effort(0.02, 7, 12, 0.25)


class Passes(NamedTuple):
    """Columns with the pair by which each of their rows is reached. Unsigned numbers index faster."""

    starts: Numbers
    rows: Numbers
    pairs: Numbers
    firsts: Ints  # by pair
    seconds: Numbers


@dataclass
class Leaning:
    master: Master
    favours: Favours
    mean_duals: Floats
    lead: Floats
    """By row, the share of its cover that comes by its leading pair."""

    @staticmethod
    def of(master: Master) -> "Leaning":
        rows = master.row_count
        return Leaning(master.copy(), Favours.none(rows, SLOTS), master.duals.copy(), np.zeros(rows))

    @property
    def prices(self) -> Prices:
        return self._prices(self.mean_duals)

    @property
    def doubt(self) -> Floats:
        """By row, from 0 when one pair has all its flow to 1 when it has half."""
        return 4 * self.lead * (1 - self.lead)

    def solve(self, strengths: Floats, random: np.random.Generator, effort: Effort) -> None:
        master = self.master
        reduced = np.where(master.amounts > 0, -np.inf, self._prices(master.duals).reduced_costs(master.pool))
        near = random.permutation(np.flatnonzero(reduced < effort.near))
        columns, amounts = master.pool.take(near), master.amounts[near]
        passes = Passes(*_numbered(columns.starts, columns.rows, master.row_count))
        duals = master.duals, self.mean_duals, master.ceiling, GENTLE + effort.dual_step * strengths
        flows = _descend(passes, master.objective.of(columns), amounts, *duals, strengths, effort.charges)
        master.amounts[near] = amounts
        before, shares = _leaders(passes, flows, master.row_count)
        self.favours, self.lead = Favours(before, strengths[:, None] * shares**3), shares[:, 0]
        if len(master.pool) > 1.1 * effort.columns_per_row * master.row_count:
            master.keep_best(reduced, effort.columns_per_row)

    def _prices(self, duals: Floats) -> Prices:
        plain = self.master.prices
        return Prices(duals - self.favours.bonuses[:, 0], plain.offsets, plain.weight, self.favours)


@jit
def _numbered(starts: Ints, rows: Rows, row_count: int) -> tuple[Numbers, Numbers, Numbers, Ints, Numbers]:
    newest, older = np.full(row_count, -1), np.empty(len(rows), np.int64)
    pairs, firsts, seconds = (
        np.empty(len(rows), np.uint32),
        np.empty(len(rows), np.int64),
        np.empty(len(rows), np.uint32),
    )
    count = 0
    for column in range(len(starts) - 1):
        previous = OPENING
        for entry in range(starts[column], starts[column + 1]):
            row = rows[entry]
            pair = newest[row]
            while pair >= 0 and firsts[pair] != previous:
                pair = older[pair]
            if pair < 0:
                pair, count = count, count + 1
                firsts[pair], seconds[pair], older[pair], newest[row] = previous, row, newest[row], pair
            pairs[entry], previous = pair, row
    return starts.astype(np.uint32), rows.astype(np.uint32), pairs, firsts[:count], seconds[:count]


@jit
def _descend(
    passes: Passes,
    costs: Floats,
    amounts: Floats,
    duals: Floats,
    mean_duals: Floats,
    ceiling: Floats,
    rho: Floats,
    strengths: Floats,
    settings: int,
) -> Floats:
    """Improve `amounts`, `duals` and `mean_duals` in place. Returns each pair's share of its second row's cover."""
    starts, rows, count = passes.starts, passes.rows, len(costs)
    trial, curvatures = duals + rho, np.zeros(count)
    for column in range(count):
        for entry in range(starts[column], starts[column + 1]):
            trial[rows[entry]] -= rho[rows[entry]] * amounts[column]
            curvatures[column] += rho[rows[entry]]
    clipped, charged = np.minimum(trial, ceiling), np.empty(count)
    live, moving = np.empty(count, np.uint32), np.empty(count, np.uint32)
    flows = np.zeros(len(passes.firsts))
    for _ in range(settings):
        flows = _flows(passes, amounts, len(duals))
        charges, live_count = _charges(passes, flows, strengths), 0
        for column in range(count):
            cost, worth = costs[column], 0.0
            for entry in range(starts[column], starts[column + 1]):
                cost += charges[passes.pairs[entry]]
                worth += clipped[rows[entry]]
            charged[column], live[live_count] = cost, column
            live_count += (amounts[column] > 0) | (cost - worth < NEARER)
        for _ in range(UPDATES):
            size = live_count
            moving[:size] = live[:size]
            for sweep in range(SWEEPS):
                state = amounts, trial, clipped
                size = _sweep(starts, rows, charged, curvatures, ceiling, rho, state, moving, size, sweep == 0)
            for row in range(len(duals)):
                trial[row] += clipped[row] - duals[row]
                duals[row], clipped[row] = clipped[row], min(trial[row], ceiling[row])
                mean_duals[row] += SMOOTHING * (duals[row] - mean_duals[row])
    return flows


@lean
def _sweep(
    starts: Numbers,
    rows: Numbers,
    costs: Floats,
    curvatures: Floats,
    ceiling: Floats,
    rho: Floats,
    state: tuple[Floats, Floats, Floats],
    columns: Numbers,
    size: int,
    thinning: bool,
) -> int:
    """A step on each of `columns[:size]`. Returns how many stay in that list."""
    amounts, trial, clipped = state
    kept = 0
    for position in range(size):
        column = columns[position]
        gradient = costs[column]
        for entry in range(starts[column], starts[column + np.uint32(1)]):
            gradient -= clipped[rows[entry]]
        step = max(-gradient / curvatures[column], -amounts[column])
        columns[kept] = column
        kept += (not thinning) | (amounts[column] + step > 0) | (gradient < NEAREST)
        if step == 0 or (abs(step) < 1e-5 and step != -amounts[column]):
            continue
        amounts[column] += step
        for entry in range(starts[column], starts[column + np.uint32(1)]):
            row = rows[entry]
            trial[row] -= rho[row] * step
            clipped[row] = min(trial[row], ceiling[row])
    return kept


@jit
def _flows(passes: Passes, amounts: Floats, row_count: int) -> Floats:
    flows, cover = np.zeros(len(passes.firsts)), np.zeros(row_count)
    for column in range(len(amounts)):
        if amounts[column] > 0:
            for entry in range(passes.starts[column], passes.starts[column + 1]):
                flows[passes.pairs[entry]] += amounts[column]
                cover[passes.rows[entry]] += amounts[column]
    for pair in range(len(flows)):
        flows[pair] /= max(cover[passes.seconds[pair]], 0.3)
    return flows


@jit
def _charges(passes: Passes, flows: Floats, strengths: Floats) -> Floats:
    charges, most = flows * flows * flows, np.zeros(len(strengths))
    for pair, row in enumerate(passes.seconds):
        most[row] = max(most[row], charges[pair])
    for pair, row in enumerate(passes.seconds):
        charges[pair] = strengths[row] * (most[row] - charges[pair])
    return charges


@jit
def _leaders(passes: Passes, flows: Floats, row_count: int) -> tuple[Ints, Floats]:
    """By row, the first rows of its pairs with the most flow, and those flows, the largest first."""
    before, shares = np.full((row_count, SLOTS), NOBODY), np.zeros((row_count, SLOTS))
    for pair, row in enumerate(passes.seconds):
        first, share = passes.firsts[pair], flows[pair]
        for slot in range(SLOTS if share > 0.1 else 0):
            if share > shares[row, slot]:
                first, before[row, slot] = before[row, slot], first
                share, shares[row, slot] = shares[row, slot], share
    return before, shares
