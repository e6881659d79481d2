"""The operator's runs beside crewplan's duties, on the operator's blocks and on joint ones, garage by garage.

python -m benchmarks.operator_runs [FEED ...] [--garages CODE ...] [--seconds ON_BLOCKS JOINTLY] [--limits-only]
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import crewplan
from benchmarks.operator_runs import pricing
from benchmarks.operator_runs.work import Garage, empty_times, garage_of, timed
from benchmarks.shared_data import DATA
from crewplan.api.build import compile_search
from crewplan.ingest import parse_date, read_feed, service_day
from crewplan.plan.record import PlanRecord
from crewplan.vehicles.trips import peak

FEEDS = ("mta_staten", "mta_busco")
LEAST_SECONDS = 10
PAY_ITEMS = ("paid", "work", "top_up", "overtime", "spread_premium")

Figures = dict[str, Any]


def garages_of(feed: str, chosen: list[str]) -> Iterator[tuple[str, Garage]]:
    folder = DATA / "feeds"
    movements, places = (
        pd.read_csv(folder / "operator_movements" / f"{feed}_{name}.csv.xz", dtype=str, keep_default_na=False)
        for name in ("movements", "places")
    )
    position = {f"stop_{axis}": places[f"{axis}_e6"].astype(int) / 1e6 for axis in ("lat", "lon")}
    stops = pd.DataFrame({"stop_id": places.stop_id, "stop_name": places.location, **position})
    date = pd.read_csv(folder / "INDEX.tsv", sep="\t", index_col="name").date[feed]
    calls = service_day(read_feed(folder / f"{feed}.zip"), parse_date(date)).calls
    calls = calls[calls.stop_id.isin(movements.relief_stop)]
    passing = {str(trip): list(zip(own.stop_id, own.arrival, strict=True)) for trip, own in calls.groupby("trip_id")}
    movements = timed(movements)
    times = empty_times(movements)
    for code, own in movements.groupby("depot"):
        if not chosen or code in chosen:
            with tempfile.TemporaryDirectory() as written:
                yield str(code), garage_of(own, stops, passing, times, Path(written))


def pay_figures(duties: pd.DataFrame) -> Figures:
    hours = {item: round(duties[item].sum() / 60, 1) for item in PAY_ITEMS}
    return {"duties": len(duties), "breaking a limit": int((~duties.legal).sum())} | hours


def operator_buses(garage: Garage) -> Figures:
    """A bus for each block that is out at the peak of its type."""
    legs = garage.legs
    blocks = legs.groupby("block").agg(start=("start", "min"), end=("end", "max"), route=("route", "first"))
    by_type = blocks.groupby(blocks.route.str.split("/").str[-1])
    return {
        "buses": sum(peak(own.start, own.end)[0] for _, own in by_type),
        "out at the peak": peak(blocks.start, blocks.end)[0],
        "empty hours": round((legs.end - legs.start)[legs.trip == ""].sum() / 3600, 1),
        "median layover": pricing.layovers(legs).minutes.median(),
    }


def joint_buses(record: PlanRecord) -> Figures:
    assert record.fleet is not None and record.joint is not None
    depots = {place.id for place in record.places if place.depot}
    drives = [event for duty in record.duties for event in duty.events if event.kind in ("trip", "empty")]
    drives.sort(key=lambda event: (event.block or "", event.start))
    outings = np.cumsum([event.origin in depots for event in drives])
    legs = pd.DataFrame(
        (outing, event.trip_id or "", event.start, event.end) for outing, event in zip(outings, drives, strict=True)
    ).set_axis(["block", "trip", "start", "end"], axis="columns")
    out = legs.groupby("block").agg(start=("start", "min"), end=("end", "max"))
    return {
        "buses": record.fleet.buses,
        "out at the peak": peak(out.start, out.end)[0],
        "empty hours": round(record.fleet.empty_minutes / 60, 1),
        "median layover": pricing.layovers(legs).minutes.median(),
        "paid with blocks first": round(record.joint.sequential.paid_minutes / 60, 1),
    }


def planned(record: PlanRecord) -> Figures:
    duties = pd.DataFrame([duty.pay.model_dump() | {"legal": not duty.breaches} for duty in record.duties if duty.pay])
    bound = round((record.summary.cost_lower_bound or float("nan")) / 60, 1)
    extras = {"bound": bound, "unmet limits": len(record.summary.unmet_limits), "seconds": record.run.seconds}
    return pay_figures(duties) | extras


def compare(garage: Garage, seconds: list[float] | None) -> Iterator[tuple[str, Figures]]:
    """The limits, and each plan's figures. `seconds` are for 300 trips; without them nothing is planned."""
    runs, trips = pricing.measure(garage, pricing.contract()), garage.legs.trip.nunique() - 1
    keys = pricing.duty_keys(runs)
    rules, buses = pricing.rules_on_blocks(garage, keys), operator_buses(garage)
    yield "limits", {"trips": trips} | {key: value for key, value in keys.items() if key not in pricing.CONTRACT}
    yield "operator", buses | pay_figures(pricing.measure(garage, rules))
    if seconds:
        first, second = ({"time_limit": max(each * trips / 300, LEAST_SECONDS), "threads": 1} for each in seconds)
        depots = [garage.place_of[garage.stop]]
        plan = crewplan.build(tasks=garage.tasks, travel=garage.travel, depots=depots, rules=rules, **first)
        yield "on the operator's blocks", buses | planned(plan.record)
        rules = pricing.joint_rules(garage, keys)
        plan = crewplan.build(garage.feed, travel=garage.empty_times, depots=[garage.stop], rules=rules, **second)
        yield "jointly", joint_buses(plan.record) | planned(plan.record)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feeds", nargs="*", default=FEEDS)
    parser.add_argument("--garages", nargs="+", default=[], metavar="CODE")
    parser.add_argument(
        "--seconds", nargs=2, type=float, default=[5, 18], help=f"per 300 trips; at least {LEAST_SECONDS}"
    )
    parser.add_argument("--limits-only", action="store_true", help="price the operator's runs, and plan nothing")
    options = parser.parse_args()
    if not options.limits_only:
        compile_search(joint=True)
    for feed in options.feeds:
        tables: dict[str, dict[str, Figures]] = {}
        for code, garage in garages_of(feed, options.garages):
            for title, figures in compare(garage, None if options.limits_only else options.seconds):
                tables.setdefault(title, {})[code] = figures
                print(code, title, figures, file=sys.stderr, flush=True)
        for title, columns in tables.items():
            table = pd.DataFrame(columns)
            if title != "limits":
                table["total"] = table.drop("median layover").sum(axis="columns", skipna=False)
            print(f"{feed}, {title} (limits in minutes, pay in hours)\n\n{table.to_string()}\n", flush=True)


if __name__ == "__main__":
    main()
