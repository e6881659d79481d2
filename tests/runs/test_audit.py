"""`crewplan check` on runs as an agency might write them."""

import json
import random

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
    plain = {"trips_supplement": "trip_id\n", "stops_supplement": "stop_id\n"}
    result = audit(only(",Operator,T"), "--depot", "A", **plain)
    assert result.stdout == "Legal: 2 trips in 1 duty, 5.3 paid hours.\n"
    assert "state no sign-on or sign-off" in result.stderr
    assert "the most central terminal" in audit(only(",Operator,T"), **plain).stderr


def test_a_conductor_is_no_second_driver(audit):
    second = only(",T1,").replace("101", "C1")
    assert audit(RUNS + second.replace("Operator", "Conductor")).exit_code == 0
    result = audit(RUNS.replace("T1,A,06:58:00,B,09:00:00,Operator", "T1,A,06:58:00,B,09:00:00,Conductor"))
    assert "trip T1 at 07:00 has no driver" in result.stdout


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


def test_a_rosters_folder_and_its_tods_are_checked(tmp_path):
    feed = TinyFeed().trip("T1", "A 07:00, B 09:00").write(tmp_path / "feed.zip")
    folder = crewplan.build_roster(feed, threads=1).save(tmp_path / "out")
    assert "Legal: 5 trips in 5 duties and 1 line" in run("check", folder, "--gtfs", feed).stdout
    assert "Legal: 1 trip in 1 duty" in run("check", folder / "tods", "--gtfs", feed, "--date", "2026-01-07").stdout


DAY = """\
WK,1,1,Sign-on,,G,05:40:00,G,05:50:00,
WK,1,2,Pull-out,,G,05:50:00,A,06:00:00,
WK,1,3,Trip,T1,A,06:00:00,B,10:00:00,
WK,1,7,Trip,T2,B,10:30:00,A,14:00:00,
WK,1,8,Pull-back,,A,14:00:00,G,14:10:00,
WK,1,9,Sign-off,,G,14:10:00,G,14:15:00,
"""


@pytest.fixture
def judge(tmp_path):
    """The verdict on a day whose one break is just long enough."""
    feed = TinyFeed().trip("T1", "A 06:00, C 08:00, B 10:00", block="1").trip("T2", "B 10:30, A 14:00", block="1")
    feed = feed.write(tmp_path / "feed.zip")

    def check(runs=DAY, head=HEAD, rules=None, **files):
        files = {"run_events": head + runs, "stops_supplement": SUPPLEMENTS["stops_supplement.txt"]} | files
        folder = write_files(tmp_path / "tods", {f"{name}.txt": text for name, text in files.items()})
        return crewplan.check(folder, feed, rules=rules)

    return check


def broken(verdict):
    return {fault.rule for fault in verdict.faults}


def between(kind, start="10:00", end="10:30"):
    return f"WK,1,5,{kind},,B,{start}:00,B,{end}:00,\n"


@pytest.mark.parametrize("kind", ["Meal Break (unpaid)", "LUNCH", "Layover", "rest_period", "Pause"])
def test_a_pause_is_free_time(judge, kind):
    assert judge(DAY + between(kind)).legal


@pytest.mark.parametrize(
    "runs",
    [
        *(DAY + between(kind) for kind in ("Breakdown cover", "Rest room cleaning", "Report writing", "Clear bus")),
        *(DAY + between(kind) for kind in ("Vehicle recovery", "Walk-around", "Waiting room duty", "Sign-off")),
        *(DAY + between(kind) for kind in ("Waiting on duty", "Rest of shift", "Break-in")),
        DAY + between("Fuelling", "09:59"),
        DAY + between("Fuelling", "10:29", "10:31"),
        DAY + between("Break") + between("Fuelling", "10:10", "10:15").replace(",5,", ",6,"),
        DAY + "WK,1,5,First half,,A,06:00:00,B,10:05:00,\n",
        DAY + "WK,1,5,Standby,,A,06:00:00,A,14:00:00,\n",
        DAY.replace("B,10:00:00", "B,10:01:00"),
        DAY.replace("B,10:30:00", "B,10:15:00") + between("Break", "10:00", "10:15"),
    ],
)
def test_stated_work_is_never_a_pause(judge, runs):
    assert broken(judge(runs)) == {"breaks.max_stretch"}


@pytest.mark.parametrize(
    "label",
    ["Available,,G,05:00:00,G,15:00:00", "Piece 1,,G,05:50:00,B,10:00:00", "Duty,,A,06:00:00,A,14:00:00"],
)
def test_a_label_changes_nothing(judge, label):
    verdict = judge(f"{DAY}WK,1,0,{label},\n")
    assert verdict.legal
    assert verdict.plan.record.duties == judge().plan.record.duties


def test_two_operators_may_share_a_trip_and_both_have_their_hours_checked(judge):
    second = DAY.replace("WK,1,", "WK,2,")
    verdict = judge(DAY + second)
    assert verdict.legal
    assert [duty.pay.driving for duty in verdict.plan.record.duties] == [470, 470]
    assert [fault.duty for fault in judge(DAY + second.replace("14:15", "15:15")).faults] == ["2"]


