"""Compiling counts against neither a job's time limit nor its timeout."""

import subprocess
from contextlib import suppress
from importlib import import_module
from itertools import count
from types import SimpleNamespace

import pytest

from crewplan.batch import supervision, work
from crewplan.batch.job import JobFailed
from crewplan.batch.order import COMPILING_FILE, Order
from crewplan.rules import Rules

ORDER = Order("build", {}, Rules(), {}, timeout=10, memory_mb=None, version="")


def test_the_search_is_compiled_before_the_build_starts(tmp_path, monkeypatch):
    steps, api = [], import_module("crewplan.api.build")
    for name in ("compile_search", "build"):
        monkeypatch.setattr(
            api, name, lambda name=name, **_: steps.append((name, (tmp_path / COMPILING_FILE).exists()))
        )
    monkeypatch.chdir(tmp_path)
    work.answer_to(ORDER, tmp_path)
    assert steps == [("compile_search", True), ("build", False)]


@pytest.mark.parametrize(("compiling", "ends"), [(0, 11), (30, 41), (10**6, 911)])
def test_the_timeout_waits_for_compiling_but_not_for_ever(tmp_path, monkeypatch, compiling, ends):
    clock, waits = count(), count(1)
    monkeypatch.setattr(supervision, "time", SimpleNamespace(monotonic=clock.__next__))
    monkeypatch.setattr(supervision, "resident_bytes", lambda pid: 0)

    def wait(seconds):
        with suppress(FileNotFoundError):
            (tmp_path / COMPILING_FILE).touch() if next(waits) <= compiling else (tmp_path / COMPILING_FILE).unlink()
        raise subprocess.TimeoutExpired("job", seconds)

    with pytest.raises(JobFailed, match="timeout of 10 s"):
        supervision._watch(SimpleNamespace(wait=wait, pid=0), ORDER, tmp_path, lambda: False)
    assert next(clock) - 1 == ends
