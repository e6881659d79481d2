"""Each test breaks a good plan of a feed, and sees the checker catch it."""

from dataclasses import replace

import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import LeftOut
from crewplan.plan.check import check_plan
from crewplan.plan.record import Summary
from tests.plan.town import (
    PLAN,
    TRIPS,
    duties,
    faults_of,
    record_of,
    service_day,
    travel_table,
    with_duty,
    with_summary,
)

DAY = service_day(TRIPS)
GOOD = record_of(duties(PLAN), DAY)


def faults(plan=PLAN, rules=None, day=DAY, travel=None, **options):
    return faults_of(record_of(duties(plan), day, rules, travel, **options), day, travel)


def test_the_good_plan_passes_with_these_totals():
    assert check_plan(GOOD, DAY) == []
    summary = GOOD.summary
    assert (summary.blocks, summary.buses, summary.paid_minutes) == (2, 2, 330 + 90 + 37)
    assert (summary.driving_minutes, summary.platform_minutes) == (331, 331 + 10 + 13 + 6)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("trip 7:10 8:10 hill pier X T2", "empty 7:10 8:10 hill pier X", "coverage: trip T2 at 07:10 has no driver"),
        ("X T2", "X T9", "D1: coverage: trip T9 from 07:10 to 08:10 is not among the trips of 2026-03-02"),
        ("7:10 8:10 hill", "7:10 8:09 hill", "D1: coverage: trip T2 at 07:10 is driven until 08:09, not 08:10"),
        ("7:10 8:10 hill", "7:10 8:10 market", "D1: coverage: trip T2 at 07:10 does not start at market"),
        ("7:10 8:10 hill pier", "7:10 8:10 hill hill", "D1: coverage: trip T2 at 07:10 does not end at hill"),
        (
            "travel 9:00 9:11 hill garage",
            "trip 9:00 10:00 hill pier B2 T4",
            "D3: coverage: trip T4 at 09:00 is driven more than once (D1, D3)",
        ),
        ("pier hill X T1", "pier hill - T1", "D1: vehicles: trip T1 at 06:00 has no block"),
        ("empty 5:56", "travel 5:56", "D1: vehicles: bus X: it starts at pier, which is no depot"),
        ("empty 9:30", "travel 9:30", "D2: vehicles: bus X: it ends at pier, which is no depot"),
        ("empty 8:10", "travel 8:10", "D2: vehicles: bus X: trip T3 at 08:30 starts at hill, but the bus is at pier"),
        ("B1 T4", "X T4", "D1: vehicles: bus X: trip T4 at 09:00 starts 30 min before trip T3 at 08:30 ends"),
        (
            "8:10 8:17",
            "8:10 8:16",
            "D1: vehicles: bus X: the empty run at 08:10 from pier to hill is 6 min, 1 min short of 7 min",
        ),
        ("X T3", "Y T3", "vehicles.blocks: the feed's block X is divided among buses X, Y"),
        (
            "8:19 8:30",
            "8:19 8:29:30",
            "D2: travel: travel at 08:19 from garage to hill is 10 min 30 s, 30 s short of 11 min",
        ),
        ("8:19 8:30", "8:19 8:31", "D2: movement: trip T3 at 08:30 starts 1 min before travel at 08:19 ends"),
        (
            "travel 8:19 8:30 garage hill\n",
            "",
            "D2: movement: trip T3 at 08:30 starts at hill, but the driver is at garage",
        ),
        ("8:17 8:50", "8:50 8:17", "D1: movement: the break at 08:50 ends 33 min before it starts"),
        ("travel 8:19", "break 8:19", "D2: movement: the break at 08:19 ends at another place than it starts"),
        ("break 8:17", "sign_off 8:17", "D1: movement: trip T4 at 09:00 comes after sign-off at 08:17"),
        ("8:50 hill", "8:50 moon", "D1: places: the break at 08:17 names a place that the plan does not list"),
        ("sign_on 8:09 8:19 garage\n", "", "D2: movement: it has no sign-on"),
        ("\nsign_off 9:34 9:39 garage", "", "D2: movement: it has no sign-off"),
        ("empty 8:49", "travel 8:49", "D3: movement: it drives nothing"),
        (
            "travel 9:00 9:11 hill garage\nsign_off 9:11 9:16 garage",
            "sign_off 9:00 9:05 hill",
            "D3: depot: sign-off at 09:00 is at hill, and not at its depot, garage",
        ),
    ],
)
def test_a_damaged_event_is_caught(old, new, fault):
    assert PLAN.count(old) == 1
    assert fault in faults(PLAN.replace(old, new))


