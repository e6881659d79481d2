"""All of a day's network that does not depend on its blocks."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from crewplan.common.counting import counted
from crewplan.common.deadline import Deadline
from crewplan.common.notices import Assumption, Notices
from crewplan.ingest.values import ServiceDay
from crewplan.network.cutting import BlockCutter
from crewplan.network.tasks import Task, task_table
from crewplan.network.values import Depot, Network, Place
from crewplan.rules.vehicles import VehicleRules
from crewplan.vehicles.blocks import Block, Blocking, BlockMaker, Span, unused_ids
from crewplan.vehicles.earlier import BlockHistory, EarlierBlocks
from crewplan.vehicles.linking import Linking
from crewplan.vehicles.times import TravelTimes
from crewplan.vehicles.trips import Flags


@dataclass(frozen=True)
class Layout:
    day: ServiceDay
    places: tuple[Place, ...]
    labels: tuple[str, ...]
    """For each place, a name or id that means it alone in rules and travel tables."""
    km: NDArray[np.float64]
    """From place to place, in a straight line."""
    depots: tuple[Depot, ...]
    rides: TravelTimes
    by_car: Flags
    named: dict[str, frozenset[int]]
    cutter: BlockCutter
    assumptions: tuple[Assumption, ...]

    @property
    def linking(self) -> Linking:
        return self.cutter.linking

    def blocking(
        self,
        earlier: Mapping[str, Sequence[int]] | None = None,
        locked: Collection[int] = (),
        history: Mapping[str, BlockHistory] | None = None,
        *,
        notices: Notices | None = None,
        deadline: Deadline | None = None,
    ) -> Blocking:
        """The published blocks and the best built ones. Arguments are as for `network_from_day`."""
        history, homes = history or {}, [(self.places[pool.depot].name, pool.type) for pool in self.linking.pools]
        pools = {
            block: [i for i, home in enumerate(homes) if home == (was.depot, was.type)]
            for block, was in history.items()
        }
        before = EarlierBlocks(earlier or {}, locked, pools, {block: was.pull_ins for block, was in history.items()})
        return BlockMaker(
            self.day, self.linking, self.span, notices or Notices(), deadline or Deadline(), before
        ).make()

    def network(self, blocking: Blocking | None) -> Network:
        """For any blocks that hold each trip once and keep to `linking`, or for bare trips."""
        if blocking is None:
            tasks, assumed = list(self._bare_tasks()), []
        else:
            tasks = [task for block in blocking.blocks for task in self.cutter.cut(block)]
            assumed = _block_assumptions(blocking, self.linking.rules)
        table, legs = task_table(tasks, self.cutter.reliefs)
        assumptions = (*self.assumptions, *assumed)
        return Network(
            self.places, self.depots, self.rides, self.by_car, table, legs, self.named, assumptions, self, blocking
        )

    def span(self, block: Block) -> Span:
        tasks = self.cutter.cut(block)
        return tasks[0].legs[0].start, tasks[-1].legs[-1].end

    def _bare_tasks(self) -> Iterator[Task]:
        """Trips without buses. The parts of a cut trip still share a block, so that a driver can stay on."""
        ids = unused_ids("B", 1, {*self.day.trips.block_id, *self.day.feed_block_ids})
        for parts, route in zip(self.cutter.legs, self.cutter.routes, strict=True):
            block = next(ids) if len(parts) > 1 else ""
            yield from (Task([part], block, route, followed=part is not parts[-1]) for part in parts)


def _block_assumptions(blocking: Blocking, rules: VehicleRules) -> list[Assumption]:
    built = [block for block in blocking.blocks if block.built]
    if not built:
        return []
    trips, published = sum(len(block.trips) for block in built), rules.blocks == "published"
    how, least = " together with the duties" if rules.blocks == "joint" else "", ""
    if len(built) <= blocking.fewest_built:
        least = ", the fewest possible"
    elif len(built) == len(blocking.blocks):
        least = f" (the lower bound is {blocking.fewest_buses:,})"
    layover = f"at least {rules.min_layover:g} min of layover" if rules.min_layover else "no minimum layover"
    text = (
        f"{counted(trips, 'trip')}{' without a block_id' if published else ''} {'is' if trips == 1 else 'are'} "
        f"chained into {counted(len(built), 'block')}{how}{least}, "
        f"with {'the recovery that the rules ask for' if rules.recovery or rules.recovery_share else layover}."
    )
    source = "block_id in trips.txt" if published else 'vehicles.blocks = "published"'
    return [Assumption(topic="blocks", text=text, option=f"{source}, or vehicles.min_layover in --rules")]
