"""The published results, and the peers that they compare with."""

from unittest.mock import patch

import pandas as pd
import pytest

import crewplan
from benchmarks.suite import peers, protocol, tables


def test_the_manual_shows_the_tables_of_the_raw_results():
    results, manual = pd.read_csv(protocol.RESULTS), tables.MANUAL.read_text(encoding="utf-8")
    assert all(f"<!-- {group} -->\n\n{table}\n" in manual for group, table in tables.drawn(results).items())


def test_the_results_hold_each_run_of_the_protocol_once(shared):
    key = ["group", "case", "solver", "threads", "limit", "seed"]
    made, wanted = (
        runs[key].fillna(0).values.tolist() for runs in (pd.read_csv(protocol.RESULTS), pd.DataFrame(protocol.runs()))
    )
    assert sorted(made) == sorted(wanted)


def test_a_time_that_was_never_reached_counts_as_the_longest():
    assert tables.spread([3, None, 2]) == "3 (2 to never)"
    assert tables.spread([None, None, 2]) == "never (2 to never)"


@pytest.mark.parametrize("peer", peers.PEERS)
def test_a_peer_plans_a_few_shuttles_with_the_fewest_duties_and_proves_it(peer):
    rows = [(f"T{bus}-{hour}", f"B{bus}", f"{hour}:00", f"{hour}:50") for bus in range(2) for hour in range(6, 18)]
    tasks = pd.DataFrame(rows, columns=["task_id", "block_id", "start", "end"])
    fewest = crewplan.build(tasks=tasks, threads=1).summary
    try:
        peers.stand_in(peer)
        found = crewplan.build(tasks=tasks, threads=2, time_limit=60).summary
    finally:
        patch.stopall()
    assert found.duties == found.duties_lower_bound == fewest.duties == fewest.duties_lower_bound
