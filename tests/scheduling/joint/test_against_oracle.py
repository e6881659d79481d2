"""Joint planning against brute force over every blocking."""

import pytest

from crewplan.common.deadline import Deadline
from crewplan.plan.record import Run
from crewplan.scheduling.inputs import read_inputs
from crewplan.scheduling.joint.params import JointParams
from crewplan.scheduling.joint.planner import JointPlanner
from tests.random_cases import FEATURES
from tests.scheduling.joint.oracle import Best, best_on_every_blocking, random_options

BY_LP = JointParams(
    most_enumerated_trips=0,
    attempts=1,
    relaxation={"until": {"tolerance": 1e-3, "max_rounds": 40}},
    dive={"repeats": 0},
)


def solved(inputs, params=None):
    """The checked record, and its figures as the oracle has them."""
    planner = JointPlanner(inputs, lambda *_: None, 0, params)
    planner.run("auto", Deadline(), 0, 1)
    record = planner.record(Run())
    own, cost = record.joint.chosen, planner.incumbent.duties.costs.sum()
    return record, Best(own.breaches, own.buses, own.duties, cost, own.empty_minutes)


def assert_bounds_hold(record, blockings):
    summary, by_pay = record.summary, record.rules.objective == "pay"
    for other in (other for other in blockings if not other.breaches and other.buses <= record.fleet.buses):
        assert summary.duties_lower_bound <= other.duties
        if by_pay or other.duties <= summary.duties:
            assert (summary.cost_lower_bound or 0) <= other.cost + 1e-6


def rank(best, rules):
    return best.breaches, best.buses, best.duties * (rules.objective == "duties"), round(best.cost, 3)


def drawn(seed, folder, **keys):
    """Three families of rules in turn, so that every family comes up, and attended buses in every other case."""
    features = {FEATURES[(3 * seed + step) % len(FEATURES)] for step in range(3)} | {"attended" if seed % 2 else "core"}
    trips = 3 if "depots" in features else 5 if seed % 4 == 0 else 4
    return read_inputs(**random_options(seed, folder, features, trips, **keys))


@pytest.mark.parametrize("seed", range(13))
def test_joint_planning_finds_the_optimum_and_bounds_it(seed, tmp_path):
    inputs = drawn(seed, tmp_path)
    record, found = solved(inputs)
    blockings = best_on_every_blocking(inputs, found.buses + bool(found.breaches or record.summary.unmet_limits))
    assert_bounds_hold(record, blockings)
    if blockings:
        assert rank(found, inputs.rules) == min(rank(best, inputs.rules) for best in blockings)
        assert not record.summary.unmet_limits


@pytest.mark.parametrize("seed", range(100, 113))
def test_the_bounds_of_the_relaxation_hold_for_every_blocking(seed, tmp_path):
    inputs = drawn(seed, tmp_path)
    record, found = solved(inputs, BY_LP)
    assert_bounds_hold(record, best_on_every_blocking(inputs, found.buses))


@pytest.mark.parametrize(("seed", "per_bus", "per_empty_minute"), [(0, 0, 0), (1, 20, 1), (2, 60, 5), (3, 500, 0.5)])
def test_prices_trade_buses_and_empty_running_against_pay(seed, per_bus, per_empty_minute, tmp_path):
    keys = {"objective": "pay", "vehicles.per_bus": per_bus, "vehicles.per_empty_minute": per_empty_minute}
    inputs = read_inputs(**random_options(seed, tmp_path, {"attended"}, 4, **keys))

    def value(best):
        return best.breaches, round(best.cost + per_bus * best.buses + per_empty_minute * best.empty_minutes, 3)

    assert value(solved(inputs)[1]) == min(map(value, best_on_every_blocking(inputs, 4)))
