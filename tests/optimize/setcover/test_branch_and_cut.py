"""The trees of Beasley and Jörnsten and of Balas and Carrera, and the cuts, against every choice of columns."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from crewplan.common.deadline import Deadline
from crewplan.optimize.columns import Columns
from crewplan.optimize.glop import solve_matrix
from crewplan.optimize.setcover.covering import balas_carrera, beasley_jornsten, cuts
from crewplan.optimize.setcover.covering.branching import depth_first
from crewplan.optimize.setcover.covering.matrix import Remainder
from crewplan.optimize.setcover.incumbent import Incumbent
from tests.optimize.oracle import COST_KINDS
from tests.optimize.setcover.problems import all_covers, shuffled


def fractional_problem(seed):
    """Rows of two or three columns make odd cycles, and so an LP that is far from whole."""
    rng = np.random.default_rng(seed)
    rows = [rng.choice(13, rng.integers(2, 4), replace=False) for _ in range(40)]
    costs = list(COST_KINDS.values())[seed % len(COST_KINDS)](rng, 13)
    members = [[row for row in range(40) if column in rows[row]] for column in range(13)]
    columns = Columns.from_lists(40, members, costs + costs.max())
    return columns.take(columns.sizes > 0)


PROBLEMS = [fractional_problem(seed) for seed in range(35)]


def with_poor_cover(columns):
    best = Incumbent(columns, False, Deadline())
    best.offer(np.arange(len(columns)))
    return best


def counted(monkeypatch, module, name, amount, tally):
    function = getattr(module, name)

    def counting(*arguments):
        result = function(*arguments)
        tally[name] += amount(result)
        return result

    monkeypatch.setattr(module, name, counting)


def nodes_to_prove_all(search):
    nodes = 0
    for columns in [*PROBLEMS, *(shuffled(columns, 1) for columns in PROBLEMS)]:
        best = with_poor_cover(columns)
        search(best, Remainder.whole(columns))
        assert best.closed
        assert best.cost == pytest.approx((all_covers(columns) @ columns.costs).min(), rel=1e-12, abs=0)
        nodes += best.nodes
    return nodes


@pytest.mark.parametrize("lp_fails", [False, True])
def test_the_tree_with_cuts_finds_the_optimum_with_no_heuristic_to_help(monkeypatch, lp_fails):
    tally = Counter()
    monkeypatch.setattr(beasley_jornsten, "offer_completed", lambda *_: None)
    if lp_fails:
        monkeypatch.setattr(beasley_jornsten, "solve_matrix", lambda *_: None)
    counted(monkeypatch, beasley_jornsten, "gomory_cuts", lambda found: len(found.sides), tally)
    assert nodes_to_prove_all(beasley_jornsten.branch_and_cut) > 300
    assert lp_fails or tally["gomory_cuts"] > 300


@pytest.mark.parametrize("schemes", [("column", "row"), ("row",), ()])
def test_the_dynamic_tree_finds_the_optimum_with_no_heuristic_to_help(monkeypatch, schemes):
    tally = Counter()
    monkeypatch.setattr(balas_carrera, "offer_completed", lambda *_: None)
    for scheme in ("column", "row"):
        if scheme not in schemes:
            monkeypatch.setattr(balas_carrera, f"branch_on_{scheme}", lambda *_: [])
        counted(monkeypatch, balas_carrera, f"branch_on_{scheme}", bool, tally)

    def search(best, root):
        depth_first(best, root, lambda rest: balas_carrera.children(best, rest))

    assert nodes_to_prove_all(search) > 300
    assert all(tally[f"branch_on_{scheme}"] for scheme in schemes)


@pytest.mark.parametrize("error", [0, 1e-6, 0.01])
def test_cuts_keep_every_better_cover_however_wrong_the_inverse(monkeypatch, error):
    invert, rng, raised = np.linalg.pinv, np.random.default_rng(0), 0
    monkeypatch.setattr(np.linalg, "pinv", lambda block: invert(block) + error * rng.normal(size=block.shape))

    def relaxation(columns, rows):
        return solve_matrix(1.0 * rows.entries, columns.costs, 1.0 * rows.sides, rows.sides + np.inf, Deadline())

    for columns in PROBLEMS:
        best, whole, covers = with_poor_cover(columns), Remainder.whole(columns), all_covers(columns)
        exclusions = cuts.exclusion_constraints(best, whole)
        assert np.all(exclusions.entries[:, best.chosen].sum(axis=1) < exclusions.sides)
        rows = cuts.covering_rows(whole.matrix).joined(exclusions)
        before = relaxation(columns, rows)
        rows = rows.joined(cuts.gomory_cuts(rows, before.primal, 30))
        assert np.all(rows.entries @ covers[covers @ columns.costs <= best.cutoff].T >= rows.sides[:, None])
        raised += relaxation(columns, rows).value > before.value * (1 + 1e-6)
    assert error or raised > len(PROBLEMS) / 2


def test_exclusion_constraints_count_the_columns_that_are_fixed():
    columns = Columns.from_lists(3, [[0], [1], [2], [1, 2]], [2, 2, 2, 3])
    best = Incumbent(columns, False, Deadline())
    best.offer(np.arange(3))
    entries, sides = cuts.exclusion_constraints(best, Remainder.whole(columns).narrowed(fix=np.arange(4) == 0))
    assert (entries.toarray().tolist(), sides.tolist()) == ([[-1, -1, 0], [0, 0, 1]], [-1, 1])


def small_node(duals):
    columns = Columns.from_lists(3, [[0], [0, 1], [0, 2], [1, 2]], [1, 2, 2, 9])
    return replace(Remainder.whole(columns), duals=np.array(duals, float))


def test_jornstens_branch_is_the_lps_favourite_in_the_most_violated_row():
    primal = np.array([0.2, 0.7, 0.9, 1.0])
    assert beasley_jornsten.branching_column(small_node([3, 1, 1]), np.array([-2.0, -1, 1, 7]), primal) == 1
    assert beasley_jornsten.branching_column(small_node([1, 1, 3]), np.array([-2.0, -1, 1, 7]), primal) == 2


def test_balas_and_carreras_branches():
    tight = np.array([True, True, True, False])
    taken, dropped = balas_carrera.branch_on_column(small_node([1, 0, 1]), tight)
    assert (taken.fixed.tolist(), dropped.ids.tolist()) == ([2], [0, 1, 3])
    assert balas_carrera.branch_on_column(small_node([1, 0, 0]), tight) == []
    tightened, dropped = balas_carrera.branch_on_row(small_node([1, 0, 0]), tight)
    assert (tightened.matrix.columns_of(1).tolist(), dropped.ids.tolist()) == ([1], [0, 2, 3])
