"""A plan between two edits. Each edit gives a new desk, and judges only the duties that it changes."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check import Fault, summary_totals
from crewplan.plan.check.fault import clock
from crewplan.plan.check.quotas import quota_findings, share_findings
from crewplan.plan.record import Duty, PlanRecord, Run, Summary
from crewplan.plan.sources import stop_names_of
from crewplan.runs.editing.tasks import TaskCutter
from crewplan.runs.editing.work import Work, Worked
from crewplan.runs.judging import AUDIT, EDITED, listed_faults

_LIMITS = ("types.", "shares.", "depots.max_duties")


@dataclass(frozen=True)
class Desk:
    base: PlanRecord
    """The plan before any edit."""
    work: Work
    duties: Mapping[str, Worked]
    unassigned: tuple[int, ...]
    doubled: frozenset[int] = frozenset()
    """The tasks that were in several duties at first."""
    lasting: tuple[str, ...] = ()
    """Faults of the plan as a whole that no edit changes."""
    method: str = EDITED

    @classmethod
    def of(cls, record: PlanRecord, source: ServiceDay | TaskList, travel: TravelTable | None) -> Self:
        cutter = TaskCutter(record, source)
        own, aside = [cutter.tasks(duty.events) for duty in record.duties], cutter.tasks(record.unassigned)
        work = Work((task for tasks in (*own, aside) for task in tasks), record.rules, record.places, source, travel)
        duties = (work.as_it_is(duty, work.numbered(tasks)) for duty, tasks in zip(record.duties, own, strict=True))
        desk = cls.holding(record, work, duties, AUDIT if record.run.method == AUDIT else EDITED)
        open_trips = {event.trip_id for task in (*desk.unassigned, *desk.doubled) for event in work.tasks[task]}

        def lasts(fault: str) -> bool:
            named = re.match(r"coverage: (?:the empty run|(?:trip|task) (.+?) at )", fault)
            return not fault.startswith(_LIMITS) and not (named and named[1] in open_trips | {None})

        return replace(desk, lasting=tuple(filter(lasts, record.faults)))

    @classmethod
    def holding(cls, base: PlanRecord, work: Work, duties: Iterable[Worked], method: str) -> Self:
        by_id = {worked.duty.id: worked for worked in duties}
        drivers = Counter(task for worked in by_id.values() for task in worked.tasks)
        unassigned = tuple(task for task in range(len(work.tasks)) if task not in drivers)
        return cls(base, work, by_id, unassigned, frozenset(t for t, n in drivers.items() if n > 1), method=method)

    def with_tasks(self, changes: Mapping[str | None, Iterable[int]]) -> Self:
        """The desk on which these duties, and None for the unassigned, hold these tasks. An empty duty is dropped."""
        duties, unassigned = dict(self.duties), self.unassigned
        for name, own in changes.items():
            tasks = tuple(sorted(set(own)))
            if name is None:
                unassigned = tasks
            elif not tasks:
                duties.pop(name, None)
            elif name not in duties:
                duties[name] = self.work.judged(Duty(id=name, events=()), tasks)
            elif tasks != duties[name].tasks:
                duties[name] = self.work.judged(duties[name].duty, tasks)
        if doubled := self.doubled.intersection(unassigned):
            driven = {task for worked in duties.values() for task in doubled.intersection(worked.tasks)}
            unassigned = tuple(task for task in unassigned if task not in driven)
        return replace(self, duties=duties, unassigned=unassigned)

    def with_locks(self, names: Iterable[str], locked: bool) -> Self:
        changed = {name: self.duties[name] for name in names}
        changed = {name: w._replace(duty=w.duty.model_copy(update={"locked": locked})) for name, w in changed.items()}
        return replace(self, duties={**self.duties, **changed})

    def unused_id(self) -> str:
        """One past the highest run number, and none that the plan has had."""
        names = [*self.duties, *(duty.id for duty in self.base.duties)]
        numbered = [found for name in names if (found := re.fullmatch(r"(.*?)(\d{1,9})", name))]
        last = max(numbered, key=lambda found: int(found[2]), default=None)
        return f"{last[1]}{int(last[2]) + 1:0{len(last[2])}d}" if last else "D001"

    @cached_property
    def _general_faults(self) -> tuple[str, ...]:
        setting = self.work.setting
        counted = [worked for worked in self.duties.values() if worked.shares is not None]
        kinds = Counter((worked.duty.type, worked.duty.depot) for worked in counted)
        limits = (
            *quota_findings([*kinds.elements()], setting),
            *share_findings(
                [worked.shares or frozenset() for worked in counted] if setting.rules.shares else [], setting
            ),
        )
        return (*self.lasting, *self._coverage(), *(f"{rule}: {message}" for rule, message in limits))

    def _coverage(self) -> Iterator[str]:
        for task in self.unassigned:
            yield f"coverage: {self._name(task)} has no driver"
        for task in sorted(self.doubled):
            if len(drivers := [name for name, worked in self.duties.items() if task in worked.tasks]) > 1:
                yield f"coverage: {self._name(task)} is driven more than once ({', '.join(drivers)})"

    def _name(self, task: int) -> str:
        events = self.work.tasks[task]
        if trip := next((event for event in events if event.kind == "trip"), None):
            return f"{'trip' if self.base.date else 'task'} {trip.trip_id} at {clock(trip.start)}"
        return f"the empty run of bus {events[0].block} at {clock(events[0].start)}"

    @cached_property
    def faults(self) -> list[Fault]:
        return listed_faults((worked.duty for worked in self.duties.values()), self._general_faults)

    @cached_property
    def summary(self) -> Summary:
        """Without the workability figures, which take the whole plan."""
        pays = [worked.duty.pay for worked in self.duties.values() if worked.duty.pay]
        wages = [pay.wages for pay in pays if pay.wages is not None]
        totals = {
            "duties": len(self.duties),
            "paid_minutes": sum(pay.paid for pay in pays),
            "driving_minutes": sum(pay.driving for pay in pays),
            "cost": sum(pay.cost for pay in pays),
            "wages": round(sum(wages), 2) if wages and len(wages) == len(pays) else None,
            "workability": None,
        }
        return self.base.summary.model_copy(update=totals | self._claims())

    def _claims(self) -> dict[str, Any]:
        """The bounds hold for legal plans. Unless pay is the objective, that on cost allows no more duties."""
        before, legal = self.base.summary, not self.faults
        cost_holds = legal and (self.base.rules.objective == "pay" or len(self.duties) <= before.duties)
        return {
            "duties_lower_bound": before.duties_lower_bound if legal else 0,
            "cost_lower_bound": before.cost_lower_bound if cost_holds else None,
            "optimal": False,
            "unmet_limits": (),
            "kept_duties": None,
        }

    @cached_property
    def record(self) -> PlanRecord:
        base, duties = self.base, tuple(worked.duty for worked in self.duties.values())
        by_bus = sorted(self.unassigned, key=lambda task: self.work.tasks[task][0].block or "")
        unassigned = tuple(event for task in by_bus for event in self.work.tasks[task])
        totals = summary_totals(duties, base.rules, base.places, unassigned)
        events = (event for task in self.work.tasks for event in task)
        return base.model_copy(
            update={
                "duties": duties,
                "unassigned": unassigned,
                "faults": self._general_faults,
                "summary": self.summary.model_copy(update=totals),
                "stop_names": base.stop_names | stop_names_of(events, self.work.setting.source),
                "run": Run(version=base.run.version, method=self.method),
                "replan": None,
                "joint": None,
            }
        )
