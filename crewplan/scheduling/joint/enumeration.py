"""Every blocking of a handful of trips."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from crewplan.duties.joint.graph import DEPOT
from crewplan.network.cutting import BlockCutter
from crewplan.scheduling.joint.links import Link
from crewplan.vehicles.blocks import Block

STEPS_PER_BLOCKING = 50
"""With more dead ends than this, the trips are too many to list."""


def every_blocking(cutter: BlockCutter, held: Sequence[Link], most_buses: int, limit: int) -> list[list[Block]] | None:
    """All that keep the `held` links and the fleet's limits, without ids; None if there may be more than `limit`."""
    linking = cutter.linking
    found: list[list[Block]] = []
    partial: list[list[Block]] = [[]]
    for _ in range(STEPS_PER_BLOCKING * limit):
        if not partial or len(found) > limit:
            break
        blocks = partial.pop()
        trip = sum(len(block.trips) for block in blocks)
        if trip == len(linking.trips):
            found.append(blocks)
            continue
        for link, grown in _with_trip(cutter, blocks, trip):
            rivals = (old for old in held if old.after == trip or old.before == link.before != DEPOT)
            in_limits = all(sum(block.pool in own.pools for block in grown) <= own.most for own in linking.limits)
            if len(grown) <= most_buses and in_limits and all(old[:2] == link[:2] for old in rivals):
                partial.append(grown)
    return None if partial or len(found) > limit else found


def _with_trip(cutter: BlockCutter, blocks: list[Block], trip: int) -> Iterator[tuple[Link, list[Block]]]:
    linking = cutter.linking
    for pool in linking.pools_of([trip]).tolist():
        yield Link(DEPOT, trip), [*blocks, Block("", [trip], pool)]
    for index, block in enumerate(blocks):
        last, pool = block.trips[-1], block.pool
        if not linking.may_follow(last, trip, pool):
            continue
        ways = [True] * bool(linking.by_depot(last, trip, pool))
        ways += [False] * bool(linking.directly(last, trip) or linking.linked[last] == trip)
        # A rule may send the bus by its depot anyway.
        for pulls_in in {cutter.between(last, trip, pool, way): way for way in ways}.values():
            longer = replace(block, trips=[*block.trips, trip], pull_ins=block.pull_ins.union([last] * pulls_in))
            yield Link(last, trip, pulls_in), [*blocks[:index], longer, *blocks[index + 1 :]]
