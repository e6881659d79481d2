import datetime as dt
import random
import statistics

import pytest

from crewplan.common.errors import InputError
from crewplan.ingest import read_feed, service_day
from tests.feeds import MONDAY, TinyFeed
from tests.ingest.helpers import read_day, spans, two_trips

CALLS = "A 07:00, B 07:30"


def after(days):
    return MONDAY + dt.timedelta(days)


@pytest.mark.parametrize("seed", range(10))
def test_calendars_agree_with_a_walk_through_the_dates(tmp_path, seed):
    rng, feed, runs = random.Random(seed), TinyFeed(), {}
    for service in "WXYZ":
        runs[service] = set()
        for _ in range(rng.randrange(3)):
            flags, first, last = "".join(rng.choices("01", k=7)), rng.randrange(15), rng.randrange(15, 30)
            feed.service(service, flags, f"{after(first):%Y%m%d}", f"{after(last):%Y%m%d}")
            runs[service] |= {after(day) for day in range(first, last + 1) if flags[day % 7] == "1"}
        for date in map(after, rng.sample(range(30), 4)):
            added = rng.random() < 0.5
            feed.exception(service, f"{date:%Y%m%d}", runs=added)
            (runs[service].add if added else runs[service].discard)(date)
        feed.trip(service, CALLS, service=service)
    timetable = read_feed(feed.write(tmp_path / "feed.zip"))
    patterns = {}
    for date in map(after, range(30)):
        running = frozenset(service for service in runs if date in runs[service])
        assert timetable.calendar.services_on(date) == running
        patterns.setdefault(running, []).append(date)
    patterns.pop(frozenset(), None)
    assert {kind.dates: kind.trips for kind in timetable.day_types()} == {tuple(d): len(s) for s, d in patterns.items()}
    assert timetable.dates_of("X") == tuple(sorted(runs["X"]))
    trips = {date: len(services) for services, dates in patterns.items() for date in dates if date.weekday() < 5}
    assert trips[timetable.default_date()] == statistics.median_high(trips.values())


def test_default_date_passes_over_a_holiday_and_a_busier_friday(tmp_path):
    feed = two_trips().service("FRI", "0000100").trip("T3", CALLS, service="FRI", block="1")
    feed.exception("WK", "20260105", runs=False).exception("HOL", "20260105", runs=True).trip("H", CALLS, service="HOL")
    assert feed.day(tmp_path).date == after(1)
    assert feed.day(tmp_path, MONDAY).trips["trip_id"].tolist() == ["H"]
    assert feed.day(tmp_path, after(4)).trips["block_id"].tolist() == ["1"] * 3


def test_weekend_only_feed_that_never_ends(tmp_path):
    feed = TinyFeed().service("WK", "0000011", end="99991231").trip("T", CALLS)
    assert feed.day(tmp_path).date == after(5)
    assert len(feed.day(tmp_path, dt.date(9999, 12, 26)).trips) == 1


def test_date_without_service_is_refused_with_the_period(tmp_path):
    timetable = read_feed(two_trips().write(tmp_path / "feed"))
    assert (timetable.has_service(after(4)), timetable.has_service(after(6))) == (True, False)
    with pytest.raises(InputError, match=r"Sunday 2026-01-11.* 2026-01-05 to 2026-12-31.* is Monday 2026-01-12"):
        service_day(timetable, after(6))


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    feed = TinyFeed().agency("A2", "Coast Coaches").service("DAILY", "1111111")
    feed.route("bus", 704, name="Blue").route("coach", 200, agency="A2").route("tram", 900)
    feed.trip("bus", CALLS, route="bus").trip("coach", CALLS, route="coach")
    feed.trip("tram", CALLS, route="tram", service="DAILY").frequency("tram", "07:00", "08:00", 30)
    return read_feed(feed.write(tmp_path_factory.mktemp("region") / "feed"))


@pytest.mark.parametrize(
    ("choice", "routes", "others", "kinds"),
    [
        ({}, {"bus", "coach"}, {"tram (route_type 900)": 2}, {"several_agencies", "several_modes"}),
        ({"date": after(5)}, {"tram"}, {}, set()),
        ({"agencies": ["A1"]}, {"bus"}, {"other agencies": 1, "tram (route_type 900)": 2}, set()),
        ({"agencies": ["coast coaches"]}, {"coach"}, {"other agencies": 3}, set()),
        ({"route_types": [704, 900]}, {"bus", "tram"}, {"coach (route_type 200)": 1}, {"several_modes"}),
        ({"routes": ["tram"]}, {"tram"}, {"other routes": 2}, set()),
        ({"routes": ["tram", "bus"], "date": after(5)}, {"tram"}, {}, {"idle_route"}),
    ],
)
def test_each_trip_is_chosen_or_counted(region, choice, routes, others, kinds):
    day, warnings = read_day(region, **choice)
    assert (set(day.trips["route_id"]), day.other_trips, set(warnings)) == (routes, others, kinds)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"routes": ["Blue"]}, r"no route with the id 'Blue'; did you mean 'bus' \(Blue\)"),
        ({"agencies": ["Coast Coach"]}, r"did you mean 'A2' \(Coast Coaches\)"),
        ({"route_types": [3]}, r"no route with route_type 3; it has coach \(route_type 200\)"),
        ({"routes": ["bus"], "agencies": ["A2"]}, "no trip of the chosen routes, agencies and modes runs on any date"),
        ({"routes": ["bus"], "date": after(5)}, "no trips of the chosen routes"),
    ],
)
def test_choice_that_matches_nothing_is_refused(region, choice, message):
    with pytest.raises(InputError, match=message):
        service_day(region, **choice)


def test_overlapping_trips_of_a_block_are_all_kept(tmp_path):
    feed = two_trips().trip("T3", "A 07:10, B 07:50", block="1")
    assert spans(feed.day(tmp_path)) == ["T1 07:00-07:30", "T3 07:10-07:50", "T2 07:40-08:10"]
