import csv
import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

from tests.feeds import TinyFeed

PATIENCE = 240  # Enough for a busy machine to compile the engine.


def tiny_feed(trips=2):
    feed = TinyFeed()
    for number in range(trips):
        feed.trip(f"T{number}", f"A {7 + number}:00, B {7 + number}:20, A {7 + number}:40", block="1")
    return feed


def write_pipeline(folder, *jobs, defaults='gtfs = "feed.zip"'):
    tables = "".join(f"[[job]]\n{job}\n" for job in jobs)
    (folder / "p.toml").write_text(f'out = "out"\n[defaults]\n{defaults}\n{tables}', encoding="utf-8")
    return folder / "p.toml"


def summary(folder):
    with (folder / "out" / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["job"]: row for row in csv.DictReader(file)}


def statuses(folder):
    return {name: row["status"] for name, row in summary(folder).items()}


def plans(folder):
    """Each job's plan, without the timings of its run."""
    files = (folder / "out").glob("*/plan.json")
    return {file.parent.name: json.loads(file.read_bytes()) | {"run": None} for file in files}


def wait_for(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return value


@contextmanager
def started(module, *arguments, **options):
    """A Python process that is gone, with all that it started, when the block ends."""
    with psutil.Popen([sys.executable, "-m", module, *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for member in [*process.children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def batch(folder, *options):
    """Run in the pipeline's folder, so that its paths are relative and mean nothing to a Dask worker."""
    return started("crewplan", "batch", "p.toml", "--log-format", "json", *options, cwd=folder, stderr=subprocess.PIPE)


def events_until(process, **facts):
    events = []
    for line in process.stderr:
        events.append(json.loads(line))
        if facts.items() <= events[-1].items():
            return events
    raise AssertionError(f"the log ended without {facts}: {events}")


def finish(process):
    events = [json.loads(line) for line in process.stderr]
    return process.wait(PATIENCE), events


def job_process(parent):
    """A job of this batch or Dask worker, once it is under way."""

    def found():
        with suppress(psutil.Error):
            jobs = [child for child in parent.children() if "crewplan.batch.child" in child.cmdline()]
            return next((job for job in jobs if job.cpu_times().user > 0.2), None)

    return wait_for(found)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE or not process.is_running()
    except psutil.NoSuchProcess:
        return True
