"""Real batches, with real planning in real processes."""

import json
import shutil
import sys

import psutil
import pytest

from tests.batch.helpers import (
    batch,
    events_until,
    finish,
    has_ended,
    job_process,
    plans,
    statuses,
    summary,
    tiny_feed,
    wait_for,
    write_pipeline,
)
from tests.feeds import TinyFeed

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's process controls")


def test_a_killed_batch_restarted_twice_at_once_gives_the_plans_of_an_unbroken_one(folder, unbroken):
    with batch(folder, "--workers", 1) as killed:
        first = events_until(killed, event="job_finished")[-1]["job"]
        job = job_process(killed)
        killed.kill()
        wait_for(lambda: has_ended(job), 5)
    assert list(plans(folder)) == [first]

    with batch(folder) as one:
        events_until(one, event="batch_started")
        job_process(one).suspend()  # So that the first run still holds the folder when the second asks for it.
        with batch(folder) as other:
            events_until(other, event="waiting")
            for job in one.children():
                job.resume()
            (code, events), (other_code, other_events) = finish(one), finish(other)
    assert (code, events[-1]["counts"]) == (0, {"unchanged": 1, "planned": 2})
    assert (other_code, other_events[-1]["counts"]) == (0, {"unchanged": 3})
    assert plans(folder) == plans(unbroken)
    assert not list((folder / "out" / ".batch" / "scratch").iterdir())


def test_a_killed_job_is_run_again_and_gives_the_same_plan(folder, unbroken):
    shutil.copytree(unbroken / "out", folder / "out")
    shutil.rmtree(folder / "out" / "b")
    with batch(folder) as process:
        job_process(process).kill()
        assert finish(process)[0] == 0
    assert plans(folder) == plans(unbroken)


@linux_only
def test_even_a_frozen_job_ends_with_its_batch(folder):
    with batch(folder, "--workers", 1) as process:
        job = job_process(process)
        job.suspend()
        process.kill()
        try:
            wait_for(lambda: has_ended(job), 5)
        finally:
            if not has_ended(job):
                job.kill()


@linux_only
def test_a_stopped_batch_ends_its_jobs_and_says_what_is_left(folder):
    with batch(folder, "--workers", 1) as process:
        job = job_process(process)
        process.terminate()
        assert finish(process)[0] == 130
    assert has_ended(job)
    assert statuses(folder) == dict.fromkeys("abc", "unfinished")


@linux_only
def test_a_job_that_cannot_write_leaves_its_last_plan(folder, unbroken):
    shutil.copytree(unbroken / "out", folder / "out")
    write_pipeline(folder, 'name = "a"\nroutes = "2"')
    with batch(folder) as process:
        room = (unbroken / "out" / "b" / "plan.json").stat().st_size // 2
        job_process(process).rlimit(psutil.RLIMIT_FSIZE, (room, room))
        assert finish(process)[0] == 1
    assert "too large" in summary(folder)["a"]["cause"]
    assert plans(folder) == plans(unbroken)


def test_failures_spoil_no_other_job(tmp_path):
    tiny_feed().write(tmp_path / "feed.zip")
    TinyFeed().trip("long", "A 06:00, B 18:00").write(tmp_path / "long.zip")
    broken = tiny_feed()
    broken.tables["calendar"][0]["start_date"] = "soon"
    broken.write(tmp_path / "feeds" / "broken")
    causes = {
        'name = "slow"\ntimeout = 0.2': "stopped at its timeout of 0.2 s",
        'name = "large"\nmemory_mb = 20': "stopped at its memory limit of 20 MB",
        'name = "missing"\ngtfs = "none.zip"': "none.zip: no such file or folder",
        'name = "broken"\ngtfs = "feeds/broken"': "feeds/broken/calendar.txt, line 2: ",
        'name = "long"\ngtfs = "long.zip"': "D001 (long): ",
    }
    write_pipeline(tmp_path, *causes)
    with batch(tmp_path) as process:
        code, events = finish(process)
    rows = summary(tmp_path)
    assert (code, events[-1]["counts"]) == (1, {"failed": 4, "breaches": 1})
    assert [row["cause"][: len(cause)] for row, cause in zip(rows.values(), causes.values(), strict=True)] == list(
        causes.values()
    )
    assert {event["job"]: event["status"] for event in events if "status" in event} == statuses(tmp_path)
    assert list(plans(tmp_path)) == ["long"]


def test_day_types_task_lists_and_rosters_are_planned(tmp_path):
    feed = tiny_feed().service("SA", "0000010").trip("S", "A 09:00, A 09:40", service="SA")
    feed.write(tmp_path / "feed.zip")
    (tmp_path / "tasks.csv").write_text("task_id,start,end\nx,7:00,9:00\ny,8:00,10:00\n")
    roster = 'name = "week"\nkind = "roster"\nweek_of = 2026-01-05'
    write_pipeline(tmp_path, 'name = "a"\ndate = "each-day-type"', 'name = "list"\ntasks = "tasks.csv"', roster)
    with batch(tmp_path) as process:
        code, events = finish(process)
    assert code == 0, events
    assert {
        name: [row[key] for key in ("date", "trips", "duties", "lines")] for name, row in summary(tmp_path).items()
    } == {
        "a-mon-fri": ["2026-01-05", "2", "1", ""],
        "a-sat": ["2026-01-10", "1", "1", ""],
        "list": ["", "2", "2", ""],
        "week": ["2026-01-05", "11", "6", "2"],
    }
    assert len(json.loads((tmp_path / "out/week/roster.json").read_bytes())["lines"]) == 2
    assert (tmp_path / "out/week/2026-01-10/plan.json").is_file()
