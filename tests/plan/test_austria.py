"""The checker under the `at` preset against the benchmark's own rules, as a separate evaluator states them."""

import json
import lzma
import random
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.austria_rules import IllegalSolution, Instance, Leg, as_task_list, duty_cost, evaluate, read_instance
from crewplan.ingest import read_tasks, read_travel
from crewplan.plan.check import examine_duty
from crewplan.rules import load_rules
from tests.oracle import Case, duty_events

OUTCOMES = {
    "legal",
    "connection",
    "driving time",
    "working time",
    "span",
    "driving breaks",
    "rest pattern",
    "long rest",
}


def invented(rng):
    """Twelve tours on a five-minute grid, give or take a minute, so that thresholds are met exactly."""
    legs = []
    for tour in range(12):
        time, position = rng.randrange(240, 420, 5), 0
        layovers = (0, 5, 10, 15, 15, 20, 30) if tour % 2 else (10, 10, 10, 10, 10, 10, 35)
        while time < 1400:
            end, destination = time + rng.randrange(20, 65, 5), rng.randrange(4)
            legs.append(Leg(tour, time, end - rng.choice((0, 0, 0, 1)), position, destination))
            time, position = end + rng.choice(layovers), destination
    distances = {(p, q): 10 if p == q else 99_999 if p + q == 5 else 10 * (p + q) for p in range(4) for q in range(4)}
    return Instance(sorted(legs, key=lambda leg: leg.start), distances, *({0: n, 1: 0, 2: 0, 3: 0} for n in (15, 10)))


def random_duty(rng, instance):
    """Mostly along a tour, with waits and changes at a rate of its own."""
    legs, loyalty, length = instance.legs, rng.choice((0.5, 0.8, 0.9, 1)), rng.randint(4, 16)
    duty = [rng.randrange(len(legs) // 2)]
    while len(duty) < length:
        last = legs[duty[-1]]
        stays, wait = rng.random() < loyalty, rng.choice((0, 10, 10, 15, 20, 30, 30, 60, 175))
        for index in range(duty[-1] + 1, len(legs)):
            ride = instance.distances[last.destination, legs[index].origin] * (last.destination != legs[index].origin)
            if legs[index].tour == last.tour if stays else legs[index].start >= last.end + ride + wait:
                duty.append(index)
                break
        else:
            break
    return duty


def compare(instance, rng, count):
    tasks, travel, depot = as_task_list(instance)
    case = Case(read_tasks(tasks), read_travel(travel), load_rules("at", {"depots": [{"at": depot}]}))
    outcomes = Counter()
    for _ in range(count):
        duty = random_duty(rng, instance)
        events = duty_events(case, map(str, duty), depot)
        examined = events and examine_duty(events, case.setting, depot=depot)
        try:
            cost = duty_cost(instance, duty)
        except IllegalSolution as error:
            outcomes[str(error).split(":")[0]] += 1
            assert not (examined and examined.is_legal), error
        else:
            outcomes["legal"] += 1
            assert (examined.faults, examined.pay.cost) == ([], cost), duty
    return outcomes


def test_they_agree_on_an_invented_instance_and_every_rule_is_met():
    rng = random.Random(1)
    assert set(compare(invented(rng), rng, 4000)) == OUTCOMES


@pytest.mark.parametrize("name", ["10_1", "30_11", "60_28"])
def test_they_agree_on_a_public_instance(shared, name):
    instance = read_instance(shared / "benchmarks" / "austria" / f"realistic_{name}.txt.xz")
    assert compare(instance, random.Random(name), 600)["legal"] > 100


SMALL = {
    "legs": [
        {"tour": 1, "start": 300, "end": 360, "startPos": 0, "endPos": 1},
        {"tour": 2, "start": 560, "end": 600, "startPos": 0, "endPos": 0},
    ],
    "distances": {"0": {"0": 10.0, "1": 20.0}, "1": {"0": 20.0, "1": 10.0}},
    "extra": {"0": {"startWork": 15, "endWork": 10}, "1": {"startWork": 0, "endWork": 0}},
}


@pytest.mark.parametrize("pack", [bytes, lzma.compress])
def test_a_solution_is_a_partition_and_costs_what_the_formula_says(tmp_path, pack):
    (tmp_path / "instance").write_bytes(pack(json.dumps(SMALL).encode()))
    instance = read_instance(tmp_path / "instance")
    assert evaluate(instance, [[1, 0], []]) == 2 * 390 + 325 + 20 + 30 + 180
    assert evaluate(instance, [[0], [1]]) == 4 * 390 + 75 + 65
    for duties, cause in (([[0]], "leg 1 is in 0"), ([[0, 1], [1]], "leg 1 is in 2"), ([[0, 1, -1]], "no leg -1")):
        with pytest.raises(IllegalSolution, match=cause):
            evaluate(instance, duties)
    with pytest.raises(ValueError, match="preset needs"):
        as_task_list(replace(instance, start_work={0: 20, 1: 0}))
