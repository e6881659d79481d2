"""The links of transfers.txt: trips that the feed says one vehicle runs in turn."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

import numpy as np

from crewplan.common.notices import Notices
from crewplan.ingest.values import ServiceDay
from crewplan.vehicles.trips import Ints


def vehicle_modes(day: ServiceDay) -> list[str]:
    """For each trip, what runs it. Feeds call the same vehicle a bus on one route and a coach on the next."""
    return day.trips["mode"].replace("coach", "bus").tolist()


def linked_trips(day: ServiceDay, notices: Notices) -> Ints:
    """Each trip's linked next one, or -1. Of rival links, the one with the shortest gap holds."""
    linked = np.full(len(day.trips), -1)
    if not day.links:
        return linked
    ids, starts, ends = (day.trips[column].tolist() for column in ("trip_id", "start", "end"))
    modes, departures = vehicle_modes(day), defaultdict(list)
    for row, trip in enumerate(ids):
        departures[trip].append(row)
    possible = []
    for first, second in day.links:
        later = departures[second]
        for a in departures[first]:
            position = max(bisect_left(later, ends[a], key=starts.__getitem__), bisect_right(later, a))
            possible += [(starts[b] - ends[a], a, b) for b in later[position : position + 1] if modes[a] == modes[b]]
    reached = set()
    for _, a, b in sorted(possible):
        if linked[a] < 0 and b not in reached:
            linked[a] = b
            reached.add(b)
    held = {(ids[a], ids[b]) for a, b in enumerate(linked.tolist()) if b >= 0}
    notices.warn(
        "unused_link",
        "Links in transfers.txt that one vehicle cannot keep on this day: the trips overlap, differ in mode, "
        "or have a closer link",
        [f"trip {first} to trip {second}" for first, second in day.links if (first, second) not in held],
    )
    return linked
