import datetime as dt
import signal
from dataclasses import replace

import pandas as pd
import pytest

from crewplan.api import build_roster as rostering
from crewplan.api.build_roster import build_roster
from crewplan.api.plan import Plan
from crewplan.common.errors import InputError
from crewplan.export.roster.files import report_html
from crewplan.ingest import read_feed
from crewplan.plan.record import Run
from crewplan.roster.days import typical_week
from crewplan.roster.record import dates_from
from crewplan.roster.sharing import NO_TIME
from tests.feeds import DEMO, MONDAY
from tests.roster.conftest import town


def test_a_week_without_sunday_service(roster):
    assert list(roster.plans) == [plan.record.date for plan in roster.plans.values()] == dates_from(MONDAY, 6)
    assert (len(roster.record.lines), roster.record.lines_lower_bound) == (3, 3)
    assert all(list(line.days) == dates_from(MONDAY) for line in roster.record.lines)
    assert roster.record.run.stopped == "finished"


def test_all_days_share_the_weekdays_default_depot(roster):
    for plan in roster.plans.values():
        assert [place.stop_ids for place in plan.record.places if place.depot] == [("B",)]
        assert "depot" in [assumption.topic for assumption in plan.record.assumptions]
    assert [assumption.topic for assumption in roster.record.assumptions][:3] == ["week", "depot", "travel"]


def test_identical_days_are_planned_once_and_the_larger_gets_more_time(feed, builds):
    roster = build_roster(feed, week_of="2026-01-15", time_limit=1000, threads=1)
    assert roster.record.week_of == dt.date(2026, 1, 12)
    assert [options["date"].day for options in builds] == [17, 12]
    assert 20 < builds[0]["time_limit"] < 200 < builds[1]["time_limit"] < 940


def test_a_day_that_was_cut_short_is_planned_again_with_the_time_left(feed, monkeypatch):
    days, build = [], rostering.build

    def first_is_cut_short(feed, **options):
        days.append(options["date"].day)
        record = build(feed, **options).record
        worse = {"run": Run(stopped="time limit"), "summary": record.summary.model_copy(update={"cost": 1e6})}
        return Plan(record.model_copy(update=worse) if len(days) == 1 else record)

    monkeypatch.setattr(rostering, "build", first_is_cut_short)
    assert build_roster(feed, time_limit=1000, threads=1).record.run.stopped == "finished"
    assert days == [10, 5, 10]


def test_days_with_other_rules_are_planned_apart_and_numbered_apart(feed):
    roster = build_roster(feed, rules={"days": {"friday": {"duty": {"max_spread": 150}}}}, threads=1)
    plans = [plan.record for plan in roster.plans.values()]
    assert [plan.rules.duty.max_spread for plan in plans] == [540] * 4 + [150, 540]
    assert [plan.duties[0].id for plan in plans] == ["D001"] * 4 + ["FR001", "SA001"]


def test_a_friday_with_one_more_trip_shares_the_other_runs(tmp_path):
    feed = town().service("FRI", "0000100").trip("night", "B 23:00, A 23:20", block="9", service="FRI")
    roster = build_roster(feed.write(tmp_path / "feed.zip"), rules={"duty": {"max_spread": 240}}, threads=1)
    monday, friday = (roster.plans[MONDAY + dt.timedelta(day)].record for day in (0, 4))
    assert [duty.id for duty in friday.duties] == [*(duty.id for duty in monday.duties), "FR001"]
    assert friday.replan is None
    assert (roster.lines.mon == roster.lines.fri).any()


def test_a_warning_on_the_rules_is_given_once_with_its_line(feed, tmp_path):
    (tmp_path / "rules.toml").write_text("[roster]\nmin_rest = 11\n")
    warnings = build_roster(feed, rules=tmp_path / "rules.toml", threads=1).record.warnings
    assert ["line 2" in str(warning) for warning in warnings if "min_rest" in str(warning)] == [True]


def test_a_clock_change_stays_with_its_own_date(tmp_path):
    feed = town().service("ALL", "0000011").trip("X", "B 09:00, A 09:20", block="5", service="ALL")
    feed = feed.exception("SAT", "20260329", runs=True).write(tmp_path / "feed.zip")
    timetable = replace(read_feed(feed), timezone="Europe/London")
    plans = build_roster(timetable, week_of="2026-03-28", threads=1).plans
    saturday, sunday = (plans[dt.date(2026, 3, day)].record for day in (28, 29))
    assert saturday.duties == sunday.duties
    assert (saturday.source.clock_change, bool(sunday.source.clock_change)) == (None, True)