def test_a_duty_without_events_is_a_fault():
    assert "D3: movement: it drives nothing" in faults_of(with_duty(GOOD, 3, events=()), DAY)


def test_a_published_block_is_trusted_over_the_estimate_and_a_built_one_is_not():
    day = service_day(TRIPS.replace("8:30 9:30", "8:15 9:30"))
    plan = PLAN.replace("8:10 8:17", "8:10 8:15").replace("8:09 8:19", "7:54 8:04").replace("8:19 8:30", "8:04 8:15")
    plan = plan.replace("8:30 9:30", "8:15 9:30")
    assert faults(plan, day=day) == []
    assert [fault.endswith("2 min short of 7 min") for fault in faults(plan, {"vehicles.blocks": "built"}, day)] == [
        True
    ]


def test_only_a_built_block_needs_the_minimum_layover():
    assert faults(rules={"vehicles.min_layover": 6}) == []
    assert faults(rules={"vehicles.min_layover": 15}) == [
        "D1: vehicles.min_layover: bus B1: the layover before trip T5 at 10:06 is 6 min, 9 min short of 15 min"
    ]


def test_bare_trips_need_no_buses():
    plan = "sign_on 5:46 5:56 garage\ntravel 5:56 6:00 garage pier\ntrip 6:00 7:00 pier garage - F1\n"
    plan += "sign_off 7:00 7:05 garage"
    day = service_day("F1 red X 6:00 7:00 pier garage")
    assert faults(plan, "paper", day) == []
    twice = service_day("F1 red X 6:00 7:00 pier garage\nF1 red X 6:30 7:30 pier garage")
    assert faults(plan, "paper", twice) == ["coverage: trip F1 at 06:30 has no driver"]


def test_the_operators_times_replace_the_estimates_by_stop_name_or_depot_name():
    rules = {"depots": [{"at": "50.0,8.0", "name": "Works"}]}
    table = travel_table(works_HILL=12)
    assert [fault[:12] for fault in faults(rules=rules, travel=replace(table, bus={}))] == [
        "D2: travel: ",
        "D3: travel: ",
    ]
    assert [fault[:12] for fault in faults(rules=rules, travel=replace(table, driver={}))] == [
        "D3: vehicles",
        "D1: vehicles",
    ]


def test_reliefs_happen_only_at_the_named_places():
    assert faults(rules={"reliefs.places": ["Hill"]}) == []
    assert faults(rules={"reliefs.places": ["pier"]}) == [
        "D1: reliefs.places: the driver leaves bus X at hill at 08:17, which is no relief place",
        "D3: reliefs.places: the driver leaves bus B1 at hill at 09:00, which is no relief place",
    ]
    with pytest.raises(InputError, match=r"reliefs\.places.*Did you mean"):
        faults(rules={"reliefs.places": ["peir"]})


def test_a_bus_stands_unattended_only_so_long_except_at_a_depot():
    assert faults(rules={"vehicles.max_unattended": 13}) == []
    assert faults(rules={"vehicles.max_unattended": 5}, depots=("garage", "hill")) == []
    assert faults(rules={"vehicles.max_unattended": 5}) == [
        "D1: vehicles.max_unattended: bus X is left at hill at 08:17 for 13 min, 8 min over the limit of 5 min"
    ]


CUT_DAY = service_day("T1 red X 6:00 7:00 garage garage")
CUT = """
sign_on 5:50 6:00 garage
trip 6:00 6:20 garage market X T1 - 20
travel 6:20 6:27 market garage
sign_off 6:27 6:32 garage

sign_on 6:03 6:13 garage
travel 6:13 6:20 garage market
trip 6:20 7:00 market garage X T1 20 -
sign_off 7:00 7:05 garage
"""


