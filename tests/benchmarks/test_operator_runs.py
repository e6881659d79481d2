"""The rebuilding, pricing and limits of the operator comparison, on a line from A by M to B."""

import datetime as dt

import pandas as pd
import pytest

from benchmarks.operator_runs.pricing import LOWER_LIMIT, UPPER_LIMITS, contract, derive_limits, derive_rules, measure
from benchmarks.operator_runs.work import SHIFT, depot_work
from crewplan.ingest.values import ServiceDay

# M is 7 minutes from each end by the estimate, and A is 13 from B. A trip takes an hour and passes M halfway.
STOPS = pd.DataFrame({"name": "", "lat": [0.0, 0.018, 0.036], "lon": 10.0, "parent_station": ""}, index=list("AMB"))
TRIPS = [
    # Block, run, start in minutes, stops, relief run, relief time
    ("1", "early", 360, "AMB", "", ""),
    ("1", "early", 430, "BMA", "late", "07:40:00"),
    ("1", "late", 540, "AMB", "", ""),
    ("1", "late", 600, "BMA", "", ""),
    ("2", "early", 960, "AMB", "", ""),
    ("2", "early", 1020, "BMA", "", ""),
]


def invented(trips=TRIPS):
    departures, calls, assigned = [], [], []
    for number, (block, run, start, stops, relief_run, relief_time) in enumerate(trips):
        trip = f"t{number}"
        departures.append((trip, "R", 60 * start, 60 * start + 3600, stops[0], stops[-1]))
        calls += [(trip, stop, 1800 * position) for position, stop in enumerate(stops)]
        assigned.append((trip, run, relief_run, relief_time, "M" if relief_run else "", block))
    day = ServiceDay(
        dt.date(2026, 1, 5),
        None,
        pd.DataFrame(departures, columns=["trip_id", "route_id", "start", "end", "from_stop", "to_stop"]),
        pd.DataFrame(calls, columns=["trip_id", "stop_id", "arrival"]),
        STOPS,
        (),
        {},
    )
    columns = ["trip_id", "run_id", "relief_run_id", "relief_time", "relief_stop_id", "stif_block"]
    return day, pd.DataFrame(assigned, columns=columns)


@pytest.fixture(scope="module")
def work():
    return depot_work(*invented())


def test_blocks_are_cut_at_relief_stops_and_breaks_only(work):
    tasks = work.tasks.tasks.set_index("task_id")
    minutes = (tasks[["start", "end"]] - SHIFT) // 60
    assert work.garage_stop == "A"
    assert {run: minutes.loc[ids].to_numpy().tolist() for run, ids in work.runs.items()} == {
        "early": [[360, 390], [390, 460], [960, 990], [990, 1050], [1050, 1080]],
        "late": [[460, 510], [540, 570], [570, 630], [630, 660]],
    }


def test_runs_are_priced_by_the_contract(work):
    early, late = measure(work, [work.runs["early"], work.runs["late"]], contract()).to_dict("records")
    # 05:50 to 18:05, split from 07:40 to 16:00 less 7 minutes of travel; half pay for the spread beyond 10:30.
    assert (early["spread"], early["work"], early["paid"]) == (735, 242, 480 + 105 / 2)
    assert (early["duty.max_pieces"], early["changes.max_travel"], early[LOWER_LIMIT]) == (2, 7, 493)
    # 07:23 to 11:05, with a paid break from 08:30 to 09:00.
    assert (late["work"], late["paid"], late["breaks.max_stretch"]) == (222, 480, 120)


def test_derived_rules_allow_the_runs_and_no_more(work):
    rules = derive_rules(measure(work, work.runs.values(), contract()))
    assert rules.types["straight"].min_share == 0.5
    assert measure(work, work.runs.values(), rules).legal.all()
    whole_first_block = work.runs["early"][:2] + work.runs["late"]
    leaves_the_bus_standing = work.runs["late"][:1]
    assert not measure(work, [whole_first_block, leaves_the_bus_standing], rules).legal.any()


@pytest.mark.parametrize(("count", "upper", "lower"), [(100, 95, 6), (21, 20, 2), (19, 19, 1)])
def test_each_limit_is_the_tightest_that_95_percent_keep(count, upper, lower):
    runs = pd.DataFrame({key: range(1, count + 1) for key in (*UPPER_LIMITS, LOWER_LIMIT)})
    assert derive_limits(runs, each=True) == dict.fromkeys(UPPER_LIMITS, upper) | {LOWER_LIMIT: lower}


def test_limits_are_loosened_until_95_percent_keep_them_all():
    # The longest runs break the upper limits and the shortest the lower one: two of each may.
    runs = pd.DataFrame({key: range(1, 101) for key in (*UPPER_LIMITS, LOWER_LIMIT)})
    assert derive_limits(runs) == dict.fromkeys(UPPER_LIMITS, 98) | {LOWER_LIMIT: 3}


def test_a_relief_that_the_timetable_does_not_show_is_refused():
    with pytest.raises(ValueError, match="t0 does not call at M at 06:31:00"):
        depot_work(*invented([("1", "early", 360, "AMB", "late", "06:31:00")]))
