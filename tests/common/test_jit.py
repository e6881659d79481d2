import os
import subprocess
import sys

from crewplan.common import jit as _jit

CALLER = "from crewplan.common.jit import jit\nfrom callee import step\n\n@jit\ndef twice():\n    return 2 * step()\n"
CALLEE = "from crewplan.common.jit import jit\n\n@jit\ndef step():\n    return {}\n"
REPORT = "from caller import twice; print(twice(), sum(twice.stats.cache_hits.values()))"


def test_compiled_code_is_cached_until_a_function_that_it_calls_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    seen = []
    for value in (1, None, 50):
        if value:
            (tmp_path / "callee.py").write_text(CALLEE.format(value))
        seen.append(subprocess.check_output([sys.executable, "-c", REPORT], cwd=tmp_path, env=environment, text=True))
    assert [line.split() for line in seen] == [["2", "0"], ["2", "1"], ["100", "0"]]


def test_the_cache_moves_to_the_users_folder_when_the_package_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file is in the way, which stops even root")
    monkeypatch.setattr(_jit, "__file__", str(tmp_path / "_jit.py"))
    monkeypatch.setattr(_jit.numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(_jit.platformdirs, "user_cache_path", lambda name: tmp_path / "home" / name)
    assert _jit._cache_root.__wrapped__() == tmp_path / "home" / "crewplan" / "compiled"
