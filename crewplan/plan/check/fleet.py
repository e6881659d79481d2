"""Whether the plan's vehicles are the ones that the operator has: their modes, garages, types and numbers."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise

from crewplan.ingest.values import ServiceDay
from crewplan.plan.check.coverage import rows_of
from crewplan.plan.check.fault import Finding, clock
from crewplan.plan.check.setting import Setting
from crewplan.plan.fleet import Fleet
from crewplan.plan.record import Event

Pool = tuple[str, str | None, str]
"""A garage, a type and a mode."""


def fleet_findings(fleet: Fleet | None, day: ServiceDay, setting: Setting) -> Iterator[Finding]:
    """A plan that states no fleet may be older than the rules on modes, links and garages, and is not held to them."""
    trips = day.trips.reindex(columns=["trip_id", "mode"], fill_value="bus")
    mode_of = {trip: "bus" if mode == "coach" else mode for trip, mode in rows_of(trips, "trip_id", "mode")}
    facts = {block.id: block for block in fleet.blocks} if fleet else {}
    pools: dict[Pool, list[list[Event]]] = defaultdict(list)
    for block, work in setting.blocks.items():
        modes = sorted({mode_of[event.trip_id] for event in work if event.trip_id in mode_of})
        home, kind = work[0].origin, facts[block].type if block in facts else None
        pools[home, kind, modes[0] if modes else ""].append(work)
        yield from _type_findings(block, kind, work, setting)
        if fleet is None:
            continue
        if len(modes) > 1:
            yield "vehicles", f"bus {block} is both {' and '.join(modes)}"
        if home != work[-1].destination and {home, work[-1].destination} <= setting.ground.depots:
            here, there = setting.ground.name(home), setting.ground.name(work[-1].destination)
            yield "vehicles", f"bus {block} pulls out of {here} but in to {there}"
        if block in facts and facts[block].depot != home and home in setting.ground.depots:
            yield "fleet", f"bus {block} pulls out of {setting.ground.name(home)}, which is not its stated garage"
    yield from _count_findings(fleet, pools, day, setting)
    if fleet:
        yield from _link_findings(day, mode_of, setting)


def _type_findings(block: str, name: str | None, work: list[Event], setting: Setting) -> Iterator[Finding]:
    kinds = {kind.name: kind for kind in setting.rules.vehicles.fleet}
    if not kinds:
        return
    if name is None or name not in kinds:
        yield "vehicles.fleet", f"bus {block} is of none of the types {', '.join(kinds)}"
        return
    routes = {setting.route_of[event.trip_id] for event in work if event.trip_id in setting.route_of}
    if kinds[name].routes and (barred := routes - set(kinds[name].routes)):
        yield "vehicles.fleet", f'bus {block} is of type "{name}", which may not work route "{min(barred)}"'
    if kinds[name].depots and work[0].origin not in setting.ground.named(kinds[name].depots, "vehicles.fleet"):
        yield (
            "vehicles.fleet",
            f'bus {block} is of type "{name}", which {setting.ground.name(work[0].origin)} does not house',
        )


def _count_findings(
    fleet: Fleet | None, pools: dict[Pool, list[list[Event]]], day: ServiceDay, setting: Setting
) -> Iterator[Finding]:
    published = (
        set(day.trips.trip_id[day.trips.block_id != ""]) if setting.rules.vehicles.blocks == "published" else set()
    )
    by_depot: Counter[str] = Counter()
    by_type: Counter[str | None] = Counter()
    for (home, kind, _), blocks in pools.items():
        # A built block is a bus's whole day. Published ones may share a bus.
        shared = any(event.trip_id in published for work in blocks for event in work)
        buses = _most_out(blocks)[0] if shared else len(blocks)
        by_depot[home] += buses
        by_type[kind] += buses
    limits = [
        *(
            ("depots.max_buses", setting.ground.name(at), 0, at, by_depot[at], entry.max_buses)
            for at, entry in setting.ground.depot_rules.items()
        ),
        *(
            ("vehicles.fleet", f'type "{kind.name}"', 1, kind.name, by_type[kind.name], kind.count)
            for kind in setting.rules.vehicles.fleet
        ),
    ]
    for rule, subject, part, value, buses, most in limits:
        if most is not None and buses > most:
            _, moment = _most_out([work for pool, blocks in pools.items() if pool[part] == value for work in blocks])
            yield rule, f"{subject} needs {buses} buses and has {most}; the most are out at {clock(moment)}"
    if fleet and fleet.buses_lower_bound > by_depot.total():
        yield "fleet", f"the bound of {fleet.buses_lower_bound} buses is above the {by_depot.total()} of this plan"
    if fleet and (fleet.buses, fleet.by_depot) != (by_depot.total(), dict(by_depot)):
        found = ", ".join(f"{buses} at {setting.ground.name(home)}" for home, buses in by_depot.items())
        yield "fleet", f"the stated buses are not those that the blocks need: {found}"


def _most_out(blocks: list[list[Event]]) -> tuple[int, int]:
    spans = [(work[0].start, max(work[0].start + 1, *(event.end for event in work))) for work in blocks]
    steps = sorted([(start, 1) for start, _ in spans] + [(end, -1) for _, end in spans])
    out = list(accumulate(step for _, step in steps))
    return max(out), steps[out.index(max(out))][0]


def _link_findings(day: ServiceDay, mode_of: dict[str, str], setting: Setting) -> Iterator[Finding]:
    """Of the links that one vehicle can keep, those that have no rival must hold."""
    rows = rows_of(day.trips, "trip_id", "start", "end", "by_frequency")
    trips = {trip: (row, start, end) for row, (trip, start, end, by_frequency) in enumerate(rows) if not by_frequency}
    links = [
        (a, b)
        for a, b in set(day.links)
        if a not in trips or b not in trips or (trips[a][0] < trips[b][0] and trips[a][2] <= trips[b][1])
    ]
    leaving, reaching = Counter(a for a, _ in links), Counter(b for _, b in links)
    following: dict[str, str] = {}
    for work in setting.blocks.values() if links else ():
        order = list(dict.fromkeys(event.trip_id for event in work if event.trip_id))
        following |= dict(pairwise(order))
    for a, b in sorted(links):
        is_binding = a in trips and b in trips and leaving[a] == reaching[b] == 1 and mode_of[a] == mode_of[b]
        if is_binding and following.get(a) != b:
            yield "vehicles", f"transfers.txt links trip {a} to trip {b}, but its bus does not run that next"
