"""`crewplan solve`."""

import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewplan.cli.exits import refusing_bad_input
from crewplan.cli.terminal import print_json
from crewplan.common.errors import InputError

if TYPE_CHECKING:
    from crewplan.optimize.setcover.incumbent import Incumbent
    from crewplan.optimize.setcover.solve import Solution

NOTHING_FOUND = 1
FORMAT_HELP = "scp or rail (covered); spp or csplib (partitioned)."
METHOD_HELP = (
    "auto, greedy, mip, or lp for the bound only. For covering also the exact beasley, beasley-jornsten and "
    "balas-carrera, and the heuristics cft, lagrangian, surrogate, dynamic, haddadi, primal-dual, wedelin, genetic, "
    "anneal and morphing. For partitioning also cg and cge."
)


def solve(
    file: Annotated[Path, typer.Argument(help="An instance: plain text, .gz or .xz.", show_default=False)],
    layout: Annotated[str, typer.Option("--format", metavar="FORMAT", help=FORMAT_HELP)],
    method: Annotated[str, typer.Option(metavar="NAME", help=METHOD_HELP)] = "auto",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best so far. So does Ctrl-C.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same answer, unless a limit cuts the run.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
) -> None:
    """Solve a set covering or partitioning instance."""
    started = time.monotonic()
    from crewplan.common.deadline import Deadline
    from crewplan.optimize.setcover.instances import PARTITIONED, check_format, read_instance
    from crewplan.optimize.setcover.solve import check_options, solve_columns

    with refusing_bad_input():
        check_format(layout)
        check_options(method, layout in PARTITIONED, time_limit, seed)
        deadline = Deadline() if time_limit is None else Deadline(started + time_limit)
        columns = read_instance(file, layout)
        print(f"{file.name}: {columns.row_count:,} rows, {len(columns):,} columns", file=sys.stderr)
        try:
            with _progress(started) as report:
                solution = solve_columns(columns, layout in PARTITIONED, method, deadline, seed, report)
        except InputError as error:
            raise InputError(str(error), file) from None
    if as_json:
        print_json(_as_fields(solution))
    else:
        print(_as_text(solution))
    if solution.cost is None and method != "lp":
        print("Stopped before any solution was found; allow more time.", file=sys.stderr)
        raise typer.Exit(NOTHING_FOUND)


@contextmanager
def _progress(started: float) -> Iterator[Callable[["Incumbent"], None]]:
    """Once a second, print the best cost and bound if they have changed."""
    watched: set[Incumbent] = set()
    finished = threading.Event()

    def watch() -> None:
        shown = ""
        while not finished.wait(1):
            for best in list(watched):
                if shown != (shown := f"cost {best.cost:.12g}, lower bound {best.bound:.12g}"):
                    print(f"{time.monotonic() - started:.0f} s: {shown}", file=sys.stderr)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield watched.add
    finally:
        finished.set()
        watcher.join()


def _as_fields(solution: "Solution") -> dict[str, object]:
    def plain(number: float | None) -> float | None:
        return int(number) if number is not None and float(number).is_integer() else number

    return {
        "cost": plain(solution.cost),
        "lower_bound": plain(solution.lower_bound),
        "optimal": solution.optimal,
        "columns": [column + 1 for column in solution.columns],
        "seconds": round(solution.seconds, 3),
    }


def _as_text(solution: "Solution") -> str:
    lines = [f"Lower bound  {solution.lower_bound:.12g}", f"Seconds      {solution.seconds:.2f}"]
    if solution.cost is not None:
        gap = 1 - solution.lower_bound / solution.cost if solution.cost else 0
        verdict = "optimal" if solution.optimal else f"not proven optimal, gap {gap:.1%}"
        numbers = " ".join(str(column + 1) for column in solution.columns)
        listing = textwrap.fill(f"Columns      {numbers}", 100, subsequent_indent=" " * 13)
        lines = [f"Cost         {solution.cost:.12g} ({verdict})", *lines, listing]
    return "\n".join(lines)
