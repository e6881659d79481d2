"""`crewplan inspect`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from crewplan.cli import options
from crewplan.cli.exits import refusing_bad_input

if TYPE_CHECKING:
    from crewplan.api.inspect import DayFacts, Inspection

_ROWS_SHOWN = 10


def inspect(
    feed: Annotated[str, typer.Argument(metavar="FEED", help="A GTFS zip or folder.")],
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The day to describe; by default a typical weekday.")
    ] = None,
    routes: options.Routes = None,
    agencies: options.Agencies = None,
    route_types: options.RouteTypes = None,
    encoding: options.Encoding = None,
    strict: options.Strict = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show what a feed holds and what needs repair, without planning."""
    from crewplan.api.inspect import inspect_feed
    from crewplan.tabular.clock import parse_date

    with refusing_bad_input():
        found = inspect_feed(
            feed,
            None if date is None else parse_date(date),
            routes=options.listed(routes),
            agencies=agencies or (),
            route_types=options.route_type_numbers(route_types),
            encoding=encoding,
            strict=strict,
        )
    typer.echo(found.model_dump_json(indent=2).encode() if as_json else "\n".join(map(_printable, _lines(found))))


def _printable(line: str) -> str:
    """A feed's text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)


def _lines(found: "Inspection") -> Iterator[str]:
    yield found.name
    yield f"{found.first_date} to {found.last_date}" + (f", {found.timezone}" if found.timezone else "")
    yield from _table(("Agency", "Id", "Routes"), [(a.name, a.id, a.routes) for a in found.agencies])
    modes = [(mode.name, "" if mode.route_type is None else str(mode.route_type), mode.routes) for mode in found.modes]
    yield from _table(("Mode", "route_type", "Routes"), modes)
    day_types = [(t.weekdays, str(t.sample_date), str(t.last_date), t.dates, t.trips) for t in found.day_types]
    yield from _table(("Day type", "Sample date", "Last date", "Dates", "Trips"), day_types)
    if found.day:
        yield from _day_lines(found.day)
    yield ""
    yield "Repairs and warnings" if found.warnings else "No repairs or warnings."
    for notice in found.warnings:
        yield f"- {notice.message}" + (f" ({notice.count:,})" if notice.examples else "")
        yield from (f"    {example}" for example in notice.examples)


def _day_lines(day: "DayFacts") -> Iterator[str]:
    yield ""
    yield f"{day.date:%A} {day.date}"
    yield f"  Trips       {day.trips:,} on {_counted(day.routes, 'route')}, {day.first_departure} to {day.last_arrival}"
    share = f"{day.trips_with_block:,} of the trips ({100 * day.trips_with_block // day.trips}%)"
    yield (
        f"  Blocks      {day.blocks:,}, with {share}"
        if day.blocks
        else "  Blocks      none published; they will be built"
    )
    yield f"  Peak buses  {day.peak_buses:,} in service at {day.peak_time}, without layovers and empty runs"
    for reason, count in day.other_trips.items():
        yield f"  Not chosen  {_counted(count, 'trip')}: {reason}"
    if day.left_out:
        yield f"  Left out    {_counted(len(day.left_out), 'trip')}; see below"
    terminals = [(terminal.name, terminal.stop_id, terminal.trip_ends) for terminal in day.terminals]
    yield from _table(("Busiest terminals", "As --depot", "Trip ends"), terminals)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _table(header: Sequence[str], rows: Sequence[Sequence[str | int]]) -> Iterator[str]:
    if not rows:
        return
    texts = [header, *([cell if isinstance(cell, str) else f"{cell:,}" for cell in row] for row in rows[:_ROWS_SHOWN])]
    widths = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    yield ""
    for row in texts:
        gaps = (" " * (width - _width(text)) for text, width in zip(row, widths, strict=True))
        cells = zip(row, gaps, rows[0], strict=True)
        yield "  ".join(text + gap if isinstance(kind, str) else gap + text for text, gap, kind in cells)
    if len(rows) > _ROWS_SHOWN:
        yield f"and {len(rows) - _ROWS_SHOWN:,} more; --json lists all"


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)
