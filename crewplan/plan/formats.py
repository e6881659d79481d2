"""The formats of plan.json: which one a plan needs, and what a key meant before it existed."""

import math
from typing import Any

from crewplan.plan.record import Duty, PlanRecord

_KINDS_OF_FORMAT_1 = {"sign_on", "travel", "empty", "trip", "break", "sign_off"}
_WHEN_ABSENT: dict[str, dict[str, Any]] = {"vehicles": {"return_after": None}, "travel": {"calibrate": False}}


def format_of(record: PlanRecord) -> int:
    """2 if a reader of format 1 would take the plan for whole when it is not, or miss some of its work or pay."""
    return 2 if record.unassigned or record.faults or not all(map(_fits_format_1, record.duties)) else 1


def _fits_format_1(duty: Duty) -> bool:
    pay = duty.pay
    adds_up = not pay or math.isclose(pay.paid, pay.work + pay.top_up + pay.overtime + pay.spread_premium, abs_tol=0.01)
    return adds_up and all(event.kind in _KINDS_OF_FORMAT_1 for event in duty.events)


def migrated(content: dict[str, Any]) -> dict[str, Any]:
    """A plan saved without a key was made without its rule, even where that rule is now on by default."""
    rules = content.get("rules")
    if not isinstance(rules, dict):
        return content
    for section, absent in _WHEN_ABSENT.items():
        if isinstance(stated := rules.get(section, {}), dict):
            rules = rules | {section: absent | stated}
    return content | {"rules": rules}
