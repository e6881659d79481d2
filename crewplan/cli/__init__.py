"""The command line. Commands import the engine only when they run, so that `--help` is instant."""

import gc
import io
import os
import sys
import threading
from typing import Annotated

import typer

from crewplan import __version__
from crewplan.cli.award import award
from crewplan.cli.batch import batch
from crewplan.cli.build import build
from crewplan.cli.check import check
from crewplan.cli.compare import compare
from crewplan.cli.init import init
from crewplan.cli.inspect import inspect
from crewplan.cli.roster import roster
from crewplan.cli.rules import rules
from crewplan.cli.serve import serve
from crewplan.cli.solve import solve
from crewplan.cli.timing import restart_clock

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"crewplan {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Turn a GTFS feed into bus driver duties and weekly rosters."""
    restart_clock()


app.command()(serve)
app.command()(init)
app.command()(build)
app.command()(roster)
app.command()(award)
app.command()(check)
app.command()(compare)
app.command()(inspect)
app.command()(rules)
app.command()(solve)
app.command()(batch)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not end a run with a traceback.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except SystemExit as ending:
        # A search that was cut short may still be compiling or solving, and Python would wait for it.
        if threading.active_count() > 1 and isinstance(ending.code, int):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code)
        # Collecting the compiler's objects on the way out would overrun a time limit by most of a second.
        gc.freeze()
        raise
