import pytest

from crewplan.common.errors import InputError
from crewplan.ingest import read_tasks, read_travel
from crewplan.network import UNREACHABLE, network_from_tasks
from crewplan.rules import Rules
from tests.network.plans import warnings

HEADER = "task_id,block_id,start,end,from,to\n"
DAY = HEADER + "c,X,9:00,10:00,Mill,depot\na,X,7:00,8:00,depot,Pier\nb,X,8:05,8:30,Pier,Mill\nd,,7:00,7:30,Pier,Pier\n"
TRAVEL = "from,to,minutes\ndepot,Pier,10\nMill,depot,20\nFar,depot,90\n"


@pytest.fixture
def listed(tmp_path, notices):
    def listed(tasks=DAY, travel=TRAVEL, depot=(), **rules):
        (tmp_path / "tasks.csv").write_text(tasks)
        (tmp_path / "travel.csv").write_text(travel)
        table = read_travel(tmp_path / "travel.csv") if travel else None
        tasks = read_tasks(tmp_path / "tasks.csv")
        return network_from_tasks(tasks, Rules(**rules), depots=depot, travel=table, notices=notices)

    return listed


def test_tasks_stay_as_listed_and_follow_by_time(listed, notices):
    network = listed()
    assert [place.id for place in network.places] == ["Mill", "Pier", "depot"]
    assert network.tasks.block.tolist() == ["", "X", "X", "X"]
    assert network.tasks.follower.tolist() == [-1, 2, 3, -1]
    assert network.rides.seconds[0, 0].tolist() == [0, UNREACHABLE, 1200]
    assert not network.tasks.tied.any()
    assert warnings(notices) == {"unknown_travel_names": ('"Far"',)}


def test_a_mistyped_place_in_the_travel_table_is_named_with_a_suggestion(listed, notices):
    listed(DAY, "from,to,minutes\ndepot.,Pier,10\ndepot,Mill,20\nMill,Pier,5\n")
    assert warnings(notices) == {"unknown_travel_names": ('"depot.": did you mean "depot"?',)}


@pytest.mark.parametrize(("depot", "place"), [([], "depot"), (["Yard"], "Yard")])
def test_without_places_everything_happens_at_the_depot(listed, depot, place):
    network = listed("task_id,start,end\n1,7:00,8:00\n", "", depot)
    assert [place.id for place in network.places] == [place]


@pytest.mark.parametrize(
    ("rules", "tied"),
    [
        ({"reliefs": {"places": ["mill"]}}, [False, True, False, False]),
        ({"vehicles": {"max_unattended": 5}}, [False, False, True, False]),
    ],
)
def test_relief_rules_tie_tasks(listed, rules, tied):
    assert listed(**rules).tasks.tied.tolist() == tied


def test_broken_blocks_and_unreachable_places_are_named(listed, notices):
    network = listed(DAY + "e,X,9:30,11:00,depot,Pier\nf,X,12:00,13:00,Hill,Pier\n", reliefs={"places": ["Far"]})
    assert warnings(notices) == {
        "places_without_travel": ("Hill",),
        "unknown_travel_names": ('"Far"',),
        "overlapping_tasks": ("block X: c (line 2) and e (line 6)",),
        "jumping_block": ("block X: e (line 6) ends at Pier, f (line 7) starts at Hill",),
    }
    assert network.tasks.tied.tolist() == [False, True, True, False, False, False]


def test_tasks_that_times_cannot_order_are_tied_or_follow_nothing(listed):
    times = ["7:00,7:00", "7:00,7:00", "8:00,9:00", "8:00,9:00", "9:00,10:00"]
    network = listed("task_id,block_id,start,end\n" + "".join(f"{n},X,{t}\n" for n, t in enumerate(times)), "")
    assert network.tasks.follower.tolist() == [1, -1, -1, -1, -1]
    assert network.tasks.tied.tolist() == [True, False, False, False, False]


def test_depots_may_come_from_the_rules_and_the_travel_table(listed):
    network = listed(depot=["Pier"], depots=[{"at": "Far", "name": "Works"}], breaks={"places": ["Works", "Mill"]})
    assert [network.places[depot.place].name for depot in network.depots] == ["Works", "Pier"]
    assert network.named == {"Works": {3}, "Mill": {0}}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"travel": ""}, "3 places .* Give --travel"),
        ({"depot": ["Peir"]}, 'Did you mean "Pier"'),
        ({"tasks": HEADER + "a,,7:00,8:00,Pier,Pier\n", "travel": ""}, "Set --depot to one of: Pier"),
        ({"breaks": {"places": ["Mil"]}}, 'breaks.places: "Mil" .* Did you mean "Mill"'),
        ({"depots": [{"at": "depot", "routes": ["1"]}]}, "no depot may work tasks with no route"),
    ],
)
def test_what_cannot_be_placed_is_refused(listed, options, cause):
    with pytest.raises(InputError, match=cause):
        listed(**options)
