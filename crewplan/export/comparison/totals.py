"""The figures and rules by which plans are compared."""

from collections.abc import Iterator, Sequence
from typing import Any

from crewplan.export.overview import distance, efficiency
from crewplan.plan.check import workability_of, yearly_wages
from crewplan.plan.record import PlanRecord
from crewplan.plan.workability import LONG_ALONE_MINUTES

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
    "night_premium_hours": "Night premium hours",
    "km": "Kilometres",
    "empty_km": "Empty kilometres",
    "efficiency_percent": "Efficiency, %",
    "cost": "Cost",
    "cost_lower_bound": "Lower bound on cost",
    "wages": "Wages a day",
    "yearly_wages": "Wages a year",
    "bus_changes": "Bus changes",
    "short_pieces": "Pieces under an hour",
    "buses_alone": "Buses left alone",
    "buses_long_alone": f"Of these, {LONG_ALONE_MINUTES} minutes or more",
    "alone_minutes": "Minutes left alone",
    "longest_alone_minutes": "Longest left alone, minutes",
    "tight_connections": "Tight connections",
    "longest_work_minutes": "Longest work without a break, minutes",
    "relief_cars": "Relief cars",
    "kept_duties": "Duties kept from the start",
    "duties_with_breaches": "Duties with breaches",
    "trips_left_out": "Trips left out",
    "trips_without_driver": "Trips with no driver",
}
PAY_ITEMS = ("unpaid", "top_up", "overtime", "spread_premium", "night_premium")


def totals(record: PlanRecord) -> dict[str, float | None]:
    """Counts are ints. None is a figure that the plan does not have."""
    summary, share = record.summary, efficiency(record)
    year, workability = yearly_wages(record), dict(workability_of(record))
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
        "cost_lower_bound": None if summary.unmet_limits else summary.cost_lower_bound,
        "km": distance(record),
        "empty_km": distance(record, ["empty"]),
        "wages": summary.wages,
        "yearly_wages": year[0] if year else None,
        **{key: value for key, value in workability.items() if key in TOTALS},
        "kept_duties": summary.kept_duties,
        "trips_without_driver": sum(event.kind == "trip" for event in record.unassigned),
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
