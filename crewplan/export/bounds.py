"""What is proven of a plan, and of which other plans it holds."""

from crewplan.common.counting import counted
from crewplan.export.page import Figure
from crewplan.plan.record import PlanRecord

COST_UNITS = "cost units"
UNPROVEN = Figure("Lower bound", "–", "none is proven for this plan")


def bound_figure(record: PlanRecord) -> Figure:
    """The bound on the objective in force."""
    summary, none = record.summary, f"no legal plan{_blockings(record)}"
    if record.rules.objective == "pay" and summary.cost_lower_bound and not summary.unmet_limits:
        proof = "proven best" if summary.optimal else f"{none} costs less"
        note = f"{cost_unit(record)}: {proof}"
        return Figure("Lower bound", f"{summary.cost if summary.optimal else int(summary.cost_lower_bound):,.0f}", note)
    bound = summary.duties_lower_bound
    if bound <= 0 or summary.unmet_limits or record.rules.objective == "pay":
        return UNPROVEN
    if summary.duties > bound:
        note = f"{none} has fewer drivers; this has {summary.duties - bound:,} more"
    else:
        note = "proven best, in cost too" if summary.optimal else f"proven: {none} has fewer drivers"
    return Figure("Lower bound", f"{bound:,}", note)


def bound_sentence(record: PlanRecord) -> str:
    duties, bound, cost = record.summary.duties, record.summary.duties_lower_bound, bound_figure(record)
    fewest = counted(bound, "duty", "duties")
    if record.rules.objective == "pay" and cost is not UNPROVEN:
        least = f"{cost.value} {cost_unit(record)}"
        return f"{least}: no legal plan {_scope(record)} costs less, or has fewer than {fewest}"
    if bound <= 0:
        return ""
    if record.summary.unmet_limits:
        return f"{fewest}, for a plan that keeps all limits"
    if duties == bound:
        return f"{fewest}: no legal plan {_scope(record)} has fewer"
    if record.rules.objective == "pay":
        return f"{fewest}, but the aim is the least cost"
    above = f"at most {duties - bound:,} ({duties / bound - 1:.1%}) above the best{_blockings(record)}"
    return f"{fewest}: this plan is {above}" + " of all legal plans, whatever they keep" * bool(record.replan)


def cost_proof(record: PlanRecord) -> str:
    summary = record.summary
    among = "" if record.rules.objective == "pay" else " with so few duties"
    among += _blockings(record)
    if summary.optimal:
        return f"the least possible{among}"
    if summary.cost_lower_bound and not summary.unmet_limits:
        return f"at most {_cost_gap(record):.1%} above the least possible{among}"
    return ""


def cost_unit(record: PlanRecord) -> str:
    return "paid minutes" if abs(record.summary.cost - record.summary.paid_minutes) < 0.01 else COST_UNITS


def _cost_gap(record: PlanRecord) -> float:
    return max(record.summary.cost / (record.summary.cost_lower_bound or 1) - 1, 0)


def _scope(record: PlanRecord) -> str:
    return _blockings(record).strip() or "on these tasks"


def _blockings(record: PlanRecord) -> str:
    return " on any blocks with no more buses" if record.rules.vehicles.blocks == "joint" else ""


def stability(record: PlanRecord) -> list[tuple[str, str]]:
    """Of a replanning: what it kept, what that cost, and what each bound is a bound of."""
    if not (replan := record.replan):
        return []
    earlier = {run.id for run in replan.runs}
    counts = {fate: sum(run.fate == fate for run in replan.runs) for fate in ("kept", "changed", "dropped")}
    kept = f"{counts.pop('kept'):,} of the {counted(len(earlier), 'duty', 'duties')} of {replan.start}"
    counts |= {
        "new": sum(duty.id not in earlier for duty in record.duties),
        "locked": sum(r.locked for r in replan.runs),
    }
    others = ", ".join(f"{count:,} {fate}" for fate, count in counts.items() if count)
    extra = [counted(replan.stability_duties, "duty", "duties")] * (replan.stability_duties > 0)
    if replan.stability_cost is not None and replan.stability_cost >= 0.5:
        extra.append(f"{replan.stability_cost:,.0f} {cost_unit(record)}")
    price = f"at most {' and '.join(extra)}" if extra else "no duty" if replan.stability_cost is None else "nothing"
    rivals = "the plans that keep the locks" if counts["locked"] else "all plans"
    among = f"{rivals}, with each changed duty priced at {replan.change_price:g} paid minutes"
    proof = ""
    if replan.optimal:
        proof = f"proven best among {among}"
    elif replan.value_lower_bound:
        proof = f"at most {max(replan.value / replan.value_lower_bound - 1, 0):.1%} above the best of {among}"
    rows = [
        ("Kept", f"{kept} ({others})" if others else kept),
        ("Stability", f"cost {price}, against the free bound, which holds for every legal plan whatever it keeps"),
        ("This plan", proof and f"is {proof}"),
    ]
    return [row for row in rows if row[1]]
