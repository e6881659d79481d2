"""Approved plans, and an earlier roster's lines."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

from crewplan.api.build import build
from crewplan.api.build_roster import Roster, build_roster
from crewplan.common.errors import InputError
from crewplan.ingest import read_feed
from crewplan.roster.earlier import Earlier
from crewplan.roster.record import WEEKDAYS, Driver
from crewplan.rules.roster import RosterRules
from tests.feeds import MONDAY
from tests.roster.conftest import town
from tests.roster.weeks import by_hand, duty, every_day, keeps, plans_of, random_week, rostered, splits_of, turns_of

SHUFFLED = ("D1 D2 D1 D2 D1", "D2 D1 D2 D1 D2")
SHORT = {"duty": {"max_spread": 150}}


@pytest.fixture(scope="module")
def approved(feed):
    return build(feed, date="2026-02-04", rules=SHORT, threads=1)


def test_an_approved_plan_of_another_week_serves_every_day_with_its_trips(feed, approved, builds):
    roster = build_roster(feed, week_of=MONDAY, plans=[approved], rules={}, threads=1)
    assert [plan.record.duties == approved.record.duties for plan in roster.plans.values()] == [True] * 5 + [False]
    assert [options["date"].day for options in builds] == [10]
    assert "approved_rules" in [warning.kind for warning in roster.record.warnings]


def test_the_week_and_the_rules_default_to_the_approved_plans(feed, approved):
    roster = build_roster(feed, plans=approved, threads=1)
    assert roster.record.week_of == dt.date(2026, 2, 2)
    assert {plan.record.rules.duty.max_spread for plan in roster.plans.values()} == {150}


def test_a_plan_of_the_feeds_first_day_is_rostered_in_a_whole_week():
    demo = read_feed(Path(__file__).parents[2] / "data" / "demo_feed.zip")
    plan = build(demo, routes=["2"], threads=1)
    roster = build_roster(demo, plans=plan, threads=1)
    assert (plan.record.date, len(roster.plans)) == (dt.date(2026, 1, 2), 7)
    assert roster.plans[roster.record.week_of].record.duties == plan.record.duties


def test_a_plan_that_serves_no_day_is_refused(feed, approved, tmp_path):
    other = town().trip("new", "B 12:00, A 12:20", block="4").write(tmp_path / "feed.zip")
    with pytest.raises(InputError, match=r"does not pass the check on 2026-02-04 .*new"):
        build_roster(other, plans=[approved])
    with pytest.raises(InputError, match="no day of this week has the same trips"):
        build_roster(other, plans=[approved], week_of=MONDAY)
    with pytest.raises(InputError, match="another --plan already covers"):
        build_roster(feed, plans=[approved, approved])


def test_an_unchanged_feed_keeps_every_line(feed, saved, roster):
    again = build_roster(feed, start=saved, seed=5, threads=1).record
    assert [(line.id, line.days) for line in again.lines] == [(line.id, line.days) for line in roster.record.lines]
    assert len(again.changes.kept) == 3


def test_awarded_lines_keep_their_drivers(feed, roster):
    awarded = roster.award(pd.DataFrame({"driver_id": ["Ann", "Bo"], "seniority": [1, 2], "choices": ["3", "1"]}))
    again = build_roster(feed, start=awarded, threads=1).record
    assert [line.driver for line in again.lines] == ["Bo", None, "Ann"]


def test_an_edited_sheet_of_an_approved_plan_is_not_passed_over_in_silence(feed, approved, tmp_path):
    sheet = approved.save(tmp_path) / "runs.csv"
    sheet.write_bytes(sheet.read_bytes().replace(b"D001", b"D099"))
    warnings = build_roster(feed, plans=tmp_path, threads=1).record.warnings
    assert [each.examples for each in warnings if each.kind == "edited_files"] == [(str(sheet),)]
    with pytest.raises(InputError, match="makes one of a run sheet"):
        build_roster(feed, plans=sheet)


def test_the_earlier_depot_is_found_by_position_when_its_stop_has_gone(saved, tmp_path):
    earlier = Roster.load(saved)
    for plan in earlier.plans.values():
        places = tuple(place.model_copy(update={"stop_ids": ("old",)}) for place in plan.record.places)
        plan.record = plan.record.model_copy(update={"places": places})
    again = build_roster(town().write(tmp_path / "feed.zip"), start=earlier, threads=1)
    assert again.record.depots[0].lat == pytest.approx(earlier.record.depots[0].lat)


def test_days_are_replanned_from_the_earlier_rosters(saved, tmp_path):
    feed = town().trip("S0", "D 08:00, D 08:30", block="3", service="SAT").write(tmp_path / "feed.zip")
    again = build_roster(feed, start=saved, threads=1)
    assert [plan.record.summary.kept_duties for plan in again.plans.values()] == [2] * 5 + [0]
    assert (len(again.record.changes.kept), len(again.record.changes.changed)) == (2, 1)


@pytest.mark.parametrize("rotating", [False, True])
def test_lines_and_drivers_stay_although_better_lines_exist_and_duties_are_renumbered(rotating):
    before = every_day((6, 14), (7, 15), days=WEEKDAYS[:5])
    lines = [(text, {"driver": name}) for text, name in zip(SHUFFLED, "BA", strict=True)]
    earlier = Earlier(by_hand(before, *lines, rotating=rotating), before)
    now = every_day(duty("X", 7, 15), duty("Y", 6, 14), days=WEEKDAYS[:5])
    record = rostered(now, earlier=earlier, rotating=rotating, drivers=[Driver(id="A"), Driver(id="B")])
    worked = ["".join(filter(None, line.days.values())) for line in record.lines]
    assert (worked, [line.driver for line in record.lines]) == (["YXYXY", "XYXYX"], ["B", "A"])
    assert record.changes.kept == ("L1", "L2")


def test_a_new_line_takes_no_earlier_id():
    before = every_day((6, 14), (7, 15), days=WEEKDAYS[:5])
    now = every_day((6, 14), (7, 15), (9, 17), days=WEEKDAYS[:5])
    record = rostered(now, earlier=Earlier(by_hand(before, SHUFFLED[0], (SHUFFLED[1], {"id": "L7"})), before))
    assert ([line.id for line in record.lines], record.changes.kept) == (["L1", "L7", "L08"], ("L1", "L7"))


def test_a_line_without_work_is_dropped():
    before = plans_of(Mon=[(6, 14), (7, 15)])
    record = rostered(plans_of(Mon=[duty("D1", 7, 15)]), earlier=Earlier(by_hand(before, "D1", "D2"), before))
    assert (record.changes.kept, record.changes.dropped) == (("L2",), ("L1",))


@pytest.mark.parametrize("seed", range(500, 510))
def test_under_a_tighter_rule_no_roster_of_that_size_keeps_more_lines(seed):
    plans, _ = random_week(seed, 8)
    earlier, rules = rostered(plans, RosterRules(max_duties=3)), RosterRules(max_duties=3, min_rest=30 * 60)
    record = rostered(plans, rules, earlier=Earlier(earlier, plans))
    was = [{(date, name) for date, name in line.days.items() if name} for line in earlier.lines]
    kept = [
        sum({(turn.date, turn.duty.id) for turn in line} in was for line in lines)
        for lines in splits_of(turns_of(plans), lambda line: keeps([line], rules))
        if len(lines) <= len(record.lines)
    ]
    assert len(record.changes.kept) == max(kept)
