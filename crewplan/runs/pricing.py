"""Runs that name only their work, as a plan: with sign-on, travel, breaks, pay and faults."""

from collections.abc import Sequence

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.network import Network
from crewplan.plan.events import EventWriter
from crewplan.plan.record import Duty, PlanRecord
from crewplan.plan.vehicle_facts import vehicle_facts
from crewplan.runs.editing.desk import Desk
from crewplan.runs.editing.work import Work
from crewplan.runs.judging import SHEET, Judged, faults_of
from crewplan.runs.retyping import within_quotas
from crewplan.runs.start import EarlierDuty


def priced(
    runs: Sequence[EarlierDuty],
    blank: PlanRecord,
    network: Network,
    source: ServiceDay | TaskList,
    travel: TravelTable | None,
) -> Judged:
    """`blank` is the plan but for its duties and their totals."""
    writer = EventWriter(network, source)
    tasks = [tuple(writer.drives(task)) for task in range(len(network.tasks))]
    work = Work(tasks, blank.rules, blank.places, source, travel)
    duties = (
        work.judged(
            Duty(id=run.id, depot=run.depot, type=run.type, locked=run.locked, events=()),
            work.numbered(tasks[task] for task in run.tasks),
        )
        for run in runs
        if run.tasks
    )
    desk = Desk.holding(blank, work, duties, SHEET)
    if any(fault.rule.startswith(("types.", "shares.")) for fault in desk.faults):
        retyped = within_quotas([*desk.duties.values()], {run.id for run in runs if run.type is None}, work)
        desk = Desk.holding(blank, work, retyped, SHEET) if retyped else desk
    record = desk.record.model_copy(update=vehicle_facts(network, desk.record.duties))
    # The checker would take a bus with two drivers for a broken one, and bury that fault in others.
    faults = desk.faults if desk.doubled else faults_of(record, source, travel)
    return Judged(record, faults, source, travel)
