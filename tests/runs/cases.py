"""Small days with every feature that a sheet or an edit must carry, each planned once."""

from functools import cache

import pandas as pd

import crewplan
from tests.feeds import TinyFeed

TYPES = {
    "straight": {"duty": {"max_spread": 480}, "pay": {"guarantee": 360}},
    "short": {"duty": {"max_spread": 240}, "max_count": 1},
}
RULES = {
    "published blocks": {},
    "built blocks": {"vehicles": {"blocks": "built"}},
    "bare trips": {"vehicles": {"blocks": "none"}, "duty": {"max_pieces": "none"}},
    "types and depots": {"types": TYPES, "depots": [{"at": "A", "max_duties": 2}, {"at": "C", "name": "=East"}]},
    "mid-trip reliefs": {"reliefs": {"mid_trip_stops": ["C"], "places": ["D"]}, "depots": [{"at": "D"}]},
    "attended buses": {"vehicles": {"attended": True}, "changes": {"bus_check": 5}},
    "frequencies": {},
    "split duties": {"extends": "us"},
    "breaches": {"breaks": {"max_stretch": 45}, "duty": {"max_pieces": 2}},
    "task list": {},
}


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def trips():
    """Id, block, start and stops of two buses that shuttle from morning until after midnight."""
    for bus, first in (("007", 6 * 60), ("8", 14 * 60 + 20)):
        for turn in range(11):
            yield f"T{bus}-{turn}", bus, first + 60 * turn, "ACB" if turn % 2 == 0 else "BCA"


def timetable(rows=None):
    feed = TinyFeed().stop("D", -1)
    for trip, bus, start, stops in trips() if rows is None else rows:
        feed.trip(trip, ", ".join(f"{stop} {clock(start + 25 * at)}" for at, stop in enumerate(stops)), block=bus)
    return feed


@cache
def planned(case, folder):
    """The plan, and the arguments that name its source."""
    if case == "task list":
        rows = [(trip, bus * (bus == "8"), clock(start), clock(start + 50)) for trip, bus, start, _ in trips()]
        source = {"tasks": pd.DataFrame(rows, columns=["task_id", "block_id", "start", "end"])}
    else:
        feed = timetable()
        if case == "frequencies":
            feed.trip("F", "A 07:00, B 07:20, A 07:40").frequency("F", "07:00:00", "10:00:00", 1800)
        source = {"feed": feed.write(folder / f"{case}.zip")}
    plan = crewplan.build(**source, rules=RULES[case], threads=1)
    return crewplan.Plan.load(plan.save(folder / case), **source), source
