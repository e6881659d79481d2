"""Tables and JSON on standard output."""

import io
import json
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import typer

UNLIMITED = 100_000


def table_lines(
    rows: Iterable[Sequence[object]], header: Sequence[str] = (), *, align: str = "", indent: int = 0
) -> list[str]:
    """Columns without borders. `align` has "<" or ">" for each; without it, whole numbers go right and text left.

    Long text wraps within its column on a terminal. In a pipe or a file, each row stays one line.
    """
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    if not (rows := list(rows)):
        return []
    sides = align or "".join(">" if isinstance(cell, int) else "<" for cell in rows[0])
    columns = (Column(justify="right" if side == ">" else "left", overflow="fold") for side in sides)
    table = Table(*columns, box=None, show_header=False, pad_edge=False)
    for row in [header, *rows] if header else rows:
        # As Text, a name such as "[red]" or ":bus:" is not taken for markup.
        table.add_row(*(Text(f"{cell:,}" if isinstance(cell, int) else printable(str(cell))) for cell in row))
    width = max(shutil.get_terminal_size().columns - indent, 40) if sys.stdout.isatty() else UNLIMITED
    page = io.StringIO()
    Console(file=page, width=width, color_system=None, force_jupyter=False, legacy_windows=False).print(table)
    return [(" " * indent + line).rstrip() for line in page.getvalue().splitlines()]


def printable(text: str) -> str:
    """A feed's text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def print_json(value: Any) -> None:
    """Always as UTF-8, whatever the console's code page."""
    typer.echo(json.dumps(value, ensure_ascii=False, indent=1).encode(errors="backslashreplace"))
