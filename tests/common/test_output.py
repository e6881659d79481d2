"""Replacing a folder's results: all or nothing, and never at the cost of the user's own files."""

import itertools
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from crewplan.common import output
from crewplan.common.errors import InputError
from crewplan.common.output import check_writable, edited_files, finish_saving, replacing
from tests.export.made import contents
from tests.feeds import write_files

OLD = {"plan.json": b"old", "a.csv": b"old", "tods/x.txt": b"old", "gone/y.txt": b"old"}
NEW = {"plan.json": b"new", "a.csv": b"new", "tods/z.txt": b"new"}
USERS = {"notes.txt": b"mine", "tods/vehicles.txt": b"mine"}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals and file size limits")

# For each step in turn, a child saves to a folder of its own and is killed at that call on the file system.
KILLER = f"""
import itertools, os, sys, filelock
from crewplan.common.output import replacing
from tests.feeds import write_files
from pathlib import Path

def save(folder, files):
    with replacing(folder) as staging:
        write_files(staging, files)

for step in itertools.count():
    folder = Path(sys.argv[1], str(step))
    save(folder, {OLD})
    write_files(folder, {USERS})
    if os.fork() == 0:
        calls = itertools.count()
        changes = ("open", "os.rename", "os.remove", "os.rmdir", "os.mkdir")
        sys.addaudithook(lambda name, _: name in changes and next(calls) == step and os.kill(os.getpid(), 9))
        save(folder, {NEW})
        os._exit(0)
    if os.wait()[1] == 0:
        break
"""


def save(folder, files):
    with replacing(folder) as staging:
        write_files(staging, files)


def test_stale_results_go_and_the_users_files_stay(tmp_path, monkeypatch):
    monkeypatch.chdir(write_files(tmp_path, {"notes.txt": b"mine"}))
    save(".", OLD)
    write_files(tmp_path, USERS)
    save(".", NEW)
    assert contents(tmp_path) == NEW | USERS
    assert not (tmp_path / "gone").exists()


@pytest.mark.parametrize("announced", [(), ("a.csv", "t*/")])
@pytest.mark.parametrize(
    ("mine", "cause"),
    [("a.csv", "a.csv: is a file of your own"), ("tods/z.txt", "tods: holds files"), ("tods/b/c", "tods: holds files")],
)
def test_results_neither_replace_nor_join_the_users_files(tmp_path, mine, cause, announced):
    before = sorted(write_files(tmp_path, {mine: b"mine"}).rglob("*"))
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path, announced) if announced else save(tmp_path, NEW)
    assert (sorted(tmp_path.rglob("*")), contents(tmp_path)) == (before, {mine: b"mine"})


def test_a_file_managers_litter_is_no_obstacle(tmp_path):
    save(write_files(tmp_path, {"tods/Thumbs.db": b"x"}), NEW)
    assert contents(tmp_path) == NEW | {"tods/Thumbs.db": b"x"}


def test_an_edited_result_is_named_and_outlives_the_next_save(tmp_path, caplog):
    save(tmp_path, OLD)
    assert edited_files(tmp_path) == []
    assert edited_files(write_files(tmp_path, {"a.csv": b"edited"})) == ["a.csv"]
    save(tmp_path, NEW)
    [kept] = (tmp_path / ".crewplan").rglob("a.csv")
    assert (contents(tmp_path), edited_files(tmp_path), kept.read_bytes()) == (NEW, [], b"edited")
    assert str(kept) in caplog.text


def test_a_result_that_is_held_open_stops_the_save_before_any_file_moves(tmp_path, monkeypatch):
    save(tmp_path, OLD)
    with pytest.raises(InputError, match=r"plan\.json: is open in another program"), replacing(tmp_path) as staging:
        write_files(staging, NEW)
        monkeypatch.setattr(output, "can_be_replaced", lambda file: file.name != "plan.json")
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("earlier", [OLD, {}])
def test_a_failure_changes_nothing(tmp_path, earlier):
    if earlier:
        save(tmp_path / "a" / "out", earlier)
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a" / "out") as staging:
        write_files(staging, NEW)
        raise KeyboardInterrupt
    assert sorted(tmp_path.rglob("*")) == before
    assert contents(tmp_path / "a" / "out") == earlier


@posix_only
def test_a_kill_at_any_step_leaves_the_old_results_or_the_new(tmp_path):
    subprocess.run([sys.executable, "-c", KILLER, tmp_path], check=True, cwd=Path(__file__).parents[2])
    outcomes = []
    for folder in sorted(tmp_path.iterdir(), key=lambda path: int(path.name)):
        assert set(contents(folder).values()) <= {b"old", b"new", b"mine"}
        finish_saving(folder)
        outcomes.append(contents(folder))
        save(folder, {"b.csv": b"later"})
        assert contents(folder) == USERS | {"b.csv": b"later"}
        assert sorted(path.name for path in (folder / ".crewplan").iterdir()) == ["digests.json", "files.json", "lock"]
    assert [state for state, _ in itertools.groupby(outcomes)] == [OLD | USERS, NEW | USERS]


@posix_only
@pytest.mark.parametrize("room", [100, 30_000])
def test_running_out_of_room_is_one_message_and_changes_nothing(tmp_path, town, room):
    import resource

    save(tmp_path, OLD)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot save results here: file too large"):
            town.save(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == OLD


@posix_only
def test_ctrl_c_waits_until_the_files_are_in_place(tmp_path, monkeypatch):
    save(tmp_path, OLD)
    move = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: signal.raise_signal(signal.SIGINT) or move(*paths))
    with pytest.raises(KeyboardInterrupt):
        save(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_saves_at_the_same_time_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(save, [tmp_path] * 6, [OLD, NEW] * 3))
    assert contents(tmp_path) in (OLD, NEW)


@pytest.mark.parametrize(
    ("obstacle", "cause"), [({"a.csv/mine": b"x"}, "a.csv: is a folder"), ({"tods": b"x"}, "tods: is a file")]
)
def test_a_name_that_is_taken_is_refused(tmp_path, obstacle, cause):
    with pytest.raises(InputError, match=cause):
        save(write_files(tmp_path, obstacle), NEW)
    assert contents(tmp_path) == obstacle


def test_checking_a_folder_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "a" / "b")
    assert not any(tmp_path.iterdir())
    with pytest.raises(InputError, match="file: is not a folder"):
        check_writable(write_files(tmp_path, {"file": b""}) / "file" / "out")


@pytest.mark.parametrize("manifest", ['["../mine.txt", ""]', "{", "7"])
def test_a_damaged_list_of_results_removes_nothing(tmp_path, manifest):
    write_files(tmp_path, {"mine.txt": b"mine", "out/.crewplan/files.json": manifest})
    save(tmp_path / "out", {"a.csv": b"new"})
    assert contents(tmp_path) == {"mine.txt": b"mine", "out/a.csv": b"new"}
