"""A day's plan, as Python users get it."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from crewplan.common.output import finish_saving, replacing
from crewplan.export import overview
from crewplan.export.files import write_plan
from crewplan.export.page import render
from crewplan.export.tables import duty_table, event_table
from crewplan.export.view import PlanView
from crewplan.export.wording import counted
from crewplan.plan.files import read_record
from crewplan.plan.record import PlanRecord, Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Plan:
    """The duties of one day. `record` holds all that plan.json does."""

    def __init__(self, record: PlanRecord) -> None:
        self.record = record
        self._view = PlanView(record)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """The plan saved in a folder, or in a plan.json."""
        finish_saving(folder)
        return cls(read_record(folder))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write all that `crewplan build` does, in place of what crewplan last saved there."""
        with replacing(folder) as staging:
            write_plan(self.record, staging)
        return Path(folder)

    @property
    def summary(self) -> Summary:
        return self.record.summary

    @cached_property
    def duties(self) -> "pd.DataFrame":
        """The columns of duties.csv, with `start_seconds` and `end_seconds`."""
        return duty_table(self._view).to_frame()

    @cached_property
    def events(self) -> "pd.DataFrame":
        """The columns of events.csv, with `start_seconds` and `end_seconds`."""
        return event_table(self._view).to_frame()

    def plot(self) -> "Figure":
        """The duties on a time axis, above the numbers of drivers and buses at work."""
        from crewplan.export.plots import plot_plan

        return plot_plan(self.record)

    def _repr_html_(self) -> str:
        record = self.record
        notes = [alert.heading for alert in overview.alerts(record)]
        notes += [f"Assumed: {assumption.text}" for assumption in record.assumptions]
        notes += [f"Warning: {warning}" for warning in record.warnings]
        title, figures = overview.title_of(record), overview.figures(record)
        return render("web/notebook.html", title=title, figures=figures, notes=notes)

    def __repr__(self) -> str:
        summary = self.summary
        date = f" for {self.record.date}" if self.record.date else ""
        duties = f"{counted(summary.duties, 'duty', 'duties')} (bound {summary.duties_lower_bound:,})"
        return f"<Plan{date}: {duties}, {summary.paid_minutes / 60:,.1f} paid hours>"
