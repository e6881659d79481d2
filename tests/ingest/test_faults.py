"""Each kind of fault that published feeds have, on a tiny feed."""

import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.ingest import read_feed
from tests.feeds import TinyFeed, write_files
from tests.ingest.helpers import read_day, spans, two_trips


@pytest.fixture
def read(tmp_path):
    return lambda feed, **options: read_day(feed.write(tmp_path / "feed.zip"), **options)


def reasons(day):
    return {trip.trip_id: trip.reason for trip in day.left_out}


@pytest.mark.parametrize("name", ["NA", "None", "007", "nan", "1e3", "1.0", "N/A", "#1", "=1+1", "{trip_id}", "系統1"])
def test_ids_are_kept_as_written(read, name):
    day, warnings = read(TinyFeed().trip(name, f"{name} 07:00, B 07:30", block=name, route=name, service=name))
    assert set(day.trips.loc[0, ["trip_id", "route_id", "service_id", "block_id", "from_stop"]]) == {name}
    assert (day.stops.loc[name, "name"], warnings) == (f"Stop {name}", {})


def test_tables_in_a_code_page_keep_their_names_and_links(tmp_path):
    texts = TinyFeed().trip("平日1", "前橋駅 07:00, 県庁前 07:30", service="平日").texts()
    files = {name: text.encode("utf-8-sig" if name == "trips.txt" else "shift_jis") for name, text in texts.items()}
    day, warnings = read_day(write_files(tmp_path / "feed.zip", files))
    assert day.trips.loc[0, ["trip_id", "from_stop"]].tolist() == ["平日1", "前橋駅"]
    assert list(warnings) == ["guessed_encoding"]
    assert read_day(tmp_path / "feed.zip", encoding="shift_jis")[1] == {}


@pytest.mark.parametrize(
    ("zone", "encoding", "name"),
    [("Europe/Prague", "cp1250", "Přerov"), ("Asia/Shanghai", "gbk", "东站"), ("Asia/Tokyo", "latin-1", "Zürich")],
)
def test_time_zone_guides_the_guess_at_a_code_page(tmp_path, zone, encoding, name):
    feed = two_trips().stop("Z", name=name)
    feed.tables["agency"][0]["agency_timezone"] = zone
    files = {table: f"Export, March\n{text}".encode(encoding) for table, text in feed.texts().items()}
    day, _ = read_day(write_files(tmp_path / "feed", files))
    assert (day.stops.loc["Z", "name"], day.timezone) == (name, zone)


def test_unquoted_comma_is_reported(tmp_path):
    texts = two_trips().texts()
    texts["trips.txt"] = texts["trips.txt"].replace("T2,,1", "T2,Town, north,1")
    _, warnings = read_day(write_files(tmp_path / "feed.zip", texts))
    assert warnings["surplus_values"].examples == ("'1' (trips.txt, line 3)",)


def test_blank_middle_times_are_shared_out_by_distance(read):
    feed = TinyFeed().stop("A", 0).stop("B", 1).stop("C", 4).trip("T", "A 06:58 07:00, B, C 07:20 07:25")
    day, warnings = read(feed)
    assert (spans(day), warnings) == (["T 07:00-07:20"], {})
    assert day.calls[["arrival", "departure"]].to_numpy().tolist() == [[0, 0], [300, 300], [1200, 1200]]
    assert day.calls["timepoint"].tolist() == [True, False, True]


def test_stop_sequence_is_ordered_as_a_number(read):
    feed = TinyFeed().trip("T", "C 9:30, A 9:00, B 9:10")
    for row, sequence in zip(feed.tables["stop_times"], (100, 9, 20), strict=True):
        row["stop_sequence"] = sequence
    assert read(feed)[0].calls["stop_id"].tolist() == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("calls", "span", "kinds"),
    [
        ("A 23:50, B 24:10", "23:50-24:10", []),
        ("A 23:50, B 00:10", "23:50-24:10", ["past_midnight"]),
        ("A 23:50, B, C 23:59 00:01, D 00:10", "23:50-24:10", ["past_midnight"]),
        ("A 23:50, B 00:05, C 24:10", "23:50-24:10", ["past_midnight"]),
        ("A 15:00, B 00:00, C 15:20", "15:00-15:20", ["times_out_of_order"]),
        ("A 07:00, B 06:50, C 07:20", "07:00-07:20", ["times_out_of_order"]),
        ("A 07:00, B 07:20 00:00", "07:00-07:20", []),
        ("A 07:00, B 07:00", "07:00-07:00", []),
    ],
)
def test_times_that_go_backwards(read, calls, span, kinds):
    day, warnings = read(TinyFeed().trip("T", calls))
    assert (spans(day), list(warnings)) == ([f"T {span}"], kinds)
    assert day.calls["arrival"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("calls", "span"),
    [
        ("A 09:00, B, C", "09:00-09:30"),  # As T1, along the same stops.
        ("A, B 09:00, C", "08:50-09:20"),
        ("C 09:00, B 09:06, A", "09:00-09:12"),  # At its own speed.
        ("B 09:00, C", "09:00-09:15"),  # At its route's.
    ],
)
def test_missing_end_time_is_estimated(read, calls, span):
    day, warnings = read(two_trips().trip("T3", calls))
    assert spans(day)[-1] == f"T3 {span}"
    assert warnings["estimated_end"].count == 1


