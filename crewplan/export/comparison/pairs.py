"""Which duty of one plan answers to which of another, and how they differ."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from crewplan.common.counting import counted
from crewplan.export.view import PlanView, route_of
from crewplan.plan.record import Duty, Event, PlanRecord
from crewplan.runs.matching import NEAR

Trip = tuple[str | None, int, int]


@dataclass(frozen=True)
class Pair:
    """A duty of each plan that share trips, or a duty of one plan that has no such partner."""

    a: Duty | None
    b: Duty | None
    shared: int = 0
    lost: int = 0
    gained: int = 0
    why: str = ""
    retimed: int = 0
    """Of the shared trips."""

    @property
    def status(self) -> str:
        if self.a is None or self.b is None:
            return "only in B" if self.a is None else "only in A"
        if self.lost or self.gained:
            return "changed"
        return "same" if _terms(self.a) == _terms(self.b) and not self.retimed else "same trips"


def _terms(duty: Duty) -> tuple[Any, ...]:
    times = [event.start for event in duty.events[:1]] + [event.end for event in duty.events[-1:]]
    return times, duty.type, duty.pay and round(duty.pay.paid, 1)


def _trips(duties: Iterable[Duty]) -> list[Event]:
    return [event for duty in duties for event in duty.events if event.kind == "trip"]


class _Work:
    """The trips of both plans' duties, under the first plan's ids and times."""

    def __init__(self, a: PlanRecord, b: PlanRecord) -> None:
        first, second = (_trips([*plan.duties, PlanView(plan).unassigned]) for plan in (a, b))
        earlier = _earlier_trips(first, second)

        def key(event: Event) -> Trip:
            return earlier.get(_key(event), _key(event))

        self.a = [frozenset(map(_key, _trips([duty]))) for duty in a.duties]
        self.b = [frozenset(map(key, _trips([duty]))) for duty in b.duties]
        self.undriven = frozenset(key(event) for event in b.unassigned)
        self.retimed = {then for now, then in earlier.items() if now[1:] != then[1:]}
        # Where a trip changes drivers makes no difference to the departures.
        departures_a = {_key(e)[:2] for e in first if e.from_sequence is None}
        departures_b = {key(e)[:2] for e in second if e.from_sequence is None}
        self.only_a, self.only_b = departures_a - departures_b, departures_b - departures_a


def _key(event: Event) -> Trip:
    return event.trip_id, event.start, event.end


def _earlier_trips(first: list[Event], second: list[Event]) -> dict[Trip, Trip]:
    """Exports renumber trips and move them a little. Like a replanning, this knows them by route, stops and times."""
    in_both = set(map(_key, first)) & set(map(_key, second))
    starts_in_both = {(e.trip_id, e.start) for e in first} & {(e.trip_id, e.start) for e in second}
    spare = defaultdict(list)
    for event in (event for event in first if _key(event) not in in_both):
        spare[_looks(event)].append(event)

    def is_same(old: Event, new: Event) -> bool:
        if {(old.trip_id, old.start), (new.trip_id, new.start)} & starts_in_both:  # It may only be cut differently.
            return (old.trip_id, old.start) == (new.trip_id, new.start)
        return old.trip_id == new.trip_id or (bool(new.from_stop) and abs(new.start - old.start) <= NEAR)

    candidates = sorted(
        (old.start != new.start, old.trip_id != new.trip_id, abs(new.start - old.start), _key(new), _key(old))
        for new in second
        if _key(new) not in in_both
        for old in spare.get(_looks(new), ())
        if is_same(old, new)
    )
    earlier, taken = {}, set()
    for *_, now, then in candidates:
        if now not in earlier and then not in taken:
            earlier[now] = then
            taken.add(then)
    return earlier


def _looks(event: Event) -> tuple[Any, ...]:
    return route_of(event), event.from_stop, event.to_stop


def trips_apart(a: PlanRecord, b: PlanRecord) -> tuple[int, int]:
    """How many departures only A has, and how many only B."""
    work = _Work(a, b)
    return len(work.only_a), len(work.only_b)


def paired(a: PlanRecord, b: PlanRecord) -> list[Pair]:
    """Ids mean nothing across plans, so duties are paired by their trips, unless B was replanned from A."""
    work, reasons = _Work(a, b), _reasons(a, b)
    position_in_b = {duty.id: j for j, duty in enumerate(b.duties)}
    partner = (
        {i: position_in_b[duty.id] for i, duty in enumerate(a.duties) if duty.id in position_in_b}
        if reasons
        else _most_alike(work)
    )

    def pair(i: int | None, j: int | None) -> Pair:
        one, before = (None, frozenset[Trip]()) if i is None else (a.duties[i], work.a[i])
        other, after = (None, frozenset[Trip]()) if j is None else (b.duties[j], work.b[j])
        why = (one and reasons.get(one.id)) or _timetable_change(before, after, work)
        shared = before & after
        return Pair(one, other, len(shared), len(before - after), len(after - before), why, len(shared & work.retimed))

    unpaired = sorted(set(range(len(b.duties))).difference(partner.values()))
    return [pair(i, partner.get(i)) for i in range(len(a.duties))] + [pair(None, j) for j in unpaired]


def _most_alike(work: _Work) -> dict[int, int]:
    drivers = defaultdict(list)
    for j, trips in enumerate(work.b):
        for trip in trips:
            drivers[trip].append(j)
    shared = Counter((i, j) for i, trips in enumerate(work.a) for trip in trips for j in drivers.get(trip, ()))
    partner: dict[int, int] = {}
    taken = set()
    for i, j in sorted(shared, key=lambda pair: (-shared[pair] / len(work.a[pair[0]] | work.b[pair[1]]), pair)):
        if i not in partner and j not in taken:
            partner[i] = j
            taken.add(j)
    return partner


def _reasons(a: PlanRecord, b: PlanRecord) -> dict[str, str]:
    """What the replanning said of each duty, if A was its start."""
    runs = b.replan.runs if b.replan else ()
    started_from = {run.id: {trip.trip_id for trip in run.trips} for run in runs}
    is_start = started_from == {duty.id: {event.trip_id for event in _trips([duty])} for duty in a.duties}
    return {run.id: run.reason for run in runs} if is_start else {}


def _timetable_change(before: frozenset[Trip], after: frozenset[Trip], work: _Work) -> str:
    clauses = (
        (len({trip[:2] for trip in before - after} & work.only_a), "trip no longer runs", "trips no longer run"),
        (len({trip[:2] for trip in after - before} & work.only_b), "trip is new", "trips are new"),
        (len((before - after) & work.undriven), "trip has no driver", "trips have no driver"),
        (len((before | after) & work.retimed), "trip has other times", "trips have other times"),
    )
    return "; ".join(counted(*clause) for clause in clauses if clause[0])
