import pytest

from crewplan.common.errors import InputError
from crewplan.ingest import TravelTable
from crewplan.tabular import limits
from tests.feeds import TinyFeed
from tests.network.plans import outline, warnings


def place_of(network, stop):
    return next(index for index, place in enumerate(network.places) if stop in place.stop_ids)


def town():
    """A station with two platforms 600 m apart, and 20 km on a row of three stops 150 m apart."""
    feed = (
        TinyFeed().stop("S", 0.3, name="Central", location_type=1).stop("A", 0, parent="S").stop("A2", 0.6, parent="S")
    )
    feed.stop("B", 20).stop("B2", 20.15).stop("B3", 20.3).stop("kerb", 19.9).stop("Y", 2, name="Yard")
    return feed.trip("1", "A 07:00, B 08:00").trip("2", "B 08:00, A2 09:00").trip("3", "B2 10:00, B3 10:05")


def test_stops_group_by_station_and_round_the_busiest(build):
    places = build(town()).places
    assert [(place.name, place.stop_ids) for place in places] == [
        ("Stop B", ("B", "B2")),
        ("Central", ("A", "A2")),
        ("Stop B3", ("B3",)),
    ]


def test_travel_is_slow_for_ten_km_and_rounded_up(build):
    assert build(town()).rides.seconds[0, 0].tolist() == [0, 44 * 60, 60]  # 26 km: 24 + 19.2 minutes


def test_the_default_depot_is_the_most_central_terminal(build):
    network = build(town(), depot=[])
    assert [depot.place for depot in network.depots] == [place_of(network, "B")]
    assert "Stop B (stop B)" in network.assumptions[0].text


@pytest.mark.parametrize(("text", "stop"), [("A2", "A"), ("S", "A"), (" ｃentral", "A"), ("kerb", "B"), ("Yard", "Y")])
def test_a_depot_is_a_stop_a_station_or_a_name(build, text, stop):
    network = build(town(), depot=[text])
    assert [depot.place for depot in network.depots] == [place_of(network, stop)]


def test_depots_are_the_union_of_options_and_rules(build):
    network = build(town(), depot=["50.05, 10", "north", "A", "S"], depots=[{"at": "50.05,10.0", "name": "North"}])
    places = [network.places[depot.place] for depot in network.depots]
    assert [(place.name, place.lat) for place in places] == [("North", 50.05), ("Central", 50)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Yrad", 'Did you mean "Yard"'),
        ("10,50", "km from the nearest terminal. Did you mean 50.0,10.0"),
        ("95,10", "not a latitude and a longitude"),
        ("", "is no stop id"),
        ("lost", "has no coordinates"),
        ("Twin", "names stops at 2 places. Give one id of T1, T2"),
    ],
)
def test_a_depot_that_cannot_be_placed_is_refused(build, text, cause):
    feed = town().stop("lost", lat="", lon="").stop("T1", 5, name="Twin").stop("T2", 9, name="Twin")
    with pytest.raises(InputError, match=f"--depot: .*{cause}"):
        build(feed, depot=[text])


def test_two_depots_in_the_rules_at_one_place_are_refused(build):
    with pytest.raises(InputError, match="same place"):
        build(town(), depots=[{"at": "A"}, {"at": "A2"}])


def test_break_places_are_resolved_for_every_duty_type(build, notices):
    network = build(town(), breaks={"places": ["S", "Yard"]}, types={"late": {"breaks": {"places": ["kerb"]}}})
    assert network.named == {"S": {1}, "Yard": set(), "kerb": {0}}
    assert warnings(notices) == {"unused_breaks.places": ("Yard",)}


def test_own_times_replace_the_estimates_for_their_pairs_only(build, notices):
    driver = {("Works", "Central"): 600, ("Works", "A2"): 900, ("Moon", "B"): 60}
    table = TravelTable("t.csv", driver, driver | {("Works", "Central"): 120, ("Works", "A2"): 180})
    network = build(town(), depot=[], depots=[{"at": "Y", "name": "Works"}], travel=table)
    yard, station = place_of(network, "Y"), place_of(network, "A")
    assert (network.rides.at(yard, station, 0), network.rides.at(station, yard, 0)) == (900, 420)
    assert outline(network)[0] == "Y 06:57 ~ A 07:00 > B 08:00"
    assert warnings(notices) == {"unknown_travel_names": ("Moon",)}


def test_a_complete_table_leaves_nothing_to_assume(build):
    times = {("A", "B"): 60, ("B", "A"): 60}
    network = build(TinyFeed().trip("1", "A 07:00, B 08:00", block="X"), travel=TravelTable("t.csv", times, times))
    assert network.assumptions == ()


def test_a_table_that_changes_nothing_is_pointed_out(build, notices):
    build(town(), travel=TravelTable("t.csv", {("A", "A2"): 60}, {("A", "A2"): 60}))
    assert "unused_travel" in warnings(notices)


def test_a_table_for_another_feed_is_refused(build):
    with pytest.raises(InputError, match=r"t\.csv: .*P1, P2"):
        build(town(), travel=TravelTable("t.csv", {("P1", "P2"): 60}, {("P1", "P2"): 60}))


def test_too_many_places_are_refused(build, monkeypatch):
    monkeypatch.setattr(limits, "PLACES", 2)
    with pytest.raises(InputError, match="more than 2 places"):
        build(town())
