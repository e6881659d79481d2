"""Write demo_feed.zip, the buses of the invented town of Alderwick: `python data/make_demo_feed.py`.

Five routes run every day, more often in the weekday peaks, and an express runs only in those. Blocks are published;
their buses change routes at the bus station. The town lies in the open sea, so that it is taken for no real place.
"""

import csv
import io
import math
import zipfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

FIRST_YEAR, LAST_YEAR = 2026, 2035
CENTRE = (54.6, 2.2)
LAYOVER_MINUTES = 4
LONGEST_WAIT_MINUTES = 75

# Name, then kilometres east and north of the bus station.
STOPS = {
    "BUS": ("Bus Station", 0.0, 0.0),
    "MKT": ("Market Cross", 0.5, 0.7),
    "LIB": ("Library", 1.0, 1.9),
    "ORC": ("Orchard Lane", 1.3, 3.4),
    "MIL": ("Mill Pond", 2.0, 4.9),
    "HOS": ("General Hospital", 2.4, 6.6),
    "BRI": ("Old Bridge", 1.1, -0.3),
    "ROP": ("Ropewalk", 2.6, -0.6),
    "FIS": ("Fish Market", 4.1, -0.4),
    "LIG": ("Lighthouse Road", 5.5, -1.0),
    "HAR": ("Harbour", 6.8, -1.5),
    "THE": ("Theatre", -0.9, 0.4),
    "BOT": ("Botanic Garden", -2.2, 1.1),
    "HAL": ("Student Halls", -3.6, 1.5),
    "UNI": ("University", -5.0, 2.4),
    "RLY": ("Railway Station", -0.3, -1.3),
    "GAS": ("Gasworks Corner", -0.9, -2.9),
    "FOU": ("Foundry Street", -1.2, -4.5),
    "RET": ("Retail Park", -2.0, -5.9),
    "BIZ": ("Business Park", -2.6, -7.4),
    "CAF": ("Café Corner", -3.1, 4.0),
    "SCH": ("High School", -1.2, 5.0),
    "COM": ("The Common", 0.6, 6.1),
    "PNR": ("Heath Park & Ride", 7.5, 5.5),
}


class Route(NamedTuple):
    id: str
    stops: str
    kmh: int
    offset: int
    """Minutes by which its departures follow the hour."""
    peak: int
    day: int
    evening: int
    """Headways in minutes; 0 for no service."""


ROUTES = (
    Route("1", "BUS MKT LIB ORC MIL HOS", 17, 0, 20, 30, 60),
    Route("2", "BUS BRI ROP FIS LIG HAR", 17, 5, 20, 40, 60),
    Route("3", "BUS THE BOT HAL UNI", 15, 10, 20, 30, 60),
    Route("4", "BUS RLY GAS FOU RET BIZ", 19, 15, 20, 60, 60),
    Route("5", "UNI CAF SCH COM HOS", 21, 25, 60, 60, 0),
    Route("X6", "PNR LIB MKT BUS", 26, 0, 30, 0, 0),
)


def headway(route: Route, service: str, minute: int) -> int:
    hour = minute / 60
    if service == "weekday":
        peak = 6.5 <= hour < 9 or 15.5 <= hour < 18
        return route.peak if peak else route.day if 5.5 <= hour < 19 else route.evening if 19 <= hour < 22.5 else 0
    if service == "saturday":
        return route.day if 8 <= hour < 18 else route.evening if 7 <= hour < 23.9 else 0
    return route.evening if 9 <= hour < 19 else 0


def departures(route: Route, service: str) -> Iterator[int]:
    minute = 5 * 60 + 30 + route.offset
    while minute < 24 * 60:
        if gap := headway(route, service, minute):
            yield minute
        minute += gap or 30


def running_minutes(route: Route, stops: list[str]) -> list[int]:
    minutes = [0]
    for a, b in pairwise(stops):
        minutes.append(minutes[-1] + math.ceil(math.dist(STOPS[a][1:], STOPS[b][1:]) / route.kmh * 60))
    return minutes


def clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}:00"


def round_trips(service: str) -> Iterator[tuple[list[object], list[list[object]]]]:
    """A row of trips.txt and its stop times, for each trip out and back. The bus that came in last goes out next."""
    standing: dict[int, tuple[int, str]] = {}  # For each bus, from when and where it is free.
    prefix = service[:3].upper()
    for start, route in sorted((minute, each) for each in ROUTES for minute in departures(each, service)):
        outward = route.stops.split()
        waiting = [
            bus
            for bus, (since, stop) in standing.items()
            if stop == outward[0] and 0 <= start - since <= LONGEST_WAIT_MINUTES
        ]
        bus = max(waiting, key=standing.__getitem__, default=len(standing) + 1)
        for direction, stops in enumerate((outward, outward[::-1])):
            trip_id = f"{prefix}-{route.id}-{clock(start)[:5].replace(':', '')}-{stops[-1]}"
            times = [start + minutes for minutes in running_minutes(route, stops)]
            calls: list[list[object]] = [
                [trip_id, clock(time), clock(time), stop, at + 1, int(at in (0, len(stops) // 2, len(stops) - 1))]
                for at, (stop, time) in enumerate(zip(stops, times, strict=True))
            ]
            yield [route.id, service, trip_id, STOPS[stops[-1]][0], direction, f"{prefix}-{bus:02}"], calls
            start = times[-1] + LAYOVER_MINUTES
        standing[bus] = (start, outward[0])


def stop_row(stop_id: str) -> list[object]:
    name, east, north = STOPS[stop_id]
    lat, lon = CENTRE[0] + north / 111.2, CENTRE[1] + east / 111.2 / math.cos(math.radians(CENTRE[0]))
    return [stop_id, name, f"{lat:.5f}", f"{lon:.5f}"]


def route_row(route: Route) -> list[object]:
    first, *_, last = route.stops.split()
    return [route.id, "ALD", route.id, f"{STOPS[first][0]} - {STOPS[last][0]}", 3]


def holidays() -> Iterator[list[object]]:
    """No buses on Christmas Day, and a Sunday service on New Year's Day."""
    for year in range(FIRST_YEAR, LAST_YEAR + 1):
        for service in ("weekday", "saturday", "sunday"):
            yield [service, f"{year}0101", 1 if service == "sunday" else 2]
            yield [service, f"{year}1225", 2]


def tables() -> dict[str, tuple[str, list[list[object]]]]:
    days = {"weekday": "1111100", "saturday": "0000010", "sunday": "0000001"}
    trips = [trip for service in days for trip in round_trips(service)]
    period = [f"{FIRST_YEAR}0101", f"{LAST_YEAR}1231"]
    return {
        "agency": (
            "agency_id,agency_name,agency_url,agency_timezone",
            [["ALD", "Alderwick Buses", "https://example.org/", "Europe/London"]],
        ),
        "stops": ("stop_id,stop_name,stop_lat,stop_lon", [stop_row(stop_id) for stop_id in STOPS]),
        "routes": ("route_id,agency_id,route_short_name,route_long_name,route_type", [route_row(r) for r in ROUTES]),
        "trips": ("route_id,service_id,trip_id,trip_headsign,direction_id,block_id", [row for row, _ in trips]),
        "stop_times": (
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,timepoint",
            [call for _, calls in trips for call in calls],
        ),
        "calendar": (
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            [[service, *flags, *period] for service, flags in days.items()],
        ),
        "calendar_dates": ("service_id,date,exception_type", list(holidays())),
    }


def write(path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, (header, rows) in tables().items():
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
            member = zipfile.ZipInfo(f"{name}.txt", (FIRST_YEAR, 1, 1, 0, 0, 0))
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, text.getvalue(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    write(Path(__file__).with_name("demo_feed.zip"))
