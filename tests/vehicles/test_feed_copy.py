import zipfile

import pytest

from crewplan.ingest import read_feed, service_day
from crewplan.network import network_from_day
from crewplan.plan.feed_copy import FEED_COPY, write_feed_copy
from crewplan.rules import Rules
from tests.feeds import TinyFeed, write_files
from tests.network.plans import blocks_of, record_of


def copied(path, folder):
    day = service_day(read_feed(path))
    network = network_from_day(day, Rules())
    write_feed_copy(record_of(network, day, Rules()), day, folder)
    return network


@pytest.mark.parametrize("name", ["feed", "feed.zip"])
def test_the_copy_has_the_new_blocks_and_all_else_as_it_was(tmp_path, name):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30").trip("2", "B 07:35, A 08:00").trip("3", "A 07:10, B 07:40")
    files = feed.texts() | {"fare_rules.txt": b"fare_id\n\xe9\n"}
    files["trips.txt"] = 'route_id;service_id;trip_id;note\nR1;WK;1;"a, b"\nR1;WK; 2\n\nR1;WK;3;é\nR1;SUN;4;\n'
    network = copied(write_files(tmp_path / name, files), tmp_path)
    with zipfile.ZipFile(tmp_path / FEED_COPY) as copy:
        assert sorted(copy.namelist()) == sorted(files)
        assert copy.read("fare_rules.txt") == files["fare_rules.txt"]
        rows = copy.read("trips.txt").decode().splitlines()
    assert rows == [
        "route_id,service_id,trip_id,note,block_id",
        'R1,WK,1,"a, b",B1',
        "R1,WK,2,,B1",
        "R1,WK,3,é,B2",
        "R1,SUN,4,,",
    ]
    (again := tmp_path / "again").mkdir()
    assert blocks_of(copied(tmp_path / FEED_COPY, again)) == blocks_of(network)
    assert not list(again.iterdir())
