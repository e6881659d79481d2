"""A plan's tables. CSV files, the workbook and DataFrames all show these."""

from typing import Any

from crewplan.export.table import Column, Table
from crewplan.export.view import Piece, PlanView, route_of, routes_of
from crewplan.plan.record import Duty

PAY_ITEMS = ("spread", "driving", "unpaid", "work", "top_up", "overtime", "spread_premium", "paid")


def duty_table(view: PlanView) -> Table:
    columns = (
        *map(Column, ("duty", "type", "depot")),
        *(Column("start", "clock"), Column("end", "clock")),
        *map(Column, ("from", "to", "routes", "blocks")),
        *(Column(name, "number") for name in ("pieces", "trips")),
        *(Column(f"{item}_minutes", "minutes") for item in ("break", *PAY_ITEMS)),
        Column("cost", "number"),
        Column("breaches"),
    )
    return Table(columns, [_duty_row(view, *pair) for pair in zip(view.record.duties, view.pieces, strict=True)])


def _duty_row(view: PlanView, duty: Duty, pieces: list[Piece]) -> tuple[Any, ...]:
    ends: tuple[Any, ...] = (None,) * 4
    if duty.events:
        first, last = duty.events[0], duty.events[-1]
        ends = (first.start, last.end, view.origin(first), view.destination(last))
    return (
        duty.id,
        duty.type,
        view.depot(duty),
        *ends,
        " / ".join(routes_of(duty)),
        " / ".join(piece.opening.block for piece in pieces if piece.opening.block),
        len(pieces),
        sum(event.kind == "trip" for event in duty.events),
        sum(event.end - event.start for event in duty.events if event.kind == "break") / 60,
        *(getattr(duty.pay, item, None) for item in (*PAY_ITEMS, "cost")),
        "; ".join(duty.breaches),
    )


def event_table(view: PlanView) -> Table:
    columns = (
        *(Column("duty"), Column("sequence", "number"), Column("kind")),
        *(Column("start", "clock"), Column("end", "clock"), Column("duration_minutes", "minutes")),
        *map(Column, ("from", "to", "route", "headsign", "block", "trip_id", "route_id", "from_stop_id", "to_stop_id")),
    )
    rows = [
        (
            *(duty.id, number, event.kind, event.start, event.end, (event.end - event.start) / 60),
            *(view.origin(event), view.destination(event), route_of(event), event.headsign, event.block),
            *(event.trip_id, event.route_id, event.from_stop, event.to_stop),
        )
        for duty in view.record.duties
        for number, event in enumerate(duty.events, 1)
    ]
    return Table(columns, rows)
