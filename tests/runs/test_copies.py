"""`check` judges a folder's JSON, and says which of its other files say something else."""

import shutil

import openpyxl
import pytest

import crewplan
from crewplan.common.output import DIGESTS
from tests.export.made import run
from tests.feeds import TinyFeed


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    feed = TinyFeed().trip("T1", "A 07:00, B 09:00").trip("T2", "B 09:10, A 10:00").write(folder / "feed.zip")
    crewplan.build_roster(feed, threads=1).save(folder / "roster")
    crewplan.Plan.load(folder / "roster" / "2026-01-05").save(folder / "plan")
    return folder


@pytest.fixture(params=["with digests", "as crewplan 0.1 saved it"])
def folder(saved, request, tmp_path):
    shutil.copytree(saved, tmp_path, dirs_exist_ok=True)
    for name in ("plan", "roster") if request.param != "with digests" else ():
        (tmp_path / name / DIGESTS).unlink()
    return tmp_path


def edit(file, before, after):
    assert before.encode() in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(before.encode(), after.encode()))


@pytest.mark.parametrize("name", ["plan", "roster"])
def test_an_untouched_folder_is_legal(folder, name):
    assert crewplan.check(folder / name, folder / "feed.zip").legal


@pytest.mark.parametrize(
    ("start", "name", "before", "after"),
    [
        ("plan", "events.csv", "09:10", "09:20"),
        ("plan", "runs.csv", "D001", "D002"),
        ("plan", "runs.csv", ",10:00,", ",09:00,"),
        ("plan", "duties.csv", "D001", "D007"),
        ("plan", "tods/run_events.txt", ",T2,", ",T1,"),
        ("roster", "roster.csv", "D001", "D002"),
        ("roster", "2026-01-06/events.csv", "T2", "T3"),
    ],
)
def test_an_edited_table_is_named_and_nothing_is_called_legal(folder, start, name, before, after):
    edit(folder / start / name, before, after)
    result = run("check", folder / start, "--gtfs", folder / "feed.zip")
    assert f"Not judged: {name} differs from {start}.json" in result.stdout
    assert "Legal" not in result.stdout


def test_an_edited_workbook_is_named(folder):
    book = openpyxl.load_workbook(folder / "plan" / "plan.xlsx")
    book["Events"]["A3"] = "D002"
    book.save(folder / "plan" / "plan.xlsx")
    verdict = crewplan.check(folder / "plan", folder / "feed.zip")
    assert (verdict.legal, verdict.faults, verdict.not_judged) == (False, (), ("plan.xlsx",))
    assert crewplan.check(folder / "plan", folder / "feed.zip", routes=["R1"]).not_judged == ("plan.xlsx",)
    assert crewplan.check(folder / "plan" / "plan.xlsx", folder / "feed.zip").not_judged == ("the sheet Events",)


def test_an_edited_plan_leaves_its_tables_behind(folder):
    edit(folder / "plan" / "plan.json", '"D001"', '"101"')
    assert {"events.csv", "plan.xlsx"} <= {*crewplan.check(folder / "plan", folder / "feed.zip").not_judged}
