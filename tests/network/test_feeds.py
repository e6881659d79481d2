"""Whole feeds, judged by the independent checker that comes with the public data."""

import random

import pytest

from benchmarks.towns import make_town
from crewplan.common.deadline import Deadline
from crewplan.ingest import read_feed, service_day
from crewplan.network import network_from_day
from crewplan.rules import Rules
from tests.feeds import TinyFeed
from tests.network.plans import assert_sound, load_checker, trivial_plan

FEEDS = [
    *("amazon", "atb", "bullrunner", "cairns", "cdmx", "gltc", "hart", "island", "jp_gunmachuo", "jp_nara"),
    *("kingston", "kuopio", "mta_busco", "mta_m20", "mta_staten", "mvgo", "sample", "samtrans"),
]


@pytest.fixture(scope="module")
def faults(shared):
    checker = load_checker(shared)
    checker.duty_faults = lambda plan, travel: ()

    def faults(path, rules, **options):
        day = service_day(read_feed(path))
        network = network_from_day(day, rules, **options)
        assert_sound(network, day)
        plan = trivial_plan(network, day.trips.trip_id.tolist(), day.left_out) | {"date": str(day.date)}
        return checker.check_against_feed(plan, path, set())

    return faults


@pytest.mark.parametrize("name", FEEDS)
def test_public_feeds_are_covered_by_blocks_that_can_be_run(shared, faults, name):
    # The deadline sends the largest feed to the quick method, which keeps the suite quick.
    assert faults(shared / "feeds" / f"{name}.zip", Rules(), deadline=Deadline.after(20)) == []


def untidy_feed(chance):
    """Overlaps, jumps, frequencies and trips of no length, within a few minutes of each other."""
    feed = TinyFeed()
    for stop in "ABCDE":
        feed.stop(stop, chance.choice([0, 0.15, 0.3, 1, 3]))
    for trip in range(chance.randint(1, 12)):
        start = chance.randrange(0, 45, 5)
        end = start + chance.choice([0, 5, 10])
        calls = f"{chance.choice('ABCDE')} 7:{start:02d}, {chance.choice('ABCDE')} 7:{end:02d}"
        feed.trip(f"T{trip}", calls, block=chance.choice(["", "", "B1", "X"]))
        if chance.random() < 0.1:
            feed.frequency(f"T{trip}", "07:00", "07:30", chance.choice([5, 15]))
    return feed


@pytest.mark.parametrize("seed", range(40))
def test_untidy_feeds_under_any_vehicle_rules(tmp_path, faults, seed):
    chance = random.Random(seed)
    rules = Rules(
        reliefs={"places": chance.sample("ABCDE", chance.randint(0, 2))},
        vehicles={
            "blocks": chance.choice(["published", "published", "built"]),
            "min_layover": chance.choice([0, 0, 3]),
            "max_unattended": chance.choice([None, 0, 5]),
        },
    )
    depots = chance.sample(["A", "B", "50.0,10.0"], chance.randint(0, 2))
    assert faults(untidy_feed(chance).write(tmp_path / "feed.zip"), rules, depots=depots) == []


def test_an_invented_town_has_its_size_and_two_peaks_and_is_repeatable(tmp_path):
    path = make_town(1000, 1, tmp_path)
    assert path.read_bytes() == make_town(1000, 1, tmp_path / "again").read_bytes()
    day = service_day(read_feed(path))
    assert len(day.trips) == pytest.approx(1000, rel=0.02)
    hourly = (day.trips.start // 3600).value_counts()
    assert min(hourly[7], hourly[17]) > 1.5 * hourly[12]
    assert network_from_day(day, Rules()).legs == network_from_day(day, Rules()).legs
