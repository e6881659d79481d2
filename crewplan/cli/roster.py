"""`crewplan roster`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewplan.cli import options
from crewplan.cli.exits import BREACHES, refusing_bad_input
from crewplan.cli.progress import showing_progress
from crewplan.cli.terminal import printable, table_lines
from crewplan.cli.timing import time_left
from crewplan.common.errors import InputError

if TYPE_CHECKING:
    from crewplan.export.overview import Alert
    from crewplan.export.roster.view import RosterView

CASES_SHOWN = 10


def roster(
    gtfs: options.Gtfs = None,
    week_of: Annotated[
        str | None,
        typer.Option(
            "--week-of", "--date", metavar="YYYY-MM-DD", help="Any date of the week. Default: a typical week."
        ),
    ] = None,
    rotating: Annotated[bool, typer.Option("--rotating", help="Make one cycle that everyone works through.")] = False,
    drivers: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Give the lines to these people: driver_id,depot,contract_hours,unavailable."),
    ] = None,
    plans: Annotated[
        list[Path] | None,
        typer.Option(
            "--plan", metavar="PLAN_DIR", help="An approved plan, used as it is on days with its trips. Repeatable."
        ),
    ] = None,
    start: Annotated[
        Path | None, typer.Option("--from", metavar="ROSTER_DIR", help="Keep this roster's lines where possible.")
    ] = None,
    change_price: Annotated[
        float, typer.Option(metavar="MINUTES", help="With --from, the paid time that a changed duty or line must save.")
    ] = 60,
    travel: options.Travel = None,
    routes: options.Routes = None,
    agencies: options.Agencies = None,
    route_types: options.RouteTypes = None,
    depots: options.Depots = None,
    rules: options.RulesSource = None,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    encoding: options.Encoding = None,
    strict: options.Strict = False,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Plan each day of a week, and pack the duties into the fewest weekly lines of work."""
    from crewplan.api.build_roster import build_roster
    from crewplan.common.output import check_writable
    from crewplan.export.roster.view import RosterView
    from crewplan.roster.files import ROSTER_RESULTS

    with refusing_bad_input():
        if gtfs is None:
            raise InputError("give a feed (--gtfs)")
        check_writable(out, ROSTER_RESULTS)
        with showing_progress() as progress:
            result = build_roster(
                gtfs,
                week_of=week_of,
                rotating=rotating,
                drivers=drivers,
                plans=plans or (),
                start=start,
                change_price=change_price,
                travel=travel,
                routes=options.listed(routes),
                agencies=agencies or (),
                route_types=options.route_type_numbers(route_types),
                depots=depots or (),
                rules=rules,
                method=method,
                time_limit=time_left(time_limit),
                seed=seed,
                threads=threads,
                encoding=encoding,
                strict=strict,
                progress=progress,
            )
        result.save(out)
    view = RosterView(result.record, {date: plan.record for date, plan in result.plans.items()})
    finish(view, _summary_lines(view), out)


def finish(view: "RosterView", lines: list[str], out: Path) -> None:
    """Print the warnings, these lines and what is amiss, and exit accordingly."""
    from crewplan.export.roster import overview

    for warning in view.warnings:
        print(printable(f"warning: {warning}"), file=sys.stderr)
    lines = [*lines, *(line for alert in overview.starved(view) + overview.gaps(view) for line in _listed(alert))]
    if spare := [driver.id for driver in view.spare_drivers]:
        more = f" and {len(spare) - CASES_SHOWN:,} more" if len(spare) > CASES_SHOWN else ""
        lines += ["", f"Drivers without a line: {', '.join(spare[:CASES_SHOWN])}{more}"]
    lines += ["", f"Written to {out}; open {out / 'report.html'}, or {out / 'bids.html'} for the bid sheet."]
    print(*map(printable, lines), sep="\n", flush=True)
    if breaches := overview.breaches(view):
        print(*(line for alert in breaches for line in _listed(alert)), sep="\n", file=sys.stderr)
        raise typer.Exit(BREACHES)


def _summary_lines(view: "RosterView") -> list[str]:
    from crewplan.export.roster import overview

    lines = ["", overview.title_of(view)]
    lines += table_lines(overview.figures(view), align="<><", indent=2)
    days = [
        (f"{date:%a} {date}", plan.summary.trips, plan.summary.duties, plan.summary.duties_lower_bound)
        if (plan := view.plans.get(date))
        else (f"{date:%a} {date}", "no service", "", "")
        for date in view.dates
    ]
    lines += [f"  {overview.run_of(view)}", ""]
    lines += table_lines(days, ("Day", "Trips", "Duties", "Bound"), align="<>>>", indent=2)
    if kinds := overview.kinds(view):
        lines += ["", *table_lines(kinds, ("Kind of line", "Lines", "Mean paid"), align="<>>", indent=2)]
    if assumptions := view.record.assumptions:
        lines += ["", "Assumed", *(f"  {each.text} Override: {each.option}" for each in assumptions)]
    return lines


def _listed(alert: "Alert") -> list[str]:
    lines = ["", f"{alert.heading}:", *(f"  {case}" for case in alert.cases[:CASES_SHOWN])]
    if (more := len(alert.cases) - CASES_SHOWN) > 0:
        lines.append(f"  and {more:,} more, listed in report.html")
    return lines
