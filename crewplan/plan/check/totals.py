"""Whether the figures that a plan states are true."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from crewplan.plan.check.fault import Finding
from crewplan.plan.check.figures import Figures
from crewplan.plan.record import Duty, Pay, PlanRecord, Summary

ITEM_ROUNDING = 0.051
TOTAL_ROUNDING = 0.51


def pay_findings(stated: Pay, actual: Pay) -> Iterator[Finding]:
    return _misstated("pay", stated, actual)


def _misstated(rule: str, stated: BaseModel, actual: BaseModel) -> Iterator[Finding]:
    for item, true in vars(actual).items():
        claimed = getattr(stated, item)
        if isinstance(claimed, int | float) and (true is None or not abs(claimed - true) <= ITEM_ROUNDING):
            yield rule, f"{item} is stated as {_figure(claimed)}, but is {_figure(true)}"


def summary_findings(record: PlanRecord, priced: Sequence[Duty], trips: int) -> Iterator[Finding]:
    """`priced` are the duties with their true pay."""
    summary, figures = record.summary, Figures(priced, record.rules, record.places, record.unassigned)
    totals: dict[str, Any] = figures.totals() | {"trips": trips}
    workability = totals.pop("workability")
    if summary.workability:
        yield from _misstated("summary", summary.workability, workability)
    else:
        totals["platform_minutes"] = figures.minutes_in_pieces()
    # The totals may be sums of rounded items.
    drift = TOTAL_ROUNDING + 0.005 * len(priced)
    for field, true in totals.items():
        claimed = getattr(summary, field) if field in summary.model_fields_set else None
        allowed = 0 if Summary.model_fields[field].annotation is int else drift
        if claimed is not None and (true is None or not abs(claimed - true) <= allowed):
            yield "summary", f"{field} is stated as {_figure(claimed)}, but is {_figure(true)}"
    if summary.unmet_limits:  # The bounds hold for plans that keep the limits.
        return
    if summary.duties_lower_bound > len(priced):
        yield "summary", f"duties_lower_bound is {summary.duties_lower_bound}, above the plan's own {len(priced)}"
    if (bound := summary.cost_lower_bound) is not None and not bound <= totals["cost"] + drift:
        yield "summary", f"cost_lower_bound is {_figure(bound)}, above the plan's own {_figure(totals['cost'])}"


def _figure(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.2f}".rstrip("0").rstrip(".")
