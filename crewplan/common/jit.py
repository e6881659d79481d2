"""Compiling with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

from crewplan.common.compile_cache import CompileCache

# Its type stubs lack the options used here.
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
    dispatcher = _numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if is_jitted(dispatcher):  # Not under NUMBA_DISABLE_JIT.
        cast(Any, dispatcher)._cache = CompileCache(dispatcher)
    return cast(Function, dispatcher)
