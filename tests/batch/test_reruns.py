"""What is skipped, kept and reported. Planning is stood in for here; test_processes.py runs the real thing."""

import datetime as dt
import errno
import io
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from crewplan.batch import inputs, local
from crewplan.batch.job import Figures, JobFailed
from crewplan.batch.order import Results
from crewplan.batch.pipeline_file import read_pipeline
from crewplan.cli import app
from tests.batch.helpers import statuses, summary, tiny_feed, write_pipeline
from tests.feeds import MONDAY, write_files

CHROMIUM = shutil.which("chromium")
HOSTILE = "=1+1 <img src=x onerror=\"document.title='run'\">"


@pytest.fixture
def orders(tmp_path, monkeypatch):
    """The orders given so far. Each is answered with a duty a trip; seed 13 fails, 3 breaches and 5 starves."""
    given = []

    def answer(order, *_):
        given.append(order)
        if order.kind == "day types":
            return {"mon-fri": MONDAY, "sat": MONDAY + dt.timedelta(5)}
        if order.options.get("seed") == 13:
            raise JobFailed(HOSTILE)
        feed = order.parcels.get("gtfs")
        trips = zipfile.ZipFile(io.BytesIO(feed.content)).read("trips.txt").count(b"\n") - 1 if feed else 1
        counts = {"trips": trips, "duties": trips, "duties_lower_bound": 1, "left_out": 0, "warnings": 0}
        breaches = ["D001: duty.max_spread"] * (order.options.get("seed") == 3)
        counts["starved"] = order.options.get("seed") == 5
        figures = Figures(date=MONDAY, paid_minutes=90 * trips, breaches=breaches, **counts)
        return Results(dict.fromkeys(["duties.csv", "report.html", "plan.json"], b"%d" % trips), figures)

    monkeypatch.setattr(local, "supervise", answer)
    tiny_feed().write(tmp_path / "feed.zip")
    return given


def run(folder, *jobs, **defaults):
    return CliRunner().invoke(app, ["batch", str(write_pipeline(folder, *(jobs or ['name = "a"']), **defaults))])


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "lock"}


@pytest.mark.parametrize(
    ("keys", "file"),
    [
        ('tasks = "input"', "input"),
        ('travel = "input"', "input"),
        ('kind = "roster"\ndrivers = "input"', "input"),
        ('rules = "rules.toml"', "input"),
        ('gtfs = "folder"', "folder/stops.txt"),
    ],
)
def test_a_change_in_any_input_file_is_planned(tmp_path, orders, keys, file):
    tiny_feed().write(tmp_path / "folder")
    (tmp_path / "rules.toml").write_text('extends = "input"')
    for minutes, runs in [(11, 1), (11, 1), (12, 2)]:
        (tmp_path / file).write_text(f"duty.sign_on = {minutes}")
        assert run(tmp_path, f'name = "a"\n{keys}').exit_code == 0
        assert len(orders) == runs


@pytest.mark.parametrize(
    ("keys", "status"),
    [
        *((keys, "planned") for keys in ("seed = 1", "threads = 3", "date = 2026-01-06", "overrides.duty.sign_on = 1")),
        *((keys, "unchanged") for keys in ("timeout = 99", 'rules = "default"', 'gtfs = "unpacked"')),
    ],
)
def test_only_a_key_that_bears_on_the_plan_counts_as_a_change(tmp_path, orders, keys, status):
    write_files(tmp_path / "unpacked", tiny_feed().texts() | {"fare_rules.txt": "fare_id"})
    run(tmp_path)
    run(tmp_path, f'name = "a"\n{keys}')
    assert statuses(tmp_path) == {"a": status}


def test_a_new_version_a_lost_file_and_damaged_state_are_each_planned(tmp_path, orders, monkeypatch):
    run(tmp_path)
    for mishap in (
        lambda: monkeypatch.setattr(inputs, "__version__", "99"),
        (tmp_path / "out/a/duties.csv").unlink,
        lambda: (tmp_path / "out/a/job.json").write_text("[{"),
    ):
        mishap()
        run(tmp_path)
        assert statuses(tmp_path) == {"a": "planned"}


