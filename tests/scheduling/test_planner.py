"""The planner's parameters, its trace, and what it says of a search that had no time."""

import pydantic
import pytest

from crewplan.common.deadline import Deadline
from crewplan.optimize.colgen.params import Phases
from crewplan.scheduling.inputs import read_inputs
from crewplan.scheduling.params import PlannerParams
from crewplan.scheduling.planner import Planner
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
