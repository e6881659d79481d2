"""One run in a process of its own, and the independent check of its plan."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.city.cases import Case, Result
from benchmarks.shared_data import DATA

PRESETS_BEYOND_THE_CHECKER = {"eu", "de", "jp", "us", "at"}
"""The independent checker knows the core rules only, so these plans go to `crewplan check`."""


def measure(case: Case, threads: int, limit: float) -> Result:
    with tempfile.TemporaryDirectory() as out:
        command = ["crewplan", "build", "--out", out, "--time-limit", str(limit), "--threads", str(threads)]
        command += ["--rules", case.rules] if case.rules else []
        began = time.monotonic()
        with tempfile.TemporaryFile("w+") as log:
            process = subprocess.Popen([sys.executable, "-m", *command, *case.source], stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - began
            if os.waitstatus_to_exitcode(status) not in (0, 3):
                log.seek(0)
                raise RuntimeError(f"the build failed on {case.name}:\n{log.read()[-3000:]}")
        plan = json.loads(Path(out, "plan.json").read_text(encoding="utf-8"))
        _check(case, Path(out))
    summary = plan["summary"]
    by_pay = plan["rules"]["objective"] == "pay"
    value, bound = (
        summary[key] for key in (("cost", "cost_lower_bound") if by_pay else ("duties", "duties_lower_bound"))
    )
    return {
        "case": case.name,
        "threads": threads,
        "limit": limit,
        "trips": summary["trips"],
        "duties": summary["duties"],
        "bound": summary["duties_lower_bound"],
        "gap": value / bound - 1 if bound else float("inf"),
        "breaches": sum(bool(duty["breaches"]) for duty in plan["duties"]),
        "paid_hours": round(summary["paid_minutes"] / 60, 1),
        "seconds": round(seconds, 1),
        "megabytes": round(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)),
        "course": [(step["seconds"], step["duties"], step["duties_lower_bound"]) for step in plan["run"]["course"]],
    }


def _check(case: Case, out: Path) -> None:
    if case.rules in PRESETS_BEYOND_THE_CHECKER:
        command = ["-m", "crewplan", "check", str(out)]
    else:
        command = [str(DATA / "tools" / "check_plan.py"), str(out / "plan.json")]
    checked = subprocess.run([sys.executable, *command, *case.source], capture_output=True, text=True)
    if checked.returncode not in (0, 3):
        raise RuntimeError(f"the plan for {case.name} is not legal:\n{checked.stdout}{checked.stderr}")
