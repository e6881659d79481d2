"""`--method lp` beside GLOP on the whole problem, and beside the values of the survey's Table 2.

python -m benchmarks.covering_lp
"""

import argparse
import time

import numpy as np

from benchmarks.covering_instances import instances
from crewplan.common.deadline import Deadline
from crewplan.optimize.columns import Columns
from crewplan.optimize.glop import SETTINGS, solve_whole
from crewplan.optimize.setcover.solve import solve

SURVEY = {
    "scpa": (246.8, 247.5, 228.0, 231.4, 234.9),
    "scpb": (64.5, 69.3, 74.2, 71.2, 67.7),
    "scpc": (223.8, 212.8, 234.6, 213.8, 211.6),
    "scpd": (55.3, 59.3, 65.1, 55.8, 58.6),
    "scpnre": (21.4, 22.4, 20.5, 21.4, 21.3),
    "scpnrf": (8.8, 10.0, 9.5, 8.5, 7.8),
    "scpnrg": (159.9, 142.1, 148.3, 148.9, 148.2),
    "scpnrh": (48.1, 48.6, 45.2, 44.0, 42.4),
}
VALUES = {f"{name}{number}": value for name, values in SURVEY.items() for number, value in enumerate(values, 1)}


def seconds_on_whole(columns: Columns, settings: str, expected: float) -> float:
    ones, started = np.ones(columns.row_count), time.process_time()
    whole = solve_whole(columns, ones, ones * np.inf, Deadline(), [settings])
    if whole is None or abs(whole.value - expected) > 1e-5:
        raise SystemExit(f"GLOP on the whole does not give {expected}")
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="?", default=r"scp[a-d]\d|scpnr.*|rail.*")
    parser.add_argument("--shuffle", type=int, default=0)
    options = parser.parse_args()
    solve([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1.1, 1.2, 1.3], method="lp")
    print(
        "| Instance | Survey | lp | CPU s | GLOP, times as long | Its dual simplex, times as long |\n"
        + "|---" * 6
        + "|"
    )
    for instance in instances(options.instances):
        columns = instance.load(options.shuffle)
        matrix, started = columns.matrix, time.process_time()
        value = solve(matrix, columns.costs, method="lp").lower_bound
        seconds = time.process_time() - started
        ratios = " | ".join(f"{seconds_on_whole(columns, each, value) / seconds:.1f}" for each in ("", SETTINGS[0]))
        print(
            f"| {instance.name} | {VALUES.get(instance.name, '')} | {value:.3f} | {seconds:.3f} | {ratios} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
