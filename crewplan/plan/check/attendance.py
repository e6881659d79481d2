"""Who is with each bus while it stands."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from crewplan.plan.check.fault import Fault, clock, minutes
from crewplan.plan.check.ground import Ground
from crewplan.plan.check.movement import label
from crewplan.plan.check.shape import IN_CHARGE
from crewplan.plan.record import Duty, Event


class Held(NamedTuple):
    """An event in charge of a bus."""

    event: Event
    duty: str | None
    """None for work that has no driver."""
    then: Event | None
    """The duty's next such event."""
    walks_off: bool
    """The driver travels before that."""


def _joints(duties: Sequence[Duty], unassigned: Sequence[Event]) -> Iterator[tuple[Held, Held]]:
    blocks = defaultdict(list)
    for event in unassigned:
        blocks[event.block].append(Held(event, None, None, False))
    for duty in duties:
        held, then, walks_off = [], None, False
        for event in reversed(duty.events):
            walks_off |= event.kind == "travel"
            if event.kind in IN_CHARGE:
                held.append(Held(event, duty.id, then, walks_off))
                then, walks_off = event, False
        for entry in reversed(held):
            blocks[entry.event.block].append(entry)
    for block, entries in blocks.items():
        if block:
            yield from pairwise(sorted(entries, key=lambda entry: (entry.event.start, entry.event.end)))


def left_alone(
    duties: Sequence[Duty], depots: Container[str], unassigned: Sequence[Event] = ()
) -> Iterator[tuple[Held, Held]]:
    """The work on both sides of each time that a bus stands away from a depot with no driver."""
    for a, b in _joints(duties, unassigned):
        here, there = a.event.destination, b.event.origin
        # Where a task list's bus goes on from another place, the driver who travels there is taken to bring it.
        stays = a.then is b.event and (here != there or not a.walks_off)
        if a.duty and b.duty and a.event.end < b.event.start and not (stays or here in depots or there in depots):
            yield a, b


def attendance_faults(
    duties: Sequence[Duty], unassigned: Sequence[Event], ground: Ground, attended: bool
) -> Iterator[Fault]:
    stands = [(duty.id, event) for duty in duties for event in duty.events if event.kind == "stand"]
    driven = {event.block for duty in duties for event in duty.events if event.kind in ("trip", "empty")}
    driven = (driven | {event.block for event in unassigned}) - {None, ""}
    for duty, event in stands:
        if event.block not in driven:
            yield Fault(duty, "vehicles", f"{label(event)} names no bus of the plan")
    for a, b in _joints(duties, unassigned) if stands else ():
        stand = b if b.event.kind == "stand" else a
        if stand.event.kind == "stand" and (a.event.end > b.event.start or a.event.destination != b.event.origin):
            cause = f"{label(b.event)} does not follow on from {label(a.event)}"
            yield Fault(stand.duty, "vehicles", f"bus {stand.event.block}: {cause}")
    for a, b in left_alone(duties, ground.depots, unassigned) if attended else ():
        left, taken = a.event, b.event
        if left.destination == taken.origin:  # Otherwise it must keep its driver, which is judged with the duty.
            where = f"at {ground.name(left.destination)} from {clock(left.end)} to {clock(taken.start)}"
            cause = f"bus {left.block} stands {where} with no driver ({minutes(taken.start - left.end)})"
            yield Fault(b.duty, "vehicles.attended", cause)
