"""Machine code on disk, a file for each function and signature, named after all that went into it.

numba's own cache misses a change to a callee or a constant in another file, fails on a damaged file, and has paths too
long for Windows. Here such trouble costs a recompile and nothing else.
"""

import getpass
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import compiler, serialize
from numba.core.caching import NullCache

from crewplan.common.fingerprint import fingerprint
from crewplan.common.output import replace_file
from crewplan.common.probing import probe_folder

# Its type stubs lack the settings used here.
_config: Any = numba.core.config

CHECKSUM_BYTES = 32
NAME_LENGTH = 24


class CompileCache(NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if (file := self._file(sig, target_context.codegen())) is None:
            return None
        with suppress(Exception):
            content = file.read_bytes()
            # Damaged machine code would crash the process rather than raise.
            if hashlib.sha256(content[CHECKSUM_BYTES:]).digest() == content[:CHECKSUM_BYTES]:
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(content[CHECKSUM_BYTES:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        # Such code holds addresses of this process.
        if cres.library.has_dynamic_globals or cres.lifted or (file := self._file(sig, cres.codegen)) is None:
            return
        content = serialize.dumps(cres._reduce())
        with suppress(OSError):
            replace_file(file, hashlib.sha256(content).digest() + content)

    def _file(self, signature: Any, codegen: Any) -> Path | None:
        if (folder := cache_folder()) is None:
            return None
        tools = (sys.version, numba.__version__, np.__version__, _config.BOUNDSCHECK, codegen.magic_tuple())
        return folder / fingerprint(self._dispatcher, getattr(signature, "args", signature), tools)[:NAME_LENGTH]


@cache
def cache_folder() -> Path | None:
    """The first place that can be written."""
    for folder in _candidates():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe_folder(folder)
            return folder
    return None


def _candidates() -> Iterator[Path]:
    if _config.CACHE_DIR:
        yield Path(_config.CACHE_DIR) / "crewplan"
    yield Path(__file__).parent / "__pycache__" / "compiled"
    yield platformdirs.user_cache_path("crewplan") / "compiled"
    with suppress(OSError, KeyError):
        shared = Path(tempfile.gettempdir()) / f"crewplan-{getpass.getuser()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # Cached code is executed, so a folder that someone else made will not do.
        if not hasattr(os, "getuid") or shared.lstat().st_uid == os.getuid():
            yield shared
