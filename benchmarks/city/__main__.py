"""Runs the cases, checks every plan, and prints the tables. A run that is stopped goes on where it was."""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from benchmarks.city import cases, reporting
from benchmarks.city.measuring import measure

DEMO = Path(__file__).resolve().parents[2] / "data" / "demo_feed.zip"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("crewplan-out/benchmark"))
    parser.add_argument("--only", nargs="*", help="groups (tasks cities feeds presets growth threads) or cases")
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
    runs = [(group, case, options.threads) for group, members in groups.items() for case in members]
    runs += [("threads", case, 1) for case in groups["tasks"] if case.name == "mta_staten"]

    log, warm = options.out / "results.jsonl", False
    for group, case, threads in runs:
        wanted = options.only is None or group in options.only or (case.name in options.only and group in groups)
        if wanted and not any((r["case"], r["threads"]) == (case.name, threads) for r in _read(log)):
            warm = warm or _compile(options.out)
            result = measure(case, threads, min(case.limit, options.max_limit))
            with log.open("a", encoding="utf-8") as file:
                print(json.dumps(result), file=file)
            print({key: value for key, value in result.items() if key != "course"}, file=sys.stderr, flush=True)

    results = _read(log)
    for group, members in groups.items():
        print(f"## {group}\n\n{reporting.table(members, results)}\n")


def _read(log: Path) -> list[cases.Result]:
    return [json.loads(line) for line in log.read_text(encoding="utf-8").splitlines()] if log.exists() else []


def _compile(out: Path) -> bool:
    command = [sys.executable, "-m", "crewplan", "build", "--gtfs", str(DEMO), "--out", str(out / "demo")]
    return subprocess.run(command, capture_output=True, check=True).returncode == 0


main()
