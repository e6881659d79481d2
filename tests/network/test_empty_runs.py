import pytest

from crewplan.rules import Rules
from crewplan.vehicles.blocks import Block, Blocking
from tests.feeds import TinyFeed
from tests.network.plans import outline, vehicle_faults_of


def waiting_until(start):
    back = f"B {start}, A {int(start[:2]) + 1}:00"
    return TinyFeed().trip("1", "A 07:00, B 07:30", block="X").trip("2", back, block="X")


@pytest.mark.parametrize(
    ("start", "keys", "returns"),
    [
        ("08:30", {}, False),
        ("08:31", {}, True),
        ("17:00", {"return_after": "none"}, False),
        ("08:13", {"return_after": 20}, False),
        ("08:14", {"return_after": 20}, True),
    ],
)
def test_a_bus_goes_home_rather_than_stand_if_it_can_stay_half_an_hour(build, start, keys, returns):
    assert outline(build(waiting_until(start), vehicles=keys))[0] == "A 07:00 > B 07:30" + " ~ A 07:37" * returns


def test_the_checker_finds_a_bus_that_should_have_gone_home(build, tmp_path):
    feed = waiting_until("17:00")
    assert vehicle_faults_of(build(feed, vehicles={"return_after": "none"}), feed.day(tmp_path), Rules()) == [
        "D1: vehicles.return_after: bus X: it stands at Stop B for 570 min from 07:30, and has time to go to Stop A"
    ]


def test_the_driver_who_relieves_an_attended_bus_stands_with_it_except_at_a_depot(build):
    feed = waiting_until("07:50").trip("3", "A 18:20, B 18:50", block="X")
    tasks = build(feed, vehicles={"attended": True, "max_unattended": 16}, depot=["50,10.2", "A"]).tasks
    assert tasks.stand.tolist() == [0, 0, 0]  # over max_unattended, so it went to the depot
    tasks = build(waiting_until("07:40"), vehicles={"attended": True, "max_unattended": 5}).tasks
    assert (tasks.stand.tolist(), tasks.tied.any()) == ([0, 600], False)


@pytest.mark.parametrize(
    ("calls", "tasks"),
    [
        ("Z 06:00, A 07:40", ["A 04:20 ~ Z 06:00", "Z 06:00 > A 07:40"]),
        ("Z 06:00, A 08:30", ["A 03:00 ~ Z 05:30", "Z 06:00 > A 08:30"]),
        ("A 06:00, Z 08:30", ["A 06:00 > Z 08:30", "Z 09:00 ~ A 11:30"]),
        ("B 06:00, A 10:25", ["A 05:23 ~ B 05:30", "B 06:00 > A 10:25"]),
    ],
)
def test_a_relief_or_a_break_can_fall_between_a_long_empty_run_and_its_trip(build, calls, tasks):
    assert outline(build(TinyFeed().stop("A").stop("B").stop("Z", 122).trip("1", calls))) == tasks


def test_a_network_can_be_made_of_any_blocks(build):
    layout = build(waiting_until("08:20")).layout
    assert layout.linking.may_follow(0, 1, 0) and layout.linking.by_depot(0, 1, 0)
    assert outline(layout.network(Blocking([Block("N", [0, 1], 0, pull_ins=frozenset({0}))]))) == [
        "A 07:00 > B 07:30 ~ A 07:37",
        "A 08:13 ~ B 08:20 > A 09:00",
    ]


@pytest.mark.parametrize(("closed", "depot"), [(("OUT", "IN"), "G"), (("OUT",), "A")])
def test_the_garage_at_which_blocks_begin_and_end_without_passengers_is_the_depot(build, closed, depot):
    feed = TinyFeed().trip("OUT", "G 06:40, A 06:55", block="7").trip("IN", "A 09:30, G 09:45", block="7")
    feed.trip("1", "A 07:00, B 07:30", block="7").trip("2", "B 08:00, A 08:30", block="7")
    for call in feed.tables["stop_times"]:
        call["pickup_type"] = int(call["trip_id"] in closed)
    network = build(feed, depot=[])
    assert [network.places[each.place].stop_ids for each in network.depots] == [(depot,)]
