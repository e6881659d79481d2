"""Run sheets, read back as crewplan writes them and as people type them."""

import shutil

import pandas as pd
import pytest

import crewplan
from crewplan import check
from crewplan.runs.sheet.cells import to_time
from tests.export.made import run
from tests.feeds import write_files
from tests.runs.cases import RULES, clock, planned, timetable, trips

SHEET = """\
run,block,start,end
101,007,06:00,09:50
102,007,10:00,13:50
103,007,14:00,16:50
104,8,14:20,18:10
105,8,18:20,22:10
106,8,22:20,25:10
"""


def work_and_pay(plan):
    return {
        duty.id: (duty.type, duty.depot, duty.pay, [event for event in duty.events if event.kind != "break"])
        for duty in plan.record.duties
    }


@pytest.mark.parametrize(
    ("case", "name"),
    [*((case, "runs.csv") for case in RULES), ("types and depots", "plan.xlsx"), ("task list", "plan.xlsx")],
)
def test_a_plans_own_sheet_gives_the_same_duties_and_pay(case, name, plans, tmp_path):
    plan, source = planned(case, plans)
    verdict = check(shutil.copy(plans / case / name, tmp_path), **source, rules=RULES[case])
    assert (verdict.faults, bool(verdict.breaches)) == ((), case == "breaches")
    assert work_and_pay(verdict.plan) == work_and_pay(plan)
    assert {notice.kind for notice in verdict.warnings} <= {notice.kind for notice in plan.record.warnings}


@pytest.mark.parametrize("case", ["built blocks", "mid-trip reliefs", "frequencies"])
def test_four_columns_or_a_row_for_each_trip_are_enough(case, plans):
    plan, source = planned(case, plans)
    pieces = pd.read_csv(plans / case / "runs.csv", dtype=str)[["run", "block", "start", "end"]]
    each_trip = plan.events.query("kind == 'trip'")[["duty", "trip_id", "start", "end"]]
    for sheet in (pieces, each_trip):
        assert work_and_pay(check(sheet, **source, rules=RULES[case]).plan) == work_and_pay(plan)


@pytest.mark.parametrize("case", ["built blocks", "frequencies", "mid-trip reliefs"])
def test_tods_with_a_row_for_each_piece_gives_the_same_pay(case, plans, tmp_path):
    plan, source = planned(case, plans)
    stop = {place.id: place.stop_ids[0] for place in plan.record.places}
    rows = ["service_id,run_id,event_sequence,event_type,block_id,start_location,start_time,end_location,end_time"]
    for piece in (piece for name in plan.by_id for piece in plan.pieces(name)):
        ends = (stop[piece.events[0].origin], clock(piece.start // 60), stop[piece.events[-1].destination])
        rows.append(f"WK,{piece.duty},{len(rows)},Piece,{piece.block},{','.join(ends)},{clock(piece.end // 60)}")
    package = write_files(tmp_path / "tods", {"run_events.txt": "\n".join(rows)})
    verdict = check(package, **source, rules=RULES[case])
    assert verdict.legal
    assert {name: duty.pay.paid for name, duty in verdict.plan.by_id.items()} == {
        name: duty.pay.paid for name, duty in plan.by_id.items()
    }
    again = crewplan.build(**source, rules=RULES[case], start=package, threads=1)
    assert again.summary.kept_duties == plan.summary.duties


def test_a_sheet_in_a_plans_folder_is_judged_as_that_plan_was(plans):
    plan, source = planned("types and depots", plans)
    assert work_and_pay(check(plans / "types and depots" / "runs.csv", **source).plan) == work_and_pay(plan)


@pytest.fixture(scope="module")
def feed(plans):
    return timetable().write(plans / "shuttles.zip")


@pytest.fixture
def judge(feed, tmp_path):
    def judged(text, name="runs.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return check(tmp_path / name, feed, depots=["A"], **options)

    return judged


@pytest.mark.parametrize(
    "text",
    [
        "Winter runs\n\n" + SHEET.replace(",", ";").replace("run;block;start;end", "Duty No;Block ID;Time on;Time off"),
        SHEET.replace("007", "7").replace("25:10", "1:10 AM").replace(":00,", "00,"),
        SHEET.replace("101,007,06:00,09:50", "101,007,,07:50\n,007,08:00,09:50") + "Total,,,\n",
        SHEET.replace("09:50", "10:00").replace("101", "101.0").replace(",8,", ",8.00E+00,"),
        "run,trip_id\n" + "".join(f"{101 + at % 11 // 4 + at // 11 * 3},{row[0]}\n" for at, row in enumerate(trips())),
    ],
)
def test_a_sheet_is_read_as_people_type_it(judge, text):
    verdict = judge(text)
    assert verdict.legal
    assert work_and_pay(verdict.plan) == work_and_pay(judge(SHEET).plan)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("525", 325),
        ("5.25", 325),
        ("525p", 1045),
        ("1205x", 1445),
        ("23:50 (-1)", -10),
        ("0:30+1", 1470),
        ("0.25000", 360),
    ],
)
def test_times_are_read_as_schedulers_write_them(text, minutes):
    assert to_time(text) == 60 * minutes


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        (
            "09:50",
            "09:45",
            "line 2: the end of the piece at 09:45 is in the middle of trip T007-3; the nearest.* 09:50",
        ),
        ("09:50", "09:25", 'line 2: .* To change at stop "C", add it to reliefs.mid_trip_stops'),
        ("102,007", "102,0O7", 'line 3: there is no block "0O7" on Monday 2026-01-05. Did you mean "007"'),
        ("104,8,", "104,nine,", 'line 5: there is no block "nine" .* Block "8" has work with these times'),
        ("18:20,22:10", "6:20,10:10", "line 6: block 8 has no trip from 06:20 to 10:10; it runs from 14:20"),
        (",end", ",until", "no piece has an end"),
        ("102", "#REF!", "line 3: run '#REF!' is a spreadsheet's error value"),
        ("10:00", "ten", "line 3: start 'ten' is not a time"),
        ("102,007", "102,", "line 3: run 102 has times, but neither a block nor a trip_id"),
        ("block,", "bus,", "names no block and no trip; a run sheet has the columns"),
        (SHEET, "run,trip_id\n1,T8-1\n1,T8_2\n", 'line 3: there is no trip T8_2 on .* Did you mean "T8-'),
    ],
)
def test_a_row_that_does_not_fit_is_named_with_the_nearest_match(judge, before, after, cause):
    with pytest.raises(crewplan.InputError, match=cause):
        judge(SHEET.replace(before, after))


