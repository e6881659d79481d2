"""`crewplan check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from crewplan.cli import options
from crewplan.cli.exits import BREACHES, FAULTS_FOUND, refusing_bad_input
from crewplan.cli.terminal import printable
from crewplan.common.errors import InputError


def check(
    plan: Annotated[
        Path, typer.Argument(metavar="START", help="A plan's or roster's folder, a run sheet or a TODS package.")
    ],
    gtfs: options.Gtfs = None,
    tasks: Annotated[Path | None, typer.Option(metavar="TASKS.csv", help="The task list that was planned.")] = None,
    travel: Annotated[Path | None, typer.Option(metavar="TRAVEL.csv", help="The travel times given to build.")] = None,
    rules: Annotated[
        str | None, typer.Option(metavar="PRESET|FILE", help="Judge and pay the duties by these rules.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of text that is not Unicode. By default, as for build.")
    ] = None,
    show_all: Annotated[bool, typer.Option("--all", help="List every fault, and not only ten of a rule.")] = False,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The date of the runs.")] = None,
    routes: Annotated[list[str] | None, typer.Option(metavar="ID,ID", help="The runs cover only these routes.")] = None,
    agency: Annotated[list[str] | None, typer.Option(metavar="ID|NAME", help="Only this agency.")] = None,
    route_types: Annotated[list[str] | None, typer.Option(metavar="N,N", help="These modes, not buses.")] = None,
    depot: Annotated[list[str] | None, typer.Option(metavar="STOP_ID|LAT,LON", help="A depot of the runs.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the runs as a plan, with their faults.")] = None,
) -> None:
    """Verify and price a plan, a roster or your own runs against the feed or task list, and the rules.

    Exits with 0 if there is no fault, 1 for faults, 2 for bad input, and 3 if the plan rightly lists breaches.
    """
    from crewplan.api.check import check as judge
    from crewplan.common.output import check_writable
    from crewplan.plan.files import PLAN_RESULTS

    with refusing_bad_input():
        if out is not None:
            if any(plan.resolve().is_relative_to((out / name).resolve()) for name in PLAN_RESULTS):
                raise InputError("saving here would replace the runs that are being checked; choose another --out", out)
            check_writable(out, PLAN_RESULTS)
        verdict = judge(
            plan,
            gtfs,
            tasks=tasks,
            travel=travel,
            date=date,
            routes=options.listed(routes),
            agencies=agency or (),
            route_types=options.route_type_numbers(route_types),
            depots=depot or (),
            rules=rules,
            encoding=encoding,
        )
        notes = [f"warning: {notice}" for notice in verdict.warnings]
        notes += [f"Assumed: {each.text} Override: {each.option}" for each in verdict.assumptions]
        for note in notes:
            print(printable(note), file=sys.stderr)
        if out is not None:
            if verdict.plan is None:
                raise InputError("--out saves one day's runs; give it a day's folder, not the whole roster")
            verdict.plan.save(out)
            print(f"Written to {out}; open {out / 'report.html'}.", file=sys.stderr)
    print(*map(printable, verdict.lines(show_all)), sep="\n")
    if verdict.faults or verdict.breaches:
        raise typer.Exit(FAULTS_FOUND if verdict.faults else BREACHES)
