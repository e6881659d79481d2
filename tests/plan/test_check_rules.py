"""Each rule, at the value that a duty just keeps and at one that it just breaks."""

import pytest

from crewplan.plan.check import check_plan
from crewplan.rules.duty import BreakRules, ChangeRules, DutyRules
from crewplan.rules.pay import PayRules
from tests.plan.town import duties, faults_of, record_of, task_list, travel_table, with_duty, with_summary

TRAVEL = travel_table(garage_pier=5, garage_hill=10, pier_hill=10)
# Spread 8:00, driving 5:00. Free: 15 at the hill, 20 at the pier (then 10 of travel), 10 at the pier, 90 at the hill.
DUTY = """
sign_on 5:45 5:55 garage
travel 5:55 6:00 garage pier
trip 6:00 7:00 pier hill X a1
trip 7:15 8:15 hill pier X a2
travel 8:35 8:45 pier hill
trip 8:45 9:45 hill pier Y a3
trip 9:55 10:55 pier hill Z b4
trip 12:25 13:25 hill pier Z b5
travel 13:25 13:30 pier garage
sign_off 13:40 13:45 garage
"""
LOOSE = {"breaks.max_stretch": None}
STRETCH = {"breaks.max_stretch": 200}
SPLIT = {"duty.split_gap": 90}


def record(rules, plan=DUTY, **options):
    return record_of(duties(plan), task_list(duties(plan)), LOOSE | rules, TRAVEL, **options)


def faults(plan_record):
    return faults_of(plan_record, task_list(plan_record.duties), TRAVEL)


def meal(**keys):
    return [{"length": 20} | keys]


