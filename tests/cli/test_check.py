"""`crewplan check` on the demo feed, and the checker's agreement with the network about what buses may do."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from crewplan.cli import app
from crewplan.ingest import read_feed, read_tasks, read_travel, service_day
from crewplan.network import network_from_day, network_from_tasks
from crewplan.plan.check import check_plan
from crewplan.plan.files import dumps
from crewplan.plan.record import Selection
from crewplan.rules import load_rules
from tests.plan.plain_plans import plain_plan

DEMO = Path(__file__).parents[2] / "data" / "demo_feed.zip"


@pytest.fixture(scope="module")
def feed():
    return read_feed(DEMO)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"vehicles.blocks": "built", "vehicles.min_layover": 7},
        {
            "vehicles.blocks": "built",
            "vehicles.min_layover": 7,
            "vehicles.max_unattended": 0,
            "depots": [{"at": "MKT"}],
        },
        {"vehicles.blocks": "none", "reliefs.mid_trip_stops": ["LIB", "Fish Market"]},
        {"reliefs.mid_trip_stops": ["LIB", "MKT"], "reliefs.places": ["Harbour"], "breaks.max_stretch": 30},
        {"depots": [{"at": "54.57,2.19"}], "vehicles.max_unattended": 4, "breaks.max_stretch": 60},
        {"depots": [{"at": "GAS", "routes": ["1", "2"]}, {"at": "PNR", "routes": ["3", "4", "5", "X6"]}]},
    ],
)
def test_the_checker_accepts_the_networks_own_tasks(feed, keys):
    day, rules = service_day(feed), load_rules(keys)
    assert check_plan(plain_plan(network_from_day(day, rules), day, rules), day) == []


def run(*arguments):
    result = CliRunner().invoke(app, ["check", *map(str, arguments)], catch_exceptions=False)
    return result.exit_code, result.output


def saved(folder, feed, keys=None, **chosen):
    day, rules = service_day(feed, routes=["2"]), load_rules(keys)
    record = plain_plan(network_from_day(day, rules), day, rules, source=Selection(routes=("2",), **chosen))
    (folder / "plan.json").write_text(dumps(record), encoding="utf-8")
    return record


def test_a_legal_plan_of_chosen_routes_exits_0(tmp_path, feed):
    summary = saved(tmp_path, feed).summary
    hours = summary.paid_minutes / 60
    expected = f"Legal: {summary.trips} trips in {summary.duties} duties, {hours:.1f} paid hours.\n"
    assert run(tmp_path, "--gtfs", DEMO) == (0, expected)


def test_faults_under_other_rules_exit_1_and_a_long_list_is_cut(tmp_path, feed):
    count = saved(tmp_path, feed).summary.duties
    (tmp_path / "rules.toml").write_text("[duty]\nsign_on = 12")
    code, output = run(tmp_path, "--gtfs", DEMO, "--rules", tmp_path / "rules.toml")
    assert (code, len(output.splitlines())) == (1, 11)
    assert output.startswith("D1: duty.sign_on: sign-on at ")
    assert output.endswith(f"2 min short of 12 min\n{count} faults: duty.sign_on {count}. --all lists every one.\n")
    assert len(run(tmp_path, "--gtfs", DEMO, "--rules", tmp_path / "rules.toml", "--all")[1].splitlines()) == count + 1


def test_other_rules_set_the_types_and_the_pay(tmp_path, feed):
    count = saved(tmp_path, feed).summary.duties
    code, output = run(tmp_path, "--gtfs", DEMO, "--rules", "us")
    assert (code, output.split(", ")[1]) == (0, f"{8 * count:.1f} paid hours.\n")


def test_listed_breaches_exit_3(tmp_path, feed):
    saved(tmp_path, feed, {"breaks.max_stretch": 10})
    code, output = run(tmp_path, "--gtfs", DEMO)
    assert code == 3
    assert output.startswith("D1 cannot be made legal: the stretch without a break")


def test_a_missing_or_wrong_source_exits_2(tmp_path, feed):
    saved(tmp_path, feed, own_travel_times=True)
    for options, cause in (
        ((), "give it with --gtfs"),
        (("--tasks", DEMO), "give it with --gtfs"),
        (("--gtfs", DEMO, "--tasks", DEMO), "not both"),
        (("--gtfs", DEMO), "give it with --travel"),
    ):
        code, output = run(tmp_path, *options)
        assert code == 2
        assert cause in output


def test_a_task_list_is_checked_with_its_travel_times(tmp_path):
    tasks, travel = tmp_path / "tasks.csv", tmp_path / "travel.csv"
    tasks.write_text("task_id,start,end,from,to\n007,6:00,7:00,depot,Pier\n")
    travel.write_text("from,to,minutes\ndepot,Pier,15\n")
    source, table, rules = read_tasks(tasks), read_travel(travel), load_rules()
    record = plain_plan(network_from_tasks(source, rules, travel=table), source, rules, table)
    (tmp_path / "plan.json").write_text(dumps(record), encoding="utf-8")
    assert run(tmp_path, "--tasks", tasks, "--travel", travel) == (0, "Legal: 1 task in 1 duty, 1.5 paid hours.\n")
    assert run(tmp_path, "--tasks", tasks)[0] == 2
    travel.write_text("from,to,minutes\ndepot,Pier,16\n")
    assert run(tmp_path, "--tasks", tasks, "--travel", travel)[0] == 1
