"""A plan's tables. CSV files, the workbook and DataFrames all show these."""

from typing import Any

from crewplan.export.table import Column, Table
from crewplan.export.view import Piece, PlanView, Relief, route_of, routes_of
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


def run_table(view: PlanView) -> Table:
    """The run sheet, which people edit and hand back. Work without a block is named by its trip."""
    columns = (
        *(Column("run"), Column("block"), Column("start", "clock"), Column("end", "clock")),
        *map(Column, ("from", "to", "type", "depot", "trip_id", "locked")),
    )
    rows = [
        (
            *(duty.id, first.block, first.start, last.end, view.origin(first), view.destination(last)),
            *(duty.type, view.depot(duty), None if first.block else first.trip_id, None),
        )
        for pieces in view.pieces
        for duty, first, last in ((piece.duty, piece.opening, piece.closing) for piece in pieces)
    ]
    return Table(columns, rows)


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


def piece_table(view: PlanView) -> Table:
    """Who drives each bus, in order."""
    columns = (Column("block"), Column("duty"), Column("start", "clock"), Column("from"), Column("end", "clock"))
    rows = [
        (block, piece.duty.id, first.start, view.origin(first), last.end, view.destination(last))
        for block, pieces in view.blocks.items()
        for piece in pieces
        for first, last in [(piece.opening, piece.closing)]
    ]
    return Table((*columns, Column("to")), rows)


def relief_table(view: PlanView) -> Table:
    columns = (
        *(Column("arrives", "clock"), Column("leaves", "clock")),
        *map(Column, ("place", "block", "duty_off", "duty_on", "next_route", "note")),
    )
    return Table(columns, [_relief_row(view, relief) for relief in view.reliefs])


def _relief_row(view: PlanView, relief: Relief) -> tuple[Any, ...]:
    arrival, departure = relief.off.closing, relief.on.opening
    route = next(filter(None, map(route_of, relief.on.duty.events[relief.on.first : relief.on.last + 1])), None)
    note = None if departure.from_sequence is None else "mid-trip"
    duties = (relief.off.duty.id, relief.on.duty.id)
    return arrival.end, departure.start, view.origin(departure), departure.block, *duties, route, note
