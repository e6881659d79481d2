"""How a table of the working-time bounds is laid out, and where a label finds itself in it.

A task's table is `[pieces left][stage][meal taken][unpaid time used][age]`. Age is the time since sign-on, less splits,
in whole steps of the clock. The stage is zero before the first split, and then tells roughly how long that was. Pieces
and stage together make a *section* of rows.
"""

import numpy as np

from crewplan.common.jit import lean
from crewplan.duties.gaps import paid_line, split_time_after
from crewplan.duties.limits import longest_meal
from crewplan.duties.pricing.relaxation import MOST_PIECES, STEP_MINUTES
from crewplan.duties.records import NO_LIMIT, Record, record_type
from crewplan.duties.work import Variant, longest_spread

STEPS_PER_STAGE = 4
"""A split's length decides only the spread, so it is followed less finely than the age."""

LAYOUT = record_type(
    **dict.fromkeys(("step", "ages", "uses", "layers", "stages", "pieces", "section", "zero", "spread"), "i8"),
    **dict.fromkeys(("cap", "meal", "meal_length", "meal_above", "split_from", "long_from", "stage_step"), "i8"),
    **dict.fromkeys(("per_work", "per_time", "per_split"), "f8"),
    least_split="i8",  # the unpaid time of the shortest split
    paid_fixed="f8",  # at least this...
    paid_share="f8",  # ...and this share of a split are paid, and add to the age
    min_work="i8",  # zero unless the age is sure to be at least the working time
    one_unpaid="?",  # a duty chooses which of its splits is unpaid, and does best to choose the longest
    drift="i8",  # the steps by which rounding that share may shift an age
    splits_feed="?",  # a split counts as the meal
    breaks_are_splits="?",  # unpaid time has no cap, so it is taken off the age as splits are
)


def layout_of(variant: Variant, limits: Record, cells: int) -> Record:
    """The finest one of at most `cells` for a task."""
    layout = np.zeros(1, LAYOUT)[0]
    layout.spread, layout.zero = longest_spread(variant), variant.tasks["start"].min()
    layout.per_work = limits.weight * limits.per_paid
    layout.per_time = layout.per_work + limits.weight * limits.per_spread
    layout.breaks_are_splits = limits.unpaid_break < NO_LIMIT and limits.most_unpaid >= layout.spread
    layout.cap = limits.most_unpaid if limits.unpaid_break < NO_LIMIT and not layout.breaks_are_splits else 0
    split_gap = limits.split_gap if limits.max_splits > 0 else NO_LIMIT
    layout.split_from = min(split_gap, limits.unpaid_break if layout.breaks_are_splits else NO_LIMIT)
    layout.per_split = limits.weight * limits.per_split if split_gap == layout.split_from else 0.0
    layout.splits_feed = limits.splits_are_rests or layout.breaks_are_splits
    layout.meal, layout.meal_above = longest_meal(limits), NO_LIMIT
    if layout.meal >= 0:
        layout.meal_length, layout.meal_above = limits.meals[layout.meal, :2]
    layout.layers = 2 if layout.meal >= 0 else 1
    layout.long_from = min(max(layout.cap, layout.meal_length), layout.split_from)
    has_premium = limits.premium_after < layout.spread and limits.premium_rate * layout.per_work > 0
    if split_gap < NO_LIMIT and not layout.breaks_are_splits:
        layout.least_split = split_time_after(0, int(split_gap), limits)
        layout.paid_fixed, layout.paid_share = paid_line(limits)
        layout.drift = layout.paid_share > 0
    layout.one_unpaid = layout.least_split > 0 and limits.shorter_splits_paid and limits.max_splits > 1
    layout.min_work = limits.min_work if _age_is_exact(variant, limits, layout) else 0
    staged = layout.least_split > 0 and (limits.max_splits == 1 or has_premium or layout.one_unpaid)
    layout.pieces = limits.max_pieces if limits.max_pieces <= MOST_PIECES else 1
    for minutes in STEP_MINUTES:
        layout.step, layout.stage_step = 60 * minutes, 60 * minutes * STEPS_PER_STAGE
        layout.ages = min(layout.spread, limits.max_work + layout.cap) // layout.step + 2 + layout.drift
        layout.uses = -(-layout.cap // layout.step) + 1
        # Few splits take more than half the spread, so those share the last stage.
        layout.stages = 2 + max(layout.spread // 2 - split_gap, 0) // layout.stage_step if staged else 1
        layout.section = layout.layers * layout.uses
        if layout.pieces * layout.stages * layout.section * layout.ages <= cells:
            break
    return layout


def _age_is_exact(variant: Variant, limits: Record, layout: Record) -> bool:
    """Whether all that the tables take off the age is really unpaid."""
    paid = limits.split_paid_first or limits.split_paid_share or limits.split_paid_after < NO_LIMIT
    anywhere = variant.tasks["rest_at_destination"].all() and not limits.looks_back
    return not (paid or limits.shorter_splits_paid) and bool(anywhere or not layout.breaks_are_splits)


def is_needed(layout: Record, limits: Record) -> bool:
    """Whether working time decides anything that the spread does not."""
    bends = layout.cap > 0 or limits.guarantee > 0 or limits.overtime_after < layout.spread
    matters = limits.max_work < layout.spread or layout.min_work > 0 or (bends and layout.per_work > 0)
    return bool(matters and (layout.cap > 0 or layout.split_from < NO_LIMIT))


@lean
def birth_of(label: Record, split_time: int, layout: Record) -> int:
    return label.start + split_time + (label.unpaid if layout.breaks_are_splits else 0)


@lean
def stage_of(split_time: int, layout: Record) -> int:
    if split_time < layout.least_split:
        return 0
    return min(1 + (split_time - layout.least_split) // layout.stage_step, layout.stages - 1)


@lean
def least_split_time(stage: int, layout: Record) -> int:
    return layout.least_split + (stage - 1) * layout.stage_step if stage else 0


@lean
def least_paid(free: int, layout: Record) -> int:
    return int(np.floor(layout.paid_fixed + layout.paid_share * free))


@lean
def paid_steps(time: int, layout: Record) -> int:
    """The clock by which a driver ages during a split."""
    return int(np.floor(layout.paid_share * time / layout.step))


@lean
def may_split(stage: int, limits: Record, layout: Record) -> bool:
    return stage == 0 or (limits.max_splits > 1 and not layout.one_unpaid)


@lean
def section_of(pieces: int, stage: int, limits: Record, layout: Record) -> int:
    """For a duty that has had so many pieces."""
    return (limits.max_pieces - pieces if layout.pieces > 1 else 0) * layout.stages + stage


@lean
def row_of(label: Record, layout: Record) -> int:
    """Within its section."""
    use = layout.uses - 1 if label.unpaid >= layout.cap else label.unpaid // layout.step
    return use + (layout.uses if layout.meal >= 0 and label.meals >> layout.meal & 1 else 0)


@lean
def row_after_split(row: int, layout: Record) -> int:
    return row % layout.uses + (layout.layers - 1) * layout.uses if layout.splits_feed else row
