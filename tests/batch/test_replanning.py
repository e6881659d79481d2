"""Jobs that start from earlier runs, in real processes."""

import json

from tests.batch.helpers import batch, finish, statuses, summary, write_pipeline
from tests.feeds import TinyFeed


def timetable(*hours):
    feed = TinyFeed()
    for hour in hours:
        feed.trip(f"T{hour}", f"A {hour}:00, B {hour + 2}:00, A {hour + 4}:00", block=f"B{hour}")
    return feed


def run(folder):
    with batch(folder) as process:
        code, events = finish(process)
    assert code == 0, events
    return statuses(folder)


def runs(folder, job):
    duties = json.loads((folder / "out" / job / "plan.json").read_bytes())["duties"]
    return {event["trip_id"]: duty["id"] for duty in duties for event in duty["events"] if event["kind"] == "trip"}


def test_a_job_keeps_the_run_numbers_of_its_last_result_or_of_a_sheet(tmp_path):
    timetable(7, 8).write(tmp_path / "feed.zip")
    (tmp_path / "ours.csv").write_text("run,trip_id\n21,T8\n22,T7\n")
    write_pipeline(tmp_path, 'name = "a"\nfrom = "last"', 'name = "b"\nfrom = "ours.csv"\nlock = 21')
    assert run(tmp_path) == {"a": "planned", "b": "planned"}
    assert run(tmp_path) == {"a": "unchanged", "b": "unchanged"}
    before = runs(tmp_path, "a")
    assert (runs(tmp_path, "b"), summary(tmp_path)["a"]["kept_duties"]) == ({"T8": "21", "T7": "22"}, "")

    timetable(6, 7, 8).write(tmp_path / "feed.zip")
    week = 'name = "week"\nkind = "roster"\nplan = "approved"'
    (tmp_path / "out" / "b").rename(tmp_path / "approved")
    timetable(7, 8).write(tmp_path / "old.zip")
    write_pipeline(tmp_path, 'name = "a"\nfrom = "last"', week + '\ngtfs = "old.zip"')
    assert run(tmp_path) == {"a": "planned", "week": "planned"}
    assert before.items() < runs(tmp_path, "a").items()
    assert [summary(tmp_path)["a"][key] for key in ("duties", "kept_duties", "warnings")] == ["3", "2", "0"]
    assert runs(tmp_path, "week/2026-01-07") == {"T8": "21", "T7": "22"}
