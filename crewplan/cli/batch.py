"""`crewplan batch`."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from crewplan.cli.exits import BAD_INPUT, BREACHES, FAULTS_FOUND, refusing_bad_input
from crewplan.common.errors import InputError

INTERRUPTED = 130


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


def batch(
    pipeline: Annotated[Path, typer.Argument(metavar="PIPELINE.toml", help="The jobs, and the folder for results.")],
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster. Default: local processes.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Jobs at once. Default: as many as fill the cores.")
    ] = None,
    log_format: Annotated[LogFormat, typer.Option(help="json gives one object a line.")] = LogFormat.TEXT,
    list_jobs: Annotated[bool, typer.Option("--list", help="Check the file and name its jobs; run nothing.")] = False,
) -> None:
    """Run the builds and rosters of a pipeline file, skipping those whose inputs are unchanged.

    Exits with 0 if all is done and legal, 1 if a job failed, 2 for a faulty file, and 3 if a plan has breaches.
    """
    from crewplan.batch.log import logging_to_stderr
    from crewplan.batch.pipeline_file import read_pipeline

    as_json = log_format == LogFormat.JSON
    with logging_to_stderr(as_json), _logging_bad_input() if as_json else refusing_bad_input():
        contents = read_pipeline(pipeline)
        if list_jobs:
            names = "\n".join(job.name + "-*" * job.is_each_day_type for job in contents.jobs)
            print(names.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))
            return
        from crewplan.batch.running import run_pipeline

        with _stopping_cleanly():
            statuses = {outcome.status for outcome in run_pipeline(contents, scheduler, workers)}
    raise typer.Exit(FAULTS_FOUND if "failed" in statuses else BREACHES if "breaches" in statuses else 0)


@contextmanager
def _logging_bad_input() -> Iterator[None]:
    from crewplan.batch.log import tell

    try:
        yield
    except InputError as error:
        tell("bad_input", str(error), logging.ERROR)
        raise typer.Exit(BAD_INPUT) from None


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """A service manager's SIGTERM acts as Ctrl-C does."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        raise typer.Exit(INTERRUPTED) from None
    finally:
        signal.signal(signal.SIGTERM, before)
