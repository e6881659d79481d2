"""The oracle that the search is tested against is right itself, and its cases make every rule matter."""

import random
from dataclasses import replace

import pytest

from crewplan.rules import load_rules
from tests.oracle import FEATURES, Case, legal_duties, optimum, random_case
from tests.plan.town import duties, task_list, travel_table

WORK = "trip 6:00 8:00 depot depot X a\ntrip 8:00 10:00 depot depot X b\ntrip 13:00 14:00 depot depot Y c"
CORE = {"max_spread", "max_driving", "sign_on", "sign_off", "max_pieces", "min_break", "min_change", "max_travel"}
CORE |= {"max_stretch", "max_stretch_driving"}


def solved(rules):
    return optimum(Case(task_list(duties(WORK)), travel_table(), load_rules(rules)))


def test_optima_worked_out_by_hand():
    assert solved({}) == (0, 1, 495)
    assert solved({"objective": "pay"}) == (0, 2, 255 + 75)
    assert solved({"breaks.max_stretch": 200}) == (0, 2, 135 + 375)
    assert solved({"breaks.max_stretch": 100}) == (2, 3, 75)
    assert solved({"duty.min_spread": 100}) == (0, 1, 495)
    assert solved({"types.any.min_count": 3}) == (0, 3, 135 + 135 + 75)
    assert solved({"duty.max_spread": 300, "depots": [{"at": "depot", "max_duties": 1}]}) is None


@pytest.mark.parametrize("feature", FEATURES)
def test_each_family_of_rules_often_changes_the_answer(feature):
    changed = 0
    for seed in range(20):
        case = random_case(random.Random(seed), {feature})
        lifted = {"duty.max_spread": None, "duty.max_pieces": None, "breaks.max_stretch": None}
        keys = case.rules.model_dump(exclude_defaults=True)
        core = {name: keys.get(name, {}) for name in ("duty", "breaks", "changes")}
        core = {f"{name}.{key}": value for name, table in core.items() for key, value in table.items() if key in CORE}
        plain = replace(case, rules=load_rules(lifted if feature == "core" else core))
        changed += legal_duties(case) != legal_duties(plain) or optimum(case) != optimum(plain)
    assert changed >= 3
