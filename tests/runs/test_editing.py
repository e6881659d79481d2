"""Edits judge only what they change, so the whole checker must agree with them."""

import random

import pytest

import crewplan
from crewplan import check
from crewplan.plan.check import check_plan
from tests.runs.cases import RULES, planned


@pytest.fixture
def plan(plans):
    return planned("published blocks", plans)[0]


def any_piece(plan, rng):
    piece = rng.choice([piece for duty in (*plan.by_id, None) for piece in plan.pieces(duty)])
    return rng.choice(piece.cut(rng.choice(piece.cuts))) if piece.cuts and rng.random() < 0.7 else piece


def edited(plan, rng):
    piece, other = any_piece(plan, rng), any_piece(plan, rng)
    offers = plan.takers(piece)
    if offers and rng.random() < 0.5:
        return plan.move(piece, offers[0].duty)
    if piece.duty != other.duty and rng.random() < 0.3:
        return plan.swap(piece, other)
    return rng.choice([plan.set_aside, plan.move, lambda work: plan.move(work, other.duty)])(piece)


def driving(plan):
    events = [*(event for duty in plan.record.duties for event in duty.events), *plan.record.unassigned]
    return sum(event.end - event.start for event in events if event.kind in ("trip", "empty"))


@pytest.mark.parametrize("case", RULES)
def test_the_checker_agrees_after_any_edits(case, plans):
    (plan, source), rng = planned(case, plans), random.Random(case)
    whole = driving(plan)
    for step in range(12):
        plan = edited(plan if step % 6 else planned(case, plans)[0], rng)
        assert driving(plan) == whole
        assert plan.summary == plan.record.summary.model_copy(update={"workability": None})
        if step % 6 == 5:
            verdict = check(plan, **source)
            assert {fault.rule for fault in verdict.faults}.isdisjoint({"pay", "summary", "vehicles"})
            found = {(fault.duty, fault.rule) for fault in verdict.faults if fault.rule != "coverage"}
            listed = {(fault.duty, fault.rule) for fault in plan.faults if fault.rule != "coverage"}
            excused = {line.split()[0] for line in verdict.breaches}
            assert found == {(duty, rule) for duty, rule in listed if duty not in excused}
            assert bool(plan.pieces(None)) == any(fault.rule == "coverage" for fault in verdict.faults)


@pytest.mark.parametrize("case", ["split duties", "types and depots", "mid-trip reliefs"])
def test_takers_are_the_duties_that_stay_legal_cheapest_first(case, plans):
    plan, rng, offered = planned(case, plans)[0], random.Random(1), 0
    for _ in range(6):
        plan = plan.move(any_piece(plan, rng))
        piece = any_piece(plan, rng)
        tried = {name: plan.move(piece, name).by_id[name] for name in plan.by_id if name != piece.duty}
        costs = {name: duty.pay.cost - plan.by_id[name].pay.cost for name, duty in tried.items() if not duty.breaches}
        offers = plan.takers(piece)
        assert {offer.duty: offer.cost for offer in offers} == costs
        assert [offer.cost for offer in offers] == sorted(costs.values())
        offered += len(offers)
    assert offered


@pytest.mark.parametrize("case", RULES)
def test_work_that_is_put_back_gives_the_same_pay(case, plans):
    plan = planned(case, plans)[0]
    for name, duty in plan.by_id.items():
        last = plan.pieces(name)[-1]
        if last.cuts:
            piece = last.cut(last.cuts[-1])[1]
            back = plan.set_aside(piece).move(piece, name).by_id[name]
            assert (back.pay, len(back.breaches)) == (duty.pay, len(duty.breaches)) or case == "types and depots"


def test_a_split_makes_the_next_run_number_and_keeps_only_the_claims_that_hold(plan):
    first = plan.pieces("D001")[0]
    after = plan.split("D001", first.cuts[0])
    new = f"D{plan.summary.duties + 1:03}"
    assert after.pieces(new)[0].trips == first.trips[1:]
    assert (after.faults, after.by_id["D002"]) == ((), plan.by_id["D002"])
    assert plan.summary.optimal
    claims = after.summary.optimal, after.summary.cost_lower_bound, after.summary.duties_lower_bound
    assert claims == (False, None, plan.summary.duties_lower_bound)
    assert check_plan(after.record, after._source) == []
    assert plan.set_aside(first).summary.duties_lower_bound == 0


def test_a_locked_duty_is_left_alone(plan):
    locked, piece = plan.lock("D001"), plan.pieces("D002")[0]
    assert locked.summary == plan.summary
    for edit in (lambda: locked.move(piece, "D001"), lambda: locked.set_aside(locked.pieces("D001"))):
        with pytest.raises(crewplan.InputError, match="duty D001 is locked"):
            edit()
    assert not locked.unlock("D001").move(piece, "D001").by_id["D001"].locked


def test_faults_locks_and_work_set_aside_survive_saving(plan, plans, tmp_path):
    aside = plan.pieces("D003")[0]
    draft = plan.move(plan.pieces("D002"), "D001").set_aside(aside).lock("D004")
    source = planned("published blocks", plans)[1]
    loaded = crewplan.Plan.load(draft.save(tmp_path), **source)
    assert (loaded.faults, loaded.pieces(None)[0].trips) == (draft.faults, aside.trips)
    assert loaded.by_id["D004"].locked
    assert f"trip {aside.trips[0]} at" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert {fault.duty for fault in loaded.move(aside).faults} == {"D001"}


def test_a_saved_plan_is_edited_only_with_its_own_feed(plans):
    planned("published blocks", plans)
    with pytest.raises(crewplan.InputError, match=r"Plan.load\(folder, feed\)"):
        crewplan.Plan.load(plans / "published blocks").pieces("D001")
    with pytest.raises(crewplan.InputError, match="trip F at 07:00 has no driver"):
        crewplan.Plan.load(plans / "published blocks", **planned("frequencies", plans)[1])


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda plan: plan.pieces("D01"), 'no duty "D01". Did you mean'),
        (
            lambda plan: plan.split("D001", "06:40"),
            "cannot be cut at 06:40; the nearest time between two trips is 06:50",
        ),
        (lambda plan: plan.move("D001", "D002"), "work is given as pieces"),
        (lambda plan: plan.swap(*plan.pieces("D001")[0].cut("06:55")), "a swap takes work of one duty and"),
    ],
)
def test_an_edit_that_makes_no_sense_is_refused(plan, edit, cause):
    with pytest.raises(crewplan.InputError, match=cause):
        edit(plan)


@pytest.mark.parametrize("table", ["events", "duties"])
def test_save_does_not_drop_a_change_to_a_table(plan, table, tmp_path):
    plan = crewplan.Plan(plan.record)
    setattr(plan, table, getattr(plan, table).sort_values("end"))
    getattr(plan, table)["mine"] = 1
    with pytest.warns(UserWarning, match="are not saved"):
        plan.save(tmp_path / "a")
    getattr(plan, table).loc[0, "duty"] = "D002"
    with pytest.raises(crewplan.InputError, match=f"plan.{table} was changed"):
        plan.save(tmp_path / "b")
    assert not (tmp_path / "b").exists()
