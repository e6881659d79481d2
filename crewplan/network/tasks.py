"""Cuts blocks into tasks, with their empty runs, and says where the driver must stay with the bus."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from crewplan.network.values import Leg
from crewplan.rules import Rules
from crewplan.rules.units import seconds

WORTHWHILE_DEPOT_STAY = 3600
"""Where drivers may not change, a bus that could spend this long at a depot goes there rather than keep its driver."""


@dataclass(slots=True)
class Task:
    legs: list[Leg]
    block: str
    route: str
    followed: bool = False
    """The next task in the list is this one's follower."""
    tied: bool = False


@dataclass(frozen=True)
class Reliefs:
    """Where, and for how long, a driver may leave a bus between two trips."""

    depots: frozenset[int]
    places: frozenset[int] | None
    """None means anywhere."""
    max_unattended: float
    attended: bool

    @classmethod
    def of(cls, rules: Rules, depots: frozenset[int], named: dict[str, frozenset[int]]) -> "Reliefs":
        limit = rules.vehicles.max_unattended
        places = depots.union(*named.values()) if named else None
        return cls(depots, places, np.inf if limit is None else seconds(limit), rules.vehicles.attended)

    def allowed_at(self, place: int) -> bool:
        return self.places is None or place in self.places

    def too_long(self, place: int, standing: int) -> bool:
        return standing > self.max_unattended and place not in self.depots

    def may_leave(self, place: int, standing: int) -> bool:
        return self.allowed_at(place) and (self.attended or not self.too_long(place, standing))


@dataclass(frozen=True)
class BlockCutter:
    empty: NDArray[np.int32]
    reliefs: Reliefs

    def cut(self, block: str, trips: Sequence[tuple[str, list[Leg]]], depots: Sequence[int]) -> list[Task]:
        """The tasks of a block whose trips are given as route and legs, and which may use these depots."""
        tasks = [Task([leg], block, route, followed=True) for route, legs in trips for leg in legs]
        first, last = tasks[0].legs[0], tasks[-1].legs[0]
        for before, after in pairwise(tasks):
            if before.legs[-1].trip != after.legs[0].trip:
                self._connect(before, after, depots)
            before.tied |= is_same_instant(before.legs[-1], after.legs[0])
        home = min(depots, key=lambda depot: self._via(last.destination, depot, first.origin))
        self._run_before(tasks[0], home)
        self._run_after(tasks[-1], home)
        tasks[-1].followed = False
        return tasks

    def _connect(self, before: Task, after: Task, depots: Sequence[int]) -> None:
        here, there = before.legs[-1].destination, after.legs[0].origin
        gap = after.legs[0].start - before.legs[-1].end
        # The bus waits where its next trip starts, unless drivers may change only where the last one ended.
        stand = here if self.reliefs.allowed_at(here) and not self.reliefs.allowed_at(there) else there
        standing = gap - int(self.empty[here, there])
        if not self.reliefs.allowed_at(stand) or self.reliefs.too_long(stand, standing):
            depot = min(depots, key=lambda depot: self._via(here, depot, there))
            least_stay = 0 if self.reliefs.too_long(stand, standing) else WORTHWHILE_DEPOT_STAY
            if self._via(here, depot, there) + least_stay <= gap:
                stand = depot
        before.tied = not self.reliefs.may_leave(stand, standing)
        self._run_after(before, stand, gap)
        self._run_before(after, stand, gap)

    def _via(self, origin: int, depot: int, destination: int) -> int:
        return int(self.empty[origin, depot]) + int(self.empty[depot, destination])

    def _run_after(self, task: Task, place: int, at_most: float = np.inf) -> None:
        leg = task.legs[-1]
        if leg.destination != place:
            length = int(min(self.empty[leg.destination, place], at_most))
            task.legs.append(Leg("empty", leg.end, leg.end + length, leg.destination, place))

    def _run_before(self, task: Task, place: int, at_most: float = np.inf) -> None:
        leg = task.legs[0]
        if leg.origin != place:
            length = int(min(self.empty[place, leg.origin], at_most))
            task.legs.insert(0, Leg("empty", leg.start - length, leg.start, place, leg.origin))


def is_same_instant(a: Leg, b: Leg) -> bool:
    """Times alone cannot order two such legs, so one driver takes both and the duty shows their order."""
    return a.start == a.end == b.start == b.end


def task_table(tasks: Sequence[Task], reliefs: Reliefs) -> tuple[pd.DataFrame, tuple[tuple[Leg, ...], ...]]:
    """`Network.tasks` and `Network.legs`, from tasks that are listed block by block."""
    table = pd.DataFrame(
        {
            "start": [task.legs[0].start for task in tasks],
            "end": [task.legs[-1].end for task in tasks],
            "origin": [task.legs[0].origin for task in tasks],
            "destination": [task.legs[-1].destination for task in tasks],
            "block": [task.block for task in tasks],
            "route": [task.route for task in tasks],
        }
    )
    table["stand"] = 0
    if reliefs.attended:
        table["stand"] = [0, *(_stand(before, after, reliefs) for before, after in pairwise(tasks))]
    order = np.lexsort((table.end, table.start - table.stand))
    next_rank = np.roll(np.argsort(order), -1)
    table["follower"] = np.where([task.followed for task in tasks], next_rank, -1)
    table["tied"] = [task.tied for task in tasks]
    return table.iloc[order].reset_index(drop=True), tuple(tuple(tasks[task].legs) for task in order)


def _stand(before: Task, after: Task, reliefs: Reliefs) -> int:
    a, b = before.legs[-1], after.legs[0]
    waits = before.followed and a.destination == b.origin and b.origin not in reliefs.depots
    return max(b.start - a.end, 0) if waits else 0