def test_a_time_within_a_layover_is_taken_with_a_warning(judge):
    verdict = judge(SHEET.replace("09:50", "09:53"))
    assert verdict.legal
    assert "line 2: no trip of block 007 ends at 09:53; the nearest does at 09:50" in str(verdict.warnings[-1])


def test_work_with_no_driver_or_two_is_listed_and_can_be_saved(feed, tmp_path):
    (tmp_path / "runs.csv").write_text(SHEET.replace("09:50", "08:50").replace("14:00", "13:00"))
    result = run("check", tmp_path / "runs.csv", "--gtfs", feed, "--out", tmp_path / "out")
    faults = [
        "coverage: trip T007-3 at 09:00 has no driver",
        "coverage: trip T007-7 at 13:00 is driven more than once (102, 103)",
    ]
    assert (result.exit_code, result.stdout.splitlines()[:2]) == (1, faults)
    plan = crewplan.Plan.load(tmp_path / "out", feed)
    assert list(map(str, plan.faults)) == faults
    mended = plan.move(plan.pieces(None), "101").set_aside(plan.pieces("103")[0].cut("13:55")[0])
    assert check(mended, feed).legal


def test_a_relief_in_the_middle_of_a_trip_is_read_from_its_row(judge):
    rows = [f"{trip},{bus}-{turn // 4},,\n" for trip, bus, *_ in trips() for turn in [int(trip.split("-")[1])]]
    rows[3] = "T007-3,007-0,007-1,09:25\n"
    verdict = judge("trip_id,run_id,relief_run_id,relief_time\n" + "".join(rows))
    assert verdict.legal
    assert verdict.plan.pieces("007-1")[0].start == to_time("09:25")


def test_a_feeds_runcut_gives_the_runs_of_the_date(tmp_path):
    feed = timetable().trip("S", "A 08:00, B 09:00", block="9", service="SAT")
    feed.tables["calendar"][1] |= {"monday": "0"}
    for service, block, number, first, first_stop, last, last_stop in (
        ("WK", "007", 1, "T007-0", "A", "T007-3", "C"),
        ("WK", "007", 2, "T007-3", "C", "T007-10", "B"),
        ("WK", "8", 3, "T8-0", "A", "T8-10", "B"),
        ("SAT", "9", 1, "S", "A", "S", "B"),
    ):
        ends = {"start_trip_id": first, "start_stop_id": first_stop, "end_trip_id": last, "end_stop_id": last_stop}
        feed.add("runcut", runs_id=number * 1000, service_id=service, block_id=block, run_number=number, **ends)
    feed = feed.write(tmp_path / "feed.zip")
    verdict = check(feed, feed, date="2026-01-05", rules={"duty": {"max_spread": 720}, "breaks": {"min_break": 10}})
    assert verdict.legal
    assert [len(verdict.plan.pieces(name)[0].trips) for name in "123"] == [4, 8, 11]


def test_a_folder_without_runs_is_refused(feed, tmp_path):
    for start in (feed, write_files(tmp_path / "notes", {"a.txt": "a"})):
        with pytest.raises(crewplan.InputError, match="holds no runs: there is no plan"):
            check(start, feed)


def test_an_operators_own_runs_are_priced(shared):
    verdict = check(
        shared / "feeds/operator_runs/mta_m20_operator_runs.csv", shared / "feeds/mta_m20.zip", date="2016-04-04"
    )
    assert (verdict.plan.summary.duties, verdict.plan.summary.trips) == (21, 117)
    assert {fault.rule.split(".")[0] for fault in verdict.faults} <= {"duty", "breaks"}


@pytest.mark.parametrize(("most", "legal"), [(1, True), (0, False)])
def test_runs_with_no_type_take_the_cheapest_types_that_keep_the_quotas(most, legal, tmp_path):
    types = {
        "full": {"duty": {"min_spread": 220}, "pay": {"guarantee": 360}},
        "tripper": {"duty": {"max_spread": 200}, "max_count": 1},
        "part": {"max_count": most},
    }
    (tmp_path / "runs.csv").write_text(SHEET)
    verdict = check(tmp_path / "runs.csv", timetable().write(tmp_path / "feed.zip"), rules={"types": types})
    assert verdict.legal == legal
    if legal:
        assert sorted(verdict.plan.duties["type"]) == [*["full"] * 4, "part", "tripper"]
    else:
        assert {fault.rule for fault in verdict.faults} <= {"types.part.max_count", "types.tripper.max_count"}


def test_an_error_explains_several_rows_at_once(tmp_path):
    (tmp_path / "runs.csv").write_text(SHEET.replace("102,007", "102,0O7").replace("18:20", "18:30"))
    with pytest.raises(crewplan.InputError, match=r'line 3: .*mean "007"\? Line 6: .* is 18:20'):
        check(tmp_path / "runs.csv", timetable().write(tmp_path / "feed.zip"))
