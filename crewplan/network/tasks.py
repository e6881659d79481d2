"""Tasks, and where the driver must stay with the bus between two of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from crewplan.network.values import Leg
from crewplan.rules import Rules
from crewplan.rules.units import seconds


@dataclass(slots=True)
class Task:
    legs: list[Leg]
    block: str
    route: str
    followed: bool = False
    """The next task in the list is this one's follower."""
    tied: bool = False


@dataclass(frozen=True)
class Reliefs:
    """Where, and for how long, a driver may leave a bus between two trips."""

    depots: frozenset[int]
    places: frozenset[int] | None
    """None means anywhere."""
    max_unattended: float
    attended: bool

    @classmethod
    def of(cls, rules: Rules, depots: frozenset[int], named: dict[str, frozenset[int]]) -> "Reliefs":
        limit = rules.vehicles.max_unattended
        places = depots.union(*named.values()) if named else None
        return cls(depots, places, np.inf if limit is None else seconds(limit), rules.vehicles.attended)

    def allowed_at(self, place: int) -> bool:
        return self.places is None or place in self.places

    def too_long(self, place: int, standing: int) -> bool:
        return standing > self.max_unattended and place not in self.depots

    def may_leave(self, place: int, standing: int) -> bool:
        return self.allowed_at(place) and (self.attended or not self.too_long(place, standing))


def is_same_instant(a: Leg, b: Leg) -> bool:
    """Times alone cannot order two such legs, so one driver takes both and the duty shows their order."""
    return a.start == a.end == b.start == b.end


def task_table(tasks: Sequence[Task], reliefs: Reliefs) -> tuple[pd.DataFrame, tuple[tuple[Leg, ...], ...]]:
    """`Network.tasks` and `Network.legs`, from tasks that are listed block by block."""
    table = pd.DataFrame(
        {
            "start": [task.legs[0].start for task in tasks],
            "end": [task.legs[-1].end for task in tasks],
            "origin": [task.legs[0].origin for task in tasks],
            "destination": [task.legs[-1].destination for task in tasks],
            "block": [task.block for task in tasks],
            "route": [task.route for task in tasks],
        }
    )
    table["stand"] = [0, *(a.followed * stand_between(a.legs[-1], b.legs[0], reliefs) for a, b in pairwise(tasks))]
    order = np.lexsort((table.end, table.start - table.stand))
    next_rank = np.roll(np.argsort(order), -1)
    table["follower"] = np.where([task.followed for task in tasks], next_rank, -1)
    table["tied"] = [task.tied for task in tasks]
    return table.iloc[order].reset_index(drop=True), tuple(tuple(tasks[task].legs) for task in order)


def stand_between(a: Leg, b: Leg, reliefs: Reliefs) -> int:
    """For two legs of one bus in a row: how long before the second a driver who takes over must be there."""
    waits = reliefs.attended and a.destination == b.origin and b.origin not in reliefs.depots
    return max(b.start - a.end, 0) if waits else 0
