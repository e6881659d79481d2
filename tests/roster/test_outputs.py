import csv
import json
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd

from crewplan.api.build_roster import Roster
from crewplan.roster.drivers import read_drivers
from tests.feeds import DEMO
from tests.roster.conftest import HOSTILE


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.DictReader(text))


def test_the_folder_and_roster_json(saved):
    days = [f"2026-01-{day:02}" for day in range(5, 12)]
    files = ["bids.html", "report.html", "roster.csv", "roster.json", "roster.xlsx", "tods"]
    assert sorted(path.name for path in saved.glob("[!.]*")) == [*days[:6], *files]
    assert all((saved / day / "plan.xlsx").exists() for day in days[:6])
    content = json.loads((saved / "roster.json").read_text(encoding="utf-8"))
    assert (content["format"], content["week_of"], content["lines_lower_bound"]) == (1, days[0], 3)
    assert [(line["id"], list(line["days"])) for line in content["lines"]] == [(f"L0{n}", days) for n in (1, 2, 3)]
    assert {line["days"][days[6]] for line in content["lines"]} == {None}


def test_a_loaded_roster_is_the_saved_one(roster, saved, tmp_path):
    loaded = Roster.load(saved)
    assert loaded.record == roster.record
    pd.testing.assert_frame_equal(loaded.duties, roster.duties)
    again = loaded.save(tmp_path)
    for name in ("roster.json", "roster.csv", "report.html", "tods/run_events.txt", "tods/employee_run_dates.txt"):
        assert (again / name).read_bytes() == (saved / name).read_bytes()


def test_frames_summary_and_plot(roster):
    assert roster.lines.duties.sum() == len(roster.duties) == roster.days.duties.sum() == 11
    assert roster.lines.paid_minutes.sum() == roster.days.paid_minutes.sum()
    assert roster.drivers.line.isna().tolist() == [False, False, True]
    assert "3 lines (bound 3)" in repr(roster)
    assert "1 line is open" in roster._repr_html_()
    figure = roster.plot()
    assert len(figure.axes[0].collections[0].get_paths()) == 11
    plt.close(figure)


def test_names_stay_text(saved):
    assert {row["driver"] for row in rows_of(saved / "roster.csv")} == {f"'{HOSTILE}", "運転士", ""}
    book = openpyxl.load_workbook(saved / "roster.xlsx")
    assert book.sheetnames == ["Summary", "Roster", "Duties", "Days", "Drivers"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value == HOSTILE} == {"s"}
    assert HOSTILE not in (saved / "report.html").read_text(encoding="utf-8")


def test_tods_names_each_drivers_runs_and_is_valid(roster, saved, feed):
    rows = rows_of(saved / "tods/employee_run_dates.txt")
    given = roster.duties.dropna(subset="driver").itertuples()
    assert sorted((row["date"], row["run_id"], row["employee_id"]) for row in rows) == sorted(
        (f"{turn.date:%Y%m%d}", turn.duty, turn.driver) for turn in given
    )
    assert len({row["service_id"] for row in rows_of(saved / "tods/run_events.txt")}) == 2
    command = [Path(sys.executable).with_name("tods-validate"), saved / "tods", "--gtfs", feed, "--fail-on", "warning"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_the_sample_drivers_suit_any_feed():
    assert len(read_drivers(DEMO.with_name("drivers.csv"), (), ())) == 44
