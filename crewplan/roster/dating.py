"""From a plan for each kind of day to a plan for each date."""

import datetime as dt
from collections.abc import Mapping

from crewplan.common.notices import Notices
from crewplan.ingest.date_facts import clock_change
from crewplan.plan.record import PlanRecord
from crewplan.roster.days import SameDays, day_of
from crewplan.roster.record import Plans
from crewplan.scheduling.inputs import Given

TWO_DAYS = 2 * 86_400


def dated_plans(searched: Mapping[SameDays, PlanRecord], approved: Plans, given: Given) -> dict[dt.date, PlanRecord]:
    """Days that share a plan share its run numbers. A fresh plan whose numbers are taken gets its day's letters."""
    plans = dict(approved)
    for same in sorted(searched, key=lambda same: (searched[same].replan is None, -len(same.dates), same.dates)):
        record = searched[same]
        taken = {duty.id for plan in plans.values() for duty in plan.duties}
        if record.replan is None and any(duty.id in taken for duty in record.duties):
            record = _renumbered(record, f"{same.dates[0]:%a}"[:2].upper())
        plans |= dict.fromkeys(same.dates, record)
    return {date: _on_date(plans[date], date, given) for date in sorted(plans)}


def _renumbered(record: PlanRecord, prefix: str) -> PlanRecord:
    digits = max(len(str(len(record.duties))), 3)
    duties = (duty.model_copy(update={"id": f"{prefix}{at:0{digits}}"}) for at, duty in enumerate(record.duties, 1))
    return record.model_copy(update={"duties": tuple(duties)})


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
