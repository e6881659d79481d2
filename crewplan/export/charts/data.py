"""A plan as the charts read it. Events are lists and each text is stored once, since a city has 40,000 events."""

import math
from collections.abc import Collection
from typing import Any

from crewplan.export.day_profile import Span, splits_of
from crewplan.export.view import Piece, PlanView, kilometres, route_of
from crewplan.export.wording import name_of
from crewplan.plan.record import Duty, Event, PlanRecord

JOINS, LEAVES, FROM_DEPOT, TO_DEPOT = 1, 2, 4, 8


def chart_data(record: PlanRecord, only: Collection[str] | None = None) -> dict[str, Any]:
    """Plain JSON values, for `Charts.read`. With `only`, just those duties are given, for `plan.update`.

    `order` lists the ids of all duties either way, and `unassigned` holds the work that has no driver.
    """
    view, names = PlanView(record), _Names()
    duties = [duty for duty in record.duties if only is None or duty.id in only]
    every = zip(
        (*duties, view.unassigned),
        view.pieces_of((*duties, view.unassigned)),
        (*splits_of(record, duties), []),
        strict=True,
    )
    *given, unassigned = (_duty(view, names, *each) for each in every)
    return {
        "order": [duty.id for duty in record.duties],
        "duties": given,
        "unassigned": unassigned,
        "names": list(names),
    }


class _Names(dict[str | None, int]):
    """Each text is named by its position."""

    def __missing__(self, name: str | None) -> int:
        return self.setdefault(name, len(self))


def finite(value: float | None, decimals: int = 2) -> float | None:
    return round(value, decimals) if value is not None and math.isfinite(value) else None


def _duty(view: PlanView, names: _Names, duty: Duty, pieces: list[Piece], splits: list[Span]) -> dict[str, Any]:
    return {
        "id": duty.id,
        "type": duty.type,
        "depot": view.depot(duty),
        "locked": duty.locked,
        "breaches": duty.breaches,
        "pay": {item: finite(value) for item, value in duty.pay or ()},
        "km": finite(kilometres(duty.events)),
        "pieces": [piece.span for piece in pieces],
        "splits": splits,
        "events": [_event(view, names, event) for event in duty.events],
    }


def _event(view: PlanView, names: _Names, event: Event) -> list[Any]:
    """As `readEvent` in model.js reads it."""
    flags = JOINS * (event.from_sequence is not None) + LEAVES * (event.to_sequence is not None)
    flags += FROM_DEPOT * (event.origin in view.depots) + TO_DEPOT * (event.destination in view.depots)
    via = [item for stop, time in event.via for item in (names[view.stop(stop)], time)]
    places = view.origin(event), view.destination(event)
    texts = (event.kind, name_of(event), *places, event.block, route_of(event), event.headsign, event.trip_id)
    return [event.start, event.end, flags, via, *(names[text] for text in texts)]
