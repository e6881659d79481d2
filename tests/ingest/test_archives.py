import zipfile

import pytest

from crewplan.common.errors import InputError
from crewplan.ingest import read_feed
from crewplan.tabular import limits
from tests.feeds import TinyFeed, write_files
from tests.ingest.helpers import read_day, spans, two_trips

BOTH = ["T1 07:00-07:30", "T2 07:40-08:10"]


def within(folder):
    return {folder + name: text for name, text in two_trips().texts().items()}


@pytest.mark.parametrize("name", ["feed.zip", "feed"])
@pytest.mark.parametrize("folder", ["", "gtfs/", "export/2026/"])
def test_tables_are_found_in_a_subfolder_beside_mac_litter(tmp_path, name, folder):
    litter = {f"__MACOSX/{folder}trips.txt": b"\x00\x05", f"{folder}._trips.txt": b"\x00\x05"}
    assert spans(read_day(write_files(tmp_path / name, within(folder) | litter))[0]) == BOTH


def test_file_names_may_have_other_case_or_end_in_csv(tmp_path):
    files = {name.upper().replace("S.TXT", "S.csv"): text for name, text in within("").items()}
    assert spans(read_day(write_files(tmp_path / "feed.zip", files))[0]) == BOTH


@pytest.mark.parametrize("name", ["feed.zip", "feed"])
def test_two_feeds_are_refused_by_name(tmp_path, name):
    with pytest.raises(InputError, match="holds 2 feeds, in bus/ and rail/"):
        read_feed(write_files(tmp_path / name, within("bus/") | within("rail/")))


@pytest.mark.parametrize(("name", "message"), [("outer", r"only a zip; give .*inner\.zip"), ("outer.zip", "more zips")])
def test_a_zip_inside_is_named(tmp_path, name, message):
    inner = two_trips().write(tmp_path / "inner.zip").read_bytes()
    with pytest.raises(InputError, match=message):
        read_feed(write_files(tmp_path / name, {"inner.zip": inner}))


def test_paths_that_climb_out_of_the_zip_write_nothing(tmp_path):
    (tmp_path / "in").mkdir()
    path = write_files(tmp_path / "in" / "feed.zip", within("../"))
    assert spans(read_day(path)[0]) == BOTH
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


def test_an_address_is_only_a_missing_path():
    with pytest.raises(InputError, match="no such file or folder"):
        read_feed("https://feed.invalid/gtfs.zip")


@pytest.mark.parametrize("table", ["routes", "trips", "stops", "stop_times", "calendar"])
def test_missing_table_is_named(tmp_path, table):
    feed = two_trips()
    del feed.tables[table]
    with pytest.raises(InputError, match=f"has no {table}.txt"):
        read_feed(feed.write(tmp_path / "feed.zip"))


def test_unneeded_and_empty_tables_do_no_harm(tmp_path):
    files = within("") | {"shapes.txt": b"\x00\xff", "frequencies.txt": "", "calendar_dates.txt": "\ufeff"}
    assert spans(read_day(write_files(tmp_path / "feed.zip", files | {"agency.txt": "\n"}))[0]) == BOTH


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "is empty"), (b"<!DOCTYPE html>", "is a web page"), (b"PK\x03\x04cut", "incomplete"), (b"a,b", "not a zip")],
)
def test_what_is_not_a_zip_is_explained(tmp_path, data, message):
    (tmp_path / "feed.zip").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_feed(tmp_path / "feed.zip")


def test_packing_that_cannot_be_bounded_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_BZIP2) as archive:
        for name, text in within("").items():
            archive.writestr(name, text)
    with pytest.raises(InputError, match="other than Deflate"):
        read_feed(tmp_path / "feed.zip")


@pytest.mark.parametrize(
    ("declared", "message"),
    [(3 * 10**9, "past the limit of 2,000 MB"), (10**9, "200 times its packed size"), (20, "is damaged")],
)
def test_declared_size_is_judged_before_unpacking_and_never_exceeded(tmp_path, declared, message):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in within("").items():
            archive.writestr(name, text)
        archive.getinfo("stop_times.txt").file_size = declared
    with pytest.raises(InputError, match=message):
        read_feed(tmp_path / "feed.zip")


@pytest.mark.parametrize(
    ("stop_times", "message"),
    [
        ("a,1\n" * 2000, "more than the limit of 1,000 rows"),
        ("a,1\n" + "a,1\r" * 2000, "more than the limit of 1,000 rows"),
        ("a" * 10**6, "limit of 100,000 characters"),
        ("trip_id,stop_sequence" + "," * 600 + "\n", "limit of 500 columns"),
    ],
    ids=["rows", "mixed line ends", "line", "columns"],
)
def test_limits_on_a_table(tmp_path, monkeypatch, stop_times, message):
    monkeypatch.setattr(limits, "STOP_TIMES_ROWS", 1000)
    with pytest.raises(InputError, match=message):
        read_feed(write_files(tmp_path / "feed.zip", within("") | {"stop_times.txt": stop_times}))


@pytest.mark.parametrize(("windows", "message"), [(1, "720,000 trips run on"), (8, "expands to 5,760,000 departures")])
def test_limits_on_departures(tmp_path, windows, message):
    feed = TinyFeed().trip("T", "A 07:00, B 07:30")
    for _ in range(windows):
        feed.add("frequencies", trip_id="T", start_time="00:00:00", end_time="200:00:00", headway_secs=1)
    with pytest.raises(InputError, match=message):
        feed.day(tmp_path)
