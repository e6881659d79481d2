"""What binds a trip to a vehicle: the feed's links, modes and agencies, recovery, and earlier blocks."""

import pytest

from crewplan.network import network_from_day
from crewplan.plan.vehicle_facts import block_histories
from crewplan.rules import Rules
from crewplan.vehicles.blocks import Block, Blocking
from tests.feeds import TinyFeed
from tests.network.plans import blocks_of, record_of, vehicle_faults_of, warnings


def crossing(*blocks):
    """Left alone, the bus of X1 would take Y2."""
    trips = {"X1": "A 07:00, B 07:30", "Y1": "C 07:05, B 07:31", "X2": "B 07:35, C 08:00", "Y2": "B 07:40, A 08:10"}
    feed = TinyFeed()
    for (trip, calls), block in zip(trips.items(), blocks or [""] * 4, strict=True):
        feed.trip(trip, calls, block=block)
    return feed


def linked(feed, *pairs):
    for pair in pairs:
        feed.add("transfers", **dict(zip(("from_trip_id", "to_trip_id"), pair.split(), strict=True)), transfer_type=4)
    return feed


def test_linked_trips_stay_on_one_bus_without_recovery_and_the_checker_insists(build, tmp_path):
    feed = linked(crossing(), "X1 X2")
    assert blocks_of(build(feed, vehicles={"min_layover": 8})) == {"B1": "X1 X2", "B2": "Y1 Y2"}
    unlinked, day = build(crossing()), feed.day(tmp_path)
    assert vehicle_faults_of(unlinked, day, Rules()) == [
        "vehicles: transfers.txt links trip X1 to trip X2, but its bus does not run that next"
    ]
    assert vehicle_faults_of(unlinked, day, Rules(), fleet=None) == []


@pytest.mark.parametrize(
    ("blocks", "result"),
    [("PQQP", {"P": "X1 X2", "Q": "Y1 Y2"}), (["P", "", "", ""], {"P": "X1 X2", "B1": "Y1 Y2"})],
)
def test_a_link_overrules_block_ids(build, notices, blocks, result):
    assert blocks_of(build(linked(crossing(*blocks), "X1 X2"))) == result
    assert ("link_over_block" in warnings(notices)) == (blocks == "PQQP")


def test_links_that_one_vehicle_cannot_keep_are_named(build, notices):
    network = build(linked(crossing(), "X1 Y2", "Y1 Y2", "X2 X1"))
    assert blocks_of(network) == {"B1": "X1 X2", "B2": "Y1 Y2"}
    assert sorted(warnings(notices)["unused_link"]) == ["trip X1 to trip Y2", "trip X2 to trip X1"]


def two_trips(block="", **second):
    feed = TinyFeed().agency("A2", "Other").route("R2", **second)
    return feed.trip("1", "A 07:00, B 07:30", block=block).trip("2", "B 07:35, A 08:00", route="R2", block=block)


@pytest.mark.parametrize(
    ("block", "second", "ids", "fault"),
    [
        ("", {"route_type": 11}, ["B1", "B2"], "vehicles: bus B1 is both bus and trolleybus"),
        ("7", {"route_type": 800}, ["7", "7-2"], "vehicles: bus 7 is both bus and trolleybus"),
        ("7", {"agency": "A2"}, ["7", "7-2"], "vehicles.blocks: bus 7 runs block 7 of both A1 and A2"),
    ],
)
def test_two_modes_or_two_agencies_blocks_are_two_vehicles(build, tmp_path, block, second, ids, fault):
    assert list(blocks_of(build(two_trips(block, **second)))) == ids
    one_bus, day = build(two_trips(block, route_type=200)), two_trips(block, **second).day(tmp_path)
    assert vehicle_faults_of(one_bus, day, Rules()) == [fault]
    assert vehicle_faults_of(one_bus, day, Rules(), fleet=None) == []


