"""What every export derives from a roster: each line's duties and hours, and why a line is open."""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from crewplan.common.notices import Notice
from crewplan.export.alerts import warnings_of
from crewplan.export.wording import hours
from crewplan.plan.record import DRIVING, Duty, PlanRecord
from crewplan.roster.check import Turn, week_pay
from crewplan.roster.days import by_days
from crewplan.roster.record import WEEKDAYS, Driver, Line, Plans, RosterRecord, run_of


def start_of(duty: Duty) -> int:
    return duty.events[0].start


def end_of(duty: Duty) -> int:
    return duty.events[-1].end


def paid_minutes(duty: Duty) -> float:
    return duty.pay.paid if duty.pay else (end_of(duty) - start_of(duty)) / 60


@dataclass(frozen=True)
class Row:
    line: Line
    days: list[Duty | None]
    overtime: float
    top_up: float
    """The minutes that the weekly terms add to its duties' pay."""
    hourly_rate: float | None
    """For a line without duties."""

    @cached_property
    def duties(self) -> list[Duty]:
        return [duty for duty in self.days if duty]

    @cached_property
    def paid(self) -> float:
        return sum(map(paid_minutes, self.duties)) + self.overtime + self.top_up

    @property
    def wages(self) -> float | None:
        """Weekly pay earns the mean hourly rate of the line's duties."""
        pays = [duty.pay for duty in self.duties if duty.pay and duty.pay.wages is not None]
        if len(pays) < len(self.duties):
            return None
        if paid := sum(pay.paid for pay in pays):
            return self.paid * sum(pay.wages or 0 for pay in pays) / paid
        return None if self.hourly_rate is None else self.paid * self.hourly_rate / 60

    @property
    def days_off(self) -> list[str]:
        return [day for day, duty in zip(WEEKDAYS, self.days, strict=True) if duty is None]

    @property
    def driving(self) -> float:
        return sum(e.end - e.start for duty in self.duties for e in duty.events if e.kind in DRIVING) / 60

    @property
    def start_range(self) -> float:
        """Minutes from the line's earliest start to its latest."""
        starts = [start_of(duty) for duty in self.duties]
        return (max(starts, default=0) - min(starts, default=0)) / 60


class RosterView:
    def __init__(self, record: RosterRecord, plans: Plans) -> None:
        self.record, self.plans = record, dict(sorted(plans.items()))
        self.dates = record.dates
        self.first_plan = next(iter(self.plans.values()))
        self.drivers = {driver.id: driver for driver in record.drivers}
        duties = {(date, duty.id): duty for date, plan in plans.items() for duty in plan.duties if duty.events}
        self.rules, self.currency = record.rules_with(self.plans), self.first_plan.rules.pay.currency
        self.rows = [
            self._row(line, [duties.get((date, line.days.get(date) or "")) for date in self.dates])
            for line in record.lines
        ]

    def _row(self, line: Line, days: list[Duty | None]) -> Row:
        turns = [Turn(date, duty) for date, duty in zip(self.dates, days, strict=True) if duty]
        pay = week_pay(turns, self.rules.terms(line.kind))
        return Row(line, days, pay.overtime / 60, pay.top_up / 60, self.first_plan.rules.pay.hourly_rate)

    def shift_of(self, row: Row) -> str:
        shifts = {self.rules.shift_at(start_of(duty)) for duty in row.duties}
        return "mixed" if len(shifts) > 1 else next(iter(shifts), "week off")

    @cached_property
    def one_run_lines(self) -> int:
        """Lines that work one run on all their days that share a plan."""
        return sum(
            max(Counter(plan for plan, _ in runs).values(), default=0) == 1
            for row in self.rows
            for days in [zip(self.dates, row.days, strict=True)]
            for runs in [{(id(self.shared_plans[date]), run_of(duty)) for date, duty in days if duty}]
        )

    @cached_property
    def warnings(self) -> list[Notice]:
        """The roster's own, and those that the days' exports add."""
        added = {
            date: [each for each in warnings_of(plan) if each not in plan.warnings] for date, plan in self.plans.items()
        }
        return [*self.record.warnings, *by_days(added, "message")]

    @cached_property
    def fates(self) -> dict[str, str]:
        """With an earlier roster, whether each line is kept, changed or new."""
        if (changes := self.record.changes) is None:
            return {}
        new = {line.id: "new" for line in self.record.lines}
        return new | dict.fromkeys(changes.kept, "kept") | dict.fromkeys(changes.changed, "changed")

    @property
    def is_awarded(self) -> bool:
        return any(driver.seniority for driver in self.record.drivers)

    @cached_property
    def single_days_off(self) -> int:
        """Days off between two working days, also across the end of the week."""
        cycles: dict[object, list[bool]] = defaultdict(list)
        for at, row in enumerate(self.rows):
            turns = self.record.rotating and not row.line.breaches
            cycles[row.line.depot if turns else at] += [duty is not None for duty in row.days]
        return sum(
            days[at - 2] and not days[at - 1] and days[at] for days in cycles.values() for at in range(len(days))
        )

    @cached_property
    def shared_plans(self) -> dict[dt.date, PlanRecord]:
        """Each date's plan, as one object for all the dates whose work is the same."""
        shared: dict[dt.date, PlanRecord] = {}
        for date, plan in self.plans.items():
            same = (other for other in shared.values() if (other.places, other.duties) == (plan.places, plan.duties))
            shared[date] = next(same, plan)
        return shared

    @cached_property
    def spare_drivers(self) -> list[Driver]:
        taken = {line.driver for line in self.record.lines}
        return [driver for driver in self.record.drivers if driver.id not in taken]

    @property
    def open_rows(self) -> list[Row]:
        """The lines without a driver, if drivers were given."""
        return [row for row in self.rows if self.drivers and row.line.driver is None]

    @staticmethod
    def choice_of(driver: Driver, line: str | None) -> int | None:
        """1 for the driver's first choice."""
        return driver.choices.index(line) + 1 if line in driver.choices else None

    def driver_name(self, line: Line) -> str | None:
        return self.drivers[line.driver].name if line.driver in self.drivers else None

    def why_open(self, row: Row) -> str:
        line = row.line
        if line.breaches:
            return "it breaks the rules"
        free = [driver for driver in self.spare_drivers if driver.depot in (None, line.depot)]
        if not free:
            return "no driver is left" + (f" at {line.depot}" if len(self.record.depots) > 1 else "")
        cycle = [other for other in self.rows if other.line.depot == line.depot and not other.line.breaches]
        paid = max(other.paid for other in cycle) if self.record.rotating else row.paid
        if any(driver.contract_minutes is None or driver.contract_minutes >= paid for driver in free):
            return "each free driver with enough hours is unavailable on one of its days"
        whose = "the cycle's longest week" if self.record.rotating else "it"
        return f"{whose} pays {hours(paid)}, above each free driver's contract hours"
