"""When one partial duty can stand in for another."""

from crewplan.common.jit import lean
from crewplan.duties.records import NO_LIMIT, Record


@lean
def sure_value(label: Record, limits: Record) -> float:
    """The value with the time cost that every completion pays, less a term common to all labels of a task."""
    per_work = limits.per_paid if limits.guarantee == 0 else 0.0
    counted_from = label.start + label.split_time + label.unpaid
    return label.value - limits.weight * (limits.per_spread * label.start + per_work * counted_from)


@lean
def dominates(one: Record, other: Record, task: Record, limits: Record) -> bool:
    """Whether every completion of `other` is open to `one` and costs it no more. Both end with `task`."""
    if (
        one.start < other.start
        or one.pieces > other.pieces
        or one.stretch_start < other.stretch_start
        or one.driving > other.driving
        or one.stretch_driving > other.stretch_driving
    ):
        return False
    if limits.has_terms and not _keeps_terms_open(one, other, limits):
        return False
    later = one.start - other.start
    # Not `soonest_off`: labels that wait before `task` may take a later one, which can end sooner.
    if later and (limits.start_matters or task.takeover - one.start < limits.min_spread):
        return False
    less_work = later
    if limits.has_gap_rules:
        more_split = one.split_time - other.split_time
        # Where only the longest split is unpaid, a longer one to come would cancel the difference.
        less_attendance = later + (min(more_split, 0) if limits.shorter_splits_paid else more_split)
        less_work = min(less_attendance, less_attendance + one.unpaid - other.unpaid)
        if less_work < 0 or limits.looks_back or (limits.start_matters and more_split):
            return False
        differ = later or more_split or one.unpaid != other.unpaid
        if differ and task.end - one.start - one.split_time - one.unpaid < limits.min_work:
            return False
        if later and one.start + limits.unpaid_margin > task.end:
            return False
        if one.rest < other.rest or other.meals & ~one.meals:
            return False
        # More parts done is not better: they end the stretch sooner, and the next stretch is then the longer one.
        if one.pattern != other.pattern or one.paused < other.paused:
            return False
        if one.paused != other.paused and not limits.one_sixth:
            return False
        if one.splits > other.splits or (one.splits < other.splits and one.splits < limits.min_splits):
            return False
    per_work = limits.per_paid if limits.guarantee == 0 else 0.0
    return one.value - limits.weight * (limits.per_spread * later + per_work * less_work) <= other.value + 1e-12


@lean
def _keeps_terms_open(one: Record, other: Record, limits: Record) -> bool:
    if one.owed > other.owed or (one.owed > 0 and other.may_be_short and not one.may_be_short):
        return False
    if limits.max_piece < NO_LIMIT and one.piece_start < other.piece_start:
        return False
    if limits.max_work_stretch < NO_LIMIT and one.work_start < other.work_start:
        return False
    if limits.max_platform < NO_LIMIT and one.platform > other.platform:
        return False
    return one.platform >= min(other.platform, limits.min_platform)
