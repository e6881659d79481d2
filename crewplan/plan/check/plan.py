"""A whole plan against its source and its rules."""

from collections import Counter
from collections.abc import Iterator

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check.attendance import attendance_faults
from crewplan.plan.check.breaches import breach_findings
from crewplan.plan.check.coverage import coverage_faults
from crewplan.plan.check.duty import Examination, examine_duty
from crewplan.plan.check.fault import Fault, Finding
from crewplan.plan.check.quotas import quota_findings, share_findings
from crewplan.plan.check.setting import Setting
from crewplan.plan.check.totals import pay_findings, summary_findings
from crewplan.plan.check.vehicles import vehicle_faults
from crewplan.plan.record import Duty, PlanRecord


def check_plan(record: PlanRecord, source: ServiceDay | TaskList, travel: TravelTable | None = None) -> list[Fault]:
    """Every fault of the plan. A breach that a duty rightly lists is none."""
    rules = record.rules
    setting = Setting.of(record, source, travel)
    faults = [Fault(None, *finding) for finding in _listing_findings(record, setting)]
    faults += coverage_faults(record, setting)
    if isinstance(source, ServiceDay) and rules.vehicles.blocks != "none":
        faults += vehicle_faults(record, source, setting)
    faults += attendance_faults(record.duties, record.unassigned, setting.ground, rules.vehicles.attended)
    priced, counted, shares = [], [], []
    for duty in record.duties:
        examined = examine_duty(duty.events, setting, duty.type if duty.type in rules.types else None, duty.depot)
        pay = examined.pay
        findings = [*_duty_findings(duty, examined, setting), *(pay_findings(duty.pay, pay) if duty.pay else ())]
        faults += (Fault(duty.id, *finding) for finding in findings)
        priced.append(duty.model_copy(update={"pay": pay}))
        if not duty.breaches:
            counted.append((duty.type, examined.depot))
            shares.append(examined.shares)
    declared = bool(record.summary.unmet_limits)
    unmet = (*quota_findings(counted, setting), *share_findings(shares, setting))
    faults += (Fault(None, *finding, declared=declared) for finding in unmet)
    trips = len(source.trips if isinstance(source, ServiceDay) else source.tasks)
    return faults + [Fault(None, *finding) for finding in summary_findings(record, priced, trips)]


def _listing_findings(record: PlanRecord, setting: Setting) -> Iterator[Finding]:
    for rule, noun, ids in (
        ("summary", "duty", [duty.id for duty in record.duties]),
        ("places", "place", [place.id for place in record.places]),
        ("places", "stop", [stop for place in record.places for stop in place.stop_ids]),
    ):
        yield from ((rule, f"{noun} {name} is listed {n} times") for name, n in Counter(ids).items() if n > 1)
    if not setting.ground.depots:
        yield "depot", "the plan has no depot"
    for entry in setting.ground.missing_depots:
        yield "depots.at", f'the plan has no depot at "{entry.at}"'


def _duty_findings(duty: Duty, examined: Examination, setting: Setting) -> Iterator[Finding]:
    if duty.breaches:
        yield from breach_findings(duty, examined, setting)
        return
    types = setting.rules.types
    if duty.type is None and types:
        yield "types", f"it has no type; the rules have {', '.join(types)}"
    elif duty.type is not None and duty.type not in types:
        yield "types", f'the rules have no type "{duty.type}"'
    entries = setting.ground.depot_rules.values()
    if duty.depot is None and examined.depot is None and any(e.routes or e.max_duties is not None for e in entries):
        yield "depot", "it names no depot, so the depots' limits cannot be checked"
    yield from examined.defects()
    yield from examined.breaches()