def test_drivers_change_on_the_way_only_at_the_named_stops():
    rules = {"reliefs.mid_trip_stops": ["market"], "reliefs.places": ["pier"]}
    assert faults(CUT, rules, CUT_DAY) == []
    assert faults(CUT.replace("trip 6:20", "trip 6:21"), rules, CUT_DAY) == []
    assert faults(CUT, None, CUT_DAY) == [
        "D2: reliefs.mid_trip_stops: trip T1 at 06:00 changes drivers at stop market, which is no relief stop"
    ]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("trip 6:00", "empty 6:00", "has no driver until 06:20"),
        ("trip 6:20", "empty 6:20", "is driven until 06:20, not 07:00"),
        ("6:00 6:20", "6:00 6:15", "has no driver from 06:15 to 06:20"),
        ("6:00 6:20", "6:00 6:25", "is driven more than once"),
        ("market", "pier", "is at stop market at 06:20, and not as planned"),
        ("X T1 20", "Y T1 20", "moves from bus X to bus Y on its way"),
        ("T1 20", "T1 25", "is not among the trips"),
    ],
)
def test_the_parts_of_a_trip_must_make_the_whole(old, new, fault):
    assert fault in "\n".join(faults(CUT.replace(old, new), {"reliefs.mid_trip_stops": ["market"]}, CUT_DAY))


def test_a_depots_routes_bind_its_drivers_and_its_buses():
    assert faults(rules={"depots": [{"at": "garage", "routes": ["red", "blue"], "max_duties": 3}]}) == []
    assert faults(rules={"depots": [{"at": "garage", "routes": ["red"], "max_duties": 2}]}) == [
        'D3: depots.routes: bus B1: it starts at garage, whose buses may not work route "blue"',
        'D1: depots.routes: bus B1: it ends at garage, whose buses may not work route "blue"',
        'D1: depots.routes: drivers of garage may not work route "blue"',
        "depots.max_duties: the number of duties of garage is 3, 1 over the limit of 2",
    ]
    assert faults(rules={"depots": [{"at": "hill"}]}) == ['depots.at: the plan has no depot at "hill"']


def test_a_trip_that_cannot_be_planned_must_be_listed():
    lost = (LeftOut(trip_id="T9", reason="no times"),)
    day = replace(DAY, left_out=lost)
    assert faults_of(GOOD, day) == ["coverage: trip T9 is neither driven nor listed as left out"]
    assert faults_of(GOOD.model_copy(update={"left_out": lost}), day) == []


def test_a_place_cannot_be_moved_to_shorten_travel():
    places = tuple(p.model_copy(update={"lat": 50.02}) if p.id == "hill" else p for p in GOOD.places)
    assert faults_of(GOOD.model_copy(update={"places": places}), DAY) == [
        "places: stop hill is 1.11 km from its place, hill"
    ]


@pytest.mark.parametrize(
    "field", ["trips", "blocks", "duties", "buses", "paid_minutes", "driving_minutes", "platform_minutes", "cost"]
)
def test_each_total_is_verified(field):
    true = getattr(GOOD.summary, field)
    assert faults_of(with_summary(GOOD, **{field: true + 1}), DAY) == [
        f"summary: {field} is stated as {true + 1:g}, but is {true:g}"
    ]


@pytest.mark.parametrize(("field", "true"), [("duties_lower_bound", 3), ("cost_lower_bound", 457)])
def test_a_bound_above_the_plan_is_false(field, true):
    assert faults_of(with_summary(GOOD, **{field: true}), DAY) == []
    assert faults_of(with_summary(GOOD, **{field: true + 1}), DAY) == [
        f"summary: {field} is {true + 1}, above the plan's own {true}"
    ]


@pytest.mark.parametrize("item", [item for item, value in GOOD.duties[0].pay if value is not None])
def test_each_pay_item_is_verified(item):
    pay = GOOD.duties[1].pay
    true = getattr(pay, item)
    wrong = with_duty(GOOD, 2, pay=pay.model_copy(update={item: true + 1}))
    assert faults_of(wrong, DAY) == [f"D2: pay: {item} is stated as {true + 1:g}, but is {true:g}"]


def test_a_plan_from_elsewhere_need_not_state_more_than_the_core():
    summary = Summary(trips=5, blocks=2, duties=3, duties_lower_bound=2, paid_minutes=457)
    assert faults_of(GOOD.model_copy(update={"duties": duties(PLAN), "summary": summary}), DAY) == []


def test_ids_are_unique():
    assert faults_of(with_duty(GOOD, 2, id="D1"), DAY) == ["summary: duty D1 is listed 2 times"]
