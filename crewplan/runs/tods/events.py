"""From the rows of a run, whose event types are free text, to the events of a duty."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from crewplan.plan.record import DRIVING, Event
from crewplan.runs.tods.completing import plain_event
from crewplan.runs.tods.meanings import meaning_of, mode_of
from crewplan.runs.tods.package import Step
from crewplan.runs.tods.timeline import Activity, label_ends, without_overlaps
from crewplan.runs.tods.trips import TripFinder

LONGEST_PREPARATION = 30 * 60
"""Longer work before a run's first move, such as standing by, is not part of signing on."""
_PAUSES = ("break", "waiting")


@dataclass
class RunReader:
    trips: TripFinder
    blocks: Mapping[str, str]
    """Each trip's block, where it has one."""
    place_of: Callable[[Step, str], str]
    attended: bool
    unknown_types: Counter[str] = field(default_factory=Counter)
    labels: Counter[str] = field(default_factory=Counter)
    without_blocks: list[str] = field(default_factory=list)

    def events(self, run: str, steps: list[Step]) -> list[Event]:
        """What the run states. Empty if it states no work."""
        stated = [each for step in self._with_trips(steps) for each in self._activities(step)]
        day = [each for each in without_overlaps(self._unlabelled(stated)) if each.kind != "waiting"]
        if not any(each.kind in DRIVING for each in day):
            day = _with_duty_as_work(day)
        active = [at for at, each in enumerate(day) if _is_active(each)]
        if not active:
            return []
        work = [each for each in day[active[0] : active[-1] + 1] if each.start < each.end or _is_active(each)]
        self._fill_blocks(run, work)
        events = self._located(work)
        return [
            *self._signing("sign_on", day[: active[0]], events[0].origin),
            *(e for e in events if e.kind != "travel" or e.origin != e.destination or e.end > e.start),
            *self._signing("sign_off", day[active[-1] + 1 :], events[-1].destination),
        ]

    def _with_trips(self, steps: list[Step]) -> Iterator[Step]:
        """A row for a whole piece works its block's trips, unless the run lists them too."""
        listed = [step for step in steps if step.trip]
        for step in steps:
            is_open = step.block and not any(step.start < each.end and each.start < step.end for each in listed)
            is_piece = is_open and not step.trip and (meaning := meaning_of(step.type)) in ("unknown", "directed")
            if not (trips := list(self.trips.within(step)) if is_piece else []):
                yield step
                continue
            yield from (trip._replace(type="trip") for trip in trips)
            if meaning == "directed":
                yield step  # It is work between the trips too.
            ends = [(step.origin, step.start), *(end for t in trips for end in _ends(t)), (step.destination, step.end)]
            for at, ((here, start), (there, end)) in enumerate(pairwise(ends)):
                if at % 2 or start > end:
                    continue
                rest = step._replace(origin=here, destination=there, start=start, end=end)
                is_outer = at in (0, len(ends) - 2)
                if (is_outer and start < end) or self.place_of(step, here) != self.place_of(step, there):
                    yield rest._replace(type="deadhead", end=end if is_outer else start)

    def _activities(self, step: Step) -> Iterator[Activity]:
        meaning, moves = meaning_of(step.type), step.origin != step.destination
        as_stated = Activity("other", step.start, step.end, step)
        if meaning == "travel" and (moves or step.trip):
            yield replace(as_stated, kind="travel", fields={"mode": mode_of(step.type)})
        elif (step.trip or meaning in ("unknown", "directed")) and (fields := self.trips.fields_of(step)):
            yield Activity("trip", fields.pop("start"), fields.pop("end"), step, fields)
            if step.start < step.end:
                yield replace(as_stated, placed=False)  # Whatever the event holds beyond the timetable's times.
        elif step.trip in self.trips.others:
            start, end = self.trips.times_of_other(step)
            yield replace(as_stated, kind="empty", start=start, end=end)
        elif step.trip:
            yield replace(as_stated, kind="trip", fields={"trip_id": step.trip})
        elif meaning in _PAUSES and moves:
            self._places(as_stated)  # Only its stops are checked: the move takes its usual time, and the rest is free.
        elif meaning in ("empty", "directed") or (step.block and moves):
            yield replace(as_stated, kind="empty", fields={"note": step.type} if meaning == "directed" else {})
        elif moves:
            yield replace(as_stated, kind="travel")
        elif self.attended and step.block and step.type.casefold() == "stand":
            yield replace(as_stated, kind="stand", fields={"block": step.block})
        else:
            yield replace(as_stated, kind=meaning) if meaning in (*_PAUSES, "signing", "travel") else as_stated

    def _unlabelled(self, stated: list[Activity]) -> list[Activity]:
        """An event that spans a trip is a label, unless its type says that it is work throughout.

        One that spans only other driving is work too, but for the pauses that the run states.
        """
        drives = [each for each in stated if each.kind in DRIVING and each.start < each.end]
        trips = [each for each in drives if each.kind == "trip"]
        labels = []
        for each in stated:
            meaning = meaning_of(each.step.type)
            if each.step.trip or each.kind in ("trip", *_PAUSES) or not each.placed:
                continue
            if any(each.holds(trip) for trip in trips):
                each.kind, each.placed = "label", False
                if meaning not in ("directed", "work"):
                    labels.append(each)
                    self.labels[each.step.type] += 1
            elif meaning == "unknown" and any(each.holds(d) and not d.holds(each) for d in drives):
                each.kind, each.placed = "label", False
            elif meaning == "unknown" and each.kind == "other" and each.start < each.end:
                self.unknown_types[each.step.type] += 1
        ends = [end for label in labels for end in label_ends(label, stated)]
        return [*(each for each in stated if not any(each is label for label in labels)), *ends]

    def _fill_blocks(self, run: str, work: list[Activity]) -> None:
        """Driving with no block is on the bus of its piece; or, without piece ids, of the driving next to it."""
        on_the_bus = (*DRIVING, "other", "label", "stand")
        stints = groupby(work, lambda each: each.step.piece or each.kind in on_the_bus)
        for number, (_, stint) in enumerate(stints, 1):
            drives = [each for each in stint if each.kind in DRIVING]
            blocks = [each.step.block for each in drives]
            blocks = (
                blocks if any(blocks) else [self.blocks.get(e.fields.get("trip_id", e.step.trip), "") for e in drives]
            )
            block = next(filter(None, blocks), None)
            if drives and block is None:
                self.without_blocks.append(run)
            for each, own in zip(drives, blocks, strict=True):
                block = each.fields["block"] = own or block or f"{run}/{number}"
                if each.fields.get("feed_block") == block:
                    each.fields["feed_block"] = None

    def _located(self, work: list[Activity]) -> list[Event]:
        here = next((self._places(each)[0] for each in work if each.placed), None) or self._places(work[0])[0]
        events = []
        for each in work:
            origin, here = self._places(each) if each.placed else (here, here)
            kind = "other" if each.kind in ("signing", "label") else each.kind
            fields = each.fields | ({"note": each.step.type} if kind == "other" else {})
            events.append(plain_event(kind, each.start, each.end, origin, here).model_copy(update=fields))
        return events

    def _places(self, activity: Activity) -> tuple[str, str]:
        step, fields = activity.step, activity.fields
        stops = fields.get("from_stop", step.origin), fields.get("to_stop", step.destination)
        return self.place_of(step, stops[0]), self.place_of(step, stops[1])

    def _signing(self, kind: str, activities: list[Activity], work_at: str) -> Iterator[Event]:
        """All that is done on the spot before the first move, or after the last."""
        if activities:
            outer = activities[0 if kind == "sign_on" else -1]
            place = (
                work_at if outer.step.origin != outer.step.destination else self.place_of(outer.step, outer.step.origin)
            )
            yield plain_event(kind, activities[0].start, max(each.end for each in activities), place, place)


def _ends(step: Step) -> tuple[tuple[str, int], ...]:
    return (step.origin, step.start), (step.destination, step.end)


def _is_active(activity: Activity) -> bool:
    if activity.kind in (*DRIVING, "stand", "label") or activity.moves:
        return True
    is_long = activity.end - activity.start > LONGEST_PREPARATION
    return activity.kind == "other" and activity.start < activity.end and (is_long or bool(activity.step.trip))


def _with_duty_as_work(day: list[Activity]) -> list[Activity]:
    """A run that drives nothing still has hours: all its other work, and a long time for which it reports."""
    for each in day:
        if each.kind == "other" or (each.kind == "signing" and each.end - each.start > LONGEST_PREPARATION):
            each.kind = "label" if each.start < each.end else each.kind
    return day
