"""Cuts blocks into tasks, with their empty runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from crewplan.network.tasks import Reliefs, Task, is_same_instant
from crewplan.network.values import Leg
from crewplan.rules import Rules
from crewplan.rules.units import seconds
from crewplan.vehicles.blocks import Block
from crewplan.vehicles.linking import Linking

WORTHWHILE_DEPOT_STAY = 3600
"""Where drivers may not change, a bus that could spend this long at a depot goes there rather than keep its driver."""
LONG_RUN = 3600
"""An empty run this long is a task of its own."""


@dataclass(frozen=True)
class Stamina:
    """How long one driver may go on, in seconds, under the strictest duty type."""

    stretch: float
    piece: float
    pause: int
    """Ends a stretch."""
    break_places: frozenset[int] | None
    """None means anywhere."""

    @classmethod
    def of(cls, rules: Rules, depots: frozenset[int], named: dict[str, frozenset[int]]) -> "Stamina":
        each = [rules.for_type(name) for name in rules.types or [None]]
        stretches = [
            (own.breaks.max_stretch, own.breaks.max_stretch_driving, own.breaks.max_work_stretch) for own in each
        ]
        return cls(
            _least([limit for limits in stretches for limit in limits]),
            _least([own.duty.max_piece for own in each]),
            max(seconds(own.breaks.min_break) for own in each),
            depots.union(*named.values()) if all(own.breaks.places for own in each) else None,
        )


def _least(limits: list[float | None]) -> float:
    return min((seconds(limit) for limit in limits if limit is not None), default=np.inf)


@dataclass(frozen=True)
class BlockCutter:
    linking: Linking
    legs: Sequence[list[Leg]]
    """Of each trip."""
    routes: Sequence[str]
    reliefs: Reliefs
    stamina: Stamina

    def cut(self, block: Block) -> list[Task]:
        tasks = [Task([leg], block.id, self.routes[trip], True) for trip in block.trips for leg in self.legs[trip]]
        for before, after in pairwise(tasks):
            a, b = before.legs[-1].trip, after.legs[0].trip
            if a != b and a is not None and b is not None:
                onward, inward, before.tied = self.between(a, b, block.pool, a in block.pull_ins)
                before.legs += [onward] if onward else []
                after.legs[:0] = [inward] if inward else []
        home = self.linking.pools[block.pool].depot
        tasks[0].legs[:0] = filter(None, [self.run_before(block.trips[0], home)])
        tasks[-1].legs += filter(None, [self.run_after(block.trips[-1], home)])
        tasks = [part for task in tasks for part in self._parts(task)]
        for index, task in enumerate(tasks):
            if len(task.legs) == 1 and task.legs[0].kind == "empty":
                self._leave_room_for_a_break(tasks, index)
        for before, after in pairwise(tasks):
            before.tied |= is_same_instant(before.legs[-1], after.legs[0])
        tasks[-1].followed = False
        return tasks

    def between(self, a: int, b: int, pool: int, pulls_in: bool = False) -> tuple[Leg | None, Leg | None, bool]:
        """The empty run after one trip, the one before the next, and whether the driver must stay with the bus."""
        reliefs, last, first = self.reliefs, self.legs[a][-1], self.legs[b][0]
        here, there, gap = last.destination, first.origin, first.start - last.end
        standing = gap - int(self.linking.empty.at(here, there, last.end))
        # The bus waits where its next trip starts, unless drivers may change only where the last one ended.
        stand = here if reliefs.allowed_at(here) and not reliefs.allowed_at(there) else there
        depot = self.linking.pools[pool].depot if pulls_in else self._depot_between(a, b, pool, stand, standing)
        tied = depot is None and not reliefs.may_leave(stand, standing)
        stand = stand if depot is None else depot
        # By the next departure the roads may be slower, but the connection was judged at the arrival.
        room = gap - max(min(int(self.linking.recovery[a]), standing), 0) if stand == here else gap
        return self.run_after(a, stand, gap), self.run_before(b, stand, room), tied

    def run_after(self, trip: int, place: int, at_most: float = np.inf) -> Leg | None:
        leg = self.legs[trip][-1]
        if leg.destination == place:
            return None
        length = int(min(self.linking.empty.at(leg.destination, place, leg.end), at_most))
        return Leg("empty", leg.end, leg.end + length, leg.destination, place)

    def run_before(self, trip: int, place: int, at_most: float = np.inf) -> Leg | None:
        leg = self.legs[trip][0]
        if leg.origin == place:
            return None
        length = int(min(self.linking.empty.at(place, leg.origin, leg.start), at_most))
        return Leg("empty", leg.start - length, leg.start, place, leg.origin)

    def _depot_between(self, a: int, b: int, own: int, stand: int, standing: int) -> int | None:
        """The depot at which a bus of the pool `own` waits between two trips, if the rules send it to one."""
        linking, reliefs, trips = self.linking, self.reliefs, self.linking.trips
        limit, is_rushed = linking.rules.return_after, standing < linking.recovery[a]
        overlong = limit is not None and standing > seconds(limit) and stand not in reliefs.depots
        must_move = reliefs.too_long(stand, standing) or not reliefs.allowed_at(stand)
        if not (overlong or must_move or is_rushed):
            return None
        if (here := self.legs[a][-1].destination) in reliefs.depots and not is_rushed:
            return here

        def stay(pool: int) -> int:
            return int(trips.start[b] - trips.end[a] - linking.pull_in(a, pool) - linking.pull_out(b, pool))

        if (overlong or is_rushed) and stay(own) >= linking.least_stay(a):
            return linking.pools[own].depot
        least = 0 if reliefs.too_long(stand, standing) else WORTHWHILE_DEPOT_STAY
        if not must_move or trips.start[b] - trips.end[a] < least:
            return None
        pool = own if stay(own) >= least else max(linking.pools_of([a, b]).tolist(), key=stay)
        return linking.pools[pool].depot if stay(pool) >= least else None

    def _parts(self, task: Task) -> list[Task]:
        """An empty run stands alone if it is long, or if one driver could not do it together with its trip."""
        too_much = task.legs[-1].end - task.legs[0].start > min(self.stamina.stretch, self.stamina.piece)
        parts = [[task.legs[0]]]
        for a, b in pairwise(task.legs):
            run = a if a.kind == "empty" else b
            if run.end - run.start >= (1 if too_much else LONG_RUN):
                parts.append([])
            parts[-1].append(b)
        tied = [not self.reliefs.allowed_at(legs[-1].destination) for legs in parts[:-1]]
        return [replace(task, legs=legs, tied=tie) for legs, tie in zip(parts, [*tied, task.tied], strict=True)]

    def _leave_room_for_a_break(self, tasks: list[Task], index: int) -> None:
        """Pull out earlier, or pull in later, by the length of a break, where that lets one driver do the work."""
        run, reliefs, pause = tasks[index].legs[0], self.reliefs, self.stamina.pause
        earlier, later = tasks[:index][::-1], tasks[index + 1 :]
        for depot, place, onward, behind, shift in (
            (run.origin, run.destination, later, earlier, -pause),
            (run.destination, run.origin, earlier, later, pause),
        ):
            may_rest = self.stamina.break_places is None or place in self.stamina.break_places
            if not (depot in reliefs.depots and may_rest and onward and self._needs_break(tasks[index], onward)):
                continue
            if not behind or _gap(tasks[index], behind[0]) >= 2 * pause:
                tasks[index].legs = [replace(run, start=run.start + shift, end=run.end + shift)]
                (tasks[index] if shift < 0 else onward[0]).tied = not reliefs.may_leave(place, pause)
                return

    def _needs_break(self, run: Task, onward: list[Task]) -> bool:
        """`onward` is the bus's other work, from the nearest to the farthest in time."""
        if _gap(run, onward[0]) > 0:
            return False
        length, stretch = run.legs[0].end - run.legs[0].start, self.stamina.stretch
        to_relief = to_break = onward[-1]
        for near, far in reversed(list(pairwise(onward))):
            is_break = _gap(near, far) >= self.stamina.pause
            to_break = near if is_break else to_break
            to_relief = near if is_break or not min(near, far, key=_times).tied else to_relief
        return any(stretch - length < _reach(onward[0], last) <= stretch for last in (to_relief, to_break))


def _times(task: Task) -> tuple[int, int]:
    return task.legs[0].start, task.legs[-1].end


def _gap(one: Task, other: Task) -> int:
    first, second = sorted(map(_times, (one, other)))
    return second[0] - first[1]


def _reach(one: Task, other: Task) -> int:
    times = (*_times(one), *_times(other))
    return max(times) - min(times)
