"""Whether a driver can be where the events say: their order, travel, and signing on and off."""

from collections.abc import Container, Iterator, Sequence
from itertools import pairwise

from crewplan.plan.check.fault import Finding, below, clock, minutes
from crewplan.plan.check.ground import Ground
from crewplan.plan.record import Event
from crewplan.rules.duty import DutyRules

STATIONARY = ("sign_on", "stand", "break", "sign_off")


def label(event: Event) -> str:
    kinds = {"trip": f"trip {event.trip_id}", "empty": "the empty run", "break": "the break", "stand": "the stand"}
    kinds["other"] = f'"{event.note}"' if event.note else "other work"
    return f"{kinds.get(event.kind, event.kind.replace('_', '-'))} at {clock(event.start)}"


def movement_findings(events: Sequence[Event], ground: Ground, breaks_at: Container[str] | None) -> Iterator[Finding]:
    for a, b in pairwise(events):
        if a.end > b.start:
            yield "movement", f"{label(b)} starts {minutes(a.end - b.start)} before {label(a)} ends"
        if a.destination != b.origin:
            here, there = ground.name(a.destination), ground.name(b.origin)
            yield "movement", f"{label(b)} starts at {there}, but the driver is at {here}"
        if a.kind == "sign_off" or b.kind == "sign_on":
            yield "movement", f"{label(b)} comes after {label(a)}"
    for event in events:
        if event.end < event.start:
            yield "movement", f"{label(event)} ends {minutes(event.start - event.end)} before it starts"
        if event.kind in STATIONARY and event.origin != event.destination:
            yield "movement", f"{label(event)} ends at another place than it starts"
        if event.origin not in ground.places or event.destination not in ground.places:
            yield "places", f"{label(event)} names a place that the plan does not list"
        elif event.kind == "travel" or (event.kind == "other" and not event.trip_id):
            yield from _travel_findings(event, ground)
        elif event.kind == "break" and breaks_at is not None and event.origin not in breaks_at:
            yield "breaks.places", f"{label(event)} is at {ground.name(event.origin)}, which is no break place"


def _travel_findings(event: Event, ground: Ground) -> Iterator[Finding]:
    """Where times differ by the hour, that of the journey's start will do, or that of its end."""
    times = (ground.driver_time(event.origin, event.destination, moment) for moment in (event.start, event.end))
    yield from too_fast("travel", event, min((time for time in times if time is not None), default=None), ground)
    if event.mode == "walk" and ground.by_car(event.origin, event.destination):
        yield "travel.max_walk", f"{label(event)} to {ground.name(event.destination)} is too far to walk"


def too_fast(rule: str, event: Event, needed: int | None, ground: Ground) -> Iterator[Finding]:
    if needed is None or event.end - event.start < needed:
        what = f"{label(event)} from {ground.name(event.origin)} to {ground.name(event.destination)}"
        if needed is None:
            yield rule, f"{what} is not possible: no travel time is known"
        else:
            yield from below(rule, what, event.end - event.start, needed / 60)


def signing_time(kind: str, place: str, rules: DutyRules, ground: Ground) -> tuple[str, float]:
    """The key that says how long signing on or off takes at this place, and its value."""
    at_depot, away = (rules.sign_on, rules.sign_on_away) if kind == "sign_on" else (rules.sign_off, rules.sign_off_away)
    return (kind, at_depot) if away is None or place in ground.depots else (f"{kind}_away", away)


def signing_findings(
    events: Sequence[Event], work: list[Event], depot: str | None, rules: DutyRules, ground: Ground
) -> Iterator[Finding]:
    if depot is not None and depot not in ground.depots:
        yield "depot", f"its depot, {ground.name(depot)}, is none of the plan's depots"
    for kind, event, away, work_at in (
        ("sign_on", events[0], rules.sign_on_away, work[0].origin),
        ("sign_off", events[-1], rules.sign_off_away, work[-1].destination),
    ):
        if event.kind != kind:
            yield "movement", f"it has no {kind.replace('_', '-')}"
            continue
        key, least = signing_time(kind, event.origin, rules, ground)
        if event.end - event.start < 60 * least:
            yield from below(f"duty.{key}", label(event), event.end - event.start, least)
        if away is not None and event.origin != work_at:
            here, there = ground.name(event.origin), ground.name(work_at)
            yield f"duty.{kind}_away", f"{label(event)} is at {here}, and not with the work at {there}"
        if away is None and event.origin != depot:
            home = "a depot" if depot is None else f"its depot, {ground.name(depot)}"
            yield "depot", f"{label(event)} is at {ground.name(event.origin)}, and not at {home}"
