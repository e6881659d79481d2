"""What each release offered still works, and what it saved still opens.

saved.tar.xz holds the demo feed, a rules file, a driver list and a pipeline file, and what the release made of them:

    crewplan build --gtfs demo_feed.zip --routes 5,X6,3 --rules rules.toml --out plan
    crewplan roster --gtfs demo_feed.zip --routes X6 --drivers drivers.csv --out roster
    crewplan batch pipeline.toml
"""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import crewplan
from crewplan.batch.store import Store
from crewplan.cli import app
from crewplan.plan.check import check_plan
from crewplan.plan.files import read_record
from crewplan.plan.sources import read_sources
from tests.release import interface

pytestmark = pytest.mark.filterwarnings("ignore:Python 3.14 will:DeprecationWarning")


@pytest.fixture(
    params=sorted(file.parent for file in Path(__file__).parent.glob("*/interface.json")), ids=lambda p: p.name
)
def release(request):
    return request.param


@pytest.fixture
def offered(release):
    return json.loads((release / "interface.json").read_bytes())


@pytest.fixture
def saved(release, tmp_path, monkeypatch):
    shutil.unpack_archive(release / "saved.tar.xz", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def lost(old, new, path=""):
    """The places where `new` lacks or alters what `old` holds."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [place for key in old for place in lost(old[key], new.get(key, "gone"), f"{path}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [place for at, pair in enumerate(zip(old, new, strict=True)) for place in lost(*pair, f"{path}[{at}]")]
    return [] if old == new else [f"{path}: {old} became {new}"]


def breaks(old, new):
    """The parameters by which a call written against `old` would fail or mean something else."""
    named = {name: (kind, default) for name, kind, default in new}
    positional = [name for name, kind, _ in old if kind == "POSITIONAL_OR_KEYWORD"]
    faults = [name for at, name in enumerate(positional) if new[at : at + 1] != [[name, *named.get(name, ())]]]
    faults += [name for name in positional if name in named and named[name][0] != "POSITIONAL_OR_KEYWORD"]
    faults += [name for name, _, default in old if name not in named or default not in (None, named[name][1])]
    was = {name for name, _, _ in old}
    return faults + [name for name, kind, default in new if name not in was and not (default or "VAR" in kind)]


def test_commands_and_flags_stay(offered):
    today = {f"crewplan {name}".strip(): flags for name, flags in interface.commands().items()}
    assert lost(offered["commands"], today) == []
    for command, flags in offered["commands"].items():
        assert [flag for flag in today[command].keys() - flags.keys() if today[command][flag] == "required"] == []


def test_names_and_arguments_stay(offered):
    today = interface.names()
    assert [name for name in offered["names"] if name not in today] == []
    faults = {name: breaks(old, today[name]) for name, old in offered["names"].items() if old is not None}
    assert {name: found for name, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    ("changed", "faults"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, set()),
        (lambda b=1, a=0, *, d=3: 0, {"a", "b"}),
        (lambda a, *, b=1, d=3: 0, {"b"}),
        (lambda a, b=2, *, e: 0, {"b", "d", "e"}),
    ],
)
def test_a_broken_signature_would_be_noticed(changed, faults):
    assert set(breaks(interface.parameters(lambda a, b=1, *, d=3: 0), interface.parameters(changed))) == faults


@pytest.mark.parametrize(
    ("folder", "kind", "file"),
    [
        ("plan", crewplan.Plan, "plan.json"),
        ("roster", crewplan.Roster, "roster.json"),
        ("batch/day-mon-fri", crewplan.Plan, "plan.json"),
        ("batch/week", crewplan.Roster, "roster.json"),
    ],
)
def test_results_open_whole_pass_the_check_and_can_be_saved_over(saved, folder, kind, file):
    before = json.loads((saved / folder / file).read_bytes())
    assert run("check", folder, "--gtfs", "demo_feed.zip").startswith("Legal: ")
    kind.load(folder).save(folder)
    assert lost(before, json.loads((saved / folder / file).read_bytes())) == []
    assert run("check", folder, "--gtfs", "demo_feed.zip").startswith("Legal: ")


def test_the_checker_is_reached_as_the_manual_taught(saved):
    record = read_record("plan")
    assert check_plan(record, *read_sources(record, gtfs="demo_feed.zip")) == []
    assert record.rules.vehicles.return_after is None


def test_the_rules_file_means_what_it_did(saved):
    then = json.loads((saved / "plan" / "plan.json").read_bytes())["rules"]
    assert lost(then, crewplan.load_rules("rules.toml").model_dump(mode="json")) == []


def test_a_batch_goes_on_from_its_saved_state(saved):
    store = Store(saved / "batch")
    files = {"day-mon-fri/job.json": store.receipt("day-mon-fri"), "week/job.json": store.receipt("week")}
    files[".batch/day-types/day.json"] = store.day_types("day")
    for file, state in files.items():
        assert lost(json.loads((saved / "batch" / file).read_bytes()), state.model_dump(mode="json")) == []
    (saved / "pipeline.toml").write_text((saved / "pipeline.toml").read_text().rpartition("[[job]]")[0])
    run("batch", "pipeline.toml")
    assert store.receipt("day-mon-fri").previous == files["day-mon-fri/job.json"].figures
