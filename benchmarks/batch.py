"""A batch on two workers against one, and its unchanged rerun: `python -m benchmarks.batch`.

Each job is an invented town, planned to its end on one thread. A time limit would make every job last equally long
however little of a core it got, and so prove nothing.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.towns import make_town

LEAST_SPEED_UP = 1.7
MOST_RERUN_SECONDS = 5


def main(jobs: int, trips: int) -> bool:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        feeds = [make_town(trips, seed, folder / "feeds") for seed in range(jobs)]
        _timed("build", "--gtfs", feeds[0], "--threads", 1, "--out", folder / "warm-up")
        one = _timed_batch(folder, "one", workers=1)
        two = _timed_batch(folder, "two", workers=2)
        written = [file.stat().st_mtime_ns for file in _plan_files(folder / "two")]
        rerun = _timed_batch(folder, "two", workers=2)
        skipped = written == [file.stat().st_mtime_ns for file in _plan_files(folder / "two")]
        same = len(written) == jobs and _duties(folder / "one") == _duties(folder / "two")
    print(f"{jobs} jobs of {trips} trips: one worker {one:.1f} s, two workers {two:.1f} s")
    targets = {
        f"speed-up {one / two:.2f} (at least {LEAST_SPEED_UP})": one / two >= LEAST_SPEED_UP,
        f"unchanged rerun {rerun:.1f} s (under {MOST_RERUN_SECONDS} s)": rerun < MOST_RERUN_SECONDS and skipped,
        "the same duties on one worker and two": same,
    }
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED':<7}{target}")
    return all(targets.values())


def _timed_batch(folder: Path, out: str, workers: int) -> float:
    pipeline = folder / f"{out}.toml"
    pipeline.write_text(f'out = "{out}"\n[[job]]\nname = "plan"\nthreads = 1\nmatrix.gtfs = ["feeds/*.zip"]\n')
    return _timed("batch", pipeline, "--workers", workers)


def _timed(*arguments: object) -> float:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "crewplan", *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began


def _plan_files(out: Path) -> list[Path]:
    return sorted(out.glob("*/plan.json"))


def _duties(out: Path) -> list[object]:
    return [json.loads(file.read_bytes())["duties"] for file in _plan_files(out)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=20)
    parser.add_argument("--trips", type=int, default=40)
    sys.exit(not main(**vars(parser.parse_args())))
