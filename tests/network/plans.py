"""Ways to judge a network without solving it."""

import importlib.util
from collections import defaultdict
from itertools import pairwise

from crewplan.plan.check import Setting
from crewplan.plan.check.vehicles import vehicle_faults
from crewplan.plan.record import PlanRecord
from crewplan.plan.vehicle_facts import vehicle_facts


def load_checker(shared):
    spec = importlib.util.spec_from_file_location("check_plan", shared / "tools" / "check_plan.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def trivial_plan(network, trip_ids, left_out=()):
    """A duty for each run of tied tasks. They are listed last first, which must not confuse a checker."""
    tasks, ids = network.tasks, [place.id for place in network.places]
    followers, tied, blocks = tasks.follower.tolist(), tasks.tied.tolist(), tasks.block.tolist()
    duties, duty_of = [], {}
    for task, legs in enumerate(network.legs):
        if task not in duty_of:
            duty_of[task] = {"id": f"D{task}", "events": []}
            duties.append(duty_of[task])
        if tied[task]:
            duty_of[followers[task]] = duty_of[task]
        duty_of[task]["events"] += [
            {
                "kind": leg.kind,
                "start": leg.start,
                "end": leg.end,
                "from": ids[leg.origin],
                "to": ids[leg.destination],
                "block": blocks[task],
                "trip_id": None if leg.trip is None else trip_ids[leg.trip],
            }
            for leg in legs
        ]
    depots = {depot.place for depot in network.depots}
    return {
        "places": [vars(place) | {"depot": index in depots} for index, place in enumerate(network.places)],
        "duties": duties[::-1],
        "left_out": [{"trip_id": entry.trip_id} for entry in left_out],
    }


def record_of(network, day, rules, **changes):
    plan = trivial_plan(network, day.trips.trip_id.tolist())
    summary = dict.fromkeys(("trips", "blocks", "duties", "duties_lower_bound", "paid_minutes"), 0)
    return PlanRecord(date=day.date, rules=rules, summary=summary, **plan, **vehicle_facts(network, ()) | changes)


def vehicle_faults_of(network, day, rules, travel=None, **changes):
    """What our checker says of the network's buses. `day` and `rules` may be others than it was made for."""
    record = record_of(network, day, rules, **changes)
    return [str(fault) for fault in vehicle_faults(record, day, Setting.of(record, day, travel))]


def assert_sound(network, day):
    """What `Network` promises: sorted gapless tasks, each trip once, and blocks that a bus can run."""
    tasks = list(network.tasks.itertuples())
    order = [(task.start - task.stand, task.end) for task in tasks]
    assert order == sorted(order)
    parts = defaultdict(list)
    for task, legs in zip(tasks, network.legs, strict=True):
        assert (task.start, task.origin) == (legs[0].start, legs[0].origin)
        assert (task.end, task.destination) == (legs[-1].end, legs[-1].destination)
        assert all((a.end, a.destination) == (b.start, b.origin) for a, b in pairwise(legs))
        trips = [leg for leg in legs if leg.kind == "trip"]
        assert len(trips) == 1 or (len(legs), trips) == (1, [])
        for trip in trips:
            parts[trip.trip].append(trip)
        if task.follower < 0:
            assert not task.tied
            continue
        follower = tasks[task.follower]
        assert task.follower > task.Index
        assert (follower.block, follower.origin) == (task.block, task.destination)
        assert follower.start >= task.end
    assert (network.tasks.follower[network.tasks.block != ""] < 0).sum() == len(set(network.tasks.block) - {""})
    assert sorted(parts) == list(day.trips.index)
    for row in day.trips.itertuples():
        legs = parts[row.Index]
        assert (legs[0].start, legs[-1].end) == (row.start, row.end)
        assert sum(leg.end - leg.start for leg in legs) == row.end - row.start
        assert row.from_stop in network.places[legs[0].origin].stop_ids
        assert row.to_stop in network.places[legs[-1].destination].stop_ids


def outline(network):
    """Each task as text: "A 06:53 ~ B 07:00 > C 07:30", with ~ for an empty run and " +" after a tied task."""

    def at(place, time):
        return f"{(network.places[place].stop_ids or ('yard',))[0]} {time // 3600:02d}:{time // 60 % 60:02d}"

    return [
        at(legs[0].origin, legs[0].start)
        + "".join(f" {'>' if leg.kind == 'trip' else '~'} {at(leg.destination, leg.end)}" for leg in legs)
        + " +" * tied
        for legs, tied in zip(network.legs, network.tasks.tied, strict=True)
    ]


def blocks_of(network):
    ids = network.layout.day.trips.trip_id
    return {block.id: " ".join(ids[block.trips]) for block in network.blocking.blocks}


def warnings(notices):
    return {notice.kind: notice.examples for notice in notices.all()}