def test_state_of_a_later_format_is_left_alone(tmp_path, orders):
    run(tmp_path)
    receipt = tmp_path / "out/a/job.json"
    assert json.loads(receipt.read_text())["format"] == 1
    receipt.write_text('{"format": 2}')
    assert run(tmp_path).exit_code == 1
    assert "has format 2" in summary(tmp_path)["a"]["cause"]
    assert receipt.read_text() == '{"format": 2}'


def test_threads_do_not_depend_on_how_many_jobs_are_left(tmp_path, orders, monkeypatch):
    monkeypatch.setattr(local, "cores", lambda: 8)
    jobs = [f'name = "{name}"' for name in "abcd"]
    run(tmp_path, *jobs)
    shutil.rmtree(tmp_path / "out" / "d")
    run(tmp_path, *jobs)
    assert [order.options["threads"] for order in orders] == [2] * 5


def test_jobs_run_at_once_as_long_as_their_threads_fit_the_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(local, "cores", lambda: 8)
    jobs = read_pipeline(write_pipeline(tmp_path, 'name = "a"')).jobs
    by_cores, two = local.LocalProcesses(jobs, None), local.LocalProcesses(jobs, 2)
    assert [by_cores.has_room(threads) for threads in ([4, 2, 2], [4, 4, 1], [16])] == [True, False, True]
    assert [two.has_room(threads) for threads in ([8, 8], [1, 1, 1])] == [True, False]


def test_the_summary_gives_the_change_and_a_failure_keeps_the_last_results(tmp_path, orders):
    tiny_feed(5).write(tmp_path / "feed.zip")
    run(tmp_path)
    tiny_feed(3).write(tmp_path / "feed.zip")
    assert "a: planned: 3 duties (-2), 4.5 paid hours" in run(tmp_path).stderr
    results = files_of(tmp_path / "out" / "a")
    assert run(tmp_path, 'name = "a"\nseed = 13').exit_code == 1
    row = summary(tmp_path)["a"]
    assert [row[key] for key in ("status", "duties", "duties_change", "paid_hours_change")] == [
        "failed",
        "3",
        "-2",
        "-3",
    ]
    assert files_of(tmp_path / "out" / "a") == results


def test_breaches_keep_their_status_when_skipped_and_give_way_to_a_failure(tmp_path, orders):
    assert [run(tmp_path, 'name = "a"\nseed = 3').exit_code for _ in range(2)] == [3, 3]
    assert (len(orders), summary(tmp_path)["a"]["cause"]) == (1, "D001: duty.max_spread")
    assert run(tmp_path, 'name = "a"\nseed = 3', 'name = "b"\ngtfs = "none.zip"').exit_code == 1
    assert statuses(tmp_path) == {"a": "breaches", "b": "failed"}


def test_day_types_are_listed_once_and_keep_their_rows_without_the_feed(tmp_path, orders):
    job = 'name = "a"\ndate = "each-day-type"'
    run(tmp_path, job)
    run(tmp_path, job)
    assert (len(orders), statuses(tmp_path)) == (3, {"a-mon-fri": "unchanged", "a-sat": "unchanged"})
    (tmp_path / "feed.zip").unlink()
    run(tmp_path, job)
    assert statuses(tmp_path) == {"a-mon-fri": "failed", "a-sat": "failed"}


def test_a_published_feed_is_fetched_once_a_run_and_planned_when_it_changes(tmp_path, orders, server):
    for trips, status in [(2, "planned"), (None, "unchanged"), (3, "planned")]:
        server.feed = tiny_feed(trips).write(tmp_path / "new.zip").read_bytes() if trips else server.feed
        run(tmp_path, 'name = "a"', 'name = "b"', defaults=f'gtfs = "{server.address}?key=secret"')
        assert statuses(tmp_path) == {"a": status, "b": status}
    assert server.statuses == [200, 304, 200]
    server.feed = write_files(tmp_path / "new.zip", {"readme.txt": ""}).read_bytes()
    run(tmp_path, defaults=f'gtfs = "{server.address}?key=secret"')
    assert summary(tmp_path)["a"]["cause"].startswith(f"{server.address}: is not a GTFS feed")


