"""Days that can be planned, but not as the user may mean them."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import pytest

from crewplan.common.errors import InputError
from crewplan.ingest import read_feed
from crewplan.ingest.date_facts import clock_change
from tests.feeds import MONDAY, TinyFeed, write_files
from tests.ingest.helpers import read_day, two_trips

CALLS = "A 07:00, B 07:10, C 07:30"


@pytest.fixture
def read(tmp_path):
    return lambda feed, *date, **choice: read_day(feed.write(tmp_path / "feed.zip"), *date, **choice)


def school_year(term_ends, *, instead=False):
    """From 2 February each weekday has a school trip of its own: an extra one, or `instead` of a holiday trip."""
    feed = two_trips()
    for day in range(5):
        feed.service(f"S{day}", "0" * day + "1" + "0" * (6 - day), "20260202", term_ends)
        feed.trip(f"S{day}", "A 08:00, C 08:30", service=f"S{day}")
    if instead:
        feed.service("H", end="20260201").service("H", start="20261101").trip("H", "A 09:00, C 09:30", service="H")
    return feed


@pytest.mark.parametrize("instead", [False, True])
def test_the_default_date_is_in_term_time_where_that_is_most_of_the_year(read, instead):
    day, warnings = read(school_year("20261031", instead=instead))
    assert (day.date, warnings) == (dt.date(2026, 2, 2), {})
    assert day.in_effect.model_dump(mode="json") == {
        "name": "Monday",
        "first": "2026-02-02",
        "last": "2026-10-26",
        "count": 39,
        "days_a_year": 39,
    }


def test_a_short_busy_season_is_named_but_not_chosen(read):
    day, warnings = read(school_year("20260430"))
    assert day.date == MONDAY
    assert warnings["busier_days"].examples[0] == "3 trips on Monday 2026-02-02 and 12 more like it"
    assert read(school_year("20260430"), MONDAY)[1] == {}


def test_the_default_date_is_inside_feed_info(read):
    feed = two_trips().add("feed_info", feed_start_date="20260606", feed_end_date="20260830")
    day, warnings = read(feed)
    assert (day.date, day.in_effect.last, warnings) == (dt.date(2026, 6, 8), dt.date(2026, 8, 28), {})
    assert (day.in_effect.name, day.in_effect.days_a_year) == ("Monday to Friday", 261)
    assert "starts on 2026-06-06" in read(feed, MONDAY)[1]["outside_feed_dates"].message


def test_a_faulty_optional_table_costs_only_a_warning(tmp_path):
    faulty = {"feed_info.txt": "feed_start_date,feed_end_date\nsoon,\n", "transfers.txt": "transfer_type\n\x00\n4\n"}
    day, warnings = read_day(write_files(tmp_path / "feed", two_trips().texts() | faulty))
    assert (len(day.trips), warnings["unreadable_table"].count) == (2, 2)


def test_a_day_has_its_links_its_empty_trips_and_all_block_ids(read):
    feed = two_trips().service("SAT", "0000010").trip("S", CALLS, service="SAT", block="9")
    for first, second, kind in [("T1", "T2", "4.0"), ("T2", "T1", 1), ("T1", "S", 5), ("T1", "gone", 5)]:
        feed.add("transfers", from_trip_id=first, to_trip_id=second, transfer_type=kind)
    for call in feed.tables["stop_times"][2:4]:  # The last call of T1 and the first of T2.
        call["pickup_type"] = "１"
    day, warnings = read(feed)
    assert (day.links, day.feed_block_ids) == ((("T1", "T2"),), {"1", "9"})
    assert (day.trips["no_passengers"].tolist(), list(warnings)) == ([False, True], ["unknown_linked_trip"])


def test_twins_are_named_and_may_be_left_out(read):
    feed = two_trips().trip("COPY", CALLS, service="NEW").trip("OTHER", CALLS.replace("07:10", "07:11"))
    day, warnings = read(feed)
    assert (len(day.trips), warnings["twins"].examples) == (4, ("trip COPY repeats T1",))
    day, _ = read(feed, leave_out=["twins"])
    assert [(t.trip_id, t.reason, t.on_request) for t in day.left_out] == [("COPY", "repeats trip T1", True)]
    assert set(day.trips["trip_id"]) == set(day.calls["trip_id"]) == {"T1", "T2", "OTHER"}


def test_a_frequency_trip_with_departures_of_its_own_is_never_left_out(read):
    feed = TinyFeed().trip("F", CALLS).trip("G", CALLS).trip("ONE", CALLS)
    feed.frequency("F", "06:00", "08:00", 30).frequency("G", "07:30", "08:30", 30)
    day, warnings = read(feed, leave_out=["twins"])
    assert [trip.trip_id for trip in day.left_out] == ["ONE"]
    assert warnings["twin_departures"].examples == ("trip G repeats F",)


def test_book_ahead_trips_are_named_and_may_be_left_out(read):
    feed = TinyFeed().trip("PHONE", CALLS).trip("PARTLY", CALLS).route("DRT", 715)
    feed.trip("TAXI", "A 10:00, C 10:30", route="DRT")
    for call in feed.tables["stop_times"][:4]:
        call["pickup_type"] = 2
    assert read(feed)[1]["book_ahead"].message.startswith("2 of 3 trips run only if booked")
    day, _ = read(feed, leave_out=["book_ahead", "twins"])
    assert (day.trips["trip_id"].tolist(), [trip.trip_id for trip in day.left_out]) == (["PARTLY"], ["PHONE", "TAXI"])


@pytest.mark.parametrize(
    ("moved", "position"),
    [(stop, position) for stop in "ABCDE" for position in ({"km": 40}, {"lat": 10, "lon": 50.03})]
    + [("CD", {"km": 900})],
)
def test_a_misplaced_stop_is_named_and_its_neighbours_are_not(read, moved, position):
    feed = TinyFeed()
    for km, stop in enumerate("ABCDE"):
        feed.stop(stop, **(position if stop in moved else {"km": km}))
    found = read(feed.trip("T", "A 07:00, B 07:04, C, D 07:10, E 07:14"))[1]["misplaced_stop"].examples
    assert sorted(line.split()[1] for line in found) == list(moved)
    assert ("swapped" in found[0]) == ("lat" in position)


def test_careless_times_and_fast_coaches_are_no_misplaced_stops(read):
    feed = TinyFeed().stop("A", 0).stop("B", 1).stop("C", 9).stop("D", 17).stop("E", 18).stop("FAR", 200)
    feed.trip("T", "A 07:00, B 07:10, C 07:10, D 07:10, E 07:30").trip("X", "A 08:00, FAR 10:15")
    assert read(feed)[1] == {}


def test_routes_of_an_unknown_agency_are_named(read):
    feed = TinyFeed().route("R1", agency="41").trip("T", CALLS)
    assert read(feed, agencies=["41"])[1]["unknown_agency"].examples == (
        "route R1 of agency '41' (routes.txt, line 2)",
    )
    with pytest.raises(InputError, match=r"agency '41', which agency\.txt lacks"):
        read(feed, agencies=["Tiny Transit"])


@pytest.mark.parametrize(
    ("date", "said"),
    [
        ("2026-03-28", "forward 60 minutes at 01:00 in the night after .* from 25:00, .* later"),
        ("2026-03-29", "forward 60 minutes at 01:00 on .* before 02:00, .* earlier"),
        ("2026-10-24", "back 60 minutes at 02:00 in the night after .* from 26:00, .* earlier"),
        ("2026-10-25", "back 60 minutes at 02:00 on .* before 01:00, .* later"),
    ],
)
def test_a_clock_change_is_explained(tmp_path, date, said):
    feed = read_feed(TinyFeed().service("WK", "1111111").trip("T", "A 25:30, B 26:50").write(tmp_path / "feed"))
    assert re.search(said, read_day(feed, dt.date.fromisoformat(date))[1]["clock_change"].message)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "America/Nuuk", "Australia/Lord_Howe"])
def test_wall_clock_times_agree_with_the_time_zone(zone):
    for date in (MONDAY + dt.timedelta(days) for days in range(364)):
        change = clock_change(date, zone, 28 * 3600)
        noon = dt.datetime.combine(date, dt.time(12), ZoneInfo(zone)).astimezone(dt.UTC)
        for hour in range(29):
            wall = (noon + dt.timedelta(hours=hour - 12)).astimezone(ZoneInfo(zone))
            shown = change.on_the_wall(hour * 3600) if change else hour * 3600
            assert shown % 86400 == wall.hour * 3600 + wall.minute * 60


def test_a_service_that_runs_on_for_years_does_not_set_the_default_date(read):
    feed = TinyFeed().service("EVER", start="20200101", end="20991231").trip("E", CALLS, service="EVER")
    for hour in range(10, 14):
        feed.trip(f"T{hour}", f"A {hour}:00, C {hour}:30")
    assert read(feed)[0].date == MONDAY


def test_of_a_doubled_block_one_stays_whole(read):
    feed = two_trips().trip("T0", CALLS, block="2").trip("T3", "C 07:40, A 08:10", block="2")
    assert read(feed, leave_out=["twins"])[0].trips["block_id"].tolist() == ["1", "1"]


@pytest.mark.parametrize("moved", "ACG")
def test_in_town_a_wrong_tenth_of_a_degree_shows(read, moved):
    feed = TinyFeed()
    for at, stop in enumerate("ABCDEFG"):
        feed.stop(stop, 0.4 * at, lon=10.1 if stop == moved else 10)
    feed.trip("T", ", ".join(f"{stop} 07:{2 * at:02}" for at, stop in enumerate("ABCDEFG")))
    assert [line.split()[1] for line in read(feed)[1]["misplaced_stop"].examples] == [moved]


@pytest.mark.parametrize("swapped", ["A", "ABC"])
def test_a_longitude_beyond_90_in_place_of_the_latitude_is_swapped_back(read, swapped):
    feed = TinyFeed()
    for stop, lat in zip("ABC", (47.6, 47.61, 47.62), strict=True):
        feed.stop(stop, **({"lat": -122.3, "lon": lat} if stop in swapped else {"lat": lat, "lon": -122.3}))
    day, warnings = read(feed.trip("T", CALLS))
    assert day.stops.loc["A", ["lat", "lon"]].tolist() == [47.6, -122.3]
    assert (list(warnings), warnings["swapped_coordinates"].count) == (["swapped_coordinates"], len(swapped))


def test_a_link_of_unknown_type_is_named(read):
    day, warnings = read(two_trips().add("transfers", from_trip_id="T1", to_trip_id="T2", transfer_type="in seat"))
    assert (day.links, list(warnings)) == ((), ["unknown_transfer_type"])
