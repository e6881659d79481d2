"""TODS packages as the validator sees them, and as crewplan reads them back."""

import datetime as dt

import pytest
from tods_validate import validate_feed

import crewplan
from crewplan.export.comparison import paired
from crewplan.export.tods import Assignment, write_tods
from tests.export.made import awkward_feed, rows_of
from tests.feeds import DEMO, MONDAY, TinyFeed


def shuttle(blocks=("1", "1", "2", "2")):
    """B and B2 are two bays of one place."""
    feed = TinyFeed().stop("A", 0).stop("B", 6).stop("B2", 6.05).stop("C", 9)
    calls = ("A 07:00, B 07:30", "B2 07:40, A 08:10", "C 09:00, A 09:30", "B 10:00, C 10:30")
    for number, (each, block) in enumerate(zip(calls, blocks, strict=True), 1):
        feed.trip(f"T{number}", each, block=block)
    return feed


def frequent():
    return TinyFeed().trip("F", "A 00:00, M 02:30, B 05:00").frequency("F", "06:00", "07:00", 30)


def long_trip():
    return TinyFeed().trip("L", "A 06:00, M 09:00 09:05, B 12:00", block="1")


RELIEF = {"rules": {"reliefs": {"mid_trip_stops": ["M"]}}}
CASES = {
    "blocks": (shuttle(), {}),
    "no blocks": (shuttle([""] * 4), {}),
    "rebuilt blocks": (shuttle(), {"rules": {"vehicles": {"blocks": "built"}}}),
    "no buses": (shuttle(), {"rules": {"vehicles": {"blocks": "none"}}}),
    "stands and bus checks": (shuttle(), {"rules": {"vehicles": {"attended": True}, "changes": {"bus_check": 5}}}),
    "a depot off the network": (shuttle(), {"depots": ["50.02,10.03"]}),
    "signing on away": (shuttle(), {"rules": {"duty": {"sign_on_away": 3, "sign_off_away": 2, "max_spread": 100}}}),
    "frequencies": (TinyFeed().trip("F", "A 00:00, B 00:20").frequency("F", "06:00", "08:00", 30), {}),
    "mid-trip reliefs": (long_trip(), RELIEF),
    "mid-trip reliefs of frequencies": (frequent(), RELIEF),
    "awkward names": (awkward_feed(), {"depots": ["A"]}),
}


def findings(package, feed):
    return [finding.message for finding in validate_feed(package, gtfs=feed).findings]


def assert_reads_back(plan, package, feed):
    record = plan.record
    verdict = crewplan.check(package, feed, rules=record.rules, routes=record.source.routes)
    read = verdict.plan.record
    assert verdict.faults == ()
    assert read.date == record.date
    assert {(pair.status, pair.a.id == pair.b.id) for pair in paired(record, read)} == {("same", True)}
    assert read.summary.driving_minutes == record.summary.driving_minutes


@pytest.mark.parametrize("case", CASES)
def test_the_validator_finds_nothing_and_the_runs_read_back(case, tmp_path):
    feed, options = CASES[case]
    feed = feed.write(tmp_path / "feed.zip")
    plan = crewplan.build(feed, threads=1, **options)
    package = plan.save(tmp_path / "out") / "tods"
    assert findings(package, feed) == []
    assert_reads_back(plan, package, feed)


def test_the_demo_feed(town, tmp_path):
    package = town.save(tmp_path) / "tods"
    assert findings(package, DEMO) == []
    assert_reads_back(town, package, DEMO)
    assert {"Pull-out", "Pull-back", "Sign-on"} <= {row["event_type"] for row in rows_of(package / "run_events.txt")}
    assert [row["TODS_location_type"] for row in rows_of(package / "stops_supplement.txt")] == ["garage"]


def test_a_relieved_trip_is_in_two_runs(tmp_path):
    crewplan.build(long_trip().write(tmp_path / "feed.zip"), threads=1, **RELIEF).save(tmp_path)
    ends = ("run_id", "start_location", "start_mid_trip", "end_location", "end_mid_trip")
    parts = [[row[name] for name in ends] for row in rows_of(tmp_path / "tods" / "run_events.txt") if row["trip_id"]]
    assert parts == [["D001", "A", "2", "M", "1"], ["D002", "M", "1", "B", "2"]]


def test_several_dates_with_other_blocks_and_employees(tmp_path):
    feed = shuttle().write(tmp_path / "feed.zip")
    published = crewplan.build(feed, threads=1).record
    rebuilt = crewplan.build(feed, threads=1, rules={"vehicles": {"blocks": "built"}}).record
    dates = [MONDAY + dt.timedelta(days) for days in range(3)]
    plans = dict(zip(dates, (published, published, rebuilt), strict=True))
    write_tods(tmp_path / "tods", plans, [Assignment(date, "D001", "E7") for date in dates])
    assert findings(tmp_path / "tods", feed) == []
    services = [row["service_id"] for row in rows_of(tmp_path / "tods" / "employee_run_dates.txt")]
    assert services == ["crewplan-20260105", "crewplan-20260105", "crewplan-20260107"]
    assert not (tmp_path / "tods" / "trips_supplement.txt").exists()


def test_work_before_midnight_is_cut_with_a_warning(tmp_path, caplog):
    feed = TinyFeed().trip("T1", "A 00:02, B 00:30").write(tmp_path / "feed.zip")
    package = crewplan.build(feed, threads=1).save(tmp_path / "out") / "tods"
    assert findings(package, feed) == []
    assert "starts these duties at 00:00: D001" in caplog.text
