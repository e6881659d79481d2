"""The quick pricer's search, over arcs instead of blocks. It finds good duties, not surely the best.

The step is told that a driver stays with the bus by a `last` task whose follower is ONWARD, which is passed as every
index. That frees a label's `task` to say how it reached its node: twice the arc, plus one if a piece began there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crewplan.common.jit import jit, lean, wide
from crewplan.duties.joint.graph import Graph
from crewplan.duties.joint.waiting import Waiting, leave_bus, pass_on
from crewplan.duties.pricing.buckets import LABEL_MASK, better_cells, start_bucket
from crewplan.duties.pricing.cells import compete, thinned, undominated
from crewplan.duties.pricing.gathering import EMPTY
from crewplan.duties.records import LABEL, Floats, Ints, Record, Records
from crewplan.duties.step import close, follow, open_duty
from crewplan.duties.work import Paths, Variant

ONWARD = 2**30
EMPTY_RUN = -1
"""The `task` of a label that ends with an exit's empty run."""
YOUNG_TIERS = 3
"""Labels whose piece is still too short compete only with those that lack about as much."""


class Tasks(NamedTuple):
    """The same tasks twice: for a driver who stays with the bus after each, and for one who leaves it."""

    staying: Records
    leaving: Records

    @staticmethod
    def of(variant: Variant) -> "Tasks":
        tasks = Tasks(variant.tasks.copy(), variant.tasks.copy())
        tasks.staying["follower"], tasks.staying["block"] = ONWARD, 0
        tasks.leaving["follower"], tasks.leaving["block"] = -1, 1
        return tasks


class _Labels(NamedTuple):
    kept: Records
    exit: Ints  # of each kept label
    spans: Ints  # by exit, its kept labels
    candidates: Records  # for the node in hand
    winners: Ints  # by tier and cell
    scores: Floats


def price(
    graph: Graph, tasks: Tasks, ways: Records, limits: Record, grid: Record, gains: Floats, width: int, crowding: float
) -> Paths:
    """Duties of negative reduced cost as lists of items, with their values under `limits` before any gain.

    An item whose gain is minus infinity is barred. A node keeps `width` labels; `crowding` is as in `trace_best`.
    """
    tiers, exits, waiting = 1 + YOUNG_TIERS * (limits.min_piece > 0), len(graph.exit_arc), Waiting.empty(graph, grid)
    in_use = np.bincount(graph.exit[np.isfinite(gains[: len(graph.exit)])] + 1, minlength=exits + 1)[1:] > 0
    room, cells = (in_use.sum() + len(graph.arc_starts)) * width * tiers, (tiers, grid.ages * grid.per_age)
    offers = np.diff(graph.arc_starts).max() * (width * tiers + np.prod(waiting.keys.shape[1:]) + 1) + 1
    labels = _Labels(
        np.empty(room, LABEL),
        np.empty(room, np.int64),
        np.zeros((exits, 2), np.int64),
        np.empty(offers, LABEL),
        np.full(cells, -1),
        np.empty(cells),
    )
    reduced, finals = _search(graph, tasks, ways, limits, grid, gains, in_use, width, labels, waiting)
    ranked = np.flatnonzero(reduced < -1e-7)
    ranked = ranked[np.argsort(reduced[ranked], kind="stable")]
    return Paths(*_traced(graph, labels, finals[ranked], reduced[ranked], gains, crowding))


@jit
def _search(
    graph: Graph,
    tasks: Tasks,
    ways: Records,
    limits: Record,
    grid: Record,
    gains: Floats,
    in_use: NDArray[np.bool_],
    width: int,
    labels: _Labels,
    waiting: Waiting,
) -> tuple[Floats, Ints]:
    """For each exit, the best duty found that ends there: its reduced cost and its label."""
    arcs, kept, cells = graph.arcs, labels.kept, labels.winners.shape[1]
    best, finals = np.full(len(in_use), np.inf), np.full(len(in_use), -1)
    front, chosen, better = np.full(cells + 1, np.inf), np.empty(cells, np.int64), better_cells(grid)
    count = 0
    for node in range(len(graph.arc_starts) - 1):
        trip, first = tasks.staying[arcs.first_task[graph.arc_starts[node]]], count
        if not trip.allowed:
            continue
        _reach(node, graph, tasks, ways, limits, grid, gains, labels, waiting)
        for tier in range(len(labels.winners)):
            winners = labels.winners[tier]
            size = undominated(labels.candidates, limits, grid, 1e-9, winners, better, front, chosen)
            for position in range(thinned(chosen, size, width, winners)):
                kept[count], winners[chosen[position]] = labels.candidates[winners[chosen[position]]], -1
                count += 1
        stop = count
        for exit_ in range(graph.exit_starts[node], graph.exit_starts[node + 1]):
            if not in_use[exit_]:
                continue
            arc, span = graph.exit_arc[exit_], labels.spans[exit_]
            last, span[0] = tasks.leaving[arcs.last_task[arc]], count
            for label in range(first, stop):
                if not arcs.runs_empty[arc]:
                    kept[count] = kept[label]
                elif follow(
                    kept[label], trip, wide(ONWARD), tasks.staying[arcs.last_task[arc]], ways, limits, kept[count]
                ):
                    kept[count].task, kept[count].parent = EMPTY_RUN, label
                else:
                    continue
                labels.exit[count] = exit_
                count += 1
            span[1], gain = count, gains[graph.handing_over[exit_]]
            if gain == -np.inf:
                continue
            for label in range(span[0], count):
                cost = close(kept, label, last, limits)
                if cost < np.inf and kept[label].value + limits.weight * cost - gain < best[exit_]:
                    best[exit_], finals[exit_] = kept[label].value + limits.weight * cost - gain, label
            leave_bus(kept, span, gain, last, graph, ways, limits, grid, waiting)
    return best + limits.offset, finals