def test_a_starved_day_says_so(feed, monkeypatch):
    build = rostering.build

    def starved_on_saturday(feed, **options):
        run = Run(starved="time limit" if options["date"].weekday() == 5 else None)
        return Plan(build(feed, **options).record.model_copy(update={"run": run}))

    monkeypatch.setattr(rostering, "build", starved_on_saturday)
    monkeypatch.setattr("crewplan.roster.sharing.STARVING_SHARE", 2)
    assert "Sat: The time limit stopped the search early" in report_html(build_roster(feed, threads=1)._view)


def test_standing_with_a_bus_is_work_and_no_driving(feed):
    rules = {"vehicles": {"attended": True}, "duty": {"max_spread": 120}, "pay": {"guarantee": 180}}
    roster = build_roster(feed, rules=rules, threads=1)
    plans = [plan.record for plan in roster.plans.values()]
    assert any(event.kind == "stand" for plan in plans for duty in plan.duties for event in duty.events)
    assert roster.lines.driving_minutes.sum() == pytest.approx(sum(plan.summary.driving_minutes for plan in plans))
    assert roster.lines.paid_minutes.sum() == pytest.approx(sum(plan.summary.paid_minutes for plan in plans))


def test_wages_cover_the_weekly_guarantee(feed):
    roster = build_roster(feed, rules={"pay": {"hourly_rate": 20}, "roster": {"guarantee": "30:00"}}, threads=1)
    assert roster.lines.paid_minutes.tolist() == [1800] * 3
    assert roster.lines.wages.tolist() == pytest.approx([600] * 3, abs=0.5)


def test_a_seed_repeats(feed):
    first, second = (build_roster(feed, seed=3, threads=1, rotating=True) for _ in range(2))
    assert first.record.lines == second.record.lines


def test_the_typical_week_avoids_holidays_and_the_periods_ends(tmp_path):
    assert typical_week(read_feed(DEMO), {})[0] == MONDAY
    feed = town().exception("WK", "20260107", runs=False).exception("SAT", "20260118", runs=True)
    assert typical_week(read_feed(feed.write(tmp_path / "feed.zip")), {})[0] == dt.date(2026, 1, 19)


def test_a_week_outside_the_feed_is_refused_and_one_partly_outside_is_warned_of(feed):
    with pytest.raises(InputError, match=r"week of 2027-03-01 has nothing to plan.*nearest date with service"):
        build_roster(feed, week_of="2027-03-03")
    (warning,) = build_roster(feed, week_of="2026-12-31", threads=1).record.warnings
    assert warning.examples == ("Fri 2027-01-01", "Sat 2027-01-02", "Sun 2027-01-03")


def test_bad_drivers_are_refused_before_any_day_is_planned(feed, builds):
    with pytest.raises(InputError, match="line 2: depot 'E'"):
        build_roster(feed, drivers=pd.DataFrame({"driver_id": ["A"], "depot": ["E"]}))
    assert builds == []


def test_two_depots_keep_their_names_through_the_week(feed):
    drivers = pd.DataFrame({"driver_id": ["A", "B", "C"], "depot": ["B", "B", "Yard"]})
    rules = {"depots": [{"at": "D", "name": "Yard"}]}
    roster = build_roster(feed, depots=["B"], rules=rules, drivers=drivers, threads=1)
    (saturday,) = roster.duties[roster.duties.date == dt.date(2026, 1, 10)].itertuples()
    assert (saturday.depot, saturday.driver) == ("Yard", "C")
    assert roster.lines.driver.notna().all()


def test_ctrl_c_on_one_day_hurries_the_others(feed, builds):
    def interrupt_once(milestone):
        if milestone.phase == "Sat: starting" and len(builds) == 1:
            raise KeyboardInterrupt

    roster = build_roster(feed, progress=interrupt_once, threads=1)
    assert [options["time_limit"] for options in builds] == [None, NO_TIME, NO_TIME]
    assert (roster.record.run.stopped, len(roster.plans)) == ("interrupted", 6)


def test_ctrl_c_during_the_packing_still_gives_a_roster(feed, monkeypatch):
    roster_of = rostering.roster_of
    monkeypatch.setattr(rostering, "roster_of", lambda *given: signal.raise_signal(signal.SIGINT) or roster_of(*given))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        roster = build_roster(feed, threads=1)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (roster.record.run.stopped, len(roster.duties)) == ("interrupted", 11)