def test_two_operators_may_overlap_for_part_of_a_trip(judge):
    late = "WK,2,1,Trip,T1,C,08:00:00,B,10:00:00,\n"
    assert judge(DAY + late).legal
    assert broken(judge(DAY.replace("T1,A,06:00:00,B,10:00", "T1,A,06:00:00,C,08:00"))) == {"coverage"}


@pytest.mark.parametrize("kind", ["run-as-directed", "Standby", "Report"])
def test_work_without_trips_has_its_hours_checked(judge, kind):
    spare = "WK,2,1,sign-in,,G,07:50:00,G,08:00:00,\nWK,2,2,{},,G,08:00:00,G,{}:00:00,\n"
    verdict = judge(DAY + spare.format(kind, 12))
    assert (verdict.legal, verdict.plan.summary.duties) == (True, 2)
    assert broken(judge(DAY + spare.format(kind, 18))) == {"duty.max_spread", "breaks.max_stretch"}


def test_a_row_may_stand_for_a_whole_piece(judge):
    head = "service_id,run_id,event_sequence,event_type,block_id,start_location,start_time,end_location,end_time\n"
    pieces = "WK,1,1,Piece,1,G,05:50:00,C,08:00:00\nWK,2,1,Piece,1,C,08:00:00,G,14:10:00\n"
    verdict = judge(pieces, head)
    assert verdict.legal
    assert [duty.pay.driving for duty in verdict.plan.record.duties] == [130, 340]
    assert "trip T2 at 10:30 has no driver" in str(judge(pieces.replace("G,14:10", "B,10:00"), head))


TRIPS, TIMES = (
    "trip_id,route_id,service_id,TODS_trip_type,TODS_delete\n",
    "trip_id,stop_sequence,stop_id,arrival_time\n",
)
ADDED = TIMES + "T3,1,A,15:00:00\nT3,2,G,15:10:00\n"


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"trips_supplement": TRIPS + "T3,R1,WK,,\n", "stop_times_supplement": ADDED}, "trip T3 at 15:00 has no"),
        ({"trips_supplement": TRIPS + "T3,R1,WK,deadhead,\n", "stop_times_supplement": ADDED}, "trip T3 of the"),
        ({"trips_supplement": TRIPS + "T3,R1,WK,,\n"}, "trip T3 of the supplement has no driver"),
        (
            {
                "routes_supplement": "route_id,route_long_name\nS,Staff bus\n",
                "trips_supplement": TRIPS + "T3,S,WK,staff,\n",
                "stop_times_supplement": ADDED,
            },
            "trip T3 at 15:00 has no",
        ),
        ({"trips_supplement": TRIPS + "T2,,,,1\n"}, "trip T2 from 10:30 to 14:00 is not among"),
        ({"stop_times_supplement": TIMES + "T1,99,B,10:05:00\n"}, "breaks.max_stretch"),
    ],
)
def test_supplements_change_what_needs_a_driver(judge, files, fault):
    assert fault in str(judge(**files))


def test_a_deleted_route_takes_its_trips_along_unless_they_move(judge):
    routes = "route_id,route_type,TODS_delete\nR1,,1\nR2,3,\n"
    verdict = judge(
        DAY.replace("Trip,T2", "Deadhead,"), routes_supplement=routes, trips_supplement=TRIPS + "T1,R2,,,\n"
    )
    assert (verdict.legal, verdict.plan.summary.trips) == (True, 1)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"trips_supplement": TRIPS + "T1,,,,1\nT1,R1,WK,,\n"}, "trips_supplement.txt, line 3: this row is both"),
        ({"trips_supplement": TRIPS + "T9,R1,,,\n"}, "line 2: trip_id 'T9' is not in the feed, so it needs service_id"),
        ({"stop_times_supplement": TIMES + "T1,9,B,soon\n"}, "stop_times_supplement.txt, line 2: arrival_time 'soon'"),
    ],
)
def test_a_bad_supplement_is_refused_at_its_own_line(judge, files, cause):
    with pytest.raises(crewplan.InputError, match=cause):
        judge(**files)


def test_a_garage_beside_a_terminal_keeps_its_name(judge):
    stops = judge().plan.record.places
    a = next(place for place in stops if "A" in place.stop_ids)
    beside = f"stop_id,stop_name,stop_lat,stop_lon,TODS_location_type\nG,North Garage,{a.lat},{a.lon},garage\n"
    assert list(judge(stops_supplement=beside).plan.duties["depot"]) == ["North Garage"]


def test_a_fault_names_the_type_that_it_is_judged_under(judge):
    (fault,) = judge(rules={"types": {"short": {"duty": {"max_spread": 480}}}}).faults
    assert str(fault).endswith('35 min over the limit of 480 min (as type "short")')


