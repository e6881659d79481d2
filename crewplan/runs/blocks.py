"""The buses of earlier runs, as rows of today's trips."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from crewplan.rules import Rules
from crewplan.rules.units import seconds
from crewplan.runs.laying import Laying
from crewplan.runs.matching import Match
from crewplan.runs.stated import StatedTrip
from crewplan.runs.today import Today
from crewplan.vehicles.blocks import unused_ids

Blocks = dict[str, tuple[int, ...]]
Runs = Sequence[Sequence[StatedTrip]]


def stated_blocks(matches: Mapping[StatedTrip, Match], today: Today) -> Blocks:
    block_of = {match.row: trip.block for trip, match in matches.items() if trip.block}
    blocks = defaultdict(list)
    for row in sorted(block_of, key=lambda row: (today.trips[row].start, today.trips[row].end, row)):
        blocks[block_of[row]].append(row)
    return {block: tuple(rows) for block, rows in blocks.items()}


def can_be_worked(runs: Runs, laying: Laying, rules: Rules) -> bool:
    """Whether the runs were made for this network's buses: nearly all have time for their changes, and few enough."""
    network, follower = laying.network, laying.network.tasks["follower"].tolist()
    most = max((rules.for_type(name).duty.max_pieces or len(follower)) for name in rules.types or [None])
    least = seconds(min(rules.changes.min_change, rules.changes.min_change_in_place or rules.changes.min_change))
    unworkable = 0
    for run in runs:
        tasks = sorted({task for trip in run for task in laying.trip(trip).tasks}, key=laying.core)
        changes = [(network.legs[a][-1], network.legs[b][0]) for a, b in pairwise(tasks) if follower[a] != b]
        too_tight = any(b.start - a.end - network.rides.at(a.destination, b.origin, a.end) < least for a, b in changes)
        unworkable += too_tight or len(changes) >= most
    return unworkable <= min(1, len(runs) // 10)


def blocks_along_runs(runs: Runs, laying: Laying) -> Blocks:
    """Each driver who finishes a trip takes its bus to the next one that they start."""
    today, following = laying.today, {}
    for run in runs:
        known = [(laying.matches[trip], trip) for trip in run if trip in laying.matches]
        parts = sorted((*today.part_of(match.row, trip, match.shift), match.row) for match, trip in known)
        for (_, end, before), (start, _, after) in pairwise(parts):
            if end == today.trips[before].end <= today.trips[after].start == start and before < after:
                following[before] = after
    firsts = sorted(laying.stated_rows - set(following.values()))
    blocks, taken = {}, set()
    ids = unused_ids("B", 1, set(today.day.feed_block_ids) if today.day else set())
    for first in firsts:
        rows = [first]
        while (row := following.get(rows[-1])) is not None and row not in taken:
            rows.append(row)
            taken.add(row)
        blocks[next(ids)] = tuple(rows)
    return blocks
