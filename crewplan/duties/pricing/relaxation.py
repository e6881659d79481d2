"""Which relaxations of the rules the completion bounds use, and how finely.

A limit on driving is relaxed to a toll on each second, and pay to a straight line under it. Any toll and any slope give
valid bounds, so a few are tried on coarse tables and the tightest is kept.
"""

import numpy as np

from crewplan.common.jit import jit
from crewplan.duties.gaps import paid_line
from crewplan.duties.limits import is_all_work, shortest_reset
from crewplan.duties.pricing.completion import Completions, at_best, completions
from crewplan.duties.pricing.params import TableParams
from crewplan.duties.records import LABEL, NO_LIMIT, Record, Records, record_type
from crewplan.duties.step import open_duty
from crewplan.duties.work import Floats, Timelines, Variant, longest_spread

MOST_PIECES = 6
"""A table has a layer for each piece. A higher limit seldom binds, and is left out."""
STEP_MINUTES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 120, 100_000)

SHAPE = record_type(
    **dict.fromkeys(("spread", "step", "ratio", "pieces", "stretches", "width", "ends", "zero"), "i8"),
    **dict.fromkeys(("max_stretch", "resets_from", "unpaid_from", "unpaid_break", "unpaid_allowance"), "i8"),
    **dict.fromkeys(("slope", "per_duty", "per_work", "per_spread", "per_unpaid", "unpaid_extra", "toll"), "f8"),
    counts_pieces="?",
    all_is_work="?",
)


def relaxations(
    variant: Variant, lines: Timelines, limits: Record, duals: Floats, cells: int, params: TableParams
) -> tuple[Completions, Completions]:
    """One that keeps the stretch and has the best toll and slope, and one that spends all its cells on the spread."""
    toll, slope = _best_prices(variant, lines, limits, duals, params)
    shape = shape_of(variant, limits, cells, toll, slope)
    tables = completions(variant, lines, limits, duals, shape)
    if shape.stretches == 1 and (toll, slope) == (0, 1):
        return tables, tables
    # Beside a table that keeps the stretch, finer steps of the spread alone prune little until the search is hard.
    cells = min(cells, cells**2 // (params.plain_cells_ratio * params.cells)) if shape.stretches > 1 else cells
    return tables, completions(variant, lines, limits, duals, shape_of(variant, limits, cells, with_stretch=False))


def shape_of(
    variant: Variant, limits: Record, cells: int, toll: float = 0.0, slope: float = 1.0, with_stretch: bool = True
) -> Record:
    """The finest table of at most `cells` for a task. `slope` is the paid time for a second of work."""
    shape = np.zeros(1, SHAPE)[0]
    shape.spread, shape.toll = longest_spread(variant), toll
    shape.zero = variant.tasks["start"].min() // 3600 * 3600
    shape.counts_pieces = limits.max_pieces <= MOST_PIECES
    shape.pieces = limits.max_pieces if shape.counts_pieces else 1
    shape.max_stretch = limits.max_stretch
    with_stretch = with_stretch and 0 < limits.max_stretch < shape.spread
    for minutes in STEP_MINUTES:
        shape.step = 60 * minutes
        shape.ends = -(-shape.spread // shape.step) + 1
        shape.ratio = (3 if minutes < 15 else 2) if with_stretch else 1
        shape.stretches = -(-shape.max_stretch // (shape.step * shape.ratio)) + 1 if with_stretch else 1
        shape.width = shape.ends + shape.ratio - 1
        if shape.pieces * shape.stretches * shape.width <= cells:
            break
    shape.resets_from = shortest_reset(limits) if with_stretch else 0
    _set_pay(shape, limits, slope)
    return shape


def _set_pay(shape: Record, limits: Record, slope: float) -> None:
    work = np.clip([0, limits.guarantee, limits.overtime_after, NO_LIMIT], 0, min(shape.spread, limits.max_work))
    paid = np.maximum(work, limits.guarantee) + limits.overtime_extra * np.maximum(work - limits.overtime_after, 0)
    rate = limits.weight * limits.per_paid
    shape.slope, shape.per_work, shape.per_spread = slope, slope * rate, limits.weight * limits.per_spread
    shape.per_duty = 0.0 if slope == 1 else rate * (paid - slope * work).min()
    split_gap = limits.split_gap if limits.max_splits > 0 else NO_LIMIT
    shape.all_is_work = is_all_work(limits)
    capped = limits.unpaid_break < NO_LIMIT and limits.most_unpaid < shape.spread
    shape.unpaid_allowance = limits.most_unpaid if capped else 0
    shape.unpaid_break = NO_LIMIT if capped else limits.unpaid_break
    shape.unpaid_from = min(split_gap, shape.unpaid_break) if shape.per_work else NO_LIMIT
    # An unpaid gap saves `per_unpaid` a second, less `unpaid_extra`. Where it may be a mere break, it saves in full.
    shape.per_unpaid = shape.per_work
    if split_gap <= shape.unpaid_from:
        paid, share = paid_line(limits)
        shape.per_unpaid *= 1 - share
        shape.unpaid_extra = limits.weight * limits.per_split + shape.per_work * paid


def _best_prices(
    variant: Variant, lines: Timelines, limits: Record, duals: Floats, params: TableParams
) -> tuple[float, float]:
    def tightness(toll: float, slope: float) -> float:
        shape = shape_of(variant, limits, params.trial_cells, toll, slope, with_stretch=False)
        tables = completions(variant, lines, limits, duals, shape)
        return _opening_bounds(variant.tasks, limits, duals, tables, np.empty(1, LABEL))

    toll, slope, tasks = 0.0, 1.0, variant.tasks
    bends = limits.guarantee > 0 or min(limits.overtime_after, limits.max_work) < NO_LIMIT
    if bends and limits.weight * limits.per_paid > 0 and not shape_of(variant, limits, 1).all_is_work:
        slope = max(params.slopes, key=lambda slope: tightness(0.0, slope))
    if limits.max_driving < longest_spread(variant):
        worth = max(duals.sum(), 0) / max((tasks["end"] - tasks["start"]).sum(), 1)
        toll = max(worth * np.array(params.tolls), key=lambda toll: tightness(toll, slope))
    return float(toll), slope


@jit
def _opening_bounds(tasks: Records, limits: Record, duals: Floats, tables: Completions, scratch: Records) -> float:
    total = 0.0
    for index in range(len(tasks)):
        if open_duty(index, tasks[index], limits, scratch[0]):
            scratch[0].value -= duals[index]
            total += min(at_best(scratch[0], tasks[index], limits, tables.shape, tables.after), 0.0)
    return total
