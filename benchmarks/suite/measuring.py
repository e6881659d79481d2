"""One run in a process of its own, and the independent check of its plan."""

import json
import lzma
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.shared_data import DATA
from benchmarks.suite.protocol import NEAR, RELEASE, Run, austrian_instances

ROOT = Path(__file__).resolve().parents[2]
SOLUTIONS = ROOT / "benchmarks" / "austria_solutions"
DEMO = ROOT / "data" / "demo_feed.zip"

Result = dict[str, Any]


def checked_out(folder: Path) -> Path:
    """The release's source."""
    release = folder / RELEASE
    if not release.exists():
        archive = subprocess.run(["git", "archive", f"--prefix={RELEASE}/", RELEASE], cwd=ROOT, stdout=-1, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return release


def measure(run: Run, release: Path) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        found = (_austrian if run.group == "austria" else _built)(run, Path(folder), release)
    return run._asdict() | found


def _timed(arguments: list[str], source: Path, **environment: str) -> tuple[str, Result]:
    """The last line that it printed, and what it used."""
    began, environment = time.monotonic(), os.environ | {"PYTHONPATH": str(source)} | environment
    with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
        process = subprocess.Popen([sys.executable, "-P", *arguments], stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - began
        log.seek(0)
        printed = log.read()
    if os.waitstatus_to_exitcode(status):
        raise RuntimeError(f"{arguments} failed:\n{printed[-3000:]}")
    return printed.splitlines()[-1], {
        "seconds": round(seconds, 1),
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 1),
        "megabytes": round(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)),
    }


def _inputs(run: Run) -> dict[str, Path]:
    """By the names of the arguments of `build`."""
    if run.group != "tasks":
        return {"feed": DEMO if run.case == "demo" else DATA / "feeds" / f"{run.case}.zip"}
    files = {name: DATA / "tasks" / run.case / f"{name}.csv" for name in ("tasks", "travel")}
    rules = {"rules": DATA / "tasks" / "ortools_rules.toml"} if run.case.startswith("ortools") else {}
    return {name: file for name, file in files.items() if file.exists()} | rules


def _built(run: Run, folder: Path, release: Path) -> Result:
    inputs, out = _inputs(run), folder / "plan"
    order = {
        "options": {name: str(file) for name, file in inputs.items()} | {"seed": run.seed, "threads": run.threads},
        "peer": None if run.solver in ("crewplan", RELEASE) else run.solver,
        "limit": run.limit,
        "near": NEAR,
        "stops_near": run.group == "feeds",
        "out": str(out),
        "began": time.time(),
    }
    cache = {"NUMBA_CACHE_DIR": str(folder / "empty")} if run.group == "first run" else {}
    worker = [str(Path(__file__).with_name("worker.py")), json.dumps(order)]
    line, used = _timed(worker, release if run.solver == RELEASE else ROOT, **cache)
    _check(out / "plan.json", inputs)
    summary = json.loads((out / "plan.json").read_text(encoding="utf-8"))["summary"]
    return {
        "trips": summary["trips"],
        "duties": summary["duties"],
        "bound": summary["duties_lower_bound"],
        "cost": round(summary["cost"]),
        "cost_bound": summary["cost_lower_bound"] and int(summary["cost_lower_bound"]),
        **{name: round(seconds, 1) for name, seconds in json.loads(line).items()},
        **used,
    }


def _check(plan: Path, inputs: dict[str, Path]) -> None:
    flags = {"feed": "--gtfs", "tasks": "--tasks", "travel": "--travel"}
    sources = [str(part) for name, flag in flags.items() if name in inputs for part in (flag, inputs[name])]
    command = [sys.executable, str(DATA / "tools" / "check_plan.py"), str(plan), *sources]
    checked = subprocess.run(command, capture_output=True, text=True)
    if checked.returncode not in (0, 3):
        raise RuntimeError(f"the plan for {inputs} is not legal:\n{checked.stdout}{checked.stderr}")


def _austrian(run: Run, folder: Path, release: Path) -> Result:
    """Keeps the solution if it beats the best known value."""
    instance, solution = DATA / "benchmarks" / "austria" / f"{run.case}.txt.xz", folder / "solution.csv"
    options = {"--time-limit": run.limit, "--seed": run.seed, "--threads": run.threads, "--out": solution}
    arguments = [str(part) for option in options.items() for part in option]
    line, used = _timed([str(ROOT / "benchmarks" / "austria.py"), str(instance), *arguments, "--json"], ROOT)
    found: Result = json.loads(line) | {"best_known": int(austrian_instances().best_known[run.case])}
    if found["cost"] < found["best_known"]:
        (SOLUTIONS / f"{run.case}_cost_{found['cost']}.csv.xz").write_bytes(lzma.compress(solution.read_bytes()))
    return found | used
