import pytest

from crewplan.common.errors import InputError
from tests.feeds import TinyFeed
from tests.network.plans import outline, warnings


def block(second_start):
    """The depot is 7 minutes from B and 13 from C, and B is 7 from C."""
    feed = TinyFeed().trip("1", "A 07:00, B 07:30", block="X")
    return feed.trip("2", f"C {second_start}, A 10:00", block="X").stop("Z")


@pytest.mark.parametrize(
    ("places", "tasks"),
    [
        (["C"], ["A 07:00 > B 07:30 ~ C 07:37", "C 08:00 > A 10:00"]),
        (["Stop B"], ["A 07:00 > B 07:30", "B 07:53 ~ C 08:00 > A 10:00"]),
        (["Z"], ["A 07:00 > B 07:30 ~ C 07:37 +", "C 08:00 > A 10:00"]),
    ],
)
def test_the_bus_waits_where_drivers_may_change(build, places, tasks):
    assert outline(build(block("08:00"), reliefs={"places": places})) == tasks


@pytest.mark.parametrize(
    ("start", "tasks"),
    [
        ("07:47", ["A 07:00 > B 07:30 ~ C 07:37", "C 07:47 > A 10:00"]),
        ("07:49", ["A 07:00 > B 07:30 ~ C 07:37 +", "C 07:49 > A 10:00"]),
        ("07:50", ["A 07:00 > B 07:30 ~ A 07:37", "A 07:37 ~ C 07:50 > A 10:00"]),
    ],
)
def test_a_bus_that_stands_too_long_goes_to_the_depot_or_keeps_its_driver(build, start, tasks):
    assert outline(build(block(start), vehicles={"max_unattended": 10})) == tasks


@pytest.mark.parametrize(
    ("start", "tasks"),
    [
        ("08:49", ["A 07:00 > B 07:30 ~ C 07:37 +", "C 08:49 > A 10:00"]),
        ("08:50", ["A 07:00 > B 07:30 ~ A 07:37", "A 08:37 ~ C 08:50 > A 10:00"]),
    ],
)
def test_a_bus_spends_a_spare_hour_at_the_depot_rather_than_keep_its_driver(build, start, tasks):
    assert outline(build(block(start), reliefs={"places": ["A"]}, vehicles={"return_after": None})) == tasks


def test_a_bus_may_stand_at_a_depot(build):
    network = build(block("09:00"), depot=["A", "B"], vehicles={"max_unattended": 10})
    assert outline(network) == ["A 07:00 > B 07:30", "B 08:53 ~ C 09:00 > A 10:00"]


def test_legs_that_times_cannot_order_keep_one_driver(build):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30", block="X").trip("2", "C 07:30, A 07:30", block="X")
    tasks = outline(build(feed.trip("3", "A 07:30, B, A 08:00", block="X")))
    assert tasks == ["A 07:00 > B 07:30 ~ C 07:30 +", "C 07:30 > A 07:30", "A 07:30 > A 08:00"]


def loop():
    return TinyFeed().trip("1", "A 07:00, B 07:10 07:12, C, D 07:30, B 07:45, A 08:00")


def test_a_trip_is_cut_on_each_timed_arrival_at_a_relief_stop(build, notices):
    network = build(loop(), reliefs={"mid_trip_stops": ["A", "B", "C"], "places": ["A"]})
    assert outline(network) == ["A 07:00 > B 07:10", "B 07:10 > B 07:45", "B 07:45 > A 08:00"]
    assert [legs[0].calls for legs in network.legs] == [(0, 1), (1, 4), (4, 5)]
    assert warnings(notices) == {"unused_reliefs.mid_trip_stops": ("A", "C")}


@pytest.mark.parametrize("blocks", ["published", "none"])
def test_each_departure_of_a_cut_trip_stays_on_one_bus(build, blocks):
    feed = loop().frequency("1", "09:00", "09:20", 10)
    network = build(feed, reliefs={"mid_trip_stops": ["D"]}, vehicles={"blocks": blocks})
    assert outline(network) == ["A 09:00 > D 09:30", "A 09:10 > D 09:40", "D 09:30 > A 10:00", "D 09:40 > A 10:10"]
    assert network.tasks.follower.tolist() == [2, 3, -1, -1]


@pytest.mark.parametrize(
    ("section", "key"), [("reliefs", "places"), ("reliefs", "mid_trip_stops"), ("breaks", "places")]
)
def test_an_unknown_name_is_refused_with_a_suggestion(build, section, key):
    with pytest.raises(InputError, match=f'{section}.{key}: "Harbor" is no stop.*Did you mean "Harbour"'):
        build(loop().stop("H", name="Harbour"), **{section: {key: ["Harbor"]}})
