"""Joint planning through `build`, on feeds with too many blockings to list."""

import _thread
from itertools import pairwise

import pytest

import crewplan
from crewplan.plan.check import buses_alone
from crewplan.plan.check.buses import by_block
from crewplan.rules import load_rules
from tests.feeds import TinyFeed

RULES = {"duty.max_pieces": 2, "changes.min_change": 30, "vehicles.attended": True, "vehicles.blocks": "joint"}


def clock(minutes):
    return f"{minutes // 60}:{minutes % 60:02d}"


def town(block_ids=False):
    """Three lines from a hub H, each with a bus of its own that hardly rests, and a fourth at the peaks."""
    feed = TinyFeed().stop("G", 0).stop("H", 1).stop("A", 5).stop("B", 8).stop("C", -4).stop("M", 3)
    lines = (("A", 40, range(360, 1100, 90)), ("B", 55, range(380, 1100, 120)), ("C", 35, range(400, 1100, 80)))
    for line, (end, length, starts) in enumerate((*lines, ("B", 45, (420, 990)))):
        for start in starts:
            middle, own = start + length + 3, {"route": f"R{line}", "block": f"P{line}" * block_ids}
            feed.trip(
                f"{line}o{start}", f"H {clock(start)}, M {clock(start + 15)}, {end} {clock(start + length)}", **own
            )
            feed.trip(f"{line}i{start}", f"{end} {clock(middle)}, H {clock(middle + length)}", **own)
    return feed


def built(path, keys=None, **options):
    options = {"depots": ["G"], "threads": 1} | options
    return crewplan.build(path, rules=load_rules(None, RULES | (keys or {})), **options)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return town(block_ids=True).write(tmp_path_factory.mktemp("town") / "feed.zip")


@pytest.fixture(scope="module")
def plan(path):
    return built(path)


@pytest.fixture(scope="module")
def sequential(path):
    return built(path, {"vehicles.blocks": "built"})


def test_it_beats_blocks_built_first_with_no_more_buses(plan, sequential):
    joint, summary = plan.record.joint, plan.summary
    assert (joint.sequential.duties, joint.sequential.cost) == (sequential.summary.duties, sequential.summary.cost)
    assert (joint.chosen.duties, joint.chosen.cost) == (summary.duties, summary.cost)
    assert (summary.duties, summary.cost) < (sequential.summary.duties, sequential.summary.cost)
    assert plan.record.fleet.buses == sequential.record.fleet.buses == joint.published.buses == 4
    assert not buses_alone(plan.record) and not joint.chosen.breaches
    assert "saved" in joint.gain


def test_the_bounds_of_the_chosen_blocks_are_not_claimed_for_all(plan, sequential):
    assert sequential.summary.optimal and not plan.summary.optimal
    assert 0.8 * plan.summary.cost < plan.summary.cost_lower_bound < plan.summary.cost


def test_a_start_is_kept_whole_with_its_returns_to_the_depot(path, plan):
    again = built(path, start=plan)
    assert [duty.events for duty in again.record.duties] == [duty.events for duty in plan.record.duties]


def test_the_run_sheet_alone_tells_the_blocks(path, plan, tmp_path):
    plan.save(tmp_path / "plan")
    sheet = (tmp_path / "plan" / "runs.csv").rename(tmp_path / "runs.csv")
    assert "|in" in sheet.read_text(encoding="utf-8")
    verdict = crewplan.check(sheet, path, depots=["G"], rules=plan.record.rules)
    assert not verdict.faults and verdict.plan.summary.paid_minutes == plan.summary.paid_minutes


def test_locked_duties_stay_while_the_other_blocks_change(path, sequential):
    locked = sequential.record.duties[1]
    plan = built(path, start=sequential, locks=[locked.id], change_price=0, threads=2)
    [kept] = [duty for duty in plan.record.duties if duty.id == locked.id]
    assert [(e.kind, e.start, e.trip_id) for e in kept.events] == [(e.kind, e.start, e.trip_id) for e in locked.events]
    assert (plan.summary.duties, plan.summary.cost) < (sequential.summary.duties, sequential.summary.cost)


def test_garages_types_links_and_reliefs_within_trips_hold(tmp_path):
    feed = town().add("transfers", from_trip_id="0i360", to_trip_id="2o480", transfer_type=4)
    keys = {
        "depots": [{"at": "G", "max_buses": 3}, {"at": "C"}],
        "vehicles.fleet": [{"name": "long", "routes": ["R1", "R3"]}, {"name": "short", "routes": ["R0", "R2"]}],
        "reliefs": {"places": ["H"], "mid_trip_stops": ["M"]},
        "duty.min_piece": 60,
    }
    record = built(feed.write(tmp_path / "feed.zip"), keys, depots=[], threads=2).record
    blocks = by_block([event for duty in record.duties for event in duty.events if event.kind == "trip"])
    assert any(("0i360", "2o480") in pairwise(event.trip_id for event in trips) for trips in blocks.values())
    assert record.joint.chosen != record.joint.sequential and not record.joint.chosen.breaches


def test_a_bus_is_added_only_for_work_that_no_duty_could_hold(tmp_path):
    # With no relief on the road and no time for a break, one bus would keep its driver all day.
    feed = TinyFeed().stop("G", 0).stop("A", 1)
    for start in range(360, 1000, 30):
        feed.trip(f"T{start}", f"A {clock(start)}, A {clock(start + 30)}")
    record = built(feed.write(tmp_path / "feed.zip"), {"reliefs.places": ["G"]}).record
    assert (record.joint.sequential.buses, record.joint.sequential.breaches) == (1, 1)
    assert (record.fleet.buses, record.joint.chosen.breaches) == (2, 0)


def test_a_cheap_bus_is_bought_where_it_saves_pay(tmp_path):
    # One bus must run empty for an hour between the two towns, each of which has a garage.
    feed = TinyFeed().stop("A", 0).stop("B", 30)
    for number, start in enumerate((*range(360, 540, 20), *range(620, 800, 20))):
        stop = "AB"[number // 9]
        feed.trip(f"T{number}", f"{stop} {clock(start)}, {stop} {clock(start + 20)}")
    path, keys = feed.write(tmp_path / "feed.zip"), {"objective": "pay"}
    cheap, dear = (built(path, keys | {"vehicles.per_bus": price}, depots=["A", "B"]) for price in (10, 1000))
    assert (cheap.record.fleet.buses, dear.record.fleet.buses) == (2, 1)
    assert cheap.summary.cost + 10 < dear.summary.cost


def test_without_time_the_blocks_are_built_first_and_a_warning_says_so(path):
    record = built(path, time_limit=0.001).record
    assert record.joint.chosen == record.joint.sequential and record.run.stopped == "time limit"
    assert record.summary.duties_lower_bound <= record.summary.duties
    assert "joint_skipped" in [warning.kind for warning in record.warnings]


def test_ctrl_c_while_blocking_gives_the_sequential_plan(path, sequential):
    def progress(milestone):
        if milestone.phase == "blocking" and not interrupted:
            interrupted.append(_thread.interrupt_main())

    interrupted = []
    plan = built(path, progress=progress)
    assert plan.record.run.stopped == "interrupted"
    assert (plan.summary.duties, plan.summary.cost) <= (sequential.summary.duties, sequential.summary.cost)
