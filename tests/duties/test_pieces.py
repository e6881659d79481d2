"""Attended buses and a least piece over a whole day, where cases small enough for the oracle show no weakness."""

import numpy as np
import pytest

from crewplan.duties.pricing.params import PricingParams
from crewplan.duties.work import compile_work
from crewplan.ingest.values import TaskList, TravelTable
from crewplan.network import network_from_tasks
from crewplan.network.connections import Reach
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.source import Prices
from crewplan.rules import load_rules
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import first_solution, typical_cost
from tests.duties.cases import all_day_shuttles

TRAVEL = {("depot", "town"): 600, ("town", "depot"): 600}


def priced_day(rng, duty, **params):
    """Shuttles in town, at duals under which many duties are worth having."""
    tasks = TaskList("tasks.csv", all_day_shuttles(rng).tasks.assign(**{"from": "town", "to": "town"}))
    rules = load_rules({"vehicles": {"attended": True}, "duty": duty})
    work = compile_work(network_from_tasks(tasks, rules, travel=TravelTable("travel.csv", TRAVEL, TRAVEL)), rules)
    weight, minutes = 1 / typical_cost(work), (work.tasks["end"] - work.tasks["takeover"]) / 60
    prices = Prices(weight * minutes * rng.uniform(0.9, 1.6, len(minutes)), np.zeros(1), weight)
    return PricedSource(work, Reach.of(rules), PricingParams(**params)), prices


@pytest.mark.parametrize("min_piece", [60, 120, 150])
def test_the_first_cut_leaves_no_short_end_of_a_block(min_piece):
    source, _ = priced_day(np.random.default_rng(min_piece), {"min_piece": min_piece, "max_pieces": 2})
    assert sorted(first_solution(source.work).rows) == list(range(source.row_count))


@pytest.mark.parametrize(
    "duty",
    [
        {"min_piece": 120, "max_pieces": 2},
        {"min_piece": 90, "max_piece": 200, "max_pieces": 3},
        {"min_piece": 90, "max_spread": 720, "split_gap": 60, "max_split_length": 120},
    ],
)
def test_the_quick_pricer_comes_close_to_the_best_duty(duty):
    rng = np.random.default_rng(0)
    source, prices = priced_day(rng, duty)
    certificate = source.certify(prices, 2, 0.1)
    found = Pool.of([job() for _ in range(10) for job in source.searches(prices, rng, 1)])
    assert prices.reduced_costs(found).min() < certificate.floors.min() + 0.02 < -0.1


def test_the_quick_pricer_still_finds_duties_with_hardly_any_room_for_labels():
    rng = np.random.default_rng(0)
    source, prices = priced_day(rng, {"min_piece": 150}, quick={"labels_per_task": 2, "young_lists": 3})
    found = Pool.of([job() for job in source.searches(prices, rng, 1)])
    assert len(found) > 0 > prices.reduced_costs(found).max()


@pytest.mark.parametrize("wrong", [{"quick": {"labels_per_task": 0}}, {"exact": {"tables": {"tolls": [-1]}}}, {"x": 1}])
def test_impossible_parameters_are_refused(wrong):
    with pytest.raises(ValueError, match="PricingParams"):
        PricingParams(**wrong)
