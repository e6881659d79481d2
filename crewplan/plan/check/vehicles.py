"""Whether the buses of a feed's plan can do what the duties have them do."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from crewplan.ingest.values import ServiceDay
from crewplan.plan.check.buses import key_of
from crewplan.plan.check.coverage import rows_of
from crewplan.plan.check.fault import Fault, Finding, below, clock, minutes
from crewplan.plan.check.fleet import fleet_findings
from crewplan.plan.check.movement import label, too_fast
from crewplan.plan.check.setting import Setting
from crewplan.plan.check.shape import length_of
from crewplan.plan.record import DRIVING, Event, PlanRecord
from crewplan.rules.units import seconds

DEPOT_STAY = 30 * 60
ESTIMATE_MARGIN = 60
"""An estimate here may be a minute below the planner's, and that must not send a bus to the depot."""


def vehicle_faults(record: PlanRecord, day: ServiceDay, setting: Setting) -> Iterator[Fault]:
    driver = {}
    for duty in record.duties:
        for event in duty.events:
            if event.kind in DRIVING:
                driver[key_of(event)] = duty.id
                if not event.block:
                    yield Fault(duty.id, "vehicles", f"{label(event)} has no block")
    connections = _Connections(day, setting)
    if setting.rules.vehicles.blocks == "published":
        yield from _divided_blocks(day, setting, is_older=record.fleet is None)
    for block, work in setting.blocks.items():
        findings = (*_depot_findings(work, setting), *_jumps(work, setting), *connections.findings(work))
        for event, (rule, message) in findings:
            yield Fault(driver.get(key_of(event)), rule, f"bus {block}: {message}")
    yield from (Fault(None, *finding) for finding in fleet_findings(record.fleet, day, setting))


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


class _Connections:
    """Judges a bus's empty runs and stands, from one trip to the next."""

    def __init__(self, day: ServiceDay, setting: Setting) -> None:
        self.setting, self.ground, self.rules = setting, setting.ground, setting.rules.vehicles
        self.links = set(day.links)
        self.published = dict(rows_of(day.trips, "trip_id", "block_id")) if self.rules.blocks == "published" else {}
        self.lengths = {trip: end - start for trip, start, end in rows_of(day.trips, "trip_id", "start", "end")}
        self.entries = [(entry, self.ground.named(entry.places, "vehicles.recovery")) for entry in self.rules.recovery]

    def findings(self, work: list[Event]) -> Iterator[tuple[Event, Finding]]:
        previous: Event | None = None
        runs: list[Event] = []
        for trip in (*work, None):
            if trip is not None and trip.kind == "empty":
                runs.append(trip)
                continue
            gap = trip.start - previous.end if trip and previous and self._is_the_feeds(previous, trip) else None
            around = [*([previous.end] if previous else ()), *([trip.start] if trip else ())]
            for run in runs:
                times = (self.ground.bus_time(run.origin, run.destination, at) for at in (run.start, run.end, *around))
                needed = min((time for time in times if time is not None), default=None)
                if needed is not None and gap is not None and len(runs) == 1:
                    needed = min(needed, gap)
                yield from ((run, finding) for finding in too_fast("vehicles", run, needed, self.ground))
            if trip and previous and trip.from_sequence is None:
                short = self._short_layover(previous, runs, trip) if gap is None else ()
                yield from ((trip, each) for each in (*short, *self._long_stand(previous, runs, trip, work[0].origin)))
            previous, runs = trip, []

    def _is_the_feeds(self, a: Event, b: Event) -> bool:
        """Such a connection is trusted over the travel times, and needs no recovery."""
        block = self.published.get(a.trip_id)
        return (a.trip_id, b.trip_id) in self.links or (bool(block) and block == self.published.get(b.trip_id))

    def _recovery(self, trip: Event) -> tuple[str, float]:
        """The key that sets the standing time after the trip, and the seconds."""
        length, route = self.lengths.get(trip.trip_id, 0), self.setting.route_of.get(trip.trip_id)
        for entry, places in self.entries:
            if (not entry.routes or route in entry.routes) and (not entry.places or trip.destination in places):
                return "recovery", max(seconds(entry.minutes), entry.share * length - 1e-6)
        fixed, share = seconds(self.rules.min_layover), self.rules.recovery_share * length - 1e-6
        return ("min_layover", fixed) if fixed >= share else ("recovery_share", share)

    def _short_layover(self, previous: Event, runs: list[Event], trip: Event) -> Iterator[Finding]:
        standing = trip.start - previous.end - length_of(runs)
        # A bus that has been back to a depot starts afresh, as for its first trip.
        pulled_out = any(run.origin in self.ground.depots for run in runs[1:])
        key, least = self._recovery(previous)
        if 0 <= standing < least and not pulled_out:
            yield from below(f"vehicles.{key}", f"the layover before {label(trip)}", standing, math.ceil(least) / 60)

    def _long_stand(self, previous: Event, runs: list[Event], trip: Event, home: str) -> Iterator[Finding]:
        ground, gap = self.ground, trip.start - previous.end
        if self.rules.return_after is None or gap <= (limit := seconds(self.rules.return_after)):
            return
        before, after = max(pairwise((previous, *runs, trip)), key=lambda pair: pair[1].start - pair[0].end)
        if after.start - before.end <= limit or not ground.depots.isdisjoint(b.origin for b in (after, *runs[1:])):
            return
        direct = ground.bus_time(previous.destination, trip.origin, previous.end)
        back, out = (
            ground.bus_time(previous.destination, home, previous.end),
            ground.bus_time(home, trip.origin, trip.start),
        )
        if direct is None or back is None or out is None or gap - direct <= limit + ESTIMATE_MARGIN:
            return
        if gap - back - out >= max(DEPOT_STAY, self._recovery(previous)[1]) + 2 * ESTIMATE_MARGIN:
            where, length = ground.name(after.origin), minutes(after.start - before.end)
            stands = f"it stands at {where} for {length} from {clock(before.end)}"
            yield "vehicles.return_after", f"{stands}, and has time to go to {ground.name(home)}"


