"""Random work and rules for the oracle. Times lie on a five-minute grid, so that limits are often met exactly."""

import random
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from crewplan.ingest.values import TaskList, TravelTable
from crewplan.rules import load_rules
from crewplan.rules.layers import merged, nested

ROUTES = ("r1", "r2")


@dataclass(frozen=True)
class Work:
    rng: random.Random
    tasks: TaskList
    travel: TravelTable
    places: list
    """Those of the tasks."""
    depots: list
    start: int
    """Of the first task, in minutes on the grid."""

    def pick(self, *values):
        return self.rng.choice(values)

    def minutes(self, least, most):
        return self.rng.randrange(least, most + 1, 5)

    def maybe(self, least, most, chance=0.5):
        return self.minutes(least, most) if self.rng.random() < chance else None

    def some_places(self):
        return self.rng.sample(self.places, self.rng.randint(1, max(len(self.places) - 1, 1)))


def random_work(rng, features):
    if not isinstance(rng, random.Random):
        rng = random.Random(int(rng.integers(2**62)))
    depots = ["depot", "yard"] if "depots" in features else ["depot"]
    names = ["A", "B", "C"][: rng.randint(2, 3)] + [depot for depot in depots if rng.random() < 0.5]
    odd = rng.random() < 0.3
    rows = _task_rows(rng, names, odd)
    tasks = pd.DataFrame(rows, columns=["task_id", "block_id", "start", "end", "from", "to", "route", "line"])
    times = _travel_times(rng, sorted({*names, *depots}), depots, odd)
    places = sorted({place for row in rows for place in row[4:6]})
    start = min(row[2] for row in rows) // 300 * 5
    return Work(rng, TaskList("tasks.csv", tasks), TravelTable("travel.csv", times, times), places, depots, start)


