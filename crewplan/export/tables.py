"""A plan's tables. CSV files, the workbook and DataFrames all show these."""

from collections.abc import Iterable, Iterator
from typing import Any

from crewplan.export.table import Column, Table
from crewplan.export.view import Piece, PlanView, driver_of, kilometres, route_of, routes_of
from crewplan.ingest.values import TravelPeriod, TravelTable
from crewplan.plan.fleet import EstimatedPair
from crewplan.plan.record import Duty
from crewplan.plan.vehicle_facts import block_histories
from crewplan.runs.sheet.cells import planned_trips

PAY_ITEMS = ("spread", "driving", "unpaid", "work", "top_up", "overtime", "spread_premium", "paid")
FURTHER_ITEMS = ("report", "platform", "travel", "night_premium")


def duty_table(view: PlanView) -> Table:
    columns = (
        *map(Column, ("duty", "type", "depot")),
        *(Column("start", "clock"), Column("end", "clock")),
        *map(Column, ("from", "to", "routes", "blocks")),
        *(Column(name, "number") for name in ("pieces", "trips")),
        *(Column(f"{item}_minutes", "minutes") for item in ("break", *PAY_ITEMS)),
        Column("cost", "number"),
        Column("breaches"),
        *(Column(f"{item}_minutes", "minutes") for item in FURTHER_ITEMS),
        *(Column("wages", "number"), Column("km", "number"), Column("locked")),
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
        *(getattr(duty.pay, item, None) for item in (*FURTHER_ITEMS, "wages")),
        kilometres(duty.events),
        "yes" if duty.locked else None,
    )


def run_table(view: PlanView) -> Table:
    """The run sheet, which people edit and hand back. Work without a block is named by its trip."""
    columns = (
        *(Column("run"), Column("block"), Column("start", "clock"), Column("end", "clock")),
        *map(Column, ("from", "to", "type", "depot", "trip_id", "locked", "planned_trips")),
    )
    pull_ins = {block: history.pull_ins for block, history in block_histories(view.record).items()}
    rows = [
        (
            *(duty.id, first.block, first.start, last.end, view.origin(first), view.destination(last)),
            *(duty.type, view.depot(duty), None if first.block else first.trip_id),
            *("yes" if duty.locked else None, planned_trips(piece.events, pull_ins.get(first.block or "", ()))),
        )
        for pieces in view.pieces
        for piece in pieces
        for duty, first, last in [(piece.duty, piece.opening, piece.closing)]
    ]
    return Table(columns, rows)


def event_table(view: PlanView) -> Table:
    columns = (
        *(Column("duty"), Column("sequence", "number"), Column("kind")),
        *(Column("start", "clock"), Column("end", "clock"), Column("duration_minutes", "minutes")),
        *map(Column, ("from", "to", "route", "headsign", "block", "trip_id", "route_id", "from_stop_id", "to_stop_id")),
        *(Column("km", "number"), Column("mode"), Column("note")),
    )
    rows = [
        (
            *(duty.id, number, event.kind, event.start, event.end, (event.end - event.start) / 60),
            *(view.origin(event), view.destination(event), route_of(event), event.headsign, event.block),
            *(event.trip_id, event.route_id, event.from_stop, event.to_stop, event.km, event.mode, event.note),
        )
        for duty in view.record.duties
        for number, event in enumerate(duty.events, 1)
    ]
    return Table(columns, rows)


def piece_table(view: PlanView) -> Table:
    """Who drives each bus, in order."""
    columns = (
        *(Column("block"), Column("duty"), Column("start", "clock"), Column("from"), Column("end", "clock")),
        *(Column("to"), Column("km", "number"), Column("block_km", "number")),
    )
    rows = [
        (
            *(block, driver_of(piece.duty.id), piece.start, view.origin(piece.opening)),
            *(piece.end, view.destination(piece.closing), kilometres(piece.events)),
            None if number else kilometres(event for each in pieces for event in each.events),
        )
        for block, pieces in view.blocks.items()
        for number, piece in enumerate(pieces)
    ]
    return Table(columns, rows).without_empty("km", "block_km")


def travel_table(estimates: Iterable[EstimatedPair], known: TravelTable | None = None) -> Table:
    """To fill in and give to `--travel`. The times start blank, so that no estimate passes for a known time.

    The known times follow, since this table takes the place of the one that they came in.
    """
    numbers = ("minutes", "empty_minutes", "estimate", "rides", "empty_runs")
    columns = (
        *(Column("from"), Column("to"), *(Column(name, "number") for name in numbers)),
        *(Column("from_name"), Column("to_name"), Column("start", "clock"), Column("end", "clock")),
    )
    rows: list[tuple[Any, ...]] = [
        (p.origin, p.destination, None, None, p.minutes, p.rides, p.empty_runs, p.origin_name, p.destination_name)
        for p in estimates
    ]
    rows = [(*row, None, None) for row in rows]
    if known:
        rows += _known_rows(known, None, None)
        rows += (row for period in known.periods for row in _known_rows(period, period.start, period.end))
    table = Table(columns, rows)
    return table if known and known.periods else table.without_empty("start", "end")


def _known_rows(times: TravelTable | TravelPeriod, start: int | None, end: int | None) -> Iterator[tuple[Any, ...]]:
    """One row serves both ways where they are alike."""
    written = set()
    for pair, bus in times.bus.items():
        driver, back = times.driver.get(pair), pair[::-1]
        if back not in written or (times.driver.get(back), times.bus[back]) != (driver, bus):
            written.add(pair)
            yield *pair, driver and driver / 60, None if bus == driver else bus / 60, *[None] * 5, start, end
