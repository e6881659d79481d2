"""The optimiser on plain pools of columns."""

import numpy as np
import pytest

from crewplan.optimize.deadline import Deadline
from crewplan.optimize.generated.bounding import Proof
from crewplan.optimize.generated.chains import Chains
from crewplan.optimize.generated.diving import Style, dive
from crewplan.optimize.generated.generation import Crew, converge
from crewplan.optimize.generated.master import Master
from crewplan.optimize.generated.pool import Pool
from crewplan.optimize.generated.problem import Objective, Quotas
from crewplan.optimize.generated.source import ListedSource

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
