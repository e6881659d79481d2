"""Whole feeds, judged by the independent checker that comes with the public data."""

import random

import pytest

from benchmarks.towns import make_town
from crewplan.common.deadline import Deadline
from crewplan.ingest import read_feed, service_day
from crewplan.network import network_from_day
from crewplan.rules import Rules
from tests.feeds import TinyFeed
from tests.network.plans import assert_sound, load_checker, trivial_plan, vehicle_faults_of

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
    """Overlaps, jumps, frequencies, links, modes and trips of no length, minutes or hours apart."""
    feed, pace = (
        TinyFeed().agency("A2", "Other").route("R1").route("R2", agency="A2").route("T", 11),
        chance.choice([1, 12]),
    )
    for stop in "ABCDE":
        feed.stop(stop, chance.choice([0, 0.15, 0.3, 1, 3]) * pace)
    count = chance.randint(1, 12)
    for trip in range(count):
        start = 420 + pace * chance.randrange(0, 45, 5)
        times = (start, start + pace * chance.choice([0, 5, 10]))
        calls = ", ".join(f"{chance.choice('ABCDE')} {time // 60}:{time % 60:02d}" for time in times)
        feed.trip(
            f"T{trip}", calls, block=chance.choice(["", "", "B1", "X"]), route=chance.choice(["R1"] * 5 + ["R2", "T"])
        )
        if chance.random() < 0.1:
            feed.frequency(f"T{trip}", "07:00", "07:30", chance.choice([5, 15]))
    return feed, count


def any_rules(chance):
    return Rules(
        reliefs={"places": chance.sample("ABCDE", chance.randint(0, 2))},
        breaks={"max_stretch": chance.choice([270, 150])},
        vehicles={
            "blocks": chance.choice(["published", "published", "built"]),
            "min_layover": chance.choice([0, 0, 3]),
            "recovery_share": chance.choice([0, 0.3]),
            "recovery": chance.choice([[], [{"places": ["A"], "minutes": 40}, {"routes": ["R2"]}]]),
            "max_unattended": chance.choice([None, 0, 5]),
            "return_after": chance.choice([None, 60, 20]),
        },
    )


@pytest.mark.parametrize("seed", range(20))
def test_untidy_feeds_under_any_vehicle_rules(tmp_path, faults, seed):
    chance = random.Random(seed)
    depots = chance.sample(["A", "B", "50.0,10.0"], chance.randint(0, 2))
    assert faults(untidy_feed(chance)[0].write(tmp_path / "feed.zip"), any_rules(chance), depots=depots) == []


@pytest.mark.parametrize("seed", [*range(20), 35, 165, 186, 208, 273])
def test_our_checker_accepts_the_buses_of_untidy_feeds_with_links_limits_and_slow_hours(tmp_path, seed):
    chance = random.Random(seed)
    feed, count = untidy_feed(chance)
    for _ in range(chance.randint(0, 6)):
        feed.add(
            "transfers",
            from_trip_id=f"T{chance.randrange(count)}",
            to_trip_id=f"T{chance.randrange(count)}",
            transfer_type=4,
        )
    keys = any_rules(chance).model_dump()
    keys["depots"] = [{"at": "A", "max_buses": chance.choice([None, 1, 2])}, {"at": "50.01,10.0"}]
    keys["vehicles"]["fleet"] = chance.choice(
        [[], [{"name": "long", "count": 1}, {"name": "short", "depots": ["50.01,10.0"]}]]
    )
    keys["travel"]["periods"] = chance.choice([[], [{"start": 430, "end": 600, "factor": 2}]])
    day, rules = feed.day(tmp_path), Rules(**keys)
    earlier = {"B1": chance.sample(range(len(day.trips)), len(day.trips) // 2)} if seed % 3 == 0 else {}
    network = network_from_day(day, rules, earlier=earlier, locked=range(seed % 4))
    assert_sound(network, day)
    assert vehicle_faults_of(network, day, rules) == []


def test_an_invented_town_has_its_size_and_two_peaks_and_is_repeatable(tmp_path):
    path = make_town(1000, 1, tmp_path)
    assert path.read_bytes() == make_town(1000, 1, tmp_path / "again").read_bytes()
    day = service_day(read_feed(path))
    assert len(day.trips) == pytest.approx(1000, rel=0.02)
    hourly = (day.trips.start // 3600).value_counts()
    assert min(hourly[7], hourly[17]) > 1.5 * hourly[12]
    assert network_from_day(day, Rules()).legs == network_from_day(day, Rules()).legs
