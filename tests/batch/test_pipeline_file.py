import datetime as dt
from pathlib import Path

import pytest

from crewplan.batch.names import day_type_labels
from crewplan.batch.pipeline_file import read_pipeline
from crewplan.common.errors import InputError
from tests.feeds import MONDAY

EXAMPLES = Path(__file__).resolve().parents[2] / "pipelines"
ONE_JOB = 'out = "plans"\n[[job]]\nname = "a"\ngtfs = "feed.zip"\n'


def jobs_of(folder, text, today=MONDAY, encoding="utf-8"):
    (folder / "p.toml").write_text(text, encoding=encoding)
    return {job.name: job for job in read_pipeline(folder / "p.toml", today).jobs}


def test_keys_are_spelled_as_on_the_command_line_or_in_python(tmp_path):
    typed = 'routes = "1, 2"\ndepot = "50.1,10.2"\nagency = "A, B"\nroute-types = "3"\ndate = "2026-03-09"'
    listed = 'routes = [1, "2"]\ndepots = ["50.1,10.2"]\nagencies = ["A, B"]\nroute_types = [3]\ndate = 2026-03-09'
    options = {"routes": ("1", "2"), "depots": ("50.1,10.2",), "agencies": ("A, B",), "route_types": (3,)}
    for text in (typed, listed):
        assert jobs_of(tmp_path, ONE_JOB + text)["a"].options == options | {"date": dt.date(2026, 3, 9)}


def test_a_number_may_stand_in_quotes(tmp_path):
    assert jobs_of(tmp_path, ONE_JOB + 'seed = "7"\ntime_limit = "1.5"')["a"].options == {"seed": 7, "time_limit": 1.5}


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "ours.toml").write_text("duty.max_spread = 500")
    for rules in ('"ours.toml"', '{ extends = "ours.toml" }'):
        job = jobs_of(tmp_path, f"{ONE_JOB}rules = {rules}")["a"]
        assert (job.inputs, job.rules.duty.max_spread) == ({"gtfs": str(tmp_path / "feed.zip")}, 500)
    assert read_pipeline(tmp_path / "p.toml").out == tmp_path / "plans"


def test_a_job_takes_the_defaults_that_suit_it(tmp_path):
    text = """
        out = "plans"
        defaults = { gtfs = "f.zip", date = 2026-01-06, rotating = true, seed = 1, overrides.duty.sign_on = 20 }
        job = [
            { name = "day", seed = 2, overrides = { "duty.sign_off" = 7 }, time_limit = 50 },
            { name = "week", kind = "roster" },
            { name = "list", tasks = "t.csv" },
        ]"""
    day, week, task_list = jobs_of(tmp_path, text).values()
    assert day.options == {"date": dt.date(2026, 1, 6), "seed": 2, "time_limit": 50}
    assert (day.rules.duty.sign_on, day.rules.duty.sign_off, day.timeout) == (20, 7, 400)
    assert (week.kind, week.options) == ("roster", {"rotating": True, "seed": 1})
    assert (list(task_list.inputs), task_list.options) == (["tasks"], {"seed": 1})


@pytest.mark.parametrize("days", range(7))
def test_next_monday_is_the_first_after_today(tmp_path, days):
    job = jobs_of(tmp_path, ONE_JOB + 'date = "next-monday"', MONDAY + dt.timedelta(days))["a"]
    assert job.options["date"] == MONDAY + dt.timedelta(7)


def test_a_matrix_makes_every_combination(tmp_path):
    axes = 'gtfs = ["x/n.zip", "s.zip"]\ndate = [2026-01-06, "next-monday"]\nduty.max_spread = [480, "9:30"]'
    jobs = jobs_of(tmp_path, f"{ONE_JOB}[job.matrix]\n{axes}")
    job = jobs["a-s-next-monday-max_spread-9-30"]
    assert (len(jobs), next(iter(jobs))) == (8, "a-n-2026-01-06-max_spread-480")
    assert (Path(job.inputs["gtfs"]).name, job.options["date"].day, job.rules.duty.max_spread) == ("s.zip", 12, 570)


