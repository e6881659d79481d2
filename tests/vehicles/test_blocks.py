import pytest

from crewplan.common.deadline import Deadline
from crewplan.common.errors import InputError
from tests.feeds import TinyFeed
from tests.network.plans import outline, warnings


def test_a_published_block_runs_from_depot_to_depot(build):
    feed = TinyFeed().stop("A").trip("1", "B 07:00, C 07:30", block="X").trip("2", "B 08:00, C 08:30", block="X")
    network = build(feed)
    assert outline(network) == ["A 06:53 ~ B 07:00 > C 07:30 ~ B 07:37", "B 08:00 > C 08:30 ~ A 08:43"]
    assert network.tasks.block.tolist() == ["X", "X"]
    assert [assumption.topic for assumption in network.assumptions] == ["travel"]


def test_a_published_gap_is_trusted_over_the_estimate(build, notices):
    feed = TinyFeed().trip("1", "A 07:00, B, C 07:30", block="X").trip("2", "A 07:32, B, A 08:00", block="X")
    assert outline(build(feed)) == ["A 07:00 > C 07:30 ~ A 07:32", "A 07:32 > A 08:00"]
    assert warnings(notices) == {"tight_empty_run": ("block X: 2 min instead of 13 after trip 1 (07:00-07:30)",)}


def overlapping():
    feed = TinyFeed().trip("1", "A 07:00, B 07:30", block="X").trip("2", "A 07:20, C 07:50", block="X")
    return feed.trip("3", "C 08:00, A 08:30", block="X").trip("4", "B 08:10, A 08:40", block="X")


def test_overlapping_trips_split_their_block_under_an_unused_id(build, notices):
    feed = overlapping().trip("5", "A 09:00, B 09:30", block="X-2").trip("6", "A 10:00, B 10:30", block="B1")
    network = build(feed.trip("7", "A 11:00, B 11:30"))
    assert network.tasks.block.tolist() == ["X", "X-3", "X-3", "X", "X-2", "B1", "B2"]
    assert warnings(notices)["overlapping_block"][0] == "block X: trip 1 (07:00-07:30) and trip 2 (07:20-07:50)"


def test_strict_refuses_to_split_a_block(build, notices):
    notices.strict = True
    with pytest.raises(InputError, match="block X: trip 1"):
        build(overlapping())


def test_one_block_id_on_every_trip_gives_the_fewest_buses(build):
    feed = TinyFeed()
    for minute in range(0, 60, 5):
        feed.trip(
            f"T{minute}", f"A 07:{minute:02d}, B, A {7 + (minute + 30) // 60}:{(minute + 30) % 60:02d}", block="0"
        )
    assert build(feed).tasks.block.nunique() == 6


@pytest.mark.parametrize(("headway", "buses"), [(10, 4), (30, 2), (40, 1)])
def test_frequency_departures_get_buses_that_can_come_back(build, notices, headway, buses):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30", block="X").frequency("1", "07:00", "10:00", headway)
    assert build(feed).tasks.block.nunique() == buses
    assert ("frequency_block" in warnings(notices)) == (buses > 1)


def there_and_back(block=""):
    return TinyFeed().trip("1", "A 07:00, B 07:30", block=block).trip("2", "B 07:35, A 08:00", block=block and "Y")


@pytest.mark.parametrize(("layover", "blocks"), [(5, 1), (5.5, 2)])
def test_built_blocks_keep_the_minimum_layover(build, layover, blocks):
    network = build(there_and_back(), vehicles={"min_layover": layover})
    assert network.tasks.block.nunique() == blocks
    assert f"2 trips without a block_id are chained into {blocks} block" in network.assumptions[-1].text


@pytest.mark.parametrize(("mode", "ids"), [("published", ["X", "Y"]), ("built", ["B1", "B1"]), ("none", ["", ""])])
def test_the_rules_choose_where_blocks_come_from(build, mode, ids):
    network = build(there_and_back("X"), vehicles={"blocks": mode})
    assert network.tasks.block.tolist() == ids
    assert any("~" in task for task in outline(network)) == (mode == "published")


def test_a_near_deadline_falls_back_to_quick_chaining_and_says_so(build, notices):
    network = build(there_and_back(), deadline=Deadline.after(0))
    assert network.tasks.block.nunique() == 1
    assert "quick_blocks" in warnings(notices)


def two_depots():
    return [{"at": "A", "routes": ["R1"]}, {"at": "B", "routes": ["R2"], "max_duties": 3}]


@pytest.mark.parametrize("block", ["", "X"])
def test_no_block_mixes_routes_that_no_one_depot_may_work(build, notices, block):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30", block=block).trip("2", "B 07:35, A 08:00", route="R2", block=block)
    network = build(feed, depots=two_depots())
    assert outline(network) == ["A 07:00 > B 07:30 ~ A 07:37", "B 07:35 > A 08:00 ~ B 08:07"]
    assert [depot.max_duties for depot in network.depots] == [None, 3]
    assert ("block_of_two_depots" in warnings(notices)) == bool(block)


def test_a_route_that_no_depot_may_work_is_refused(build):
    with pytest.raises(InputError, match=r'no depot may work route "R3".*R2'):
        build(there_and_back().trip("3", "A 09:00, B 09:30", route="R3"), depots=two_depots())


def test_a_block_uses_its_nearest_depot(build):
    feed = TinyFeed().stop("A").stop("B").stop("C").stop("D").trip("1", "C 07:00, B, C 07:30")
    assert outline(build(feed, depot=["A", "D"])) == ["D 06:53 ~ C 07:00 > C 07:30 ~ D 07:37"]
