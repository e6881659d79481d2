"""Whatever is done to a plan.json, the answer is a refusal or a list of faults, never a traceback."""

import json
import random
from collections import Counter

import pytest

from crewplan.common.errors import InputError
from crewplan.plan.check import check_plan, under_rules
from crewplan.plan.files import dumps, read_record
from crewplan.rules import load_rules
from tests.plan.town import PLAN, TRIPS, duties, record_of, service_day, task_list, travel_table

VALUES = (None, "", "hill", "trip", "sign_on", 0, -1, 20, 1e300, 10**30, float("nan"), True, [], ["x"], [[]], {})
RULES = {"types.any.max_count": 5, "reliefs.places": ["hill"], "depots": [{"at": "garage", "routes": ["red", "T"]}]}


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@pytest.mark.parametrize("source", [service_day(TRIPS), task_list(duties(PLAN))], ids=["feed", "tasks"])
def test_damage_ends_in_a_refusal_or_faults(tmp_path, source):
    rng, travel, other_rules = random.Random(0), travel_table(garage_hill=11), load_rules("at")
    text = dumps(record_of(duties(PLAN), source, RULES, travel))
    outcomes = Counter()
    for _ in range(400):
        plan = json.loads(text)
        for _ in range(rng.randint(1, 2)):
            node, key = rng.choice(list(slots(plan)))
            if rng.random() < 0.25:
                del node[key]
            else:
                node[key] = json.loads(json.dumps(rng.choice(VALUES)))
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        try:
            record = read_record(tmp_path)
            check_plan(record, source, travel)
            check_plan(under_rules(record, other_rules, source, travel), source, travel)
            outcomes["checked"] += 1
        except InputError:
            outcomes["refused"] += 1
    assert min(outcomes["checked"], outcomes["refused"]) > 50
