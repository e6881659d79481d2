"""The CSV files, the workbook, and a plan in Python."""

import datetime as dt
import subprocess
import sys

import openpyxl
import pytest

import crewplan
from crewplan.api.plan import Plan
from crewplan.export.day_profile import buses_in_service, drivers_on_duty, splits_of
from crewplan.export.posting import relief_list
from crewplan.export.view import PlanView
from crewplan.export.wording import clock
from tests.export.made import FORMULA, JAPANESE, RICH, SCRIPT, contents, record_of, rows_of, sheet_rows

SWAP = {
    "D1": ["trip 60 90 X T1", "break 90 120", "trip 120 150 X T2", "trip 200 230 X T4"],
    "D2": ["trip 160 190 X T3", "trip 200 240 Y T5"],
}


@pytest.mark.parametrize(("seconds", "text"), [(25500, "07:05"), (90630, "25:10:30"), (-600, "23:50 (-1)")])
def test_clock_times(seconds, text):
    assert clock(seconds) == text


def test_a_loaded_plan_saves_the_same_files(town, tmp_path):
    first = contents(town.save(tmp_path / "a"))
    second = contents(Plan.load(tmp_path / "a").save(tmp_path / "b"))
    assert {name.split("/")[0] for name in first} - {"travel-estimates.csv"} == {
        "plan.json",
        "duties.csv",
        "events.csv",
        "runs.csv",
        "report.html",
        "plan.xlsx",
        "tods",
    }
    assert first | {"plan.xlsx": b""} == second | {"plan.xlsx": b""}  # A workbook holds the time of saving.


def test_the_tables_add_up_to_the_summary(town, tmp_path):
    town.save(tmp_path)
    duties, events = rows_of(tmp_path / "duties.csv"), rows_of(tmp_path / "events.csv")
    assert len(duties) == len(town.duties) == town.summary.duties
    assert (
        sum(float(row["paid_minutes"]) for row in duties) == town.duties.paid_minutes.sum() == town.summary.paid_minutes
    )
    assert sum(row["kind"] == "trip" for row in events) == town.duties.trips.sum() == town.summary.trips
    assert list(town.events) == [*events[0], "start_seconds", "end_seconds"]
    paid = sum((row["Paid"] for row in sheet_rows(tmp_path / "plan.xlsx", "Duties")), dt.timedelta())
    assert paid.total_seconds() == pytest.approx(60 * town.summary.paid_minutes)


def test_names_stay_text_in_csv(awkward):
    assert (awkward / "events.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    first, second = (row for row in rows_of(awkward / "events.csv") if row["kind"] == "trip")
    assert [first[name] for name in ("from", "to", "block", "headsign")] == ["'=1+1", SCRIPT, "'@SUM(1)", "'+cmd"]
    assert (second["to"], second["end"], second["duration_minutes"]) == (JAPANESE, "08:10:30", "30.5")
    assert FORMULA in set(Plan.load(awkward).events["from"])


def test_names_stay_text_in_the_workbook(awkward):
    book = openpyxl.load_workbook(awkward / "plan.xlsx")
    assert book.sheetnames[:8] == ["Summary", "Run guide", "Pull-outs", "Reliefs", "Runs", "Duties", "Events", "Blocks"]
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    first, second = (row for row in sheet_rows(awkward / "plan.xlsx", "Events") if row["Kind"] == "Trip")
    assert (first["From"], first["To"], first["Route"].strip(), first["Trip id"]) == (FORMULA, SCRIPT, RICH, "007")
    assert (second["To"], second["End"]) == (JAPANESE, dt.timedelta(hours=8, minutes=10, seconds=30))


def test_night_work_and_a_plan_from_elsewhere_without_pay(tmp_path):
    Plan(record_of({"D1": ["sign_on -10 0", "trip 0 1510 X T1"], "D2": []})).save(tmp_path)
    row = rows_of(tmp_path / "duties.csv")[0]
    assert (row["start"], row["end"], row["paid_minutes"]) == ("23:50 (-1)", "25:10", "")
    row = sheet_rows(tmp_path / "plan.xlsx", "Duties")[0]
    assert (row["Start"], row["End"]) == ("23:50 (-1)", dt.timedelta(hours=25, minutes=10))


def test_a_task_list_gets_no_tods_and_the_last_plans_is_removed(town, tmp_path):
    (tmp_path / "tasks.csv").write_text("task_id,start,end\na,7:00,8:00\nb,8:10,9:00\n")
    town.save(tmp_path)
    crewplan.build(tasks=tmp_path / "tasks.csv", threads=1).save(tmp_path)
    assert {"tasks.csv", "plan.json"} <= set(contents(tmp_path))
    assert not (tmp_path / "tods").exists()


def test_the_run_sheet_has_a_row_for_each_piece_in_both_forms(tmp_path):
    record = record_of(SWAP)
    loose = record.duties[1].events[1].model_copy(update={"block": None})
    duties = (record.duties[0], record.duties[1].model_copy(update={"events": (record.duties[1].events[0], loose)}))
    Plan(record.model_copy(update={"duties": duties})).save(tmp_path)
    rows = rows_of(tmp_path / "runs.csv")
    assert [[row[name] for name in ("run", "block", "start", "end", "trip_id")] for row in rows] == [
        ["D1", "X", "01:00", "02:30", ""],
        ["D1", "X", "03:20", "03:50", ""],
        ["D2", "X", "02:40", "03:10", ""],
        ["D2", "", "03:20", "04:00", "T5"],
    ]
    sheet = sheet_rows(tmp_path / "plan.xlsx", "Runs")
    assert [(row["Run"], row["End"].seconds // 60) for row in sheet] == [
        ("D1", 150),
        ("D1", 230),
        ("D2", 190),
        ("D2", 240),
    ]


def test_a_piece_lasts_until_another_driver_has_the_bus():
    view = PlanView(record_of(SWAP))
    assert [[(piece.first, piece.last) for piece in pieces] for pieces in view.pieces] == [
        [(0, 2), (3, 3)],
        [(0, 0), (1, 1)],
    ]
    assert [row[:6] for row in relief_list(view).table.rows] == [
        (150 * 60, 160 * 60, "Pier", "X", "D1", "D2"),
        (190 * 60, 200 * 60, "Pier", "X", "D2", "D1"),
    ]


def test_a_split_is_off_duty_and_a_parked_bus_out_of_service():
    duties = {"D1": ["trip 60 90 X T1", "trip 100 120 X T2", "trip 300 330 X T3"]}
    record = record_of(duties, rules={"duty": {"split_gap": 120}}, places=[{"id": "P", "depot": True}])
    expected = [(60 * minute, count) for minute, count in ((60, 1), (120, 0), (300, 1), (330, 0))]
    assert drivers_on_duty(record, splits_of(record)) == buses_in_service(PlanView(record)) == expected


def test_a_notebook_shows_escaped_figures_and_a_plot(awkward, town):
    html = Plan.load(awkward)._repr_html_()
    assert "&lt;/title&gt;{{ 7*7 }}" in html
    assert "Paid hours" in html
    chart, profile = town.plot().axes
    assert [label.get_text() for label in chart.get_yticklabels()] == list(town.duties.duty)
    assert max(profile.lines[1].get_ydata()) == town.summary.buses


def test_saving_imports_no_matplotlib(awkward, tmp_path):
    code = "import sys, crewplan; crewplan.Plan.load(sys.argv[1]).save(sys.argv[2]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, awkward, tmp_path], text=True).split()
    assert "xlsxwriter" in modules
    assert "matplotlib" not in modules
