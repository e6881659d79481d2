"""The connection graph as the enumerator's input."""

import io
import json
import pickle
import random
from itertools import pairwise

import networkx as nx
import pytest

import crewplan
from crewplan.api.graph import enumerate_duties
from tests.duties.cases import cases
from tests.feeds import DEMO


def paths(duties):
    return {tuple(duties.tasks(duty)) for duty in range(len(duties))}


def test_a_graph_with_parts_removed_has_exactly_the_oracle_s_duties_that_avoid_them():
    rng, lost = random.Random(0), 0
    for case in (*cases("core"), *cases("types")):
        graph = crewplan.connection_graph(tasks=case.tasks, travel=case.travel, rules=case.rules)
        node = {trip: task for task, trip in graph.nodes(data="trip")}
        legal = {tuple(node[trip] for trip in trips) for trips, _, _ in case.legal}
        assert paths(enumerate_duties(graph)) == legal
        graph.remove_edges_from(rng.sample(sorted(graph.edges), min(2, len(graph.edges))))
        left = graph.subgraph(rng.sample(sorted(graph), len(graph) - 1))
        kept = {path for path in legal if path[0] in left and all(edge in left.edges for edge in pairwise(path))}
        duties = enumerate_duties(left)
        assert paths(duties) == kept, str(case)
        assert set(duties.uncovered) == set(left) - {task for path in kept for task in path}
        lost += len(legal - kept)
    assert lost > 100


@pytest.fixture(scope="module")
def graph():
    return crewplan.connection_graph(DEMO, routes=["X6"], rules="paper")


def test_the_duties_of_a_changed_graph_can_be_solved(graph):
    assert paths(enumerate_duties(graph)) == paths(enumerate_duties(DEMO, routes=["X6"]))
    changed = pickle.loads(pickle.dumps(graph)).copy()
    changed.remove_node(0)
    duties = enumerate_duties(changed)
    chosen = crewplan.solve(duties.matrix, duties.costs, partition=True).columns
    assert sorted(task for duty in chosen for task in duties.tasks(duty)) == sorted(changed)


def test_the_graph_can_be_exported(graph):
    nx.write_graphml(graph, file := io.BytesIO())
    assert len(nx.parse_graphml(file.getvalue())) == len(graph)
    assert json.dumps(graph.graph) == '{"made_by": "crewplan"}'


def test_what_cannot_be_enumerated_is_refused(graph):
    grown = graph.copy()
    grown.add_node("mine")
    for wrong, options, message in (
        (nx.DiGraph([(0, 1)]), {}, "must come from connection_graph"),
        (graph.subgraph([]), {}, "no tasks left"),
        (grown, {}, "'mine' is none of the graph's tasks"),
        (graph, {"rules": "eu"}, "give rules to connection_graph"),
        (graph, {"limit": 1}, "more than 1 legal duties"),
    ):
        with pytest.raises(crewplan.InputError, match=message):
            enumerate_duties(wrong, **options)
