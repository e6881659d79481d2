"""The sheets that a depot pins up. The report and the workbook both show these."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from crewplan.export.changes import RunChange
from crewplan.export.table import Column, Table
from crewplan.export.view import Outing, Piece, PlanView, Relief, driver_of, kilometres, route_of, routes_in
from crewplan.export.wording import clock, hours
from crewplan.plan.record import Duty, Pay

PAY_COLUMNS = ("spread", "platform", "report", "travel", "waiting", "guarantee", "overtime", "premium", "paid")
LONGEST_NAME = 9
REASONS = {"Retimed": "it keeps its trips, at other times", "New": "no earlier run drives this work"}


@dataclass(frozen=True)
class Posting:
    """A row whose first cell is None goes on with the one above."""

    name: str
    table: Table
    duties: Sequence[Sequence[str]]
    """For each row, the duties that it concerns."""
    notes: Sequence[str] = ()


def run_guide(view: PlanView) -> Posting:
    """A row for each piece, and on a run's first row its pay, whose items add up across and down."""
    columns = (
        *(Column("run"), Column("type"), Column("depot"), Column("sign_on", "clock")),
        *(
            Column("block"),
            Column("routes"),
            Column("start", "clock"),
            Column("from"),
            Column("end", "clock"),
            Column("to"),
        ),
        *(Column("sign_off", "clock"), Column("breaks")),
        *(Column(name, "minutes", summed=True) for name in PAY_COLUMNS),
        *(Column("km", "number", summed=True), Column("note")),
    )
    runs = [(duty, pieces) for duty, pieces in zip(view.record.duties, view.pieces, strict=True) if duty.events]
    runs.sort(key=lambda run: _by_number(run[0].id))
    places = {
        end for _, pieces in runs for piece in pieces for end in (piece.opening.origin, piece.closing.destination)
    }
    depots = {duty.depot for duty, _ in runs if duty.depot} if len(view.depots) > 1 else set()
    codes = _codes(sorted({view.place(place) for place in places | depots}))
    rows = [(duty.id, row) for duty, pieces in runs for row in _guide_rows(view, duty, pieces, codes)]
    table = Table(columns, [row for _, row in rows]).without_empty("type", "depot", "routes", "km", "note")
    notes = [
        "Paid is the sum of platform (in charge of a bus), report (sign-on, sign-off and other work), travel, waiting "
        "(paid breaks and waits), guarantee (the top-up), overtime (the extra on top of the time) and premium (for "
        "spread and night work)."
    ]
    pays = [duty.pay for duty in view.record.duties if duty.pay]
    if pays and (idle := view.record.summary.platform_minutes - sum(pay.platform or 0 for pay in pays)) >= 1:
        notes.append(
            f"The plan's platform time has {hours(idle)} more, in which buses stand between drivers or in breaks."
        )
    if key := sorted(f"{code} = {name}" for name, code in codes.items() if code != name):
        notes.append(f"Places: {'; '.join(key)}.")
    return Posting("Run guide", table, [(name,) for name, _ in rows], notes)


def _by_number(run: str) -> str:
    """Run 9 comes before run 10. A replanned run keeps its number wherever its sign-on moves."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), run)


def _codes(names: Iterable[str]) -> dict[str, str]:
    """A guide has no room for long names, so it has codes and a key, as on any depot's wall."""
    codes = {name: name for name in names}
    taken = set(codes)
    for name in (name for name in codes if len(name) > LONGEST_NAME):
        first, *rest = re.findall(r"\w+", re.sub(r"^The ", "", name).upper()) or ["P"]
        stem = first[:4] + (f"-{rest[0][0]}" if rest else "")
        codes[name] = next(code for number in count() if (code := f"{stem}{number + 1 if number else ''}") not in taken)
        taken.add(codes[name])
    return codes


def _guide_rows(view: PlanView, duty: Duty, pieces: list[Piece], codes: dict[str, str]) -> Iterator[tuple[Any, ...]]:
    def piece_cells(piece: Piece) -> tuple[Any, ...]:
        origin, destination = (codes[view.place(end)] for end in (piece.opening.origin, piece.closing.destination))
        return piece.opening.block, ", ".join(routes_in(piece.events)), piece.start, origin, piece.end, destination

    breaks = ", ".join(f"{clock(e.start)}–{clock(e.end)}" for e in duty.events if e.kind == "break")
    notes = ", ".join(["Breaks a rule"] * bool(duty.breaches) + ["Locked"] * duty.locked)
    km, depot = kilometres(duty.events), codes.get(view.depot(duty) or "") if len(view.depots) > 1 else None
    before = (duty.id, duty.type, depot, duty.events[0].start)
    after = (duty.events[-1].end, breaks, *_pay_items(duty.pay), km and round(km, 1), notes)
    yield *before, *(piece_cells(pieces[0]) if pieces else (None,) * 6), *after
    yield from ((*(None,) * len(before), *piece_cells(piece), *(None,) * len(after)) for piece in pieces[1:])


