"""Invented towns of any size as GTFS feeds: `python -m benchmarks.towns TRIPS SEED FOLDER`.

A town has a route for about every 100 trips and an interchange for every eight routes, on an area that grows with
them. Routes run from an interchange to a suburb or to a nearby interchange, on weekdays, with two peaks and no blocks.
"""

import argparse
import csv
import io
import math
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

TRIPS_PER_ROUTE = 100
ROUTES_PER_INTERCHANGE = 8
INTERCHANGE_SPACING_KM = 5
KM_PER_DEGREE = 111.2
CENTRE = (48.0, 11.0)
MINUTES = np.arange(5 * 60, 24 * 60)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

Row = Sequence[object]


@dataclass(frozen=True)
class Stop:
    id: str
    position: complex
    """Kilometres east and north of the town's corner."""


@dataclass(frozen=True)
class Route:
    id: str
    stops: tuple[Stop, Stop, Stop]
    minutes: float
    """Running time outside the peaks."""


def make_town(trips: int, seed: int, folder: Path) -> Path:
    """Write a feed with about that many trips on each weekday of 2030, and return the zip."""
    random = np.random.default_rng(seed)
    routes = _routes(max(round(trips / TRIPS_PER_ROUTE), 1), random)
    weights = random.uniform(0.5, 1.5, len(routes))
    each_way = np.maximum(np.round(trips / 2 * weights / weights.sum()), 1).astype(int)
    runs = [run for route, count in zip(routes, each_way, strict=True) for run in _runs(route, count, random)]
    stops = dict.fromkeys(stop for route in routes for stop in route.stops)
    tables: dict[str, list[Row]] = {
        "agency": [
            ("agency_name", "agency_url", "agency_timezone"),
            (f"Town {trips}-{seed}", "https://example.org", "Europe/Berlin"),
        ],
        "calendar": [("service_id", *WEEKDAYS, "start_date", "end_date"), ("WK", *"1111100", 20300101, 20301231)],
        "stops": [("stop_id", "stop_name", "stop_lat", "stop_lon"), *map(_stop_row, stops)],
        "routes": [("route_id", "route_short_name", "route_type"), *((route.id, route.id, 3) for route in routes)],
        "trips": [
            ("route_id", "service_id", "trip_id"),
            *((route, "WK", f"T{n}") for n, (route, _) in enumerate(runs)),
        ],
        "stop_times": [
            ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
            *(
                (f"T{n}", _clock(minute), _clock(minute), stop.id, sequence)
                for n, (_, calls) in enumerate(runs)
                for sequence, (stop, minute) in enumerate(calls, 1)
            ),
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    return _write_zip(folder / f"town_{trips}_{seed}.zip", tables)


def _routes(count: int, random: np.random.Generator) -> list[Route]:
    interchanges = math.ceil(count / ROUTES_PER_INTERCHANGE)
    side = math.ceil(math.sqrt(interchanges))
    hubs = [
        Stop(f"H{n + 1}", INTERCHANGE_SPACING_KM * complex(n % side, n // side) + complex(*random.uniform(-1, 1, 2)))
        for n in range(interchanges)
    ]
    routes = []
    for number in range(1, count + 1):
        hub = hubs[number % interchanges]
        neighbours = [other for other in hubs if 0 < abs(other.position - hub.position) < 2 * INTERCHANGE_SPACING_KM]
        if neighbours and random.random() < 0.25:
            end = neighbours[random.integers(len(neighbours))]
        else:
            end = Stop(f"S{number}", hub.position + random.uniform(3, 10) * np.exp(2j * np.pi * random.random()))
        middle = Stop(f"M{number}", (hub.position + end.position) / 2)
        minutes = 5 + abs(end.position - hub.position) * random.uniform(3.8, 5)
        routes.append(Route(f"R{number}", (hub, middle, end), minutes))
    return routes


def _runs(route: Route, each_way: int, random: np.random.Generator) -> Iterator[tuple[str, list[tuple[Stop, int]]]]:
    """Each trip's route and calls. Departures are twice as frequent at the peaks, and thin out in the evening."""
    peak = np.exp(-(((MINUTES - 7.75 * 60) / 70) ** 2)) + np.exp(-(((MINUTES - 17 * 60) / 90) ** 2))
    demand = np.cumsum(np.interp(MINUTES, [5 * 60, 6 * 60, 19 * 60, 21 * 60], [0.5, 1, 1, 0.5]) + peak)
    for stops in (route.stops, route.stops[::-1]):
        for slot in np.searchsorted(demand, (np.arange(each_way) + random.random()) / each_way * demand[-1]):
            length = route.minutes * (1 + 0.15 * peak[slot])
            yield route.id, [(stop, int(MINUTES[slot] + round(length * n / 2))) for n, stop in enumerate(stops)]


def _stop_row(stop: Stop) -> Row:
    lat = CENTRE[0] + stop.position.imag / KM_PER_DEGREE
    lon = CENTRE[1] + stop.position.real / KM_PER_DEGREE / math.cos(math.radians(CENTRE[0]))
    kind = {"H": "Interchange", "S": "Suburb", "M": "Midway"}[stop.id[0]]
    return stop.id, f"{kind} {stop.id[1:]}", f"{lat:.6f}", f"{lon:.6f}"


def _clock(minute: int) -> str:
    return f"{minute // 60:02d}:{minute % 60:02d}:00"


def _write_zip(path: Path, tables: dict[str, list[Row]]) -> Path:
    with zipfile.ZipFile(path, "w") as archive:
        for name, rows in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows(rows)
            # A bare ZipInfo has a fixed date, so that the same seed gives the same bytes.
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text.getvalue(), zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trips", type=int)
    parser.add_argument("seed", type=int)
    parser.add_argument("folder", type=Path)
    print(make_town(**vars(parser.parse_args())))
