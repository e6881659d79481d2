"""The optimiser on plain pools of columns."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import numpy as np
import pytest

from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen.bounding import Proof
from crewplan.optimize.colgen.chains import Chains
from crewplan.optimize.colgen.crossing import crossed
from crewplan.optimize.colgen.diving import Style, bound_around, dive
from crewplan.optimize.colgen.favours import OPENING
from crewplan.optimize.colgen.generation import Crew, converge
from crewplan.optimize.colgen.hardening import harden
from crewplan.optimize.colgen.leaning import THOROUGH, Leaning
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Objective, Problem, Quotas
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ListedSource
from crewplan.optimize.colgen.squeezing import squeeze

ROWS = 40


def random_master(seed):
    rng = np.random.default_rng(seed)
    columns = [[row] for row in range(ROWS)] + [
        np.sort(rng.choice(ROWS, rng.integers(2, 7), False)) for _ in range(900)
    ]
    starts, rows = np.cumsum([0, *map(len, columns)]), np.concatenate(columns).astype(np.int32)
    pool = Pool(starts, rows, rng.uniform(0.5, 1.5, len(columns)), np.zeros(len(columns), np.int64))
    master = Master.start(ListedSource(ROWS, pool), Objective(0.0, 1.0), Quotas.none(1), np.zeros(ROWS))
    crew = Crew(rng, Deadline())
    converge(master, crew, 1e-5, 300)
    return master, crew


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_master_reaches_glops_value_and_its_bound_stays_below(seed):
    master, _ = random_master(seed)
    exact = master.copy()
    exact.add(master.source.pool)
    assert exact.solve_exactly(Deadline())
    assert master.value == pytest.approx(exact.value, rel=2e-3)
    assert len(master.pool) < len(master.source.pool)
    certificate = master.source.certify(master.prices, 0, 0.0, Deadline())
    bound = Proof.of(master, certificate, np.zeros(ROWS, bool), 0).least_value(ROWS)
    assert 0.98 * exact.value < bound <= exact.value


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_gives_disjoint_columns_of_the_source(seed):
    master, crew = random_master(seed)
    chosen = dive(master, crew, Style(0.1, 2))
    assert len(set(chosen.rows)) == len(chosen.rows) > ROWS / 2
    assert set(chosen.fingerprints(ROWS)) <= set(master.source.pool.fingerprints(ROWS))


def test_binding_rows_keeps_just_the_columns_that_keep_them_together():
    columns = [[0, 1, 3], [0, 1], [0, 2, 3], [1, 3], [2], [0, 1, 3, 4], [2, 5]]
    pool = Pool(
        np.cumsum([0, *map(len, columns)]), np.concatenate(columns).astype(np.int32), np.ones(7), np.zeros(7, int)
    )
    kept, joins = np.arange(6) != 5, np.array([[0, 1], [1, 3]])
    restricted, numbers = pool.restricted(kept, joins)
    assert [restricted[j].tolist() for j in range(3)] == [[0], [1], [0, 2]]
    chains = Chains(6)
    chains.restrict(kept, joins)
    assert [chains.expanded(restricted)[j].tolist() for j in range(3)] == [columns[number] for number in numbers]


def pool_of(columns, costs=None, kinds=None):
    costs, kinds = np.ones(len(columns)) if costs is None else costs, kinds or [0] * len(columns)
    rows = np.concatenate([np.sort(column) for column in columns]).astype(np.int32)
    return Pool(np.cumsum([0, *map(len, columns)]), rows, np.array(costs, float), np.array(kinds))


def search_in(pool, first, quotas=None, fewest=0):
    rows = pool.rows.max() + 1
    problem = Problem(ListedSource(rows, pool), quotas or Quotas.none(1), True, 1.0)
    return Search(problem, first, fewest, np.ones(rows), lambda phase: None)


@pytest.mark.parametrize("seed", range(20))
def test_crossing_gives_the_best_partition_that_two_hold_between_them(seed):
    rng = np.random.default_rng(seed)

    def partition():
        columns = [part for third in np.split(np.arange(12), 3) for part in np.split(rng.permutation(third), 2)]
        return pool_of(columns, rng.random(6))

    old, new = partition(), partition()
    both = Pool.of([old, new])
    choices = (both.take(np.array(choice)) for choice in itertools.combinations(range(12), 6))
    least = min(choice.costs.sum() for choice in choices if choice.covered(12).all())
    mixed = crossed(old, new, 12, lambda pool: pool.costs)
    assert sorted(mixed.rows) == list(range(12))
    assert mixed.costs.sum() == pytest.approx(least)


def planted(rng):
    decoys = [rng.choice(ROWS, rng.integers(2, 5), False) for _ in range(120)]
    return [*np.arange(ROWS)[:, None], *decoys, *np.split(rng.permutation(ROWS), ROWS // 4)]


@pytest.mark.parametrize("method", [squeeze, harden])
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_partition_is_found_from_single_rows(seed, method):
    rng = np.random.default_rng(seed)
    search = search_in(pool_of(planted(rng)), Pool.empty(), fewest=ROWS // 4)
    method(search, Crew(rng, Deadline()), 5000, 0.02)
    assert len(search.best) == ROWS // 4
    assert sorted(search.best.rows) == list(range(ROWS))


ODD_CYCLE = [[0], [1], [2], [0, 1], [1, 2], [0, 2]]
"""The LP covers it with three halves."""


@pytest.mark.parametrize("threads", [1, 2])
def test_hardening_gets_past_stubborn_and_impossible_rows_and_ends_the_same_each_time(threads):
    def hardened():
        rng = np.random.default_rng(0)
        # No column holds row 3.
        search = search_in(pool_of([*ODD_CYCLE, *(column + 4 for column in planted(rng))]), Pool.empty())
        with ThreadPoolExecutor(threads) as executor:
            harden(search, Crew(rng, Deadline(), threads, executor if threads > 1 else None), 400, 0.02)
        return [search.best[column].tolist() for column in range(len(search.best))]

    columns = hardened()
    assert len(columns) == 2 + ROWS // 4
    assert sorted(itertools.chain(*columns)) == [0, 1, 2, *range(4, ROWS + 4)]
    assert hardened() == columns


@pytest.mark.parametrize(("cycles", "binds"), [(5, True), (40, False)])
def test_hardening_gives_up_where_most_of_many_rows_are_stubborn(monkeypatch, cycles, binds):
    binding = Mock(wraps=bound_around)
    monkeypatch.setattr("crewplan.optimize.colgen.hardening.bound_around", binding)
    search = search_in(pool_of([np.array(column) + 3 * n for n in range(cycles) for column in ODD_CYCLE]), Pool.empty())
    harden(search, Crew(np.random.default_rng(0), Deadline()), 50, 0.02)
    assert binding.called == binds
    assert sorted(search.best.rows) == list(range(3 * cycles))


def test_hardening_out_of_time_keeps_the_solution_whole():
    rng = np.random.default_rng(0)
    search = search_in(pool_of(planted(rng)), Pool.empty())
    harden(search, Crew(rng, Deadline(0.0)), 400, 0.02)
    assert sorted(search.best.rows) == list(range(ROWS))


def test_binding_around_rows_settles_them_and_no_others():
    search = search_in(pool_of([*ODD_CYCLE, *(np.array(column) + 3 for column in ODD_CYCLE)]), Pool.empty())
    crew, chains = Crew(np.random.default_rng(0), Deadline()), Chains(6)
    converge(search.root, crew, 1e-5, 300)
    master = bound_around(search.root, chains, np.arange(6) < 3, crew)
    assert (search.root.value, master.value) == pytest.approx((3, 3.5), abs=0.02)
    assert chains.first[2:].tolist() == [3, 4, 5]


@pytest.mark.parametrize("seed", range(3))
def test_leaning_makes_the_lp_nearer_to_whole_and_charges_nothing_for_leading_pairs(seed):
    master, crew = random_master(seed)
    free, pressed = Leaning.of(master), Leaning.of(master)
    for _ in range(60):
        free.solve(np.zeros(ROWS), crew.random, THOROUGH)
        pressed.solve(np.full(ROWS, 0.3), crew.random, THOROUGH)
    assert pressed.lead.mean() > free.lead.mean() + 0.05
    pool, (before, bonuses) = pressed.master.pool, pressed.favours
    plain = pool.costs - pool.sums(pressed.mean_duals)
    for column, charge in enumerate(pressed.prices.reduced_costs(pool) - plain):
        passes = zip([OPENING, *pool[column]], pool[column], strict=False)
        wanted = sum(bonuses[row].max() - bonuses[row][before[row] == previous].sum() for previous, row in passes)
        assert charge == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize(("columns", "proven"), [([[0], [1], [3]], True), ([[0], [1], [3], [1, 2]], False)])
def test_a_row_left_out_is_proven_so_only_if_no_column_holds_it(columns, proven):
    search = search_in(pool_of(columns), Pool.empty())
    search.prove_left_out(Crew(np.random.default_rng(0), Deadline()))
    assert (search.left_out, search.left_out_proven) == (1, proven)


@pytest.mark.parametrize("seed", range(6))
def test_a_dive_ends_within_a_quota_that_the_lp_meets_exactly(seed):
    rng = np.random.default_rng(seed)
    columns = [*np.arange(ROWS)[:, None], *(rng.choice(ROWS, 2 + number % 2, False) for number in range(600))]
    pool = pool_of(columns, kinds=[int(len(column) == 2) for column in columns])
    search = search_in(pool, Pool.empty(), Quotas(np.array([[-0.3, 0.7]]), np.zeros(1)))
    crew = Crew(rng, Deadline())
    converge(search.root, crew, 1e-5, 300)
    search.dive(crew, Style(0.1, 2))
    assert search.problem.rank(search.best).shortfall == 0