LIMITS = [
    # The key, other rules, a value that is kept, one that is broken, and the fault.
    ("duty.max_spread", {}, 480, 479.5, "duty.max_spread: the spread is 480 min, 30 s over the limit of 479 min 30 s"),
    (
        "duty.min_spread",
        {},
        470,
        471,
        "duty.min_spread: the spread without waiting at its ends is 470 min, 1 min short",
    ),
    ("duty.max_driving", {}, 300, 299, "duty.max_driving: driving is 300 min, 1 min over"),
    ("duty.max_work", SPLIT | {"pay.unpaid_break": 20}, 370, 369, "duty.max_work: working time is 370 min, 1 min over"),
    ("duty.min_work", SPLIT, 380, 381, "duty.min_work: working time without waiting at its ends is 380 min"),
    ("duty.min_platform", {}, 315, 316, "duty.min_platform: platform time is 315 min, 1 min short"),
    ("duty.max_platform", {"breaks.min_break": 91}, 405, 404, "duty.max_platform: platform time is 405 min"),
    ("duty.min_piece", {}, 60, 61, "duty.min_piece: the piece at 08:45 is 60 min, 1 min short"),
    ("duty.max_piece", {}, 210, 209, "duty.max_piece: the piece at 09:55 is 210 min, 1 min over"),
    ("duty.allow_short_blocks", {"duty.min_piece": 61}, True, False, "duty.min_piece: the piece at 08:45"),
    ("duty.max_split_length", SPLIT, 90, 89, "duty.max_split_length: the split at 10:55 is 90 min"),
    (
        "breaks.max_work_stretch",
        {"breaks.min_rest": 20},
        150,
        149,
        "breaks.max_work_stretch: work without a break from 05:45 to 08:15 is 150 min",
    ),
    ("breaks.max_work_stretch", {}, 140, 139, "breaks.max_work_stretch: work without a break from 08:35 to 10:55"),
    ("duty.sign_on", {}, 10, 11, "duty.sign_on: sign-on at 05:45 is 10 min, 1 min short"),
    ("duty.sign_off", {}, 5, 6, "duty.sign_off: sign-off at 13:40 is 5 min, 1 min short"),
    (
        "duty.sign_on_away",
        {},
        None,
        0,
        "duty.sign_on_away: sign-on at 05:45 is at garage, and not with the work at pier",
    ),
    ("duty.sign_off_away", {}, None, 0, "duty.sign_off_away: sign-off at 13:40 is at garage, and not with the work"),
    ("duty.max_pieces", {}, 3, 2, "duty.max_pieces: it has 3 pieces, over the limit of 2"),
    ("duty.split_gap", {"duty.max_splits": 1}, 21, 20, "duty.max_splits: the number of splits is 2"),
    ("duty.min_splits", SPLIT, 1, 2, "duty.min_splits: the number of splits is 1, and must be at least 2"),
    ("duty.max_splits", SPLIT, 1, 0, "duty.max_splits: the number of splits is 1, over the limit of 0"),
    ("duty.earliest_start", {}, "5:45", "5:46", "duty.earliest_start: it starts at 05:45, 1 min before 05:46"),
    ("duty.latest_start", {}, "5:45", "5:44", "duty.latest_start: it starts at 05:45, 1 min after 05:44"),
    ("duty.earliest_end", {}, "13:45", "13:46", "duty.earliest_end: it ends at 13:45, 1 min before 13:46"),
    ("duty.latest_end", {}, "13:45", "13:44", "duty.latest_end: it ends at 13:45, 1 min after 13:44"),
    (
        "breaks.max_stretch",
        {},
        295,
        294,
        "breaks.max_stretch: the stretch without a break from 06:00 to 10:55 is 295 min, 1 min over",
    ),
    (
        "breaks.max_stretch_driving",
        {},
        240,
        239,
        "breaks.max_stretch_driving: driving without a break from 06:00 to 10:55 is 240 min",
    ),
    ("breaks.min_break", STRETCH, 20, 21, "breaks.max_stretch"),
    ("breaks.patterns", STRETCH, [[25], [15, 20]], [[20, 15], [15, 21]], "breaks.max_stretch"),
    ("breaks.patterns", {"breaks.max_stretch": 225}, [[15, 15, 10]], [[15, 15, 11]], "breaks.max_stretch"),
    ("breaks.min_part", STRETCH | {"breaks.min_break": 35}, 15, 16, "breaks.max_stretch"),
    (
        "breaks.one_sixth_part",
        {"breaks.max_stretch": 60},
        10,
        11,
        "breaks.max_stretch: the stretch without a break from 08:45 to 10:55",
    ),
    ("breaks.travel_counts", STRETCH, True, False, "breaks.max_stretch"),
    (
        "breaks.places",
        {"breaks.max_stretch": 295},
        ["hill"],
        ["pier"],
        "breaks.max_stretch: the stretch without a break from 06:00 to 13:25",
    ),
    (
        "breaks.meals",
        {},
        meal(latest=150),
        meal(latest=149),
        "breaks.meals: there is no meal of 20 min that begins 0 min to 149 min into the duty; the longest is 15 min",
    ),
    (
        "breaks.meals",
        {},
        meal(earliest=380),
        meal(earliest=381),
        "breaks.meals: there is no meal of 20 min that begins 381 min or more into the duty; the longest is 19 min",
    ),
    ("breaks.meals", SPLIT, meal(length=91, above=390), meal(length=91, above=389), "breaks.meals"),
    ("breaks.meals", {"duty.split_gap": 20}, meal(length=90, latest=290), meal(length=90, latest=289), "breaks.meals"),
    (
        "breaks.meals",
        {},
        meal(by_clock=True, earliest="8:15", latest="9:00"),
        meal(by_clock=True, earliest="8:16", latest="9:00"),
        "breaks.meals: there is no meal of 20 min that begins between 08:16 and 09:00",
    ),
    (
        "breaks.meals",
        {},
        meal(by_clock=True, earliest="13:00", latest="13:46"),
        meal(by_clock=True, earliest="13:00", latest="13:45"),
        "breaks.meals",
    ),
    (
        "breaks.rest_totals",
        {},
        [{"above_work": 0, "total": 125}],
        [{"above_work": 0, "total": 126}],
        "breaks.rest_totals: the rest in 480 min of work is 125 min, 1 min short",
    ),
    (
        "breaks.rest_totals",
        {},
        [{"above_work": 480, "total": 200}],
        [{"above_work": 479, "total": 200}],
        "breaks.rest_totals",
    ),
    ("breaks.min_rest", {"breaks.rest_totals": [{"above_work": 0, "total": 135}]}, 10, 11, "breaks.rest_totals"),
    ("breaks.splits_are_rests", SPLIT | {"breaks.meals": meal(length=30)}, True, False, "breaks.meals"),
    (
        "changes.min_change",
        {},
        10,
        11,
        "changes.min_change: free time before the piece at 09:55 is 10 min, 1 min short",
    ),
    (
        "changes.min_change_in_place",
        {"changes.min_change": 20},
        10,
        11,
        "changes.min_change_in_place: free time before the piece at 09:55",
    ),
    ("changes.max_travel", {}, 10, 9, "changes.max_travel: travel to the piece at 08:45 is 10 min, 1 min over"),
]

