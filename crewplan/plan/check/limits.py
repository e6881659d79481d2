"""The rules of [duty] and [changes]."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from crewplan.plan.check.buses import Buses
from crewplan.plan.check.fault import Finding, above, below, clock, minutes
from crewplan.plan.check.shape import Piece, Shape, length_of
from crewplan.rules.duty import ChangeRules, DutyRules
from crewplan.rules.shares import Condition
from crewplan.rules.units import seconds


@dataclass(slots=True)
class Times:
    """Seconds."""

    work: int
    platform: int
    padding: int
    """Waiting before the first work and after the last, which makes up no least time."""


def condition_findings(shape: Shape, times: Times, rules: DutyRules | Condition) -> Iterator[Finding]:
    """The keys that the condition of a share may have too."""
    yield from above("duty.max_spread", "the spread", shape.spread, rules.max_spread)
    for key, what, duration, least in (
        ("min_spread", "the spread without waiting at its ends", shape.spread - times.padding, rules.min_spread),
        ("min_work", "working time without waiting at its ends", times.work - times.padding, rules.min_work),
        ("min_platform", "platform time", times.platform, rules.min_platform),
    ):
        if least:
            yield from below(f"duty.{key}", what, duration, least)
    yield from above("duty.max_work", "working time", times.work, rules.max_work)
    yield from above("duty.max_platform", "platform time", times.platform, rules.max_platform)
    if shape.splits < (rules.min_splits or 0):
        yield "duty.min_splits", f"the number of splits is {shape.splits}, and must be at least {rules.min_splits}"
    if rules.max_splits is not None and shape.splits > rules.max_splits:
        yield "duty.max_splits", f"the number of splits is {shape.splits}, over the limit of {rules.max_splits}"
    yield from _outside("start", shape.start, rules.earliest_start, rules.latest_start)
    yield from _outside("end", shape.end, rules.earliest_end, rules.latest_end)
    if rules.max_pieces is not None and len(shape.pieces) > rules.max_pieces:
        yield "duty.max_pieces", f"it has {len(shape.pieces)} pieces, over the limit of {rules.max_pieces}"


def duty_findings(shape: Shape, times: Times, rules: DutyRules, buses: Buses) -> Iterator[Finding]:
    yield from condition_findings(shape, times, rules)
    yield from above("duty.max_driving", "driving", shape.driving, rules.max_driving)
    for gap in shape.gaps if rules.max_split_length is not None else ():
        if gap.is_split:
            yield from above(
                "duty.max_split_length", f"the split at {clock(gap.wait[0])}", gap.free, rules.max_split_length
            )
    for piece in shape.pieces if rules.min_piece or rules.max_piece is not None else ():
        yield from above("duty.max_piece", _label(piece), piece.end - piece.start, rules.max_piece)
        if not (rules.allow_short_blocks and _is_taken_out(piece, buses) and buses.brings_in(piece.drives[-1])):
            yield from below("duty.min_piece", _label(piece), piece.end - piece.start, rules.min_piece)


def _outside(edge: str, time: int, earliest: float | None, latest: float | None) -> Iterator[Finding]:
    if earliest is not None and time < (first := seconds(earliest)):
        yield f"duty.earliest_{edge}", f"it {edge}s at {clock(time)}, {minutes(first - time)} before {clock(first)}"
    if latest is not None and time > (last := seconds(latest)):
        yield f"duty.latest_{edge}", f"it {edge}s at {clock(time)}, {minutes(time - last)} after {clock(last)}"


def change_findings(shape: Shape, rules: ChangeRules, buses: Buses) -> Iterator[Finding]:
    for before, piece in pairwise(shape.pieces):
        key, least = "min_change", rules.min_change
        if rules.min_change_in_place is not None and before.destination == piece.origin:
            key, least = "min_change_in_place", rules.min_change_in_place
        travel = length_of([event for event in piece.approach if event.kind == "travel"])
        yield from below(
            f"changes.{key}", f"free time before {_label(piece)}", piece.start - before.end - travel, least
        )
        yield from above("changes.max_travel", f"travel to {_label(piece)}", travel, rules.max_travel)
        if rules.bus_check and _is_taken_out(piece, buses):
            checks = [event for event in piece.approach if event.kind == "other" and event.origin == piece.origin]
            what = f"the time to check the bus before {_label(piece)}"
            yield from below("changes.bus_check", what, length_of(checks), rules.bus_check)


def _is_taken_out(piece: Piece, buses: Buses) -> bool:
    return bool(piece.drives) and buses.takes_out(piece.drives[0])


def _label(piece: Piece) -> str:
    return f"the piece at {clock(piece.start)}"
