"""The tasks to be covered, laid out for compiled code."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.duties.limits import compile_limits
from crewplan.duties.records import NO_LIMIT, TASK, WAY, Floats, Ints, Record, Records
from crewplan.network.connections import COLUMNS, Parking, break_places, depot_places, with_takeovers
from crewplan.network.values import UNREACHABLE, Depot, Network
from crewplan.rules import Rules
from crewplan.rules.duty import DutyRules
from crewplan.rules.units import seconds


@dataclass(frozen=True)
class Variant:
    """One way to be a legal duty: a depot, a type, the shares counted towards, and ordinary breaks or the sixth."""

    depot: int
    type: str | None
    limits: Record
    tasks: Records
    meets: frozenset[int]
    """The positions in `Rules.floors()` that its duties count towards."""


class Timelines(NamedTuple):
    """Who can be met where. Each `*_starts` cuts the array after it into a slice per node.

    A node is a task's `arrival` or `departure`: a place, unless the hour or a bus check tells its tasks apart.
    """

    ways: Records
    arrival_starts: Ints
    arrivals: Ints  # tasks that a driver is free to leave, by end
    departure_starts: Ints
    departures: Ints  # tasks that a driver is free to join, by takeover
    inward_starts: Ints
    inward: Ints  # nodes with arrivals, within a change's travel
    outward_starts: Ints
    outward: Ints  # nodes with departures, within a change's travel
    by_end: Ints


class Paths(NamedTuple):
    """Duties. Duty `d` does the rows `rows[starts[d]:starts[d + 1]]`."""

    starts: Ints
    rows: NDArray[np.int32]
    costs: Floats


@dataclass(frozen=True)
class Work:
    """A row is a chain of tasks that one driver must do in a row, most often a single task. Rows are in task order."""

    variants: tuple[Variant, ...]
    ways: Records
    least_rides: NDArray[np.int32]
    """From place to place, at the quickest time of day."""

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
        tasks, places = self.tasks, len(self.least_rides)
        nodes = max(tasks["arrival"].max(initial=0), tasks["departure"].max(initial=0)) + 1
        by_end = np.flatnonzero(tasks["fixed_next"] < 0)
        by_end = by_end[np.argsort(tasks["end"][by_end], kind="stable")]
        arrival_starts, arrivals = _grouped(tasks["arrival"][by_end], by_end, nodes)
        departure_starts, departures = _grouped(tasks["departure"][self.heads], self.heads, nodes)
        here, there = np.flatnonzero(np.diff(arrival_starts)), np.flatnonzero(np.diff(departure_starts))
        near = self.least_rides <= max(variant.limits.max_travel for variant in self.variants)
        from_at, to_at = np.nonzero(near[here % places][:, there % places])
        inward, outward = _grouped(there[to_at], here[from_at], nodes), _grouped(here[from_at], there[to_at], nodes)
        return Timelines(self.ways, arrival_starts, arrivals, departure_starts, departures, *inward, *outward, by_end)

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
        return replace(self, variants=tuple(variants))


def compile_work(network: Network, rules: Rules) -> Work:
    variants, kinds = [], rules.kinds()
    for index, depot in enumerate(network.depots):
        by_type = {name: _compile_tasks(network, depot, rules.for_type(name)) for name in rules.types or [None]}
        _set_nodes(list(by_type.values()), len(network.places))
        for name, own, meets in kinds:
            for one_sixth in (False, True)[: 1 + (own.breaks.one_sixth_part is not None)]:
                variants.append(Variant(index, name, compile_limits(own, one_sixth=one_sixth), by_type[name], meets))
    ways = np.zeros(network.rides.seconds.shape, WAY)
    ways["ride"], ways["by_car"] = network.rides.seconds, network.by_car
    return Work(tuple(variants), ways, network.rides.seconds.min(axis=0))


def _compile_tasks(network: Network, depot: Depot, rules: Rules) -> Records:
    table = with_takeovers(network)
    tasks = np.zeros(len(table), TASK)
    for name in (*COLUMNS, "takeover"):
        tasks[name] = table[name]
    tasks["block"] = np.where(table["block"] == "", -1, table["block"].factorize()[0])
    tasks["next_on_bus"] = _next_on_bus(tasks["block"])
    _fix(tasks, np.where(table["tied"], table["follower"], -1))
    tasks["allowed"] = table["route"].isin([*depot.routes, ""]) if depot.routes else True

    parking, restful, layer = Parking.of(network), break_places(network, rules), network.rides.layer
    tasks["check"] = seconds(rules.changes.bus_check) * parking.takes_out
    tasks["may_be_short"], tasks["brings_in"] = parking.takes_out & rules.duty.allow_short_blocks, parking.brings_in
    tasks["attended"] = parking.stays_out & rules.vehicles.attended
    tasks["rest_at_origin"], tasks["rest_at_destination"] = restful[tasks["origin"]], restful[tasks["destination"]]
    tasks["change_layer"] = layer(tasks["takeover"] - tasks["check"])
    tasks["start_layer"], tasks["end_layer"] = layer(tasks["start"]), layer(tasks["end"])
    _set_signing(tasks, network, depot.place, rules.duty)
    return tasks


def _set_signing(tasks: Records, network: Network, depot: int, duty: DutyRules) -> None:
    origin, destination, is_depot = tasks["origin"], tasks["destination"], depot_places(network)
    out, home = network.rides.at(depot, origin, tasks["takeover"]), network.rides.at(destination, depot, tasks["end"])
    tasks["lead"] = _signing(duty.sign_on, duty.sign_on_away, out, is_depot[origin])
    tasks["tail"] = _signing(duty.sign_off, duty.sign_off_away, home, is_depot[destination])
    tasks["lead_by_car"] = network.by_car[depot, origin] & (duty.sign_on_away is None)
    tasks["tail_by_car"] = network.by_car[destination, depot] & (duty.sign_off_away is None)
    # A bus can be quicker than the way on foot, so a later task may bring the driver home sooner.
    off = tasks["end"] + tasks["tail"]
    soonest_from = np.append(np.minimum.accumulate(off[::-1])[::-1], UNREACHABLE)
    tasks["soonest_off"] = np.minimum(off, soonest_from[np.searchsorted(tasks["takeover"], tasks["end"])])


def _signing(at_depot: float, away: float | None, travel: NDArray[np.int32], is_depot: NDArray[np.bool_]) -> Ints:
    if away is None:
        return np.minimum(travel.astype(np.int64) + seconds(at_depot), 2 * NO_LIMIT)
    return np.where(is_depot, seconds(at_depot), seconds(away))


def _set_nodes(by_type: list[Records], places: int) -> None:
    """The same for all types, which share their timelines. A node's remainder by `places` is its place."""
    traits = np.column_stack([tasks[name] for tasks in by_type for name in ("check", "change_layer")])
    sort = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
    for tasks in by_type:
        tasks["departure"] = tasks["origin"] + places * sort
        tasks["arrival"] = tasks["destination"] + places * tasks["end_layer"].astype(np.int64)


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
    first = (tasks["takeover"] - np.where(tasks["lead"] < NO_LIMIT, tasks["lead"], 0)).min()
    last = (tasks["end"] + np.where(tasks["tail"] < NO_LIMIT, tasks["tail"], 0)).max()
    return max(int(min(variant.limits["max_spread"], last - first)), 60)