@pytest.mark.parametrize(
    ("axis", "names"),
    [
        ("overrides = { short = { duty.max_spread = 480 }, usual = {} }", ["a-short", "a-usual"]),
        ("overrides = [{ duty.max_spread = 480 }, {}]", ["a-max_spread-480", "a-default"]),
        ("seed = [1, 2]", ["a-seed-1", "a-seed-2"]),
        ('gtfs = ["*/*.zip"]', ["a-n-1-gtfs.zip", "a-s-gtfs.zip"]),
        ('gtfs = ["n [1]/*.zip", "none/x*.zip"]', ["a-gtfs", "a-x"]),
        ('gtfs = ["http://me:secret@127.0.0.1/n.zip?key=secret"]', ["a-n"]),
    ],
)
def test_matrix_labels(tmp_path, axis, names):
    for folder in ("n [1]", "s"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "gtfs.zip").touch()
    assert list(jobs_of(tmp_path, f"{ONE_JOB}matrix.{axis}")) == names


def test_day_types_get_distinct_labels():
    labels = day_type_labels(["Mon-Fri", "Sun and others", "Mon-Fri", "Sat, Sun"])
    assert labels == ["mon-fri", "sun", "mon-fri-2", "sat-sun"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("time_limt = 5", "line 5: unknown key time_limt; did you mean time_limit?"),
        ("time_limit = nan", "line 5: time_limit must be a number of seconds above 0"),
        ("threads = true", "line 5: threads must be a whole number"),
        ('date = "09/03/2026"', "line 5: date must be a date such as"),
        ("date = [2026-01-05]", r"line 5: .* under \[job.matrix\]"),
        ('travel = "data\\travel.csv"', "line 5: travel must be written with /"),
        ('travel = "http://127.0.0.1/t.csv"', "line 5: travel must be a file"),
        ('tasks = "t.csv"', "line 5: give gtfs or tasks, not both"),
        ("rotating = true", 'line 5: .* add kind = "roster"'),
        ('kind = "roster"\ndate = 2026-01-05', "line 6: .* a roster takes week_of"),
        ('rules = "none.toml"', "line 5: there is no preset or rules file"),
        ("duty.max_spread = 400", "line 5: .* rules go under overrides"),
        ("overrides.duty.max_sprad = 1\nmatrix.duty.sign_on = [1]", "line 5: .* did you mean duty.max_spread"),
        ("overrides.duty.sign_on = 1\nmatrix.duty.max_spread = [1, -1]", "line 6: duty.max_spread must be at least 0"),
        ("matrix.seed = []", "line 5: in a matrix, seed must be a list"),
        (f"matrix.seed = {list(range(101))}\nmatrix.threads = {list(range(1, 101))}", "10,100 jobs, past the limit"),
        ('matrix.gtfs."../up" = "f.zip"', "cannot name a folder"),
        ('[[job]]\ngtfs = "f.zip"', "line 5: this job needs a name"),
        ('[[job]]\nname = "b"', "line 5: this job needs gtfs or tasks"),
        ('[[job]]\nname = "A"\ngtfs = "f.zip"', "line 6: two jobs are named 'A'"),
        ('date = "each-day-type"\n[[job]]\nname = "a-sat"\ngtfs = "f.zip"', "line 7: .* a day type of 'a'"),
        ("[default]\nseed = 1", "line 5: unknown key default; did you mean defaults?"),
        ("method = cg", 'line 5: not valid TOML: write "cg" in quotes'),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, more, message):
    with pytest.raises(InputError, match=message) as refusal:
        jobs_of(tmp_path, ONE_JOB + more)
    assert str(refusal.value).startswith(f"{tmp_path / 'p.toml'}, line ")
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    "name", ["..", "../a", "/a", "a\\b", "C:", ".batch", "a.", "nul.txt", "Summary.CSV", "é" * 101]
)
def test_a_name_must_be_safe_as_a_folder(tmp_path, name):
    with pytest.raises(InputError, match=r"line 3: .* cannot name a folder"):
        jobs_of(tmp_path, ONE_JOB.replace('"a"', f"'{name}'"))


def test_all_mistakes_are_listed_at_once(tmp_path):
    with pytest.raises(InputError, match=r'out = "plans"\n.*line 4: seed .*\n.*line 8: method '):
        jobs_of(tmp_path, ONE_JOB[14:] + "seed = -1\n" + ONE_JOB[14:] + 'method = "x"')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    text = ONE_JOB.replace('"a"', '"Zürich Nord"').replace("\n", "\r\n")
    assert list(jobs_of(tmp_path, text, encoding=encoding)) == ["Zürich Nord"]


@pytest.mark.parametrize(("example", "count"), [("nightly.toml", 3), ("sweep.toml", 8)])
def test_the_examples_are_sound_and_use_files_of_the_project(example, count):
    jobs = read_pipeline(EXAMPLES / example).jobs
    assert len(jobs) == count
    assert all(Path(job.inputs["gtfs"]).is_file() for job in jobs)
