"""`crewplan init` writes rules that give a workable plan as they stand, and never overwrites."""

import pytest
from typer.testing import CliRunner

from crewplan.api.build import build
from crewplan.api.init import init
from crewplan.cli import app
from crewplan.common.notices import Notices
from crewplan.rules import load_rules
from crewplan.rules.layers import PRESETS
from crewplan.rules.starter import starting_lines, with_lines
from tests.feeds import TinyFeed


@pytest.fixture
def feed(tmp_path):
    """Two buses shuttle from the hub all day, and a third makes one school trip."""
    feed = TinyFeed().stop("H", 2, name='The "Hub" # 1').stop("N", 0).stop("S", 4)
    for hour in range(6, 20):
        for end in "NS":
            feed.trip(f"{end}{hour}out", f"H {hour}:00, {end} {hour}:22", block=end)
            feed.trip(f"{end}{hour}in", f"{end} {hour}:30, H {hour}:52", block=end)
    return str(feed.trip("school", "H 8:05, S 8:25", block="X").write(tmp_path / "feed.zip"))


def test_the_files_give_a_workable_plan_unedited(tmp_path, feed):
    result = CliRunner().invoke(app, ["init", str(tmp_path / "depot"), "--gtfs", feed, "--depot", "50.02,10.03"])
    assert result.exit_code == 0, result.output
    rules, travel = tmp_path / "depot" / "rules.toml", tmp_path / "depot" / "travel.csv"
    assert str(rules) in result.stdout.splitlines()[-1]
    lines = rules.read_text(encoding="utf-8").splitlines()
    assert len(lines) < 50
    assert all("?" in line.rpartition("  # ")[2] for line in lines if " = " in line)
    assert "Hub" in travel.read_text(encoding="utf-8")
    record = build(feed, rules=rules, travel=travel, strict=True, threads=1).record
    assert record.rules.reliefs.places == ('The "Hub" # 1',)
    assert [(place.lat, place.lon) for place in record.places if place.depot] == [(50.02, 10.03)]
    assert not any(duty.breaches for duty in record.duties)
    figures = record.summary.workability
    assert (figures.buses_alone, figures.short_pieces) == (0, 1)
    assert figures.bus_changes <= len(record.duties)


@pytest.mark.parametrize("name", ["rules.toml", "travel.csv"])
def test_nothing_is_written_beside_a_file_of_the_users(tmp_path, feed, name):
    (tmp_path / "depot").mkdir()
    (tmp_path / "depot" / name).write_text("mine", encoding="utf-8")
    result = CliRunner().invoke(app, ["init", str(tmp_path / "depot"), "--gtfs", feed])
    assert (result.exit_code, name in result.stderr) == (2, True)
    assert [(file.name, file.read_bytes()) for file in (tmp_path / "depot").iterdir()] == [(name, b"mine")]


def test_a_file_of_rules_is_extended_from_anywhere_and_keeps_its_depots(tmp_path, feed, monkeypatch):
    (tmp_path / "own.toml").write_text('extends = "gb"\n[[depots]]\nat = "N"\nmax_duties = 9', encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for depots, expected in (((), [("N", 9)]), (["S"], [("N", 9), ("S", None)])):
        init(feed, rules="own.toml", depots=depots).save(folder := tmp_path / f"depot{len(depots)}")
        rules = load_rules(folder / "rules.toml", notices=Notices(strict=True))
        assert [(depot.at, depot.max_duties) for depot in rules.depots] == expected
        assert rules.breaks.max_stretch == 330


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_gets_a_break_and_keeps_its_limits(name):
    preset = load_rules(name)
    own = with_lines(preset, starting_lines(preset))
    assert own.breaks.max_stretch or own.breaks.max_stretch_driving
    assert own.breaks.model_copy(update={"max_stretch": preset.breaks.max_stretch}) == preset.breaks
    assert (own.duty.max_spread, own.pay.guarantee) == (preset.duty.max_spread, preset.pay.guarantee)


def test_the_least_piece_gives_way_where_it_would_be_a_breach(tmp_path):
    feed = TinyFeed().trip("short", "A 6:00, B 6:50", block="X").trip("long", "B 6:55, A 11:15", block="X")
    starter = init(feed.write(tmp_path / "feed.zip"), depots=["A"])
    assert (starter.rules.duty.min_piece, starter.warnings) == (45, ())
    starter = init(feed.trip("endless", "A 6:00, A 12:00").write(tmp_path / "feed.zip"), depots=["A"])
    assert starter.rules.duty.min_piece == 45
    assert "6.0 hours of driving may fit no legal duty" in starter.warnings[-1].message


@pytest.mark.parametrize(("block", "blocks"), [("", "joint"), ("7", "published")])
def test_blocks_are_chosen_with_the_duties_where_the_feed_has_none(tmp_path, block, blocks):
    feed = TinyFeed().trip("1", "A 07:00, B 07:30", block=block).trip("2", "B 07:40, A 08:10")
    assert init(feed.write(tmp_path / "feed.zip")).rules.vehicles.blocks == blocks


def test_a_terminus_too_far_for_a_trip_and_its_pull_in_is_a_relief_point_for_joint_blocks(tmp_path):
    feed = TinyFeed().stop("A").stop("Y", 60).stop("Z", 120).trip("1", "A 06:00, Y 07:00").trip("2", "Y 07:10, Z 09:10")
    feed.trip("3", "Z 09:50, Y 10:50").trip("4", "Y 11:00, A 12:00")
    assert "Stop Z" in init(feed.write(tmp_path / "feed.zip"), depots=["A"]).rules.reliefs.places