PAY = [
    ({}, {"driving": 300, "spread": 480, "unpaid": 0, "work": 480, "paid": 480, "cost": 480}),
    (SPLIT | {"pay.per_split": 7}, {"unpaid": 90, "work": 390, "cost": 397}),
    ({"pay.unpaid_break": 15}, {"unpaid": 125, "paid": 355}),
    ({"pay.unpaid_break": 15, "breaks.places": ["hill"]}, {"unpaid": 105}),
    ({"pay.unpaid_break": 15, "pay.unpaid_margin": 155}, {"unpaid": 15 + 15}),
    ({"pay.unpaid_break": 15, "pay.unpaid_margin": 156}, {"unpaid": 0}),
    (SPLIT | {"pay.unpaid_break": 15, "pay.max_unpaid": 30}, {"unpaid": 120}),
    (
        {"pay.unpaid_break": 15, "pay.max_unpaid": 60, "pay.max_unpaid_centred": 90, "pay.centre_margin": 140},
        {"unpaid": 90},
    ),
    (
        {"pay.unpaid_break": 15, "pay.max_unpaid": 60, "pay.max_unpaid_centred": 90, "pay.centre_margin": 141},
        {"unpaid": 60},
    ),
    ({}, {"report": 15, "platform": 315, "travel": 20}),
    (SPLIT | {"pay.split_paid_first": 30, "pay.guarantee": 430}, {"unpaid": 60, "top_up": 10}),
    (SPLIT | {"pay.split_paid_first": 10, "pay.split_paid_after": 70, "pay.split_paid_share": 0.25}, {"unpaid": 45}),
    ({"duty.split_gap": 15, "pay.shorter_splits_paid": True}, {"unpaid": 90, "paid": 390}),
    ({"pay.night_premiums": [{"start": "13:00", "end": "6:30", "rate": 0.5}]}, {"night_premium": 45, "paid": 525}),
    (SPLIT | {"pay.night_premiums": [{"start": "10:00", "end": "13:00", "rate": 1}]}, {"night_premium": 90}),
    ({"pay.per_car_ride": 7}, {"paid": 480, "cost": 501}),
    ({"pay.hourly_rate": 20.5, "pay.currency": "EUR", "pay.days_per_year": 250}, {"wages": 164, "cost": 480}),
    ({"pay.guarantee": 500}, {"top_up": 20, "paid": 500}),
    ({"pay.overtime_after": 420, "pay.overtime_rate": 1.25}, {"overtime": 15, "paid": 495}),
    (
        SPLIT | {"pay.guarantee": 400, "pay.spread_premium_after": 440, "pay.spread_premium_rate": 0.75},
        {"spread_premium": 30, "paid": 430},
    ),
    ({"pay.per_paid_minute": 2, "pay.per_duty": 1000}, {"paid": 480, "cost": 1960}),
    (
        {"pay.per_paid_minute": 0, "pay.per_change": 1000, "pay.per_spread_minute": 1, "pay.per_travel_minute": 0.1},
        {"cost": 2481},
    ),
]


