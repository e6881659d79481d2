import pytest

from crewplan.api import build_roster as rostering
from crewplan.api.build_roster import build_roster
from tests.feeds import TinyFeed

HOSTILE = "=1+1</script><b>"


def town():
    """Two buses from Monday to Friday around stop B, one on Saturday around D, and nothing on Sunday."""
    feed = TinyFeed().stop("A").stop("B", name=HOSTILE).stop("C").stop("D").stop("E").service("SAT", "0000010")
    for block, hour, end in (("1", 6, "A"), ("2", 15, "C")):
        for at in (hour, hour + 1, hour + 2):
            feed.trip(f"{block}-{at}a", f"B {at}:00, {end} {at}:20", block=block)
            feed.trip(f"{block}-{at}b", f"{end} {at}:30, B {at}:50", block=block)
    feed.trip("S1", "D 09:00, E 09:20", block="3", service="SAT")
    return feed.trip("S2", "E 09:30, D 09:50", block="3", service="SAT")


@pytest.fixture(scope="session")
def feed(tmp_path_factory):
    return town().write(tmp_path_factory.mktemp("town") / "feed.zip")


@pytest.fixture(scope="session")
def roster(feed, tmp_path_factory):
    drivers = tmp_path_factory.mktemp("drivers") / "drivers.csv"
    drivers.write_text(f"driver_id,contract_hours\n{HOSTILE},40\n運転士,40\nShort,0.5\n", encoding="utf-8")
    return build_roster(feed, drivers=drivers, threads=1)


@pytest.fixture(scope="session")
def saved(roster, tmp_path_factory):
    return roster.save(tmp_path_factory.mktemp("roster") / "out")


@pytest.fixture
def builds(monkeypatch):
    """The options of each day that is planned."""
    calls, build = [], rostering.build
    monkeypatch.setattr(rostering, "build", lambda feed, **options: calls.append(options) or build(feed, **options))
    return calls
