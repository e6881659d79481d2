"""`crewplan init`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from crewplan.cli import options
from crewplan.cli.exits import refusing_bad_input


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for rules.toml and travel.csv.")],
    gtfs: Annotated[str, typer.Option(metavar="FEED", help="A GTFS feed: a zip, a folder or an http(s) address.")],
    rules: Annotated[
        str | None, typer.Option(metavar="PRESET", help="The law to start from: see `crewplan rules`.")
    ] = None,
    depots: options.Depots = None,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: a typical weekday.")] = None,
    routes: options.Routes = None,
    agencies: options.Agencies = None,
    route_types: options.RouteTypes = None,
    encoding: options.Encoding = None,
) -> None:
    """Write workable rules for a feed, and a travel table to fill in. Start here."""
    from crewplan.api import init as api
    from crewplan.cli.terminal import printable

    with refusing_bad_input():
        api.check_free(folder)
        starter = api.init(
            gtfs,
            rules=rules,
            depots=depots or (),
            date=date,
            routes=options.listed(routes),
            agencies=agencies or (),
            route_types=options.route_type_numbers(route_types),
            encoding=encoding,
        )
        starter.save(folder)
    for notice in starter.warnings:
        print(printable(f"warning: {notice}"), file=sys.stderr)
    rules_file, travel_file = folder / api.RULES_FILE, folder / api.TRAVEL_FILE
    chosen = {"--date": [date] if date else [], "--routes": routes, "--agency": agencies, "--route-types": route_types}
    command = ["crewplan", "build", "--gtfs", gtfs, "--rules", str(rules_file), "--travel", str(travel_file)]
    command += (word for flag, values in chosen.items() for value in values or () for word in (flag, value))
    command += ["--encoding", encoding] if encoding else []
    guess = (
        " (a guess, since the feed shows no garage; give yours with --depot, or in the file)" * starter.depot_is_guess
    )
    for line in (
        f"Depot: {'; '.join(depot.name or depot.at for depot in starter.rules.depots)}{guess}",
        f"Relief points, from the trips of {starter.date}: {'; '.join(starter.rules.reliefs.places)}",
        "",
        f"Wrote {rules_file}. Each line says what to ask the depot.",
        f"Wrote {travel_file}. Fill in the minutes that you know; the rest stay estimates.",
        "",
        "Next: " + " ".join(f'"{word}"' if " " in word else word for word in command),
    ):
        print(printable(line))
