"""Plans under the rules of `crewplan init`, unedited, on every public feed of up to 1,500 trips.

    python -m benchmarks.workable [FEED ...] [--seconds S] [--threads N] [--rules PRESET] [--out DIR]

It fails if a bus is left alone, if drivers change buses more than 1.2 times a duty, if a breach would go with reliefs
at every terminus, or if the independent checker that comes with the feeds refuses the plan.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.shared_data import DATA
from crewplan.api.build import build
from crewplan.api.init import init
from crewplan.plan.check import workability_of
from crewplan.plan.files import PLAN_FILE, dumps
from crewplan.plan.record import PlanRecord
from crewplan.rules import load_rules

FEEDS = (
    *("transcollines_new", "mvgo", "sample", "jp_nara", "island", "gltc", "amazon", "bullrunner", "jp_gunmachuo"),
    *("cairns", "mta_m20", "samtrans", "atb", "kuopio", "chisinau", "kingston"),
)
MOST_CHANGES = 1.2
CHECKER = DATA / "tools" / "check_plan.py"
COLUMNS = (
    *("Feed", "Trips", "Relief points", "Duties", "Bound", "Paid hours", "Gap in cost", "Buses alone"),
    *("Changes a duty", "Breaches", "Avoidable", "Checker"),
)


def breaches(record: PlanRecord) -> int:
    return sum(bool(duty.breaches) for duty in record.duties)


def measure(name: str, folder: Path, arguments: argparse.Namespace) -> bool:
    feed, limits = DATA / "feeds" / f"{name}.zip", {"time_limit": arguments.seconds, "threads": arguments.threads}
    init(feed, rules=arguments.rules).save(folder)
    record = build(feed, rules=folder / "rules.toml", **limits).record
    (folder / PLAN_FILE).write_text(dumps(record), encoding="utf-8")
    avoidable = 0
    if breaches(record):
        anywhere = load_rules(record.rules, {"reliefs.places": ()})
        avoidable = max(breaches(record) - breaches(build(feed, rules=anywhere, **limits).record), 0)
    checked = subprocess.run([sys.executable, CHECKER, folder / PLAN_FILE, "--gtfs", feed], capture_output=True)
    summary, figures = record.summary, workability_of(record)
    changes = figures.bus_changes / summary.duties
    gap = f"{summary.cost / summary.cost_lower_bound - 1:.1%}" if summary.cost_lower_bound else ""
    cells = (
        *(name, summary.trips, len(record.rules.reliefs.places), summary.duties, summary.duties_lower_bound),
        *(f"{summary.paid_minutes / 60:.1f}", gap, figures.buses_alone, f"{changes:.2f}", breaches(record), avoidable),
        "refuses" if checked.returncode else "accepts",
    )
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    if checked.returncode:
        sys.stderr.buffer.write(checked.stdout + checked.stderr)
    return not (figures.buses_alone or changes > MOST_CHANGES or avoidable or checked.returncode)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feeds", nargs="*", default=FEEDS)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--rules")
    parser.add_argument("--out", type=Path, help="keep each feed's rules and plan in this new folder")
    arguments = parser.parse_args()
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.out or Path(scratch)
        failed = [name for name in arguments.feeds if not measure(name, folder / name, arguments)]
    sys.exit(f"Not workable: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
