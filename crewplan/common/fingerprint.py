"""A digest of all that goes into a function's machine code: its bytecode, its callees and the constants it reads."""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numpy as np
from numba.core import types
from numba.extending import is_jitted

_LIBRARIES = ("numba", "numpy")
"""The cache knows these by their versions."""


def fingerprint(*values: Any) -> str:
    """The same in every process, wherever the source lies."""
    return hashlib.sha256("\0".join(_parts(values, set())).encode(errors="backslashreplace")).hexdigest()


def _parts(value: Any, seen: set[int]) -> Iterator[str]:
    if is_jitted(value):
        options = value.targetoptions
        yield repr([options.get(name) for name in ("inline", "_nrt", "no_cpython_wrapper", "error_model", "nogil")])
        yield from _parts(value.py_func, seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if id(value) not in seen and not value.__module__.startswith(_LIBRARIES):
            seen.add(id(value))
            yield from _parts((value.__code__, value.__defaults__, *_globals_read(value)), seen)
    elif isinstance(value, CodeType):
        yield from (value.co_code.hex(), *value.co_names, *value.co_varnames)
        yield from _parts(value.co_consts, seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} of {getattr(value, '_fields', '')}"
        for item in value:
            yield from _parts(item, seen)
    elif isinstance(value, types.BaseTuple):
        yield from _parts((getattr(value, "instance_class", None), *cast(Any, value).types), seen)
    elif isinstance(value, np.ndarray):
        yield from (repr((value.dtype, value.shape)), value.tobytes().hex())
    elif isinstance(value, type):
        yield f"{value!r} {getattr(value, '_fields', '')} {getattr(value, '__members__', '')}"
    elif isinstance(value, frozenset):
        yield from sorted(map(repr, value))
    else:
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)


def _globals_read(function: FunctionType) -> Iterator[Any]:
    """numba freezes these into the code, those reached as `module.NAME` too."""
    names = list(dict.fromkeys(_names(function.__code__)))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    scopes = [function.__globals__]
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            yield value
            is_new = isinstance(value, ModuleType) and all(vars(value) is not other for other in scopes)
            if is_new and not value.__name__.startswith(_LIBRARIES):
                scopes.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
