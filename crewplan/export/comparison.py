"""Two plans side by side."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from crewplan.export.overview import efficiency
from crewplan.plan.record import Duty, PlanRecord

TOTALS = {
    "trips": "Trips",
    "buses": "Buses",
    "duties": "Duties",
    "duties_lower_bound": "Lower bound",
    "paid_hours": "Paid hours",
    "driving_hours": "Driving hours",
    "unpaid_hours": "Unpaid hours",
    "top_up_hours": "Top-up hours",
    "overtime_hours": "Overtime premium hours",
    "spread_premium_hours": "Spread premium hours",
    "efficiency_percent": "Efficiency, %",
    "cost": "Cost",
    "duties_with_breaches": "Duties with breaches",
    "trips_left_out": "Trips left out",
}
PAY_ITEMS = ("unpaid", "top_up", "overtime", "spread_premium")

Work = frozenset[tuple[str | None, int, int]]


@dataclass(frozen=True)
class Pair:
    """A duty of each plan that share trips, or a duty of one plan that has no such partner."""

    a: Duty | None
    b: Duty | None
    shared: int = 0

    @property
    def status(self) -> str:
        if self.a is None or self.b is None:
            return "only in B" if self.a is None else "only in A"
        if work_of(self.a) != work_of(self.b):
            return "changed"
        return "same" if _terms(self.a) == _terms(self.b) else "same trips"


def work_of(duty: Duty) -> Work:
    return frozenset((event.trip_id, event.start, event.end) for event in duty.events if event.kind == "trip")


def _terms(duty: Duty) -> tuple[Any, ...]:
    times = [event.start for event in duty.events[:1]] + [event.end for event in duty.events[-1:]]
    return times, duty.type, duty.pay and round(duty.pay.paid, 1)


def paired(a: PlanRecord, b: PlanRecord) -> list[Pair]:
    """Ids mean nothing across plans, so duties are paired by their trips: the most alike first."""
    work_a, work_b = ([work_of(duty) for duty in plan.duties] for plan in (a, b))
    drivers = defaultdict(list)
    for j, work in enumerate(work_b):
        for trip in work:
            drivers[trip].append(j)
    shared = Counter((i, j) for i, work in enumerate(work_a) for trip in work for j in drivers.get(trip, ()))
    partner: dict[int, int] = {}
    taken = set()
    for i, j in sorted(shared, key=lambda pair: (-shared[pair] / len(work_a[pair[0]] | work_b[pair[1]]), pair)):
        if i not in partner and j not in taken:
            partner[i] = j
            taken.add(j)
    pairs = [
        Pair(duty, b.duties[partner[i]], shared[i, partner[i]]) if i in partner else Pair(duty, None)
        for i, duty in enumerate(a.duties)
    ]
    return pairs + [Pair(None, duty) for j, duty in enumerate(b.duties) if j not in taken]


def totals(record: PlanRecord) -> dict[str, float | None]:
    """Counts are ints. None is a figure that the plan does not have."""
    summary, share = record.summary, efficiency(record)
    pays = [duty.pay for duty in record.duties if duty.pay]
    return {
        "trips": summary.trips,
        "buses": summary.buses or None,
        "duties": summary.duties,
        "duties_lower_bound": None if summary.unmet_limits else summary.duties_lower_bound or None,
        "paid_hours": summary.paid_minutes / 60,
        "driving_hours": summary.driving_minutes / 60 or None,
        **{f"{item}_hours": sum(getattr(pay, item) for pay in pays) / 60 for item in PAY_ITEMS},
        "efficiency_percent": share and 100 * share,
        "cost": float(summary.cost) or None,
        "duties_with_breaches": sum(bool(duty.breaches) for duty in record.duties),
        "trips_left_out": len(record.left_out),
    }


def trips_apart(a: PlanRecord, b: PlanRecord) -> tuple[int, int]:
    """How many departures only A has, and how many only B. Where a trip changes drivers makes no difference."""
    first, second = (
        {
            (e.trip_id, e.start)
            for duty in plan.duties
            for e in duty.events
            if e.kind == "trip" and e.from_sequence is None
        }
        for plan in (a, b)
    )
    return len(first - second), len(second - first)


def rule_changes(a: PlanRecord, b: PlanRecord) -> dict[str, tuple[Any, Any]]:
    first, second = (dict(_flat(plan.rules.model_dump(mode="json"))) for plan in (a, b))
    return {key: (first.get(key), second.get(key)) for key in first | second if first.get(key) != second.get(key)}


def _flat(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, int(value) if isinstance(value, float) and value.is_integer() else value
