"""Verifies a finished roster against its days' plans. It shares no code with the packing, so each tests the other."""

from crewplan.roster.check.drivers import driver_findings
from crewplan.roster.check.pay import Turn, WeekPay, week_pay
from crewplan.roster.check.roster import check_roster, cycles_of, unmet_limits
from crewplan.roster.check.weekly import weekly_findings

__all__ = [
    "Turn",
    "WeekPay",
    "check_roster",
    "cycles_of",
    "driver_findings",
    "unmet_limits",
    "week_pay",
    "weekly_findings",
]
