"""Runs the cases, checks every plan, and prints the tables. A run that is stopped goes on where it was."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from benchmarks.city import cases, reporting
from benchmarks.city.measuring import measure

COMPARED = ("cairns", "hart", "mta_staten", "mta_busco")
LONGER_BASELINES = {"hart": 600.0}
"""Seconds, where the case's own limit is under ten times what crewplan needs to come within 1%."""
DEMO = Path(__file__).resolve().parents[2] / "data" / "demo_feed.zip"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("crewplan-out/benchmark"))
    parser.add_argument(
        "--only", nargs="*", help="groups (tasks cities feeds presets growth baselines threads) or cases"
    )
    parser.add_argument("--max-limit", type=float, default=float("inf"), help="shorten longer time limits to this")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    groups = {
        "tasks": cases.task_lists(),
        "cities": cases.city_feeds(),
        "feeds": cases.town_feeds(),
        "presets": cases.presets(),
        "growth": cases.generated_towns(options.out),
    }
    compared = [case for case in groups["tasks"] if case.name in COMPARED]
    runs = [(group, case, "crewplan", options.threads) for group, members in groups.items() for case in members]
    runs += [("threads", case, "crewplan", 1) for case in compared[2:3]]
    runs += [("baselines", case, method, 1) for case in compared for method in ("greedy", "direct", "glop")]

    log, warm = options.out / "results.jsonl", False
    for group, case, method, threads in runs:
        wanted = options.only is None or group in options.only or (case.name in options.only and group in groups)
        if wanted and not any(
            (r["case"], r["method"], r["threads"]) == (case.name, method, threads) for r in _read(log)
        ):
            warm = warm or _compile(options.out)
            limit = LONGER_BASELINES.get(case.name, case.limit) if group == "baselines" else case.limit
            result = measure(case, method, threads, min(limit, options.max_limit))
            with log.open("a") as file:
                print(json.dumps(result), file=file)
            print({key: value for key, value in result.items() if key != "course"}, file=sys.stderr, flush=True)

    results = _read(log)
    for group, members in groups.items():
        print(f"## {group}\n\n{reporting.target_table(members, results)}\n")
    if reporting.compared_bounds(results):
        print(f"## baselines\n\n{reporting.baseline_table(results)}")
        reporting.plot(results, options.out / "benchmark.png")


def _read(log: Path) -> list[cases.Result]:
    return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []


def _compile(out: Path) -> bool:
    command = [sys.executable, "-m", "crewplan", "build", "--gtfs", str(DEMO), "--out", str(out / "demo")]
    return subprocess.run(command, capture_output=True, check=True).returncode == 0


main()
