"""The quick bounds from the drivers who must be on duty."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from crewplan.duties import path_cover
from crewplan.duties.path_cover import least_on_duty
from crewplan.duties.quick_bounds import QuickBounds
from crewplan.duties.work import compile_work
from crewplan.network.connections import Reach, connect
from crewplan.scheduling.inputs import read_inputs
from tests.duties.cases import cases, compiled, every_family
from tests.feeds import DEMO
from tests.oracle import optimum


def work_of(times, rules):
    rows = [(f"T{number}", f"B{number}", start, end) for number, (start, end) in enumerate(times)]
    inputs = read_inputs(tasks=pd.DataFrame(rows, columns=["task_id", "block_id", "start", "end"]), rules=rules)
    return compile_work(inputs.network, inputs.rules)


@every_family
@pytest.mark.parametrize("links", [path_cover.LINKS_PER_MINUTE, 1])
def test_no_plan_has_fewer_drivers_or_costs_less(family, links, monkeypatch):
    monkeypatch.setattr(path_cover, "LINKS_PER_MINUTE", links)
    for case in cases(family, 6):
        if best := optimum(case):
            (breaches, count, cost), work = best, compiled(case)[1]
            bounds = QuickBounds.of(work).with_path_cover()
            assert bounds.duties <= count, str(case)
            assert breaches or bounds.cost(bounds.duties) <= cost + 1e-6, str(case)


def test_signing_on_and_changing_buses_take_drivers_that_the_buses_on_the_road_do_not_show():
    # The first two are too close for a change, and signing on and off puts the third beyond their spread.
    times = [("6:00", "7:00"), ("7:02", "8:00"), ("15:00", "15:55")]
    work = work_of(times, {"duty": {"sign_on": 10, "sign_off": 10}})
    assert QuickBounds.of(work).duties == 1
    assert least_on_duty(work) == (3, 60 * (80 + 78 + 75))


def test_each_window_gets_a_maximum_matching_whatever_the_last_one_left():
    inputs, random = read_inputs(DEMO), np.random.default_rng(0)
    work = compile_work(inputs.network, inputs.rules)
    graph, links = path_cover._graph(work), connect(work.tasks, work.least_rides, Reach.of(inputs.rules), 10**7)
    follows = sparse.csr_array((np.ones(len(links.successors)), links.successors, links.starts), (len(work.tasks),) * 2)
    follows = follows[work.ends][:, work.heads]
    afters = random.integers(5 * 3600, 22 * 3600, 40)
    untils = afters + random.integers(-600, 7200, 40)
    wanted = []
    for after, until in zip(afters, untils, strict=True):
        rows = np.flatnonzero((graph.off > after) & (graph.on <= until))
        wanted.append(len(rows) - np.sum(maximum_bipartite_matching(follows[rows][:, rows]) >= 0) if len(rows) else 0)
    assert path_cover._cover_sizes(graph, afters, untils).tolist() == wanted
    assert len(set(wanted)) > 3
