"""A day's tasks, and the duty that any of them make."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check import Examination, Setting, examine_duty
from crewplan.plan.check.breaches import is_indivisible
from crewplan.plan.check.buses import key_of
from crewplan.plan.events import duty_events
from crewplan.plan.record import Duty, Event, Place
from crewplan.rules import Rules
from crewplan.rules.units import seconds
from crewplan.runs.editing.tasks import Task
from crewplan.runs.judging import typed


class Worked(NamedTuple):
    duty: Duty
    tasks: tuple[int, ...]
    shares: frozenset[str] | None
    """The shares in the rules that it counts towards. Work that no duty could hold has None, and meets no quota."""


class _Form(NamedTuple):
    type: str | None
    depot: str
    events: tuple[Event, ...]
    examined: Examination


class Work:
    """Tasks are numbered in order of time."""

    def __init__(
        self,
        tasks: Iterable[Task],
        rules: Rules,
        places: Sequence[Place],
        source: ServiceDay | TaskList,
        travel: TravelTable | None,
    ) -> None:
        distinct = {name_of(task): task for task in tasks}
        self.tasks = sorted(distinct.values(), key=lambda task: (task[0].start, task[-1].end))
        self.numbers = {name_of(task): number for number, task in enumerate(self.tasks)}
        self.setting = Setting(rules, places, (event for task in self.tasks for event in task), source, travel)
        self._types: list[str | None] = [*rules.types] or [None]
        self._starts, self._ends = [task[0].start for task in self.tasks], [task[-1].end for task in self.tasks]
        self._driving = [sum(event.end - event.start for event in task) for task in self.tasks]
        self._depots = [place.id for place in places if place.depot]

    def numbered(self, tasks: Iterable[Task]) -> tuple[int, ...]:
        return tuple(sorted({self.numbers[name_of(task)] for task in tasks}))

    def follows(self, a: int, b: int) -> bool:
        return self.setting.follows(self.tasks[a][-1], self.tasks[b][0])

    def as_it_is(self, duty: Duty, tasks: tuple[int, ...]) -> Worked:
        if duty.breaches and is_indivisible(self._drives(tasks), self.setting):
            return Worked(duty, tasks, None)
        if not self.setting.rules.shares:
            return Worked(duty, tasks, frozenset())
        return Worked(duty, tasks, self._examined(duty.events, self._drives(tasks), duty.type, duty.depot).shares)

    def legal(self, like: Duty, tasks: tuple[int, ...]) -> Worked | None:
        """The duty of these tasks, if it is legal: of its own type if that allows them, or else of the cheapest."""
        if not (possible := self._possible_types(tasks)):
            return None
        drives = self._drives(tasks)
        for types in ([like.type] if like.type in possible else [], [t for t in possible if t != like.type]):
            if forms := [form for form in self._forms(drives, types, like.depot) if form.examined.is_legal]:
                return self._worked(like, tasks, min(forms, key=lambda form: form.examined.pay.cost), ())
        return None

    def typings(self, worked: Worked) -> Iterator[Worked]:
        """The same work under each type that allows it."""
        for name in self._possible_types(worked.tasks):
            for form in self._forms(self._drives(worked.tasks), [name], worked.duty.depot):
                if form.examined.is_legal:
                    yield self._worked(worked.duty, worked.tasks, form, ())

    def _possible_types(self, tasks: tuple[int, ...]) -> list[str | None]:
        """A quick test, which passes every type that is legal and spares most duties the checker."""
        gaps = [self._starts[b] - self._ends[a] for a, b in pairwise(tasks)]
        if min(gaps, default=0) < 0:
            return []
        span, driving = self._ends[tasks[-1]] - self._starts[tasks[0]], sum(self._driving[task] for task in tasks)
        return [name for name in self._types if _may_allow(self.setting.for_type(name)[0], span, driving, gaps)]

    def judged(self, like: Duty, tasks: tuple[int, ...]) -> Worked:
        """The duty of these tasks, legal or not, with the id, lock and depot of `like`."""
        if worked := self.legal(like, tasks):
            return worked
        drives = self._drives(tasks)
        forms = self._forms(drives, self._types, like.depot)
        form = min(forms, key=lambda f: (len(f.examined.faults), f.type != like.type, f.examined.pay.cost))
        faults = tuple(str(replace(typed(fault, form.type), duty=None)) for fault in form.examined.faults)
        if is_indivisible(drives, self.setting):  # Such work is paid by the general rules.
            return self._worked(like, tasks, next(self._forms(drives, [None], form.depot)), faults)._replace(
                shares=None
            )
        return self._worked(like, tasks, form, faults)

    def _drives(self, tasks: Iterable[int]) -> list[Event]:
        return [event for task in tasks for event in self.tasks[task]]

    def _forms(self, drives: list[Event], types: Sequence[str | None], depot: str | None) -> Iterator[_Form]:
        for name, home in product(types, [depot] if depot in self._depots else self._depots):
            events = duty_events(drives, self.setting, name, home or "")
            yield _Form(name, home or "", events, self._examined(events, drives, name, home))

    def _examined(
        self, events: Sequence[Event], drives: list[Event], name: str | None, depot: str | None
    ) -> Examination:
        """The buses here know a trip by its parts, which a duty's events join."""
        if any(drive.from_sequence is not None for drive in drives):
            events = [part for event in events for part in _parts_of(event, drives)]
        return examine_duty(events, self.setting, name, depot)

    def _worked(self, like: Duty, tasks: tuple[int, ...], form: _Form, faults: tuple[str, ...]) -> Worked:
        fields = {"type": form.type, "depot": form.depot, "events": form.events, "pay": form.examined.pay}
        return Worked(like.model_copy(update=fields | {"breaches": faults}), tasks, form.examined.shares)


def _may_allow(rules: Rules, span: int, driving: int, gaps: list[int]) -> bool:
    duty, changes = rules.duty, rules.changes
    if any(
        most is not None and time > seconds(most)
        for time, most in ((span, duty.max_spread), (driving, duty.max_driving))
    ):
        return False
    if duty.split_gap is None:
        return True
    long_gaps = [gap for gap in gaps if gap >= seconds(duty.split_gap)]
    if duty.max_splits is None or changes.max_travel is None or rules.vehicles.attended:
        return len(long_gaps) >= duty.min_splits
    surely_split = seconds(duty.split_gap + changes.max_travel + changes.bus_check)
    return len(long_gaps) >= duty.min_splits and sum(gap > surely_split for gap in long_gaps) <= duty.max_splits


def name_of(task: Task) -> tuple[object, ...]:
    return key_of(next((event for event in task if event.kind == "trip"), task[0]))


def _parts_of(event: Event, drives: list[Event]) -> list[Event]:
    if event.kind != "trip":
        return [event]
    same = (drive for drive in drives if (drive.trip_id, drive.block) == (event.trip_id, event.block))
    return [drive for drive in same if event.start <= drive.start and drive.end <= event.end]
