from dataclasses import replace

import pytest

from crewplan.common.errors import InputError
from crewplan.plan.vehicle_facts import vehicle_facts
from crewplan.rules import Rules
from tests.feeds import TinyFeed
from tests.network.plans import blocks_of, vehicle_faults_of

TYPES = [{"name": "short", "routes": ["R1"]}, {"name": "long", "count": 1}]


def morning(published=False):
    """Three buses near A at once, one of them on R2, and a later trip that any of them can take."""
    feed = TinyFeed().stop("A").stop("B").stop("Z", 9)
    for trip, hour, route in (("1", 7, "R1"), ("2", 7, "R1"), ("3", 7, "R2"), ("4", 12, "R1")):
        feed.trip(trip, f"A {hour}:{trip}0, B, A {hour + 1}:30", route=route, block=trip * published)
    return feed


def garages(near=None, far=None):
    return [{"at": "A", "max_buses": near}, {"at": "Z", "max_buses": far}]


def fleet_of(network):
    fleet = vehicle_facts(network, ())["fleet"]
    names = {place.id: place.stop_ids[0] for place in network.places}
    return fleet.buses_lower_bound, {names[depot]: buses for depot, buses in fleet.by_depot.items()}, fleet.by_type


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(("near", "buses"), [(None, {"A": 3}), (3, {"A": 3}), (1, {"A": 1, "Z": 2})])
def test_a_full_garage_sends_buses_to_the_next(build, published, near, buses):
    assert fleet_of(build(morning(published), depots=garages(near))) == (3, buses, {})


def test_the_garage_that_may_work_the_most_does_not_take_what_the_other_could_join(build):
    feed = TinyFeed().trip("1", "A 07:00, B 08:00").trip("2", "A 07:10, B 08:10", route="both")
    feed.trip("3", "B 08:20, A 09:00").trip("4", "B 08:30, A 09:10", route="R2")
    depots = [{"at": "A", "routes": ["R1", "both"]}, {"at": "B", "routes": ["both", "R2"]}]
    assert blocks_of(build(feed, depots=depots)) == {"B1": "1 3", "B2": "2 4"}


@pytest.mark.parametrize("published", [False, True])
def test_each_block_gets_a_type_that_may_work_it_at_a_garage_that_houses_it(build, published):
    types = [TYPES[0], TYPES[1] | {"depots": ["Z"]}]
    network = build(morning(published), depots=garages(), vehicles={"fleet": types})
    assert fleet_of(network) == (3, {"A": 2, "Z": 1}, {"short": 2, "long": 1})


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"depots": garages(2)[:1]},
            'Depot "Stop A" is 1 bus short around 07:30: it needs 3 and has 2 .depots.max_buses',
        ),
        ({"vehicles": {"fleet": [TYPES[0], TYPES[1] | {"count": 0}]}}, 'Type "long" is 1 bus short around 07:30'),
        ({"depots": garages(1, 1)}, 'is 1 bus short around 07:.0: .* Also in full use: Depot "Stop .".'),
    ],
)
def test_a_fleet_that_is_too_small_is_told_what_is_short_and_when(build, published, keys, cause):
    with pytest.raises(InputError, match=f"^the fleet cannot run the timetable.*{cause}"):
        build(morning(published), **keys)


@pytest.mark.parametrize(
    ("types", "cause"),
    [(TYPES[:1], "no type of bus.*route R2"), ([TYPES[1] | {"depots": ["B"]}], '"B", in the depots of type "long"')],
)
def test_types_that_cannot_work_are_refused(build, types, cause):
    with pytest.raises(InputError, match=cause):
        build(morning(), vehicles={"fleet": types})


@pytest.mark.parametrize(("price", "buses"), [("none", 1), (35, 1), (33, 2)])
def test_a_cheap_bus_is_taken_to_save_empty_running(build, price, buses):
    feed = (
        TinyFeed().stop("A").stop("B").stop("Z", 2.5).trip("1", "A 07:00, B, A 07:30").trip("2", "Z 07:40, B, Z 08:00")
    )
    assert len(blocks_of(build(feed, depots=garages(), vehicles={"per_bus": price}))) == buses


@pytest.mark.parametrize(
    ("depots", "types", "fault"),
    [
        (garages(2), TYPES, "depots.max_buses: Stop A needs 3 buses and has 2; the most are out at 07:30"),
        (garages(), [TYPES[0] | {"count": 1}, TYPES[1]], 'vehicles.fleet: type "short" needs 2 buses and has 1'),
        (garages(), [TYPES[0], TYPES[1] | {"routes": ["R1"]}], 'is of type "long", which may not work route "R2"'),
        (garages(), [TYPES[0], TYPES[1] | {"depots": ["Z"]}], 'is of type "long", which Stop A does not house'),
        (garages(), TYPES[:1], "is of none of the types short"),
    ],
)
def test_the_checker_holds_a_plan_to_garages_and_types(build, tmp_path, depots, types, fault):
    network = build(morning(), depots=garages(), vehicles={"fleet": TYPES})
    (found,) = vehicle_faults_of(network, morning().day(tmp_path), Rules(depots=depots, vehicles={"fleet": types}))
    assert fault in found


def test_the_checker_finds_a_bus_that_ends_at_another_garage_and_false_figures(build, tmp_path):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30")
    network, day = build(feed, depot=["A", "B"]), feed.day(tmp_path)
    fleet = vehicle_facts(network, ())["fleet"].model_copy(update={"buses": 2, "buses_lower_bound": 2})
    assert [fault[:17] for fault in vehicle_faults_of(network, day, Rules(), fleet=fleet)] == [
        "fleet: the bound ",
        "fleet: the stated",
    ]
    stays = replace(network, legs=(network.legs[0][:1],))
    assert vehicle_faults_of(stays, day, Rules()) == ["vehicles: bus B1 pulls out of Stop A but in to Stop B"]