@pytest.mark.parametrize(("key", "others", "kept", "broken", "fault"), LIMITS, ids=[case[0] for case in LIMITS])
def test_a_rule_is_enforced_at_its_edge(key, others, kept, broken, fault):
    assert faults(record(others | {key: kept})) == []
    (found,) = faults(record(others | {key: broken}))
    assert found.startswith(f"D1: {fault}")


@pytest.mark.parametrize(("rules", "expected"), PAY)
def test_pay_items(rules, expected):
    pay = record(rules).duties[0].pay
    assert {item: getattr(pay, item) for item in expected} == pytest.approx(expected)


def test_every_key_is_tested_above():
    sections = {"duty": DutyRules, "breaks": BreakRules, "changes": ChangeRules, "pay": PayRules}
    keys = {f"{name}.{key}" for name, section in sections.items() for key in section.model_fields}
    assert keys <= {case[0] for case in LIMITS} | {key for rules, _ in PAY for key in rules} | {"changes.bus_check"}


def test_the_one_sixth_rule_needs_a_sixth():
    rules = {"breaks.max_stretch_driving": 120, "breaks.one_sixth_part": 15}
    assert faults(record(rules, DUTY.replace("12:25 13:25", "11:10 12:10"))) == []
    (found,) = faults(record(rules, DUTY.replace("12:25 13:25", "11:10 12:11")))
    assert found.endswith("pauses of 50 min are also less than a sixth of 301 min of driving")


def test_a_break_event_proves_nothing_and_needs_a_break_place():
    plan = DUTY.replace("travel 8:35", "break 8:15 8:35 pier\ntravel 8:35")
    rules = STRETCH | {"breaks.min_break": 20, "breaks.places": ["hill"]}
    assert [fault.split(": ")[1] for fault in faults(record(rules, plan))] == ["breaks.places", "breaks.max_stretch"]
    assert faults(record(rules, DUTY.replace("travel 8:35 8:45", "travel 8:15 8:25"))) == []


def test_signing_away_takes_the_depots_time_at_any_depot():
    plan = "sign_on 5:57 6:00 pier\ntrip 6:00 7:00 pier hill X a1\nsign_off 7:00 7:02 hill"
    rules = {"duty.sign_on_away": 3, "duty.sign_off_away": 2}
    assert faults(record(rules, plan)) == []
    assert faults(record(rules, plan, depots=("garage", "hill"))) == [
        "D1: duty.sign_off: sign-off at 07:00 is 2 min, 3 min short of 5 min"
    ]
    assert faults(record(rules | {"duty.sign_on_away": 4}, plan))[0].startswith("D1: duty.sign_on_away: ")


def test_a_duty_ends_at_the_depot_where_it_began():
    plan = DUTY.replace("travel 13:25 13:30 pier garage\n", "").replace("13:45 garage", "13:45 pier")
    assert faults(record({}, plan, depots=("garage", "pier"))) == [
        "D1: depot: sign-off at 13:40 is at pier, and not at its depot, garage"
    ]


def test_each_task_without_a_block_is_a_piece_and_a_change():
    bare = record({"pay.per_change": 1}, DUTY.replace(" X ", " - ").replace(" Z ", " - "))
    assert faults(bare) == ["D1: duty.max_pieces: it has 5 pieces, over the limit of 4"]
    assert bare.summary.cost == 484


