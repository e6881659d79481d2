"""A run's activities may overlap, and a duty's events may not. Here each minute goes to one of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from crewplan.runs.tods.package import Step

_PRECEDENCE = ("trip", "empty", "travel", "stand", "signing", "other", "break", "waiting", "label")
"""Work comes before a pause, so that stated work is never lost in one."""


@dataclass
class Activity:
    kind: str
    start: int
    end: int
    step: Step
    fields: dict[str, Any] = field(default_factory=dict)
    """Further fields of its `Event`."""
    placed: bool = True
    """It is at its step's stops. What is left of an overlapped activity is wherever the driver then is."""

    @property
    def moves(self) -> bool:
        return self.placed and self.step.origin != self.step.destination

    def holds(self, other: "Activity") -> bool:
        return self.start <= other.start and other.end <= self.end and other is not self


def without_overlaps(activities: list[Activity]) -> list[Activity]:
    """In order of time. Only trips still overlap, which is a fault."""
    kept: list[Activity] = []
    for activity in sorted(activities, key=lambda each: (_PRECEDENCE.index(each.kind), each.end - each.start)):
        kept += [activity] if activity.kind == "trip" else _remains(activity, kept)
    return sorted(kept, key=lambda each: (each.start, each.end, each.step.sequence))


def _remains(activity: Activity, taken: list[Activity]) -> list[Activity]:
    overlapping = [other for other in taken if other.start < activity.end and activity.start < other.end]
    if not overlapping:
        return [activity]
    spans = list(_free(activity.start, activity.end, overlapping))
    longest = max(spans, key=lambda span: span[1] - span[0], default=None)
    keeps_moving = activity.moves and activity.kind in ("empty", "travel")
    return [
        replace(
            activity, start=span[0], end=span[1], fields={**activity.fields}, placed=keeps_moving and span == longest
        )
        for span in spans
    ]


def _free(start: int, end: int, taken: list[Activity]) -> Iterator[tuple[int, int]]:
    for other in sorted(taken, key=lambda each: each.start):
        if start < other.start:
            yield start, other.start
        start = max(start, other.end)
    if start < end:
        yield start, end


def label_ends(label: Activity, stated: list[Activity]) -> Iterator[Activity]:
    """A label names a part of the day, and says nothing of the gaps in it. Beyond the events in it, it is work."""
    inside = [each for each in stated if (each.start < label.end and label.start < each.end) or label.holds(each)]
    inside = [each for each in inside if each.kind != "label"]
    first, last = min(inside, key=lambda each: each.start), max(inside, key=lambda each: each.end)
    day = min(each.start for each in stated if each.kind != "label"), max(e.end for e in stated if e.kind != "label")
    # Where a run says when it signs on and off, a wider label is only the time for which its driver is available.
    if label.start < first.start and (first.kind, first.start) != ("signing", day[0]):
        yield replace(label, end=first.start, placed=False)
    if last.end < label.end and (last.kind, last.end) != ("signing", day[1]):
        yield replace(label, start=last.end, placed=False)
