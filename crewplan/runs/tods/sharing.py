"""Trips that several people work at once, as TODS allows."""

from collections import defaultdict
from collections.abc import Collection

from crewplan.plan.record import Event

Runs = dict[str, list[Event]]


def with_one_driver(runs: Runs, not_driving: Collection[tuple[str, str | None]]) -> tuple[Runs, list[str]]:
    """The runs with each trip driven by the first to join it, and the cases where others are on it too.

    Their time still counts as driving. `not_driving` are the runs and trips of those who are on it in another job.
    """
    parts = defaultdict(list)
    for run, events in runs.items():
        for at, event in enumerate(events):
            if event.kind == "trip":
                departure = event.start if event.by_frequency and event.from_sequence is None else None
                parts[event.trip_id, departure].append((event.start, -event.end, run, at))
    changed: dict[tuple[str, int], list[Event]] = {}
    cases = []
    for (trip, _), entries in parts.items():
        driven: tuple[str, Event] | None = None
        for *_, run, at in sorted(entries):
            event = runs[run][at]
            if (run, trip) in not_driving:
                changed[run, at] = [_alongside(event, run, event)]
            elif driven is None or driven[0] == run or event.start >= driven[1].end > driven[1].start:
                driven = run, event
            elif event.by_frequency and event.from_sequence is not None:
                continue  # It may be a part of another departure.
            else:
                cases.append(f"trip {trip} ({driven[0]} and {run})")
                changed[run, at] = _beside(event, run, driven[1])
                driven = (run, changed[run, at][-1]) if event.end > driven[1].end else driven
    shared = {run: [e for at, old in enumerate(runs[run]) for e in changed.get((run, at), [old])] for run in runs}
    return {run: _on_own_bus(events, run) for run, events in shared.items()}, cases


def _beside(event: Event, run: str, driven: Event) -> list[Event]:
    if event.end <= driven.end:
        return [_alongside(event, run, event)]
    joint = {"start": driven.end, "origin": driven.destination, "from_stop": driven.to_stop}
    return [_alongside(event, run, driven), event.model_copy(update=joint | {"from_sequence": driven.to_sequence})]


def _alongside(event: Event, run: str, until: Event) -> Event:
    places = {"from": event.origin, "to": until.destination, "block": f"{event.block}/{run}"}
    note = f"Also on trip {event.trip_id}"
    return Event.model_validate({"kind": "empty", "start": event.start, "end": until.end, "note": note} | places)


def _on_own_bus(events: list[Event], run: str) -> list[Event]:
    """Empty runs go with the trips beside them, lest two drivers' events on one block read as many pieces."""
    blocks, driven = {event.block for event in events}, {event.block for event in events if event.kind == "trip"}
    return [
        event.model_copy(update={"block": own}) if own in blocks and event.block not in driven else event
        for event in events
        for own in [f"{event.block}/{run}"]
    ]
