"""The travel table that comes back, the ratio in the summary, and retimed trips in a comparison."""

from dataclasses import replace

import pandas as pd
import pytest

import crewplan
from crewplan.cli.summary import summary_lines
from crewplan.ingest import read_travel
from tests.feeds import TinyFeed
from tests.runs.cases import timetable, trips

KNOWN = """\
from,to,minutes,empty_minutes,start,end
A,C,7,5,,
C,A,9,,,
B,C,,4.5,,
A,C,12,,7:00,9:30
"""


@pytest.mark.parametrize("rest", ["", "A,D,3,,,\nB,D,11,,,\nA,B,8,,,\n"])
def test_times_filled_in_where_the_table_lies_outlive_the_next_plan(rest, tmp_path):
    feed, out = timetable().write(tmp_path / "feed.zip"), tmp_path / "out"
    sheet = pd.DataFrame({"run": [1, 2], "block": ["007", "8"], "start": "", "end": ""})
    table = crewplan.check(sheet, feed, depots=["D"]).plan.save(out) / "travel-estimates.csv"
    table.write_text(KNOWN + rest)
    known = read_travel(table)
    crewplan.check(sheet, feed, depots=["D"], travel=table).plan.save(out)
    assert replace(read_travel(table), file=known.file) == known
    assert pd.read_csv(table)["estimate"].notna().any() == (not rest)


def test_pay_to_platform_leaves_out_a_bus_that_stands_alone(tmp_path):
    feed = TinyFeed().trip("out", "A 6:00, B 7:00", block="1").trip("back", "B 16:00, A 17:00", block="1")
    sheet, rules = pd.DataFrame({"run": [1, 2], "trip_id": ["out", "back"]}), {"vehicles.return_after": "none"}
    plan = crewplan.check(sheet, feed.write(tmp_path / "feed.zip"), depots=["A"], rules=rules).plan
    ratio = plan.summary.paid_minutes / 120
    assert f"11.0 platform hours, 2.0 of them with a driver; pay-to-platform {ratio:.2f}" in "".join(
        summary_lines(plan.record)
    )


@pytest.mark.parametrize("prefix", ["", "new"])
def test_a_trip_that_moved_a_little_is_the_same_trip_under_any_id(prefix, plans_of_rows):
    moved = [(prefix + trip, bus, start + 2 * (trip == "T8-1"), stops) for trip, bus, start, stops in trips()]
    duties = crewplan.compare(plans_of_rows(None), plans_of_rows(moved)).duties
    assert duties.query("status != 'same'")[["status", "why"]].to_numpy().tolist() == [
        ["same trips", "1 trip has other times"]
    ]


@pytest.fixture
def plans_of_rows(tmp_path):
    sheet = pd.DataFrame({"run": [1, 2], "block": ["007", "8"], "start": "", "end": ""})
    return lambda rows: crewplan.check(sheet, timetable(rows).write(tmp_path / "feed.zip")).plan
