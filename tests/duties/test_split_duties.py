"""Both pricers on a whole day with split duties, where cases small enough for the oracle show no weakness."""

import numpy as np
import pytest

import crewplan
from crewplan.duties.work import compile_work
from crewplan.network import network_from_tasks
from crewplan.network.connections import Reach
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.source import Prices
from crewplan.rules import load_rules
from crewplan.scheduling.params import PlannerParams
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import typical_cost
from tests.duties.cases import all_day_shuttles
from tests.feeds import DEMO

SPLIT = 1


def priced_day(rng):
    rules = load_rules("us")
    work = compile_work(network_from_tasks(all_day_shuttles(rng), rules), rules)
    weight, driving = 1 / typical_cost(work), (work.tasks["end"] - work.tasks["start"]) / 60
    prices = Prices(weight * driving * rng.uniform(0.9, 1.6, len(driving)), np.zeros(2), weight)
    return PricedSource(work, Reach.of(rules)), prices


def least_of_split_duties(pool, prices):
    return prices.reduced_costs(pool)[pool.kinds == SPLIT].min(initial=0.0)


def test_the_cost_bound_comes_close_to_the_plan(monkeypatch):
    impatient = PlannerParams(search={"patience": {"first": (4, 4)}})
    monkeypatch.setattr("crewplan.scheduling.planner.PlannerParams", lambda: impatient)
    summary = crewplan.build(DEMO, rules="us", threads=1).summary
    assert summary.cost_lower_bound <= summary.cost < 1.03 * summary.cost_lower_bound


@pytest.mark.parametrize("seed", range(4))
def test_the_quick_pricer_finds_splits_late_in_the_day(seed):
    rng = np.random.default_rng(seed)
    source, prices = priced_day(rng)
    prices.duals[-1] += 0.3
    best = least_of_split_duties(source.certify(prices, 2, 0.2).found, prices)
    found = Pool.of([job() for _ in range(10) for job in source.searches(prices, rng, 1)])
    assert least_of_split_duties(found, prices) < best + 0.02 < -0.2
