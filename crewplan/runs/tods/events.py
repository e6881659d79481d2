"""From the rows of a run, whose event types are free text, to the events of a duty."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import groupby
from typing import Any

from crewplan.plan.check.ground import Ground
from crewplan.plan.check.movement import signing_time
from crewplan.plan.record import DRIVING, Event
from crewplan.rules.duty import DutyRules
from crewplan.rules.units import seconds
from crewplan.runs.tods.package import Step
from crewplan.runs.tods.trips import TripFinder

_WORDS = {
    "travel": r"travel|walk|\brid(e|ing)\b|cushion|taxi|change of stop",
    "break": r"break|lunch|meal|\brest\b",
    "waiting": r"layover|recovery|wait|split|swing|unpaid|(sign|book|clock).?(on|off|in|out)|report|clear",
    "empty": r"dead|pull|empty",
}
_MEANINGS = {kind: re.compile(words) for kind, words in _WORDS.items()}


class RunReader:
    """`elsewhere` are trips that exist but are not audited. `blocks` gives each trip's block, where it has one."""

    def __init__(
        self,
        trips: TripFinder,
        elsewhere: Collection[str],
        blocks: Mapping[str, str],
        place_of: Callable[[Step, str], str],
    ) -> None:
        self._trips = trips
        self._elsewhere = elsewhere
        self._blocks = blocks
        self._place_of = place_of
        self.unknown_types: Counter[str] = Counter()
        self.without_blocks: list[str] = []

    def events(self, run: str, steps: list[Step]) -> list[Event]:
        """What the run states. Empty if it works none of the audited trips."""
        read = [(step, self._fields(step)) for step in steps]
        trips = [step for step, fields in read if fields["kind"] == "trip"]
        if not trips:
            return []
        active = [at for at, (step, fields) in enumerate(read) if _is_active(step, fields)]
        work = [pair for pair in read[active[0] : active[-1] + 1] if self._matters(*pair, trips)]
        self._fill_blocks(run, work)
        events = [self._event(step, fields) for step, fields in work]
        return [
            *self._signing("sign_on", steps[: active[0]], events[0]),
            *(e for e in events if e.kind != "travel" or e.origin != e.destination or e.end > e.start),
            *self._signing("sign_off", steps[active[-1] + 1 :], events[-1]),
        ]

    def _fields(self, step: Step) -> dict[str, Any]:
        word = next((kind for kind, words in _MEANINGS.items() if words.search(step.type.lower())), None)
        if word == "travel":
            return {"kind": "travel"}
        if (step.trip or word is None) and (fields := self._trips.fields_of(step)):
            return fields | {"kind": "trip", "block": step.block}
        if step.trip and step.trip not in self._elsewhere:
            return {"kind": "trip", "trip_id": step.trip, "block": step.block}
        if step.trip or word == "empty" or (step.block and step.origin != step.destination):
            return {"kind": "empty", "block": step.block or self._blocks.get(step.trip)}
        return {"kind": "travel" if step.origin != step.destination else word or "unknown", "block": step.block}

    def _matters(self, step: Step, fields: dict[str, Any], trips: list[Step]) -> bool:
        """An unknown activity counts as work, lest it pass for a break. TODS lets it overlap trips, as a label."""
        if fields["kind"] == "unknown":
            if step.start == step.end or any(step.start < trip.end and trip.start < step.end for trip in trips):
                return False
            self.unknown_types[step.type] += 1
            fields["kind"] = "empty"
        return fields["kind"] != "waiting"

    def _fill_blocks(self, run: str, work: list[tuple[Step, dict[str, Any]]]) -> None:
        """Driving with no block is on the bus of its piece; or, without piece ids, of the driving next to it."""
        stints = groupby(work, lambda pair: pair[0].piece or pair[1]["kind"] in DRIVING)
        for number, (_, stint) in enumerate(stints, 1):
            drives = [fields for _, fields in stint if fields["kind"] in DRIVING]
            stated = next((fields["block"] for fields in drives if fields["block"]), None)
            for fields in () if stated else drives:
                fields["block"] = self._blocks.get(fields.get("trip_id", ""))
            block = next((fields["block"] for fields in drives if fields["block"]), None)
            if drives and block is None:
                self.without_blocks.append(run)
            for fields in drives:
                block = fields["block"] = fields["block"] or block or f"{run}/{number}"

    def _event(self, step: Step, fields: dict[str, Any]) -> Event:
        if fields["kind"] not in DRIVING:
            fields["block"] = None
        if fields.get("feed_block") == fields["block"]:
            fields["feed_block"] = None
        origin = self._place_of(step, fields.get("from_stop", step.origin))
        destination = self._place_of(step, fields.get("to_stop", step.destination))
        return Event.model_validate({"start": step.start, "end": step.end, "from": origin, "to": destination} | fields)

    def _signing(self, kind: str, steps: list[Step], work: Event) -> Iterator[Event]:
        """All that is done on the spot before the first move, or after the last."""
        if steps:
            start, end = min(step.start for step in steps), max(step.end for step in steps)
            if kind == "sign_on":
                start, end, outer = min(start, work.start), min(end, work.start), steps[0]
            else:
                start, end, outer = max(start, work.end), max(end, work.end), steps[-1]
            place = self._place_of(outer, outer.origin)
            yield _plain(kind, start, end, place, place)


def _is_active(step: Step, fields: dict[str, Any]) -> bool:
    return fields["kind"] in DRIVING or step.origin != step.destination


def _plain(kind: str, start: int, end: int, origin: str, destination: str) -> Event:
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
        events = [_plain("sign_on", end - length, end, place, place), *events]
    if last.kind != "sign_off":
        place = home if rules.sign_off_away is None else last.destination
        start = last.end + time(last.destination, place)
        length = seconds(signing_time("sign_off", place, rules, ground)[1])
        events = [*events, _plain("sign_off", start, start + length, place, place)]
    return events


def with_travel(events: list[Event], ground: Ground) -> Iterator[Event]:
    """A change of place that the run does not state takes the usual time, or all of the gap if that is shorter."""
    for event, then in zip(events, [*events[1:], None], strict=True):
        yield event
        if then is not None and event.destination != then.origin and event.end <= then.start:
            arrival = min(event.end + (ground.driver_time(event.destination, then.origin) or 0), then.start)
            yield _plain("travel", event.end, arrival, event.destination, then.origin)