@pytest.mark.parametrize(
    ("calls", "reason"),
    [
        ("", "no stop times"),
        ("A 09:00", "only one stop"),
        ("A, B", "no times at any stop"),
        ("B 09:00, C", "no time at its last stop"),
        ("B, C 09:00", "no time at its first stop"),
        ("A 09:00, B 08:00", "ends at 08:00, before it starts at 09:00"),
    ],
)
def test_trip_that_cannot_be_timed_is_left_out_by_name(read, calls, reason):
    day, warnings = read(two_trips().trip("T3", calls, route="R2"))
    assert len(day.trips) == 2
    assert reasons(day)["T3"].startswith(reason)
    assert "trip T3 (trips.txt, line 4)" in warnings["left_out"].examples[0]


def test_flex_trip_is_planned_only_between_fixed_ends(read):
    feed = TinyFeed().trip("fixed", "A 07:00, Z, B 07:40").trip("zone", "Z, Z").trip("half", "A 09:00, Z")
    for row in feed.tables["stop_times"]:
        if row["stop_id"] == "Z":
            row.update(stop_id="", location_id="007", start_pickup_drop_off_window="07:00:00")
    day, _ = read(feed)
    assert (spans(day), day.calls["stop_id"].tolist()) == (["fixed 07:00-07:40"], ["A", "B"])
    assert [trip for trip, reason in reasons(day).items() if "on demand" in reason] == ["half", "zone"]


@pytest.mark.parametrize(
    ("windows", "starts", "kinds"),
    [
        ([("06:00", "07:00", 30), ("07:00", "07:01", 60)], ["06:00", "06:30", "07:00"], []),
        ([("06:00", "07:00", 30), ("06:30", "07:10", 20)], ["06:00", "06:30", "06:50"], ["overlapping_frequencies"]),
        ([("23:30", "00:30", 30)], ["23:30", "24:00"], ["frequency_past_midnight"]),
        ([("06:00", "06:00", 30)], ["12:00"], ["empty_frequency"]),
    ],
)
def test_each_departure_of_a_frequency_runs_once(read, windows, starts, kinds):
    feed = TinyFeed().trip("T", "A 12:00, B 12:45", block="7")
    for window in windows:
        feed.frequency("T", *window)
    day, warnings = read(feed)
    assert ([span[2:7] for span in spans(day)], list(warnings)) == (starts, kinds)
    assert set(zip(day.trips["end"] - day.trips["start"], day.trips["block_id"], strict=True)) == {(2700, "7")}


@pytest.mark.parametrize("position", [(0, 0), ("", ""), ("n/a", 10), (95, 10), ("nan", "inf")])
def test_stop_without_position_borrows_one_or_its_trips_are_left_out(read, position):
    lat, lon = position
    feed = two_trips().stop("S", 9).stop("platform", lat=lat, lon=lon, parent="S")
    feed.stop("close", lat=lat, lon=lon).stop("far", lat=lat, lon=lon)
    feed.trip("T3", "platform 09:00, A 09:30, close 09:32").trip("T4", "A 10:00, far 10:30")
    day, warnings = read(feed)
    assert day.stops.loc[["platform", "close"], "lat"].tolist() == day.stops.loc[["S", "A"], "lat"].tolist()
    assert reasons(day) == {"T4": "its terminal stop far has no coordinates"}
    assert warnings["no_coordinates"].examples[0] == "platform Stop platform (stops.txt, line 6)"


