"""Exit codes, and the one way a command reports bad input."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from crewplan.common.errors import InputError

FAULTS_FOUND = 1
BAD_INPUT = 2
BREACHES = 3


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None
