"""report.html for one day. The summary is plain HTML; scripts draw the charts and documents from compact data."""

import math
from typing import Any

from crewplan.export import overview
from crewplan.export.day_profile import Span, buses_in_service, drivers_on_duty, splits_of
from crewplan.export.page import render_page
from crewplan.export.view import Piece, PlanView, route_of, routes_of
from crewplan.export.wording import KINDS
from crewplan.plan.record import Duty, Event
from crewplan.rules.printing import as_toml

TIMEPOINTS_ON_A_PAGE = 150
SCRIPTS = ("model", "documents", "charts", "main")


def report_html(view: PlanView) -> str:
    record = view.record
    return render_page(
        "report_page/report.html",
        title=overview.title_of(record),
        data=_data(view),
        styles=["report_page/charts.css", "report_page/documents.css"],
        scripts=[f"report_page/{name}.js" for name in SCRIPTS],
        record=record,
        day=overview.day_of(record),
        scope=overview.scope_of(record),
        run=overview.run_of(record),
        figures=overview.figures(record),
        alerts=overview.alerts(record),
        rules="\n".join(line for line in as_toml(record.rules).splitlines() if line and not line.startswith("#")),
        has_blocks=bool(view.blocks),
    )


class _Names(dict[str | None, int]):
    """Each text is stored once, and named by its position."""

    def __missing__(self, name: str | None) -> int:
        return self.setdefault(name, len(self))


def _data(view: PlanView) -> dict[str, Any]:
    record, names, splits = view.record, _Names(), splits_of(view.record)
    duties = [_duty(view, names, *each) for each in zip(record.duties, view.pieces, splits, strict=True)]
    return {
        "title": overview.title_of(record),
        "kinds": KINDS,
        "names": list(names),
        "duties": duties,
        "drivers": drivers_on_duty(record, splits),
        "buses": buses_in_service(record),
        "seconds": record.run.seconds,
        "objective": record.rules.objective,
        "course": [
            [
                round(step.seconds, 2),
                step.duties,
                step.duties_lower_bound,
                *map(_finite, (step.cost, step.cost_lower_bound)),
            ]
            for step in record.run.course
        ],
    }


def _finite(value: float | None) -> float | None:
    return round(value, 2) if value is not None and math.isfinite(value) else None


def _duty(view: PlanView, names: _Names, duty: Duty, pieces: list[Piece], splits: list[Span]) -> dict[str, Any]:
    # Many feeds give a time at every stop, which is more than a paddle's one page can hold.
    stride = max(math.ceil(sum(len(event.via) for event in duty.events) / TIMEPOINTS_ON_A_PAGE), 1)
    return {
        "id": duty.id,
        "type": duty.type,
        "depot": view.depot(duty),
        "routes": routes_of(duty),
        "breaches": duty.breaches,
        "pay": {item: _finite(value) for item, value in duty.pay or ()},
        "pieces": [(piece.first, piece.last) for piece in pieces],
        "splits": splits,
        "thinned": stride > 1,
        "events": [_event(view, names, event, stride) for event in duty.events],
    }


def _event(view: PlanView, names: _Names, event: Event, stride: int) -> list[Any]:
    """As model.js reads it."""
    texts = (event.kind, view.origin(event), view.destination(event), event.block, route_of(event), event.headsign)
    via = [item for stop, time in event.via[stride // 2 :: stride] for item in (names[view.stop(stop)], time)]
    mid_trip = (event.from_sequence is not None) + 2 * (event.to_sequence is not None)
    return [event.start, event.end, mid_trip, via, *(names[text] for text in texts), names[event.trip_id]]
