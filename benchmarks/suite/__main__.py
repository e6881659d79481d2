"""Makes the runs that results.csv lacks, and draws the manual's tables from it.

    python -m benchmarks.suite [--only GROUP_OR_CASE ...] [--results FILE]

To measure afresh, delete that file or name another. A suite that is stopped goes on where it was.
"""

import argparse
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.suite import tables
from benchmarks.suite.measuring import Result, checked_out, measure
from benchmarks.suite.protocol import RELEASE, RESULTS, THREADS, Run, runs

KEY = ["group", "case", "solver", "threads", "seed"]
FIGURES = ("duties", "bound", "cost", "cost_bound", "best_known", "near_seconds", "seconds", "cpu_seconds", "megabytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="*", default=[], help="each must be the run's group, case, solver or seed")
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--work", type=Path, help="keep the release and its compiled code in this folder")
    options = parser.parse_args()
    done = set(pd.read_csv(options.results)[KEY].itertuples(index=False)) if options.results.exists() else set()
    due = [
        run
        for run in runs()
        if tuple(getattr(run, name) for name in KEY) not in done
        and set(options.only) <= {run.group, run.case, run.solver, str(run.seed)}
    ]
    with tempfile.TemporaryDirectory() as folder:
        _run_all(due, checked_out(options.work or Path(folder)) if due else Path(), options.results)
    results = pd.read_csv(options.results)
    print(*tables.drawn(results).values(), sep="\n\n")
    if options.results == RESULTS:
        tables.MANUAL.write_text(tables.redrawn(tables.MANUAL.read_text(encoding="utf-8"), results), encoding="utf-8")


def _run_all(due: list[Run], release: Path, file: Path) -> None:
    def keep(result: Result) -> None:
        row = pd.DataFrame([result], columns=[*Run._fields, *FIGURES])
        row.to_csv(file, mode="a", header=not file.exists(), index=False)
        print(row.to_csv(header=False, index=False), end="", flush=True)

    subprocess.run(
        [sys.executable, "-c", "from crewplan.api.build import compile_search; compile_search()"], check=True
    )
    # The release compiles each part when it first needs it, and needs the last of them where a gap stays.
    for feed, limit in (("demo", None), ("bullrunner", 15)) if any(run.solver == RELEASE for run in due) else ():
        measure(Run("compiling", feed, 0, RELEASE, THREADS, limit, 0), release)
    for run in (run for run in due if run.group != "austria"):
        keep(measure(run, release))
    with ThreadPoolExecutor(THREADS) as lanes:
        for result in lanes.map(partial(measure, release=release), (run for run in due if run.group == "austria")):
            keep(result)


main()