def test_new_ids_avoid_those_of_other_days(build):
    feed = two_trips().service("SUN", "0000001").trip("3", "A 07:00, B 07:30", block="B1", service="SUN")
    assert list(blocks_of(build(feed))) == ["B2"]


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"recovery_share": 0.16}, None),
        ({"recovery_share": 0.17}, "recovery_share"),
        ({"recovery": [{"routes": ["R1"], "minutes": 6}]}, "recovery"),
        ({"recovery": [{"routes": ["R2"], "minutes": 6}, {"places": ["A"], "share": 1}]}, None),
        ({"min_layover": 9, "recovery": [{"places": ["B"], "minutes": 5}, {"minutes": 9}]}, None),
    ],
)
def test_recovery_goes_by_share_route_and_place(build, notices, tmp_path, keys, key):
    assert len(blocks_of(build(two_trips(), vehicles=keys))) == (2 if key else 1)
    faults = vehicle_faults_of(build(two_trips()), two_trips().day(tmp_path), Rules(vehicles=keys))
    assert [fault.split(": ")[1] for fault in faults] == ([f"vehicles.{key}"] if key else [])
    assert len(blocks_of(build(two_trips("7"), vehicles=keys))) == 1
    assert ("short_recovery" in warnings(notices)) == bool(key)


@pytest.mark.parametrize(("tight", "first"), [(4, "X1 Y2"), (5, "X1 X2")])
def test_the_last_bus_in_leaves_first_unless_that_is_tight(build, tight, first):
    assert blocks_of(build(crossing(), vehicles={"tight_layover": tight}))["B1"] == first


def replanned(feed, tmp_path, earlier, locked=""):
    day = feed.day(tmp_path)
    rows = {trip: row for row, trip in enumerate(day.trips.trip_id)}
    before = {block: [rows[trip] for trip in trips.split()] for block, trips in earlier.items()}
    return blocks_of(network_from_day(day, Rules(), earlier=before, locked=[rows[trip] for trip in locked.split()]))


@pytest.mark.parametrize("earlier", [{"7": "X1 X2", "B1": "Y1 Y2"}, {"a": "X1", "b": "Y1 X2", "c": "Y2"}])
def test_an_unchanged_feed_keeps_its_blocks_even_if_fewer_would_do(tmp_path, earlier):
    assert replanned(crossing(), tmp_path, earlier) == earlier


@pytest.mark.parametrize(("locked", "blocks"), [("", {"B1": "1 new 2"}), ("1 2", {"B1": "1 2", "B2": "new"})])
def test_a_new_trip_fills_a_gap_unless_that_is_in_a_locked_duty(tmp_path, locked, blocks):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30").trip("new", "B 07:35, A, B 07:55").trip("2", "B 08:00, A 08:30")
    assert replanned(feed, tmp_path, {"B1": "1 2"}, locked) == blocks


def test_a_link_that_can_no_longer_be_run_is_broken_and_the_id_stays_with_most_trips(tmp_path):
    feed = TinyFeed().trip("1", "A 07:00, B 07:45").trip("2", "B 07:40, A 08:00").trip("3", "A 08:10, B 08:30")
    assert replanned(feed, tmp_path, {"B1": "1 2 3"}) == {"B2": "1", "B1": "2 3"}


def test_a_saved_block_keeps_its_garage_and_a_return_that_no_rule_asks_for(build, tmp_path):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30").trip("2", "B 08:25, A 09:00").stop("Z", 3)
    layout = build(feed, depot=["A", "Z"]).layout
    before = layout.network(Blocking([Block("N", [0, 1], 1, pull_ins=frozenset({0}))]))
    history = block_histories(record_of(before, feed.day(tmp_path), Rules()))
    assert layout.network(layout.blocking({"N": [0, 1]}, [0, 1], history)).legs == before.legs
    assert layout.network(layout.blocking({"N": [0, 1]})).legs != before.legs


def test_the_parts_of_a_split_published_block_keep_their_ids_too(tmp_path):
    assert replanned(crossing(*"PPPP"), tmp_path, {"P": "X1", "P-2": "Y1"}).keys() == {"P", "P-2"}
