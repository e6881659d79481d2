"""`crewplan check` on runs as an agency might write them."""

import json

import pytest

import crewplan
from crewplan.api.plan import Plan
from tests.export.made import run
from tests.feeds import TinyFeed, write_files

HEAD = "service_id,run_id,event_sequence,event_type,trip_id,start_location,start_time,end_location,end_time,job_type\n"
RUNS = """\
WK,101,10,Report Time,,G,06:40:00,G,06:45:00,Operator
WK,101,20,Pre-Trip Inspection,,G,06:45:00,G,06:55:00,Operator
WK,101,30,Pull-Out,OUT,G,06:55:00,A,06:58:00,Operator
WK,101,40,Operator,T1,A,06:58:00,B,09:00:00,Operator
WK,101,50,Lunch,,B,09:00:00,B,09:40:00,Operator
WK,101,60,Operator,T2,B,09:40:00,A,12:00:00,Operator
WK,101,70,Pull-Back,,A,12:00:00,G,12:03:00,Operator
WK,101,80,Clear,,G,12:03:00,G,12:10:00,Operator
"""
SUPPLEMENTS = {
    "stops_supplement.txt": "stop_id,stop_name,stop_lat,stop_lon,TODS_location_type\nG,North Garage,50,10.02,garage\n",
    "trips_supplement.txt": "trip_id,route_id,service_id,block_id,TODS_trip_type\nOUT,R1,WK,1,pull-out\n",
}


@pytest.fixture
def audit(tmp_path):
    feed = TinyFeed().trip("T1", "A 07:00, B 09:00", block="1").trip("T2", "B 09:40, A 12:00", block="1")
    feed = feed.write(tmp_path / "feed.zip")

    def check(runs, *options, name="tods", **files):
        files = SUPPLEMENTS | {"run_events.txt": HEAD + runs} | {f"{key}.txt": text for key, text in files.items()}
        return run("check", write_files(tmp_path / name, files), "--gtfs", feed, *options)

    return check


def only(text):
    return "".join(line for line in RUNS.splitlines(keepends=True) if text in line)


@pytest.mark.parametrize("name", ["tods", "tods.zip"])
def test_legal_runs(audit, name):
    result = audit(RUNS, name=name)
    assert (result.exit_code, result.stdout) == (0, "Legal: 2 trips in 1 duty, 5.5 paid hours.\n")
    assert "The runs are those of Monday 2026-01-05" in result.stderr


@pytest.mark.parametrize(
    ("before", "after", "fault"),
    [
        ("12:10:00", "16:00:00", "101: duty.max_spread: the spread is 560 min, 20 min over"),
        ("Lunch", "Run as directed", "101: breaks.max_stretch"),
        ("Operator,T2", "Ride,T2", "trip T2 at 09:40 has no driver"),
        ("T2", "T9", "101: coverage: trip T9"),
        ("B,09:40:00,A,12:00:00", "B,09:40:00,A,11:00:00", "is driven until 11:00, not 12:00"),
        (
            "WK,101,10,Report Time,,G,06:40:00,G,06:45:00,Operator\nWK,101,20,Pre-Trip Inspection,,G,06:45",
            "WK,101,20,Report,,G,06:51",
            "duty.sign_on",
        ),
    ],
)
def test_each_fault_is_named(audit, before, after, fault):
    result = audit(RUNS.replace(before, after))
    assert result.exit_code == 1
    assert fault in result.stdout


def test_bare_trips_get_the_rules_signing_and_a_depot(audit):
    result = audit(only(",Operator,T"), "--depot", "A")
    assert result.stdout == "Legal: 2 trips in 1 duty, 5.2 paid hours.\n"
    assert "state no sign-on or sign-off" in result.stderr
    assert "the most central terminal" in audit(only(",Operator,T")).stderr


def test_a_conductor_is_no_second_driver(audit):
    second = only(",T1,").replace("101", "C1")
    assert audit(RUNS + second.replace("Operator", "Conductor")).exit_code == 0
    assert "driven more than once" in audit(RUNS + second).stdout


def test_crew_services_come_from_the_supplements(audit):
    weekly = "service_id,tuesday,start_date,end_date\nCREW,1,20260101,20260131\n"
    dates = "service_id,date,exception_type\nCREW,20260106,2\n"
    calendars = {"calendar_supplement": weekly, "calendar_dates_supplement": dates}
    assert "Tuesday 2026-01-13" in audit(RUNS.replace("WK", "CREW"), **calendars).stderr
    result = audit(RUNS.replace("WK", "CREW"), "--date", "2026-01-19", **calendars)
    assert "no run is worked on Monday 2026-01-19; the nearest date with runs is Tuesday 2026-01-20" in result.stderr


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ("Lunch,,B", "Lunch,,Z", 'run_events.txt, line 6: stop "Z" is not in the feed'),
        ("12:10:00", "noon", "run_events.txt, line 9: end_time 'noon' is not a time"),
        ("12:10:00", "11:10:00", "line 9: end_time 11:10:00 is before start_time 12:03:00"),
        (",80,", ",70,", "line 9: run 101 has event_sequence 70 twice"),
        ("WK,101,80", "wk,101,80", "line 9: service_id 'wk' is in no calendar"),
        ("Lunch", "", "line 6: event_type is empty"),
        (RUNS, "", "run_events.txt: holds no runs"),
    ],
)
def test_bad_input_names_file_line_and_cause(audit, before, after, cause):
    result = audit(RUNS.replace(before, after))
    assert result.exit_code == 2
    assert cause in result.stderr


def test_todays_runs_can_be_saved_and_compared(audit, tmp_path):
    audit(RUNS, "--out", tmp_path / "a")
    assert audit(RUNS.replace("12:10:00", "16:00:00"), "--out", tmp_path / "b").exit_code == 1
    (duty,) = Plan.load(tmp_path / "b").duties.itertuples()
    assert (duty.depot, duty.pieces, duty.paid_minutes) == ("North Garage", 1, 560)
    assert "20 min over" in duty.breaches
    assert (
        json.loads(run("compare", tmp_path / "a", tmp_path / "b", "--json").stdout)["duties"][0]["status"]
        == "same trips"
    )
    assert "would replace the runs" in audit(RUNS, "--out", tmp_path).stderr


def test_options_for_runs_are_refused_for_a_plan(town, tmp_path):
    result = run("check", town.save(tmp_path), "--date", "2026-01-05")
    assert result.exit_code == 2
    assert "--date is only for TODS runs" in result.stderr


def test_a_rosters_folder_and_its_tods_are_checked(tmp_path):
    feed = TinyFeed().trip("T1", "A 07:00, B 09:00").write(tmp_path / "feed.zip")
    folder = crewplan.build_roster(feed, threads=1).save(tmp_path / "out")
    assert "Legal: 5 trips in 5 duties and 1 line" in run("check", folder, "--gtfs", feed).stdout
    assert "Legal: 1 trip in 1 duty" in run("check", folder / "tods", "--gtfs", feed, "--date", "2026-01-07").stdout
