"""Small random task lists with random rules, solved by brute force with nothing but the checker."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import pandas as pd

from crewplan.ingest.values import TaskList, TravelTable
from crewplan.plan.check import Setting, examine_duty
from crewplan.plan.check.quotas import quota_findings, share_findings
from crewplan.plan.record import Event, Place
from crewplan.rules import Rules
from crewplan.rules.units import seconds
from tests.random_cases import FEATURES, random_rules, random_work

__all__ = ["FEATURES", "Case", "duty_events", "legal_duties", "optimum", "random_case"]


@dataclass(frozen=True)
class Case:
    """`rules.depots` names every depot, so a case needs no options."""

    tasks: TaskList
    travel: TravelTable
    rules: Rules

    @cached_property
    def depots(self):
        return tuple(entry.at for entry in self.rules.depots) or ("depot",)

    @cached_property
    def drives(self):
        """Each task's event by its id, in order of time."""
        columns = (self.tasks.tasks[name].tolist() for name in ("start", "end", "task_id", "block_id", "from", "to"))
        return {
            task: Event(kind="trip", start=start, end=end, origin=a, destination=b, block=block or None, trip_id=task)
            for start, end, task, block, a, b in sorted(zip(*columns, strict=True))
        }

    @cached_property
    def places(self):
        names = {*self.depots, *(place for e in self.drives.values() for place in (e.origin, e.destination))}
        return tuple(Place(id=name, name=name, depot=name in self.depots) for name in sorted(names))

    @cached_property
    def setting(self):
        return Setting(self.rules, self.places, self.drives.values(), self.tasks, self.travel)

    @cached_property
    def tied(self):
        """The follower of each task whose bus must keep its driver."""
        joints = ((a, self.setting.after(a)) for a in self.drives.values())
        return {a.trip_id: b.trip_id for a, b in joints if b and self.setting.tie(a, b)}

    @cached_property
    def examined(self):
        """Every legal duty, by (task ids in order, depot, type name or None)."""
        return _legal_duties(self)

    @cached_property
    def legal(self):
        return {duty: examined.pay.cost for duty, examined in self.examined.items()}

    def __str__(self):
        travel = pd.Series(self.travel.driver, dtype=int).unstack() if self.travel.driver else "no travel"
        return f"{self.tasks.tasks.to_string()}\n{travel}\n{self.rules.model_dump(exclude_defaults=True)}"


def random_case(rng, features=frozenset({"core"})):
    """`rng` is a `random.Random` or a numpy generator. The core rules are always drawn."""
    assert set(features) <= set(FEATURES), f"unknown features {set(features) - set(FEATURES)}"
    work = random_work(rng, features)
    return Case(work.tasks, work.travel, random_rules(work, features))


def duty_events(case, task_ids, depot, type_name=None):
    """The duty that drives these tasks with no waiting at its ends, or None if it needs travel that is not possible."""
    rules, break_places = case.setting.for_type(type_name)
    duty, time = rules.duty, case.setting.ground.driver_time
    drives = [case.drives[task] for task in task_ids]
    first, last = drives[0], drives[-1]
    on_at, on = _signing(case, first.origin, depot, duty.sign_on, duty.sign_on_away)
    off_at, off = _signing(case, last.destination, depot, duty.sign_off, duty.sign_off_away)
    work = _taking_over(case, first, 0)
    out, back = time(on_at, first.origin, work[0].start), time(last.destination, off_at, last.end)
    if out is None or back is None:
        return None
    events = [_event("sign_on", work[0].start - out - on, on, on_at, on_at)]
    events += [*_travel(case, work[0].start - out, out, on_at, first.origin), *work]
    for a, b in pairwise(drives):
        work = [b] if case.setting.follows(a, b) else _taking_over(case, b, seconds(rules.changes.bus_check))
        rests_there = break_places is not None and a.destination not in break_places and b.origin in break_places
        if (moving := time(a.destination, b.origin, a.end if rests_there else work[0].start)) is None:
            return None
        events += [
            *_travel(case, a.end if rests_there else work[0].start - moving, moving, a.destination, b.origin),
            *work,
        ]
    events += _travel(case, last.end, back, last.destination, off_at)
    return [*events, _event("sign_off", last.end + back, off, off_at, off_at)]