def _task_rows(rng, names, odd):
    count = max(rng.randint(5, 11), rng.randint(5, 11))
    dawn = rng.choice((0, 300, 360, 1200))
    # More tasks get more buses, which keeps the subsets that one driver could work few enough to try.
    buses = [
        {"block": f"b{number}" if rng.random() < 0.85 else "", "time": 60 * (dawn + rng.randrange(0, 65, 5))}
        | {"place": rng.choice(names), "route": rng.choice(ROUTES)}
        for number in range(max(rng.choice((1, 2, 2, 3)), 1 + (count > 7)))
    ]
    rows = []
    for number in range(count):
        bus = buses[number % len(buses)]
        origin = bus["place"] if rng.random() < 0.95 else rng.choice(names)
        start = bus["time"] + (rng.choice((0, 0, 1, 59)) if odd else 0)
        end = (
            bus["time"]
            + 60 * rng.choice((15, 20, 20, 25, 25, 30, 30, 35, 40, 45, 60))
            - (rng.choice((0, 0, 1, 17)) if odd else 0)
        )
        bus["place"] = rng.choice(names)
        bus["time"] = -(-end // 300) * 300 + 60 * rng.choice((0, 5, 5, 10, 10, 15, 15, 20, 30, 45, 70))
        route = bus["route"] if rng.random() < 0.9 else rng.choice(ROUTES)
        rows.append((f"t{number}", bus["block"], start, end, origin, bus["place"], route, number + 2))
    return rows


def _travel_times(rng, names, depots, odd):
    asymmetric, sparse = rng.random() < 0.3, rng.random() < 0.25

    def drawn():
        return 60 * rng.choice((0, 5, 5, 5, 10, 10, 15, 25)) + (rng.choice((0, 0, 1, 30)) if odd else 0)

    times = {}
    for a, b in combinations(names, 2):
        if not (sparse and rng.random() < (0.15 if {a, b} & set(depots) else 0.5)):
            times[a, b] = drawn()
            times[b, a] = drawn() if asymmetric else times[a, b]
    # A name that the table lacks altogether would be refused as a depot.
    return times | {(depot, depot): 0 for depot in depots}


def _core(work):
    return {
        "duty.max_spread": work.maybe(160, 420, 0.8),
        "duty.max_driving": work.maybe(80, 200, 0.25),
        "duty.sign_on": work.pick(0, 5, 10, 7.5),
        "duty.sign_off": work.pick(0, 5),
        "duty.max_pieces": work.pick(1, 2, 2, 3, 3, 4, 4, None, None),
        "breaks.min_break": work.pick(15, 20, 30),
        "breaks.max_stretch": work.maybe(60, 200, 0.6),
        "breaks.max_stretch_driving": work.maybe(55, 160, 0.3),
        "changes.min_change": work.pick(0, 5, 5, 10),
        "changes.max_travel": work.pick(0, 5, 10, 10, 30, None),
    }


def _short_stretches(work):
    key = work.pick("breaks.max_stretch", "breaks.max_stretch_driving")
    return {
        key: work.minutes(60, 110),
        "breaks.min_break": work.pick(25, 30, 45),
        "duty.max_spread": work.maybe(240, 480),
    }


def _patterns(work):
    known = ([10, 20], [15, 15], [10, 10], [10, 10, 10], [20, 10], [10, 15, 10], [20])
    return _short_stretches(work) | {"breaks.patterns": work.rng.sample(known, work.rng.randint(1, 3))}


def _splits(work):
    least = work.pick(0, 0, 0, 0, 1)
    return {
        "duty.split_gap": work.minutes(25, 80),
        "duty.min_splits": least,
        "duty.max_splits": work.pick(least, 1, 2, None),
        "pay.per_split": work.pick(0, 20, 100),
    }


def _meal(work):
    meal = {"length": work.pick(10, 15, 20, 30), "above": work.pick(0, 90, 120, 150, 180)}
    if work.pick(True, False, False):
        earliest = work.start + work.minutes(30, 150)
        return meal | {"by_clock": True, "earliest": earliest, "latest": earliest + work.minutes(0, 80)}
    earliest = work.pick(0, 0, 45, 60, 90)
    return meal | {"above": meal["above"] or 100, "earliest": earliest, "latest": work.maybe(earliest + 30, 160, 0.7)}


def _rest_totals(work):
    totals = [{"above_work": work.minutes(90, 150), "total": work.minutes(10, 30)}]
    totals += [{"above_work": work.minutes(150, 220), "total": work.minutes(30, 60)}] * work.pick(0, 1)
    return {"breaks.rest_totals": totals, "breaks.min_rest": work.pick(0, 10, 15, 20)}


def _split_rests(work):
    needed = work.pick(_rest_totals(work), {"breaks.meals": [_meal(work), _meal(work)]})
    return needed | {"duty.split_gap": work.minutes(25, 60), "breaks.splits_are_rests": work.pick(True, False, False)}


def _clock(work):
    return {
        "duty.earliest_start": work.maybe(max(work.start - 30, 0), work.start + 10, 0.3),
        "duty.latest_start": work.maybe(work.start + 100, work.start + 260, 0.4),
        "duty.earliest_end": work.maybe(work.start + 30, work.start + 110, 0.4),
        "duty.latest_end": work.maybe(work.start + 170, work.start + 330, 0.3),
    }


def _unpaid(work):
    return {"pay.unpaid_break": work.pick(10, 15, 20, 30), "pay.max_unpaid": work.maybe(10, 60)}


def _unpaid_margins(work):
    return _unpaid(work) | {
        "pay.unpaid_margin": work.pick(0, 40, 60, 75),
        "pay.max_unpaid_centred": work.maybe(10, 90, 0.7),
        "pay.centre_margin": work.pick(45, 60, 80),
    }


def _pay(work):
    return {
        "pay.guarantee": work.pick(0, 100, 150, 200),
        "pay.overtime_after": work.maybe(90, 220, 0.6),
        "pay.overtime_rate": work.pick(1, 1.5, 2),
        "pay.spread_premium_after": work.maybe(100, 240),
        "pay.spread_premium_rate": work.pick(0.25, 0.5, 1),
    }


def _costs(work):
    return {
        "pay.per_paid_minute": work.pick(0, 0.5, 1, 2),
        "pay.per_duty": work.pick(0, 30, 200),
        "pay.per_change": work.pick(0, 10, 30),
        "pay.per_spread_minute": work.pick(0, 0.25, 1),
        "pay.per_travel_minute": work.pick(0, 1, 3),
    }


def _away(work):
    on, off = work.pick((True, True), (True, True), (True, False), (False, True))
    return {
        "duty.sign_on_away": work.pick(0, 5, 15) if on else None,
        "duty.sign_off_away": work.pick(0, 5, 10) if off else None,
    }


def _types(work):
    gap = work.minutes(30, 60)
    known = {
        "straight": {"duty.split_gap": gap, "duty.min_splits": 0, "duty.max_splits": 0},
        "split": {"duty.split_gap": gap, "duty.min_splits": 1, "duty.max_splits": 2, "duty.max_spread": 480},
        "short": {"duty.max_spread": work.minutes(120, 160), "pay.guarantee": 0, "duty.sign_on": 5},
        "long": {"duty.min_spread": work.minutes(90, 130), "pay.guarantee": 180, "changes.min_change": 0},
        "dear": {"pay.per_duty": work.pick(15, 60), "breaks.max_stretch": None, "duty.max_pieces": 4},
        "canteen": {"breaks.places": work.some_places(), "pay.unpaid_break": 15, "changes.max_travel": 15},
    }
    names = [work.pick("straight", "short", "dear")]
    names += work.rng.sample(sorted(known.keys() - names), work.pick(1, 1, 1, 2))
    return {"types": {name: known[name] for name in names}}


def _quotas(work):
    types = _types(work)["types"]
    first, second, *_ = types.values()
    first |= work.pick({}, {"max_count": work.pick(1, 2, 3)}, {"max_share": work.pick(0.5, 0.6, 0.75)})
    second |= work.pick({"min_count": work.pick(1, 2)}, {"min_share": work.pick(0.25, 1 / 3, 0.5)}, {"max_count": 1})
    return {"types": types}


def _depots(work):
    first, second = work.pick(((), ()), ((), ["r1"]), (["r2"], ()), (["r1"], ["r2"]))
    caps = work.pick((None, None), (work.pick(1, 2, 3), None), (None, work.pick(0, 1, 2)), (work.pick(2, 3), 2))
    entries = zip(work.depots, (first, second), caps, strict=True)
    return {"depots": [{"at": at, "routes": routes, "max_duties": cap} for at, routes, cap in entries]}


def _work_stretch(work):
    keys = {"breaks.max_work_stretch": work.minutes(80, 170), "breaks.min_rest": work.pick(0, 10, 15, 20, 30)}
    return keys | work.pick({}, {"duty.split_gap": work.minutes(20, 60)}, {"breaks.places": work.some_places()})


def _pieces(work):
    least = work.pick(0, 25, 35, 45, 60)
    return {
        "duty.min_piece": least,
        "duty.max_piece": work.maybe(70, 150, 0.5 if least else 1),
        "duty.allow_short_blocks": work.pick(True, False),
    }


def _platform(work):
    limits = work.pick({"duty.min_platform": work.minutes(25, 70)}, {"duty.max_platform": work.minutes(70, 160)})
    return limits | work.pick({}, {"duty.split_gap": work.minutes(20, 45)}, {"pay.unpaid_break": 10})


def _paid_splits(work):
    first = work.pick(0, 0, 10, 30)
    return {
        "duty.split_gap": work.minutes(15, 45),
        "pay.split_paid_first": first,
        "pay.split_paid_after": work.maybe(first + 10, 90, 0.3),
        "pay.split_paid_share": work.pick(0, 0, 0.25, 1 / 3),
        "pay.shorter_splits_paid": work.pick(True, False),
    }


def _night(work):
    def premium():
        start = (work.start + work.minutes(-200, 200)) % 1440
        return {"start": start, "end": (start + work.minutes(30, 720)) % 1440, "rate": work.pick(0.1, 0.5, 1)}

    off_duty = work.pick({}, {"duty.split_gap": work.minutes(25, 60)}, {"pay.unpaid_break": 15})
    return off_duty | {"pay.night_premiums": [premium() for _ in range(work.pick(1, 1, 2))]}


def _attended(work):
    others = work.pick({}, {"duty.split_gap": work.minutes(20, 45)}, {"reliefs.places": work.some_places()})
    return others | {"vehicles.attended": True}


def _shares(work):
    def share():
        condition = work.pick(
            {"max_spread": work.minutes(90, 200)},
            {"min_spread": work.minutes(90, 200)},
            {"max_work": work.minutes(90, 200)},
            {"max_platform": work.minutes(50, 130)},
            {"earliest_start": work.start + work.minutes(0, 60)},
            {"max_splits": 0},
            {"max_pieces": 1},
            {"max_spread": work.minutes(120, 240), "latest_end": work.start + work.minutes(120, 240)},
        )
        floors = [{"min_share": work.pick(0.5, 0.75)}, {"min_count": work.pick(1, 2, 3)}]
        ceilings = [{"max_share": work.pick(0.25, 0.5)}, {"max_count": work.pick(0, 1)}]
        return {"duty": condition} | work.pick(
            *floors, *ceilings * (len(condition) < 2 and "max_pieces" not in condition)
        )

    return {"shares": {name: share() for name in "ab"[: work.pick(1, 1, 2)]}, "duty.split_gap": work.minutes(30, 70)}


def _slow_hours(work):
    start = work.start + work.minutes(0, 90)
    return {"travel.periods": [{"start": start, "end": start + work.minutes(30, 120), "factor": work.pick(0.5, 2, 3)}]}


_DRAW = {
    "core": _core,
    "min_spread": lambda work: {"duty.min_spread": work.minutes(40, 100)},
    "max_work": lambda work: {"duty.max_work": work.minutes(100, 220)},
    "clock": _clock,
    "away": _away,
    "change_in_place": lambda work: {"changes.min_change_in_place": work.pick(0, 15, 20, 30)},
    "splits": _splits,
    "patterns": _patterns,
    "min_part": lambda work: _short_stretches(work) | {"breaks.min_part": work.pick(10, 10, 15)},
    "one_sixth": lambda work: _short_stretches(work) | {"breaks.one_sixth_part": work.pick(5, 10, 10)},
    "travel_counts": lambda work: _short_stretches(work) | {"breaks.travel_counts": True},
    "break_places": lambda work: _short_stretches(work) | {"breaks.places": work.some_places()},
    "meals": lambda work: {"breaks.meals": [_meal(work) for _ in range(work.pick(1, 1, 2))]},
    "rest_totals": _rest_totals,
    "split_rests": _split_rests,
    "unpaid": _unpaid,
    "unpaid_margins": _unpaid_margins,
    "pay": _pay,
    "costs": _costs,
    "pay_objective": lambda work: {"objective": "pay", "pay.per_duty": work.pick(0, 30, 100)},
    "reliefs": lambda work: {"reliefs.places": work.some_places()},
    "unattended": lambda work: {"vehicles.max_unattended": work.pick(5, 10, 15, 20, 40)},
    "depots": _depots,
    "types": _types,
    "quotas": _quotas,
    "work_stretch": _work_stretch,
    "pieces": _pieces,
    "min_work": lambda work: {"duty.min_work": work.minutes(40, 100)} | work.pick({}, _unpaid(work)),
    "platform": _platform,
    "split_length": lambda work: {
        "duty.split_gap": work.minutes(20, 40),
        "duty.max_split_length": work.minutes(30, 80),
    },
    "paid_splits": _paid_splits,
    "night": _night,
    "bus_check": lambda work: {"changes.bus_check": work.pick(5, 10, 15, 30)},
    "attended": _attended,
    "cars": lambda work: {"pay.per_car_ride": work.pick(5, 20, 60)},
    "slow_hours": _slow_hours,
    "shares": _shares,
}
FEATURES = tuple(_DRAW)


def random_rules(work, features):
    keys = {}
    for feature, draw in _DRAW.items():
        if feature == "core" or feature in features:
            drawn = nested(draw(work))
            keys = merged(keys, drawn) | {key: drawn[key] for key in ("types",) if key in drawn}
    return load_rules(keys)
