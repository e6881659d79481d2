from crewplan.network import network_from_day
from crewplan.network.advice import advise
from crewplan.rules import Rules
from tests.feeds import TinyFeed

ATTENDED = {"vehicles": {"attended": True}, "duty": {"max_pieces": 2}}


def shuttle(feed, block, ends, trips, minutes=30):
    for trip in range(trips):
        times = (360 + minutes * trip, 355 + minutes * (trip + 1))
        calls = (f"{ends[(trip + end) % 2]} {time // 60}:{time % 60:02d}" for end, time in enumerate(times))
        feed.trip(f"{block}{trip}", ", ".join(calls), block=block)
    return feed


def test_a_depot_that_every_bus_passes_is_the_only_relief_point(tmp_path):
    advice = advise(shuttle(shuttle(TinyFeed(), "X", "AB", 20), "Y", "AC", 20).day(tmp_path), Rules(**ATTENDED))
    assert (advice.depots, advice.depot_is_guess, advice.relief_places) == (("Stop A",), True, ("Stop A",))


def test_a_line_far_from_the_depot_gets_its_nearer_end_and_the_journey_there_is_asked_for(tmp_path):
    day = shuttle(shuttle(TinyFeed(), "X", "AB", 20), "Y", "CD", 20).day(tmp_path)
    advice = advise(day, Rules(**ATTENDED), ["A"])
    assert (advice.depots, advice.depot_is_guess, advice.relief_places) == (("A",), False, ("Stop C",))
    assert [(pair.origin, pair.destination, pair.rides, pair.empty_runs) for pair in advice.pairs] == [
        ("Stop A", "Stop C", 4, 2)
    ]


def test_a_rare_block_gets_the_point_that_it_needs_by_id_if_the_name_is_shared(tmp_path):
    feed = TinyFeed().stop("A").stop("B", name="Mill").stop("C", name="Mill").stop("D")
    for block in range(40):
        shuttle(feed, f"X{block}-", "AB", 20)
    day = shuttle(feed, "Y", "CD", 4, minutes=70).day(tmp_path)
    assert advise(day, Rules(**ATTENDED), ["A"]).relief_places in (("C",), ("Stop D",))
    tasks = network_from_day(day, Rules(**ATTENDED, reliefs={"places": ["C"]}), depots=["A"]).tasks
    assert tasks.tied[tasks.block == "Y"].tolist() == [True, False, True, False]


def test_work_that_no_relief_point_makes_workable_is_counted(tmp_path):
    day = TinyFeed().trip("long", "A 06:00, B, A 11:00").trip("short", "A 12:00, B, A 13:00").day(tmp_path)
    assert advise(day, Rules(**ATTENDED)).unworkable_minutes == 300
