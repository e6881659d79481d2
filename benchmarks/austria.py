"""The Austrian driver scheduling benchmark, through the ordinary engine with the `at` preset.

python benchmarks/austria.py INSTANCE --time-limit SECONDS --out SOLUTION.csv
"""

import argparse
import json
import math
import os
import sys
import time
from pathlib import Path

BEGAN = time.monotonic()
if not __package__:
    # Run as a script, this folder's modules would hide others of the same name.
    sys.path[0] = str(Path(__file__).resolve().parents[1])

import crewplan  # noqa: E402
from benchmarks.austria_rules import as_task_list, evaluate, read_instance  # noqa: E402


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, help="the published JSON, plain or xz")
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--out", type=Path, required=True, help="a 0/1 matrix: a row per duty, a column per leg")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--json", action="store_true", help="end with the duties, the cost and its bound as JSON")
    options = parser.parse_args()

    instance = read_instance(options.instance)
    tasks, travel, depot = as_task_list(instance)
    build = crewplan.build  # Importing the engine counts against the limit too.
    record = build(
        tasks=tasks,
        travel=travel,
        depots=[depot],
        rules="at",
        time_limit=max(options.time_limit - (time.monotonic() - BEGAN), 0.1),
        seed=options.seed,
        threads=options.threads,
    ).record
    duties = [[int(event.trip_id) for event in duty.events if event.trip_id] for duty in record.duties]
    cost = evaluate(instance, duties)
    rows = (",".join("1" if leg in duty else "0" for leg in range(len(instance.legs))) for duty in map(set, duties))
    options.out.write_text("".join(f"{row}\n" for row in rows))
    bound, seconds = record.summary.cost_lower_bound, time.monotonic() - BEGAN
    print(f"{len(instance.legs)} legs, {len(duties)} duties, lower bound {bound}, {seconds:.0f} s; cost:")
    figures = {"duties": len(duties), "cost": cost, "cost_bound": bound and math.ceil(bound)}
    print(json.dumps(figures) if options.json else cost, flush=True)
    os._exit(0)  # A search that was cut short may still be busy.


if __name__ == "__main__":
    main()
