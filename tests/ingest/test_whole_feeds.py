import csv
import json
import runpy
import zipfile

import pytest
from typer.testing import CliRunner

from crewplan.cli import app
from crewplan.ingest import parse_date, read_feed
from tests.feeds import DEMO, TinyFeed, demo_texts
from tests.ingest.helpers import contents, read_day, two_trips


def inspect(*args):
    return CliRunner().invoke(app, ["inspect", *map(str, args)])


def test_demo_feed_is_what_its_script_writes(tmp_path):
    runpy.run_path(str(DEMO.with_name("make_demo_feed.py")))["write"](tmp_path / "feed.zip")
    with zipfile.ZipFile(tmp_path / "feed.zip") as written:
        assert {name: written.read(name).decode() for name in written.namelist()} == demo_texts()


def test_gtfs_kit_feeds_go_in_and_come_out(tmp_path):
    import gtfs_kit

    clean, _ = read_day(DEMO)
    assert contents(read_day(gtfs_kit.read_feed(DEMO, "km"))[0]) == contents(clean)
    assert len(read_feed(DEMO).to_gtfs_kit().get_trips(f"{clean.date:%Y%m%d}")) == len(clean.trips)

    faulty = two_trips().trip("NA", "A 23:50, B, C 00:10").frequency("T1", "06:00", "20:00", 600)
    timetable = read_feed(faulty.write(tmp_path / "feed"))
    mended = timetable.to_gtfs_kit()
    assert mended.stop_times["arrival_time"].tolist()[-3:] == ["23:50:00", "24:00:00", "24:10:00"]
    day, warnings = read_day(mended)
    assert (contents(day), warnings) == (contents(read_day(timetable)[0]), {})


def test_each_trip_of_the_public_feeds_is_planned_or_accounted_for(shared):
    with (shared / "feeds" / "INDEX.tsv").open(encoding="utf-8") as index:
        listed = list(csv.DictReader(index, delimiter="\t"))
    found = {}
    for feed in listed:
        day, _ = read_day(shared / "feeds" / f"{feed['name']}.zip", parse_date(feed["date"]))
        found[feed["name"]] = len(day.trips) + len(day.left_out) + sum(day.other_trips.values())
    assert found == {feed["name"]: int(feed["trips"]) for feed in listed}


def test_inspect_gives_the_figures_of_a_known_feed(tmp_path):
    feed = two_trips().stop("A2", 0.1).trip("T3", "A2 07:20, B 07:40").trip("T4", "A 23:50, B 00:10")
    feed.service("SAT", "0000010").trip("S1", "A 09:00, B 09:30", service="SAT").trip("S2", "", service="SAT")
    path = feed.write(tmp_path / "feed.zip")
    found = json.loads(inspect(path, "--json").stdout)
    assert [(kind["weekdays"], kind["sample_date"], kind["trips"]) for kind in found["day_types"]] == [
        ("Mon-Fri", "2026-01-05", 4),
        ("Sat", "2026-01-10", 2),
    ]
    day = found["day"]
    assert [day[key] for key in ("blocks", "trips_with_block", "peak_buses", "peak_time")] == [1, 2, 2, "07:20"]
    assert [(place["stop_id"], place["trip_ends"]) for place in day["terminals"]] == [("A", 4), ("B", 2), ("C", 2)]
    assert [warning["kind"] for warning in found["warnings"]] == ["past_midnight", "unusable_trip"]
    text = inspect(path, "--date", "2026-01-10").stdout
    assert "Saturday 2026-01-10" in text and "trip S2 (trips.txt, line 7): no stop times" in text


def test_inspect_describes_a_feed_that_cannot_be_planned(tmp_path):
    result = inspect(TinyFeed().trip("T\x1b[2J", "A, B").write(tmp_path / "feed"))
    assert result.exit_code == 0
    assert "no times at any stop" in result.stdout and "\x1b" not in result.stdout


@pytest.mark.parametrize("options", ["--date 9/3/2026", "--date 2020-01-01", "--route-types bus", "--agency nobody"])
def test_inspect_refuses_bad_options(options):
    result = inspect(DEMO, *options.split())
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
