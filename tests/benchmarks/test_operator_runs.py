"""The rebuilding, pricing and limits of the operator comparison, on a line from A by M to B with a garage G."""

import pandas as pd
import pytest

from benchmarks.operator_runs import pricing
from benchmarks.operator_runs.__main__ import operator_buses
from benchmarks.operator_runs.pricing import LOWER_LIMIT, UPPER_LIMITS, contract, derive_limits, duty_keys, measure
from benchmarks.operator_runs.work import SHIFT, empty_times, garage_of, timed
from crewplan.scheduling.inputs import read_inputs

STOPS = pd.DataFrame({"stop_id": list("GAMB"), "stop_lat": [0.5, 0.518, 0.536, 0.554], "stop_lon": 10.0})
MOVEMENTS = [
    # Block, run, type, stops, start and end in minutes, relief run and its time. A trip passes M halfway.
    ("1", "early", "2", "GA", 350, 360, "", 0),
    ("1", "early", "1", "AB", 360, 420, "", 0),
    ("1", "early", "1", "BA", 430, 490, "late", 460),
    ("1", "late", "1", "AB", 540, 600, "", 0),
    ("1", "late", "3", "BG", 600, 625, "", 0),
    ("2", "early", "2", "GA", 950, 960, "", 0),
    ("2", "early", "1", "AB", 960, 1020, "", 0),
    ("2", "early", "3", "BG", 1020, 1045, "", 0),
]


def invented(folder, movements=MOVEMENTS):
    rows = [
        {"block": block, "run": run, "trip_type": kind, "origin_stop": stops[0], "destination_stop": stops[1]}
        | {"origin_time": 100 * start, "destination_time": 100 * end, "gtfs_trip_id": f"t{start}", "bus_type": "R"}
        | {"relief_run": relief_run, "relief_time": 100 * relief, "relief_stop": "M" if relief_run else ""}
        | {"stif_file": "stif.s_1__.wkd", "run_route": "", "relief_run_route": ""}
        for block, run, kind, stops, start, end, relief_run, relief in movements
    ]
    table = timed(pd.DataFrame(rows))
    passing = {trip: [("M", 1800)] for trip in table.gtfs_trip_id}
    return garage_of(table, STOPS.assign(stop_name=STOPS.stop_id), passing, empty_times(table), folder)


@pytest.fixture(scope="module")
def garage(tmp_path_factory):
    return invented(tmp_path_factory.mktemp("feed"))


def test_trips_are_cut_at_the_relief_stops(garage):
    minutes = (garage.tasks.tasks.set_index("task_id")[["start", "end"]] - SHIFT) // 60
    _, late = (minutes.loc[ids].to_numpy().tolist() for ids in garage.runs)
    assert late == [[460, 490], [540, 570], [570, 600], [600, 625]]
    assert (garage.stop, garage.relief_stops, garage.mid_trip_stops) == ("G", ["M"], ["M"])


def test_runs_are_priced_by_the_contract(garage):
    early, late = measure(garage, contract()).to_dict("records")
    ride = garage.travel.driver["M", "G"] / 60
    # 05:40 to 17:30, split from 07:40 to 15:50 less the ride; half pay for the spread beyond 10:30.
    assert (early["spread"], early["work"], early["paid"]) == (710, 220 + ride, 480 + 80 / 2)
    assert (early["duty.max_pieces"], early["changes.max_travel"], early[LOWER_LIMIT]) == (2, ride, 490 - ride)
    # 07:40 to 10:25 with the bus, which stands from 08:10 to 09:00.
    assert (late["work"], late["duty.max_pieces"], late["breaks.max_stretch"]) == (180 + ride, 1, 85)


def test_derived_rules_allow_the_runs_and_no_more(garage):
    keys = duty_keys(measure(garage, contract()))
    assert keys["types.straight.min_share"] == 0.5
    assert measure(garage, pricing.rules_on_blocks(garage, keys)).legal.all()
    assert not measure(garage, pricing.rules_on_blocks(garage, keys | {"duty.max_spread": 709})).legal.all()


def test_joint_planning_gets_the_operators_times_and_recovery(garage):
    rules = pricing.joint_rules(garage, duty_keys(measure(garage, contract())))
    network = read_inputs(garage.feed, travel=garage.empty_times, depots=[garage.stop], rules=rules).network
    legs = [leg for own in network.legs for leg in own]
    assert network.layout.linking.recovery.tolist() == [600] * 4
    assert sum(leg.end - leg.start for leg in legs if leg.kind == "empty") == 60 * 70
    assert sum(leg.kind == "trip" for leg in legs) == 8
    assert operator_buses(garage) == {"buses": 1, "out at the peak": 1, "empty hours": 1.2, "median layover": 30}


def test_limits_are_loosened_until_95_percent_keep_them_all():
    # The longest runs break the upper limits and the shortest the lower one: two of each may.
    runs = pd.DataFrame({key: range(1, 101) for key in (*UPPER_LIMITS, LOWER_LIMIT)})
    assert derive_limits(runs) == dict.fromkeys(UPPER_LIMITS, 98) | {LOWER_LIMIT: 3}


def test_a_relief_that_the_timetable_does_not_show_is_refused(tmp_path):
    with pytest.raises(ValueError, match="t360 does not call at M"):
        invented(tmp_path, [("1", "early", "1", "AB", 360, 420, "late", 391)])
