"""Measures and prices the operator's runs with crewplan's checker, and derives the rules from them."""

import math
from itertools import pairwise
from typing import Any

import pandas as pd

from benchmarks.operator_runs.work import Garage
from crewplan.plan.check import Examination, Setting, examine_duty
from crewplan.plan.events import duty_events
from crewplan.plan.record import Event, Place
from crewplan.rules import Rules, load_rules

KEPT_PERCENT = 95
BREAK = 30 * 60
CONTRACT = {"breaks.min_break": BREAK // 60, "vehicles.attended": True}
"""Besides the `us` preset."""
UPPER_LIMITS = (
    "duty.max_spread",
    "duty.max_work",
    "duty.max_driving",
    "breaks.max_stretch",
    "duty.max_pieces",
    "duty.max_splits",
    "changes.max_travel",
)
LOWER_LIMIT = "changes.min_change"


def contract() -> Rules:
    return load_rules("us", CONTRACT)


def measure(garage: Garage, rules: Rules) -> pd.DataFrame:
    """A row for each run: its pay items, its own value for each limit, and whether it is legal."""
    drives = {
        task["task_id"]: Event.model_validate(
            task | {"kind": "trip", "trip_id": task["task_id"], "block": task["block_id"], "route": None}
        )
        for task in garage.tasks.tasks.to_dict("records")
    }
    depot = garage.place_of[garage.stop]
    places = [Place(id=name, name=name, depot=name == depot) for name in set(garage.place_of.values())]
    setting, rows = Setting(rules, places, drives.values(), garage.tasks, garage.travel), []
    for run in garage.runs:
        events = duty_events([drives[task] for task in run], setting, None, depot)
        is_legal = any(examine_duty(events, setting, name).is_legal for name in rules.types)
        rows.append(_figures(examine_duty(events, setting)) | {"legal": is_legal})
    return pd.DataFrame(rows)


def _figures(examination: Examination) -> dict[str, float]:
    shape, pay = examination.shape, examination.pay
    changes = [gap for gap in shape.gaps if any(gap.before is piece.drives[-1] for piece in shape.pieces)]
    breaks = [(gap.before.end, gap.after.start) for gap in shape.gaps if gap.paused >= BREAK]
    edges = [(0, shape.work[0].start), *breaks, (shape.work[-1].end, 0)]
    return pay.model_dump() | {
        "duty.max_spread": pay.spread,
        "duty.max_work": pay.work,
        "duty.max_driving": pay.driving,
        "breaks.max_stretch": max(end - start for (_, start), (end, _) in pairwise(edges)) / 60,
        "duty.max_pieces": len(changes) + 1,
        "duty.max_splits": sum(gap.is_split for gap in shape.gaps),
        "changes.max_travel": max((gap.travel / 60 for gap in changes), default=0),
        LOWER_LIMIT: min((gap.free / 60 for gap in changes), default=math.inf),
    }


def derive_limits(runs: pd.DataFrame) -> dict[str, int]:
    """Whole limits that 95% of the runs keep all at once. Each is set at the same rank, the lowest that will do."""
    needed = math.ceil(KEPT_PERCENT * len(runs) / 100)
    for rank in range(needed - 1, len(runs)):
        limits = _limits_at(runs, rank)
        keeps = (runs[list(UPPER_LIMITS)] <= [limits[key] for key in UPPER_LIMITS]).all(axis="columns")
        if (keeps & (runs[LOWER_LIMIT] >= limits[LOWER_LIMIT])).sum() >= needed:
            break
    return limits


def _limits_at(runs: pd.DataFrame, rank: int) -> dict[str, int]:
    limits = {key: math.ceil(sorted(runs[key])[rank]) for key in UPPER_LIMITS}
    # Where the estimates leave runs short of time, they keep no legal value.
    change = sorted(runs[LOWER_LIMIT], reverse=True)[rank]
    return limits | {LOWER_LIMIT: 0 if math.isinf(change) else max(math.floor(change), 0)}


def duty_keys(runs: pd.DataFrame) -> dict[str, Any]:
    """The contract with the derived limits, and no smaller a share of straight duties than the operator's."""
    limits = derive_limits(runs)
    straight, splits = math.floor(1000 * (runs["duty.max_splits"] == 0).mean()) / 1000, limits["duty.max_splits"]
    types = {"types.split.duty.max_splits": splits, "types.straight.min_share": straight}
    return CONTRACT | limits | (types if splits else {"types.split": "none", "types.straight.min_share": 0})


def layovers(legs: pd.DataFrame) -> pd.DataFrame:
    """The trips after which a block has another, with the `minutes` that the bus stands."""
    run = (legs.end - legs.start).where(legs.trip == "", 0).cumsum()
    trips = legs.assign(run=run)[legs.trip != ""]
    after = trips.shift(-1)
    standing = (after.start - trips.end - (after.run - trips.run)) / 60
    return trips.assign(minutes=standing)[(after.block == trips.block) & (after.trip != trips.trip)]


def rules_on_blocks(garage: Garage, keys: dict[str, Any]) -> Rules:
    places = {garage.place_of[stop] for stop in (garage.stop, *garage.relief_stops)}
    return load_rules("us", keys | {"reliefs.places": sorted(places)})


def joint_rules(garage: Garage, keys: dict[str, Any]) -> Rules:
    """Each trip keeps its type of bus, and gets the recovery that 95% of the operator's trips of that route get."""

    def least(minutes: pd.Series) -> int:
        return math.floor(minutes.quantile(1 - KEPT_PERCENT / 100, interpolation="lower"))

    stands, routes = layovers(garage.legs), garage.legs.route[garage.legs.trip != ""].drop_duplicates()
    by_route, by_type = stands.groupby("route").minutes, routes.groupby(routes.str.split("/").str[-1])
    vehicles = {
        "blocks": "joint",
        "min_layover": least(stands.minutes),
        "recovery": [{"routes": [route], "minutes": least(minutes)} for route, minutes in by_route],
        "fleet": [{"name": name, "routes": own.tolist()} for name, own in by_type],
    }
    reliefs = {"places": [garage.stop, *garage.relief_stops], "mid_trip_stops": garage.mid_trip_stops}
    return load_rules(load_rules("us", keys), {"vehicles": vehicles, "reliefs": reliefs})
