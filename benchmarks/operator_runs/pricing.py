"""Measures and prices duties with crewplan's checker, and derives rules from the operator's."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from benchmarks.operator_runs.work import BREAK, GARAGE, DepotWork
from crewplan.plan.check import Examination, Setting, examine_duty
from crewplan.plan.record import Event, Place
from crewplan.rules import Rules, load_rules
from crewplan.rules.units import seconds

KEPT_PERCENT = 95
CONTRACT = {"breaks.min_break": BREAK // 60, "vehicles.max_unattended": 0}
"""Besides the `us` preset. No bus is left standing in the street."""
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


def measure(work: DepotWork, duties: Iterable[Sequence[str]], rules: Rules) -> pd.DataFrame:
    """A row for each duty, given as task ids: its pay items, its own value for each limit, and whether it is legal."""
    drives = {
        task["task_id"]: Event.model_validate(
            task | {"kind": "trip", "trip_id": task["task_id"], "block": task["block_id"]}
        )
        for task in work.tasks.tasks.to_dict("records")
    }
    places = [Place(id=name, depot=name == GARAGE) for name in {name for name, _ in work.travel.driver}]
    setting = Setting(rules, places, drives.values(), work.tasks, work.travel)
    rows = []
    for duty in duties:
        events = _events([drives[task] for task in duty], work, rules)
        is_legal = any(examine_duty(events, setting, name).is_legal for name in rules.types)
        rows.append(_figures(examine_duty(events, setting), setting) | {"legal": is_legal})
    return pd.DataFrame(rows)


def _events(drives: list[Event], work: DepotWork, rules: Rules) -> list[Event]:
    def event(kind: str, start: int, length: int, origin: str = GARAGE, destination: str = GARAGE) -> Event:
        fields = {"kind": kind, "start": start, "end": start + length, "from": origin, "to": destination}
        return Event.model_validate(fields)

    def travel(start: int, origin: str, destination: str) -> list[Event]:
        length = work.travel.driver[origin, destination]
        return [event("travel", start, length, origin, destination)] * (origin != destination)

    leave = drives[0].start - work.travel.driver[GARAGE, drives[0].origin]
    sign_on = seconds(rules.duty.sign_on)
    events = [event("sign_on", leave - sign_on, sign_on)]
    for drive in drives:
        events += [*travel(events[-1].end, events[-1].destination, drive.origin), drive]
    events += travel(events[-1].end, events[-1].destination, GARAGE)
    return [*events, event("sign_off", events[-1].end, seconds(rules.duty.sign_off))]


def _figures(examination: Examination, setting: Setting) -> dict[str, float]:
    shape, pay = examination.shape, examination.pay
    changes = [gap for gap in shape.gaps if not setting.follows(gap.before, gap.after)]
    breaks = [(gap.before.end, gap.after.start) for gap in shape.gaps if gap.paused >= BREAK]
    edges = [(0, shape.drives[0].start), *breaks, (shape.drives[-1].end, 0)]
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


def derive_limits(runs: pd.DataFrame, each: bool = False) -> dict[str, int]:
    """Whole limits that 95% of the measured runs keep: all at once, or with `each` one at a time, which is stricter.

    Every limit is set at the same rank among the runs, the lowest that will do.
    """
    needed = math.ceil(KEPT_PERCENT * len(runs) / 100)
    for rank in range(needed - 1, len(runs)):
        limits = _limits_at(runs, rank)
        keeps = (runs[list(UPPER_LIMITS)] <= [limits[key] for key in UPPER_LIMITS]).all(axis="columns")
        if each or (keeps & (runs[LOWER_LIMIT] >= limits[LOWER_LIMIT])).sum() >= needed:
            break
    return limits


def _limits_at(runs: pd.DataFrame, rank: int) -> dict[str, int]:
    limits = {key: math.ceil(sorted(runs[key])[rank]) for key in UPPER_LIMITS}
    # Where the estimates leave runs short of time, they keep no legal value.
    change = sorted(runs[LOWER_LIMIT], reverse=True)[rank]
    return limits | {LOWER_LIMIT: 0 if math.isinf(change) else max(math.floor(change), 0)}


def derive_rules(runs: pd.DataFrame, each: bool = False) -> Rules:
    """The contract with the derived limits, and no smaller a share of straight duties than the operator's."""
    limits = derive_limits(runs, each)
    straight = math.floor(1000 * (runs["duty.max_splits"] == 0).mean()) / 1000
    types: dict[str, Any] = {"types.straight.min_share": straight}
    splits = limits["duty.max_splits"]
    types |= (
        {"types.split.duty.max_splits": splits} if splits else {"types.split": "none", "types.straight.min_share": 0}
    )
    return load_rules("us", CONTRACT | limits | types)
