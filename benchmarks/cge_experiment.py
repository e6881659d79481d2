"""Section 4 of the column generation and elimination paper, repeated on public feeds.

python -m benchmarks.cge_experiment
"""

import argparse
import itertools
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from benchmarks.shared_data import DATA
from crewplan.api.graph import enumerate_duties
from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from crewplan.ingest import read_feed, service_day
from crewplan.optimize.columns import Columns
from crewplan.optimize.paper import column_generation, column_generation_and_elimination
from crewplan.optimize.setcover.solve import solve

FEEDS = ("jp_gunmachuo", "atb")
ROUTE_COUNTS = range(2, 12)
MOST_DUTIES = 200_000
OPTIMAL, INFEASIBLE = 0, 2
PAPER = {"CG": column_generation, "CGE": column_generation_and_elimination}


def pools(feed: Path, subsets: int) -> Iterator[tuple[int, Columns, int]]:
    """For each seeded subset of routes: its size, its duties, and how many draws before it had too many duties."""
    timetable = read_feed(feed)
    day = service_day(timetable)
    routes = sorted(set(day.trips["route_id"]))
    print(f"\n## {feed.stem}: {len(routes)} routes and {len(day.trips)} trips on {day.date}", flush=True)
    for count, subset in itertools.product(ROUTE_COUNTS[: len(routes) - 1], range(subsets)):
        rng = np.random.default_rng([count, subset])
        for redrawn in range(20):
            chosen = rng.choice(routes, count, replace=False).tolist()
            try:
                yield count, enumerate_duties(timetable, date=day.date, routes=chosen, limit=MOST_DUTIES), redrawn
                break
            except InputError as error:
                if "legal duties" not in str(error) or redrawn == 19:
                    raise


def optimum(columns: Columns, known: float) -> float:
    """By HiGHS alone, given the cost of some partition. Costs are multiples of 0.1.

    Its LP rules out the columns that cannot be in a cheaper partition, and its branch and cut searches the others.
    """
    ones, step = np.ones(columns.row_count), 1.0 if np.all(columns.costs == 1) else 0.1
    relaxation = linprog(columns.costs, A_eq=columns.matrix, b_eq=ones, options={"presolve": False})
    reduced = columns.reduced_costs(relaxation.eqlin.marginals)
    rest = columns.take(relaxation.fun + reduced <= known - step + 1e-4)
    if not len(rest):
        return known
    rows = [LinearConstraint(rest.matrix, 1, 1), LinearConstraint(rest.costs, ub=known - step / 2)]
    result = milp(rest.costs, constraints=rows, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    if result.status not in (OPTIMAL, INFEASIBLE):
        raise SystemExit(f"HiGHS found no optimum: {result.message}")
    return known if result.status == INFEASIBLE else float(rest.costs[result.x > 0.5].sum())


def run(method: str, columns: Columns) -> dict[str, Any]:
    started = time.process_time()
    line: dict[str, Any] = {"method": method}
    if method in PAPER:
        result = PAPER[method](columns, Deadline())
        chosen = result.chosen
        line |= {"iterations": len(result.rounds), "compression": len(result.master) / len(columns)}
        line |= {"greedy failed": result.greedy_failed}
    else:
        chosen = np.array(solve(columns.matrix, columns.costs, partition=True).columns)
    if chosen is None or np.any(columns.take(chosen).matrix.sum(axis=1) != 1):
        raise SystemExit(f"{method} gave no partition")
    return line | {"cost": columns.costs[chosen].sum(), "CPU s": time.process_time() - started}


def trial(columns: Columns) -> Iterator[dict[str, Any]]:
    lines = [run(method, columns) for method in (*PAPER, "auto")]
    best = optimum(columns, min(line["cost"] for line in lines))
    for line in lines:
        ratio = round(line["cost"] / best - 1, 9)
        yield line | {"ES": ratio == 0, "AR": ratio}


def experiment(feed: Path, subsets: int) -> pd.DataFrame:
    lines = []
    for number, (routes, columns, redrawn) in enumerate(pools(feed, subsets)):
        tenths = np.random.default_rng(number).integers(1, 11, len(columns)) / 10
        size = {"routes": routes, "trips": columns.row_count, "duties": len(columns), "redrawn": redrawn}
        for problem, pool in (("A", columns), ("B", replace(columns, costs=tenths))):
            lines += [size | {"problem": problem} | line for line in trial(pool)]
    return pd.DataFrame(lines)


def print_table(title: str, results: pd.DataFrame, methods: list[str], measures: dict[str, tuple[str, str]]) -> None:
    """`measures` gives, for each column of `results`, how to aggregate it and how to print that."""
    names = list(itertools.product(methods, measures))
    print(f"\n{title}\n\n| Routes | {' | '.join(map(' '.join, names))} |\n" + "|---" * (len(names) + 1) + "|")
    for label, part in [*results.groupby("routes"), ("All", results)]:
        cells = [
            format(part.loc[part["method"] == method, measure].agg(measures[measure][0]), measures[measure][1])
            for method, measure in names
        ]
        print(f"| {label} | {' | '.join(cells)} |")


def report(results: pd.DataFrame) -> None:
    once = results.query("problem == 'A' and method == 'CG'")
    failures = results.query("method == 'CG'")["greedy failed"].sum()
    print(
        f"\n{len(once)} subsets of {once['trips'].min()} to {once['trips'].max()} trips and {once['duties'].min():,} "
        f"to {once['duties'].max():,} duties (median {once['duties'].median():,.0f}). "
        f"Draws with too many duties: {once['redrawn'].sum()}. "
        f"Failed greedy starts: {failures}. CPU seconds: "
        + ", ".join(f"{method} {seconds:.0f}" for method, seconds in results.groupby("method")["CPU s"].sum().items())
    )
    quality = {"ES": ("sum", "d"), "AR": ("mean", ".3f")}
    course = {"iterations": ("mean", ".1f"), "compression": ("mean", ".3f")}
    for number, (problem, part) in enumerate(results.groupby("problem"), 1):
        print_table(f"Table {number}: results for Problem {problem}", part, [*PAPER, "auto"], quality)
    for number, (problem, part) in enumerate(results.groupby("problem"), 3):
        print_table(f"Table {number}: the course of Problem {problem}", part, [*PAPER], course)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feeds", nargs="*", type=Path, default=[DATA / "feeds" / f"{name}.zip" for name in FEEDS])
    parser.add_argument("--subsets", type=int, default=10, help="for each number of routes")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for feed in options.feeds:
        report(experiment(feed, options.subsets))


if __name__ == "__main__":
    main()
