"""The operator's runs and crewplan's duties for each depot, under limits drawn from the runs and one pay formula.

    python -m benchmarks.operator_runs [FEED ...] [--depots CODE ...] [--seconds S] [--each] [--limits-only]

The aim is 3% less pay than the operator's runs.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import pandas as pd

import crewplan
from benchmarks.operator_runs.pricing import contract, derive_limits, derive_rules, measure
from benchmarks.operator_runs.work import DepotWork, depot_work
from benchmarks.shared_data import DATA
from crewplan.ingest import parse_date, read_feed, service_day
from crewplan.plan.record import DRIVING
from crewplan.rules import Rules

FEEDS = ("mta_staten", "mta_busco")
LEAST_SECONDS = 10
PAY_ITEMS = ("paid", "work", "top_up", "overtime", "spread_premium")


def depots_of(feed: str, chosen: list[str]) -> Iterator[tuple[str, int, DepotWork]]:
    """Each depot's code, number of trips and work."""
    folder = DATA / "feeds"
    date = pd.read_csv(folder / "INDEX.tsv", sep="\t", index_col="name").date[feed]
    day = service_day(read_feed(folder / f"{feed}.zip"), parse_date(date))
    assigned = pd.read_csv(folder / "operator_runs" / f"{feed}_operator_runs.csv", dtype=str, keep_default_na=False)
    for depot, rows in assigned.groupby("depot"):
        if not chosen or depot in chosen:
            yield str(depot), len(rows), depot_work(day, rows)


def totals(side: str, duties: pd.DataFrame) -> dict[str, float]:
    counts = {"duties": len(duties), "legal": duties.legal.sum(), "straight": (duties["duty.max_splits"] == 0).sum()}
    hours = {item: round(duties[item].sum() / 60, 2) for item in PAY_ITEMS}
    return {f"{side} {name}": value for name, value in (counts | hours).items()}


def planned(work: DepotWork, rules: Rules, time_limit: float) -> dict[str, Any]:
    plan = crewplan.build(tasks=work.tasks, travel=work.travel, rules=rules, time_limit=time_limit, threads=1)
    summary = plan.summary
    tasks = [[str(event.trip_id) for event in duty.events if event.kind in DRIVING] for duty in plan.record.duties]
    duties = measure(work, tasks, rules)
    if abs(duties.paid.sum() - summary.paid_minutes) > 1:
        raise RuntimeError("the plan's pay differs when it is priced as the operator's runs are")
    return totals("crewplan", duties) | {
        "bound": round((summary.cost_lower_bound or float("nan")) / 60, 2),
        "unmet limits": len(summary.unmet_limits),
        "time limit": time_limit,
        "seconds": plan.record.run.seconds,
    }


def compare(work: DepotWork, time_limit: float | None, each: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """The depot's limits, and the figures of both plans. With no time limit nothing is planned."""
    runs = measure(work, work.runs.values(), contract())
    rules = derive_rules(runs, each)
    limits = {"garage stop": work.garage_stop, **derive_limits(runs, each)}
    figures = {"tasks": len(work.tasks.tasks), "runs short of time": (runs["changes.min_change"] < 0).sum()}
    figures |= totals("operator", measure(work, work.runs.values(), rules))
    return limits, figures | (planned(work, rules, time_limit) if time_limit else {})


def report(limits: dict[str, dict[str, Any]], figures: dict[str, dict[str, Any]]) -> str:
    table = pd.DataFrame(figures)
    table["total"] = table.sum(axis="columns", skipna=False)
    if "bound" in table.index:
        for name, row in (("pay change %", "crewplan paid"), ("bound change %", "bound")):
            table.loc[name] = 100 * (table.loc[row] / table.loc["operator paid"] - 1)
    return f"{pd.DataFrame(limits).to_string()}\n\n{table.to_string(float_format='{:.2f}'.format)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feeds", nargs="*", default=FEEDS)
    parser.add_argument("--depots", nargs="+", default=[], metavar="CODE")
    parser.add_argument("--seconds", type=float, default=12, help=f"per 300 trips; at least {LEAST_SECONDS} a depot")
    parser.add_argument("--each", action="store_true", help="95%% of the runs keep each limit, not all at once")
    parser.add_argument("--limits-only", action="store_true", help="price the operator's runs, and plan nothing")
    options = parser.parse_args()
    for feed in options.feeds:
        limits, figures = {}, {}
        for depot, trips, work in depots_of(feed, options.depots):
            time_limit = None if options.limits_only else max(round(options.seconds * trips / 300), LEAST_SECONDS)
            limits[depot], found = compare(work, time_limit, options.each)
            figures[depot] = {"trips": trips} | found
        if figures:
            print(f"{feed} (limits in minutes, pay in hours)\n\n{report(limits, figures)}\n", flush=True)


if __name__ == "__main__":
    main()
