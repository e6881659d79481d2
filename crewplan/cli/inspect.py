"""`crewplan inspect`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from crewplan.cli import options
from crewplan.cli.exits import refusing_bad_input
from crewplan.cli.terminal import print_json, printable, table_lines
from crewplan.common.counting import counted

if TYPE_CHECKING:
    from crewplan.api.inspect import DayFacts, Inspection
    from crewplan.ingest.route_statistics import RouteFacts

_ROWS_SHOWN = 10
_ROUTES_SHOWN = 30


def inspect(
    feed: Annotated[str, typer.Argument(metavar="FEED", help="A GTFS zip, folder or http(s) address.")],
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
    from crewplan.api import inspect as api

    with refusing_bad_input():
        found = api.inspect(
            feed,
            date,
            routes=options.listed(routes),
            agencies=agencies or (),
            route_types=options.route_type_numbers(route_types),
            encoding=encoding,
            strict=strict,
        )
    if as_json:
        print_json(found.model_dump(mode="json"))
    else:
        typer.echo("\n".join(map(printable, _lines(found))))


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
    yield f"  Trips       {day.trips:,} on {counted(day.routes, 'route')}, {day.first_departure} to {day.last_arrival}"
    share = f"{day.trips_with_block:,} of the trips ({100 * day.trips_with_block // day.trips}%)"
    yield (
        f"  Blocks      {day.blocks:,}, with {share}"
        if day.blocks
        else "  Blocks      none published; they will be built"
    )
    yield f"  Peak buses  {day.peak_buses:,} in service at {day.peak_time}, without layovers and empty runs"
    for reason, count in day.other_trips.items():
        yield f"  Not chosen  {counted(count, 'trip')}: {reason}"
    if day.left_out:
        yield f"  Left out    {counted(len(day.left_out), 'trip')}; see below"
    terminals = [(terminal.name, terminal.stop_id, terminal.trip_ends) for terminal in day.terminals]
    yield from _table(("Busiest terminals", "As --depot", "Trip ends"), terminals)
    yield from _route_lines(day.route_statistics)


def _route_lines(routes: "list[RouteFacts]") -> Iterator[str]:
    rows = [
        (
            *(route.name, route.id, route.trips, route.first_departure, route.last_arrival),
            "" if route.headway_minutes is None else f"{route.headway_minutes:.0f} min",
            *(route.peak_buses, f"{route.hours:,.1f}", f"{'~' * route.km_estimated}{route.km:,.0f}"),
        )
        for route in routes
    ]
    header = ("Route", "Id", "Trips", "First", "Last", "Headway", "Peak", "Hours", "km")
    yield from _table(header, rows, "<<>>>>>>>", _ROUTES_SHOWN)
    if any(route.km_estimated for route in routes[:_ROUTES_SHOWN]):
        yield "~ estimated from the stops, where a trip has no shape that fits them"


def _table(
    header: Sequence[str], rows: Sequence[Sequence[str | int]], align: str = "", most: int = _ROWS_SHOWN
) -> Iterator[str]:
    if not rows:
        return
    yield ""
    yield from table_lines(rows[:most], header, align=align)
    if len(rows) > most:
        yield f"and {len(rows) - most:,} more; --json lists all"