BLOCKS = "service_id,run_id,event_sequence,event_type,block_id,start_location,start_time,end_location,end_time\n"
TO_FUEL = {
    "trips_supplement": "trip_id,route_id,service_id,block_id,TODS_trip_type\nDH,R1,WK,1,deadhead\n",
    "stop_times_supplement": TIMES + "DH,1,B,10:05:00\nDH,2,G,10:15:00\nDH,3,B,10:25:00\n",
}


def test_the_empty_run_of_a_supplement_is_never_a_pause(judge):
    assert broken(judge("WK,1,1,Piece,1,G,05:50:00,G,14:10:00\n", BLOCKS, **TO_FUEL)) == {"breaks.max_stretch"}
    assert broken(judge(DAY + "WK,1,5,Deadhead,DH,B,10:00:00,B,10:00:00,\n", **TO_FUEL)) == {"breaks.max_stretch"}
    for row in (between("Layover"), "WK,1,0,Available,,G,05:00:00,G,15:00:00,\n"):
        assert "trip DH of the supplement has no driver" in str(judge(DAY + row, **TO_FUEL))


def test_a_piece_works_its_blocks_trips_on_other_routes_too(tmp_path):
    feed = TinyFeed().trip("T1", "A 06:00, B 10:00", block="1").trip("T2", "B 10:30, A 14:00", block="1")
    feed = feed.trip("X", "B 10:05, A 10:15, B 10:25", block="1", route="R2").write(tmp_path / "feed.zip")
    runs = write_files(tmp_path / "tods", {"run_events.txt": BLOCKS + "WK,1,1,Piece,1,A,06:00:00,A,14:00:00\n"})
    assert broken(crewplan.check(runs, feed, routes=["R1"])) == {"breaks.max_stretch"}


def test_work_as_directed_on_a_block_has_no_pauses(judge):
    assert broken(judge("WK,1,1,Run as directed,1,G,05:50:00,G,14:10:00\n", BLOCKS)) == {"breaks.max_stretch"}


def test_a_label_over_work_as_directed_keeps_only_the_stated_break(judge):
    spare = "WK,2,1,Duty,,G,08:00:00,G,16:00:00,\nWK,2,2,Run as directed,,G,08:00:00,G,12:00:00,\n"
    spare += "WK,2,4,Run as directed,,G,12:30:00,G,16:00:00,\n"
    assert judge(DAY + spare + "WK,2,3,Meal,,G,12:00:00,G,12:30:00,\n").legal
    assert broken(judge(DAY + spare)) == {"breaks.max_stretch"}


def test_a_break_may_end_at_another_bay(tmp_path):
    feed = TinyFeed().stop("A", 0).stop("B", 5).stop("B2", 5.01)
    feed = feed.trip("T1", "A 06:00, B 10:00").trip("T2", "B2 10:30, A 14:00").write(tmp_path / "feed.zip")
    runs = DAY.replace("G,", "A,").replace("T2,B", "T2,B2") + "WK,1,5,Meal,,B,10:00:00,B2,10:30:00,\n"
    assert crewplan.check(write_files(tmp_path / "tods", {"run_events.txt": HEAD + runs}), feed).legal


def test_an_agency_may_have_its_own_word_for_a_driver(judge):
    assert judge(
        DAY.replace("B,10:00:00,", "B,10:00:00,Captain").replace("A,14:00:00,\n", "A,14:00:00,Captain\n")
    ).legal


def test_what_is_not_checked_is_named(judge):
    saturdays = "service_id,saturday,start_date,end_date\nSA,1,20260101,20261231\n"
    verdict = judge(DAY + DAY.replace("WK", "SA"), calendar_supplement=saturdays, trip_supplement=TRIPS)
    assert any("other dates were not checked: service SA" in each.text for each in verdict.assumptions)
    assert any("trip_supplement.txt" in str(warning) for warning in verdict.warnings)


@pytest.mark.parametrize("seed", range(12))
def test_whatever_overlaps_the_break_the_free_minutes_decide(judge, seed):
    """Against a count of minutes. The gap between the trips, from 10:00 to 10:30, must hold a break of 15."""
    chance, rows, free = random.Random(seed), "", ["."] * 30
    for sequence in range(20, 24):
        kind = chance.choice(["Meal", "Layover", "Fuelling", "Errand", "Deadhead", "Walk", "Sign-on", "Standby"])
        start = chance.randrange(-8, 34)
        end = start + chance.choice([1, 9, 40 if kind in ("Meal", "Layover") else 14])
        times = [f"{10 + minute // 60:02}:{minute % 60:02}:00" for minute in (start, end)]
        rows += f"WK,1,{sequence},{kind},,B,{times[0]},B,{times[1]},\n"
        if kind not in ("Meal", "Layover"):
            free = ["#" if start <= minute < end else mark for minute, mark in enumerate(free)]
    found = broken(judge(DAY + rows, rules={"breaks": {"min_break": 15}}))
    assert ("breaks.max_stretch" in found) == ("." * 15 not in "".join(free)), rows