@pytest.mark.parametrize("failing", ["duties.csv", "plan.json", "job.json"])
def test_a_full_disk_leaves_the_last_plan_whole(tmp_path, orders, monkeypatch, failing):
    run(tmp_path)
    results = files_of(tmp_path / "out" / "a")
    tiny_feed(3).write(tmp_path / "feed.zip")
    write = Path.write_bytes

    def write_half(path, content):
        write(path, content[: len(content) // 2] if path.name == failing else content)
        if path.name == failing:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert run(tmp_path).exit_code == 1
    assert "no space left" in summary(tmp_path)["a"]["cause"]
    assert files_of(tmp_path / "out" / "a") == results


def test_jobs_can_be_listed_without_running(tmp_path, orders):
    file = write_pipeline(tmp_path, 'name = "東京"', 'name = "b"\ndate = "each-day-type"')
    result = CliRunner(charset="cp1252").invoke(app, ["batch", str(file), "--list"])
    assert (result.stdout.split(), orders) == ([r"\u6771\u4eac", "b-*"], [])


def test_a_faulty_file_runs_nothing(tmp_path, orders):
    result = run(tmp_path, 'name = "a"', 'name = "b"\nsed = 1')
    assert (result.exit_code, orders, (tmp_path / "out").exists()) == (2, [], False)
    logged = CliRunner().invoke(app, ["batch", str(tmp_path / "p.toml"), "--log-format", "json"])
    assert f"error: {json.loads(logged.stderr)['message']}\n" == result.stderr


def test_users_text_stays_text_in_the_summary(tmp_path, orders):
    run(tmp_path, 'name = "=1+1"\nseed = 13')
    assert summary(tmp_path)["'=1+1"]["cause"] == f"'{HOSTILE}"


@pytest.mark.skipif(not (CHROMIUM or os.environ.get("CI")), reason="needs Chromium")
def test_the_index_page_shows_text_as_text_and_links_each_report(tmp_path, orders):
    from playwright.sync_api import sync_playwright

    run(tmp_path, 'name = "bad"\nseed = 13', 'name = "50% & #1"')
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.goto((tmp_path / "out" / "index.html").as_uri())
        assert (page.inner_text(".failed .cause"), page.title()) == (HOSTILE, "p.toml")
        page.click("text=50% & #1")
        page.wait_for_url("**/report.html")
        assert page.inner_text("body") == "2"


def test_a_starved_job_says_so_and_is_never_skipped(tmp_path, orders):
    for _ in range(2):
        result = run(tmp_path, 'name = "a"\nseed = 5')
        assert (result.exit_code, statuses(tmp_path)) == (0, {"a": "planned"})
        assert "raise time_limit" in summary(tmp_path)["a"]["cause"]
        assert "raise time_limit" in result.stderr
    assert len(orders) == 2


@pytest.mark.parametrize(("mine", "code"), [("out/index.html", 2), ("out/a/duties.csv", 1), ("out/a/tods/notes", 1)])
def test_a_users_file_in_the_way_is_found_before_any_planning(tmp_path, orders, mine, code):
    result = run(write_files(tmp_path, {mine: b"mine"}))
    assert (result.exit_code, orders, (tmp_path / mine).read_bytes()) == (code, [], b"mine")
    assert "of your own" in result.stderr


def test_a_worker_gets_the_tables_that_planning_does_not_read(tmp_path, orders):
    write_files(tmp_path / "whole", tiny_feed().texts() | {"fare_rules.txt": "fare_id"})
    run(tmp_path, 'name = "a"\ngtfs = "whole"')
    names = zipfile.ZipFile(io.BytesIO(orders[0].parcels["gtfs"].content)).namelist()
    assert sorted(names) == sorted(file.name for file in (tmp_path / "whole").iterdir())
