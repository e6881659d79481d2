from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from crewplan.vehicles import chaining, dispatch
from crewplan.vehicles.linking import FleetLimit
from tests.vehicles.cases import dispatcher_of, every_blocking, link_cost, random_linking, score

PRICES = [{}, {}, {"per_bus": 45}, {"per_empty_minute": 4}]


def test_one_garage_gets_the_brute_force_optimum_down_to_its_tight_connections():
    for seed in range(150):
        linking = random_linking(seed, 1 + seed % 7, 1 + seed // 7 % 3, **PRICES[seed // 2 % 4])
        dispatcher = dispatcher_of(linking)
        others = list(every_blocking(linking))
        assert score(linking, dispatcher.dispatch()) == min(score(linking, other) for other in others), seed
        assert dispatcher.fewest == min(map(len, others))


def test_several_garages_with_limits_get_the_brute_force_optimum_or_a_proven_shortage():
    outcomes = set()
    for seed in range(60):
        linking = random_linking(
            seed, 2 + seed % 4, pools=2 + seed % 5 // 4, limited=seed % 7 > 1, **PRICES[seed // 2 % 4]
        )
        dispatcher = dispatcher_of(linking)
        found = score(linking, dispatcher.dispatch())
        scores = [(score(linking, other), len(other)) for other in every_blocking(linking)]
        best, _ = min(scores)
        outcomes.add(best[0] > 0)
        if best[0]:
            assert found[0] == best[0] and dispatcher.shortage_proven, seed
        else:
            assert found[:3] == best[:3], seed
            assert dispatcher.fewest <= min(buses for each, buses in scores if not each[0])
    assert outcomes == {True, False}


def by_highs(linking):
    """The textbook model, with a column for each link and pool. The buses, and the cost."""
    count, pools, weight = len(linking.trips), range(len(linking.pools)), linking.empty_weight
    own = [(trip, pool) for trip, pool in product(range(count), pools) if linking.allowed[trip, pool]]
    arcs = [(-1, trip, pool, weight * linking.pull_out(trip, pool)) for trip, pool in own]
    arcs += [(trip, -1, pool, weight * linking.pull_in(trip, pool)) for trip, pool in own]
    arcs += [
        (a, b, p, link_cost(linking, a, b, p)[0]) for a, p in own for b in range(count) if linking.may_follow(a, b, p)
    ]
    tail, head, pool, cost = np.array(arcs).T
    rows = [
        LinearConstraint([head == trip for trip in range(count)], 1, 1),
        LinearConstraint([(pool == p) * (1 * (head == trip) - (tail == trip)) for trip, p in own], 0, 0),
        *(LinearConstraint((tail < 0) & np.isin(pool, limit.pools), ub=limit.most) for limit in linking.limits),
    ]
    buses = milp(tail < 0, constraints=rows, integrality=1, bounds=(0, 1)).fun
    rows.append(LinearConstraint(tail < 0, ub=buses + 0.5))
    return round(buses), round(
        milp(cost, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun
    )


@pytest.mark.parametrize("seed", range(6))
def test_three_garages_agree_with_highs_on_the_textbook_model(seed, monkeypatch):
    linking = random_linking(seed, 36, 5, 50, pools=3)
    limit = FleetLimit(
        "key", "first", (0,), 1 + sum(pool == 0 for pool, _ in dispatcher_of(linking).dispatch()) * 2 // 3
    )
    linking = replace(linking, limits=(limit,) if linking.allowed.all() else ())
    buses, cost = by_highs(linking)
    exact = dispatcher_of(linking)
    assert score(linking, exact.dispatch())[:3] == (0, buses, cost)
    assert exact.fewest == buses
    monkeypatch.setattr(dispatch, "MOST_CHOICES", 50)
    rough = dispatcher_of(linking)
    missing, more, _, _ = score(linking, rough.dispatch())
    assert missing == 0 and rough.fewest <= buses <= more <= buses + 1


@pytest.mark.parametrize("seed", range(4))
def test_pricing_only_the_short_links_still_gives_the_fewest_buses(seed, monkeypatch):
    linking = random_linking(seed, 300, 12, 80)
    best = score(linking, dispatcher_of(linking).dispatch())
    monkeypatch.setattr(chaining, "PRICED_LINKS", 300)
    found = score(linking, dispatcher_of(linking).dispatch())
    assert found[:2] == best[:2] and found > best


@pytest.mark.parametrize("seed", range(4))
def test_the_rougher_methods_give_blocks_that_can_be_run_and_rank_in_order(seed, monkeypatch):
    linking = random_linking(seed, 300, 12, 80)
    dispatchers = dispatcher_of(linking), dispatcher_of(linking), dispatcher_of(linking, 0)
    scores = [score(linking, dispatchers[0].dispatch())]
    monkeypatch.setattr(chaining, "TRIP_PLACE_PAIRS", 600)
    scores += [score(linking, dispatcher.dispatch()) for dispatcher in dispatchers[1:]]
    assert [dispatcher.methods for dispatcher in dispatchers] == [{"exact"}, {"nearest"}, {"quick"}]
    assert scores == sorted(scores)
    assert all(dispatcher.fewest <= scores[0][1] for dispatcher in dispatchers)
