import os
import pkgutil
import subprocess
import sys
from collections import namedtuple
from importlib import import_module
from types import ModuleType

import numba
import numpy as np
import pytest
from numba.extending import is_jitted

import crewplan
from crewplan.common import compile_cache
from crewplan.common.fingerprint import _parts, fingerprint
from crewplan.common.jit import jit

CALLER = "from crewplan.common.jit import jit\nfrom callee import step\n\n@jit\ndef twice():\n    return 2 * step()\n"
CALLEE = "from crewplan.common.jit import jit\nfrom limits import STEP\n\n@jit\ndef step():\n    return STEP\n"
REPORT = "from caller import twice; print(twice(), sum(twice.stats.cache_hits.values()))"


def test_compiled_code_is_cached_until_a_constant_that_a_callee_imports_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    seen = []
    for value in (1, 1, 50):
        (tmp_path / "limits.py").write_text(f"STEP = {value}")
        seen.append(subprocess.check_output([sys.executable, "-c", REPORT], cwd=tmp_path, env=environment, text=True))
    assert [line.split() for line in seen] == [["2", "0"], ["2", "1"], ["100", "0"]]


def compiled(body="X", **constants):
    scope = {"__name__": __name__, "X": 1, **constants}
    exec(f"def function():\n    return {body}", scope)
    return jit(scope["function"])


def module(**constants):
    made = ModuleType("limits")
    vars(made).update(constants)
    return made


@pytest.mark.parametrize(
    "make",
    [
        lambda n: compiled(f"X + {n}"),
        lambda n: compiled("X[0][1]", X=((0, n),)),
        lambda n: compiled("X[999]", X=np.arange(2000) == 999 + n),
        lambda n: compiled("X.A", X=module(A=n)),
        lambda n: compiled("X.inner.A", X=module(inner=module(A=n))),
        lambda n: compiled("X()", X=compiled(X=n)),
        lambda n: compiled("[X for _ in range(2)]", X=n),
        lambda n: compiled(X=np.dtype([("start", f"i{n}")])),
        lambda n: numba.typeof(namedtuple("Pair", ("a b", "b a")[n - 1])(0, 0)),
    ],
)
def test_the_fingerprint_follows_all_that_is_compiled_in(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes(64) + b[964:]])
def test_a_damaged_cache_costs_one_recompile(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(compile_cache, "cache_folder", lambda: tmp_path)
    compiled()()
    [file] = tmp_path.iterdir()
    assert len(file.name) < 30
    file.write_bytes(damage(file.read_bytes()))
    again = [compiled(), compiled()]
    assert [(function(), len(function.stats.cache_hits)) for function in again] == [(1, 0), (1, 1)]


@pytest.mark.parametrize("folder", [None, "gone"])
def test_code_runs_when_nothing_can_be_cached(tmp_path, monkeypatch, folder):
    monkeypatch.setattr(compile_cache, "cache_folder", lambda: folder and tmp_path / folder)
    assert compiled(X=7)() == 7


def test_the_cache_moves_to_the_users_folder_when_the_package_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file is in the way, which stops even root")
    monkeypatch.setattr(compile_cache, "__file__", str(tmp_path / "compile_cache.py"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(compile_cache.platformdirs, "user_cache_path", lambda name: tmp_path / "home" / name)
    assert compile_cache.cache_folder.__wrapped__() == tmp_path / "home" / "crewplan" / "compiled"


def test_no_compiled_function_of_ours_has_a_fingerprint_that_holds_an_address():
    names = [found.name for found in pkgutil.walk_packages(crewplan.__path__, "crewplan.")]
    ours = [vars(import_module(name)) for name in names if name.count(".") > 1 and ".batch." not in name]
    functions = {value for scope in ours for value in scope.values() if is_jitted(value)}
    assert len(functions) > 100
    assert [function for function in functions if any(" at 0x" in part for part in _parts(function, set()))] == []
