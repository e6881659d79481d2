"""Attended buses, work that is not driving, shares of duties, and the figures of a workable plan."""

import pytest

from crewplan.plan.check import buses_alone, check_plan, itemised, summary_totals, yearly_wages
from crewplan.plan.record import Summary
from tests.plan.town import at, duties, faults_of, record_of, task_list, travel_table, with_summary

TRAVEL = travel_table(garage_pier=5, garage_hill=10, pier_hill=10)
ATTENDED = {"vehicles.attended": True}
RELIEF = """
sign_on 5:50 6:00 garage
trip 6:00 7:00 garage pier X a1
trip 7:02 8:00 pier hill X a2
travel 8:00 8:10 hill garage
sign_off 8:10 8:15 garage

sign_on 7:40 7:50 garage
travel 7:50 8:00 garage hill
stand 8:00 8:40 hill hill X
trip 8:40 9:30 hill garage X a3
other 10:20 10:30 garage
trip 10:30 11:00 garage garage Y b1
sign_off 11:00 11:05 garage
"""
ALONE = RELIEF.replace("stand 8:00 8:40 hill hill X\n", "")


def record(plan, rules=None):
    return record_of(duties(plan), task_list(duties(plan)), rules, TRAVEL)


def faults(plan, rules=None):
    made = record(plan, rules) if isinstance(plan, str) else plan
    return faults_of(made, task_list(made.duties), TRAVEL)


def test_an_attended_bus_has_a_driver_all_the_time():
    assert faults(RELIEF, ATTENDED) == faults(ALONE) == []
    assert faults(ALONE, ATTENDED) == [
        "D2: vehicles.attended: bus X stands at hill from 08:00 to 08:40 with no driver (40 min)"
    ]
    assert "from 08:00 to 08:01" in faults(RELIEF.replace("stand 8:00", "stand 8:01"), ATTENDED)[0]
    until_departure = ALONE.replace("travel 8:00 8:10", "stand 8:00 8:40 hill hill X\ntravel 8:40 8:50")
    assert faults(until_departure.replace("8:10 8:15", "8:50 8:55"), ATTENDED) == []


def test_a_driver_may_rest_with_the_bus_but_not_leave_it_or_be_off_duty():
    plan = "sign_on 5:50 6:00 garage\ntrip 6:00 7:00 garage pier X a1\n{}trip 8:30 9:00 pier garage X a2\n"
    plan += "sign_off 9:00 9:05 garage"
    rules = {"duty.split_gap": 60, "breaks.max_stretch": 60}
    assert faults(plan.format("break 7:00 8:30 pier\n"), rules | ATTENDED) == []
    assert [record(plan.format(""), rules | more).duties[0].pay.unpaid for more in ({}, ATTENDED)] == [90, 0]
    (found,) = faults(plan.format("travel 7:00 7:05 pier garage\ntravel 8:25 8:30 garage pier\n"), ATTENDED)
    assert "vehicles.attended" in found


@pytest.mark.parametrize("stand", ["8:00 8:40 hill hill Q", "8:00 8:40 hill hill Y", "7:59 8:40 hill hill X"])
def test_a_stand_is_with_a_bus_that_stands_there(stand):
    assert any("D2: vehicles: " in fault for fault in faults(RELIEF.replace("8:00 8:40 hill hill X", stand)))


def test_a_stand_is_part_of_the_piece_and_the_stretch_but_not_driving():
    found = faults(RELIEF, {"duty.max_piece": 89, "breaks.max_stretch": 89, "breaks.max_stretch_driving": 50})
    assert [fault for fault in found if fault.startswith("D2")] == [
        "D2: duty.max_piece: the piece at 08:00 is 90 min, 1 min over the limit of 89 min",
        "D2: breaks.max_stretch: the stretch without a break from 08:00 to 09:30 is 90 min, "
        "1 min over the limit of 89 min",
    ]


def test_a_further_bus_is_checked_and_that_is_no_pause():
    assert faults(RELIEF, {"changes.bus_check": 10, "changes.min_change": 60}) == []
    assert faults(RELIEF, {"changes.bus_check": 11})[0].startswith("D2: changes.bus_check: the time to check the bus")
    assert faults(RELIEF, {"breaks.max_stretch": 120, "breaks.min_break": 50}) == []
    assert "from 08:00 to 11:00" in faults(RELIEF, {"breaks.max_stretch": 120, "breaks.min_break": 51})[0]


