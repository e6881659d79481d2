"""Plans, comparisons and rosters as a page shows them, in the report's own words and with its charts."""

from collections.abc import Collection, Iterable, Mapping

from crewplan.api.interactive import Json
from crewplan.api.interactive.clashes import untangled
from crewplan.api.plan import Plan
from crewplan.api.roster import Roster
from crewplan.export import overview
from crewplan.export.alerts import advice, stamp_of, warnings_of
from crewplan.export.bounds import stability
from crewplan.export.charts import chart_data, chart_script, chart_styles
from crewplan.export.comparison.view import ComparisonView
from crewplan.export.page import sources
from crewplan.export.roster import overview as weekly
from crewplan.export.roster.view import RosterView, end_of, start_of
from crewplan.plan.record import PlanRecord


def shared_module() -> str:
    """The report's charts and its helpers, as a JavaScript module."""
    return f"{sources('web/dom.js')}{chart_script()}export {{ Charts, clock, counted, el, hours, svg }};\n"


def shared_styles() -> str:
    return sources("web/page.css") + chart_styles()


def chart_of(plan: Plan, base: PlanRecord, only: Collection[str] | None = None) -> Json:
    """The charts' data, the totals and the faults of the plan as a whole. `base` is its record before any edit.

    This is quick after an edit, since it does without the plan's own record.
    """
    is_edited = plan.summary is not base.summary
    loose = tuple(event for piece in plan.pieces(None) for event in piece.events) if is_edited else base.unassigned
    record = base.model_copy(update={"duties": tuple(map(untangled, plan.by_id.values())), "unassigned": loose})
    general = [fault.message for fault in plan.faults if fault.duty is None and not fault.message.endswith("no driver")]
    left_out = [each for each in base.left_out if not each.on_request]
    return {
        "chart": chart_data(record, only),
        "summary": plan.summary.model_dump(mode="json", exclude={"workability"}),
        "faults": general + [f"trip {each.trip_id} is left out: {each.reason}" for each in left_out],
        "day": overview.day_of(base),
        "currency": base.rules.pay.currency,
    }


def overview_of(plan: Plan) -> Json:
    record = plan.record
    return {
        "day": overview.day_of(record),
        "routes": record.source.routes,
        "summary": record.summary.model_dump(mode="json", exclude={"workability"}),
        "figures": _dicts(overview.figures(record)),
        "workability": _dicts(overview.workability(record)),
        "alerts": _dicts(overview.alerts(record.model_copy(update={"duties": tuple(map(untangled, record.duties))}))),
        "stamp": stamp_of(record),
        "replanned": record.replan is not None,
        "notes": [
            *(f"{label} {text}." for label, text in stability(record)),
            *advice(record),
            *(assumption.text for assumption in record.assumptions),
            *map(str, warnings_of(record)),
        ],
    }


def _dicts(tuples: Iterable[overview.Figure | overview.Alert]) -> list[Json]:
    return [each._asdict() for each in tuples]


def comparison_of(plans: Mapping[str, Plan]) -> Json:
    view = ComparisonView([plan.record for plan in plans.values()], list(plans))
    return {
        "plans": [{"letter": letter, "name": name, "notes": notes} for letter, name, notes in view.plans()],
        "totals": view.totals()._asdict(),
        "rules": view.rules()._asdict(),
        "differences": [
            {"letter": each.letter, "text": " ".join(each.sentences()), "duties": each.duties()._asdict()}
            for each in view.differences
        ],
    }


def week_of(roster: Roster) -> Json:
    view = RosterView(roster.record, {date: plan.record for date, plan in roster.plans.items()})
    lines = [
        {
            "id": row.line.id,
            "driver": view.driver_name(row.line),
            "paid": row.paid,
            "breaches": row.line.breaches,
            "days": [duty and {"id": duty.id, "start": start_of(duty), "end": end_of(duty)} for duty in row.days],
        }
        for row in view.rows
    ]
    return {
        "dates": [f"{date:%a} {date.day} {date:%b}" for date in view.dates],
        "figures": _dicts(weekly.figures(view)),
        "alerts": _dicts(weekly.alerts(view)),
        "notes": [*(assumption.text for assumption in roster.record.assumptions), *map(str, view.warnings)],
        "lines": lines,
    }
