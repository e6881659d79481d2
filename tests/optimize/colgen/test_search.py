"""The optimiser on plain pools of columns."""

import itertools

import numpy as np
import pytest

from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen import integer_master
from crewplan.optimize.colgen.auto import run_auto
from crewplan.optimize.colgen.bounding import DualBound
from crewplan.optimize.colgen.context import SearchContext
from crewplan.optimize.colgen.count_minimisation import minimise_count
from crewplan.optimize.colgen.crossover import partition_crossover
from crewplan.optimize.colgen.diving import dive
from crewplan.optimize.colgen.follow_ons import FollowOnFixings
from crewplan.optimize.colgen.generation import converge
from crewplan.optimize.colgen.master import Master
from crewplan.optimize.colgen.params import Convergence, SearchParams
from crewplan.optimize.colgen.params.heuristics import DiveStrategy
from crewplan.optimize.colgen.pool import Pool
from crewplan.optimize.colgen.problem import Objective, Problem, SideConstraints
from crewplan.optimize.colgen.search import Search
from crewplan.optimize.colgen.source import ListedSource
from crewplan.optimize.cpsat import IntegerResult

ROWS = 40
PARAMS = SearchParams()
FULLY, DIVE = Convergence(tolerance=1e-5, max_rounds=300), DiveStrategy(pace=0.1, rounds=2)


def random_master(seed):
    rng = np.random.default_rng(seed)
    columns = [[row] for row in range(ROWS)] + [
        np.sort(rng.choice(ROWS, rng.integers(2, 7), False)) for _ in range(900)
    ]
    starts, rows = np.cumsum([0, *map(len, columns)]), np.concatenate(columns).astype(np.int32)
    pool = Pool(starts, rows, rng.uniform(0.5, 1.5, len(columns)), np.zeros(len(columns), np.int64))
    master = Master.start(
        ListedSource(ROWS, pool), Objective(0.0, 1.0), SideConstraints.none(1), np.zeros(ROWS), PARAMS
    )
    context = SearchContext(rng, Deadline())
    converge(master, context, FULLY)
    return master, context


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_master_reaches_glops_value_and_its_bound_stays_below(seed):
    master, _ = random_master(seed)
    exact = master.copy()
    exact.add(master.source.pool)
    assert exact.solve_exactly(Deadline())
    assert master.value == pytest.approx(exact.value, rel=2e-3)
    assert len(master.pool) < len(master.source.pool)
    certificate = master.source.certify(master.prices, 0, 0.0)
    bound = DualBound.of(master, certificate, np.zeros(ROWS, bool), 0).least_value(ROWS)
    assert 0.98 * exact.value < bound <= exact.value


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_gives_disjoint_columns_of_the_source(seed):
    master, context = random_master(seed)
    chosen = dive(master, context, DIVE)
    assert len(set(chosen.rows)) == len(chosen.rows) > ROWS / 2
    assert set(chosen.fingerprints(ROWS)) <= set(master.source.pool.fingerprints(ROWS))


def test_fixing_pairs_keeps_just_the_columns_that_keep_them_together():
    columns = [[0, 1, 3], [0, 1], [0, 2, 3], [1, 3], [2], [0, 1, 3, 4], [2, 5]]
    pool = Pool(
        np.cumsum([0, *map(len, columns)]), np.concatenate(columns).astype(np.int32), np.ones(7), np.zeros(7, int)
    )
    kept, fixed_pairs = np.arange(6) != 5, np.array([[0, 1], [1, 3]])
    restricted, numbers = pool.restricted(kept, fixed_pairs)
    assert [restricted[j].tolist() for j in range(3)] == [[0], [1], [0, 2]]
    fixings = FollowOnFixings(6)
    fixings.restrict(kept, fixed_pairs)
    assert [fixings.expanded(restricted)[j].tolist() for j in range(3)] == [columns[number] for number in numbers]


def pool_of(columns, costs=None, kinds=None):
    costs, kinds = np.ones(len(columns)) if costs is None else costs, kinds or [0] * len(columns)
    rows = np.concatenate([np.sort(column) for column in columns]).astype(np.int32)
    return Pool(np.cumsum([0, *map(len, columns)]), rows, np.array(costs, float), np.array(kinds))


def search_in(pool, first, sides=None, count_bound=0):
    rows = pool.rows.max() + 1
    problem = Problem(ListedSource(rows, pool), sides or SideConstraints.none(1), True, 1.0)
    return Search(problem, first, count_bound, np.ones(rows), lambda phase: None, PARAMS)


