"""Time the refusal of feeds past each limit, under a 2 GB cap on memory: `python -m benchmarks.oversized`.

Exits 1 unless `crewplan inspect` refuses each with exit code 2, by naming a limit, within 10 CPU seconds.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from itertools import repeat
from pathlib import Path

DEMO = Path(__file__).resolve().parents[1] / "data" / "demo_feed.zip"
MEMORY_CAP = 2 * 10**9
MOST_SECONDS = 10
TRIP = b"WEE-1-0530-HOS"


def calls(rows: int) -> Iterator[bytes]:
    """Rows that vary enough to pass for a real table."""
    rng = random.Random(0)
    block = b"".join(b"%s,07:00:00,07:00:00,BUS,%d\n" % (TRIP, rng.randrange(99)) for _ in range(100_000))
    yield b"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    yield from repeat(block, rows // 100_000)


def frequencies(windows: int) -> Iterator[bytes]:
    yield b"trip_id,start_time,end_time,headway_secs\n"
    yield from repeat(TRIP + b",00:00:00,99:00:00,1\n", windows)


CASES: dict[str, tuple[str, Callable[[], Iterator[bytes]]]] = {
    "2.1 GB of zeros": ("stop_times.txt", lambda: repeat(bytes(10**7), 210)),
    "250 MB of spaces": ("stops.txt", lambda: repeat(b" " * 10**7, 25)),
    "one line of 90 MB": ("stop_times.txt", lambda: repeat(b"a" * 10**7, 9)),
    "90 million empty lines": ("stop_times.txt", lambda: repeat(b"\n" * 10**7, 9)),
    "21 million stop times": ("stop_times.txt", lambda: calls(21_000_000)),
    "90,000 columns": ("trips.txt", lambda: repeat(b"," * 90_000 + b"\n", 1000)),
    "356,400 departures a day": ("frequencies.txt", lambda: frequencies(1)),
    "36 billion departures": ("frequencies.txt", lambda: frequencies(100_000)),
}


def write(path: Path, table: str, chunks: Iterator[bytes]) -> None:
    with zipfile.ZipFile(DEMO) as demo, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in set(demo.namelist()) - {table}:
            archive.writestr(name, demo.read(name))
        with archive.open(table, "w", force_zip64=True) as file:
            file.writelines(chunks)


def refuses(name: str, feed: Path) -> bool:
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "crewplan", "inspect", str(feed), "--date", "2026-01-05"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
    ) as process:
        message = process.stderr.read().strip().replace(str(feed.parent), "") if process.stderr else ""
        _, status, usage = os.wait4(process.pid, 0)
    cpu, wall = usage.ru_utime + usage.ru_stime, time.perf_counter() - started
    print(f"{name:<25} {cpu:6.1f} {wall:7.1f} {usage.ru_maxrss / 1e3:8.0f}  {message}", flush=True)
    return os.waitstatus_to_exitcode(status) == 2 and "limit" in message and cpu <= MOST_SECONDS


def main() -> int:
    print(f"{'feed':<25} {'CPU s':>6} {'wall s':>7} {'peak MB':>8}")
    refused = []
    with tempfile.TemporaryDirectory() as folder:
        feed = Path(folder) / "feed.zip"
        for name, (table, chunks) in CASES.items():
            write(feed, table, chunks())
            refused.append(refuses(name, feed))
    return 0 if all(refused) else 1


if __name__ == "__main__":
    sys.exit(main())