@lean
def _reach(
    node: int,
    graph: Graph,
    tasks: Tasks,
    ways: Records,
    limits: Record,
    grid: Record,
    gains: Floats,
    labels: _Labels,
    waiting: Waiting,
) -> None:
    """Let every driver compete who could drive the node: by staying on, by signing on, or by changing buses."""
    arcs, kept, candidates, onward, made = graph.arcs, labels.kept, labels.candidates, wide(ONWARD), wide(0)
    winners, scores = labels.winners, labels.scores
    oldest = start_bucket(tasks.staying[arcs.first_task[graph.arc_starts[node]]].soonest_off - grid.spread, grid)
    for arc in range(graph.arc_starts[node], graph.arc_starts[node + 1]):
        task, exit_, meeting, gain = (
            tasks.staying[arcs.first_task[arc]],
            graph.exit[arc],
            graph.meeting[arc],
            gains[arc],
        )
        if gain == -np.inf:
            continue

        def offer(parent: int, step: int, gained: float, made: int, task: Record) -> int:
            new = candidates[made]
            new.parent, new.task, new.value = parent, step, new.value - gained
            tier = -(-YOUNG_TIERS * new.owed // limits.min_piece) if limits.min_piece else 0
            return made + compete(new, made, task, limits, grid, oldest, winners[tier], scores[tier])

        if exit_ >= 0:
            last = tasks.staying[arcs.last_task[arc]]
            for label in range(labels.spans[exit_, 0], labels.spans[exit_, 1]):
                if follow(kept[label], last, onward, task, ways, limits, candidates[made]):
                    made = offer(label, 2 * arc, gain, made, task)
            gain += gains[graph.taking_over[exit_]]
        if meeting < 0:
            continue
        if open_duty(onward, task, limits, candidates[made]):
            made = offer(-1, 2 * arc + 1, gain, made, task)
        pass_on(meeting, wide(task.origin), graph, grid, waiting)
        for gap_class in range(grid.class_count + 1):
            for key in waiting.keys[meeting, gap_class]:
                if key != EMPTY:
                    label = key & LABEL_MASK
                    left = labels.exit[label]
                    last = tasks.leaving[arcs.last_task[graph.exit_arc[left]]]
                    if follow(kept[label], last, onward, task, ways, limits, candidates[made]):
                        made = offer(label, 2 * arc + 1, gain + gains[graph.handing_over[left]], made, task)


@jit
def _traced(
    graph: Graph, labels: _Labels, finals: Ints, reduced: Floats, gains: Floats, crowding: float
) -> tuple[Ints, NDArray[np.int32], Floats]:
    nodes = len(graph.arc_starts) - 1
    uses, path = np.zeros(nodes, np.int64), np.empty(3 * nodes, np.int32)
    starts, values = np.zeros(len(finals) + 1, np.int64), np.empty(len(finals))
    items, count = np.empty(int(8 * (crowding + 2) * nodes), np.int32), 0
    for rank, label in enumerate(finals):
        size, driven, used, hands_over = 0, 0, 0, True
        while label >= 0:
            step = labels.kept[label].task
            if hands_over:
                path[size], size = graph.handing_over[labels.exit[label]], size + 1
            hands_over = step != EMPTY_RUN and step % 2 == 1
            if step != EMPTY_RUN:
                arc = step // 2
                path[size], size, driven, used = arc, size + 1, driven + 1, used + uses[graph.arcs.after[arc]]
                if hands_over and graph.exit[arc] >= 0:
                    path[size], size = graph.taking_over[graph.exit[arc]], size + 1
            label = labels.kept[label].parent
        if used > crowding * driven or starts[count] + size > len(items):
            continue
        values[count] = reduced[rank]
        for position in range(size):
            item = items[starts[count] + position] = path[position]
            values[count] += gains[item]
            if item < graph.arc_starts[nodes]:
                uses[graph.arcs.after[item]] += 1
        starts[count + 1] = starts[count] + size
        count += 1
    return starts[: count + 1], items[: starts[count]], values[:count]
