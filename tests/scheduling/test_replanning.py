"""`build(start=...)`: against brute force on small random cases, and as a scheduler meets it."""

import random
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

import crewplan
from crewplan.cli import app
from crewplan.scheduling import planner
from tests.api.test_build import SMALL, task_list
from tests.feeds import DEMO, TinyFeed
from tests.oracle import FEATURES, optimum, random_case


def sheet(runs):
    return pd.DataFrame([(run, trip) for run, trips in runs.items() for trip in trips], columns=["run", "trip_id"])


def trips_by_run(plan):
    return {duty.id: tuple(e.trip_id for e in duty.events if e.kind == "trip") for duty in plan.record.duties}


def random_start(case, rng):
    """Legal duties that share no task, some of them locked; at times also a few runs of any tasks."""
    runs, locks, taken = {}, [], set()
    for tasks, _, _ in rng.sample(sorted(case.legal, key=str), len(case.legal)):
        if taken.isdisjoint(tasks):
            taken.update(tasks)
            runs[name := f"R{len(runs) + 1}"] = tasks
            locks += [name] * (rng.random() < 0.2)
    for number in range(rng.choice([0, 0, 2])):
        picked = rng.sample(list(case.drives), min(rng.randint(1, 3), len(case.drives)))
        runs[f"X{number}"] = tuple(task for task in case.drives if task in picked)
    return runs, locks


def best_with(case, runs, locks, change_price, duty_price):
    """Brute force over the duties that respect the locks, at their costs under the change price."""
    locked = {runs[lock] for lock in locks}
    held = {task for tasks in locked for task in tasks}
    priced = replace(case, rules=case.rules.model_copy(update={"objective": "pay"})) if change_price else replace(case)
    vars(priced)["examined"] = case.examined
    vars(priced)["legal"] = {
        duty: cost + duty_price - change_price * (duty[0] in runs.values())
        for duty, cost in case.legal.items()
        if duty[0] in locked or held.isdisjoint(duty[0])
    }
    return optimum(priced)


@pytest.mark.parametrize("columns", ["listed", "priced"])
def test_the_optimum_with_locks_and_a_change_price_and_no_bound_above_it(columns, monkeypatch):
    if columns == "priced":
        monkeypatch.setattr(planner, "every_duty", lambda *_: None)
    compared = 0
    for seed in range(SEEDS := 40 if columns == "listed" else 16):
        rng = random.Random(f"{columns}-{seed}")
        case = random_case(rng, {"core", *rng.sample(sorted(FEATURES), rng.randint(0, 3))})
        if (free := optimum(case)) is None or free[0]:
            continue
        (runs, locks), price = random_start(case, rng), rng.choice([0, 7.5, 60, 60, 5000])
        options = {"start": sheet(runs), "locks": locks, "change_price": price, "threads": 1}
        plan = crewplan.build(tasks=case.tasks, travel=case.travel, rules=case.rules, **options)
        summary, replan, made = plan.summary, plan.record.replan, trips_by_run(plan)
        kept = {run for run in runs if made.get(run) == runs[run]}
        assert set(locks) <= kept == {run.id for run in replan.runs if run.fate == "kept"}, seed
        assert summary.kept_duties == len(kept) == len(set(made.values()) & set(runs.values())), seed
        if (best := best_with(case, runs, locks, price, replan.duty_price)) is None:
            assert summary.unmet_limits or any(duty.breaches for duty in plan.record.duties), seed
        elif not best[0] and not (replan.duty_price and not replan.faults and best[1] > len(runs)):
            compared += 1
            value = summary.cost + replan.duty_price * summary.duties + price * (len(runs) - len(kept))
            assert value == pytest.approx(best[2] + price * len(runs), abs=0.02) == replan.value, seed
            assert replan.optimal, seed
            assert replan.value_lower_bound <= value + 0.01, seed
            assert price or summary.duties == best[1] or case.rules.objective == "pay", seed
            if case.rules.objective == "duties":
                assert summary.duties_lower_bound <= free[1], seed
            if case.rules.objective == "pay" or summary.duties >= free[1]:
                assert summary.cost_lower_bound <= free[2] + 0.01, seed
    assert compared > SEEDS / 4


@pytest.fixture(scope="module")
def earlier():
    return crewplan.build(DEMO, **SMALL)


@pytest.mark.parametrize("price", [0, None])
def test_an_unchanged_feed_keeps_every_duty_of_an_optimal_plan(earlier, price):
    plan = crewplan.build(DEMO, start=earlier, change_price=price, seed=5, **SMALL)
    assert earlier.summary.optimal
    assert plan.record.duties == earlier.record.duties
    replan = plan.record.replan
    assert (plan.summary.kept_duties, plan.summary.optimal) == (earlier.summary.duties, True)
    assert (replan.faults, replan.start_cost, replan.stability_cost) == ((), earlier.summary.cost, 0)


def test_a_legal_start_comes_back_whole_however_short_the_time_limit(earlier):
    plan = crewplan.build(DEMO, start=earlier, time_limit=0.001, **SMALL)
    assert plan.record.duties == earlier.record.duties


