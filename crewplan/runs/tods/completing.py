"""Fills in what a run leaves unsaid: signing on and off, and getting from place to place."""

from collections.abc import Iterator

from crewplan.plan.check.ground import Ground
from crewplan.plan.check.movement import signing_time
from crewplan.plan.record import Event
from crewplan.rules.duty import DutyRules
from crewplan.rules.units import seconds


def plain_event(kind: str, start: int, end: int, origin: str, destination: str) -> Event:
    return Event.model_validate({"kind": kind, "start": start, "end": end, "from": origin, "to": destination})


def with_signing(events: list[Event], rules: DutyRules, ground: Ground) -> list[Event]:
    """A run that states no sign-on or sign-off gets the rules' own, at the depot that is nearest to both its ends."""
    first, last = events[0], events[-1]

    def time(origin: str, destination: str) -> int:
        return ground.driver_time(origin, destination) or 0

    signed = [e.origin for e in (first, last) if e.kind in ("sign_on", "sign_off") and e.origin in ground.depots]
    home = min(signed or sorted(ground.depots), key=lambda at: time(at, first.origin) + time(last.destination, at))
    if first.kind != "sign_on":
        place = home if rules.sign_on_away is None else first.origin
        end, length = first.start - time(place, first.origin), seconds(signing_time("sign_on", place, rules, ground)[1])
        events = [plain_event("sign_on", end - length, end, place, place), *events]
    if last.kind != "sign_off":
        place = home if rules.sign_off_away is None else last.destination
        start = last.end + time(last.destination, place)
        length = seconds(signing_time("sign_off", place, rules, ground)[1])
        events = [*events, plain_event("sign_off", start, start + length, place, place)]
    return events


def with_travel(events: list[Event], ground: Ground) -> Iterator[Event]:
    """A move for which the run states no time takes the usual time, or all of the gap if that is shorter."""
    for event, then in zip(events, [*events[1:], None], strict=True):
        if event.kind == "empty" and event.start == event.end and then is not None and event.end < then.start:
            arrival = min(event.end + (ground.bus_time(event.origin, event.destination) or 0), then.start)
            event = event.model_copy(update={"end": arrival})
        yield event
        if then is not None and event.destination != then.origin and event.end <= then.start:
            arrival = min(event.end + (ground.driver_time(event.destination, then.origin) or 0), then.start)
            yield plain_event("travel", event.end, arrival, event.destination, then.origin)
