"""The tasks to be covered, laid out for compiled code."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.duties.limits import compile_limits
from crewplan.duties.step import NO_LIMIT, TASK, Record, Records
from crewplan.network.values import UNREACHABLE, Depot, Network
from crewplan.rules import Rules
from crewplan.rules.units import seconds

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Variant:
    """One way to be a legal duty: a depot, a duty type, and ordinary breaks or the sixth."""

    depot: int
    type: str | None
    limits: Record
    tasks: Records


class Timelines(NamedTuple):
    """Who can be met where. Each `*_starts` cuts the array after it into a slice per place."""

    travel: NDArray[np.int32]
    arrival_starts: Ints
    arrivals: Ints  # tasks that a driver is free to leave, by end
    departure_starts: Ints
    departures: Ints  # tasks that a driver is free to join, by start
    inward_starts: Ints
    inward: Ints  # places with arrivals, within a change's travel
    outward_starts: Ints
    outward: Ints  # places with departures, within a change's travel
    by_end: Ints


class Paths(NamedTuple):
    """Duties. Duty `d` does the rows `rows[starts[d]:starts[d + 1]]`."""

    starts: Ints
    rows: NDArray[np.int32]
    costs: Floats


@dataclass(frozen=True)
class Work:
    """A row is a chain of tasks that one driver must do in a row, most often a single task. Rows are in start order."""

    variants: tuple[Variant, ...]
    travel: NDArray[np.int32]

    @property
    def tasks(self) -> Records:
        return self.variants[0].tasks

    @cached_property
    def heads(self) -> Ints:
        return np.flatnonzero(self.tasks["fixed_previous"] < 0)

    @cached_property
    def ends(self) -> Ints:
        """Each row's last task."""
        last = np.flatnonzero(self.tasks["fixed_next"] < 0)
        return last[np.argsort(self.tasks["row"][last])]

    @cached_property
    def chains(self) -> list[list[int]]:
        """Each row's tasks."""
        chains: list[list[int]] = [[] for _ in self.heads]
        for task, row in enumerate(self.tasks["row"].tolist()):
            chains[row].append(task)
        return chains

    @cached_property
    def timelines(self) -> Timelines:
        tasks, places = self.tasks, len(self.travel)
        by_end = np.flatnonzero(tasks["fixed_next"] < 0)
        by_end = by_end[np.argsort(tasks["end"][by_end], kind="stable")]
        arrival_starts, arrivals = _grouped(tasks["destination"][by_end], by_end, places)
        departure_starts, departures = _grouped(tasks["origin"][self.heads], self.heads, places)
        near = self.travel <= max(variant.limits.max_travel for variant in self.variants)
        sources, targets = np.nonzero(near & (np.diff(arrival_starts) > 0)[:, None] & (np.diff(departure_starts) > 0))
        inward, outward = _grouped(targets, sources, places), _grouped(sources, targets, places)
        return Timelines(self.travel, arrival_starts, arrivals, departure_starts, departures, *inward, *outward, by_end)

    def task_duals(self, row_duals: Floats) -> Floats:
        duals = np.zeros(len(self.tasks))
        duals[self.heads] = row_duals
        return duals

    def restricted(self, kept_rows: NDArray[np.bool_], fixed_pairs: Ints) -> "Work":
        """Only these rows, with each of `fixed_pairs` made one."""
        fixed_next = self.tasks["fixed_next"].copy()
        fixed_next[self.ends[fixed_pairs[:, 0]]] = self.heads[fixed_pairs[:, 1]]
        return self.only(np.flatnonzero(kept_rows[self.tasks["row"]]), fixed_next)

    def only(self, kept: Ints, fixed_next: Ints) -> "Work":
        """Only these tasks, each fixed to its `fixed_next` if that is among them."""
        renumbered = np.full(len(self.tasks) + 1, -1)
        renumbered[kept] = np.arange(len(kept))
        variants = []
        for variant in self.variants:
            tasks = variant.tasks.take(kept)
            tasks["follower"], tasks["next_on_bus"] = renumbered[tasks["follower"]], _next_on_bus(tasks["block"])
            _fix(tasks, renumbered[fixed_next[kept]])
            _share_soonest_off(tasks)
            variants.append(replace(variant, tasks=tasks))
        return Work(tuple(variants), self.travel)