def test_a_task_list_is_covered_as_listed():
    good = record({})
    for old, new, fault in [
        ("a3", "a9", "coverage: task a9 at 08:45 has no driver"),
        ("a3", "a9", "D1: coverage: task a3 is not in tasks.csv"),
        ("9:45", "9:46", "D1: coverage: task a3 at 08:45 to 09:46 is driven from 08:45 to 09:45"),
        ("hill pier Y", "hill hill Y", "D1: coverage: task a3 at 08:45 does not run from hill to pier"),
        ("Y", "X", 'D1: coverage: task a3 at 08:45 is of block "X", not "Y"'),
    ]:
        assert fault in faults_of(good, task_list(duties(DUTY.replace(old, new))), TRAVEL)
    assert faults_of(good, task_list(good.duties), travel_table(garage_pier=5)) == [
        "D1: travel: travel at 08:35 from pier to hill is not possible: no travel time is known"
    ]


TYPES = {"types.short.duty.max_spread": 240, "types.long.pay.guarantee": 500}


def test_a_duty_keeps_the_rules_of_the_type_that_it_names():
    typed = record(TYPES)
    assert (typed.duties[0].type, typed.summary.paid_minutes, faults(typed)) == ("long", 500, [])
    assert faults(with_duty(typed, 1, type="short"))[0].startswith("D1: duty.max_spread")
    assert faults(with_duty(typed, 1, type=None))[0] == "D1: types: it has no type; the rules have short, long"
    assert faults(with_duty(typed, 1, type="owl"))[0] == 'D1: types: the rules have no type "owl"'


@pytest.mark.parametrize(
    ("key", "kept", "broken"),
    [("long.min_count", 1, 2), ("long.max_count", 1, 0), ("short.min_share", 0, 0.1), ("long.max_share", 1, 0.9)],
)
def test_an_unmet_quota_is_a_fault_even_if_declared(key, kept, broken):
    assert faults(record(TYPES | {f"types.{key}": kept})) == []
    unmet = record(TYPES | {f"types.{key}": broken})
    for plan, declared in ((unmet, False), (with_summary(unmet, unmet_limits=(key,)), True)):
        found = check_plan(plan, task_list(plan.duties), TRAVEL)
        assert [(fault.rule, fault.declared) for fault in found] == [(f"types.{key}", declared)]


ONE = "sign_on 5:50 6:00 garage\ntrip 6:00 12:00 garage garage X a1\nsign_off 12:00 12:05 garage"
TWO = ONE.replace(
    "trip 6:00 12:00 garage garage X a1", "trip 6:00 9:00 garage pier X a1\ntrip 9:10 12:00 pier garage X a2"
)


def breaching(rules, plan, **options):
    return with_duty(record(rules, plan, **options), 1, breaches=("too long",), type=None)


def test_only_work_that_is_illegal_by_itself_may_list_breaches():
    assert faults(breaching(STRETCH, ONE)) == []
    assert faults(breaching({}, ONE)) == ["D1: breaches: it lists breaches, but breaks no rule"]
    assert faults(breaching(STRETCH, TWO))[0].startswith("D1: breaches: only one task")
    assert faults(breaching(STRETCH | {"reliefs.places": ["hill"]}, TWO)) == []
    assert faults(breaching(STRETCH | {"vehicles.max_unattended": 9}, TWO)) == []
    assert faults(breaching(STRETCH, ONE.replace("5:50", "5:55")))[0].startswith("D1: duty.sign_on")


def test_a_breach_duty_fits_no_type_and_counts_in_no_limit():
    limits = {"types.a.max_count": 0, "types.b.min_share": 1, "depots": [{"at": "garage", "max_duties": 0}]}
    assert faults(breaching(STRETCH | limits, ONE)) == []
    assert "has no type" in faults(with_duty(breaching(STRETCH | limits, ONE), 1, type="a"))[0]
    assert "breaks no rule" in faults(breaching(STRETCH | limits | {"types.b.breaks.max_stretch": None}, ONE))[0]


def test_only_a_task_that_no_depot_reaches_signs_on_on_the_spot():
    assert faults(breaching({}, ONE.replace("garage", "market"))) == []
    assert [fault[:9] for fault in faults(breaching({}, ONE.replace("garage", "pier")))] == ["D1: depot"] * 2