def _divided_blocks(day: ServiceDay, setting: Setting, is_older: bool) -> Iterator[Fault]:
    """A published block stays on one bus, unless no one bus can run it or a link overrules it.

    Two agencies' blocks of one id are two buses, though not in a plan that is older than this rule.
    """
    bus_of = {event.trip_id: block for block, work in setting.blocks.items() for event in work}
    by_block = defaultdict(list)
    columns = ("block_id", "agency_id", "trip_id", "start", "end", "route_id", "by_frequency", "mode")
    for block, agency, *trip in rows_of(day.trips.reindex(columns=columns, fill_value=""), *columns):
        if block:
            by_block[block, "" if is_older else agency].append(trip)
    in_turn = {(a[0], b[0]) for trips in by_block.values() for a, b in pairwise(trips)}
    overruled = {trip for link in day.links if link not in in_turn for trip in link}
    agency_on: dict[tuple[str, str], str] = {}
    for (block, agency), trips in by_block.items():
        ids, starts, ends, routes, by_frequency, modes = zip(*trips, strict=True)
        buses = sorted({bus_of[trip] for trip in ids if trip in bus_of})
        if overruled.intersection(ids):
            continue
        for bus in buses:
            if (other := agency_on.setdefault((block, bus), agency)) != agency:
                yield Fault(None, "vehicles.blocks", f"bus {bus} runs block {block} of both {other} and {agency}")
        overlaps = any(end > start for end, start in zip(ends, starts[1:], strict=False))
        is_one_mode = len(set(modes)) == 1 or set(modes) == {"bus", "coach"}
        if len(buses) > 1 and is_one_mode and not (overlaps or any(by_frequency)) and _has_bus(set(routes), setting):
            yield Fault(None, "vehicles.blocks", f"the feed's block {block} is divided among buses {', '.join(buses)}")


def _has_bus(routes: set[str], setting: Setting) -> bool:
    ground, kinds = setting.ground, setting.rules.vehicles.fleet
    homes = {depot for depot in ground.depots if all(ground.may_work(depot, route) for route in routes)}
    able = [kind for kind in kinds if not kind.routes or routes <= set(kind.routes)]
    housed = (not kind.depots or homes & ground.named(kind.depots, "vehicles.fleet") for kind in able)
    return bool(homes) and (not kinds or any(housed))
