"""The faults of any plan, and how a plan that people made carries its own."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from crewplan.common.errors import InputError
from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check import Fault, check_plan
from crewplan.plan.check.fault import clock
from crewplan.plan.record import Duty, PlanRecord

AUDIT, SHEET, EDITED = "audit", "run sheet", "edited"
"""`Run.method` of the plans that people made."""


@dataclass(frozen=True)
class Judged:
    """A plan, its faults, and what it was judged against."""

    record: PlanRecord
    faults: list[Fault]
    source: ServiceDay | TaskList
    travel: TravelTable | None


def faults_of(record: PlanRecord, source: ServiceDay | TaskList, travel: TravelTable | None) -> list[Fault]:
    """Each names the type that its duty is judged under.

    A plan that people made lists its faults as breaches, which excuses only work that no duty could hold.
    """
    if record.run.method == AUDIT:  # A package need not say how its buses get about.
        vehicles = record.rules.vehicles.model_copy(update={"blocks": "none"})
        record = record.model_copy(update={"rules": record.rules.model_copy(update={"vehicles": vehicles})})
        record = _without_breaches(record, {duty.id for duty in record.duties})
    faults = check_plan(record, source, travel)
    if record.run.method == AUDIT:
        faults = [fault for fault in faults if fault.rule != "vehicles"]
    elif record.run.method in (SHEET, EDITED) and (unexcused := {f.duty for f in faults if f.rule == "breaches"}):
        faults = check_plan(_without_breaches(record, unexcused), source, travel)
    faults += _idle_buses(record)
    types = {duty.id: duty.type for duty in record.duties if duty.type in record.rules.types}
    return [typed(fault, types.get(fault.duty or "")) for fault in faults]


def _idle_buses(record: PlanRecord) -> list[Fault]:
    """An empty run needs a driver too. One that touches a trip without a driver is not named again."""
    trips = {(e.block, time) for e in record.unassigned if e.kind == "trip" for time in (e.start, e.end)}
    return [
        Fault(None, "coverage", f"the empty run of bus {event.block} at {clock(event.start)} has no driver")
        for event in record.unassigned
        if event.kind == "empty" and trips.isdisjoint({(event.block, event.start), (event.block, event.end)})
    ]


def verified(record: PlanRecord, source: ServiceDay | TaskList, travel: TravelTable | None) -> PlanRecord:
    """A saved plan, if it has no fault but those that it lists. Edits judge only what they change."""
    listed = listed_faults(record.duties, record.faults)
    named = {word for fault in listed for word in fault.message.split()}
    doubled = any("more than once" in fault.message for fault in listed)
    faulty = {fault.duty for fault in listed}
    for fault in () if record.run.method == AUDIT else faults_of(record, source, travel):
        is_known = fault.message.split()[1] in named if fault.rule == "coverage" else doubled or fault.duty in faulty
        if not (is_known or fault.declared):
            raise InputError(
                f"the plan does not pass its check against this input ({fault}). "
                "`crewplan.check` lists every fault, and `build` repairs them with the plan as its start"
            )
    return record


def _without_breaches(record: PlanRecord, ids: set[str] | set[str | None]) -> PlanRecord:
    duties = (duty.model_copy(update={"breaches": ()}) if duty.id in ids else duty for duty in record.duties)
    return record.model_copy(update={"duties": tuple(duties)})


def typed(fault: Fault, type_name: str | None) -> Fault:
    if type_name is None or fault.rule.split(".")[0] not in ("duty", "breaks", "changes"):
        return fault
    return replace(fault, message=f'{fault.message} (as type "{type_name}")')


def marked(record: PlanRecord, faults: Iterable[Fault]) -> PlanRecord:
    """The plan with these faults written into it, so that every document shows them."""
    by_duty = defaultdict(list)
    for fault in faults:
        by_duty[fault.duty].append(str(replace(fault, duty=None)))
    duties = tuple(
        duty.model_copy(update={"breaches": tuple(by_duty[duty.id])}) if duty.id in by_duty else duty
        for duty in record.duties
    )
    return record.model_copy(update={"duties": duties, "faults": tuple(by_duty[None])})


def listed_faults(duties: Iterable[Duty], general: Sequence[str]) -> list[Fault]:
    """What `marked` wrote, and the breaches that the search listed."""
    listed = [*((duty.id, text) for duty in duties for text in duty.breaches), *((None, text) for text in general)]
    return [Fault(duty, *_rule_and_message(text)) for duty, text in listed]


def _rule_and_message(text: str) -> tuple[str, str]:
    rule, colon, message = text.partition(": ")
    return (rule, message) if colon and " " not in rule else ("breaches", text)
