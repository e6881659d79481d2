"""The cells in which the quick pricer keeps one label each, and how it picks that one."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean
from crewplan.duties.dominance import sure_value
from crewplan.duties.limits import is_all_work
from crewplan.duties.pricing.params import GridParams
from crewplan.duties.records import LIMITS, NO_LIMIT, Record, Records, record_type

MOST_GAP_CLASSES = 6
SCORE_UNIT = 2.0**22
LABEL_MASK = 2**32 - 1

GRID = record_type(
    **dict.fromkeys(("spread", "ages", "stretches", "pieces", "loads", "standings", "per_age", "per_stretch"), "i8"),
    **dict.fromkeys(("age_scale", "stretch_scale", "stretch_driving_scale", "driving_scale", "work_scale"), "f8"),
    **dict.fromkeys(("work_stretch_scale", "piece_scale", "platform_scale", "epoch_scale"), "f8"),
    **dict.fromkeys(("age_shift", "stretch_shift", "load_shift"), "f8"),
    **dict.fromkeys(("age_price", "stretch_price", "driving_price", "work_price", "rest_price"), "f8"),
    class_count="i8",
    class_starts=("i8", (MOST_GAP_CLASSES + 1,)),  # free time from which a gap is of each class; the last is "long"
    has_parts="?",
    standings_rank="?",  # a duty that owes less is the better one
    youngest_to_dominate="i8",
)


def draw_grid(limits: Record, spread: int, random: np.random.Generator, params: GridParams) -> Record:
    """Cell edges and prices for resources, new each round: fixed ones have blind spots that the duals learn."""
    layout, dual_rate, concentrations = _layout(limits.tobytes(), spread, params)
    grid = layout.copy()[0]
    grid["age_shift"], grid["stretch_shift"], grid["load_shift"] = random.random(3)
    shares = random.dirichlet(concentrations)
    grid["age_price"], grid["driving_price"], grid["work_price"] = (
        params.resource_price * dual_rate * random.random() * shares
    )
    grid["stretch_price"] = params.stretch_price * dual_rate * random.random() ** 2
    grid["rest_price"] = params.rest_price * (dual_rate * random.random())
    _price_unsure_pay(grid, limits, random)
    return grid


def _price_unsure_pay(grid: Record, limits: Record, random: np.random.Generator) -> None:
    """What a second more costs depends on how the duty ends, so each round guesses."""
    # Outside compiled code, a record's field is read much faster by name than as an attribute.
    rate = limits["weight"] * limits["per_paid"]
    unsure = (limits["guarantee"] > 0) + limits["overtime_extra"] * (limits["overtime_after"] < grid["spread"])
    if unsure:
        grid["work_price"] += rate * unsure * random.random()
    if limits["premium_after"] < grid["spread"]:
        grid["age_price"] += rate * limits["premium_rate"] * max(random.uniform(-1, 1), 0)


@lru_cache(maxsize=64)
def _layout(packed_limits: bytes, spread: int, params: GridParams) -> tuple[Records, float, list[float]]:
    """The part of a grid that is the same each round, the dual of a second, and which resources share it."""
    limits, grids = np.frombuffer(packed_limits, LIMITS)[0], np.zeros(1, GRID)
    grid = grids[0]
    limits_stretch = (
        min(limits.max_stretch, limits.max_stretch_driving, limits.max_work_stretch, limits.max_piece) < spread
    )
    has_unpaid = not is_all_work(limits)
    pay_bends = limits.overtime_after < NO_LIMIT or limits.guarantee > 0
    work_limit = min(limits.max_work, spread) if has_unpaid and (pay_bends or limits.max_work < NO_LIMIT) else NO_LIMIT
    limits_load = min(limits.max_driving, limits.max_platform, work_limit) <= spread
    grid.spread = spread
    ages, loads = params.ages_with_load if limits_load else params.ages, params.loads
    if pay_bends and not has_unpaid:
        ages, loads = params.ages_with_bent_pay, params.loads_with_bent_pay
    grid.ages, grid.age_scale = ages + 2, ages / spread
    grid.stretches = params.stretches if limits_stretch else 1
    grid.stretch_scale = (grid.stretches - 1) / limits.max_stretch.clip(1) * (limits.max_stretch < NO_LIMIT)
    grid.stretch_driving_scale = (grid.stretches - 1) / limits.max_stretch_driving.clip(1)
    grid.pieces = min(limits.max_pieces, params.pieces) if limits.max_pieces < NO_LIMIT else 1
    grid.loads = loads if limits_load else 1
    grid.driving_scale, grid.work_scale = (grid.loads - 1) / np.clip([limits.max_driving, work_limit], 1, None)
    grid.work_stretch_scale, grid.piece_scale = (grid.stretches - 1) / np.clip(
        [limits.max_work_stretch, limits.max_piece], 1, None
    )
    grid.platform_scale = (grid.loads - 1) / limits.max_platform.clip(1)
    grid.has_parts = limits.pattern_count > 0 or limits.min_part < NO_LIMIT or limits.one_sixth
    owes = limits.meal_count > 0 or limits.rest_total_count > 0 or limits.counts_splits
    grid.standings = 2 if owes else 1
    grid.standings_rank = limits.min_splits == 0 or limits.max_splits >= NO_LIMIT
    grid.stretches *= 2 if grid.has_parts else 1
    grid.per_stretch = grid.pieces * grid.loads * grid.standings
    grid.per_age = grid.stretches * grid.per_stretch
    grid.youngest_to_dominate = int(np.ceil(limits.min_spread * grid.age_scale))
    _set_gap_classes(grid, limits)
    if limits.max_split_length < spread:
        waits = limits.max_split_length - grid.class_starts[grid.class_count]
        grid.epoch_scale = params.epochs / max(waits, 60 * params.epochs)
    dual_rate = params.duty_dual / max(min(spread, limits.max_driving, limits.max_work), 60)
    return grids, dual_rate, [1, limits.counts_driving + 1e-9, (work_limit < NO_LIMIT) + 1e-9]


def _set_gap_classes(grid: Record, limits: Record) -> None:
    least = min(limits.min_change, limits.min_change_in_place)
    marks = {limits.min_break, limits.min_part, limits.unpaid_break, limits.split_gap, *limits.patterns.ravel()}
    marks |= {*limits.meals[:, 0], limits.min_rest if limits.max_work_stretch < NO_LIMIT else 0}
    edges = sorted(int(mark) for mark in marks if least < mark < NO_LIMIT)[-MOST_GAP_CLASSES:]
    grid.class_count = len(edges)
    grid.class_starts[: len(edges) + 1] = [least, *edges]


@jit
def better_cells(grid: Record) -> NDArray[np.uint32]:
    """For each cell, the next better one in each part, or the number of cells where there is none."""
    cells = grid.ages * grid.per_age
    better = np.full((cells, 5), cells, np.uint32)
    strides = grid.per_age, grid.per_stretch, grid.loads * grid.standings, grid.standings, 1
    for cell in range(cells):
        if cell // grid.per_age < grid.ages - 1 - grid.youngest_to_dominate:
            better[cell, 0] = cell + grid.per_age
        for part in range(1, 5 if grid.standings_rank else 4):
            if cell % strides[part - 1] >= strides[part]:
                better[cell, part] = cell - strides[part]
    return better


@lean
def start_bucket(start: int, grid: Record) -> int:
    # The constant keeps times before midnight positive, where truncating is rounding down.
    return int(start * grid.age_scale + grid.age_shift + 4096)


@lean
def epoch_of(time: int, grid: Record) -> int:
    """Where a split has a longest length, drivers who wait compete only with those who came in the same epoch."""
    return int(time * grid.epoch_scale + grid.age_shift + 4096)


@lean
def cell_of(label: Record, task: Record, limits: Record, grid: Record) -> tuple[int, int]:
    """The label's stretch bucket, and its place among the cells of that bucket. Lower is better in every part."""
    used = max(
        (task.end - label.stretch_start) * grid.stretch_scale, label.stretch_driving * grid.stretch_driving_scale
    )
    load = 0.0
    if limits.has_terms:
        used = max(
            used,
            (task.end - label.work_start) * grid.work_stretch_scale,
            (task.end - label.piece_start) * grid.piece_scale,
        )
        load = label.platform * grid.platform_scale
    stretch = int(used + grid.stretch_shift)
    if grid.has_parts:
        ahead = 6 * label.paused >= label.driving if limits.one_sixth else label.pattern > 0 or label.paused > 0
        stretch = 2 * stretch + (0 if ahead else 1)
    within = max(label.pieces - 1 - max(limits.max_pieces - grid.pieces, 0), 0)
    if grid.loads > 1:
        work = task.end - label.start - label.split_time - label.unpaid
        load = max(load, label.driving * grid.driving_scale, work * grid.work_scale)
        within = within * grid.loads + min(int(load + grid.load_shift), grid.loads - 1)
    if grid.standings > 1:
        owes = label.meals != (1 << limits.meal_count) - 1 or label.splits < limits.min_splits
        if limits.meal_count == 0:
            owes = owes or label.rest < limits.most_rest
        spent = limits.min_splits == 0 and label.splits >= limits.max_splits
        within = 2 * within + (1 if owes or spent else 0)
    return min(stretch, grid.stretches - 1), within


@lean
def score_of(label: Record, limits: Record, grid: Record) -> float:
    """The label's value, with a price on what it has used up."""
    score = sure_value(label, limits) - grid.age_price * label.start
    score += grid.stretch_price * (label.stretch_driving - label.stretch_start) + grid.driving_price * label.driving
    if limits.has_gap_rules:
        score -= grid.work_price * (label.start + label.split_time + label.unpaid)
        score -= grid.rest_price * (label.rest + min(label.paused, 4 * limits.min_break))
    return score


@lean
def unpaid_price(limits: Record, grid: Record) -> float:
    """What a second that is not working time takes off a score."""
    return grid.work_price + (limits.weight * limits.per_paid if limits.guarantee == 0 else 0.0)


@lean
def packed(score: float) -> int:
    """A score in the high half of an integer. With a label in the low half, one `min` picks both."""
    return int(min(max(score, -200.0), 200.0) * SCORE_UNIT) << 32
