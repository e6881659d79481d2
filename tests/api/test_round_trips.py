"""Random towns under random mixtures of rules, through all that a scheduler does with a plan."""

import os
import random

import pytest

import crewplan
from tests.feeds import TinyFeed

SEEDS = range(*map(int, os.environ.get("CREWPLAN_SEEDS", "0:10").split(":")))
CHOICES = {
    "objective": ["pay"],
    "vehicles.attended": [True],
    "vehicles.return_after": ["none", 30],
    "vehicles.max_unattended": [0, 20],
    "vehicles.blocks": ["built"],
    "vehicles.min_layover": [5],
    "reliefs.places": [["A"], ["B"]],
    "reliefs.mid_trip_stops": [["M"]],
    "travel.max_walk": [3000],
    "travel.car_places": [["A", "B"]],
    "travel.periods": [[{"start": "7:00", "end": "9:00", "factor": 1.6}]],
    "duty.max_spread": ["5:00", "12:00"],
    "duty.min_piece": [45],
    "duty.max_piece": ["3:00"],
    "duty.max_pieces": [2],
    "duty.split_gap": [90],
    "duty.sign_on_away": [3],
    "breaks.max_stretch": ["2:00"],
    "breaks.max_work_stretch": ["3:00"],
    "breaks.places": [["A"]],
    "changes.bus_check": [7],
    "pay.guarantee": ["4:00"],
    "pay.unpaid_break": [30],
    "pay.per_change": [5],
    "pay.per_car_ride": [10],
    "pay.hourly_rate": [21.5],
}


def town(chance):
    feed = TinyFeed()
    for stop, km in zip("AMBCG", (0, 1.5, 3, chance.choice([6, 25]), -2), strict=True):
        feed.stop(stop, km)
    for bus in range(chance.randint(2, 3)):
        at, minute, block = chance.choice("ABC"), chance.randrange(300, 600, 5), chance.choice(["", f"{bus}"])
        for number in range(chance.randint(2, 6)):
            to, length = chance.choice("ABC".replace(at, "")), chance.randrange(30, 70, 10)
            calls = zip((at, "M", to), (minute, minute + length // 2, minute + length), strict=True)
            feed.trip(f"T{bus}.{number}", ",".join(f"{s} {t // 60}:{t % 60:02}" for s, t in calls), block=block)
            at, minute = to, minute + length + chance.choice([0, 5, 10, 35, 70, 200])
    return feed.trip("first", "A 5:00, M 5:10, B 5:20").trip("last", "B 23:30, C 24:20")


def work_and_pay(plan):
    return {
        duty.id: ([(e.trip_id, e.start, e.end) for e in duty.events if e.kind == "trip"], round(duty.pay.paid, 3))
        for duty in plan.record.duties
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_is_checked_read_back_replanned_and_edited_without_loss(tmp_path, seed):
    chance = random.Random(seed)
    feed = town(chance).write(tmp_path / "feed.zip")
    keys = {key: chance.choice(values) for key, values in CHOICES.items() if chance.random() < 0.25}
    rules = crewplan.load_rules(chance.choice(["default", "default", "eu", "us"]), keys)
    options = {"rules": rules, "depots": chance.choice([["A"], ["G"], ["G", "C"]]), "threads": 1}
    plan = crewplan.build(feed, **options)
    out = plan.save(tmp_path / "out")
    is_legal = not plan.faults

    verdict = crewplan.check(out, feed)
    assert (verdict.faults, verdict.not_judged, verdict.legal) == ((), (), is_legal)
    for copy in ("runs.csv", "plan.xlsx"):
        verdict = crewplan.check(out / copy, feed)
        assert (work_and_pay(verdict.plan), verdict.legal) == (work_and_pay(plan), is_legal)
    verdict = crewplan.check(out / "tods", feed, rules=rules, depots=options["depots"])
    assert (verdict.plan.summary.duties, verdict.legal) == (plan.summary.duties, is_legal), str(verdict)

    if plan.summary.optimal and is_legal:
        assert work_and_pay(crewplan.build(feed, start=out, **options)) == work_and_pay(plan)

    giver, taker = chance.sample(sorted(plan.by_id), 2)
    draft = crewplan.Plan.load(out, feed).move(chance.choice(plan.pieces(giver)), taker)
    assert crewplan.check(draft.save(tmp_path / "draft"), feed).legal == (not draft.faults)
    mended = crewplan.build(feed, start=draft, **options)
    assert (mended.summary.trips, crewplan.check(mended, feed).faults) == (plan.summary.trips, ())
