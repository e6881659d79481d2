import random

import pytest

from crewplan.ingest import read_travel
from crewplan.network import UNREACHABLE, network_from_day
from crewplan.plan.check.ground import Ground
from crewplan.plan.record import Duty, Event, Place
from crewplan.plan.vehicle_facts import vehicle_facts
from crewplan.rules import Rules
from tests.feeds import TinyFeed
from tests.network.plans import outline

PEAK = {"periods": [{"start": "7:00", "end": "9:00", "factor": 2}]}


@pytest.fixture
def table(tmp_path):
    def table(*rows):
        (tmp_path / "t.csv").write_text("\n".join(["from,to,minutes,empty_minutes,start,end", *rows]), encoding="utf-8")
        return read_travel(tmp_path / "t.csv")

    return table


def loops(stops="ABCDE"):
    """Places 0, 1, ... lie 2 km apart: 6.24 minutes before rounding. No trip joins two of them."""
    feed = TinyFeed()
    for stop in stops:
        feed.stop(stop)
    for hour, stop in enumerate(stops, 10):
        feed.trip(stop, f"{stop} {hour}:00, A, {stop} {hour}:30", block=stop)
    return feed


@pytest.mark.parametrize(("arrival", "minutes"), [("08:40", 100), ("07:10", 203), ("11:00", 203)])
def test_an_empty_run_is_no_slower_than_a_credible_trip_the_other_way(build, arrival, minutes):
    feed = TinyFeed().stop("A").stop("Z", 122.3).trip("1", f"Z 07:00, A {arrival}")
    network = build(feed)
    assert (network.legs[0][0].end - network.legs[0][0].start, network.rides.at(0, 1, 0)) == (
        60 * minutes,
        60 * minutes,
    )


@pytest.mark.parametrize(
    ("rows", "keys", "driver", "bus"),
    [
        (["A,B,12.48,9.36", "A,C,24.96,18.72", "B,C,12.48,9.36"], {}, 49, 37),
        (["A,B,12.48,9.36", "A,C,24.96,18.72", "B,C,12.48,9.36", "D,E,999"], {}, 49, 37),
        (["A,B,12.48,9.36", "A,C,24.96,18.72", "B,C,12.48,9.36"], {"calibrate": False}, 25, 25),
        (["A,B,12.48", "B,A,12.48", "A,C,24.96"], {}, 25, 25),
    ],
)
def test_three_pairs_calibrate_the_others(build, table, rows, keys, driver, bus):
    network = build(loops(), travel=table(*rows), travel_rules=keys)
    assert (network.rides.at(0, 4, 0), network.layout.linking.empty.at(0, 4, 0)) == (60 * driver, 60 * bus)
    assert ("multiplied by 2.00 for drivers and 1.50 for empty buses" in network.assumptions[0].text) == (driver == 49)


def test_a_row_for_the_hour_beats_the_factor_which_also_holds_past_midnight(build, table):
    rides = build(loops(), travel=table("A,B,10", "A,B,15,,8:00,10:00"), travel_rules=PEAK).rides
    assert [rides.at(1, 0, 3600 * hour) // 60 for hour in (6, 7, 8, 9, 10, 31)] == [10, 20, 15, 15, 10, 20]
    assert [rides.at(0, 2, 3600 * hour) // 60 for hour in (6, 7, 9)] == [13, 25, 13]


@pytest.mark.parametrize(("keys", "blocks"), [({}, 1), (PEAK, 2)])
def test_a_connection_that_the_peak_makes_too_slow_needs_another_bus(build, keys, blocks):
    feed = TinyFeed().trip("1", "A 07:00, B, A 07:30").trip("2", "B 07:40, A, B 08:00")
    network = build(feed, travel_rules=keys)
    assert network.tasks.block.nunique() == blocks
    assert outline(network)[1].endswith("~ A 08:07" if blocks == 1 else "~ A 08:13")


def test_drivers_walk_short_ways_and_cars_serve_only_the_named_places(build):
    network = build(loops(), travel_rules={"max_walk": 2500, "car_places": ["D"]})
    assert network.by_car[0].tolist() == [False, False, True, True, True]
    assert network.rides.seconds[0, 0].tolist() == [0, 35 * 60, UNREACHABLE, 19 * 60, UNREACHABLE]


def test_the_estimates_that_a_plan_relies_on_come_most_used_first_and_can_be_passed_back(build, table):
    network = build(loops("ABC"))
    duty = Duty(id="D", events=[Event(kind="travel", start=0, end=0, origin="P2", destination="P0")])
    facts = vehicle_facts(network, [duty])
    pairs = [(p.origin, p.destination, p.rides, p.empty_runs, p.minutes) for p in facts["estimated_travel"]]
    assert pairs == [("Stop A", "Stop C", 1, 2, 13), ("Stop A", "Stop B", 0, 2, 7)]
    assert (facts["fleet"].empty_km, facts["fleet"].empty_minutes) == (15.6, 40)
    again = vehicle_facts(build(loops("ABC"), travel=table("Stop A,Stop C,20")), [duty])
    assert [pair.destination for pair in again["estimated_travel"]] == ["Stop B"]


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_works_out_the_same_times(tmp_path, table, seed):
    chance, feed = random.Random(seed), TinyFeed()
    for stop in "ABCDEF":
        feed.stop(stop, chance.uniform(0, 12))
    for trip, (a, b) in enumerate(zip("ABCDEF", chance.sample("ABCDEF", 6), strict=True)):
        feed.trip(f"T{trip}", f"{a} 7:00, {b} 7:{chance.randint(1, 30):02d}")
    spans = (",", ",", "8:00,10:00", "23:00,25:00")
    rows = {(*sorted(chance.sample("ABCDEF", 2)), chance.choice(spans)) for _ in range(seed + 1)}
    travel = table(
        *(f"{a},{b},{chance.randint(5, 40)},{chance.choice(['', 12])},{span}" for a, b, span in sorted(rows))
    )
    rules = Rules(
        travel={"max_walk": chance.choice([0, 2000]), "car_places": chance.choice([[], ["A", "B"]])}
        | chance.choice([{}, PEAK])
    )
    day = feed.day(tmp_path)
    network = network_from_day(day, rules, travel=travel)
    places = [
        Place(**vars(place), depot=index == network.depots[0].place) for index, place in enumerate(network.places)
    ]
    ground = Ground(places, (), day, travel, rules.travel)
    differences = [
        times.at(a, b, 1800 * moment) - (UNREACHABLE if known is None else known)
        for a, here in enumerate(places)
        for b, there in enumerate(places)
        for moment in (1, 12, 15, 17, 19, 47)
        for times, time in ((network.rides, ground.driver_time), (network.layout.linking.empty, ground.bus_time))
        for known in [time(here.id, there.id, 1800 * moment)]
    ]
    # The checker allows for rounded coordinates, which now and then is a minute.
    assert set(differences) <= {0, 60} and differences.count(60) < len(differences) / 15
    assert network.by_car.tolist() == [[ground.by_car(a.id, b.id) for b in places] for a in places]
