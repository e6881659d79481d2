"""How little a replan changes when one trip is removed, one added and one moved, also with every trip id new.

    python -m benchmarks.replanning [FEED...] [--first-limit SECONDS] [--threads N] [--seed N]

Times are those of the whole command. Each feed's first plan is kept in `--out` and used again.
"""

import argparse
import os
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.shared_data import DATA
from crewplan.api.build import compile_search
from crewplan.plan.files import read_record
from crewplan.plan.record import PlanRecord

ADDED_LATER, MOVED_LATER = 17 * 60, 4 * 60
HEADER = "Feed|Trip ids|Duties before|Duties|Changed|Free bound|Stability cost|Seconds|CPU seconds"


def edited(feed: Path, plan: PlanRecord, seed: int, new_ids: bool, file: Path) -> Path:
    """The added trip is a later copy of another, in no block."""
    planned = sorted({event.trip_id or "" for duty in plan.duties for event in duty.events if event.kind == "trip"})
    removed, copied, moved = np.random.default_rng(seed).choice(planned, 3, replace=False)
    with zipfile.ZipFile(feed) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in (name for name in source.namelist() if name.endswith(".txt")):
            if b"trip_id" not in source.open(name).readline():
                target.writestr(name, source.read(name))
                continue
            table = pd.read_csv(source.open(name), dtype=str, keep_default_na=False, encoding="utf-8-sig")
            if Path(name).name in ("trips.txt", "stop_times.txt"):
                added = _later(table[table["trip_id"] == copied], ADDED_LATER).assign(trip_id="added")
                added[added.columns.intersection(["block_id"])] = ""
                others = table[~table["trip_id"].isin([removed, moved])]
                table = pd.concat([others, _later(table[table["trip_id"] == moved], MOVED_LATER), added])
            for column in table.columns[table.columns.str.endswith("trip_id") & new_ids]:
                table[column] = table[column].where(table[column] == "", "n" + table[column].str[::-1])
            target.writestr(name, table.to_csv(index=False))
    return file


def _later(table: pd.DataFrame, seconds: int) -> pd.DataFrame:
    def shifted(text: str) -> str:
        if not text.strip():
            return text
        total = int(pd.to_timedelta(text.strip()).total_seconds()) + seconds
        return f"{total // 3600:02d}:{total // 60 % 60:02d}:{total % 60:02d}"

    times = table.columns.intersection(["arrival_time", "departure_time"])
    return table.assign(**{column: table[column].map(shifted) for column in times})


def build(feed: Path, out: Path, *options: object) -> tuple[PlanRecord, float, float]:
    command = [sys.executable, "-m", "crewplan", "build", "--gtfs", feed, "--out", out, *options]
    began, cpu = time.monotonic(), sum(os.times()[2:4])
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr[-3000:])
    return read_record(out), time.monotonic() - began, sum(os.times()[2:4]) - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feeds", nargs="*", default=["gltc", "cairns", "kingston", "hart", "mta_busco"])
    parser.add_argument("--out", type=Path, default=Path("crewplan-out/replanning"))
    parser.add_argument("--first-limit", type=float, default=120)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0, help="chooses the three trips")
    options = parser.parse_args()
    compile_search()
    print(f"| {HEADER.replace('|', ' | ')} |\n" + "|---" * (HEADER.count("|") + 1) + "|")
    for name in options.feeds:
        feed, folder, threads = DATA / "feeds" / f"{name}.zip", options.out / name, ("--threads", options.threads)
        if not (start := folder / "start").exists():
            build(feed, start, "--time-limit", options.first_limit, *threads)
        before = read_record(start)
        for ids in ("same", "new"):
            changed = edited(feed, before, options.seed, ids == "new", folder / f"{ids}.zip")
            after, seconds, cpu = build(changed, folder / ids, "--from", start, "--date", before.date, *threads)
            assert after.replan is not None
            summary, stability = after.summary, (after.replan.stability_cost or 0) / after.summary.cost
            counts = before.summary.duties, summary.duties, before.summary.duties - (summary.kept_duties or 0)
            row = name, ids, *counts, summary.duties_lower_bound, f"{stability:.1%}", f"{seconds:.1f}", f"{cpu:.1f}"
            print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main()
