"""Joint blocks on public feeds, beside a reference: buses, duties, bounds, and an independent check of each plan.

python -m benchmarks.joint [FEED ...] [--seconds S] [--threads N] [--seed N]

A feed that the reference lacks is planned under its commonest rules.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import crewplan
from benchmarks.shared_data import DATA
from crewplan.api.build import compile_search
from crewplan.plan.check import buses_alone

SPARE = {"kuopio": 1}
"""Buses and duties allowed beyond the reference, whose own plan needed more than the fewest buses there."""


def planned(feed: str, rules: str, options: argparse.Namespace) -> dict[str, Any]:
    source, began = DATA / "feeds" / f"{feed}.zip", time.process_time()
    date = pd.read_csv(DATA / "feeds" / "INDEX.tsv", sep="\t", index_col="name").date[feed]
    search = {"time_limit": options.seconds, "threads": options.threads, "seed": options.seed}
    plan = crewplan.build(source, date=date, rules=DATA / "joint" / f"{rules}.toml", **search)
    record, summary, cpu = plan.record, plan.summary, time.process_time() - began
    assert record.joint is not None and record.fleet is not None
    with tempfile.TemporaryDirectory() as folder:
        plan.save(folder)
        checker = [sys.executable, DATA / "tools" / "check_plan.py", Path(folder, "plan.json"), "--gtfs", source]
        accepted = subprocess.run([*map(str, checker)], check=False, stdout=sys.stderr).returncode == 0
    first, published = record.joint.sequential, record.joint.published
    return {
        "trips": summary.trips,
        "buses": record.fleet.buses,
        "duties": summary.duties,
        "bound": summary.duties_lower_bound,
        "hours": round(summary.paid_minutes / 60, 1),
        "hours bound": round((summary.cost_lower_bound or float("nan")) / 60, 1),
        "breaches": record.joint.chosen.breaches,
        "left alone": len(buses_alone(record)),
        "accepted": accepted,
        "blocks first": f"{first.duties} ({first.breaches} breaches, {first.paid_minutes / 60:.1f} h)",
        "published": published
        and f"{published.duties} (bound {published.duties_lower_bound}, {published.buses} buses)",
        "seconds": record.run.seconds,
        "CPU": round(cpu, 1),
    }


def meets(found: dict[str, Any], wanted: dict[str, Any]) -> bool:
    spare = SPARE.get(wanted["feed"], 0)
    within = found["buses"] <= wanted["fewest_buses"] + spare and found["duties"] <= wanted["prototype_duties"] + spare
    return bool(within and found["accepted"] and not found["breaches"] and not found["left alone"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feeds", nargs="*")
    parser.add_argument("--seconds", type=float, default=90)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    reference = pd.read_csv(DATA / "joint" / "reference.csv")
    cases = [row for row in reference.to_dict("records") if not options.feeds or row["feed"] in options.feeds]
    cases += [
        {"feed": feed, "rules": reference.rules.mode()[0]} for feed in options.feeds if feed not in {*reference.feed}
    ]
    compile_search(joint=True)
    rows = []
    for case in cases:
        found = planned(case["feed"], case["rules"], options)
        verdict = {"reference": case["prototype_duties"], "meets it": meets(found, case)} if len(case) > 2 else {}
        rows.append({"feed": case["feed"], "rules": case["rules"]} | found | verdict)
        print(rows[-1], file=sys.stderr, flush=True)
    print(pd.DataFrame(rows).to_string(index=False))
    sys.exit(not all(row.get("meets it", True) for row in rows))


if __name__ == "__main__":
    main()
