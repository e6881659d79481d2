"""`crewplan.build` and `crewplan build`, as a user meets them."""

import json
import os
import signal
import subprocess
import sys
import threading

import networkx as nx
import pandas as pd
import pytest
from typer.testing import CliRunner

import crewplan
from crewplan.cli import app
from crewplan.ingest import read_feed
from tests.feeds import DEMO, TinyFeed

SMALL = {"routes": ["5", "X6"], "threads": 1}


def task_list(*rows):
    return pd.DataFrame([row.split() for row in rows], columns=["task_id", "block_id", "start", "end", "from", "to"])


def travel_table(*rows):
    return pd.DataFrame([row.split() for row in rows], columns=["from", "to", "minutes"])


def run(*words):
    return CliRunner().invoke(app, ["build", *map(str, words)])


@pytest.fixture(scope="module")
def small_plan():
    return crewplan.build(DEMO, **SMALL)


@pytest.fixture(scope="module")
def saved(small_plan, tmp_path_factory):
    return small_plan.save(tmp_path_factory.mktemp("saved"))


def test_a_day_worked_by_hand():
    # Ten hours on one bus need two drivers, and each hour more of spread is paid, so they split the day cleanly.
    tasks = task_list(*(f"T{hour} B {hour}:00 {hour}:50 depot depot" for hour in range(6, 16)))
    summary = crewplan.build(tasks=tasks, rules={"breaks": {"max_stretch": "none"}}).summary
    assert (summary.duties, summary.duties_lower_bound, summary.optimal) == (2, 2, True)
    assert summary.paid_minutes == 10 * 60 - 2 * 10 + 2 * 15


def test_a_saved_plan_loads_whole(small_plan, saved):
    loaded = crewplan.Plan.load(saved)
    assert loaded.record == small_plan.record
    assert len(loaded.duties) == small_plan.summary.duties


def test_a_gtfs_kit_feed_gives_the_same_duties(small_plan):
    assert crewplan.build(read_feed(DEMO).to_gtfs_kit(), **SMALL).record.duties == small_plan.record.duties


def test_the_same_seed_gives_the_same_plan_on_several_threads():
    first, second = (crewplan.build(DEMO, seed=3, threads=2).record for _ in range(2))
    assert first.run.stopped == "finished"
    assert first.duties == second.duties
    assert first.summary.duties == first.summary.duties_lower_bound


def test_plan_and_bound_close_in_on_each_other(small_plan):
    course = small_plan.record.run.course
    assert course[0].phase == "first plan"
    assert [step.duties for step in course] == sorted((step.duties for step in course), reverse=True)
    assert [step.duties_lower_bound for step in course] == sorted(step.duties_lower_bound for step in course)


@pytest.mark.parametrize("method", ["cg", "cge"])
def test_the_papers_methods_give_legal_plans_within_their_bound(method, small_plan):
    summary = crewplan.build(DEMO, method=method, **SMALL).summary
    assert summary.duties_lower_bound <= small_plan.summary.duties <= summary.duties


def test_the_papers_methods_refuse_what_cannot_be_listed():
    tasks = task_list(
        *(
            f"T{n} B{n} {6 + n // 12}:{n % 12 * 5:02d} {6 + n // 12}:{n % 12 * 5 + 4:02d} depot depot"
            for n in range(120)
        )
    )
    with pytest.raises(crewplan.InputError, match="use --method auto"):
        crewplan.build(tasks=tasks, method="cge", rules={"duty": {"max_pieces": "none"}})


def test_parts_that_cannot_share_a_driver_each_get_their_own_bound():
    # In each town any two of the three tasks fit one duty, so the LP takes 1.5 duties: 3 in all, not 4.
    tasks = task_list(
        *(f"{town}{hour} {town}{hour} {hour}:00 {hour}:50 {town} {town}" for town in "AB" for hour in (6, 8, 10))
    )
    travel = travel_table("depot A 40", "depot B 40", "A B 80")
    record = crewplan.build(tasks=tasks, travel=travel, rules={"duty": {"max_pieces": 2}}).record
    assert (record.summary.duties, record.summary.duties_lower_bound) == (4, 4)


def test_drivers_stay_on_their_bus_where_changing_saves_nothing():
    tasks = task_list(*(f"{bus}{hour} {bus} {hour}:00 {hour}:50 depot depot" for bus in "ABC" for hour in (6, 7, 8, 9)))
    for duty in crewplan.build(tasks=tasks, seed=1).record.duties:
        assert len({event.block for event in duty.events if event.kind == "trip"}) == 1


def test_the_connection_graph_is_a_dag_of_possible_successions():
    tasks = task_list(
        "a X 6:00 7:00 depot depot",
        "b X 7:00 8:00 depot depot",
        "c Y 7:02 8:00 depot depot",
        "d Y 9:00 10:00 depot depot",
    )
    graph = crewplan.connection_graph(tasks=tasks)
    assert nx.is_directed_acyclic_graph(graph)
    assert sorted(graph.edges) == [(0, 1), (0, 3), (1, 3), (2, 3)]
    assert graph.edges[0, 1] == {"travel": 0, "free": 0, "same_bus": True}


def test_a_trip_is_shared_at_a_relief_stop_on_its_way(tmp_path):
    feed = TinyFeed().trip("long", "A 06:00, B 09:00, C 10:00, A 13:00", block="1").write(tmp_path / "feed.zip")
    assert crewplan.build(feed).record.duties[0].breaches
    duties = crewplan.build(feed, rules={"reliefs": {"mid_trip_stops": ["B", "C"]}}).record.duties
    parts = [(e.from_stop, e.to_stop) for duty in duties for e in duty.events if e.kind == "trip"]
    assert not any(duty.breaches for duty in duties)
    assert parts in ([("A", "B"), ("B", "A")], [("A", "C"), ("C", "A")])


