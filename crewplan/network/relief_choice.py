"""Chooses a few relief points at which every block can be cut into pieces that a driver may work."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crewplan.network.layout import Layout
from crewplan.network.tasks import Task
from crewplan.rules import Rules
from crewplan.rules.duty import PARKED_MINUTES
from crewplan.rules.units import seconds
from crewplan.vehicles.blocks import Block

LONGEST_WAIT_FOR_RELIEF = 2 * 3600
"""Relief points are added so that a bus passes one this often, which leaves the search a choice of cuts..."""
LEAST_GAIN = 0.01
"""...for as long as the next one brings that to this share of all work."""
REMOTE_RIDE = 45 * 60
"""A place this far from the depot counts half."""


class Cutting(NamedTuple):
    """In the order that makes the better one less."""

    penalty: int = 0
    """Unworkable seconds times the tasks of their piece, since each such task should stand alone."""
    pieces: int = 0
    unworkable: int = 0
    """Seconds of driving in pieces that no driver may work."""
    reliefs: tuple[int, ...] = ()
    """The place of each cut."""

    def then(self, unworkable: list[Task], relief: tuple[int, ...]) -> "Cutting":
        """With one more piece. Its tasks are given if no driver may work it."""
        lost = sum(max(task.legs[-1].end - task.legs[0].start, 1) for task in unworkable)
        return Cutting(
            self.penalty + len(unworkable) * lost, self.pieces + 1, self.unworkable + lost, self.reliefs + relief
        )


class ReliefChooser:
    def __init__(self, layout: Layout, blocks: Sequence[Block], rules: Rules) -> None:
        self._layout, self._blocks, self._rules = layout, blocks, rules
        self._depots, self._rides = layout.cutter.reliefs.depots, layout.rides.seconds.max(axis=0)
        duty, breaks = rules.duty, rules.breaks
        # Beyond these a duty needs a meal or a rest, which one piece alone may not offer.
        days = [
            duty.max_spread,
            duty.max_work,
            *(m.above for m in breaks.meals),
            *(t.above_work for t in breaks.rest_totals),
        ]
        self._longest_day = min((seconds(limit) for limit in days if limit), default=np.inf)
        pieces = (duty.max_piece, duty.max_driving, duty.max_platform)
        self._longest_piece = min((seconds(limit) for limit in pieces if limit), default=np.inf)

    def choose(self) -> list[int]:
        """The most useful first."""
        trips = self._layout.linking.trips
        calls = [
            {*trips.origin[block.trips].tolist(), *trips.destination[block.trips].tolist()} for block in self._blocks
        ]
        frequent = self._frequent()
        best = [self.cutting(block, own).penalty for block, own in zip(self._blocks, calls, strict=True)]
        lacking = [i for i, block in enumerate(self._blocks) if self.cutting(block, set(frequent)).penalty > best[i]]
        uses = Counter(place for i in lacking for place in calls[i] - {*frequent, *self._depots})
        chosen = {*frequent, *uses}
        for place in sorted(uses, key=lambda place: (uses[place] * self._nearness(place), place)):
            affected = (i for i, own in enumerate(calls) if place in own)
            if all(self.cutting(self._blocks[i], chosen - {place}).penalty <= best[i] for i in affected):
                chosen.remove(place)
        needed = [place for place, _ in uses.most_common() if place in chosen]
        remote = self._remote_ends() if self._rules.vehicles.blocks == "joint" else []
        return list(dict.fromkeys([*frequent, *needed, *remote]))

    def _remote_ends(self) -> list[int]:
        """Where a trip and its run from or to the depot exceed a stretch. Joint blocks may put one after any trip."""
        linking, stretch = self._layout.linking, self._layout.cutter.stamina.stretch
        rows = np.array([trip for block in self._blocks for trip in block.trips])
        pools = np.array([block.pool for block in self._blocks for _ in block.trips])
        room = stretch - (linking.trips.end - linking.trips.start)[rows]
        starts = linking.trips.origin[rows][linking.pull_out(rows, pools) > room]
        ends = linking.trips.destination[rows][linking.pull_in(rows, pools) > room]
        return sorted({*starts.tolist(), *ends.tolist()} - self._depots)

    def cutting(self, block: Block, places: set[int]) -> Cutting:
        """The block in as few pieces as possible, if drivers change at these places and the depots only."""
        cutter = self._layout.cutter
        tasks = replace(cutter, reliefs=replace(cutter.reliefs, places=self._depots | places)).cut(block)
        home = self._layout.linking.pools[block.pool].depot
        cuts = [0, *(index + 1 for index, task in enumerate(tasks) if not task.tied)]
        best = {0: Cutting()}
        for position, end in enumerate(cuts[1:], 1):
            here = (tasks[end - 1].legs[-1].destination,) if end < len(tasks) else ()
            best[end] = best[cuts[position - 1]].then(tasks[cuts[position - 1] : end], here)
            for start in reversed(cuts[:position]):
                if tasks[end - 1].legs[-1].end - tasks[start].legs[0].start > self._longest_day:
                    break
                if self._is_workable(tasks, start, end, home):
                    best[end] = min(best[end], best[start].then([], here))
        return best[len(tasks)]

    def _is_workable(self, tasks: list[Task], start: int, end: int, home: int) -> bool:
        """As a duty of one piece, by the main rules. The search has the last word."""
        duty, stamina = self._rules.duty, self._layout.cutter.stamina
        first, last = tasks[start].legs[0], tasks[end - 1].legs[-1]
        on_street = first.origin not in self._depots
        begins = tasks[start - 1].legs[-1].end if on_street and self._rules.vehicles.attended else first.start
        commute = (
            self._rides[home, first.origin]
            + self._rides[last.destination, home]
            + seconds(duty.sign_on + duty.sign_off)
        )
        whole = self._is_parked(tasks, start) and self._is_parked(tasks, end)
        shortest = 0 if duty.allow_short_blocks and whole else seconds(duty.min_piece or 0)
        if not shortest <= last.end - begins <= min(self._longest_piece, self._longest_day - commute):
            return False
        for before, after in pairwise(tasks[start:end]):
            if before.legs[-1].end - begins > stamina.stretch:
                return False
            may_rest = stamina.break_places is None or after.legs[0].origin in stamina.break_places
            if may_rest and after.legs[0].start - before.legs[-1].end >= stamina.pause:
                begins = after.legs[0].start
        return last.end - begins <= stamina.stretch

    def _is_parked(self, tasks: list[Task], cut: int) -> bool:
        if cut in (0, len(tasks)):
            return True
        before, after = tasks[cut - 1].legs[-1], tasks[cut].legs[0]
        return after.origin in self._depots and after.start - before.end >= seconds(PARKED_MINUTES)

    def _frequent(self) -> list[int]:
        """Greedy cover of the spells, one from each departure, that pass no depot."""
        spells: list[set[int]] = []
        count = 0
        for block in self._blocks:
            legs = [leg for task in self._layout.cutter.cut(block) for leg in task.legs]
            for index, leg in enumerate(legs):
                passed = {each.destination for each in legs[index:] if each.end - leg.start <= LONGEST_WAIT_FOR_RELIEF}
                count += 1
                spells += [passed] if passed and passed.isdisjoint(self._depots) else []
        chosen = []
        while spells:
            hits = Counter(place for spell in spells for place in spell)
            place = max(sorted(hits), key=lambda place: hits[place] * self._nearness(place))
            if hits[place] < LEAST_GAIN * count:
                break
            chosen.append(place)
            spells = [spell for spell in spells if place not in spell]
        return chosen

    def _nearness(self, place: int) -> float:
        return REMOTE_RIDE / (REMOTE_RIDE + min(int(self._rides[depot, place]) for depot in self._depots))
