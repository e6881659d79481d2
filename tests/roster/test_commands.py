import json
import shutil

import pytest
from typer.testing import CliRunner

from crewplan.cli import app


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def copy(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "copy")


def edit(file, change):
    content = json.loads(file.read_text(encoding="utf-8"))
    change(content)
    file.write_text(json.dumps(content), encoding="utf-8")


def test_check_passes_a_roster_and_mentions_open_lines(saved, feed):
    result = run("check", saved, "--gtfs", feed)
    assert result.exit_code == 0
    assert "Legal: 62 trips in 11 duties and 3 lines" in result.stdout
    assert "1 line is open" in result.stdout


def test_check_takes_a_roster_with_only_the_required_keys(copy, feed):
    def strip(content):
        lines = [{key: line[key] for key in ("id", "days")} for line in content["lines"]]
        kept = {key: content[key] for key in ("format", "week_of", "lines_lower_bound")}
        content.clear()
        content.update(kept, lines=lines)

    edit(copy / "roster.json", strip)
    assert run("check", copy / "roster.json", "--gtfs", feed).exit_code == 0


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda out: edit(out / "roster.json", lambda roster: roster["lines"].pop()), "is in no line"),
        (lambda out: edit(out / "2026-01-07/plan.json", lambda plan: plan["duties"].pop()), "2026-01-07: coverage"),
        (lambda out: shutil.rmtree(out / "2026-01-10"), "trips run on Saturday 2026-01-10"),
    ],
)
def test_check_finds_faults_of_lines_plans_and_days(copy, feed, spoil, message):
    spoil(copy)
    result = run("check", copy, "--gtfs", feed)
    assert result.exit_code == 1
    assert message in result.stdout


def test_check_under_other_rules(saved, feed, tmp_path):
    (tmp_path / "rules.toml").write_text("[roster]\nmax_duties = 2\n")
    result = run("check", saved, "--gtfs", feed, "--rules", tmp_path / "rules.toml")
    assert result.exit_code == 1
    assert "roster.max_duties" in result.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"lines": [\n', "roster.json, line 2: not valid JSON"),
        ("[]", "is not a roster"),
        ('{"format": 3, "lines": []}', "upgrade crewplan"),
        ('{"lines": [], "lines_lower_bound": 1}', "week_of: is missing"),
        ('{"lines": [], "lines_lower_bound": 1, "week_of": "2030-01-07"}', "has no day's plan beside it"),
    ],
)
def test_a_broken_file_is_bad_input(copy, feed, text, message):
    (copy / "roster.json").write_text(text)
    result = run("check", copy, "--gtfs", feed)
    assert result.exit_code == 2
    assert message in result.stderr


def test_duties_that_fit_no_line_are_named_and_both_commands_exit_3(feed, tmp_path):
    (tmp_path / "rules.toml").write_text('[roster]\nmax_paid = "2:00"\n')
    result = run("roster", "--gtfs", feed, "--rules", tmp_path / "rules.toml", "--out", tmp_path / "out")
    assert result.exit_code == 3
    assert "10 duties fit no legal line" in result.stderr
    assert "D001 on Mon 2026-01-05 (line L02): roster.max_paid" in result.stderr
    assert "Sun 2026-01-11  no service" in result.stdout
    assert run("check", tmp_path / "out", "--gtfs", feed).exit_code == 3


def test_bad_input_leaves_earlier_output(copy, feed):
    before = (copy / "roster.json").read_bytes()
    result = run("roster", "--gtfs", feed, "--week-of", "05/01/2026", "--out", copy)
    assert (result.exit_code, (copy / "roster.json").read_bytes()) == (2, before)
    assert "write the year first" in result.stderr


def test_award_gives_out_the_lines_of_the_bid_sheet_and_passes_the_check(copy, feed, tmp_path):
    assert "Your choices" in (copy / "bids.html").read_text(encoding="utf-8")
    (tmp_path / "bids.csv").write_text("driver_id,seniority,choices\nJunior,2,L02 L03\n<i>Senior,1,L02\n")
    result = run("award", copy, "--drivers", tmp_path / "bids.csv")
    assert result.exit_code == 0
    assert ["2", "Junior", "L03", "2"] in [line.split() for line in result.stdout.splitlines()]
    assert "&lt;i&gt;Senior" in (copy / "bids.html").read_text(encoding="utf-8")
    assert run("check", copy, "--gtfs", feed).exit_code == 0
