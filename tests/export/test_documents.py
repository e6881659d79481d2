"""What the posted documents say: pay that adds up, faults, changes, and advice."""

import datetime as dt

import openpyxl
import pytest

import crewplan
from crewplan.api.plan import Plan
from crewplan.cli.summary import breach_lines, summary_lines, warning_lines
from crewplan.export import overview
from crewplan.export.alerts import alerts, stamp_of
from crewplan.export.changes import changes_of
from crewplan.export.charts import chart_data
from crewplan.export.posting import pull_outs, relief_list, run_guide
from crewplan.export.view import PlanView
from crewplan.plan.fleet import EstimatedPair
from tests.export.made import ATTENDED, LEFT, contents, record_of, replanned, rows_of, sheet_rows, with_work_set_aside
from tests.feeds import DEMO, TinyFeed

ITEMS = ("Platform", "Report", "Travel", "Waiting", "Guarantee", "Overtime", "Premium")


def test_the_run_guide_adds_up_across_and_down(tmp_path):
    pay = {"guarantee": 520, "overtime_after": 200, "spread_premium_after": 240, "hourly_rate": 30, "currency": "EUR"}
    plan = crewplan.build(DEMO, routes=["5", "X6"], rules={"pay": pay | {"days_per_year": 200}}, threads=1)
    rows = [row for row in sheet_rows(plan.save(tmp_path) / "plan.xlsx", "Run guide") if row["Paid"]]
    *runs, total = ({name: row[name].total_seconds() / 60 for name in (*ITEMS, "Paid")} for row in rows)
    assert [row["Run"] for row in rows] == [*plan.duties.duty, "Total"]
    for run in runs:
        assert sum(run[item] for item in ITEMS) == pytest.approx(run["Paid"])
        assert min(run.values()) >= 0
    assert total == pytest.approx({name: sum(run[name] for run in runs) for name in total})
    assert total["Paid"] == pytest.approx(plan.summary.paid_minutes)
    assert total["Report"] == 15 * len(runs)
    assert all(total[item] > 0 for item in ("Guarantee", "Overtime", "Premium"))
    wages = plan.summary.paid_minutes / 2
    assert f"{wages:,.0f} EUR a day; {200 * wages:,.0f} EUR a year" in "\n".join(summary_lines(plan.record))


def test_kilometres_of_duties_and_blocks_add_up_to_the_same(town, tmp_path):
    book, total = town.save(tmp_path) / "plan.xlsx", town.events.km.sum()
    assert total > 100
    assert town.duties.km.sum() == pytest.approx(total)
    assert sum(row["Block km"] or 0 for row in sheet_rows(book, "Blocks")) == pytest.approx(total, abs=0.1)


def test_long_places_get_codes_of_their_own():
    names = {"P": "The Market Street North", "Q": "Market Street South", "R": "MARK-S"}
    record = record_of(
        {"D1": ["trip 60 90 X T1 P Q", "trip 100 130 Y T2 R R"]},
        places=[{"id": i, "name": n} for i, n in names.items()],
    )
    guide = run_guide(PlanView(record))
    assert guide.table.only(["from", "to"]).rows == [["MARK-S3", "MARK-S2"], ["MARK-S", "MARK-S"]]
    assert guide.notes[-1] == "Places: MARK-S2 = Market Street South; MARK-S3 = The Market Street North."


def test_a_bus_that_is_parked_at_midday_pulls_out_twice():
    duties = {"D1": ["empty 50 60 X - G P", "trip 60 90 X T1", "empty 90 100 X - P G"], "D2": ["trip 300 330 X T2 G G"]}
    sheet = pull_outs(PlanView(record_of(duties, places=[{"id": "P"}, {"id": "G", "name": "Yard", "depot": True}])))
    assert sheet.table.only(["pull_out", "run_out", "first_trip", "pull_in"]).rows == [
        [3000, "D1", 3600, 6000],
        [18000, "D2", 18000, 19800],
    ]
    assert sheet.notes == ["Every bus leaves from and returns to Yard."]


def test_a_bus_left_alone_is_a_warning_and_one_handed_over_is_not():
    left, attended = record_of(LEFT), record_of(ATTENDED)
    assert "bus X at Pier from 01:30 to 05:00" in warning_lines(left)[0]
    assert warning_lines(attended) == []
    notes = [relief_list(PlanView(record)).table.rows[0][-1] for record in (left, attended)]
    assert notes == ["left alone for 3:30", "handed over at 01:30"]
    assert list(crewplan.compare(Plan(left), Plan(attended)).totals.loc["longest_alone_minutes"]) == [210, 0]
    assert ["Buses", "left", "alone", "1", "3:30"] in [line.split()[:5] for line in summary_lines(left)]


