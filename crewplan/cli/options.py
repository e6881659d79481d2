"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from crewplan.common.errors import InputError

Gtfs = Annotated[str | None, Option(metavar="FEED", help="A GTFS feed: a zip, a folder or an http(s) address.")]
Travel = Annotated[Path | None, Option(metavar="CSV", help="Travel times: from,to,minutes.")]
Routes = Annotated[list[str] | None, Option(metavar="ID,ID", help="Plan only these routes. Default: all bus routes.")]
Agencies = Annotated[list[str] | None, Option("--agency", metavar="ID|NAME", help="Plan only this agency. Repeatable.")]
RouteTypes = Annotated[list[str] | None, Option(metavar="N,N", help="Plan these GTFS route types instead of buses.")]
Depots = Annotated[
    list[str] | None,
    Option("--depot", metavar="STOP_ID|LAT,LON", help="A depot. Repeatable. Default: the most central terminal."),
]
RulesSource = Annotated[
    str | None,
    Option("--rules", metavar="PRESET|FILE", help="Work rules: see `crewplan rules`. Default: 9-hour duties."),
]
Method = Annotated[
    str, Option(metavar="auto|cge|cg", help="cge and cg list every duty, so they suit small cases only.")
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="For the whole command. Default: stop when no longer gaining.")
]
Seed = Annotated[int, Option(metavar="N", help="The same input, seed and threads give the same plan.")]
Threads = Annotated[int | None, Option(metavar="N", help="Default: all cores, up to 8.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The input's text encoding, if the guess is wrong.")]
Strict = Annotated[bool, Option("--strict", help="Refuse faulty input instead of repairing it.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]

DEFAULT_OUT = Path("crewplan-out")


def listed(values: list[str] | None) -> list[str]:
    """The items of an option that may be repeated or hold commas."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def route_type_numbers(values: list[str] | None) -> list[int]:
    for item in listed(values):
        if not item.isdecimal():
            raise InputError(f'--route-types takes numbers such as 3,11, not "{item}"')
    return [int(item) for item in listed(values)]
