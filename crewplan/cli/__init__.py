"""The command line. Commands import the engine only when they run, so that `--help` is instant."""

import typer

from crewplan.cli.check import check
from crewplan.cli.inspect import inspect
from crewplan.cli.rules import rules
from crewplan.cli.solve import solve

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback()
def _options() -> None:
    """Turn a GTFS feed into bus driver duties and weekly rosters."""


app.command()(check)
app.command()(inspect)
app.command()(rules)
app.command()(solve)


def main() -> None:
    app()