def test_unknown_stop_in_the_middle_is_kept_and_named(read):
    feed = two_trips()
    del feed.tables["stops"][1]
    day, warnings = read(feed)
    assert (len(day.trips), day.stops.loc["B", "name"]) == (2, "B")
    assert warnings["unknown_stop"].examples == ("stop B of trip T1 (stop_times.txt, line 3)",)


def test_trip_on_an_unknown_route_is_left_out_unless_asked_for(read):
    feed = two_trips()
    feed.tables["trips"][1]["route_id"] = "R9"
    day, warnings = read(feed)
    assert "R9" in reasons(day)["T2"]
    assert warnings["unknown_route"].examples == ("trip T2 on route 'R9' (trips.txt, line 3)",)
    assert len(read(feed, routes=["R1", "R9"])[0].trips) == 2


@pytest.mark.parametrize(
    ("table", "row", "change", "kind"),
    [
        ("trips", 0, {}, "duplicate_trip_id"),
        ("stops", 0, {"stop_lat": 51}, "duplicate_stop_id"),
        ("routes", 0, {}, "duplicate_route_id"),
        ("stop_times", 0, {}, "duplicate_stop_time"),
        ("stop_times", 0, {"trip_id": "T9"}, "unknown_trip"),
        ("trips", 0, {"trip_id": "T9", "service_id": "never"}, "unknown_service"),
        ("calendar", 0, {"end_date": "20250101"}, "reversed_period"),
    ],
)
def test_harmless_extra_row_is_reported_with_its_line_and_refused_when_strict(read, tmp_path, table, row, change, kind):
    feed = two_trips()
    feed.add(table, **feed.tables[table][row] | change)
    day, warnings = read(feed)
    assert (spans(day), len(day.calls), day.stops.loc["A", "lat"]) == (["T1 07:00-07:30", "T2 07:40-08:10"], 5, 50)
    assert warnings[kind].examples[0].endswith(f"({table}.txt, line {len(feed.tables[table]) + 1})")
    with pytest.raises(InputError, match="--strict refuses"):
        read_feed(tmp_path / "feed.zip", notices=Notices(strict=True))


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("trips", {"block_id": "2"}, "line 4: trip_id 'T1' is also on line 2, with another block_id"),
        ("trips", {"trip_id": ""}, "line 4: trip_id is empty"),
        ("routes", {"route_type": 2}, "line 3: route_id 'R1' is also on line 2"),
        ("routes", {"route_id": "R2", "route_type": "bus"}, "line 3: route_type 'bus' is not a number"),
        ("stop_times", {"arrival_time": "08:75:00"}, "line 7: arrival_time '08:75:00' is not a time"),
        ("stop_times", {"departure_time": "-1:30:00"}, "line 7: departure_time '-1:30:00' is not a time"),
        ("stop_times", {"stop_sequence": ""}, "line 7: stop_sequence is empty"),
        ("stop_times", {"stop_sequence": "1.000"}, "line 7: stop_sequence '1.000' is not a whole number"),
        ("stop_times", {"stop_id": ""}, "line 7: stop_id is empty"),
        ("calendar", {"start_date": "01/02/2026"}, "line 3: start_date '01/02/2026' is not a date"),
        ("calendar", {"monday": "2"}, "line 3: monday '2' is neither 0 nor 1"),
    ],
)
def test_row_that_cannot_be_understood_is_refused(read, table, change, message):
    feed = two_trips()
    with pytest.raises(InputError, match=f"{table}.txt, {message}"):
        read(feed.add(table, **feed.tables[table][0] | change))


def test_two_trips_under_one_id_are_refused(read):
    with pytest.raises(InputError, match=r"stop_times.txt, line 8: .*do two trips share the id"):
        read(two_trips().trip("T2", "A 09:00, C 09:30", block="1"))


def test_a_timetable_tells_its_repairs_once_to_each_user(tmp_path):
    feed = TinyFeed()
    for number in range(7):
        feed.trip(f"T{number}", "A 23:50, B 00:10")
    first, second = Notices(), Notices()
    timetable = read_feed(feed.write(tmp_path / "feed"), notices=first)
    assert read_feed(timetable, notices=first) is read_feed(timetable, notices=second) is timetable
    assert first.all() == second.all()
    assert [(notice.count, len(notice.examples)) for notice in first.all()] == [(7, 5)]
