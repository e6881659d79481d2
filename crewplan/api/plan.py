"""A day's plan, as Python users get it."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from crewplan.common.counting import counted
from crewplan.common.errors import InputError
from crewplan.common.output import finish_saving, replacing
from crewplan.export import overview
from crewplan.export.alerts import warnings_of
from crewplan.export.files import write_plan
from crewplan.export.page import render
from crewplan.export.tables import duty_table, event_table
from crewplan.export.view import PlanView
from crewplan.plan.check import Fault, itemised
from crewplan.plan.feed_copy import write_feed_copy
from crewplan.plan.files import read_record
from crewplan.plan.record import Duty, PlanRecord, Summary
from crewplan.plan.sources import read_sources
from crewplan.runs.editing import moves
from crewplan.runs.editing.desk import Desk
from crewplan.runs.editing.pieces import Offer, Piece, pieces_of
from crewplan.runs.judging import AUDIT, listed_faults, verified

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from crewplan.api.build import Feed, Table
    from crewplan.ingest import ServiceDay, TaskList, TravelTable

_TABLES = {"duties": duty_table, "events": event_table}


class Plan:
    """The duties of one day. `record` holds all that plan.json does.

    A plan never changes: each edit returns a new one, with its faults and pay.
    """

    def __init__(
        self, record: PlanRecord, source: "ServiceDay | TaskList | None" = None, travel: "TravelTable | None" = None
    ) -> None:
        """Only a plan that has its day's trips or tasks as `source` can be edited."""
        self.record, self._source, self._travel = record, source, travel
        self._is_edited = False

    @classmethod
    def load(
        cls,
        folder: str | PathLike[str],
        feed: "Feed | None" = None,
        *,
        tasks: "Table | None" = None,
        travel: "Table | None" = None,
        encoding: str | None = None,
    ) -> Self:
        """The plan saved in a folder, or in a plan.json. To edit it, also give what it was made from."""
        if Path(folder).suffix.lower() in (".csv", ".xlsx") and Path(folder).is_file():
            advice = "`crewplan check SHEET --gtfs FEED --out DIR` makes one of a run sheet; then give DIR"
            raise InputError(f"is not a plan's folder. {advice}", folder)
        finish_saving(folder)
        record = read_record(folder)
        if feed is None and tasks is None:
            return cls(record)
        source, table = read_sources(record, gtfs=feed, tasks=tasks, travel=travel, encoding=encoding)
        return cls(verified(record, source, table), source, table)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write all that `crewplan build` does, in place of what crewplan last saved there."""
        for name in _TABLES.keys() & vars(self):
            self._refuse_changes(name)
        with replacing(folder) as staging:
            write_plan(self.record, staging, self._travel)
            if self.record.run.method != AUDIT:  # Its blocks may be guesses, and its feed has supplements.
                write_feed_copy(self.record, self._source, staging)
        return Path(folder)

    def _refuse_changes(self, name: str) -> None:
        shown, true = vars(self)[name], _TABLES[name](self._view).to_frame()
        columns = [column for column in true if column in shown]
        rows = (
            sorted(frame[columns].astype(object).fillna("").map(str).to_numpy().tolist()) for frame in (shown, true)
        )
        if next(rows) != next(rows):
            raise InputError(
                f"plan.{name} was changed, but it only shows the plan, so nothing was saved. Edit with plan.move, "
                f"swap, split and set_aside, or in runs.csv; `del plan.{name}` discards the change"
            )
        if set(shown) != set(true):
            warnings.warn(f"columns added to or dropped from plan.{name} are not saved", stacklevel=3)

    @cached_property
    def record(self) -> PlanRecord:
        """Worked out on demand after an edit."""
        return self._desk.record

    @cached_property
    def _view(self) -> PlanView:
        return PlanView(itemised(self.record))

    @property
    def summary(self) -> Summary:
        """After an edit, `workability` is only in `record.summary`, since it takes the whole plan."""
        return self._desk.summary if self._is_edited else self.record.summary

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """Each rule that a duty breaks, work with no driver, and limits that the plan does not keep."""
        if self._is_edited:
            return tuple(self._desk.faults)
        return tuple(listed_faults(self.record.duties, (*self.record.faults, *self.summary.unmet_limits)))

    @cached_property
    def duties(self) -> "pd.DataFrame":
        """The columns of duties.csv, with `start_seconds` and `end_seconds`."""
        return duty_table(self._view).to_frame()

    @cached_property
    def events(self) -> "pd.DataFrame":
        """The columns of events.csv, with `start_seconds` and `end_seconds`."""
        return event_table(self._view).to_frame()

    @cached_property
    def by_id(self) -> dict[str, Duty]:
        """Each duty with its events, pay, breaches and lock. One that an edit leaves alone stays the same object."""
        duties = (worked.duty for worked in self._desk.duties.values()) if self._is_edited else self.record.duties
        return {duty.id: duty for duty in duties}

    @cached_property
    def _desk(self) -> Desk:
        if self._source is None:
            argument = "feed" if self.record.date else "tasks=..."
            raise InputError(f"to edit a saved plan, give what it was made from too: Plan.load(folder, {argument})")
        return Desk.of(itemised(self.record), self._source, self._travel)

    def _at(self, desk: Desk) -> Self:
        plan = object.__new__(type(self))
        plan._desk, plan._source, plan._travel, plan._is_edited = desk, self._source, self._travel, True
        return plan

    def pieces(self, duty: str | None) -> list[Piece]:
        """A duty's pieces in order; for None, the work that has no driver."""
        name = None if duty is None else moves.known(duty, self._desk.duties)
        return pieces_of(name, moves.tasks_of(self._desk, name), self._desk.work)

    def move(self, work: Piece | Iterable[Piece], to: str | None = None) -> Self:
        """Give work to a duty, by default a new one. A duty that is left with none is dropped."""
        desk = self._desk
        return self._at(moves.moved(desk, work, desk.unused_id() if to is None else moves.known(to, desk.duties)))

    def swap(self, one: Piece | Iterable[Piece], other: Piece | Iterable[Piece]) -> Self:
        """Exchange work between two duties."""
        return self._at(moves.swapped(self._desk, one, other))

    def split(self, duty: str, at: int | str) -> Self:
        """Give a duty's work after a time between two trips, such as "13:05", to a new duty."""
        desk = self._desk
        return self._at(moves.split(desk, moves.known(duty, desk.duties), at, desk.unused_id()))

    def set_aside(self, work: Piece | Iterable[Piece]) -> Self:
        """Leave work with no driver. That is a fault until it is moved to a duty."""
        return self._at(moves.moved(self._desk, work, None))

    def takers(self, work: Piece | Iterable[Piece]) -> list[Offer]:
        """The unlocked duties that would be legal with this work added, the cheapest first."""
        return moves.takers(self._desk, work)

    def lock(self, *duties: str) -> Self:
        """Keep these duties as they are, in edits and in `build` with this plan as its start."""
        return self._with_locks(duties, True)

    def unlock(self, *duties: str) -> Self:
        return self._with_locks(duties, False)

    def _with_locks(self, duties: Iterable[str], locked: bool) -> Self:
        names = {moves.known(name, self.by_id) for name in duties}
        if self._is_edited:
            return self._at(self._desk.with_locks(names, locked))
        record = self.record
        every = (duty.model_copy(update={"locked": locked}) if duty.id in names else duty for duty in record.duties)
        replan = record.replan
        if replan and not locked:  # Its proof was among the plans that keep the locks.
            replan = replan.model_copy(update={"optimal": False, "value_lower_bound": None})
        plan = type(self)(
            record.model_copy(update={"duties": tuple(every), "replan": replan}), self._source, self._travel
        )
        if "_desk" in vars(self):
            plan._desk = self._desk.with_locks(names, locked)
        return plan

    def plot(self) -> "Figure":
        """The duties on a time axis, above the numbers of drivers and buses at work."""
        from crewplan.export.plots import plot_plan

        return plot_plan(self.record)

    def _repr_html_(self) -> str:
        record = self._view.record
        notes = [alert.heading for alert in overview.alerts(record)]
        notes += [f"Assumed: {assumption.text}" for assumption in record.assumptions]
        notes += [f"Warning: {warning}" for warning in warnings_of(record)]
        title, figures = overview.title_of(record), overview.figures(record)
        return render("web/notebook.html", title=title, figures=figures, notes=notes)

    def __repr__(self) -> str:
        summary, day = self.summary, (self._desk.base if self._is_edited else self.record).date
        bound = f" (bound {summary.duties_lower_bound:,})" if summary.duties_lower_bound else ""
        faults = f", {counted(len(self.faults), 'fault')}" if self.faults else ""
        duties, paid = counted(summary.duties, "duty", "duties"), summary.paid_minutes / 60
        return f"<Plan{f' for {day}' if day else ''}: {duties}{bound}, {paid:,.1f} paid hours{faults}>"
