"""Quick bounds from the drivers who must be on duty at each moment, breaks and pieces aside.

Every duty that holds a row signs on by the row's `on` and off no sooner than its `off`. Both times only grow along a
duty, so the rows that keep a driver on duty at one moment follow each other directly in it. They need as many drivers
as it takes paths to cover them, which is their number less a maximum matching. No duty sees two moments a spread apart.
"""

from typing import NamedTuple

import numpy as np

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.limits import is_all_work
from crewplan.duties.pricing.tables import first_departure
from crewplan.duties.records import NO_LIMIT, Ints, Records
from crewplan.duties.work import Timelines, Work, longest_spread

MINUTE = 60
LINKS_PER_MINUTE = 400_000
"""A network with more links from tasks to places is first swept in steps of several minutes."""
NEVER = 8 * NO_LIMIT


class OnDuty(NamedTuple):
    drivers: int
    """In the whole day."""
    seconds: int
    """From sign-on to sign-off, over all duties, if every row is in a legal one."""


class _Graph(NamedTuple):
    tasks: Records
    lines: Timelines
    gaps: Ints  # by outward link, the least time that a change takes
    ends: Ints  # this and the rest are by row
    stays: Ints  # the row that goes on with the same bus, or -1
    on: Ints
    off: Ints


def least_on_duty(work: Work) -> OnDuty:
    spread = max(
        min(longest_spread(variant), int(variant.limits["max_work"]) if is_all_work(variant.limits) else NO_LIMIT)
        for variant in work.variants
    )
    graph = _graph(work)
    # No duty holds such a row, and it would be counted twice.
    graph.on[graph.off - graph.on > spread] = NEVER
    if (graph.on == NEVER).all():
        return OnDuty(0, 0)
    step = MINUTE * (1 + int(np.diff(graph.lines.outward_starts)[work.tasks["arrival"]].sum()) // LINKS_PER_MINUTE)
    moments = np.arange(graph.on.min() // MINUTE * MINUTE, graph.off[graph.on < NEVER].max(), step)
    throughout = _cover_sizes(graph, moments + step - 1, moments)
    chain = moments[best_chain(moments, throughout, spread)]
    moments = np.unique(chain[:, None] + np.arange(-2 * step, 2 * step + 1, MINUTE))
    chain = moments[best_chain(moments, _cover_sizes(graph, moments, moments), spread)]
    # Each moment may also claim the rows that the one before it cannot reach.
    drivers = _cover_sizes(graph, np.append(-NEVER, chain[:-1] + spread), np.append(chain[:-1], NEVER - 1))
    return OnDuty(int(drivers.sum()), step * int(throughout.sum()))


def _graph(work: Work) -> _Graph:
    tasks, lines, places = work.tasks, work.timelines, len(work.least_rides)
    here, there = np.repeat(np.arange(len(lines.outward_starts) - 1), np.diff(lines.outward_starts)), lines.outward
    away, in_place = (min(int(v.limits[key]) for v in work.variants) for key in ("min_change", "min_change_in_place"))
    here, there = here % places, there % places
    gaps = work.least_rides[here, there].astype(np.int64) + np.where(here == there, in_place, away)
    followers = tasks["follower"][work.ends]
    stays = np.where((followers >= 0) & (tasks["fixed_previous"][followers] < 0), tasks["row"][followers], -1)
    on = np.max([v.tasks["takeover"] - v.tasks["lead"] for v in work.variants], axis=0)[work.heads]
    off = np.min([v.tasks["end"] + v.tasks["tail"] for v in work.variants], axis=0)[work.ends]
    graph = _Graph(tasks, lines, gaps, work.ends, *(each.astype(np.int64) for each in (stays, on, off)))
    _pass_on_times(graph, np.full(len(lines.departures) + 1, -NEVER), np.full(len(lines.departures) + 1, NEVER))
    return graph


def best_chain(moments: Ints, drivers: Ints, spread: int) -> Ints:
    """The positions of the moments, at least a spread apart, that need the most drivers in all."""
    earlier, best = np.searchsorted(moments, moments - spread, "right").tolist(), [0]
    for load, before in zip(drivers.tolist(), earlier, strict=True):
        best.append(max(best[-1], best[before] + load))
    chain, count = [], len(moments)
    while count:
        if count == 1 or best[count] > best[count - 1]:
            chain.append(count - 1)
            count = earlier[count - 1]
        else:
            count -= 1
    return np.array(chain[::-1], np.int64)


@jit
def _pass_on_times(graph: _Graph, latest_on: Ints, soonest_off: Ints) -> None:
    """A driver may come and go by other rows. The two tables are by position among the departures."""
    tasks, lines, _, _, stays, on, off = graph
    starts, departed = lines.departure_starts, lines.departure_starts.copy()
    positions = np.empty(len(on), np.int64)
    for index in range(len(tasks)):
        task = tasks[index]
        row = task.row
        if task.fixed_previous < 0:
            positions[row] = position = departed[task.departure]
            departed[task.departure] += 1
            if position > starts[task.departure]:
                latest_on[position] = max(latest_on[position], latest_on[position - 1])
            on[row] = max(on[row], latest_on[position])
        if task.fixed_next < 0:
            if stays[row] >= 0:
                on[stays[row]] = max(on[stays[row]], on[row])
            for link in range(lines.outward_starts[task.arrival], lines.outward_starts[task.arrival + 1]):
                position = _first_reached(graph, row, link)
                latest_on[position] = max(latest_on[position], on[row])
    for index in range(len(tasks) - 1, -1, -1):
        task = tasks[index]
        row = task.row
        if task.fixed_next < 0:
            if stays[row] >= 0:
                off[row] = min(off[row], off[stays[row]])
            for link in range(lines.outward_starts[task.arrival], lines.outward_starts[task.arrival + 1]):
                off[row] = min(off[row], soonest_off[_first_reached(graph, row, link)])
        if task.fixed_previous < 0:
            position = positions[row]
            is_last = position + 1 == starts[task.departure + 1]
            soonest_off[position] = off[row] if is_last else min(off[row], soonest_off[position + 1])


@lean
def _first_reached(graph: _Graph, row: int, link: int) -> int:
    """The position of the first departure along the link, or the spare last one."""
    tasks, lines, last = graph.tasks, graph.lines, graph.ends[row]
    node = lines.outward[link]
    position = first_departure(tasks, lines, node, tasks[last].end + graph.gaps[link], last)
    return position if position < lines.departure_starts[node + 1] else len(lines.departures)


def _cover_sizes(graph: _Graph, afters: Ints, untils: Ints) -> Ints:
    """For each window, the fewest paths that cover the rows with `off` after its start and `on` by its end."""
    sizes, rows, nodes = np.zeros(len(afters), np.int64), len(graph.on), len(graph.lines.departure_starts)
    _match(graph, afters, untils, sizes, _Matching(*np.full((6, rows), -1), *np.zeros((2, nodes), np.int64)))
    return sizes


class _Matching(NamedTuple):
    after: Ints  # by row, the next one of its path, or -1
    before: Ints
    members: Ints  # the rows in the window
    seen: Ints  # by row: the search that last reached it, or NEVER if it is outside the window
    came_from: Ints
    queue: Ints
    tops: Ints  # by node, the position after its last departure in the window
    unseen: Ints  # by node, the position from which the search has seen all departures


@jit
def _match(graph: _Graph, afters: Ints, untils: Ints, sizes: Ints, matching: _Matching) -> None:
    """Each window begins from what is left of the last one's matching."""
    tasks, lines = graph.tasks, graph.lines
    after, before, members, seen, _, _, tops, unseen = matching
    for window in range(len(sizes)):
        count = 0
        for node in range(len(tops) - 1):
            tops[node] = lines.departure_starts[node]
            for position in range(tops[node], lines.departure_starts[node + 1]):
                row = tasks[lines.departures[position]].row
                if graph.off[row] > afters[window] and graph.on[row] <= untils[window]:
                    members[count], seen[row], tops[node] = row, 0, position + 1
                    count += 1
                elif seen[row] != NEVER:
                    seen[row] = NEVER
                    if after[row] >= 0:
                        before[after[row]] = -1
                    if before[row] >= 0:
                        after[before[row]] = -1
                    after[row] = before[row] = -1
        search, gained = wide(0), True
        while gained:
            search, gained, sizes[window] = search + 1, False, 0
            for node in range(len(tops)):
                unseen[node] = tops[node]
            for member in range(count):
                if after[members[member]] < 0:
                    gained |= _augment(members[member], search, graph, matching)
                    sizes[window] += 1


@lean
def _augment(source: int, search: int, graph: _Graph, matching: _Matching) -> bool:
    """Give the row a successor by an alternating path, through rows that this search has not seen."""
    tasks, lines = graph.tasks, graph.lines
    after, before, _, seen, came_from, queue, _, unseen = matching
    queue[0], head, size = source, 0, 1
    while head < size:
        row, head = queue[head], head + 1
        last = graph.ends[row]
        task, reached = tasks[last], graph.stays[row]
        link, stop = lines.outward_starts[task.arrival], lines.outward_starts[task.arrival + 1]
        while True:
            if reached >= 0 and seen[reached] < search:
                seen[reached], came_from[reached] = search, row
                if before[reached] < 0:
                    while reached >= 0:
                        row = came_from[reached]
                        before[reached], after[row], reached = row, reached, after[row]
                    return True
                queue[size] = before[reached]
                size += 1
            while link < stop:
                node = lines.outward[link]
                if unseen[node] > lines.departure_starts[node]:
                    later = lines.departures[unseen[node] - 1]
                    if later > last and tasks[later].takeover >= task.end + graph.gaps[link]:
                        unseen[node] -= 1
                        reached = wide(tasks[later].row)
                        break
                link += 1
            else:
                break
    return False
