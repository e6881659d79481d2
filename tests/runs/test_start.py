"""Earlier runs on a timetable that has changed."""

import pytest

import crewplan
from crewplan.runs.earlier import read_earlier
from crewplan.scheduling.inputs import inputs_on, read_given
from tests.runs.cases import RULES, planned, timetable, trips


def changed():
    """One trip is gone, one is new, and one leaves five minutes later."""
    rows = [(trip, bus, start + 5 * (trip == "T8-2"), stops) for trip, bus, start, stops in trips() if trip != "T007-4"]
    return [*rows, ("NEW", "9", 12 * 60 + 30, "ACB")]


IDS = {
    "the same": lambda ids: ids,
    "new": lambda ids: [f"N{number}" for number in range(len(ids))],
    "reused for other trips": lambda ids: [*ids[2:], *ids[:2]],
}


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("form", ["", "runs.csv", "tods"])
@pytest.mark.parametrize("case", ["built blocks", "mid-trip reliefs"])
def test_each_duty_finds_its_trips(case, form, ids, plans, tmp_path):
    plan, rows = planned(case, plans)[0], changed()
    today = dict(zip([row[0] for row in rows], IDS[ids]([row[0] for row in rows]), strict=True))
    feed = timetable((today[trip], *rest) for trip, *rest in rows).write(tmp_path / "feed.zip")
    inputs = inputs_on(read_given(feed, rules=RULES[case]), None, earlier=read_earlier(plans / case / form))
    network = inputs.network
    duties = inputs.start.duties(network)
    assert {duty.id for duty in duties} == set(plan.by_id)
    for duty in duties:
        before = [event for event in plan.by_id[duty.id].events if event.trip_id]
        legs = [leg for task in duty.tasks for leg in network.legs[task] if leg.kind == "trip"]
        assert {inputs.source.trips["trip_id"][leg.trip] for leg in legs} == {today.get(e.trip_id) for e in before} - {
            None
        }
        assert sum(leg.end - leg.start for leg in legs) == sum(e.end - e.start for e in before if e.trip_id in today)
        assert duty.whole == all(event.trip_id in today for event in before)
        assert duty.whole or "trip T007-4 at" in duty.why_not
        assert {(trip.trip_id, trip.today) for trip in duty.trips} == {
            (e.trip_id, today.get(e.trip_id)) for e in before
        }


def test_an_edited_plan_is_a_start_with_its_locks(plans):
    plan, source = planned("published blocks", plans)
    aside = plan.pieces("D002")[0]
    inputs = inputs_on(read_given(**source), None, earlier=read_earlier(plan.set_aside(aside).lock("D001")))
    duties = inputs.start.duties(inputs.network)
    assert [duty.id for duty in duties if duty.locked] == ["D001"]
    assert sum(len(duty.tasks) for duty in duties) == len(inputs.network.tasks) - len(aside.tasks)
    assert len(inputs.start.locked_trips) == sum(len(piece.trips) for piece in plan.pieces("D001"))


@pytest.mark.parametrize("name", ["", "runs.csv"])
def test_a_replan_with_no_rules_keeps_those_of_its_start(name, plans):
    plan, source = planned("attended buses", plans)
    again = crewplan.build(**source, start=plans / "attended buses" / name, threads=1)
    assert (again.record.rules, again.summary.kept_duties) == (plan.record.rules, plan.summary.duties)
