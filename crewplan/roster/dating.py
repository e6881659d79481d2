"""From a plan for each kind of day to a plan for each date."""

import datetime as dt
from collections.abc import Mapping
from itertools import count

from crewplan.common.notices import Notices
from crewplan.ingest.date_facts import clock_change
from crewplan.plan.record import Duty, PlanRecord
from crewplan.roster.days import SameDays, day_of
from crewplan.roster.record import Plans, run_of
from crewplan.scheduling.inputs import Given

TWO_DAYS = 2 * 86_400
SAME_RUN_PRICE = 5.0
"""The paid minutes that a day must save to depart from a run of the day that it is like."""


def as_if_fresh(record: PlanRecord) -> PlanRecord:
    """A day that began from another day of the same week has no changes to report."""
    summary = record.summary.model_copy(update={"kept_duties": None})
    return record.model_copy(update={"replan": None, "summary": summary})


def dated_plans(searched: Mapping[SameDays, PlanRecord], approved: Plans, given: Given) -> dict[dt.date, PlanRecord]:
    """Approved plans and those of an earlier roster keep their run numbers. Others make way for those before them."""
    plans = dict(approved)
    for same in sorted(searched, key=lambda same: (not searched[same].replan, bool(same.like), -len(same.dates))):
        record = searched[same]
        if record.replan is None:
            record = _renumbered(record, plans, f"{same.dates[0]:%a}"[:2].upper())
        plans |= dict.fromkeys(same.dates, record)
    return {date: _on_date(plans[date], date, given) for date in sorted(plans)}


def _renumbered(record: PlanRecord, others: Plans, prefix: str) -> PlanRecord:
    """If its numbers are in use on other days, only the very same runs keep them, and the rest get the prefix."""
    taken = {duty.id: _work(duty) for plan in others.values() for duty in plan.duties}
    if not any(duty.id in taken for duty in record.duties):
        return record
    digits = max(len(str(len(record.duties))), 3)
    fresh = (name for at in count(1) if (name := f"{prefix}{at:0{digits}}") not in taken)
    duties = (
        duty if taken.get(duty.id) == _work(duty) else duty.model_copy(update={"id": next(fresh)})
        for duty in record.duties
    )
    return record.model_copy(update={"duties": tuple(duties)})


def _work(duty: Duty) -> tuple[object, ...]:
    return run_of(duty), duty.events[0].start, duty.events[-1].end


def _on_date(record: PlanRecord, date: dt.date, given: Given) -> PlanRecord:
    """Dates with the same trips may differ in a clock change."""
    assumptions = tuple(each for each in record.assumptions if each.topic != "date")
    update: dict[str, object] = {"date": date, "assumptions": assumptions}
    near_change = record.source.clock_change or clock_change(date, given.timetable.timezone, TWO_DAYS)
    if near_change and date != record.date:
        notices = Notices()
        day = day_of(given, date, notices)
        update["source"] = record.source.model_copy(update={"clock_change": day.clock_change})
        update["warnings"] = (
            *(each for each in record.warnings if each.kind != "clock_change"),
            *(each for each in notices.all() if each.kind == "clock_change"),
        )
    return record.model_copy(update=update)
