"""A duty's work, its pieces and the gaps in it, read from its events."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from crewplan.plan.check.buses import Buses
from crewplan.plan.record import DRIVING, Event
from crewplan.rules import Rules
from crewplan.rules.pay import PayRules
from crewplan.rules.units import seconds

IN_CHARGE = (*DRIVING, "stand")
WORK = (*IN_CHARGE, "other")

Span = tuple[int, int]


@dataclass(slots=True)
class Gap:
    """What lies between two events of work."""

    before: Event
    after: Event
    travel: int
    free: int
    pause: Span | None
    """When the driver waits at a break place. It may last no time; None if no break place is reached."""
    wait: Span
    """The pause, or else the longest wait anywhere."""
    in_piece: bool = False
    is_split: bool = False
    unpaid: int = 0
    """What it adds to the duty's unpaid split time."""

    @property
    def paused(self) -> int:
        return self.pause[1] - self.pause[0] if self.pause else 0


@dataclass(slots=True)
class Piece:
    block: str | None
    start: int
    end: int
    origin: str
    destination: str
    approach: list[Event]
    """The travel and other work since the piece before."""
    drives: list[Event] = field(default_factory=list)


@dataclass(slots=True)
class Shape:
    start: int
    end: int
    work: list[Event]
    drives: list[Event]
    rides: list[Event]
    gaps: list[Gap]
    pieces: list[Piece]
    driving: int
    split_time: int
    """What is unpaid of the splits."""

    @property
    def spread(self) -> int:
        return self.end - self.start

    @property
    def commute(self) -> int:
        """Travel before the first work and after the last."""
        return length_of(self.rides) - sum(gap.travel for gap in self.gaps)

    @property
    def car_rides(self) -> list[Event]:
        return [ride for ride in self.rides if ride.mode != "walk" and ride.origin != ride.destination]

    @property
    def splits(self) -> int:
        return sum(gap.is_split for gap in self.gaps)

    @property
    def bus_changes(self) -> int:
        return sum(not a.block or a.block != b.block for a, b in pairwise(self.pieces))


def shape_of(
    events: Sequence[Event], rules: Rules, break_places: Container[str] | None, buses: Buses | None = None
) -> Shape:
    """Without `buses`, the duty is taken to be alone on its blocks."""
    buses = buses or Buses(events, ())
    work: list[Event] = []
    gaps: list[Gap] = []
    moves: list[Event] = []
    for event in events:
        if event.kind == "travel":
            moves.append(event)
        elif event.kind in WORK:
            if work:
                gaps.append(_gap(work[-1], moves, event, break_places))
            work.append(event)
            moves = []
    pieces = _pieces(events, buses)
    for gap in gaps:
        gap.in_piece = gap.free > 0 and any(p.start <= gap.before.end and gap.after.start <= p.end for p in pieces)
    split_time = _mark_splits(gaps, rules, buses)
    drives = [event for event in work if event.kind in DRIVING]
    rides = [event for event in events if event.kind == "travel"]
    start, end = (events[0].start, events[-1].end) if events else (0, 0)
    return Shape(start, end, work, drives, rides, gaps, pieces, length_of(drives), split_time)


def length_of(events: Sequence[Event]) -> int:
    return sum(event.end - event.start for event in events) if events else 0


def _gap(a: Event, moves: list[Event], b: Event, places: Container[str] | None) -> Gap:
    travel = length_of(moves)
    pause, wait, arrival = None, (a.end, a.end), a
    for departure in (*moves, b):
        length = departure.start - arrival.end
        if length > wait[1] - wait[0]:
            wait = arrival.end, departure.start
        if (pause is None or length > pause[1] - pause[0]) and (places is None or arrival.destination in places):
            pause = arrival.end, departure.start
        arrival = departure
    if a.kind not in DRIVING and a.end == b.start:
        pause = None
    has_paused = pause is not None and pause[0] < pause[1]
    return Gap(a, b, travel, b.start - a.end - travel, pause, pause if pause and has_paused else wait)


def _pieces(events: Sequence[Event], buses: Buses) -> list[Piece]:
    pieces: list[Piece] = []
    approach: list[Event] = []
    for event in events:
        if event.kind in IN_CHARGE:
            if not (pieces and _goes_on(pieces[-1], event, buses)):
                pieces.append(Piece(event.block, event.start, event.end, event.origin, event.destination, approach))
            pieces[-1].end, pieces[-1].destination, approach = event.end, event.destination, []
            if event.kind in DRIVING:
                pieces[-1].drives.append(event)
        elif event.kind in ("travel", "other"):
            approach.append(event)
    return pieces


def _goes_on(piece: Piece, event: Event, buses: Buses) -> bool:
    if not piece.block or event.block != piece.block:
        return False
    if not piece.drives:
        return True
    if event.kind in DRIVING:
        return buses.follows(piece.drives[-1], event)
    return (follower := buses.after(piece.drives[-1])) is None or event.end <= follower.start


def _mark_splits(gaps: list[Gap], rules: Rules, buses: Buses) -> int:
    if rules.duty.split_gap is None:
        return 0
    total, least = 0, seconds(rules.duty.split_gap)
    for gap in gaps:
        if gap.free < least:
            continue
        if rules.vehicles.attended and gap.in_piece and not buses.waits_at_depot(gap.before, gap.after):
            continue
        unpaid = _unpaid_part(gap.free, rules.pay)
        gap.is_split, gap.unpaid = True, max(unpaid - total, 0) if rules.pay.shorter_splits_paid else unpaid
        total += gap.unpaid
    return total


def _unpaid_part(split: int, pay: PayRules) -> int:
    until = split if pay.split_paid_after is None else min(split, seconds(pay.split_paid_after))
    rest = max(until - seconds(pay.split_paid_first), 0)
    return rest - int(pay.split_paid_share * rest)
