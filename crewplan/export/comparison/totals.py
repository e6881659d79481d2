"""The figures and rules by which plans are compared."""

from collections.abc import Iterator, Sequence
from typing import Any

from crewplan.export.overview import efficiency
from crewplan.plan.record import PlanRecord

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


def rule_changes(records: Sequence[PlanRecord]) -> dict[str, list[Any]]:
    """The keys that differ, with each plan's value."""
    rules = [dict(_flat(record.rules.model_dump(mode="json"))) for record in records]
    values = {key: [each.get(key) for each in rules] for keys in rules for key in keys}
    return {key: row for key, row in values.items() if any(value != row[0] for value in row)}


def _flat(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, int(value) if isinstance(value, float) and value.is_integer() else value
