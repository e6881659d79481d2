"""Drivers' own terms, and their seniority where they have chosen lines."""

from collections.abc import Iterator, Sequence

from crewplan.plan.check.fault import Finding, above
from crewplan.roster.check.pay import Turn, week_pay, whole
from crewplan.roster.record import WEEKDAYS, Driver, Line
from crewplan.rules.roster import RosterRules

Rotation = Sequence[tuple[Line, Sequence[Turn]]]
"""The lines that a driver works from this week until they repeat, each with its duties."""


def driver_findings(driver: Driver, rotation: Rotation, rules: RosterRules) -> Iterator[Finding]:
    line, first_week = rotation[0]
    if driver.depot is not None and driver.depot != line.depot:
        yield "drivers.depot", f"{driver.id} belongs to {driver.depot}, and the line to {line.depot}"
    if driver.contract_minutes is not None:
        paid = max(sum(week_pay(week, rules.terms(each.kind))) for each, week in rotation)
        yield from above(
            "drivers.contract_hours", f"the paid time of {driver.id}", whole(paid), driver.contract_minutes
        )
    clashes: list[str] = [
        day
        for day in driver.unavailable_weekdays
        if any(WEEKDAYS[turn.date.weekday()] == day for _, week in rotation for turn in week)
    ]
    clashes += [str(turn.date) for turn in first_week if turn.date in driver.unavailable_dates]
    if clashes:
        yield "drivers.unavailable", f"{driver.id} is given work on {', '.join(clashes)}, but is not available then"


def seniority_findings(
    drivers: Sequence[Driver], rotations: Sequence[Rotation], rules: RosterRules
) -> Iterator[Finding]:
    """Nobody would rather have a line that they can work, and that is open or went to a junior."""
    by_id = {rotation[0][0].id: rotation for rotation in rotations}
    ranks = {driver.id: driver.seniority for driver in drivers if driver.seniority is not None}
    for driver in drivers:
        for rotation in (by_id[choice] for choice in driver.choices if choice in by_id and driver.id in ranks):
            line = rotation[0][0]
            if line.driver == driver.id:
                break
            to_senior = line.driver in ranks and ranks[line.driver] < ranks[driver.id]
            if not (to_senior or line.breaches or any(driver_findings(driver, rotation, rules))):
                fate = f"went to {line.driver}, who is not senior" if line.driver else "is open"
                yield "drivers.seniority", f"{driver.id} would rather have {line.id}, which {fate}"
