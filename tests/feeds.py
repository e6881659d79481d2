"""Tiny GTFS feeds for tests.

    feed = TinyFeed().trip("T1", "A 07:00, B 07:30", block="1").trip("T2", "B 07:40, A 08:10", block="1")
    path = feed.write(tmp_path / "feed.zip")  # or a folder, for a name without ".zip"
    day = feed.day(tmp_path)

Stops, routes and the Monday-to-Friday service "WK" come into being when a trip names them. New stops lie 2 km apart on
a line, in the order in which they are first named, unless `stop` has placed them.
"""

import csv
import datetime as dt
import io
import zipfile
from pathlib import Path

DEMO = Path(__file__).resolve().parents[1] / "data" / "demo_feed.zip"
MONDAY = dt.date(2026, 1, 5)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class TinyFeed:
    """`tables` maps each table's name to its rows as dicts, which a test may edit freely."""

    def __init__(self):
        self.tables = {}
        self.agency("A1", "Tiny Transit")

    def add(self, table, **row):
        self.tables.setdefault(table, []).append(row)
        return self

    def agency(self, agency_id, name, timezone="Europe/London"):
        url = "https://example.org/"
        return self.add("agency", agency_id=agency_id, agency_name=name, agency_url=url, agency_timezone=timezone)

    def stop(self, stop_id, km=None, *, name=None, lat=None, lon=10, parent="", **more):
        """A stop `km` north of 50, 10, or at `lat` and `lon`."""
        km = 2 * len(self.tables.get("stops", ())) if km is None else km
        position = {"stop_lat": f"{50 + km / 111.195:.6f}" if lat is None else lat, "stop_lon": lon}
        return self.add(
            "stops", stop_id=stop_id, stop_name=name or f"Stop {stop_id}", **position, parent_station=parent, **more
        )

    def route(self, route_id, route_type=3, *, agency="A1", name=None):
        name = name or route_id
        return self.add("routes", route_id=route_id, agency_id=agency, route_short_name=name, route_type=route_type)

    def service(self, service_id, days="1111100", start="20260105", end="20261231"):
        flags = dict(zip(WEEKDAYS, days, strict=True))
        return self.add("calendar", service_id=service_id, **flags, start_date=start, end_date=end)

    def exception(self, service_id, date, *, runs):
        return self.add("calendar_dates", service_id=service_id, date=date, exception_type=1 if runs else 2)

    def trip(self, trip_id, calls, *, block="", route="R1", service="WK", headsign=""):
        """`calls` reads "A 07:00, B, C 07:20 07:25, D 08:00": a stop, then no time, one, or arrival and departure."""
        if not self._has("routes", "route_id", route):
            self.route(route)
        if not (self._has("calendar", "service_id", service) or self._has("calendar_dates", "service_id", service)):
            self.service(service)
        self.add("trips", route_id=route, service_id=service, trip_id=trip_id, trip_headsign=headsign, block_id=block)
        for sequence, call in enumerate(filter(None, calls.split(",")), 1):
            stop, *times = call.split()
            if not self._has("stops", "stop_id", stop):
                self.stop(stop)
            times = [_with_seconds(time) for time in times] or [""]
            row = {"arrival_time": times[0], "departure_time": times[-1], "stop_id": stop, "stop_sequence": sequence}
            self.add("stop_times", trip_id=trip_id, **row)
        return self

    def frequency(self, trip_id, start, end, minutes):
        window = {"start_time": _with_seconds(start), "end_time": _with_seconds(end)}
        return self.add("frequencies", trip_id=trip_id, **window, headway_secs=60 * minutes)

    def texts(self):
        """Each file's text by its name."""
        texts = {}
        for table, rows in self.tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
            texts[f"{table}.txt"] = text.getvalue()
        return texts

    def write(self, path):
        return write_files(path, self.texts())

    def day(self, folder, date=None, *, notices=None, **choice):
        """The `ServiceDay`, by way of a zip in `folder`."""
        from crewplan.ingest import read_feed, service_day

        timetable = read_feed(self.write(folder / "feed.zip"), notices=notices)
        return service_day(timetable, date, notices=notices, **choice)

    def _has(self, table, key, value):
        return any(row[key] == value for row in self.tables.get(table, ()))


def write_files(path, files):
    """Write texts or bytes by name, into a zip if `path` ends in ".zip" and else into a folder."""
    files = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in files.items():
                archive.writestr(name, data)
    else:
        for name, data in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(data)
    return path


def demo_texts():
    with zipfile.ZipFile(DEMO) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def _with_seconds(time):
    return time if time.count(":") != 1 else f"{time}:00"
