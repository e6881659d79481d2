"""Nothing is lost: to another tab or program, a killed server, or a save that fails."""

import io
import zipfile

import crewplan
from crewplan.api.interactive.saving import plan_json
from crewplan.workbench import saver
from tests.feeds import DEMO
from tests.workbench.clients import InProcess, eventually, stretch, trips_by_duty, wasteful


def weekday(folder):
    return crewplan.Plan.load(folder / "Weekday", DEMO)


def test_an_edit_reaches_an_ordinary_plan_folder(bench, folder):
    plan = weekday(folder)
    first = next(iter(plan.by_id))
    tail = (piece := plan.pieces(first)[0]).cut(piece.cuts[1])[1]
    answer, expected = bench.edit("move", work=stretch(plan, first) | {"start": tail.start}), plan.move(tail)
    assert answer["effect"]["paid_minutes"] == expected.summary.paid_minutes - plan.summary.paid_minutes
    eventually(lambda: (folder / "Weekday" / "plan.json").read_bytes() == plan_json(expected))
    eventually(lambda: (folder / "Weekday" / "tods").exists() and crewplan.check(folder / "Weekday", DEMO).legal)


def test_a_taker_is_priced_as_the_move_itself(bench, folder):
    plan = wasteful(weekday(folder))[1]
    plan.save(folder / "Weekday")
    asked = [stretch(plan, duty) for duty in plan.by_id]
    offers = [
        (work, offer) for work in asked for offer in bench.ask("POST", "scenarios/Weekday/openings", work)["takers"]
    ]
    assert offers
    for work, offer in offers:
        effect = bench.ask("POST", "scenarios/Weekday/preview", {"kind": "move", "work": work, "to": offer["duty"]})
        assert round(effect["paid_minutes"] - offer["paid_minutes"], 6) == 0
    assert not bench.get("scenarios/Weekday/chart")["can_undo"]


def test_a_tab_that_is_behind_changes_nothing(bench, folder):
    seen = {part: bench.revision(part) for part in ("Weekday", "rules", "travel", "choice")}
    first, second, *_ = weekday(folder).by_id
    bench.edit("lock", duties=[first])
    bench.change_rules(keys=[[["duty", "sign_on"], "11"]])
    bench.choose(feed="feed.zip", routes=["2"])
    (folder / "travel.csv").write_text("from,to,minutes\nBUS,UNI,9\n")
    before = bench.get("state")
    for part, method, path, body in (
        ("Weekday", "POST", "scenarios/Weekday/edit", {"kind": "lock", "duties": [second]}),
        ("Weekday", "POST", "scenarios/Weekday/history/undo", None),
        ("Weekday", "POST", "scenarios/Weekday/optimise", {}),
        ("rules", "PATCH", "rules", {"preset": "eu"}),
        ("travel", "PUT", "travel", []),
        ("choice", "PUT", "feed", {"feed": "feed.zip"}),
    ):
        assert "another tab" in bench.refusal(method, path, body, 409, revision=seen[part])
    assert bench.get("state") == before


def test_a_plan_that_the_command_line_saves_there_is_a_step_that_can_be_undone(bench, folder):
    plan = weekday(folder)
    first, second, *_ = plan.by_id
    bench.edit("lock", duties=[first])
    bench.get("files/Weekday")
    plan.lock(second).save(folder / "Weekday")

    def locked():
        return [duty["id"] for duty in bench.get("scenarios/Weekday/chart")["chart"]["duties"] if duty["locked"]]

    assert (locked(), bench.get("state")["scenarios"][0]["last"]) == ([second], "Changed outside the workbench")
    bench.go("undo")
    assert locked() == [first]


def test_a_plan_that_was_built_with_a_blank_travel_table_can_be_edited(bench, folder):
    crewplan.build(DEMO, routes=["5"], travel=folder / "travel.csv", threads=1).save(folder / "Weekday")
    assert bench.edit("lock", duties=["D001"])["last"] == "Locked D001"


def test_edits_outlast_a_server_that_died_before_it_wrote_the_plan(folder, monkeypatch):
    plan = weekday(folder)
    first, second, *_ = plan.by_id
    with monkeypatch.context() as patch:
        patch.setattr(saver.Saver, "soon", lambda *_: None)
        dying = InProcess(folder)
        dying.edit("set_aside", work=stretch(plan, first))
        dying.edit("lock", duties=[second])
        dying.go("undo")
    assert trips_by_duty(weekday(folder)) == trips_by_duty(plan)

    with InProcess(folder) as bench:
        assert bench.get("state")["scenarios"][0]["redo"] == f"Locked {second}"
    assert trips_by_duty(weekday(folder)) == trips_by_duty(plan.set_aside(plan.pieces(first)[0]))


def test_a_save_that_fails_is_told_and_made_up_for(bench, folder):
    first = next(iter(weekday(folder).by_id))
    (folder / "Weekday" / "plan.xlsx").unlink()
    (folder / "Weekday" / "plan.xlsx").mkdir()
    bench.edit("lock", duties=[first])
    assert "plan.xlsx" in eventually(lambda: bench.get("state")["scenarios"][0]["save_error"])
    (folder / "Weekday" / "plan.xlsx").rmdir()
    bench.get("files/Weekday")
    assert weekday(folder).by_id[first].locked
    assert not bench.get("state")["scenarios"][0]["save_error"]


def test_every_download_of_a_plan_with_faults_says_so(bench, folder):
    plan = weekday(folder)
    bench.edit("set_aside", work=stretch(plan, next(iter(plan.by_id))))
    files = zipfile.ZipFile(io.BytesIO(bench.get("zips/Weekday")))
    workbook = zipfile.ZipFile(io.BytesIO(files.read("plan.xlsx")))
    texts = [files.read(name) for name in ("report.html", "runs.csv", "duties.csv", "events.csv")]
    texts += [
        b"".join(map(workbook.read, workbook.namelist())),
        b"".join(files.read(name) for name in files.namelist() if "tods/" in name),
    ]
    assert [b"This plan has faults" in text for text in texts] == [True] * 6
    assert b"has no driver" in files.read("plan.json")


def test_copies_are_apart_and_a_deleted_scenario_is_in_the_bin(bench, folder):
    first = next(iter(weekday(folder).by_id))
    bench.edit("lock", duties=[first])
    bench.ask("POST", "scenarios/Weekday/copy", to="Kept")
    bench.go("undo")
    assert "already" in bench.refusal("POST", "scenarios/Kept/rename", to="weekday")
    bench.ask("POST", "scenarios/Kept/rename", to="Été #1")
    assert len(bench.get("comparison", name=["Weekday", "Été #1"])["plans"]) == 2
    bench.ask("DELETE", "scenarios/%C3%89t%C3%A9%20%231")
    assert [each["name"] for each in bench.get("state")["scenarios"]] == ["Weekday"]
    assert crewplan.Plan.load(next(folder.glob(".workbench/bin/*/Été #1"))).by_id[first].locked


def test_without_its_feed_a_plan_is_shown_and_printed_but_not_edited(folder):
    (folder / "feed.zip").unlink()
    (folder / "Broken").mkdir()
    (folder / "Broken" / "plan.json").write_text("{")
    with InProcess(folder) as bench:
        assert bench.get("scenarios/Weekday/chart")["chart"]["duties"]
        assert b"Paddles" in bench.get("files/Weekday/report.html")
        assert "needs the feed" in bench.refusal("POST", "scenarios/Weekday/load")
        assert "needs the feed" in bench.get("scenarios/Weekday/overview")["doubt"]
        assert "plan.json, line 1: not valid JSON" in bench.refusal("GET", "scenarios/Broken/chart")