def _taking_over(case, task, check):
    """The task, after the check of a bus that is taken out, and the stand with one that is relieved on arrival."""
    buses, place, events = case.setting.buses, task.origin, [task]
    leader = buses.before(task) if case.rules.vehicles.attended and place not in case.depots else None
    if leader and leader.destination == place and leader.end < task.start:
        events.insert(0, _event("stand", leader.end, task.start - leader.end, place, place, block=task.block))
    if check and buses.takes_out(task):
        events.insert(0, _event("other", events[0].start - check, check, place, place))
    return events


def _signing(case, work_at, depot, at_depot, away):
    if away is None:
        return depot, seconds(at_depot)
    return work_at, seconds(at_depot if work_at in case.depots else away)


def _travel(case, start, length, origin, destination):
    mode = "car" if case.setting.ground.by_car(origin, destination) else "walk"
    return [] if origin == destination else [_event("travel", start, length, origin, destination, mode=mode)]


def _event(kind, start, length, origin, destination, **details):
    return Event(kind=kind, start=start, end=start + length, origin=origin, destination=destination, **details)


def legal_duties(case):
    """The cost of every legal duty, by (task ids in order, depot, type name or None)."""
    return dict(case.legal)


def _legal_duties(case):
    # The checker faults the driver who leaves a tied bus; the one who would take it over is as impossible.
    leader = {follower: task for task, follower in case.tied.items()}
    legal = {}
    for tasks in _subsets_without_overlap(case):
        if any(task in leader and leader[task] != before for before, task in pairwise((None, *tasks))):
            continue
        for depot in case.depots:
            for name in case.rules.types or [None]:
                events = duty_events(case, tasks, depot, name)
                if events and (examined := examine_duty(events, case.setting, name, depot)).is_legal:
                    legal[tasks, depot, name] = examined
    return legal


def _subsets_without_overlap(case):
    subsets = []
    for task, event in case.drives.items():
        subsets += [(*tasks, task) for tasks in subsets if case.drives[tasks[-1]].end <= event.start] + [(task,)]
    return subsets


def _illegal_chains(case):
    """Each task, with those tied to it, that is no legal duty by itself."""
    legal = {tasks for tasks, _, _ in case.legal}
    for task in case.drives.keys() - case.tied.values():
        chain = (task,)
        while chain[-1] in case.tied:
            chain += (case.tied[chain[-1]],)
        if chain not in legal:
            yield chain


def optimum(case):
    """The best plan's (breach duties, all duties, cost), or None if no plan keeps the quotas.

    The fewest breach duties come first, and they cost nothing. For the objective "pay", fewer duties break a tie.
    """
    plans = [
        (breaches, breaches + len(kinds), cost)
        for (breaches, kinds), cost in _cheapest_partitions(case).items()
        if not any(quota_findings([kind[:2] for kind in kinds], case.setting))
        and not any(share_findings([frozenset(kind[2]) for kind in kinds], case.setting))
    ]
    by_pay = case.rules.objective == "pay"
    return min(plans, key=lambda plan: (plan[0], round(plan[2], 6), plan[1]) if by_pay else plan, default=None)


def _cheapest_partitions(case):
    """The least cost for each number of breach duties and each multiset of the other duties' (type, depot, shares)."""
    bit = {task: 1 << position for position, task in enumerate(case.drives)}
    capped = {entry.at for entry in case.rules.depots if entry.max_duties is not None}
    counts_types = any(
        limits.model_fields_set - {"duty", "breaks", "changes", "pay"} for limits in case.rules.types.values()
    )
    by_first = defaultdict(dict)
    for (tasks, depot, name), cost in case.legal.items():
        shares = tuple(sorted(case.examined[tasks, depot, name].shares))
        kind = (name if counts_types else "", depot if depot in capped else "", shares)
        key = (sum(bit[task] for task in tasks), 0, (kind,))
        by_first[bit[tasks[0]]][key] = min(cost, by_first[bit[tasks[0]]].get(key, cost))
    for chain in _illegal_chains(case):
        by_first[bit[chain[0]]][sum(bit[task] for task in chain), 1, ()] = 0

    @cache
    def joined(kinds, more):
        return tuple(sorted(kinds + more))

    @cache
    def cheapest(uncovered):
        if not uncovered:
            return {(0, ()): 0}
        best = {}
        for (tasks, breach, kind), cost in by_first[uncovered & -uncovered].items():
            if tasks & uncovered == tasks:
                for (breaches, kinds), rest in cheapest(uncovered ^ tasks).items():
                    key = (breaches + breach, joined(kinds, kind))
                    if key not in best or cost + rest < best[key]:
                        best[key] = cost + rest
        return best

    return cheapest(sum(bit.values()))
