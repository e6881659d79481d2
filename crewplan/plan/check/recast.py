"""The same duties, to be judged and paid by other rules."""

from crewplan.ingest.values import ServiceDay, TaskList, TravelTable
from crewplan.plan.check.duty import examine_duty
from crewplan.plan.check.figures import summary_totals
from crewplan.plan.check.setting import Setting
from crewplan.plan.record import Duty, PlanRecord, Summary
from crewplan.rules import Rules


def under_rules(
    record: PlanRecord, rules: Rules, source: ServiceDay | TaskList, travel: TravelTable | None = None
) -> PlanRecord:
    """The plan with these rules, and each duty's type and pay under them. It excuses no breach and claims no bound."""
    rules = rules.on(record.date)
    setting = Setting.of(record.model_copy(update={"rules": rules}), source, travel)
    duties = tuple(_recast(duty, setting) for duty in record.duties)
    totals = summary_totals(duties, rules, record.places, record.unassigned)
    summary = Summary(trips=record.summary.trips, duties_lower_bound=0, **totals)
    return record.model_copy(update={"rules": rules, "duties": duties, "summary": summary})


def _recast(duty: Duty, setting: Setting) -> Duty:
    """It takes the type with the fewest faults: its own if that is as good, else the first."""
    examined = {name: examine_duty(duty.events, setting, name, duty.depot) for name in setting.rules.types or [None]}
    best = min(examined, key=lambda name: (len(examined[name].faults), name != duty.type))
    return duty.model_copy(update={"type": best, "breaches": (), "pay": examined[best].pay})
