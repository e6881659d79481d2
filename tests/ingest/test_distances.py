"""Kilometres, route statistics and map lines."""

import pytest

from crewplan.api.inspect import inspect
from crewplan.ingest import read_feed
from crewplan.ingest.geometry import route_geojson
from crewplan.tabular import limits
from tests.feeds import TinyFeed, write_files
from tests.ingest.helpers import read_day

KM_EAST = 1 / 71.5


def town():
    """A, B and C lie 2 km apart. The shape goes 1 km east and back between B and C, so it is 6 km long."""
    feed = TinyFeed().trip("WHOLE", "A 07:00, B 07:10, C 07:30").trip("SHORT", "A 08:00, B 08:10")
    feed.trip("BARE", "C 09:00, A 09:30", route="R2")
    for trip in feed.tables["trips"][:2]:
        trip["shape_id"] = "NA"
    for at, (north, east) in reversed(list(enumerate([(0, 0), (2, 0), (2, 1), (4, 1), (4, 0)]))):
        point = {"shape_pt_lat": 50 + north / 111.195, "shape_pt_lon": 10 + east * KM_EAST}
        feed.add("shapes", shape_id="NA", shape_pt_sequence=5 * at, **point, shape_dist_traveled=5280 * at)
    return feed


def test_trips_are_measured_along_the_part_of_the_shape_that_they_use(tmp_path):
    timetable = read_feed(town().write(tmp_path / "feed.zip"))
    for source in (timetable, timetable.to_gtfs_kit()):
        day, _ = read_day(source)
        assert [day.km(trip) for trip in ("WHOLE", "SHORT", "BARE")] == pytest.approx([6, 2, 4.6], rel=0.01)
        assert day.km("WHOLE", None, 2) + day.km("WHOLE", 2) == pytest.approx(day.km("WHOLE"), abs=0.002)
        assert day.distances.estimated == {"BARE"}


@pytest.mark.parametrize(
    "rows",
    ["\x00\n", "NA,50,10,1\n", "NA,north,east,1\nNA,,,2\n", "NA,89,-170,1\nNA,-89,170,2\n", "NA,50,10,1\n" * 200],
)
def test_shapes_that_cannot_be_used_leave_an_estimate(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(limits, "SHAPE_POINTS", 100)
    shapes = {"shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + rows}
    day, _ = read_day(write_files(tmp_path / "feed", town().texts() | shapes))
    assert day.km("WHOLE") == pytest.approx(4.6, rel=0.01)
    assert "all trips" in day.distances.assumptions()[0].text
    assert len(route_geojson(day)["features"]) == 2


def test_routes_are_drawn_along_shapes_or_else_stops(tmp_path):
    features = route_geojson(town().day(tmp_path))["features"]
    lines = {feature["properties"]["route_id"]: feature["geometry"]["coordinates"] for feature in features}
    assert (list(map(len, lines["R1"])), lines["R2"]) == ([5], [[[10, 50.03597], [10, 50]]])


def test_inspect_gives_the_service_on_each_route(tmp_path):
    feed = town().frequency("BARE", "09:00", "10:00", 20).trip("NO TIME", "A 09:00, B 09:00", route="R3")
    routes = inspect(feed.write(tmp_path / "feed.zip"), "2026-01-06").day.route_statistics
    assert [(r.id, r.trips, r.headway_minutes, r.peak_buses, r.hours, r.km, r.km_estimated) for r in routes] == [
        ("R2", 3, 20, 2, 1.5, 13.8, True),
        ("R1", 2, 60, 1, 0.67, 8, False),
        ("R3", 1, None, 1, 0, 2.3, True),
    ]
