"""`crewplan build`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from crewplan.cli import options
from crewplan.cli.exits import BREACHES, refusing_bad_input
from crewplan.cli.progress import showing_progress
from crewplan.cli.timing import favour_this_thread, time_left


def build(
    gtfs: options.Gtfs = None,
    tasks: Annotated[Path | None, typer.Option(metavar="CSV", help="A task list, instead of a feed.")] = None,
    travel: options.Travel = None,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: a typical weekday.")] = None,
    routes: options.Routes = None,
    agencies: options.Agencies = None,
    route_types: options.RouteTypes = None,
    depots: options.Depots = None,
    rules: options.RulesSource = None,
    start: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="START", help="Change little of a plan's folder, a run sheet or a TODS package."
        ),
    ] = None,
    locks: Annotated[
        list[str] | None, typer.Option("--lock", metavar="ID,ID", help="Runs of the start that must stay as they are.")
    ] = None,
    change_price: Annotated[
        float | None,
        typer.Option(
            metavar="MINUTES", help="What changing a run of the start must save. Default: 60; 0 just improves."
        ),
    ] = None,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    encoding: options.Encoding = None,
    strict: options.Strict = False,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Cut one day's trips into legal driver duties, and prove how few are possible."""
    from crewplan.api import build as pipeline
    from crewplan.cli.summary import breach_lines, summary_lines, warning_lines
    from crewplan.common.output import check_writable
    from crewplan.plan.files import PLAN_RESULTS

    with refusing_bad_input():
        check_writable(out, PLAN_RESULTS)
        with showing_progress() as progress:
            plan = pipeline.build(
                gtfs,
                tasks=tasks,
                travel=travel,
                date=date,
                routes=options.listed(routes),
                agencies=agencies or (),
                route_types=options.route_type_numbers(route_types),
                depots=depots or (),
                rules=rules,
                start=start,
                locks=options.listed(locks),
                change_price=change_price,
                method=method,
                time_limit=time_left(time_limit),
                seed=seed,
                threads=threads,
                encoding=encoding,
                strict=strict,
                progress=progress,
            )
        favour_this_thread()
        plan.save(out)
    for line in warning_lines(plan.record):
        print(line, file=sys.stderr)
    print(*summary_lines(plan.record), "", f"Written to {out}; open {out / 'report.html'}.", sep="\n", flush=True)
    if breaches := breach_lines(plan.record):
        print(*breaches, sep="\n", file=sys.stderr)
        raise typer.Exit(BREACHES)
