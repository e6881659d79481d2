"""Tasks, partial duties and limits as numpy records, which compiled code passes as bare pointers.

Times are seconds. A resource that no rule limits stays zero, so it never blocks dominance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[Any]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NO_LIMIT = 50_000_000
ILLEGAL = np.inf
PATTERN_BITS = 3


def record_type(**fields: Any) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


WAY = record_type(ride="i4", by_car="?")
"""A driver's journey. Tables of them are by layer of the day, origin and destination."""

TASK = record_type(
    takeover="i4",  # from when a driver who begins a piece with it must be with the bus
    start="i4",  # it is driving from here to its end
    end="i4",
    origin="i4",
    destination="i4",
    departure="i4",  # tasks with one such number are reached alike from any task
    arrival="i4",  # from tasks with one such number any task is reached alike
    check="i4",  # work before the takeover, unless it comes first in the duty
    block="i4",
    follower="i4",  # the block's next task, or -1 if that is not among these
    next_on_bus="i4",  # the block's next task among these, or -1
    fixed_next="i4",  # the task that the same driver must do next, or -1
    fixed_previous="i4",
    row="i4",  # the chain of tasks, fixed to each other, that this one is in
    lead="i4",  # sign-on and travel before the takeover, if it comes first
    tail="i4",  # travel and sign-off after it, if it comes last
    soonest_off="i4",  # no duty that holds it ends before this
    **dict.fromkeys(
        ("change_layer", "start_layer", "end_layer"), "i2"
    ),  # of the ways: before the check, and at its ends
    allowed="?",
    rest_at_origin="?",
    rest_at_destination="?",
    attended="?",  # its driver is in charge of the bus until the follower starts, or until relieved
    may_be_short="?",  # a piece from here to a task that `brings_in` may be as short as it is
    brings_in="?",
    lead_by_car="?",
    tail_by_car="?",
)

LABEL = record_type(
    value="f8",  # weighted costs of the gaps so far, less the duals of the tasks
    task="i4",
    parent="i4",
    start="i4",
    stretch_start="i4",
    stretch_driving="i4",
    driving="i4",
    split_time="i4",
    unpaid="i4",  # an over-estimate where it depends on the duty's end
    rest="i4",
    pattern="i4",  # parts done of each break pattern
    paused="i4",  # pauses added up, towards a break in parts or towards the sixth
    pause_start="i4",  # the pause before this task, unless that is a split
    pause="i4",
    pieces="i2",
    splits="i1",
    meals="i1",
    # The rest is set only if `limits.has_terms`.
    may_be_short="?",
    piece_start="i4",
    owed="i4",  # what the piece lacks of `min_piece`
    work_start="i4",
    platform="i4",
)

LIMITS = record_type(
    **dict.fromkeys(("max_spread", "min_spread", "max_driving", "max_work", "max_pieces"), "i4"),
    **dict.fromkeys(("earliest_start", "latest_start", "earliest_end", "latest_end"), "i4"),
    **dict.fromkeys(("split_gap", "min_splits", "max_splits"), "i4"),
    **dict.fromkeys(("min_break", "max_stretch", "max_stretch_driving", "min_part", "min_rest", "most_rest"), "i4"),
    **dict.fromkeys(("min_change", "min_change_in_place", "max_travel"), "i4"),
    **dict.fromkeys(("unpaid_break", "unpaid_margin", "max_unpaid", "max_unpaid_centred", "most_unpaid"), "i4"),
    **dict.fromkeys(("centre_margin", "centre_length", "guarantee", "overtime_after", "premium_after"), "i4"),
    **dict.fromkeys(("pattern_count", "meal_count", "rest_total_count"), "i4"),
    **dict.fromkeys(("one_sixth", "travel_counts", "splits_are_rests", "counts_driving", "counts_splits"), "?"),
    **dict.fromkeys(("min_piece", "max_piece", "max_work_stretch", "min_work", "max_split_length"), "i4"),
    **dict.fromkeys(("min_platform", "max_platform", "platform_break", "night_count"), "i4"),
    **dict.fromkeys(("split_paid_first", "split_paid_after"), "i4"),
    shorter_splits_paid="?",
    has_terms="?",  # any rule of terms.py is in use
    has_gap_rules="?",  # any rule beyond the core ones looks at gaps
    looks_back="?",  # unpaid time depends on when the duty ends
    start_matters="?",  # a later start can be a worse one
    patterns=("i4", (8, 8)),
    meals=("i4", (4, 5)),  # length, above, earliest, latest, by_clock
    rest_totals=("i4", (8, 2)),  # above_work, total
    nights=("i4", (4, 2)),  # start, length
    per_night=("f8", (4,)),
    **dict.fromkeys(("overtime_extra", "premium_rate", "per_paid", "per_spread", "per_travel"), "f8"),
    **dict.fromkeys(("per_duty", "per_change", "per_split", "per_car_ride", "split_paid_share"), "f8"),
    weight="f8",  # a closed duty is worth offset + weight * cost - duals
    offset="f8",
)
