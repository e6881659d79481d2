import gzip
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import crewplan
from crewplan.common.errors import InputError
from crewplan.tabular import download
from crewplan.tabular.download import local_copy
from tests.batch.server import Publisher
from tests.feeds import TinyFeed


def answering(*answer):
    return lambda request: request.answer(*answer)


def cut_short(request):
    request.answer(200, request.server.feed[:100], {"Content-Length": len(request.server.feed)})


def trickling(request):
    request.answer(200, b"", {"Content-Length": 1000})
    for _ in range(1000):
        request.wfile.write(b"x")
        time.sleep(0.01)


@pytest.mark.parametrize("feed", ["feed.zip", "http_feed.zip", "https", "file:///feed.zip", Path("http://feed.zip")])
def test_all_but_an_http_address_is_a_path(feed):
    assert local_copy(feed) == Path(feed)


@pytest.mark.parametrize("validator", [("ETag", "If-None-Match"), ("Last-Modified", "If-Modified-Since")])
def test_a_feed_is_downloaded_again_only_when_it_has_changed(server, tmp_path, validator):
    server.validator = validator
    assert local_copy(server.address).read_bytes() == local_copy(server.address).read_bytes() == server.feed
    server.feed = TinyFeed().trip("T", "A 07:00, B 08:00").write(tmp_path / "new.zip").read_bytes()
    assert local_copy(server.address).read_bytes() == server.feed
    assert server.statuses == [200, 304, 200]


def test_build_takes_an_address(server, tmp_path):
    server.feed = TinyFeed().trip("T", "A 07:00, B 08:00").write(tmp_path / "new.zip").read_bytes()
    assert crewplan.build(server.address).summary.trips == 1


def test_a_damaged_copy_is_downloaded_again(server):
    local_copy(server.address).write_bytes(b"")
    assert local_copy(server.address).read_bytes() == server.feed


def test_downloads_at_once_share_one_transfer(server):
    with ThreadPoolExecutor() as pool:
        assert len(set(pool.map(local_copy, [server.address] * 3))) == 1
    assert server.statuses == [200, 304, 304]


def test_redirects_and_compressed_answers_are_followed(server):
    packed = answering(200, gzip.compress(server.feed), {"Content-Encoding": "gzip"})
    server.mishaps = [answering(302, b"", {"Location": "/moved.zip"}), packed]
    assert local_copy(server.address).read_bytes() == server.feed


def test_passing_failures_are_retried(server):
    server.mishaps = [answering(503), cut_short]
    assert local_copy(server.address).read_bytes() == server.feed


@pytest.mark.parametrize(
    ("mishaps", "cause"),
    [
        ([answering(404)], "answered 404 Not Found$"),
        ([answering(503)] * 3, r"503 Service Unavailable \(tried 3 times\)"),
        ([cut_short] * 3, "broke off"),
        ([lambda _: time.sleep(1)] * 3, "silent for 0.3 s"),
        ([trickling], "takes more than 0.3 s"),
        ([answering(200, b"<html>", {"Content-Type": "text/html"})], "a web page, not a zip"),
        ([answering(200, b"", {"Content-Length": 10**12})], "above the download limit"),
        ([answering(200, bytes(200_001), {"Content-Length": None})], "above the download limit of 0.2 MB"),
        ([answering(302, b"", {"Location": "/gtfs.zip"})] * 31, "redirects without end"),
        ([answering(302, b"", {"Location": "file:///feed.zip"})], "redirects to one that is not"),
    ],
)
def test_a_failure_names_its_cause_hides_secrets_and_keeps_the_copy(server, monkeypatch, mishaps, cause):
    address = server.address.replace("//", "//me:secret@") + "?key=secret"
    copy = local_copy(address)
    for limit, value in {"SILENCE_SECONDS": 0.3, "ATTEMPT_SECONDS": 0.3, "LARGEST_BYTES": 200_000}.items():
        monkeypatch.setattr(download, limit, value)
    server.mishaps = list(mishaps)
    with pytest.raises(InputError, match=cause) as refusal:
        local_copy(address)
    assert str(refusal.value).startswith(f"{server.address}: ")
    assert "secret" not in str(refusal.value)
    assert not server.mishaps
    assert copy.read_bytes() == server.feed
    assert not copy.with_name("part").exists()


@pytest.mark.usefixtures("server")
def test_a_closed_port_and_a_malformed_address_are_bad_input():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no connection"):
            local_copy(f"http://127.0.0.1:{closed.getsockname()[1]}/feed.zip")
    for address in ("http://", "http://[/feed.zip"):
        with pytest.raises(InputError, match="not a valid"):
            local_copy(address)


def test_a_cache_that_cannot_be_written_names_the_setting(server, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(InputError, match="set CREWPLAN_CACHE"):
        local_copy(server.address)


def test_not_modified_counts_only_from_the_address_that_gave_the_copy(server, tmp_path):
    def moved(to):
        return answering(302, b"", {"Location": to})

    server.mishaps = [moved("/winter.zip"), Publisher.publish, moved("/winter.zip")]
    assert local_copy(server.address) == local_copy(server.address)
    server.feed = TinyFeed().trip("T", "A 07:00, B 08:00").write(tmp_path / "new.zip").read_bytes()
    server.mishaps = [moved("/summer.zip"), answering(304), moved("/summer.zip")]
    assert local_copy(server.address).read_bytes() == server.feed
    assert server.statuses == [302, 200, 302, 304, 302, 304, 302, 200]
