"""The public Austrian bus driver scheduling instances: reading them, and an evaluator of their rules.

The evaluator shares nothing with crewplan, so it can vouch for crewplan's results. All times are whole minutes.
"""

import json
import lzma
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import pandas as pd

NO_CONNECTION = 99_999
XZ_MARK = b"\xfd7zXZ"


class Leg(NamedTuple):
    tour: int
    start: int
    end: int
    origin: int
    destination: int


@dataclass(frozen=True)
class Instance:
    legs: list[Leg]
    distances: dict[tuple[int, int], int]
    """From a position to itself, the time to change vehicles there."""
    start_work: dict[int, int]
    end_work: dict[int, int]


class IllegalSolution(ValueError):
    pass


def read_instance(path: str | PathLike[str]) -> Instance:
    """From the published JSON, plain or packed with xz."""
    data = Path(path).read_bytes()
    content = json.loads(lzma.decompress(data) if data.startswith(XZ_MARK) else data)
    return Instance(
        [Leg(*(int(leg[key]) for key in ("tour", "start", "end", "startPos", "endPos"))) for leg in content["legs"]],
        {(int(p), int(q)): int(time) for p, row in content["distances"].items() for q, time in row.items()},
        {int(p): int(extra["startWork"]) for p, extra in content["extra"].items()},
        {int(p): int(extra["endWork"]) for p, extra in content["extra"].items()},
    )


def evaluate(instance: Instance, duties: list[list[int]]) -> int:
    """The cost of duties given as leg indices. Raises IllegalSolution unless each leg is in one legal duty."""
    uses = Counter(leg for duty in duties for leg in duty)
    for leg in sorted({*uses, *range(len(instance.legs))}):
        if not 0 <= leg < len(instance.legs):
            raise IllegalSolution(f"there is no leg {leg}")
        if uses[leg] != 1:
            raise IllegalSolution(f"leg {leg} is in {uses[leg]} duties")
    return sum(duty_cost(instance, duty) for duty in duties if duty)


def duty_cost(instance: Instance, duty: list[int]) -> int:
    """Raises IllegalSolution if the duty breaks a rule."""
    legs = [instance.legs[index] for index in sorted(duty, key=lambda index: (instance.legs[index].start, index))]
    start = legs[0].start - instance.start_work[legs[0].origin]
    end = legs[-1].end + instance.end_work[legs[-1].destination]

    def require(holds: bool, rule: str) -> None:
        if not holds:
            raise IllegalSolution(f"{rule}: the duty of legs {duty}")

    riding = changes = splits = off_duty = 0
    rests: list[tuple[int, int]] = []
    rests_in_time = False
    for a, b in pairwise(legs):
        distance = instance.distances[a.destination, b.origin]
        stays = a.tour == b.tour and a.destination == b.origin
        require(b.start - a.end >= (0 if stays else distance), "connection")
        ride = 0 if a.destination == b.origin else distance
        free = b.start - a.end - ride
        riding += ride
        changes += a.tour != b.tour
        if free >= 180:
            splits += 1
            off_duty += free
        elif free >= 15:
            rests.append((a.end, a.end + free))
            rests_in_time |= a.end <= start + 360 + off_duty
    has_pattern = rests_in_time and any(until - since >= 30 for since, until in rests)
    work = end - start - off_duty - (_unpaid(rests, start, end) if has_pattern else 0)
    require(sum(leg.end - leg.start for leg in legs) <= 540, "driving time")
    require(work <= 600, "working time")
    require(end - start <= 840, "span")
    require(_longest_driving_block(legs) <= 240, "driving breaks")
    require(work < 360 or has_pattern, "rest pattern")
    require(work <= 540 or sum(until - since for since, until in rests) >= 45, "long rest")
    return 2 * max(work, 390) + end - start + riding + 30 * changes + 180 * splits


def _unpaid(rests: list[tuple[int, int]], start: int, end: int) -> int:
    def overlaps(margin: int) -> list[int]:
        return [min(until, end - margin) - max(since, start + margin) for since, until in rests]

    return min(sum(overlap for overlap in overlaps(120) if overlap >= 15), 90 if max(overlaps(180)) >= 30 else 60)


def _longest_driving_block(legs: list[Leg]) -> int:
    blocks = [legs[0].end - legs[0].start]
    twenties = fifteens = 0
    for a, b in pairwise(legs):
        gap = b.start - a.end
        twenties += gap >= 20
        fifteens += gap >= 15
        if gap >= 30 or twenties == 2 or fifteens == 3:
            blocks.append(0)
            twenties = fifteens = 0
        blocks[-1] += b.end - b.start
    return max(blocks)


def as_task_list(instance: Instance) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The tasks, travel times and depot for crewplan's `at` preset. A task's id is its leg's index.

    Raises ValueError for an instance whose sign-on, sign-off or change times are not those of the preset.
    """
    extras = {p: (instance.start_work[p], instance.end_work[p]) for p in instance.start_work}
    depots = [position for position, extra in extras.items() if extra != (0, 0)]
    changing = {time for (p, q), time in instance.distances.items() if p == q}
    if [extras[depot] for depot in depots] != [(15, 10)] or changing != {10}:
        raise ValueError("the `at` preset needs one depot with 15 and 10 minutes of extra work, and 10-minute changes")
    tasks = [
        (str(index), str(leg.tour), _clock(leg.start), _clock(leg.end), str(leg.origin), str(leg.destination))
        for index, leg in enumerate(instance.legs)
    ]
    travel = [(str(p), str(q), time) for (p, q), time in instance.distances.items() if p != q and time < NO_CONNECTION]
    return (
        pd.DataFrame(tasks, columns=["task_id", "block_id", "start", "end", "from", "to"]),
        pd.DataFrame(travel, columns=["from", "to", "minutes"]),
        str(depots[0]),
    )


def _clock(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02d}"
