"""`crewplan award`."""

from pathlib import Path
from typing import Annotated

import typer

from crewplan.cli import options
from crewplan.cli.exits import refusing_bad_input
from crewplan.cli.roster import finish
from crewplan.cli.terminal import table_lines


def award(
    roster: Annotated[Path, typer.Argument(metavar="ROSTER_DIR", help="The folder that `crewplan roster` wrote.")],
    drivers: Annotated[
        Path, typer.Option("--drivers", "--bids", metavar="CSV", help="The drivers' bids: driver_id,seniority,choices.")
    ],
    encoding: options.Encoding = None,
    strict: options.Strict = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: the roster's own folder.")] = None,
) -> None:
    """Give a roster's lines to drivers by seniority, from their ranked choices. No line changes."""
    from crewplan.api.roster import Roster
    from crewplan.export.roster import overview
    from crewplan.export.roster.view import RosterView

    with refusing_bad_input():
        result = Roster.load(roster).award(drivers, encoding=encoding, strict=strict)
        out = result.save(out or (roster if roster.is_dir() else roster.parent))
    view = RosterView(result.record, {date: plan.record for date, plan in result.plans.items()})
    lines = ["", overview.title_of(view)]
    lines += table_lines(overview.awards(view), ("Seniority", "Driver", "Line", "Choice"), indent=2)
    finish(view, lines, out)
