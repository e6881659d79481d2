"""The rules of [duty] and [changes]."""

from collections.abc import Iterator

from crewplan.plan.check.fault import Finding, above, below, clock, minutes
from crewplan.plan.check.shape import Gap, Shape
from crewplan.rules.duty import ChangeRules, DutyRules
from crewplan.rules.units import seconds


def duty_findings(shape: Shape, rules: DutyRules, work: int, signing: int) -> Iterator[Finding]:
    """`signing` is the time that sign-on and sign-off must take."""
    yield from above("duty.max_spread", "the spread", shape.spread, rules.max_spread)
    unpadded = shape.drives[-1].end - shape.drives[0].start + shape.commute + signing
    yield from below("duty.min_spread", "the spread without waiting at its ends", unpadded, rules.min_spread or None)
    yield from above("duty.max_driving", "driving", shape.driving, rules.max_driving)
    yield from above("duty.max_work", "working time", work, rules.max_work)
    splits = sum(gap.is_split for gap in shape.gaps)
    if splits < rules.min_splits:
        yield "duty.min_splits", f"the number of splits is {splits}, and must be at least {rules.min_splits}"
    if rules.max_splits is not None and splits > rules.max_splits:
        yield "duty.max_splits", f"the number of splits is {splits}, over the limit of {rules.max_splits}"
    yield from _outside("start", shape.start, rules.earliest_start, rules.latest_start)
    yield from _outside("end", shape.end, rules.earliest_end, rules.latest_end)


def _outside(edge: str, time: int, earliest: float | None, latest: float | None) -> Iterator[Finding]:
    if earliest is not None and time < (first := seconds(earliest)):
        yield f"duty.earliest_{edge}", f"it {edge}s at {clock(time)}, {minutes(first - time)} before {clock(first)}"
    if latest is not None and time > (last := seconds(latest)):
        yield f"duty.latest_{edge}", f"it {edge}s at {clock(time)}, {minutes(time - last)} after {clock(last)}"


def change_findings(changes: list[Gap], rules: ChangeRules, max_pieces: int | None) -> Iterator[Finding]:
    """`changes` are the gaps between pieces."""
    if max_pieces is not None and len(changes) >= max_pieces:
        yield "duty.max_pieces", f"it has {len(changes) + 1} pieces, over the limit of {max_pieces}"
    for gap in changes:
        key, least = "min_change", rules.min_change
        if rules.min_change_in_place is not None and gap.before.destination == gap.after.origin:
            key, least = "min_change_in_place", rules.min_change_in_place
        piece = f"the piece at {clock(gap.after.start)}"
        yield from below(f"changes.{key}", f"free time before {piece}", gap.free, least)
        yield from above("changes.max_travel", f"travel to {piece}", gap.travel, rules.max_travel)
