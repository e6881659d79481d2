"""The rules of a weekly line of work. Durations are minutes."""

from typing import Annotated

from pydantic import Field

from crewplan.rules.units import Limit, PositiveLimit, Section


class RosterRules(Section):
    max_duties: Annotated[int, Field(ge=1, le=7)] = 5
    """Duties in a weekly line."""
    max_paid: Limit = 45 * 60
    """Paid time in a week."""
    max_work: Limit = None
    """Working time in a week."""
    max_driving: Limit = None
    """Driving in a week."""
    max_spread: Limit = None
    """The spreads of a week's duties, added up."""
    min_rest: Limit = 11 * 60
    """From sign-off to the next sign-on, also into next week."""
    min_weekly_rest: Limit = None
    """One rest in each week is at least this long."""
    max_days_in_row: PositiveLimit = None
    """Days with a duty in a row, also into next week."""
