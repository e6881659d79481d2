import threading

import psutil

import crewplan
from crewplan.workbench import solver
from tests.feeds import DEMO
from tests.workbench.clients import DATE, ROUTES, InProcess, eventually, stretch, trips_by_duty


def solvers(parent):
    return [child for child in parent.children(recursive=True) if solver.__name__ in child.cmdline()]


def test_a_search_that_dies_leaves_a_message_and_the_scenario_as_it_was(bench, folder):
    revision = bench.revision()
    bench.ask("POST", "scenarios/Weekday/optimise", {}, revision=revision)
    children = eventually(lambda: solvers(psutil.Process()))
    for child in children:
        child.suspend()
    assert "being optimised" in bench.refusal("POST", "scenarios/Weekday/history/undo", revision=revision)
    assert "still being made" in bench.refusal("POST", "jobs/plan", {"name": "Second"})
    for child in children:
        child.kill()
    assert bench.job_when()["error"].startswith("its process ")
    assert bench.revision() == revision
    bench.edit("lock", duties=["D001"])


def test_a_search_is_ended_at_the_memory_limit(folder):
    with InProcess(folder, memory_mb=1) as bench:
        bench.ask("POST", "jobs/plan", {"name": "New"})
        assert "memory limit of 1 MB" in bench.job_when()["error"]
    assert not (folder / "New").exists()
    assert not solvers(psutil.Process())


def test_a_search_ends_with_a_killed_server(serve, folder):
    server = serve(folder)
    server.ask("POST", "jobs/plan", {"name": "New"})
    [child, *_] = eventually(lambda: solvers(psutil.Process(server.process.pid)))
    server.kill()

    def has_ended():
        return not child.is_running() or child.status() == psutil.STATUS_ZOMBIE

    eventually(has_ended)
    assert not list(folder.rglob(solver.RESULT))


def test_a_stop_keeps_the_best_plan_so_far(tmp_path, monkeypatch):
    build, released = crewplan.build, threading.Event()

    def build_slowly(progress, **options):
        """The search stands still at its first plan, so that only the stop can end it."""

        def hold(milestone):
            progress(milestone)
            if milestone.duties and threading.current_thread() is not threading.main_thread():
                (tmp_path / solver.STOP_FILE).touch()
                released.wait()

        return build(progress=hold, **options)

    monkeypatch.setattr(crewplan, "build", build_slowly)
    try:
        solver.work(solver.Order("plan", {"feed": DEMO, "date": DATE, "routes": ROUTES, "threads": 1}), tmp_path)
    finally:
        released.set()
    plan = crewplan.Plan.load(tmp_path / solver.RESULT, DEMO)
    assert (plan.record.run.stopped, plan.faults) == ("interrupted", ())


def test_optimising_a_selection_repairs_it_and_leaves_the_rest_unlocked_and_unchanged(bench, folder):
    plan = crewplan.Plan.load(folder / "Weekday", DEMO)
    first, second, *rest = plan.by_id
    bench.edit("set_aside", work=stretch(plan, first))
    bench.edit("lock", duties=rest[:1])
    bench.ask("POST", "scenarios/Weekday/optimise", {"only": [first, second]}, revision=bench.revision())
    assert bench.job_when()["error"] == ""
    bench.get("files/Weekday")
    after = crewplan.Plan.load(folder / "Weekday", DEMO)
    assert not after.faults
    assert [trips_by_duty(after)[duty] for duty in rest] == [trips_by_duty(plan)[duty] for duty in rest]
    assert [duty.id for duty in after.record.duties if duty.locked] == rest[:1]


def test_a_scenario_keeps_its_rules_and_can_be_checked_under_new_ones(bench, folder):
    assert not bench.ask("POST", "scenarios/Weekday/load")["has_other_rules"]
    bench.change_rules(keys=[[["duty", "max_spread"], "5:00"]])
    bench.ask("PUT", "travel", [{"from": "BUS", "to": "PNR", "minutes": "25"}], revision=bench.revision("travel"))
    assert bench.ask("POST", "scenarios/Weekday/load")["has_other_rules"]
    bench.ask("POST", "jobs/check", {"name": "Short", "start": "Weekday"})
    assert bench.job_when()["error"] == ""
    assert [bool(bench.get(f"scenarios/{name}/overview")["stamp"]) for name in ("Weekday", "Short")] == [False, True]
    old, new = (crewplan.Plan.load(folder / name) for name in ("Weekday", "Short"))
    assert trips_by_duty(old) == trips_by_duty(new)
    (folder / "travel.csv").unlink()
    bench.ask("POST", "scenarios/Short/load")
