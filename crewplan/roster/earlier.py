"""An earlier roster's lines in terms of this week's duties, and what became of them."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewplan.plan.record import Duty, PlanRecord
from crewplan.roster.check import Turn
from crewplan.roster.record import Changes, Driver, Line, Plans, RosterRecord, run_of

LEAST_LIKENESS = 0.5
SAME_ID = 0.4
"""A duty succeeds an earlier one if they share half their trips, or a tenth and their id."""


class Earlier(NamedTuple):
    record: RosterRecord
    plans: Plans

    def drivers_at(self, depots: Container[str]) -> tuple[Driver, ...]:
        """Without their bids, which were for the earlier lines. One whose depot has gone may work from any."""
        return tuple(
            driver.model_copy(
                update={"depot": driver.depot if driver.depot in depots else None, "seniority": None, "choices": ()}
            )
            for driver in self.record.drivers
        )

    def plan_for(self, dates: Sequence[dt.date]) -> PlanRecord | None:
        """The plan that most of these weekdays had."""
        weekdays = {date.weekday() for date in dates}
        had = [plan for date, plan in self.plans.items() if date.weekday() in weekdays]
        return max(had, key=lambda plan: sum(other.duties == plan.duties for other in had), default=None)


class EarlierLine(NamedTuple):
    line: Line
    depot: str | None
    """Where most of its duties are now."""
    days: dict[int, str | None]
    """For each weekday that it worked, the duty that succeeds its own, if one does."""
    intact: bool
    """Each of these drives the same trips as before."""


def carried_over(earlier: Earlier, by_depot: Mapping[str, Sequence[Turn]]) -> list[EarlierLine]:
    now: dict[int, list[Duty]] = defaultdict(list)
    homes = {}
    for depot, turns in by_depot.items():
        for turn in turns:
            now[turn.date.weekday()].append(turn.duty)
            homes[turn.date.weekday(), turn.duty.id] = depot
    heirs = {date: _successors(plan.duties, now[date.weekday()]) for date, plan in earlier.plans.items()}
    carried = []
    for line in {line.id: line for line in earlier.record.lines}.values():
        # A successor is given out once, even if a faulty roster had its duty in two lines.
        found = {
            date.weekday(): heirs.get(date, {}).pop(name, (None, False)) for date, name in line.days.items() if name
        }
        depots = Counter(homes[day, heir] for day, (heir, _) in found.items() if heir)
        home = depots.most_common(1)[0][0] if depots else None if found else line.depot
        days = {day: heir for day, (heir, _) in found.items()}
        carried.append(EarlierLine(line, home, days, all(same for _, same in found.values())))
    return carried


def _successors(before: Sequence[Duty], now: Sequence[Duty]) -> dict[str, tuple[str | None, bool]]:
    """By each earlier duty's id, that of its successor, and whether they drive the same trips."""
    old, new = ([run_of(duty) for duty in duties] for duties in (before, now))
    drivers = defaultdict(list)
    for at, run in enumerate(new):
        for trip in run:
            drivers[trip].append(at)
    likeness = np.zeros((len(old), len(new)))
    for row, run in enumerate(old):
        for at, shared in Counter(at for trip in run for at in drivers[trip]).items():
            likeness[row, at] = shared / max(len(run), len(new[at])) + SAME_ID * (before[row].id == now[at].id)
            likeness[row, at] += run == new[at]
    likeness[likeness < LEAST_LIKENESS] = 0
    pairs = zip(*linear_sum_assignment(likeness, maximize=True), strict=True)
    return {before[row].id: (now[at].id, old[row] == new[at]) for row, at in pairs if likeness[row, at]}


def _worked(line: Line) -> dict[int, str | None]:
    return {date.weekday(): name for date, name in line.days.items() if name}


def with_ids(lines: Sequence[Line], carried: Sequence[EarlierLine]) -> list[Line]:
    """A new line is numbered after all earlier ones, so that no id that drivers know comes to mean other work."""
    taken = {line.id for line in lines}
    unclaimed = {frozenset(each.days.items()): each.line.id for each in carried if each.line.id not in taken}
    numbers = [int(found[1]) for each in carried if (found := re.fullmatch(r"L(\d{1,9})", each.line.id))]
    digits = max(len(carried[0].line.id) - 1 if numbers else len(str(len(lines))), 2)
    fresh = (f"L{number:0{digits}}" for number in count(max(numbers, default=0) + 1))
    ids = (line.id or unclaimed.pop(frozenset(_worked(line).items()), "") or next(fresh) for line in lines)
    return [line.model_copy(update={"id": name}) for line, name in zip(lines, ids, strict=True)]


def changes_of(lines: Sequence[Line], carried: Sequence[EarlierLine]) -> Changes:
    now = {line.id: _worked(line) for line in lines}
    fates: dict[str, list[str]] = {"kept": [], "changed": [], "dropped": []}
    for each in carried:
        name = each.line.id
        fate = "dropped" if name not in now else "kept" if each.intact and now[name] == each.days else "changed"
        fates[fate].append(name)
    return Changes.model_validate(fates)
