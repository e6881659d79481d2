"""Every way in which a bus may go on, laid out for compiled code.

A *node* is a trip, or its part between two relief stops. An *arc* is a link between two nodes, a pull-out or a pull-in.
An *exit* is where and when a bus stands after a node and any empty run; arcs that begin alike share one. A duty is a
list of *items*: the arcs that it drives, and the exits at which it hands a bus over or takes one over.
"""

from typing import NamedTuple

import numpy as np

from crewplan.duties.records import Ints
from crewplan.duties.work import Work
from crewplan.optimize.columns import Flags

DEPOT = -1
"""Stands for the node before a pull-out, and after a pull-in."""


class Arcs(NamedTuple):
    """Sorted by `after`, with the pull-ins last. Nodes are in start order."""

    before: Ints
    after: Ints
    last_task: Ints
    """The empty run after the node before, or else that node itself."""
    first_task: Ints
    """The node after, with any empty run before it."""
    runs_empty: Flags
    """`last_task` is an empty run."""
    tied: Flags


class Graph(NamedTuple):
    """Each `*_starts` cuts a numbering into slices. A *meeting* is a place and time at which a piece can begin."""

    arcs: Arcs
    arc_starts: Ints  # by the node after
    exit: Ints  # by arc, or -1
    meeting: Ints  # by arc, or -1 if it is tied
    exit_starts: Ints  # by node
    exit_arc: Ints  # one of each exit's arcs
    handing_over: Ints  # each exit's item, which is its arc if that is a pull-in
    taking_over: Ints  # each exit's item
    meeting_starts: Ints  # by place, and then in order of time
    meeting_times: Ints
    near_starts: Ints  # by place
    near: Ints  # places with meetings, within a change's travel


def lay_out(arcs: Arcs, work: Work) -> Graph:
    tasks, count, places = work.tasks, len(arcs.before), np.arange(len(work.least_rides) + 1)
    last, first = tasks[arcs.last_task], tasks[arcs.first_task]
    pulls_in, nodes = arcs.after == DEPOT, np.arange(arcs.after.max() + 2)
    exit_of, exit_arc = _numbered(
        arcs.before != DEPOT, arcs.before, last["destination"], last["end"], last["brings_in"], pulls_in
    )
    times = (first["takeover"] - first["check"]).astype(np.int64)
    meeting, meeting_arc = _numbered(~arcs.tied & ~pulls_in, first["origin"], times)
    meeting_starts = np.searchsorted(first["origin"][meeting_arc], places)
    in_reach = work.least_rides <= max(variant.limits.max_travel for variant in work.variants)
    here, near = np.nonzero(in_reach & (np.diff(meeting_starts) > 0))
    own_items = count + np.arange(len(exit_arc))
    return Graph(
        arcs,
        np.searchsorted(arcs.after[~pulls_in], nodes),
        exit_of,
        meeting,
        np.searchsorted(arcs.before[exit_arc], nodes),
        exit_arc,
        np.where(pulls_in[exit_arc], exit_arc, own_items),
        own_items + len(exit_arc),
        meeting_starts,
        times[meeting_arc],
        np.searchsorted(here, places),
        np.ascontiguousarray(near),
    )


def _numbered(among: Flags, *keys: Ints | Flags) -> tuple[Ints, Ints]:
    """Number the distinct keys in order: each arc's number or -1, and an arc for each number."""
    table = np.column_stack(keys).astype(np.int64)[among]
    _, sample, inverse = np.unique(table, axis=0, return_index=True, return_inverse=True)
    numbers = np.full(len(among), -1)
    numbers[among] = inverse.ravel()
    return numbers, np.flatnonzero(among)[sample]
