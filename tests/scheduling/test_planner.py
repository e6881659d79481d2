"""The planner's parameters, its trace, and what it says of a search that had no time."""

import time
from unittest.mock import patch

import pydantic
import pytest

from benchmarks.towns import make_town
from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen import auto
from crewplan.optimize.colgen.params import Phases
from crewplan.optimize.colgen.proving import Prover
from crewplan.optimize.colgen.search import Search
from crewplan.scheduling.inputs import read_inputs
from crewplan.scheduling.params import PlannerParams
from crewplan.scheduling.planner import Planner
from crewplan.scheduling.priced_source import PricedSource
from tests.feeds import DEMO


@pytest.fixture(scope="module")
def inputs():
    return read_inputs(DEMO, routes=["5", "X6"])


def planned(inputs, *phases, deadline=None):
    params = PlannerParams(max_listed=0, search={"phases": {name: name in phases for name in Phases.model_fields}})
    planner = Planner(inputs.network, inputs.rules, lambda *_: None, params)
    planner.run("auto", deadline or Deadline(), 0, 1)
    return planner


def test_only_the_phases_that_are_on_run_and_their_gains_add_up(inputs):
    first, planner = planned(inputs).incumbent, planned(inputs, "lp", "careful_dive", "bounds")
    assert list(dict.fromkeys(entry.phase for entry in planner.trace)) == ["lp", "careful_dive", "bounds"]
    gains = {(entry.phase, figure): move for entry in planner.trace for figure, move in entry.change.items()}
    assert first.duties.costs.sum() + gains["careful_dive", "cost"] == pytest.approx(planner.trace[-1].after.cost)
    assert gains["careful_dive", "cost"] < 0
    assert gains["bounds", "cost_bound"] > 0
    assert {phase for phase, _ in gains} == {"careful_dive", "bounds"}


@pytest.mark.parametrize(
    "search",
    [{"master": {"rho": 1.0}}, {"time_shares": {"lp": 1.5}}, {"lns": {"operators": []}}, {"phases": {"lsn": False}}],
)
def test_parameters_that_make_no_sense_are_refused(search):
    with pytest.raises(pydantic.ValidationError):
        PlannerParams(search=search)


def test_a_search_without_time_is_starved_and_one_near_its_bounds_is_not(inputs):
    rushed = planned(inputs, *Phases.model_fields, deadline=Deadline(0.0))
    assert (rushed.starvation(0.0), rushed.starvation(0.9)) == ("time limit", "compiling")
    assert planned(inputs, "lp", "careful_dive", "bounds", "closing").starvation(0.9) is None


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return read_inputs(make_town(400, 1, tmp_path_factory.mktemp("town")))


@pytest.mark.parametrize("objective", ["duties", "pay"])
@pytest.mark.parametrize("seed", range(2))
def test_plan_and_bounds_do_not_depend_on_whether_the_search_or_the_prover_is_the_slower(
    town, objective, seed, monkeypatch
):
    def outcome(slowed, name):
        step = getattr(slowed, name)
        brief = {
            "patience": {"first": (20, 20), "second": (20, 20)},
            "phases": {"careful_dive": False, "closing": False},
        }
        rules = town.rules.model_copy(update={"objective": objective})
        planner = Planner(
            town.network, rules, lambda *_: None, PlannerParams(max_listed=0, path_cover=False, search=brief)
        )
        with monkeypatch.context() as patched:
            patched.setattr(slowed, name, lambda *given: time.sleep(0.1) or step(*given))
            planner.run("auto", Deadline(), seed, 2)
        best = planner.incumbent
        assert best.cost_bound > 0.9 * best.duties.costs.sum()
        return best.duties.rows.tolist(), best.count_bound, best.cost_bound

    assert outcome(PricedSource, "certify") == outcome(Search, "offer")


def test_the_cost_is_bounded_before_a_timed_search_spends_its_time_on_lowering_it(tmp_path, monkeypatch):
    town, turns = read_inputs(make_town(400, 2, tmp_path)), []
    monkeypatch.setattr(Prover, "likely_count", lambda prover: prover.search.count)
    monkeypatch.setattr(
        auto, "search_neighbourhoods", lambda search, own, _: turns.append((bool(search.cost_duals), own.out_of_time()))
    )
    search = {"time_shares": {"awaiting_proof": 1e-15}, "phases": {"closing": False, "further_passes": False}}
    params = PlannerParams(max_listed=0, path_cover=False, search=search)
    Planner(town.network, town.rules, lambda *_: None, params).run("auto", Deadline.after(1e6), 0, 1)
    assert turns == [(False, True), (True, False)]


@pytest.mark.parametrize(("open_gap", "uses_it"), [(0.0, True), (1.0, False)])
def test_a_time_limit_is_used_in_full_only_while_a_gap_is_open(inputs, open_gap, uses_it):
    search = {
        "open_gap": open_gap,
        "patience": {"first": (5, 5), "second": (5, 5)},
        "phases": {"early_closing": False, "closing": False},
    }
    deadline = Deadline.after(1e6)

    def end_in_the_third_pass(*_):
        if sum(entry.phase == "lns" for entry in planner.trace) >= 3:
            deadline.cancelled.set()

    planner = Planner(inputs.network, inputs.rules, end_in_the_third_pass, PlannerParams(max_listed=0, search=search))
    with patch.object(Search, "weigh_cost_more", end_in_the_third_pass):
        planner.run("auto", deadline, 0, 1)
    assert planner.incumbent.count == planner.incumbent.count_bound
    assert planner.cut_short == uses_it
