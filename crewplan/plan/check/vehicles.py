"""Whether the buses of a feed's plan can do what the duties have them do."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from crewplan.ingest.values import ServiceDay
from crewplan.plan.check.coverage import rows_of
from crewplan.plan.check.fault import Fault, Finding, below, minutes
from crewplan.plan.check.movement import label, too_fast
from crewplan.plan.check.setting import Setting, key_of
from crewplan.plan.check.shape import length_of
from crewplan.plan.record import DRIVING, Event, PlanRecord


def vehicle_faults(record: PlanRecord, day: ServiceDay, setting: Setting) -> Iterator[Fault]:
    driver = {}
    for duty in record.duties:
        for event in duty.events:
            if event.kind in DRIVING:
                driver[key_of(event)] = duty.id
                if not event.block:
                    yield Fault(duty.id, "vehicles", f"{label(event)} has no block")
    published = {}
    if setting.rules.vehicles.blocks == "published":
        published = {trip: block for trip, block in rows_of(day.trips, "trip_id", "block_id") if block}
        yield from _divided_blocks(day, setting)
    for block, work in setting.blocks.items():
        findings = (*_depot_findings(work, setting), *_jumps(work, setting), *_run_findings(work, published, setting))
        for event, (rule, message) in findings:
            yield Fault(driver.get(key_of(event)), rule, f"bus {block}: {message}")


def _depot_findings(work: list[Event], setting: Setting) -> Iterator[tuple[Event, Finding]]:
    ground = setting.ground
    routes = sorted({setting.route_of[event.trip_id] for event in work if event.trip_id in setting.route_of})
    for event, place, verb in ((work[0], work[0].origin, "starts"), (work[-1], work[-1].destination, "ends")):
        if place not in ground.depots:
            yield event, ("vehicles", f"it {verb} at {ground.name(place)}, which is no depot")
        elif barred := [route for route in routes if not ground.may_work(place, route)]:
            cause = f'it {verb} at {ground.name(place)}, whose buses may not work route "{barred[0]}"'
            yield event, ("depots.routes", cause)


def _jumps(work: list[Event], setting: Setting) -> Iterator[tuple[Event, Finding]]:
    for a, b in pairwise(work):
        if a.end > b.start:
            yield b, ("vehicles", f"{label(b)} starts {minutes(a.end - b.start)} before {label(a)} ends")
        elif a.destination != b.origin:
            here, there = setting.ground.name(a.destination), setting.ground.name(b.origin)
            yield b, ("vehicles", f"{label(b)} starts at {there}, but the bus is at {here}")


def _run_findings(
    work: list[Event], published: dict[str | None, str], setting: Setting
) -> Iterator[tuple[Event, Finding]]:
    """The empty runs and layovers, taken from one trip to the next."""
    ground = setting.ground
    previous: Event | None = None
    runs: list[Event] = []
    for trip in (*work, None):
        if trip is not None and trip.kind == "empty":
            runs.append(trip)
            continue
        gap = trip.start - previous.end if trip and previous else 0
        blocks = {published.get(event.trip_id) if event else None for event in (previous, trip)}
        is_published = len(blocks) == 1 and None not in blocks
        for run in runs:
            needed = ground.bus_time(run.origin, run.destination)
            if needed is not None and is_published and len(runs) == 1:
                needed = min(needed, gap)
            yield from ((run, finding) for finding in too_fast("vehicles", run, needed, ground))
        if trip and previous and not is_published and trip.from_sequence is None:
            yield from ((trip, finding) for finding in _short_layover(previous, runs, trip, setting))
        previous, runs = trip, []


def _short_layover(previous: Event, runs: list[Event], trip: Event, setting: Setting) -> Iterator[Finding]:
    standing = trip.start - previous.end - length_of(runs)
    # A bus that has been back to a depot starts afresh, as for its first trip.
    pulled_out = any(run.origin in setting.ground.depots for run in runs[1:])
    if standing >= 0 and not pulled_out and (least := setting.rules.vehicles.min_layover):
        yield from below("vehicles.min_layover", f"the layover before {label(trip)}", standing, least)


def _divided_blocks(day: ServiceDay, setting: Setting) -> Iterator[Fault]:
    """A published block stays on one bus, unless no one bus can run it."""
    bus_of = {event.trip_id: block for block, work in setting.blocks.items() for event in work}
    by_block = defaultdict(list)
    for block, *trip in rows_of(day.trips, "block_id", "trip_id", "start", "end", "route_id", "by_frequency"):
        if block:
            by_block[block].append(trip)
    for block, trips in by_block.items():
        ids, starts, ends, routes, by_frequency = zip(*trips, strict=True)
        buses = sorted({bus_of[trip] for trip in ids if trip in bus_of})
        if (
            len(buses) < 2
            or any(by_frequency)
            or any(end > start for end, start in zip(ends, starts[1:], strict=False))
        ):
            continue
        if any(all(setting.ground.may_work(depot, route) for route in routes) for depot in setting.ground.depots):
            yield Fault(None, "vehicles.blocks", f"the feed's block {block} is divided among buses {', '.join(buses)}")
