"""The compiled search against brute force over the checker, on small random networks with random rules."""

import numpy as np
import pytest

import crewplan
from crewplan.duties.limits import weighted
from crewplan.duties.pricing import exact
from crewplan.duties.pricing.completion import completions
from crewplan.duties.pricing.params import ExactParams
from crewplan.duties.pricing.relaxation import shape_of
from crewplan.duties.pricing.work_bounds import work_bounds
from crewplan.duties.survey import hopeless_rows
from crewplan.network.connections import Reach
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.source import Prices
from crewplan.scheduling import planner
from crewplan.scheduling.listing import every_duty
from crewplan.scheduling.priced_source import PricedSource
from crewplan.scheduling.problems import first_solution, typical_cost
from tests.duties.cases import cases, compiled, every_family, named
from tests.oracle import legal_duties, optimum


def random_prices(work, rng):
    weight = rng.choice([0.0, 0.3, 1.0]) / max(typical_cost(work), 1)
    return Prices(rng.uniform(-0.1, 0.8, len(work.heads)), rng.uniform(0.2, 1, len(work.variants)), weight)


@every_family
def test_the_enumerator_lists_exactly_the_duties_that_the_checker_accepts(family):
    for case in cases(family):
        network, work = compiled(case)
        listed = every_duty(work, network, case.rules, 100_000)
        assert named(listed, case, network, work) == pytest.approx(legal_duties(case)), str(case)
        assert not hopeless_rows(work)[listed.rows].any(), str(case)


@every_family
def test_the_exact_pricer_finds_the_best_duty_that_ends_with_each_task(family):
    rng = np.random.default_rng(1)
    for case in cases(family):
        network, work = compiled(case)
        listed, prices = every_duty(work, network, case.rules, 100_000), random_prices(work, rng)
        reduced, duals = prices.reduced_costs(listed), work.task_duals(prices.duals)
        for kind, variant in enumerate(work.variants):
            wanted, own = np.zeros(len(work.tasks)), listed.kinds == kind
            np.minimum.at(wanted, work.ends[listed.rows[listed.starts[1:] - 1]][own], reduced[own])
            limits = weighted(variant.limits, prices.weight, prices.offsets[kind])
            toll = rng.choice([0, 1e-4]) if limits.max_driving < 10**6 else 0.0
            shapes = (
                shape_of(variant, limits, rng.choice([50, 3000]), toll, rng.choice([0.5, 1, 1.3])),
                shape_of(variant, limits, rng.choice([50, 3000]), with_stretch=False),
            )
            tables = tuple(completions(variant, work.timelines, limits, duals, shape) for shape in shapes)
            tables += (work_bounds(variant, work.timelines, limits, duals, rng.choice([30, 300, 30000])),)
            outcome = exact.search(variant.tasks, work.timelines, limits, duals, tables, 2000, 10**9, ExactParams())
            assert np.minimum(outcome.best, 0) == pytest.approx(wanted, abs=1e-9), str(case)
            assert not outcome.dropped.any()

            starved = exact.search(variant.tasks, work.timelines, limits, duals, tables, 1, 20, ExactParams())
            floors = np.zeros(len(work.heads))
            np.minimum.at(floors, work.tasks["row"], np.minimum(starved.best, starved.dropped))
            assert all(floors[listed[j]].min() <= reduced[j] + 1e-9 for j in np.flatnonzero(own)), str(case)


@every_family
def test_the_quick_pricer_finds_a_duty_of_the_only_rows_that_pay(family):
    rng = np.random.default_rng(3)
    for case in cases(family):
        network, work = compiled(case)
        listed, rows = every_duty(work, network, case.rules, 100_000), len(work.heads)
        for duty in (listed[column] for column in rng.permutation(len(listed))[:3]):
            duals = np.where(np.isin(np.arange(rows), duty), 1.0, -len(duty))
            prices = Prices(duals, np.full(len(work.variants), len(duty) - 0.5), 0.0)
            # Each round has other cells, and so other blind spots.
            source = PricedSource(work, Reach.of(case.rules))
            found = Pool.of([job() for _ in range(8) for job in source.searches(prices, rng, 1)])
            assert {tuple(found[j]) for j in range(len(found))} == {tuple(duty)}, str(case)


@every_family
def test_the_priced_source_agrees_with_the_list_also_when_follow_ons_are_fixed(family):
    rng = np.random.default_rng(2)
    for case in cases(family):
        network, work = compiled(case)
        listed = every_duty(work, network, case.rules, 100_000)
        source = PricedSource(work, Reach.of(case.rules))
        if len(long := np.flatnonzero(np.diff(listed.starts) > 1)):
            pair, kept = listed[rng.choice(long)][-2:].astype(np.int64), rng.random(source.row_count) < 0.9
            kept[pair] = True
            source, listed = source.restricted(kept, pair[None]), listed.restricted(kept, pair[None])[0]
        prices, rows = random_prices(source.work, rng), source.row_count
        reduced = prices.reduced_costs(listed)
        costs = dict(zip(listed.fingerprints(rows), listed.costs, strict=True))

        below = source.list_below(prices, 0.1, 100_000)
        assert sorted(below.fingerprints(rows)) == sorted(listed.take(reduced <= 0.1).fingerprints(rows)), str(case)
        certificate = source.certify(prices, 0, 0.01)
        assert all(certificate.floors[listed[j]].min() <= reduced[j] + 1e-9 for j in range(len(listed))), str(case)
        searched = [job() for job in source.searches(prices, rng, 2)]
        made = Pool.of([*searched, certificate.found, source.alone(), first_solution(source.work)])
        assert [costs.get(mark) for mark in made.fingerprints(rows)] == pytest.approx(list(made.costs)), str(case)


@every_family
@pytest.mark.parametrize("columns", ["listed", "priced"])
def test_auto_reaches_the_optimum_and_no_bound_ever_exceeds_it(family, columns, monkeypatch):
    if columns == "priced":
        monkeypatch.setattr(planner, "every_duty", lambda *_: None)
    for case in cases(family, 6 if columns == "listed" else 3):
        record = crewplan.build(tasks=case.tasks, travel=case.travel, rules=case.rules, threads=1).record
        if (best := optimum(case)) is None:
            assert record.summary.unmet_limits, str(case)
            continue
        breaches, count, cost = best
        legal = [duty for duty in record.duties if not duty.breaches]
        if record.summary.unmet_limits:
            # The search breaks a quota rather than leave more work without a legal duty.
            assert len(record.duties) - len(legal) < breaches, str(case)
            continue
        assert len(record.duties) - len(legal) == breaches, str(case)
        assert sum(duty.pay.cost for duty in legal) == pytest.approx(cost), str(case)
        assert len(record.duties) == count or case.rules.objective == "pay", str(case)
        assert record.summary.optimal, str(case)
        assert max(step.duties_lower_bound for step in record.run.course) <= count, str(case)
        assert record.summary.duties_lower_bound == count or case.rules.objective == "pay", str(case)
