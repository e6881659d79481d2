"""A week's roster, as Python users get it."""

import datetime as dt
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from crewplan.api.plan import Plan
from crewplan.common.counting import counted
from crewplan.common.notices import Notices
from crewplan.common.output import finish_saving, replacing
from crewplan.export.page import render
from crewplan.export.roster import overview, tables
from crewplan.export.roster.files import write_roster
from crewplan.export.roster.view import RosterView
from crewplan.ingest.values import TravelTable
from crewplan.roster.award import awarded
from crewplan.roster.bids import read_bids
from crewplan.roster.files import ROSTER_FILE, read_roster
from crewplan.roster.record import Plans, RosterRecord
from crewplan.tabular.table import TableSource

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Roster:
    """The lines of work of one week. `record` holds all that roster.json does, and `plans` each day's `Plan`."""

    def __init__(self, record: RosterRecord, plans: Plans, travel: TravelTable | None = None) -> None:
        self.record, self._travel = record, travel
        self._view = RosterView(record, plans)
        self.plans: dict[dt.date, Plan] = {date: Plan(plan, travel=travel) for date, plan in self._view.plans.items()}

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """The roster saved in a folder, with its days' plans."""
        finish_saving(Path(folder).parent if Path(folder).name == ROSTER_FILE else folder)
        return cls(*read_roster(folder))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write all that `crewplan roster` does, in place of what crewplan last saved there."""
        with replacing(folder) as staging:
            write_roster(self._view, staging, self._travel)
        return Path(folder)

    def award(self, drivers: TableSource, *, encoding: str | None = None, strict: bool = False) -> Self:
        """The same lines, given out by seniority. `drivers` has the columns driver_id, seniority and choices."""
        notices, plans = Notices(strict), self._view.plans
        bidders = read_bids(drivers, self.record, encoding, notices)
        return type(self)(awarded(self.record, plans, bidders, notices), plans, self._travel)

    @cached_property
    def lines(self) -> "pd.DataFrame":
        """The columns of roster.csv: a row for each line, with its duty for each day."""
        return tables.line_table(self._view).to_frame()

    @cached_property
    def duties(self) -> "pd.DataFrame":
        """A row for each duty of the week, with its line, date and times."""
        return tables.duty_table(self._view).to_frame()

    @cached_property
    def days(self) -> "pd.DataFrame":
        """A row for each day with service."""
        return tables.day_table(self._view).to_frame()

    @cached_property
    def drivers(self) -> "pd.DataFrame":
        """A row for each driver that was given, with their line if they have one."""
        return tables.driver_table(self._view).to_frame()

    def plot(self) -> "Figure":
        """Each line's duties on the week's time axis, beside its paid hours."""
        from crewplan.export.roster.plot import plot_roster

        return plot_roster(self._view)

    def _repr_html_(self) -> str:
        notes = [alert.heading for alert in overview.alerts(self._view)]
        notes += [f"Assumed: {assumption.text}" for assumption in self.record.assumptions]
        notes += [f"Warning: {warning}" for warning in self._view.warnings]
        title, figures = overview.title_of(self._view), overview.figures(self._view)
        return render("web/notebook.html", title=title, figures=figures, notes=notes)

    def __repr__(self) -> str:
        record, paid = self.record, sum(row.paid for row in self._view.rows)
        lines = f"{counted(len(record.lines), 'line')} (bound {record.lines_lower_bound:,})"
        return f"<Roster for the week of {record.week_of}: {lines}, {paid / 60:,.1f} paid hours>"
