"""Time reading a feed beside gtfs-kit and partridge: `python -m benchmarks.reading [FEED] [--times 1 10]`.

Each run is a fresh process, timed after its imports, and ends with the trips of one date and their stop times. The
feed is also read with every trip repeated, to show growth. Exits 1 if our CPU time per row grows by more than a
quarter. The peers only read; crewplan also repairs and checks, and finds each repeated trip to be a twin.
"""

import argparse
import csv
import datetime as dt
import io
import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

from benchmarks.shared_data import DATA

Reader = Callable[[Path, dt.date], int]
Result = TypeVar("Result")


class Run(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    trips: int


def with_crewplan() -> Reader:
    from crewplan.ingest import read_feed, service_day

    return lambda feed, date: service_day(read_feed(feed), date).calls["trip_id"].nunique()


def with_gtfs_kit() -> Reader:
    import gtfs_kit

    return lambda feed, date: gtfs_kit.read_feed(feed, "km").get_stop_times(f"{date:%Y%m%d}")["trip_id"].nunique()


def with_partridge() -> Reader:
    import partridge

    def read(feed: Path, date: dt.date) -> int:
        services = partridge.read_service_ids_by_date(str(feed))[date]
        return partridge.load_feed(str(feed), {"trips.txt": {"service_id": services}}).stop_times["trip_id"].nunique()

    return read


READERS = {"crewplan": with_crewplan, "gtfs-kit": with_gtfs_kit, "partridge": with_partridge}


def measure(name: str, feed: Path, date: dt.date) -> Run:
    read = READERS[name]()
    cpu, wall = time.process_time(), time.perf_counter()
    trips = read(feed, date)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(time.process_time() - cpu, time.perf_counter() - wall, megabytes, trips)


def in_new_process(function: Callable[..., Result], *args: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def default_date(feed: Path) -> dt.date:
    from crewplan.ingest import read_feed

    return read_feed(feed).default_date()


def repeated(feed: Path, times: int, target: Path) -> Path:
    """The feed with each trip `times` times, under new ids."""
    with zipfile.ZipFile(feed) as source, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out:
        for name in source.namelist():
            if name not in ("trips.txt", "stop_times.txt", "frequencies.txt"):
                out.writestr(name, source.read(name))
                continue
            with io.TextIOWrapper(out.open(name, "w", force_zip64=True), "utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                for copy in range(times):
                    rows = csv.reader(io.TextIOWrapper(source.open(name), "utf-8-sig", newline=""))
                    header = next(rows)
                    at = header.index("trip_id")
                    writer.writerows([] if copy else [header])
                    writer.writerows([*row[:at], f"{row[at]}-{copy}", *row[at + 1 :]] for row in rows)
    return target


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feed", nargs="?", type=Path, default=DATA / "feeds" / "mta_busco.zip")
    parser.add_argument("--times", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--runs", type=int, default=3, help="the run with the least CPU time is shown")
    args = parser.parse_args()
    date = in_new_process(default_date, args.feed)
    print(f"{'size':>5} {'reader':<10} {'CPU s':>6} {'wall s':>7} {'peak MB':>8} {'trips':>8}")
    per_copy = []
    with tempfile.TemporaryDirectory() as folder:
        for times in args.times:
            feed = args.feed if times == 1 else repeated(args.feed, times, Path(folder) / "feed.zip")
            # Readers take turns, so that a busy spell on the machine hits all alike.
            rounds = [{name: in_new_process(measure, name, feed, date) for name in READERS} for _ in range(args.runs)]
            best = {name: min(runs[name] for runs in rounds) for name in READERS}
            for name, run in best.items():
                print(f"{times:>4}x {name:<10} {run.cpu:6.2f} {run.wall:7.2f} {run.megabytes:8.0f} {run.trips:8}")
            per_copy.append(best["crewplan"].cpu / times)
    return 0 if per_copy[-1] <= 1.25 * per_copy[0] else 1


if __name__ == "__main__":
    sys.exit(main())
