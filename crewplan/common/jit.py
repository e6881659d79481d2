"""Compiling with numba, into a cache that is never stale and always has somewhere to live."""

import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.extending import is_jitted

# Its type stubs lack the settings and options used here.
_numba: Any = numba

Function = TypeVar("Function", bound=Callable[..., Any])

wide = cast(Callable[[Any], int], np.int64)
"""numba compiles a function anew for each kind of integer passed to it, so arguments are widened to one kind."""


def jit(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache the machine code."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Like `jit`, for a small function in a hot loop: its body is pasted into its callers."""
    return _compile(function, inline="always")


def lean(function: Function) -> Function:
    """Like `jit`, for a function that makes no array and is called from compiled code only.

    It counts no references and has no Python wrapper, so it runs faster and compiles sooner.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def _compile(function: Function, **options: Any) -> Function:
    root = _cache_root()
    users_choice = _numba.config.CACHE_DIR
    # numba notices edits to a function's own file only, so the folder is named after its callees' files too.
    _numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__)) if root else users_choice
    try:
        compiler = _numba.njit(cache=bool(root), nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        return cast(Function, compiler(function))
    finally:
        _numba.config.CACHE_DIR = users_choice


@cache
def _fingerprint(module_name: str) -> str:
    module = sys.modules[module_name]
    callees = {value.py_func.__module__ for value in vars(module).values() if is_jitted(value)} - {module_name}
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    for callee in sorted(callees):
        digest.update(_fingerprint(callee).encode())
    return digest.hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    for folder in _cache_candidates():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_candidates() -> Iterator[Path]:
    if _numba.config.CACHE_DIR:
        yield Path(_numba.config.CACHE_DIR)
    yield Path(__file__).parent / "__pycache__" / "compiled"
    yield platformdirs.user_cache_path("crewplan") / "compiled"
    with suppress(OSError, KeyError):
        shared = Path(tempfile.gettempdir()) / f"crewplan-{getpass.getuser()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # Cached code is executed, so a folder that someone else made will not do.
        if not hasattr(os, "getuid") or shared.lstat().st_uid == os.getuid():
            yield shared
