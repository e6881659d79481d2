"""What must be known of a plan before it is used: its faults, warnings, and what would help."""

from collections.abc import Iterator
from typing import NamedTuple

from crewplan.common.counting import counted
from crewplan.common.notices import EXAMPLES_KEPT, Notice
from crewplan.export.wording import clock, hours
from crewplan.plan.check import buses_alone
from crewplan.plan.record import Duty, PlanRecord
from crewplan.plan.workability import LONG_ALONE_MINUTES
from crewplan.rules import Rules

BY_PEOPLE = {"audit": "audited", "run sheet": "read from a run sheet", "edited": "edited"}
ADVICE = {
    "duty.max_spread": "a relief point on the way (reliefs.mid_trip_stops) or a higher duty.max_spread",
    "duty.min_spread": "a lower duty.min_spread, or a longer --time-limit to find it a duty",
    "duty.min_piece": "a lower duty.min_piece, or more relief points",
    "breaks.max_stretch": "a relief point on the way (reliefs.mid_trip_stops) or a higher breaks.max_stretch",
    "breaks.max_stretch_driving": "a relief point on the way (reliefs.mid_trip_stops) or a higher limit",
    "depot": "a depot nearby (--depot), or a travel time between the depot and that place (--travel)",
    "depots.routes": "a depot that may work that route",
}


class Alert(NamedTuple):
    heading: str
    cases: list[str]


def alerts(record: PlanRecord) -> list[Alert]:
    """Its faults, the trips that the rules leave out, and a search that had too little time."""
    spared = [f"{entry.trip_id}: {entry.reason}" for entry in record.left_out if entry.on_request]
    others = [
        Alert(f"{counted(len(spared), 'trip is', 'trips are')} left out, as trips.leave_out asks", spared),
        Alert("The search had too little time", list(filter(None, [starvation(record)]))),
    ]
    return faults(record) + [alert for alert in others if alert.cases]


def faults(record: PlanRecord) -> list[Alert]:
    """What makes the plan less than complete and legal."""
    breaches = [f"{duty.id}: {'; '.join(duty.breaches)}" for duty in record.duties if duty.breaches]
    left_out = [f"{each.trip_id}: {each.reason}" for each in record.left_out if not each.on_request]
    undriven = [
        f"{event.trip_id or 'An empty run'}, {clock(event.start)} to {clock(event.end)}"
        + f", bus {event.block}" * bool(event.block)
        for event in sorted(record.unassigned, key=lambda event: (event.kind != "trip", event.start))
    ]
    trips = sum(event.kind == "trip" for event in record.unassigned)
    loose = (
        counted(trips, "trip has", "trips have")
        if trips
        else counted(len(undriven), "empty run has", "empty runs have")
    )
    found = [
        Alert(f"{counted(len(breaches), 'duty breaks', 'duties break')} the rules", breaches),
        Alert(f"{loose} no driver", undriven),
        Alert(f"{counted(len(left_out), 'trip is', 'trips are')} left out, with no driver", left_out),
        Alert(f"{counted(len(record.faults), 'fault')} in the plan as a whole", list(record.faults)),
        Alert("Limits that the plan does not keep", list(record.summary.unmet_limits)),
    ]
    return [alert for alert in found if alert.cases]


def stamp_of(record: PlanRecord) -> str:
    """The line that every document of a plan with faults carries, since each may be read without the others."""
    headings = [alert.heading[0].lower() + alert.heading[1:] for alert in faults(record)]
    return f"This plan has faults: {'; '.join(headings)}." if headings else ""


def starvation(record: PlanRecord) -> str:
    run = record.run
    if run.starved == "compiling":
        spent = f"{run.compile_seconds:,.0f} of the {run.seconds:,.0f} seconds"
        return f"Compiling the search took {spent}, so this plan may be far from the best. Run it again."
    if run.starved:
        return "The time limit stopped the search early, so this plan may be far from the best. Raise --time-limit."
    return ""


def lower_estimate(record: PlanRecord) -> str:
    """For a plan that was made without rules of the depot's own."""
    own = record.rules.model_copy(update={"depots": ()}) != Rules()
    if own or record.run.method in BY_PEOPLE or not record.run.version:
        return ""
    return "With no rules given, this plan is a lower estimate; `crewplan init` writes rules that a depot could work."


def warnings_of(record: PlanRecord) -> list[Notice]:
    """Those about the input, and buses that are left alone for long."""
    if record.summary.workability and not record.summary.workability.buses_long_alone:
        return list(record.warnings)
    names = {place.id: place.name or place.id for place in record.places}
    cases = [
        f"bus {each.block} at {names.get(each.place, each.place)} from {clock(each.start)} to {clock(each.end)}"
        for each in buses_alone(record)
        if each.end - each.start >= 60 * LONG_ALONE_MINUTES
    ]
    message = f"Buses are left alone for {LONG_ALONE_MINUTES} minutes or more, which vehicles.attended would forbid"
    alone = Notice(kind="bus_left_alone", message=message, count=len(cases), examples=tuple(cases[:EXAMPLES_KEPT]))
    return [*record.warnings, *[alone] * bool(cases)]


def advice(record: PlanRecord) -> Iterator[str]:
    """For each rule that the search could not keep, what would help."""
    breaking: dict[str, list[Duty]] = {}
    for duty in () if record.run.method in BY_PEOPLE else record.duties:
        for breach in duty.breaches:
            breaking.setdefault(breach.split(":")[0], []).append(duty)
    for rule, duties in sorted(breaking.items()):
        usual = ADVICE.get(rule, "a looser limit, or more relief points")
        cause = next(filter(None, (_distance_as_cause(record, duty, rule) for duty in duties)), "")
        yield f"What would help with {rule}: {cause}{usual}."


def _distance_as_cause(record: PlanRecord, duty: Duty, rule: str) -> str:
    """Where the trips alone would keep the limit, it is the way to and from them that breaks it."""
    section, _, key = rule.partition(".")
    limit = getattr(getattr(record.rules, section, None), key, None) if key.startswith("max_") else None
    kinds = ("empty",) if "stretch" in key or "driving" in key or "piece" in key else ("empty", "travel")
    ways = [event for event in duty.events if event.kind in kinds]
    on_trips = sum(event.end - event.start for event in duty.events if event.kind == "trip") / 60
    on_the_way = sum(event.end - event.start for event in ways) / 60
    if not isinstance(limit, int | float) or not on_trips <= limit or on_the_way < limit / 10 or key.endswith("s"):
        return ""
    depots = {place.id for place in record.places if place.depot}
    nearer = "the real or a nearer depot (--depot), " * any({way.origin, way.destination} & depots for way in ways)
    spent = f"{duty.id} spends {hours(on_the_way)} getting to and from its trips"
    return f"{nearer}the real travel times (--travel), since {spent}; or else "
