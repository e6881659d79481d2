"""The cells of a run sheet that need more than plain text."""

import re
import unicodedata
from collections.abc import Container, Iterable
from urllib.parse import unquote

from crewplan.plan.record import Event
from crewplan.runs.stated import StatedTrip
from crewplan.tabular.clock import DAY, clock, to_seconds

_YES = {"yes", "y", "x", "1", "true", "locked", "lock", "ja", "oui", "si", "sí", "wahr", "vrai", "✓", "✔"}
_NO = {"no", "n", "0", "false", "-", "nein", "non", "falsch", "faux"}
_PULLS_IN = "|in"
_SHEET_DAY = re.compile(r"(?:1899-12-3[01]|1900-01-0([12]))[ T](.+)")


def planned_trips(events: Iterable[Event], pull_ins: Container[int] = ()) -> str:
    """A piece's trips, as `B7: 05:30-06:10|route|stop|trip_id; ...`. A built block is in no feed, so this defines it.

    A `+` before or after the times says that another driver has the trip's beginning or end. A last `|in` marks a
    trip that ends at one of the `pull_ins`, after which its bus goes to the depot.
    """
    trips = [event for event in events if event.kind == "trip"]
    entries = [
        "|".join((_times(trip), *map(_escaped, (trip.route_id, trip.from_stop, trip.trip_id))))
        + _PULLS_IN * (trip.end in pull_ins)
        for trip in trips
    ]
    return f"{_escaped(trips[0].block)}: {'; '.join(entries)}" if trips and trips[0].block else ""


def _times(trip: Event) -> str:
    before, after = ("+" * (sequence is not None) for sequence in (trip.from_sequence, trip.to_sequence))
    return f"{before}{clock(trip.start)}-{clock(trip.end)}{after}"


def _escaped(text: str | None) -> str:
    return re.sub(r"[%|;:]", lambda found: f"%{ord(found[0]):02X}", text or "")


def to_planned_trips(text: str) -> list[StatedTrip]:
    block, _, entries = text.partition(":")
    trips = []
    try:
        for entry in filter(str.strip, entries.split(";")):
            times, route, stop, trip_id, *marks = map(unquote, entry.strip().split("|"))
            start, end = map(to_seconds, times.strip("+").split("-"))
            parts, pulls_in = (times[0] == "+", times[-1] == "+"), marks == [_PULLS_IN[1:]]
            trips.append(StatedTrip(trip_id, start, end, route, stop, "", unquote(block), *parts, pulls_in=pulls_in))
    except ValueError:
        raise ValueError("is not as crewplan wrote it; edit the other columns, and leave or empty this one") from None
    return trips


def to_time(text: str) -> int:
    """Also as schedulers write times: `525`, `5.25`, `525a`, `1205x` after midnight, and `23:50 (-1)` before it."""
    text = unicodedata.normalize("NFKC", text).lower()
    if dated := _SHEET_DAY.fullmatch(text):
        return to_seconds(dated[2]) + DAY * int(dated[1] or 0)
    if other_day := re.fullmatch(r"(.+?)\s*\(?([-+−]1)\)?", text):
        return to_time(other_day[1]) + (DAY if other_day[2] == "+1" else -DAY)
    if re.fullmatch(r"[01][.,]\d{3,}", text):  # A time cell that has lost its format.
        return round(float(text.replace(",", ".")) * DAY)
    text = re.sub(r"^(\d\d?)\.?(\d\d)(?=\s*[apx]?m?$)", r"\1:\2", text)
    return to_seconds(text[:-1] + "a") + DAY if text.endswith("x") else to_seconds(text)


def to_id(text: str) -> str:
    """A number that a spreadsheet has respelled, as `101.0` or `1.01E+02`, is the id that was typed."""
    if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|NaN", text):
        raise ValueError("is a spreadsheet's error value")
    plain = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"[0-9]{1,12}(\.0|\.[0-9]+E\+0[0-9])", plain) and float(plain).is_integer():
        return str(int(float(plain)))
    return plain if plain.isascii() and plain.isdigit() else text


def to_flag(text: str) -> bool:
    if text.casefold() not in _YES | _NO:
        raise ValueError('is neither "yes" nor "no"')
    return text.casefold() in _YES


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running the text as a formula."""
    return re.sub(r"^'(?=\s*[-=+@＝＋－＠])", "", text)
