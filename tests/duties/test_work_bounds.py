"""The completion bounds that follow working time, against the list of all duties."""

import random

import numpy as np
import pytest

from crewplan.duties.limits import weighted
from crewplan.duties.pricing import exact
from crewplan.duties.pricing.completion import completions
from crewplan.duties.pricing.params import ExactParams
from crewplan.duties.pricing.relaxation import shape_of
from crewplan.duties.pricing.work_bounds import work_bounds
from crewplan.network.connections import Reach
from crewplan.optimize.colgen.source import Prices
from crewplan.scheduling.listing import every_duty
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import typical_cost
from tests.duties.cases import compiled, named
from tests.oracle import random_case

RULES = ("unpaid", "unpaid_margins", "splits", "split_rests", "meals", "pay", "costs", "max_work", "break_places")
TERMS = ("pieces", "min_work", "platform", "split_length", "night", "bus_check", "attended", "cars", "slow_hours")
MIXES = {
    "breaks": lambda rng: {rng.choice(RULES[:3]), *rng.sample(RULES, 4)},
    "splits": lambda rng: {"splits", "pay", rng.choice(RULES)},
    "terms": lambda rng: {"pay", rng.choice(("paid_splits", "paid_splits", "unpaid")), *rng.sample(TERMS, 2)},
}


def pay_cases(seeds, mix):
    for seed in seeds:
        rng = random.Random(seed)
        case = random_case(rng, {"core", *MIXES[mix](rng)})
        network, work = compiled(case)
        yield case, network, work, every_duty(work, network, case.rules, 100_000)


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize("cells", [40, 600, 40_000])
def test_no_duty_is_pruned_however_near_zero_its_reduced_cost(cells, mix):
    rng, used = np.random.default_rng(cells), 0
    for case, _, work, listed in pay_cases(range(cells, cells + 60), mix):
        prices = Prices(rng.uniform(0, 0.5, len(work.heads)), np.zeros(1), 1 / max(typical_cost(work), 1))
        variant, lines, duals = work.variants[0], work.timelines, work.task_duals(prices.duals)
        least = np.full(len(work.tasks), np.inf)
        np.minimum.at(least, work.ends[listed.rows[listed.starts[1:] - 1]], prices.reduced_costs(listed))
        for last in np.flatnonzero(least < np.inf):
            limits = weighted(variant.limits, prices.weight, -least[last] - 1e-6)
            plain = completions(variant, lines, limits, duals, shape_of(variant, limits, 10))
            tables = plain, plain, work_bounds(variant, lines, limits, duals, cells)
            outcome = exact.search(variant.tasks, lines, limits, duals, tables, 2000, 10**9, ExactParams())
            assert outcome.best[last] == pytest.approx(-1e-6, abs=1e-9), str(case)
            used += len(tables[2].after) > 0
    assert used > 200


@pytest.mark.parametrize("mix", ["breaks", "terms"])
def test_looser_rules_allow_every_duty_at_no_higher_cost(mix):
    loosened = 0
    for case, network, work, listed in pay_cases(range(60), mix):
        if relaxed := PricedSource(work, Reach.of(case.rules)).relaxed():
            costs = named(every_duty(relaxed.work, network, case.rules, 100_000), case, network, work)
            assert all(costs[duty] <= cost + 1e-9 for duty, cost in named(listed, case, network, work).items())
            loosened += 1
    assert loosened > 20
