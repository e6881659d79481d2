"""From the planner's incumbent to a checked plan record."""

import math
import time
from collections.abc import Callable

from crewplan.common.garbage import collector_paused
from crewplan.ingest.values import ServiceDay
from crewplan.plan.check import check_plan, summary_totals
from crewplan.plan.events import places_of
from crewplan.plan.record import Milestone, PlanRecord, Run, Summary
from crewplan.plan.sources import stop_names_of
from crewplan.plan.vehicle_facts import vehicle_facts
from crewplan.scheduling.assembly import duties_with_tasks
from crewplan.scheduling.changes import Changes
from crewplan.scheduling.inputs import Inputs
from crewplan.scheduling.planner import Incumbent, Planner
from crewplan.scheduling.replanner import Replanner

MILESTONE_SPACING = 0.5


class ProgressLog:
    """The best plan and bounds over time. A gain in cost alone is kept now and then, so that the list stays short."""

    def __init__(self, began: float, progress: Callable[[Milestone], None] | None) -> None:
        self.began, self.progress, self.open = began, progress, True
        self.milestones: list[Milestone] = []

    def announce(self, phase: str) -> None:
        if self.progress:
            self.progress(Milestone(seconds=self.seconds, phase=phase, duties=None, cost=None, duties_lower_bound=0))

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.began, 2)

    def note(self, phase: str, incumbent: Incumbent) -> None:
        if not self.open:
            return
        milestone = Milestone(
            seconds=self.seconds,
            phase=phase,
            duties=incumbent.count,
            cost=round(float(incumbent.duties.costs.sum()), 2),
            duties_lower_bound=min(incumbent.count_bound, incumbent.count),
            cost_lower_bound=_rounded_down(incumbent.cost_bound),
        )
        last = self.milestones[-1] if self.milestones else None
        recent = last and milestone.seconds < last.seconds + max(MILESTONE_SPACING, last.seconds / 50)
        if last and recent and _figures(last) == _figures(milestone):
            return
        self.milestones.append(milestone)
        if self.progress:
            self.progress(milestone)


def _figures(milestone: Milestone) -> tuple[object, ...]:
    return milestone.phase, milestone.duties, milestone.duties_lower_bound


def _rounded_down(cost: float) -> float:
    return math.floor(100 * cost + 1e-4) / 100


@collector_paused()
def checked_record(inputs: Inputs, planner: Planner, incumbent: Incumbent, run: Run) -> PlanRecord:
    source, rules = inputs.source, inputs.rules
    day = source if isinstance(source, ServiceDay) else None
    made = duties_with_tasks(incumbent.duties, planner.work, inputs.network, rules, source, inputs.travel)
    changes = Changes(planner, made) if isinstance(planner, Replanner) else None
    duties = changes.duties() if changes else tuple(duty for duty, _ in made)
    places = places_of(inputs.network)
    totals = summary_totals(duties, rules, places)
    breach_cost = sum(duty.pay.cost for duty in duties if duty.breaches and duty.pay)
    # Work that no duty can hold costs the same in every plan. Of other breaches that is not known.
    summary = Summary(
        trips=len(source.trips if isinstance(source, ServiceDay) else source.tasks),
        duties_lower_bound=incumbent.count_bound,
        cost_lower_bound=_rounded_down(incumbent.cost_bound + breach_cost * incumbent.breaches_proven),
        optimal=incumbent.optimal,
        kept_duties=len(changes.kept) if changes else None,
        **totals,
    )
    record = PlanRecord(
        date=day.date if day else None,
        rules=rules,
        summary=summary,
        source=inputs.selection,
        assumptions=(*inputs.assumptions, *(day.distances.assumptions() if day else ())),
        warnings=inputs.notices.all(),
        run=run,
        places=places,
        stop_names=stop_names_of((event for duty in duties for event in duty.events), source),
        duties=duties,
        left_out=day.left_out if day else (),
        **vehicle_facts(inputs.network, duties),
    )
    record = _checked(record, inputs)
    if changes is None:
        return record
    replan = changes.record(record.summary, incumbent, breach_cost if incumbent.breaches_proven else None)
    return record.model_copy(update={"replan": replan})


def _checked(record: PlanRecord, inputs: Inputs) -> PlanRecord:
    faults = check_plan(record, inputs.source, inputs.travel)
    if unmet := [str(fault) for fault in faults if fault.duty is None and _is_side_constraint(fault.rule)]:
        bound = min(record.summary.duties_lower_bound, record.summary.duties)
        update = {"unmet_limits": tuple(unmet), "duties_lower_bound": bound, "cost_lower_bound": None, "optimal": False}
        record = record.model_copy(update={"summary": record.summary.model_copy(update=update)})
        faults = [fault for fault in check_plan(record, inputs.source, inputs.travel) if not fault.declared]
    if faults:
        raise RuntimeError("the plan failed its own check; this is a bug:\n" + "\n".join(map(str, faults[:10])))
    return record


def _is_side_constraint(rule: str) -> bool:
    return rule.startswith(("types.", "shares.")) or rule == "depots.max_duties"