HOURS = task_list(*(f"T{hour} B {hour}:00 {hour}:50 depot depot" for hour in (6, 7, 8, 14, 15, 16)))
MORNING, AFTERNOON = ["T6", "T7", "T8"], ["T14", "T15", "T16"]


def test_a_change_is_made_only_if_it_earns_its_price():
    # Giving T8 back saves five hours of waiting, and changes both duties.
    start = sheet({"101": ["T6", "T7"], "102": ["T8", *AFTERNOON]})
    rules = {"duty": {"max_spread": 600}}
    dear, cheap = (crewplan.build(tasks=HOURS, rules=rules, start=start, change_price=price) for price in (151, 149))
    assert (dear.summary.kept_duties, dear.record.replan.stability_cost, dear.summary.optimal) == (2, 300, False)
    assert trips_by_run(cheap) == {"101": tuple(MORNING), "102": tuple(AFTERNOON)}
    assert {run.reason for run in cheap.record.replan.runs} == {"recutting it and 1 more saves 300 in cost"}


def test_a_legal_start_never_gains_a_duty_where_the_count_ranks_first():
    tasks = task_list(
        *(f"{name} {name} {hour}:00 {hour}:10 depot depot" for name, hour in zip("abcd", (6, 14, 6, 6), strict=True))
    )
    plan = crewplan.build(tasks=tasks, start=sheet({"1": "ab", "2": "c", "3": "d"}), change_price=1)
    assert (plan.summary.duties, plan.summary.kept_duties) == (3, 3)


def test_a_faulty_start_is_repaired_and_its_faults_are_named():
    start = sheet({"101": ["T6", "T7", "T16"], "102": ["T7", "T14", "gone"], "103": ["T15"]})
    plan = crewplan.build(tasks=HOURS, start=start)
    faults = " ".join(plan.record.replan.faults)
    for words in ("Run 101: it breaks duty.max_spread", "gone", "shares task T7 with run 101", "No run drives task T8"):
        assert words in faults
    assert sorted(trips_by_run(plan).values()) == [tuple(AFTERNOON), tuple(MORNING)]
    assert all(run.reason for run in plan.record.replan.runs)


def test_a_new_duty_takes_the_next_number_and_a_lock_stays_on():
    plan = crewplan.build(tasks=HOURS, start=sheet({"R09": MORNING}), locks=["R09"])
    assert [(duty.id, duty.locked) for duty in plan.record.duties] == [("R09", True), ("R10", False)]


def test_a_duty_that_no_rule_allows_is_kept_with_its_breach():
    tasks = task_list("short A 6:00 7:00 depot depot", "marathon B 8:00 13:00 depot depot")
    plan = crewplan.build(tasks=tasks, start=sheet({"1": ["short"], "2": ["marathon"]}), locks=["1", "2"])
    assert (plan.summary.kept_duties, plan.record.replan.optimal) == (2, True)


def test_a_duty_that_takes_on_a_long_pull_out_is_still_kept(tmp_path):
    # Run 1 only pulls out. Saving it earns one change price, but not two.
    feed = TinyFeed().stop("G", lat=51.0, lon=0.0).stop("A", lat=51.5, lon=0.0).stop("B", lat=51.51, lon=0.0)
    feed = feed.trip("T1", "A 09:00, B 10:30, A 12:00", block="X").trip("T2", "A 12:05, B 13:30, A 15:00", block="X")
    rows = [("1", "X", "06:51", "08:30"), ("2", "X", "09:00", "12:00"), ("3", "X", "12:05", "17:09")]
    start = pd.DataFrame(rows, columns=["run", "block", "start", "end"])
    plan = crewplan.build(feed.write(tmp_path / "feed.zip"), depots=["G"], start=start, change_price=400)
    assert [run.fate for run in plan.record.replan.runs] == ["dropped", "kept", "kept"]
    assert plan.record.replan.optimal


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"locks": ["1"], "start": None}, "give one with --from"),
        ({"locks": ["1011"]}, 'no run "1011" to lock. Did you mean "101"'),
        ({"locks": ["101"], "rules": {"duty": {"max_spread": 120}}}, "101 is locked.*duty.max_spread"),
        ({"locks": ["101", "102"]}, "101 is locked.*shares task T8 with run 102"),
        ({"change_price": -1}, "--change-price"),
        ({"change_price": float("nan")}, "--change-price"),
        ({"method": "cg"}, "use --method auto"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(options, cause):
    with pytest.raises(crewplan.InputError, match=cause):
        crewplan.build(tasks=HOURS, **{"start": sheet({"101": MORNING, "102": ["T8"]})} | options)


def test_the_command_replans_in_place_and_warns_of_other_rules(earlier, tmp_path):
    out, rules = earlier.save(tmp_path / "plan"), tmp_path / "rules.toml"
    rules.write_text("[duty]\nmax_spread = 480\n")
    words = ["--gtfs", DEMO, "--routes", "5,X6", "--rules", rules, "--from", out, "--change-price", 30, "--out", out]
    result = CliRunner().invoke(app, ["build", *map(str, words)])
    assert result.exit_code == 0, result.output
    assert "duty.max_spread was 540" in result.stderr
    assert 0 < crewplan.Plan.load(out).summary.kept_duties < earlier.summary.duties
