import pytest

from crewplan.common.notices import Notices
from crewplan.network import network_from_day
from crewplan.rules import Rules
from tests.network.plans import assert_sound, vehicle_faults_of


@pytest.fixture
def notices():
    return Notices()


@pytest.fixture
def build(tmp_path, notices):
    """The checked network of a `TinyFeed`. Keywords that are no option of the network are sections of the rules."""

    def build(feed, depot=("A",), travel=None, deadline=None, travel_rules=None, **keys):
        rules = Rules(**keys, travel=travel_rules or {})
        day = feed.day(tmp_path)
        network = network_from_day(day, rules, depots=depot, travel=travel, notices=notices, deadline=deadline)
        assert_sound(network, day)
        assert not network.blocking or vehicle_faults_of(network, day, rules, travel) == []
        return network

    return build
