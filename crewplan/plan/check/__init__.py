"""Verifies a finished plan from its events. It shares no code with the search, so that each tests the other."""

from crewplan.plan.check.duty import Examination, examine_duty
from crewplan.plan.check.fault import Fault
from crewplan.plan.check.figures import (
    Figures,
    buses_alone,
    itemised,
    peak_buses,
    platform_minutes,
    summary_totals,
    workability_of,
    yearly_wages,
)
from crewplan.plan.check.plan import check_plan
from crewplan.plan.check.recast import under_rules
from crewplan.plan.check.setting import Setting

__all__ = [
    "Examination",
    "Fault",
    "Figures",
    "Setting",
    "buses_alone",
    "check_plan",
    "examine_duty",
    "itemised",
    "peak_buses",
    "platform_minutes",
    "summary_totals",
    "under_rules",
    "workability_of",
    "yearly_wages",
]
