"""A duty that is on two buses at once. The checker lists a fault for every trip of that; people want to hear of one."""

from itertools import pairwise

from crewplan.export.wording import clock
from crewplan.plan.record import DRIVING, Duty


def untangled(duty: Duty) -> Duty:
    """For showing only: with its driving bus by bus, so that its pieces stay whole, and with that one fault."""
    if not duty.breaches:
        return duty
    drives = sorted((event for event in duty.events if event.kind in DRIVING), key=lambda event: event.start)
    clashes = [(a, b) for a, b in pairwise(drives) if b.start < a.end and a.block != b.block]
    if not clashes:
        return duty
    (first, second), last = clashes[0], min(event.end for event in clashes[-1])
    span = f"between {clock(second.start)} and {clock(last)}"
    fault = f"overlap: the driver would be on buses {first.block} and {second.block} at once, {span}"
    buses = list(dict.fromkeys(event.block for event in drives))
    drives.sort(key=lambda event: buses.index(event.block))
    return duty.model_copy(update={"events": (duty.events[0], *drives, duty.events[-1]), "breaches": (fault,)})