def _pay_items(pay: Pay | None) -> tuple[float | None, ...]:
    if pay is None:
        return (None,) * len(PAY_COLUMNS)
    working = (pay.platform or 0, pay.report or 0, pay.travel or 0)
    waiting = round(pay.work - sum(working), 6)
    return pay.spread, *working, waiting, pay.top_up, pay.overtime, pay.spread_premium + pay.night_premium, pay.paid


def pull_outs(view: PlanView) -> Posting:
    """Each time that a bus goes out, depot by depot in order of time, with room to write in the bus's number."""
    columns = (
        *(Column("pull_out", "clock"), Column("from"), Column("block"), Column("bus_type"), Column("bus_number")),
        *(Column("run_out"), Column("first_trip", "clock"), Column("route"), Column("starts_at")),
        *(Column("pull_in", "clock"), Column("run_in"), Column("to")),
        *(Column("time_out", "minutes", summed=True), Column("km", "number", summed=True)),
    )
    types = {block.id: block.type for block in view.record.fleet.blocks} if view.record.fleet else {}

    def row(outing: Outing) -> tuple[Any, ...]:
        first, last, km = outing.drives[0], outing.drives[-1], kilometres(outing.drives)
        trip = next((event for event in outing.drives if event.kind == "trip"), None)
        return (
            *(first.start, view.place(first.origin), first.block, types.get(first.block or ""), None),
            *(driver_of(outing.duties[0]), *((trip.start, route_of(trip), view.origin(trip)) if trip else (None,) * 3)),
            *(last.end, driver_of(outing.duties[-1]), view.place(last.destination)),
            *((last.end - first.start) / 60, km and round(km, 1)),
        )

    def order(outing: Outing) -> tuple[str, int]:
        first = outing.drives[0]
        return view.place(first.origin) if first.origin in view.depots and len(view.depots) > 1 else "", first.start

    outings = sorted(view.outings, key=order)
    table = Table(columns, [row(outing) for outing in outings]).without_empty("bus_type", "route", "km")
    ends = {place for outing in outings for place in (outing.drives[0].origin, outing.drives[-1].destination)}
    note = f"Every bus leaves from and returns to {view.place(min(ends))}." if len(ends) == 1 else ""
    shown = [column.name for column in table.columns if not (note and column.name in ("from", "to"))]
    return Posting(
        "Pull-outs", table.only(shown), [sorted(set(outing.duties)) for outing in outings], [note] if note else []
    )


def relief_list(view: PlanView) -> Posting:
    columns = (
        *(Column("arrives", "clock"), Column("leaves", "clock")),
        *map(Column, ("place", "block", "duty_off", "duty_on", "next_route", "note")),
    )
    table = Table(columns, [_relief_row(view, relief) for relief in view.reliefs])
    return Posting("Reliefs", table, [(relief.off.duty.id, relief.on.duty.id) for relief in view.reliefs])


def _relief_row(view: PlanView, relief: Relief) -> tuple[Any, ...]:
    off, on = relief.off, relief.on
    arrival, departure = off.closing, on.opening
    note = None if departure.from_sequence is None else "mid-trip"
    if on.start > off.end:
        state = "parked" if {arrival.destination, departure.origin} & view.depots else "left alone"
        note = f"{state} for {hours((on.start - off.end) / 60)}"
    elif arrival.end < departure.start:
        note = f"handed over at {clock(on.start)}"
    route = next(iter(routes_in(on.events)), None)
    duties = driver_of(off.duty.id), driver_of(on.duty.id)
    return arrival.end, departure.start, view.origin(departure), departure.block, *duties, route, note


def change_list(changes: Sequence[RunChange]) -> Posting:
    columns = (
        *(Column("run"), Column("change")),
        *(Column("was_on", "clock"), Column("was_off", "clock"), Column("was_paid", "minutes", summed=True)),
        *(Column("now_on", "clock"), Column("now_off", "clock"), Column("now_paid", "minutes", summed=True)),
        *(Column("trips_lost", "number"), Column("trips_gained", "number"), Column("why")),
    )
    rows = [
        (
            *(change.id, change.fate, *change.before, *change.after),
            *(sum(row[0] == word for row in change.trips.rows) for word in ("Lost", "Gained")),
            change.reason or REASONS.get(change.fate),
        )
        for change in changes
    ]
    return Posting("Changes", Table(columns, rows), [(change.id,) for change in changes])