def compile_work(network: Network, rules: Rules) -> Work:
    variants = []
    for index, depot in enumerate(network.depots):
        for name in rules.types or [None]:
            own = rules.for_type(name)
            tasks = _compile_tasks(network, depot, own)
            for one_sixth in (False, True)[: 1 + (own.breaks.one_sixth_part is not None)]:
                variants.append(Variant(index, name, compile_limits(own, one_sixth=one_sixth), tasks))
    return Work(tuple(variants), np.ascontiguousarray(network.travel, dtype=np.int32))


def _compile_tasks(network: Network, depot: Depot, rules: Rules) -> Records:
    table = network.tasks
    tasks = np.zeros(len(table), TASK)
    for name in ("start", "end", "origin", "destination", "follower"):
        tasks[name] = table[name]
    tasks["block"] = np.where(table["block"] == "", -1, table["block"].factorize()[0])
    tasks["next_on_bus"] = _next_on_bus(tasks["block"])
    _fix(tasks, np.where(table["tied"], table["follower"], -1))
    tasks["allowed"] = table["route"].isin([*depot.routes, ""]) if depot.routes else True

    is_depot = np.isin(np.arange(len(network.places)), [each.place for each in network.depots])
    duty, travel = rules.duty, network.travel
    tasks["lead"] = _signing(duty.sign_on, duty.sign_on_away, travel[depot.place], is_depot)[tasks["origin"]]
    tasks["tail"] = _signing(duty.sign_off, duty.sign_off_away, travel[:, depot.place], is_depot)[tasks["destination"]]
    # A bus can be quicker than the way on foot, so a later task may bring the driver home sooner.
    off = tasks["end"] + tasks["tail"]
    soonest_from = np.append(np.minimum.accumulate(off[::-1])[::-1], UNREACHABLE)
    tasks["soonest_off"] = np.minimum(off, soonest_from[np.searchsorted(tasks["start"], tasks["end"])])

    restful = is_depot | (not rules.breaks.places)
    restful[[place for name in rules.breaks.places for place in network.named[name]]] = True
    tasks["rest_at_origin"], tasks["rest_at_destination"] = restful[tasks["origin"]], restful[tasks["destination"]]
    return tasks


def _signing(at_depot: float, away: float | None, travel: NDArray[np.int32], is_depot: NDArray[np.bool_]) -> Ints:
    if away is None:
        return np.minimum(travel.astype(np.int64) + seconds(at_depot), 2 * NO_LIMIT)
    return np.where(is_depot, seconds(at_depot), seconds(away))


def _next_on_bus(blocks: Ints) -> Ints:
    order = np.argsort(blocks, kind="stable")
    following = np.full(len(blocks), -1)
    following[order[:-1]] = np.where((np.diff(blocks[order]) == 0) & (blocks[order[1:]] >= 0), order[1:], -1)
    return following


def _fix(tasks: Records, fixed_next: Ints) -> None:
    fixed = np.flatnonzero(fixed_next >= 0)
    tasks["fixed_next"], tasks["fixed_previous"] = fixed_next, -1
    tasks["fixed_previous"][fixed_next[fixed]] = fixed
    head = np.where(tasks["fixed_previous"] < 0, np.arange(len(tasks)), tasks["fixed_previous"])
    while not np.array_equal(head, head[head]):
        head = head[head]
    tasks["row"] = (np.cumsum(tasks["fixed_previous"] < 0) - 1)[head]


def _share_soonest_off(tasks: Records) -> None:
    """A duty that holds one task of a row holds them all, so a search can give up at the row's first."""
    by_row = np.full(len(tasks), -NO_LIMIT, np.int32)
    np.maximum.at(by_row, tasks["row"], tasks["soonest_off"])
    tasks["soonest_off"] = by_row[tasks["row"]]


def _grouped(keys: Ints, values: Ints, key_count: int) -> tuple[Ints, Ints]:
    starts = np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=key_count))))
    return starts.astype(np.int64), values[np.argsort(keys, kind="stable")].astype(np.int64)


def longest_spread(variant: Variant) -> int:
    """The spread limit, or the day's whole length if that is less."""
    tasks = variant.tasks
    first = (tasks["start"] - np.where(tasks["lead"] < NO_LIMIT, tasks["lead"], 0)).min()
    last = (tasks["end"] + np.where(tasks["tail"] < NO_LIMIT, tasks["tail"], 0)).max()
    return max(int(min(variant.limits.max_spread, last - first)), 60)
