"""`crewplan compare`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crewplan.cli.exits import refusing_bad_input
from crewplan.cli.terminal import print_json, printable, table_lines

if TYPE_CHECKING:
    from crewplan.export.comparison.view import ComparisonView

SHOWN = 20


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A folder that build wrote, or its plan.json.")],
    b: Annotated[list[Path], typer.Argument(metavar="B...", help="One or more to set against it.")],
    show_all: Annotated[bool, typer.Option("--all", help=f"List more than {SHOWN} changed duties.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page, here or in a folder.")
    ] = None,
) -> None:
    """Set plans side by side: duties, pay, rules, and which duties changed."""
    from crewplan.api.compare import compare as compared

    with refusing_bad_input():
        found = compared(a, *b)
        page = out and found.save(out)
    if as_json:
        print_json(found.to_dict())
    else:
        print(*map(printable, _lines(found.view, None if show_all else SHOWN)), sep="\n", flush=True)
    if page:
        print(f"Written to {page}.", file=sys.stderr)


def _lines(view: "ComparisonView", shown: int | None) -> Iterator[str]:
    for letter, name, notes in view.plans():
        yield from (f"{letter}: {name}", *(f"   {note}" for note in notes))
    totals = view.totals()
    yield from ("", *table_lines(totals.rows, totals.header, align=totals.align))
    if rules := view.rules().rows:
        yield from ("", "Rules that differ:", *(f"  {key}: {' -> '.join(values)}" for key, *values in rules))
    for difference in view.differences:
        heading = [f"From A to {difference.letter}"] if len(view.differences) > 1 else []
        yield from ("", *heading, *difference.sentences())
        duties = difference.duties()
        if listed := duties.rows[:shown]:
            yield from ("", *table_lines(listed, duties.header, align=duties.align))
        if more := len(duties.rows) - len(listed):
            yield f"... and {more:,} more. --all lists every one."