def test_a_plan_with_faults_says_so_in_every_file(town, tmp_path):
    record = with_work_set_aside(town.record)
    stamp = stamp_of(record)
    assert f"{town.duties.trips.iloc[-1]} trips have no driver" in stamp
    files = contents(Plan(record).save(tmp_path))
    silent = {name for name, content in files.items() if stamp.encode() not in content and name[:5] != "tods/"}
    assert silent <= {"plan.json", "plan.xlsx", "travel-estimates.csv"}
    assert stamp.encode() in files["tods/WARNING.md"]
    assert all(stamp in sheet.oddFooter.left.text for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx"))
    assert "No driver" in {row["Duty"] for row in sheet_rows(tmp_path / "plan.xlsx", "Blocks")}
    assert not any(b"has faults" in content for content in contents(town.save(tmp_path)).values())


def test_trips_that_the_rules_leave_out_are_no_fault(tmp_path):
    feed = TinyFeed().trip("T1", "A 07:00, B 07:30").trip("T2", "A 07:00, B 07:30").write(tmp_path / "feed.zip")
    record = crewplan.build(feed, rules={"trips": {"leave_out": ["twins"]}}, threads=1).record
    assert [alert.heading for alert in alerts(record)] == ["1 trip is left out, as trips.leave_out asks"]
    assert stamp_of(record) == ""


def test_work_set_aside_parts_the_pieces_around_it():
    record = record_of({"D1": ["trip 60 90 X T1", "trip 200 230 X T3"], "D2": ["trip 100 130 X T2"]})
    data = chart_data(with_work_set_aside(record), only=["D1"])
    assert (data["duties"][0]["pieces"], data["unassigned"]["pieces"]) == ([(0, 0), (1, 1)], [(0, 0)])
    assert chart_data(record, only=["D2"])["order"] == ["D1", "D2"]


def test_each_run_is_told_what_it_loses_and_gains():
    changes = changes_of(PlanView(replanned()))
    assert {c.id: (c.fate, c.trips.only(["change", "trip", "note"]).rows) for c in changes} == {
        "D2": ("Retimed", [["Retimed", "T2", "Was 02:05–02:35"]]),
        "D3": ("Changed", [["Lost", "T4", "No longer runs"], ["Gained", "T5", "From run D4"]]),
        "D4": ("Dropped", [["Lost", "T5", "Now in run D3"]]),
        "D5": ("New", [["Gained", "T6", "In no earlier run"]]),
    }
    text = "\n".join(summary_lines(replanned()))
    assert "2 of the 4 duties of spring (1 changed, 1 dropped, 1 new)" in text
    assert "cost at most 1 duty and 35 paid minutes, against the free bound" in text
    assert "at most 4.0% above the best of all plans, with each changed duty priced" in text


def test_the_bound_is_that_of_the_objective():
    summary = {"trips": 1, "blocks": 1, "duties": 3, "duties_lower_bound": 2, "paid_minutes": 900, "cost": 900}
    summary["cost_lower_bound"] = 890.7
    records = [record_of({}, summary=summary, rules={"objective": aim}) for aim in ("duties", "pay")]
    assert [overview.figures(record)[1].value for record in records] == ["2", "890"]


@pytest.mark.parametrize(
    ("cause", "words"), [("time limit", "Raise --time-limit"), ("compiling", "25 of the 30 seconds")]
)
def test_a_starved_search_is_said_plainly(cause, words, tmp_path):
    record = record_of(LEFT, run={"starved": cause, "seconds": 30, "compile_seconds": 25})
    assert words in summary_lines(record)[-1]
    assert words.encode() in contents(Plan(record).save(tmp_path))["report.html"]


def test_joint_blocks_are_set_beside_those_built_first(tmp_path):
    way = {"buses": 2, "empty_minutes": 90, "duties_lower_bound": 2, "breaches": 0, "paid_minutes": 600, "cost": 600}
    joint = {"chosen": way | {"duties": 2}, "sequential": way | {"duties": 3}}
    summary = {"trips": 2, "blocks": 1, "duties": 2, "duties_lower_bound": 2, "paid_minutes": 60}
    record = record_of(LEFT, joint=joint, summary=summary, rules={"vehicles": {"blocks": "joint"}})
    report = contents(Plan(record).save(tmp_path))["report.html"].decode()
    for text in (" ".join(summary_lines(record)), report):
        assert all(part in text for part in ("saved 1 duty", "Blocks, then duties", "on any blocks with no more buses"))
        assert "Published blocks" not in text


def test_only_a_plan_without_rules_is_called_a_lower_estimate(town):
    assert "lower estimate; `crewplan init`" in summary_lines(town.record)[-1]
    ruled = town.record.model_copy(update={"rules": crewplan.load_rules("eu")})
    assert "lower estimate" not in "".join(summary_lines(ruled))


@pytest.mark.parametrize(("arrival", "depot", "named"), [("11:00", "50.9,10", True), ("12:00", "A", False)])
def test_advice_names_the_depot_only_where_it_is_the_cause(arrival, depot, named, tmp_path):
    feed = TinyFeed().trip("T1", f"A 07:00, B {arrival}").write(tmp_path / "feed.zip")
    rules = {"duty": {"max_spread": 290}, "breaks": {"max_stretch": "none"}}
    advice = breach_lines(crewplan.build(feed, depots=[depot], rules=rules, threads=1).record)[-1]
    assert advice.startswith("What would help with duty.max_spread")
    assert ("--depot" in advice, "--travel" in advice) == (named, named)


def test_estimates_are_written_beside_blank_times(tmp_path):
    pair = EstimatedPair(
        origin="P", destination="Q", origin_name="Pier", destination_name="=Q", rides=3, empty_runs=1, minutes=7
    )
    Plan(record_of(LEFT, estimated_travel=[pair])).save(tmp_path)
    (row,) = rows_of(tmp_path / "travel-estimates.csv")
    assert list(row.values()) == ["P", "Q", "", "", "7", "3", "1", "Pier", "'=Q"]


@pytest.mark.parametrize(
    ("date", "change", "words"),
    [
        (
            dt.date(2026, 3, 28),
            {"at": 26 * 3600, "shift": 3600},
            "from 26:00 differ from the wall clock: 26:30 here is 03:30",
        ),
        (
            dt.date(2026, 3, 29),
            {"at": 3 * 3600, "shift": 3600},
            "before 03:00 differ from the wall clock: 02:30 here is 01:30",
        ),
    ],
)
def test_a_change_of_the_clocks_is_worded_for_both_of_its_days(date, change, words):
    assert words in overview.clock_note(record_of(LEFT, date=date, source={"clock_change": change}))