@pytest.mark.parametrize("seed", range(20))
def test_crossover_gives_the_best_partition_that_two_hold_between_them(seed):
    rng = np.random.default_rng(seed)

    def partition():
        columns = [part for third in np.split(np.arange(12), 3) for part in np.split(rng.permutation(third), 2)]
        return pool_of(columns, rng.random(6))

    old, new = partition(), partition()
    both = Pool.of([old, new])
    choices = (both.take(np.array(choice)) for choice in itertools.combinations(range(12), 6))
    least = min(choice.costs.sum() for choice in choices if choice.covered(12).all())
    mixed = partition_crossover(old, new, 12, lambda pool: pool.costs)
    assert sorted(mixed.rows) == list(range(12))
    assert mixed.costs.sum() == pytest.approx(least)


def planted(rng):
    decoys = [rng.choice(ROWS, rng.integers(2, 5), False) for _ in range(120)]
    return [*np.arange(ROWS)[:, None], *decoys, *np.split(rng.permutation(ROWS), ROWS // 4)]


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_partition_is_found_from_single_rows(seed):
    rng = np.random.default_rng(seed)
    search = search_in(pool_of(planted(rng)), Pool.empty(), count_bound=ROWS // 4)
    minimise_count(search, SearchContext(rng, Deadline()).until(lambda: search.count_proven), 5000, 0.02)
    assert len(search.incumbent) == ROWS // 4
    assert sorted(search.incumbent.rows) == list(range(ROWS))


ODD_CYCLE = [[0], [1], [2], [0, 1], [1, 2], [0, 2]]
"""The LP covers it with three halves."""


@pytest.mark.parametrize(("columns", "proven"), [([[0], [1], [3]], True), ([[0], [1], [3], [1, 2]], False)])
def test_an_uncovered_row_is_proven_so_only_if_no_column_holds_it(columns, proven):
    search = search_in(pool_of(columns), Pool.empty())
    search.prove_uncovered(SearchContext(np.random.default_rng(0), Deadline()))
    assert (search.uncovered, search.uncovered_proven) == (1, proven)


@pytest.mark.parametrize("seed", range(6))
def test_a_dive_ends_within_a_side_constraint_that_the_lp_meets_exactly(seed):
    rng = np.random.default_rng(seed)
    columns = [*np.arange(ROWS)[:, None], *(rng.choice(ROWS, 2 + number % 2, False) for number in range(600))]
    pool = pool_of(columns, kinds=[int(len(column) == 2) for column in columns])
    search = search_in(pool, Pool.empty(), SideConstraints(np.array([[-0.3, 0.7]]), np.zeros(1)))
    context = SearchContext(rng, Deadline())
    converge(search.root, context, FULLY)
    search.dive(context, DIVE)
    assert search.problem.rank(search.incumbent).violation == 0


@pytest.mark.parametrize("capping", [True, False])
def test_a_cap_on_the_count_keeps_the_cost_bound_close_where_the_lp_has_fewer_columns(capping):
    # The LP takes 1.5 columns and a partition 2. Each row costs 1 in any column.
    off = dict.fromkeys(("tiny", "early_closing", "closing"), False)
    search = search_in(pool_of(ODD_CYCLE, [len(column) for column in ODD_CYCLE]), Pool.empty())
    search.params = SearchParams(
        phases=off | {"capped_cost_bound": capping}, patience={"first": (5, 5), "second": (5, 5)}
    )
    run_auto([search], SearchContext(np.random.default_rng(0), Deadline()), search.params)
    assert search.count == 2
    assert search.cost_bound(spare_columns=1) < search.cost_bound() <= 3
    assert (search.cost_bound() > 2.95) == capping


def test_under_a_share_the_cheapest_count_is_found_and_no_more_counts_are_tried_once_one_stays_open(monkeypatch):
    pool = pool_of([*([row] for row in range(6)), [0, 1], [2, 3], [4, 5]], [1] * 6 + [1.5] * 3, [0] * 6 + [1] * 3)
    half_are_single = SideConstraints(np.array([[0.5, -0.5]]), np.zeros(1))
    problem, known = Problem(ListedSource(6, pool), half_are_single, False, 1.0), pool.take(np.arange(2, 7))
    context, tried = SearchContext(np.random.default_rng(0), Deadline()), []
    best = integer_master.solve_integer_master(problem, pool, known, context, 1.0)
    assert (len(best.chosen), best.chosen.costs.sum(), best.optimal) == (4, 5, True)

    def unsettled(columns, lower, *_, **__):
        tried.append(lower[6])
        return IntegerResult(None)

    monkeypatch.setattr(integer_master, "solve_exactly", unsettled)
    assert not integer_master.solve_integer_master(problem, pool, known, context, 1.0).optimal
    assert tried == [len(known)]
