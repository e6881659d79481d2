"""A duty's driving and the gaps in it, read from its events."""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from crewplan.plan.record import DRIVING, Event
from crewplan.rules import Rules
from crewplan.rules.units import seconds


@dataclass(slots=True)
class Gap:
    before: Event
    after: Event
    travel: int
    free: int
    is_split: bool
    pause: tuple[int, int] | None
    """When the driver waits at a break place. It may last no time; None if no break place is reached."""

    @property
    def paused(self) -> int:
        return self.pause[1] - self.pause[0] if self.pause else 0


@dataclass(slots=True)
class Shape:
    start: int
    end: int
    drives: list[Event]
    gaps: list[Gap]
    driving: int
    split_time: int
    commute: int
    """Travel before the first drive and after the last."""

    @property
    def spread(self) -> int:
        return self.end - self.start


def shape_of(events: Sequence[Event], rules: Rules, break_places: Container[str] | None) -> Shape:
    split_gap = None if rules.duty.split_gap is None else seconds(rules.duty.split_gap)
    drives: list[Event] = []
    gaps: list[Gap] = []
    moves: list[Event] = []
    commute = driving = 0
    for event in events:
        if event.kind == "travel":
            moves.append(event)
        elif event.kind in DRIVING:
            if drives:
                gaps.append(_gap(drives[-1], moves, event, split_gap, break_places))
            else:
                commute = length_of(moves)
            drives.append(event)
            driving += event.end - event.start
            moves = []
    split_time = sum(gap.free for gap in gaps if gap.is_split)
    start, end = (events[0].start, events[-1].end) if events else (0, 0)
    return Shape(start, end, drives, gaps, driving, split_time, commute + length_of(moves))


def length_of(events: Sequence[Event]) -> int:
    return sum(event.end - event.start for event in events) if events else 0


def _gap(a: Event, moves: list[Event], b: Event, split_gap: int | None, places: Container[str] | None) -> Gap:
    travel = length_of(moves)
    free = b.start - a.end - travel
    pause, arrival = None, a
    for departure in (*moves, b):
        is_longest = pause is None or departure.start - arrival.end > pause[1] - pause[0]
        if is_longest and (places is None or arrival.destination in places):
            pause = arrival.end, departure.start
        arrival = departure
    return Gap(a, b, travel, free, split_gap is not None and free >= split_gap, pause)