def test_the_command_writes_the_files_and_says_what_it_assumed(tmp_path):
    result = run("--gtfs", DEMO, "--routes", "5,X6", "--out", tmp_path)
    assert result.exit_code == 0, result.output
    assert {"plan.json", "duties.csv", "events.csv", "report.html", "plan.xlsx"} <= {f.name for f in tmp_path.iterdir()}
    for word in (
        "Friday 2026-01-02",
        "Trips",
        "Buses",
        "Duties",
        "Lower bound",
        "Paid hours",
        "--date",
        "--depot",
        "--travel",
    ):
        assert word in result.stdout
    assert "first plan" in result.stderr
    assert CliRunner().invoke(app, ["check", str(tmp_path), "--gtfs", str(DEMO)]).exit_code == 0


def test_work_that_cannot_be_legal_is_planned_named_and_exits_3(tmp_path):
    (tmp_path / "tasks.csv").write_text("task_id,start,end\nshort,6:00,7:00\nmarathon,8:00,13:00\n")
    result = run("--tasks", tmp_path / "tasks.csv", "--out", tmp_path / "out")
    assert result.exit_code == 3
    assert all(word in result.stderr for word in ("marathon", "breaks.max_stretch", "30 min over", "What would help"))
    assert json.loads((tmp_path / "out" / "plan.json").read_text())["summary"]["duties_lower_bound"] == 2


def test_a_task_that_no_depot_reaches_is_a_breach():
    tasks = task_list("near A 6:00 7:00 depot P", "island B 6:00 7:00 Q Q")
    record = crewplan.build(tasks=tasks, travel=travel_table("depot P 10")).record
    assert sorted(bool(duty.breaches) for duty in record.duties) == [False, True]


def test_a_limit_that_cannot_be_met_is_named(tmp_path):
    (tmp_path / "tasks.csv").write_text("task_id,start,end\na,6:00,7:00\nb,6:00,7:00\n")
    (tmp_path / "rules.toml").write_text("[types.only]\nmax_count = 1\n")
    result = run("--tasks", tmp_path / "tasks.csv", "--rules", tmp_path / "rules.toml", "--out", tmp_path / "out")
    assert result.exit_code == 3
    assert "types.only.max_count" in result.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "--gtfs"),
        (("--gtfs", DEMO, "--tasks", DEMO), "not both"),
        (("--gtfs", "absent.zip"), "absent.zip"),
        (("--gtfs", DEMO, "--date", "2001-01-01"), "2026"),
        (("--gtfs", DEMO, "--method", "best"), "auto, cge, cg"),
        (("--gtfs", DEMO, "--time-limit", "0"), "--time-limit"),
        (("--gtfs", DEMO, "--threads", "0"), "--threads"),
        (("--gtfs", DEMO, "--seed", "-1"), "--seed"),
        (("--gtfs", DEMO, "--route-types", "bus"), "--route-types"),
        (("--gtfs", DEMO, "--rules", "moon"), "moon"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_output(words, cause, saved):
    earlier = (saved / "plan.json").read_bytes()
    result = run(*words, "--out", saved)
    assert result.exit_code == 2
    assert cause in result.stderr.splitlines()[-1]
    assert (saved / "plan.json").read_bytes() == earlier


def test_at_the_time_limit_the_plan_so_far_comes_back_even_if_the_search_is_stuck():
    released = threading.Event()

    def hang(milestone):
        if milestone.phase == "generating":
            released.wait(120)

    record = crewplan.build(DEMO, time_limit=1, progress=hang).record
    released.set()
    assert (record.run.stopped, record.summary.trips) == ("time limit", 306)
    assert record.run.starved


def test_a_search_that_ends_by_itself_is_not_starved(small_plan):
    assert (small_plan.record.run.stopped, small_plan.record.run.starved) == ("finished", None)


def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    command = [sys.executable, "-m", "crewplan", "build", "--gtfs", DEMO, "--rules", "at", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "generating" in line)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=120)
    assert (process.returncode, "interrupted" in output) == (0, True)
    assert crewplan.Plan.load(tmp_path).record.run.stopped == "interrupted"


def test_names_that_the_terminal_cannot_show_are_escaped(tmp_path):
    feed = TinyFeed().stop("A", name="Gare é").trip("T", "A 06:00, B 06:30, A 07:00").write(tmp_path / "feed.zip")
    command = [sys.executable, "-m", "crewplan", "build", "--gtfs", feed, "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "Gare \\xe9" in done.stdout) == (0, True)


def test_help_imports_no_heavy_library():
    code = "import sys, crewplan.cli; print(*{'numpy', 'pandas', 'numba', 'ortools', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip() == ""


@pytest.mark.parametrize("name", ["sample", "jp_gunmachuo", "mvgo", "bullrunner", "island"])
def test_the_independent_checker_accepts_plans_of_real_feeds(name, shared, tmp_path):
    feed = shared / "feeds" / f"{name}.zip"
    crewplan.build(feed, time_limit=4).save(tmp_path)
    command = [sys.executable, shared / "tools" / "check_plan.py", tmp_path / "plan.json", "--gtfs", feed]
    assert subprocess.run(command, capture_output=True, text=True).stdout.startswith("legal")