def test_a_duty_that_only_stands_by_has_its_hours_checked():
    plan = RELIEF + "\nsign_on 5:50 6:00 garage\nother 6:00 11:00 garage\nsign_off 11:00 11:05 garage"
    assert faults(plan, {"breaks.max_stretch": 300}) == []
    assert faults(plan)[0].startswith("D3: breaks.max_stretch")
    assert faults(plan.replace("other 6:00 11:00 garage\n", "")) == ["D3: movement: it drives nothing"]


@pytest.mark.parametrize(
    ("key", "kept", "broken"),
    [("min_count", 1, 2), ("max_count", 1, 0), ("min_share", 0.5, 0.6), ("max_share", 0.5, 0.4)],
)
def test_shares_count_the_duties_that_meet_their_condition(key, kept, broken):
    short = {"shares.short.duty.max_spread": 145}
    assert faults(RELIEF, short | {f"shares.short.{key}": kept}) == []
    (found,) = faults(RELIEF, short | {f"shares.short.{key}": broken})
    assert found.startswith(f'shares.short.{key}: 1 of 2 duties meet the condition of "short"')


def test_the_figures_of_a_workable_plan():
    plan = record(ALONE)
    assert plan.summary.workability.model_dump() == {
        **{"bus_changes": 1, "pieces": 3, "short_pieces": 2, "connections": 2, "tight_connections": 1},
        **{"buses_alone": 1, "buses_long_alone": 1, "alone_minutes": 40, "longest_alone_minutes": 40},
        **{"longest_work_minutes": 145, "longest_work_duty": "D1", "break_minutes": 30},
        **{"car_rides": 2, "relief_cars": 1},
    }
    assert [tuple(dict(alone).values()) for alone in buses_alone(plan)] == [("X", "hill", at("8:00"), at("8:40"))]
    assert record(RELIEF).summary.workability.buses_alone == 0
    assert record(ALONE.replace("7:50 8:00", "7:55 8:05")).summary.workability.relief_cars == 2
    flattered = with_summary(plan, workability=plan.summary.workability.model_copy(update={"buses_alone": 0}))
    assert faults(flattered) == ["summary: buses_alone is stated as 0, but is 1"]


def test_platform_time_is_the_same_wherever_the_cuts_fall():
    uncut = ALONE[: ALONE.index("travel 8:00")] + ALONE[ALONE.index("trip 8:40") :]
    assert {record(plan).summary.platform_minutes for plan in (RELIEF, ALONE, uncut)} == {210 + 30}


def test_an_older_plan_passes_with_its_own_platform_time_and_can_be_itemised():
    new = record(ALONE)
    lacking = dict.fromkeys(("report", "platform", "travel"))
    older = tuple(duty.model_copy(update={"pay": duty.pay.model_copy(update=lacking)}) for duty in new.duties)
    summary = Summary(trips=4, duties_lower_bound=0, **summary_totals(older, new.rules))
    old = new.model_copy(update={"duties": older, "summary": summary})
    assert (summary.platform_minutes, check_plan(old, task_list(older), TRAVEL)) == (200, [])
    assert itemised(old) == new


def test_wages_by_day_and_by_year():
    assert yearly_wages(record(RELIEF)) is None
    assert yearly_wages(record(RELIEF, {"pay.hourly_rate": 30})) == (175 * 261, 261)
    assert yearly_wages(record(RELIEF, {"pay.hourly_rate": 30, "pay.days_per_year": 52})) == (175 * 52, 52)


@pytest.mark.parametrize("preset", ["eu", "de"])
@pytest.mark.parametrize(("sign_off", "rules"), [("12:55 13:00", []), ("12:56 13:01", ["breaks.max_work_stretch"])])
def test_an_early_break_does_not_allow_over_six_hours_of_work_after_it(preset, sign_off, rules):
    starts = [divmod(7 * 60 + 34 * number, 60) for number in range(10)]
    trips = [f"trip {h}:{m:02d} {h}:{m + 20:02d} garage garage X a{h}{m}\n" for h, m in starts]
    plan = (
        "sign_on 5:50 6:00 garage\ntrip 6:00 6:15 garage garage X a\n" + "".join(trips) + f"sign_off {sign_off} garage"
    )
    assert [fault.split(": ")[1] for fault in faults(plan, preset)] == rules
